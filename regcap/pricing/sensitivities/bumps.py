"""The market's risk factors, each as a move of the assets (MAR50.54 to 50.77)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from regcap.book.curves import Curve
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.calibration import Calibrated, fitted
from regcap.pricing.market.rates import HullWhite, Rates
from regcap.rules.sections import Sensitivity
from regcap.table import Floats

_STEPS = 24  # a year, on which a bumped curve is laid out


@dataclass(frozen=True, eq=False)
class Bump:
    risk_class: str
    measure: str
    bucket: str
    risk_factor: str | None
    shift: float
    moved: Mapping[str, Asset]  # by name, only those that change
    after: float = 0.0  # years; it moves nothing that is due by then

    def move(self, asset: Asset) -> Asset:
        return self.moved.get(asset.name, asset)


def tents(tenors: Sequence[float], times: Floats) -> Floats:
    """Tenors by times. Each peaks at its tenor, and together they are a parallel shift."""
    return np.array([np.interp(times, tenors, peak) for peak in np.eye(len(tenors))])


def follows_curve(rates: Rates) -> bool:
    """Vasicek and CIR make a curve of their own, which has no tenor to bump."""
    return isinstance(rates, HullWhite) and isinstance(rates.curve, Curve)


def market_bumps(
    assets: Mapping[str, Asset], buckets: Mapping[str, tuple[str, str]], by_tenor: set[str], law: Sensitivity
) -> list[Bump]:
    """`assets` has the reporting currency first, and `buckets` the risk class and bucket of each price."""
    home = next(iter(assets))
    found: list[Bump] = []
    for currency in (asset for asset in assets.values() if not asset.quoted_in and follows_curve(asset.rates)):
        quoted = [asset for asset in assets.values() if asset.quoted_in == currency.name]
        indices = [asset for asset in quoted if asset.is_price_index]
        found += _rates(currency, indices, currency.name in by_tenor, law)
        found += [bump for index in indices for bump in _inflation(currency, index, law)]
        found += _fx(currency, quoted, law) if currency.name != home else []
    for key in sorted(set(buckets.values())):
        found += _prices(*key, [assets[name] for name in buckets if buckets[name] == key], assets, law)
    return found


def _raised(asset: Asset, tenors: Sequence[float], rises: Floats) -> Asset:
    """With its zero rates higher: linearly between the tenors, and flat outside. Swaption quotes stay as they are."""
    rates = asset.rates
    assert isinstance(rates, HullWhite) and isinstance(rates.curve, Curve)
    times = np.union1d(rates.curve.times, [*np.arange(tenors[-1] * _STEPS) / _STEPS, *tenors])
    times = np.append(times, times[-1] + 1)
    rates = replace(rates, curve=Curve(times, rates.log_discount(times) - times * np.interp(times, tenors, rises)))
    return replace(asset, rates=fitted(rates, rates.quotes) if isinstance(rates, Calibrated) else rates)


def _wilder(rates: Rates, by: float) -> Rates:
    assert isinstance(rates, HullWhite)
    return rates.scaled(1 + by)


def _rates(currency: Asset, indices: list[Asset], by_tenor: bool, law: Sensitivity) -> Iterator[Bump]:
    """A real rate moves with the nominal one, which leaves expected inflation as it is."""
    shift, name, rates = law.shifts["rate"], currency.name, currency.rates
    tenors = [float(tenor) for tenor in law.rate_weights if tenor != "inflation"] if by_tenor else [1.0]
    quoted_to = max(quote.expiry + quote.tenor for quote in rates.quotes) if isinstance(rates, Calibrated) else 0.0
    for tenor, before, peak in zip(tenors, [0.0, *tenors], np.eye(len(tenors)), strict=False):
        moved = {asset.name: _raised(asset, tenors, shift * peak) for asset in (currency, *indices)}
        factor = f"{tenor:g}Y" if by_tenor else "parallel"
        yield Bump("interest_rate", "delta", name, factor, shift, moved, before if before >= quoted_to else 0.0)
    if rates.volatility:
        shift = law.shifts["volatility"]
        yield Bump("interest_rate", "vega", name, None, shift, {name: replace(currency, rates=_wilder(rates, shift))})


def _inflation(currency: Asset, index: Asset, law: Sensitivity) -> Iterator[Bump]:
    shift = law.shifts["rate"]
    yield Bump(
        "interest_rate",
        "delta",
        currency.name,
        "inflation",
        shift,
        {index.name: _raised(index, [1], -np.array([shift]))},
    )
    shift = law.shifts["volatility"]
    moved = replace(_own_vega(index, currency, shift), rates=_wilder(index.rates, shift))
    yield Bump("interest_rate", "vega", currency.name, "inflation", shift, {index.name: moved})


def _fx(currency: Asset, quoted: list[Asset], law: Sensitivity) -> Iterator[Bump]:
    """Every asset is held in the reporting currency, so the prices that are quoted in this one move with it."""
    shift, held = law.shifts["price"], (currency, *quoted)
    yield Bump("fx", "delta", currency.name, None, shift, {each.name: _dearer(each, shift) for each in held})
    shift = law.shifts["volatility"]
    moved = {each.name: replace(each, price_shock=each.price_shock + shift * currency.price_shock) for each in held}
    yield Bump("fx", "vega", currency.name, None, shift, moved)


def _prices(
    risk_class: str, bucket: str, members: list[Asset], assets: Mapping[str, Asset], law: Sensitivity
) -> Iterator[Bump]:
    shift = law.shifts["price"]
    yield Bump(risk_class, "delta", bucket, None, shift, {each.name: _dearer(each, shift) for each in members})
    shift = law.shifts["volatility"]
    moved = {each.name: _own_vega(each, assets[str(each.quoted_in)], shift) for each in members}
    yield Bump(risk_class, "vega", bucket, None, shift, moved)


def _dearer(asset: Asset, by: float) -> Asset:
    return replace(asset, spot=asset.spot * (1 + by))


def _own_vega(asset: Asset, currency: Asset, by: float) -> Asset:
    """Its volatility in its own currency."""
    return replace(asset, price_shock=asset.price_shock + by * (asset.price_shock - currency.price_shock))
