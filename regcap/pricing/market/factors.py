"""From the `curves`, `factors` and `correlations` sheets to assets."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regcap.book.book import Book
from regcap.book.curves import Curve, discount_curves
from regcap.book.tables import MarketFactors
from regcap.book.vocabulary import METALS
from regcap.inputs.resolving.drivers import underlying_key, underlying_keys
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset, square_root
from regcap.pricing.market.calibration import calibrated, check_quotes
from regcap.pricing.market.credit import defaulter
from regcap.pricing.market.indices import INFLATION, REAL, real_curve
from regcap.pricing.market.rates import Cir, HullWhite, Rates, VasicekCurve
from regcap.problems import Findings
from regcap.table import Floats, Table, among, concat, filled, labels, one_label

DEFAULT_MEAN_REVERSION = 0.03
_SPOT_TOLERANCE = 0.005  # between two statements of one price
_CURVE_TOLERANCE = 0.001  # between a model's own zero rates and the curve's


@dataclass(frozen=True)
class _Factor:
    """A row of `factors`."""

    sheet: MarketFactors
    row: int
    name: str
    pair: tuple[str, str] | None  # the price of the first currency in the second
    findings: Findings

    @property
    def is_rate(self) -> bool:
        return bool(self.sheet.model[self.row] != "gbm")

    def refuse(self, column: str, message: str, remedy: str, when: Any = True) -> None:
        self.findings.error(self.sheet, (np.arange(len(self.sheet)) == self.row) & when, column, message, remedy)


def read_assets(book: Book, findings: Findings, assumptions: Assumptions) -> dict[str, Asset]:
    """Every currency that has rates, and every share or commodity that has a price; the reporting currency first."""
    home, curves = book.settings.reporting_currency, discount_curves(book)
    factors, quotes = _read_factors(book, findings), book.swaption_volatilities
    for currency in quotes.currency.unique():
        check_quotes(quotes.take(among(quotes.currency, currency)), findings, assumptions)
    for factor in factors[len(book.factors) :]:
        message = f"{factor.name} has no short-rate model in factors, so Hull-White was fitted to its swaption quotes"
        remedy = "Add a hull_white row, with a blank volatility to keep this; a volatility of 0 holds its rates still"
        findings.add(message, remedy, "factors", "warning")
    findings.raise_errors()
    shocks = _shocks(book, factors, findings)
    still = np.zeros(len(factors))
    exchange = _exchange_shocks(book, factors, shocks)
    models = {factor.name: factor for factor in factors if factor.is_rate}
    assets = {}
    for name in dict.fromkeys([home, *sorted(book.fx_rates)]):
        model, curve = models.get(name), curves.get(name)
        rates = _rates(book, model, curve, assumptions) if model else HullWhite(curve) if curve else None
        if model and isinstance(rates, Cir):
            rates = replace(rates, is_correlated=bool((np.abs(shocks @ shocks[model.row]) > 1e-9).sum() > 1))
            model.refuse(
                "volatility",
                "a cir rate can be correlated only if 4 × mean_reversion × long_term_mean exceeds volatility squared",
                "Lower the volatility, or remove its rows from correlations",
                rates.is_correlated and rates.degrees <= 1,
            )
        if rates:
            shock = shocks[model.row] if model and rates.volatility else still
            assets[name] = Asset(name, book.fx_rates[name], rates, shock, exchange.get(name, still))
    if home not in assets and home not in models:
        findings.add(
            f"there is no curve for the reporting currency, {home}", "Add its rates; one row is a flat curve", "curves"
        )
    for factor in factors:
        if not factor.is_rate and factor.name.endswith(INFLATION):
            assets |= _price_index(book, factor, models, shocks, assets, assumptions)
        elif not factor.is_rate and not factor.pair:
            assets |= _priced_asset(book, factor, shocks[factor.row], exchange, assumptions)
    findings.raise_errors()
    return assets


def modelled_currencies(book: Book) -> set[str]:
    """Those whose exchange rate has a factor, even one with no volatility."""
    pairs = [factor.pair for factor in _read_factors(book, Findings()) if factor.pair]
    return {book.settings.reporting_currency, *(currency for pair in pairs for currency in pair)}


def _pair(name: str, book: Book) -> tuple[str, str] | None:
    home = book.settings.reporting_currency
    found = re.fullmatch(r"([A-Z]{3}) ?[-/._ ]? ?([A-Z]{3})?", name)
    pair = (found[1], found[2] or home) if found else ("", "")
    return pair if set(pair) <= set(book.fx_rates) else None


def _with_quoted(book: Book) -> MarketFactors:
    """With a Hull-White row for each currency that has a curve and swaption quotes, but no model for its rates."""
    sheet = book.factors
    quoted = set(book.swaption_volatilities.currency.unique()) & set(book.curves.currency.unique())
    names = sorted(quoted - set(map(underlying_key, sheet.underlying[~among(sheet.model, "gbm")])))
    added = Table(underlying=labels(np.arange(len(names)), names), model=one_label("hull_white", len(names)))
    return concat(sheet, added) if names else sheet


def _read_factors(book: Book, findings: Findings) -> list[_Factor]:
    sheet, factors, seen, quoted = _with_quoted(book), [], set(), set(book.swaption_volatilities.currency.unique())
    for row, (text, is_price) in enumerate(zip(sheet.underlying, among(sheet.model, "gbm"), strict=True)):
        name = underlying_key(text)
        factor = _Factor(sheet, row, name, _pair(name, book) if is_price else None, findings)
        identity = (is_price, frozenset(factor.pair or [name]))
        factor.refuse("underlying", "this factor is given twice", "Keep one row for it", identity in seen)
        seen.add(identity)
        factor.refuse(
            "underlying",
            "a short-rate model needs a currency",
            "Enter an ISO code such as EUR, or EUR real; a price or an exchange rate takes the model gbm",
            not is_price and not re.fullmatch(f"[A-Z]{{3}}({REAL})?", name),
        )
        factor.refuse(
            "underlying",
            "the reporting currency has no exchange rate against itself",
            "Name the foreign currency, or choose a short-rate model",
            factor.pair is not None and len(set(factor.pair)) == 1,
        )
        factor.refuse(
            "volatility",
            "the factor needs a volatility",
            "Enter it. Only hull_white can do without, if swaption_volatilities has quotes for its currency",
            np.isnan(sheet.volatility[row]) and not (sheet.model[row] == "hull_white" and name in quoted),
        )
        factors.append(factor)
    _check_units(sheet, findings)
    return factors


def _check_units(sheet: MarketFactors, findings: Findings) -> None:
    gaussian = among(sheet.model, "hull_white", "vasicek")
    findings.error(
        sheet,
        gaussian & (sheet.volatility >= 0.1),
        "volatility",
        "the short rate would move by 10 points or more a year",
        "Give an absolute volatility, such as 0.008 or 80bp, and not a lognormal one",
    )
    findings.error(
        sheet, sheet.volatility > 3, "volatility", "the volatility is above 300%", "Write 25% as 0.25 or 25%"
    )
    for column in ("spot", "long_term_mean", "dividend_yield"):
        is_rate = ~among(sheet.model, "gbm") | (column != "spot")
        findings.error(
            sheet,
            is_rate & (np.abs(sheet.column(column)) >= 1),
            column,
            f"{column} is 100% or more",
            "Write 3% as 0.03 or 3%",
        )


def _rates(book: Book, factor: _Factor, curve: Curve | None, assumptions: Assumptions) -> Rates | None:
    sheet, row = factor.sheet, factor.row
    model, spot, mean = sheet.model[row], sheet.spot[row], sheet.long_term_mean[row]
    speed, volatility = sheet.mean_reversion[row], sheet.volatility[row]
    if model == "hull_white":
        factor.refuse("underlying", "hull_white has no curve to fit", "Add this currency to curves", curve is None)
        assumptions.note(f"Hull-White factor with no mean_reversion: {DEFAULT_MEAN_REVERSION}", np.isnan(speed))
        if not curve:
            return None
        stated = HullWhite(curve, DEFAULT_MEAN_REVERSION if np.isnan(speed) else speed, volatility)
        quotes = book.swaption_volatilities.take(among(book.swaption_volatilities.currency, factor.name))
        return calibrated(stated, quotes, factor.findings) if np.isnan(volatility) else stated
    if np.isnan(spot) and curve:
        assumptions.note("Vasicek or CIR factor with no spot: the curve's shortest zero rate")
        spot = -curve.log_discounts[1] / curve.times[1]
    terms = {"spot": spot, "long_term_mean": mean, "mean_reversion": speed, "volatility": volatility}
    is_cir = model == "cir"
    faults = [c for c, v in terms.items() if np.isnan(v) or (is_cir and (v < 0 if c == "spot" else v <= 0))]
    for column in faults:
        remedy = "Enter one above zero; hull_white and vasicek allow negative rates" if is_cir else "Enter it"
        factor.refuse(column, f"{model} needs a {column}", remedy)
    if faults:
        return None
    parameters = spot, mean, speed, volatility
    rates = Cir(*parameters) if is_cir else HullWhite(VasicekCurve(*parameters), speed, volatility)
    if curve:
        gap = np.abs((np.log(rates.discount(curve.times)) - curve.log_discounts)[1:] / curve.times[1:]).max()
        factor.findings.warn(
            sheet,
            (np.arange(len(sheet)) == row) & (gap > _CURVE_TOLERANCE),
            "model",
            f"this model prices on its own curve, which is up to {gap * 1e4:,.0f}bp from the one in curves",
            "Use hull_white to fit today's curve",
        )
    return rates


def factor_shocks(book: Book) -> Callable[[str], Floats | None]:
    """The unit shock of the factor that an entry of `correlations` names, if it names one."""
    factors = _read_factors(book, Findings())
    named, shocks = _namer(book, factors), _shocks(book, factors, Findings())
    return lambda text: found[1] * shocks[found[0]] if (found := named(text)) else None


def _namer(book: Book, factors: list[_Factor]) -> Callable[[str], tuple[int, float] | None]:
    """From an entry of `correlations` to its row of the factors, and -1 for a pair that is turned round."""
    known: dict[Any, tuple[int, float]] = {}
    for factor in sorted(factors, key=lambda factor: factor.is_rate):  # a bare currency means its rate, if it has one
        if factor.row < len(book.factors) or factor.name not in known:
            known[factor.name] = factor.row, 1.0
        if factor.pair:
            known |= {factor.pair: (factor.row, 1.0), factor.pair[::-1]: (factor.row, -1.0)}

    def named(text: str) -> tuple[int, float] | None:
        name = underlying_key(text)
        return known.get(name) or (known.get(_pair(name, book)) if len(name) > 3 else None)

    return named


def _shocks(book: Book, factors: list[_Factor], findings: Findings) -> Floats:
    """A unit vector for each factor, whose inner products are the correlations."""
    sheet, named = book.correlations, _namer(book, factors)
    matrix = np.where(np.eye(len(factors)), 1.0, np.nan)
    for row, value in enumerate(sheet.correlation):
        here, ends = np.arange(len(sheet)) == row, []
        for column, names in (("first", sheet.first), ("second", sheet.second)):
            if found := named(names[row]):
                ends.append(found)
            elif defaulter(book, names[row]) is None:
                message = "this is not an underlying of factors, nor a counterparty_id"
                findings.error(sheet, here, column, message, "Correct it, or add it")
        if len(ends) == 2:
            (i, one), (j, other) = ends
            findings.error(
                sheet,
                here & (abs(matrix[i, j] - one * other * value) > 1e-12),
                "correlation",
                "this pair already has another correlation",
                "Keep one row for each pair; write an exchange rate as USD/EUR, and a counterparty as 'default of X'",
            )
            matrix[i, j] = matrix[j, i] = one * other * value
    findings.raise_errors()
    matrix = np.nan_to_num(matrix)
    if (lowest := np.linalg.eigvalsh(matrix).min(initial=0)) < -1e-10:
        findings.add(
            f"the correlations cannot all hold at once (the matrix has an eigenvalue of {lowest:.3f})",
            "Move the largest towards zero, or list the pairs that are missing, which count as zero",
            sheet.origin.sheet,
        )
    return square_root(matrix)


def _exchange_shocks(book: Book, factors: list[_Factor], shocks: Floats) -> dict[str, Floats]:
    """Of each currency against the reporting one. A cross rate builds on a currency that is already linked."""
    linked = {book.settings.reporting_currency: np.zeros(len(factors))}
    waiting = [(factor, *factor.pair) for factor in factors if factor.pair]
    while entry := next((each for each in waiting if each[1] in linked or each[2] in linked), None):
        waiting = [each for each in waiting if each is not entry]
        factor, first, second = entry
        shock = factor.sheet.volatility[factor.row] * shocks[factor.row]
        spot = book.fx_rates[first] / book.fx_rates[second]
        factor.refuse(
            "spot",
            f"fx_rates puts one {first} at {spot:.6g} {second}",
            "Leave spot blank, or correct it; a pair is the price of its first currency in its second",
            abs(factor.sheet.spot[factor.row] / spot - 1) > _SPOT_TOLERANCE,
        )
        if first in linked and second in linked:
            factor.refuse("underlying", "this pair follows from the others", "Remove it, and correlate the others")
        elif second in linked:
            linked[first] = linked[second] + shock
        else:
            linked[second] = linked[first] - shock
    for factor, _, _ in waiting:
        factor.refuse("underlying", "neither currency has a factor against the reporting currency", "Add one")
    return linked


def _priced_asset(
    book: Book, factor: _Factor, shock: Floats, exchange: dict[str, Floats], assumptions: Assumptions
) -> dict[str, Asset]:
    sheet, row = factor.sheet, factor.row
    currency = sheet.currency[row] if filled(sheet.currency[row]) else book.settings.reporting_currency
    spot, code = sheet.spot[row], {name: code for code, name in METALS.items()}.get(factor.name, "")
    if np.isnan(spot):
        stated = book.trades.underlying_price[among(underlying_keys(book.trades)[0], factor.name)]
        stated = stated[filled(stated)]
        if len(stated) and np.ptp(stated) == 0:
            spot = stated[0]
            assumptions.note("Price factor with no spot: the underlying_price of its trades")
        elif code in book.fx_rates and currency in book.fx_rates:
            spot = book.fx_rates[code] / book.fx_rates[currency]
        elif not among(underlying_keys(book.trades)[0], factor.name).any():
            return {}
    factor.refuse("spot", "a price factor needs a spot above zero", "Enter today's price", not spot > 0)
    if currency not in exchange:
        factor.refuse("currency", "this currency has no exchange-rate factor", "Add it to fx_rates and to factors")
        return {}
    assumptions.note("Price factor with no dividend_yield: zero", np.isnan(sheet.dividend_yield[row]))
    earns = HullWhite(Curve.of_zero_rates([1.0], [np.nan_to_num(sheet.dividend_yield[row])]))
    price_shock = sheet.volatility[row] * shock + exchange[currency]
    return {factor.name: Asset(factor.name, spot * book.fx_rates[currency], earns, 0 * shock, price_shock, currency)}


def _price_index(
    book: Book,
    factor: _Factor,
    models: dict[str, _Factor],
    shocks: Floats,
    assets: dict[str, Asset],
    assumptions: Assumptions,
) -> dict[str, Asset]:
    """Jarrow and Yildirim: the index is one more currency, whose interest rate is the real rate."""
    code = factor.name.removesuffix(INFLATION)
    money, model = assets.get(code), models.get(code + REAL)
    curve = real_curve(book, code, money.rates, factor.findings) if money else None
    factor.refuse("underlying", "the price index has no curve", "Add it to curves and inflation_curves", not curve)
    if model:
        is_other = model.sheet.model[model.row] != "hull_white"
        model.refuse("model", "a real rate must fit its curve", "Choose hull_white", is_other)
        factor.findings.raise_errors()
    if not money or not curve:
        return {}
    assumptions.note("Price index with no real-rate factor: expected inflation moves with interest rates", not model)
    rates = (_rates(book, model, curve, assumptions) if model else None) or HullWhite(curve)
    real_shock = shocks[model.row] if model and rates.volatility else 0 * shocks[factor.row]
    price_shock = factor.sheet.volatility[factor.row] * shocks[factor.row] + money.price_shock
    return {factor.name: Asset(factor.name, money.spot, rates, real_shock, price_shock, code)}
