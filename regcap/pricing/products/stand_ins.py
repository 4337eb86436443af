"""A prudent stand-in for each trade that cannot be simulated.

It is worth the trade's mtm, and moves as much as SA-CCR supposes. Nothing is known of how it moves with the rest of
its netting set, so it is taken to move in step with it: no other dependence gives more exposure.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import exprel, ndtr

from regcap.book.book import Book
from regcap.exposure.sa_ccr.delta import SHORTEST_EXPIRY, tranche_delta
from regcap.exposure.sa_ccr.drivers import supervisory_category, supervisory_factor
from regcap.exposure.sa_ccr.notionals import maturity_bucket
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.rates import HullWhite
from regcap.pricing.products.schedules import notional_steps, snapped
from regcap.pricing.products.tables import AdmittedTrades, Claims, StandIns
from regcap.products.catalogue import RATES
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, among, either, filled, groups, lookup, max_by, one_label, ratio, sum_by

RULES = "eu-crr3"  # Basel's factors, and also one for unrated names and for other risks
_MEAN_GAIN = 1 / np.sqrt(2 * np.pi)  # of a standard normal variate
_INSTALMENTS = np.array([1, 3, 5, 7]) / 8  # of its life
_LEAST_DELTA = 0.25  # since a lognormal rate near zero understates how far it can move
_LAST_PERIOD = 0.5  # years of duration that stay to the end, for the last coupon


def stand_ins(book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset]) -> tuple[Claims, StandIns]:
    """What the positions are expected to be worth, and how far they may move from that."""
    rules, home = load_rules(RULES), assets[book.settings.reporting_currency]
    dated, decay = among(trades.asset_class, *RATES, "credit"), rules.sa_ccr.duration_rate
    end, notional = np.where(dated, trades.end, np.nan), _peak_notional(book, trades)
    duration = _duration(trades.start, end, 0.0, decay)
    size = _delta(book, trades, rules) * notional * _volatility(book, trades, assets, rules)
    size = np.copysign(np.fmax(np.abs(size), trades.digital_payoff / duration), size)
    # The most that it can be expected to gain: its notional or its payoff; or, if it is a sold option, what it owes.
    sold = trades.is_option & (trades.side < 0) & ~filled(trades.leg)
    most = np.clip(np.where(sold, -trades.market_value, np.inf), 0, either(trades.digital_payoff, notional))
    horizon = ratio(most, _MEAN_GAIN * np.abs(size) * duration) ** 2 * ~trades.settled_daily
    moves = StandIns(
        trade=trades.place,
        asset=one_label(home.name, len(trades)),
        group=_offsetting(book, trades, maturity_bucket(trades, rules) * dated),
        size=size * ~trades.wrong_way,
        start=trades.start,
        end=end,
        decay=np.full(len(trades), decay),
        least_duration=np.where(among(trades.asset_class, "inflation"), duration, np.minimum(duration, _LAST_PERIOD)),
        maturity=snapped(trades.maturity),
        horizon=np.maximum(horizon, rules.sa_ccr.floor_days / rules.general.business_days),
        may_pay=~(trades.is_option & (trades.side > 0)),
        jump=np.maximum(notional - trades.market_value, 0) * (trades.wrong_way & trades.counts),
    )
    return _expected(trades, home), moves


def deviations(rows: StandIns, time: Floats, span: Floats, lag: float) -> Floats:
    """Of each position's move in the `span` up to `time`; negative if it is short.

    For `lag` after it matures, all of its move counts: the bank may have paid it, and not yet have its collateral back.
    """
    duration = np.maximum(_duration(rows.start, rows.end, time, rows.decay), rows.least_duration)
    alive = time <= rows.maturity + lag + 1e-9
    years = np.minimum(np.where((time > rows.maturity) & rows.may_pay, time, span), np.maximum(rows.horizon, lag))
    return np.asarray(rows.size * duration * np.sqrt(years) * alive)


def _delta(book: Book, trades: AdmittedTrades, rules: RuleSet) -> Floats:
    """An option's will wander between 0 and 1, so its root mean square is at most the root of today's."""
    volatility = lookup(supervisory_category(book.drivers), rules.sa_ccr.volatilities)[trades.driver]
    width = volatility * np.sqrt(np.maximum(trades.exercise_date_years, SHORTEST_EXPIRY))
    known = trades.is_option & (np.minimum(trades.option_price, trades.option_strike) > 0)
    d1 = np.log(np.where(known, ratio(trades.option_price, trades.option_strike), np.nan)) / width + width / 2
    share = either(np.sqrt(np.maximum(ndtr(np.where(trades.is_call, d1, -d1)), _LEAST_DELTA)), 1.0)
    return np.asarray(either(tranche_delta(trades, rules.sa_ccr), trades.delta_sign * share))


def _offsetting(book: Book, trades: AdmittedTrades, bucket: Ints) -> Ints:
    """Only linear positions in one named risk, and in one of SA-CCR's maturity buckets, offset each other."""
    unnamed = ~filled(book.drivers.market)[trades.driver] & ~filled(book.drivers.underlying)[trades.driver]
    curved = trades.is_option | filled(trades.attachment) | among(trades.hedging_set_type, "volatility")
    changing = filled(trades.reset) | trades.has_schedule | among(trades.kind, "callable_swap")
    alone = np.where(unnamed | curved | changing, np.arange(len(trades)), -1)
    return groups(trades.set, trades.driver, bucket, alone)[0]


def _expected(trades: AdmittedTrades, home: Asset) -> Claims:
    """A gain is kept to the end. A loss, which lowers the set's exposure, is paid off evenly."""
    place, trade = np.unique(trades.place, return_inverse=True)
    value, life = sum_by(trade, trades.market_value, len(place)), max_by(trade, trades.maturity, len(place))
    when, parts = snapped(life[:, None] * np.where(value[:, None] < 0, _INSTALMENTS, 1.0)).ravel(), len(_INSTALMENTS)
    amount = np.repeat(value / parts, parts) / home.rates.discount(when)
    return Claims(
        trade=np.repeat(place, parts), asset=one_label(home.name, len(when)), amount=amount, start=when, pay=when
    )


def _peak_notional(book: Book, trades: AdmittedTrades) -> Floats:
    owner, since, change = notional_steps(trades, book.schedules)
    total = np.cumsum(change)
    risen = total - (total - change)[np.searchsorted(owner, owner)]
    peak = trades.trade_notional + max_by(owner, risen * (since > 0), len(trades))
    return np.asarray(peak * either(trades.leverage, 1.0) * trades.exchanges)


def _volatility(book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], rules: RuleSet) -> Floats:
    """The one behind the supervisory factor, which is the average exposure over a year; or the book's, if higher.

    SA-CCR sees only the exchange rate in an FX trade, but its fixed payments also move with interest rates.
    """
    drivers, law = book.drivers.take(trades.driver), rules.sa_ccr
    factor = supervisory_factor(drivers, supervisory_category(drivers), book.baskets, np.full(len(trades), -1), law)
    factor = factor * lookup(drivers.hedging_set_type, law.hedging_set_factors, 1.0)
    applies = ~filled(trades.hedging_set_type) & ~among(trades.asset_class, "credit", "other")
    fixed_for = trades.maturity * (applies & trades.is_fx & ~among(trades.fixed_legs, "none"))
    of_rates = law.factors["interest_rate"] * _duration(0 * fixed_for, fixed_for, 0.0, law.duration_rate)
    supervisory, own = np.hypot(factor, of_rates) * law.margined_scale / _MEAN_GAIN, np.zeros(len(trades))
    pair, first = groups(trades.asset.codes, trades.paid_in.codes)
    for number, (one, other) in enumerate(zip(trades.asset[first], trades.paid_in[first], strict=True)):
        if one in assets and other in assets:
            at = applies & (pair == number)
            own[at] = _own_volatility(assets[one], assets[other], trades.maturity[at], fixed_for[at])
    return np.asarray(np.maximum(supervisory, own))


def _own_volatility(asset: Asset, paid_in: Asset, maturity: Floats, fixed_for: Floats) -> Floats | float:
    """Of a price, it applies to the forward where that is above the spot, on which the notional rests."""
    if asset is paid_in:
        return _rate_volatility(asset)
    of_rates = np.hypot(_rate_volatility(asset), _rate_volatility(paid_in)) * fixed_for
    of_price = np.linalg.norm(asset.price_shock - paid_in.price_shock)
    forward = asset.rates.discount(maturity) / paid_in.rates.discount(maturity)
    return np.asarray(np.hypot(of_price, of_rates) * np.maximum(forward, 1))


def _rate_volatility(asset: Asset) -> float:
    rates = asset.rates
    if isinstance(rates, HullWhite):
        return float(rates.volatility_at(np.append(0.0, rates.knots)).max())
    return float(np.sqrt(rates.variance(1.0)))


def _duration(start: Floats, end: Floats, time: Floats | float, rate: Floats | float) -> Floats:
    """The supervisory duration, as it will be at `time`."""
    opens = np.maximum(start, time)
    left = np.maximum(end - opens, 0)
    return np.asarray(either(np.exp(-rate * (opens - time)) * left * exprel(-rate * left), 1.0))
