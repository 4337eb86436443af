"""A prudent stand-in for each trade that cannot be simulated.

It is worth the trade's mtm, and moves as much as SA-CCR supposes. Nothing is known of how it moves with the rest of
its netting set, so it is taken to move in step with it: no other dependence gives more exposure.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import exprel

from regcap.book.book import Book
from regcap.exposure.sa_ccr.delta import tranche_delta
from regcap.exposure.sa_ccr.drivers import supervisory_category, supervisory_factor
from regcap.exposure.sa_ccr.notionals import maturity_bucket
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.rates import HullWhite
from regcap.pricing.products.schedules import notional_steps, snapped
from regcap.pricing.products.tables import AdmittedTrades, Claims, StandIns
from regcap.products.catalogue import RATES
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, among, either, filled, groups, lookup, max_by, one_label, ratio, sum_by

RULES = "eu-crr3"  # Basel's factors, and also one for unrated names and for other risks
_MEAN_GAIN = 1 / np.sqrt(2 * np.pi)  # of a standard normal variate
_INSTALMENTS = np.array([1, 3, 5, 7]) / 8  # of its life
_LAST_PERIOD = 0.5  # years of duration that stay to the end, for the last coupon


def stand_ins(book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset]) -> tuple[Claims, StandIns]:
    """What the positions are expected to be worth, and how far they may move from that."""
    rules, home = load_rules(RULES), assets[book.settings.reporting_currency]
    dated = among(trades.asset_class, *RATES, "credit")
    end, notional = np.where(dated, trades.end, np.nan), _peak_notional(book, trades)
    duration = _duration(trades.start, end, 0.0, rules.sa_ccr.duration_rate)
    level = among(trades.product, "variance_swap", "volatility_swap") & ~dated & (trades.underlying_price > 0)
    delta = either(tranche_delta(trades, rules.sa_ccr), trades.sign)
    size = delta * notional * np.where(level, trades.underlying_price, 1.0) * _volatility(book, trades, assets, rules)
    # What it can be expected to gain: a sold option, only what it owes; nothing, more than its notional or payoff.
    most = np.where(trades.is_option & (trades.side < 0) & ~trades.combined, -trades.market_value, np.inf)
    most = np.clip(most, 0, either(trades.digital_payoff, notional * np.where(dated & trades.is_option, np.inf, 1)))
    horizon = ratio(most, _MEAN_GAIN * np.abs(size) * duration) ** 2 * ~trades.settled_daily
    alone = trades.is_option | filled(trades.attachment) | filled(trades.reset) | among(trades.kind, "callable_swap")
    alone |= among(trades.hedging_set_type, "volatility") | ~filled(book.drivers.market)[trades.driver] & ~filled(
        trades.underlying
    )
    bucket = maturity_bucket(trades, rules) * dated
    moves = StandIns(
        trade=trades.place,
        asset=one_label(home.name, len(trades)),
        group=groups(trades.set, trades.driver, bucket, np.where(alone, np.arange(len(trades)), -1))[0],
        size=size * ~trades.wrong_way,
        start=trades.start,
        end=end,
        least_duration=np.where(among(trades.asset_class, "inflation"), duration, np.minimum(duration, _LAST_PERIOD)),
        maturity=snapped(trades.maturity),
        horizon=np.maximum(horizon, rules.sa_ccr.floor_days / rules.general.business_days),
        jump=notional * (trades.wrong_way & trades.counts),
    )
    return _expected(trades, home), moves


def _expected(trades: AdmittedTrades, home: Asset) -> Claims:
    """A gain is kept to the end. A loss, which lowers the set's exposure, is paid off evenly."""
    size = trades.place.max(initial=0) + 1
    place = np.unique(trades.place)
    value, life = (
        each[place, None]
        for each in (sum_by(trades.place, trades.market_value, size), max_by(trades.place, trades.maturity, size))
    )
    when = snapped(life * np.where(value < 0, _INSTALMENTS, 1.0)).ravel()
    return Claims(
        trade=np.repeat(place, len(_INSTALMENTS)),
        asset=one_label(home.name, len(when)),
        amount=np.repeat(value / len(_INSTALMENTS), len(_INSTALMENTS)) / home.rates.discount(when),
        start=when,
        pay=when,
    )


def _peak_notional(book: Book, trades: AdmittedTrades) -> Floats:
    owner, since, change = notional_steps(trades, book.schedules)
    total = np.cumsum(change)
    risen = total - (total - change)[np.searchsorted(owner, owner)]
    peak = trades.trade_notional + max_by(owner, risen * (since > 0), len(trades))
    return np.asarray(peak * either(trades.leverage, 1.0) * trades.exchanges)


def _volatility(book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], rules: RuleSet) -> Floats:
    """The one behind the supervisory factor, which is the average exposure over a year; or the book's, if higher."""
    drivers, law = book.drivers.take(trades.driver), rules.sa_ccr
    factor = supervisory_factor(drivers, supervisory_category(drivers), book.baskets, np.full(len(trades), -1), law)
    supervisory = factor * lookup(drivers.hedging_set_type, law.hedging_set_factors, 1.0) * law.margined_scale
    pair, first = groups(trades.asset.codes, trades.paid_in.codes)
    names = zip(trades.asset[first], trades.paid_in[first], strict=True)
    own = np.array([_own_volatility(assets.get(one), assets.get(other)) for one, other in names])[pair]
    applies = ~filled(trades.hedging_set_type) & ~among(trades.asset_class, "credit", "other")
    return np.asarray(np.maximum(supervisory / _MEAN_GAIN, own * applies))


def _own_volatility(asset: Asset | None, paid_in: Asset | None) -> float:
    if asset is None or paid_in is None:
        return 0.0
    if asset is not paid_in:
        return float(np.linalg.norm(asset.price_shock - paid_in.price_shock))
    rates = asset.rates
    if isinstance(rates, HullWhite):
        return float(rates.volatility_at(np.append(0.0, rates.knots)).max())
    return float(np.sqrt(rates.variance(1.0)))


def _duration(start: Floats, end: Floats, time: float, rate: float) -> Floats:
    """The supervisory duration, as it will be at `time`."""
    opens = np.maximum(start, time)
    left = np.maximum(end - opens, 0)
    return np.asarray(either(np.exp(-rate * (opens - time)) * left * exprel(-rate * left), 1.0))
