"""Whatever pays coupons, as legs; and the legs' periods, with their notionals and rates."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.indices import basis_curves, index_key
from regcap.pricing.products.admission import SWAPS
from regcap.pricing.products.schedules import index_months, leg_months, months_of, outstanding, periods, rate_pair
from regcap.pricing.products.tables import Accruals, AdmittedTrades, Claims, Coupons, Legs
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT
from regcap.table import Floats, Mask, among, changed, concat, either, filled, lookup, no_labels, ratio, relabel, sum_by

WITH_LEGS = (*SWAPS, "fra", "basis_swap", "cross_currency_swap", "cap", "bond_forward")


def read_accruals(
    book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> Accruals:
    """The periods of every leg, in order. `trades` all have legs."""
    _check(trades, findings, assumptions)
    plain = _plain_legs(book, trades)
    legs = reduce(
        concat,
        [*_swap_legs(trades, plain, assets), *_basis_legs(trades, plain), *_currency_legs(trades, plain, assumptions)],
    )
    due, curves = periods(trades, legs, book.settings), basis_curves(book, findings)
    leg, opens, pay = due.leg, due.start, due.pay
    index = relabel(legs.index, {name: index_key(name) for name in legs.index.categories})
    assumptions.note(
        "Leg of a basis swap whose rate is not in basis_curves: no basis to the currency's curve",
        among(trades.kind, "basis_swap")[legs.position] & ~among(index, *curves),
    )
    growth, floats = np.ones(len(due)), legs.floats[leg]
    for name, curve in curves.items():
        at = among(index, name)[leg] & floats
        growth[at] = curve.discount(np.maximum(opens[at], 0)) / curve.discount(pay[at])
    begun = floats & (opens <= 0) & ~among(trades.kind, "swaption")[legs.position][leg]
    fixing = np.where(begun, legs.last_fixing[leg], np.nan)
    unknown = begun & (opens < 0) & np.isnan(fixing)
    assumptions.note("Running swap with no last_fixing: today's rate to its next payment", unknown)
    for name in legs.asset.unique():
        at = unknown & among(legs.asset, name)[leg]
        grown = growth[at] / assets[name].rates.discount(pay[at])
        fixing[at] = (grown ** (1 - opens[at] / pay[at]) - 1) / due.accrual[at]
    position = legs.position[leg]
    return Accruals(
        **{name: due.column(name) for name in due.names},
        trade=legs.trade[leg],
        asset=legs.asset[leg],
        position=position,
        side=legs.side[leg],
        notional=outstanding(trades, book.schedules, position, opens, pay) * legs.scale[leg],
        rate=legs.rate[leg] + np.nan_to_num(fixing),
        floats=floats & np.isnan(fixing),
        growth=growth,
    )


def _check(trades: AdmittedTrades, findings: Findings, assumptions: Assumptions) -> None:
    by_strike = among(trades.kind, "swaption", "cap") | (among(trades.kind, "fra") & ~filled(trades.fixed_rate))
    for column in (
        "fixed_rate",
        "last_fixing",
        "strike",
        "float_spread",
        "fixed_rate_2",
        "float_spread_2",
        "last_fixing_2",
    ):
        used = by_strike if column == "strike" else ~among(trades.kind, "swaption") | (column == "float_spread")
        wild = used & (np.abs(trades.column(column)) >= 1)
        findings.error(trades, wild, column, f"{column} is 100% or more", "Write 3% as 0.03 or 3%")
    periodic = among(trades.kind, *SWAPS, "cross_currency_swap")
    findings.error(
        trades,
        periodic & filled(trades.frequency) & ~filled(months_of(trades.frequency)),
        "frequency",
        "frequency is not understood",
        "Enter payments a year (1, 2, 3, 4, 6 or 12), or a period such as 6M",
    )
    findings.warn(
        trades,
        among(trades.kind, "basis_swap") & (np.abs(trades.fixed_rate) > 0),
        "fixed_rate",
        "a basis swap has no fixed leg, so its fixed_rate was not used",
        "Enter a spread as float_spread, or float_spread_2",
    )
    assumptions.note("Swap with no frequency: annual payments", periodic & ~filled(trades.frequency))
    findings.warn(
        trades,
        periodic & filled(trades.float_frequency) & ~filled(months_of(trades.float_frequency)),
        "float_frequency",
        "this is no whole number of months that divides a year, so the floating leg pays with the fixed one",
        "That is right for a compounded overnight rate; otherwise enter a period such as 6M",
    )


def _plain_legs(book: Book, trades: AdmittedTrades) -> Legs:
    """A floating leg for each position, from which its true legs differ in a few terms."""
    european = among(trades.kind, "swaption") & ~(trades.first_exercise_date_years < trades.exercise_date_years)
    start = np.where(trades.is_caplet, trades.whole_start, trades.start_date_years)
    return Legs(
        trade=trades.place,
        asset=trades.asset,
        position=np.arange(len(trades)),
        side=trades.side.astype(float),
        scale=either(trades.leverage, 1.0) / lookup(trades.currency, book.fx_rates),
        months=leg_months(trades)[1],
        begins=np.fmax(start, np.where(european, trades.exercise_date_years, -np.inf)),
        floats=np.ones(len(trades), dtype=bool),
        rate=np.nan_to_num(trades.float_spread),
        last_fixing=trades.last_fixing,
        index=trades.underlying,
    )


def _swap_legs(trades: AdmittedTrades, plain: Legs, assets: Mapping[str, Asset]) -> list[Legs]:
    """A swaption's are those of the swap that its holder would have. A cap has only one, and so has a bond."""
    swaption, fra, bond = (among(trades.kind, kind) for kind in ("swaption", "fra", "bond_forward"))
    side = np.where(swaption, np.where(among(trades.option_type, "call"), 1.0, -1.0), plain.side)
    rate = np.where(swaption | (fra & ~filled(trades.fixed_rate)), trades.strike, trades.fixed_rate)
    for name in trades.asset[bond].unique():
        at, discount = bond & among(trades.asset, name) & np.isnan(rate), assets[name].rates.discount
        start, end = trades.start[at], trades.end[at]
        rate[at] = (discount(start) / discount(end)) ** (1 / (end - start)) - 1
    floating = changed(plain, side=side, months=plain.months * ~fra)
    fixed = changed(plain, side=-side, months=leg_months(trades)[0] * ~fra, floats=~plain.floats, rate=rate)
    swaps = among(trades.kind, *SWAPS, "fra")
    return [fixed.take(swaps | bond), floating.take(swaps | among(trades.kind, "cap"))]


def _basis_legs(trades: AdmittedTrades, plain: Legs) -> list[Legs]:
    """Long receives the first rate of the pair. Each pays at the period in its name."""
    legs, rows = [], among(trades.kind, "basis_swap")
    second = changed(
        plain, side=-plain.side, rate=np.nan_to_num(trades.float_spread_2), last_fixing=trades.last_fixing_2
    )
    for place, leg in enumerate((plain.take(rows), second.take(rows))):
        index = relabel(leg.index, {text: rate_pair(text)[place] for text in leg.index.unique()})
        months = lookup(index, {name: index_months(name) for name in index.unique()}).astype(float)
        legs.append(changed(leg, index=index, months=np.where(np.isnan(months), leg.months, months).astype(int)))
    return legs


def second_scale(trades: AdmittedTrades, first_scale: Floats) -> Floats:
    """A cross-currency swap's second notional, for one unit of its first in the reporting currency."""
    return np.asarray(either(ratio(trades.notional_2, trades.amount, np.nan), first_scale * trades.strike))


def _currency_legs(trades: AdmittedTrades, plain: Legs, assumptions: Assumptions) -> list[Legs]:
    """Long receives the coupons of `currency`. A leg is fixed if it has a fixed rate."""
    rows, only_second = among(trades.kind, "cross_currency_swap"), among(trades.fixed_legs, "second")
    first = changed(plain, index=no_labels(len(trades)))
    second = changed(
        first,
        asset=trades.paid_in,
        side=-plain.side,
        scale=second_scale(trades, plain.scale),
        rate=np.nan_to_num(trades.float_spread_2),
        last_fixing=trades.last_fixing_2,
    )
    rates = (
        np.where(only_second, np.nan, trades.fixed_rate),
        either(trades.fixed_rate_2, np.where(only_second, trades.fixed_rate, np.nan)),
    )
    legs = []
    for leg, rate in zip((first, second), rates, strict=True):
        floats = np.isnan(rate)
        assumptions.note(
            "Leg of a cross-currency swap with no fixed rate: floating", rows & floats & ~filled(trades.fixed_legs)
        )
        months = np.where(floats, leg.months, leg_months(trades)[0])
        legs.append(changed(leg, floats=floats, months=months, rate=either(rate, leg.rate)).take(rows))
    return legs


def coupon_claims(periods: Accruals) -> Claims:
    """A floating coupon is the notional with its interest, less the notional."""
    size = periods.side * periods.notional
    floating = Claims(
        trade=periods.trade, asset=periods.asset, amount=size * periods.growth, start=periods.start, pay=periods.pay
    )
    known = changed(floating, amount=size * (periods.rate * periods.accrual - periods.floats), start=periods.pay)
    return concat(floating.take(periods.floats), known)


def plain_coupons(trades: AdmittedTrades, periods: Accruals, plain: Mask, assets: Mapping[str, Asset]) -> Coupons:
    """Of the `plain` swaps whose fixed leg pays only when the floating one does."""
    plain = plain & (np.mod(*leg_months(trades)) == 0)
    periods = periods.take(plain[periods.position])
    opening, closing = np.ones((2, len(periods)))
    for name in periods.asset.unique():
        at, discount = among(periods.asset, name), assets[name].rates.discount
        opening[at], closing[at] = discount(np.maximum(periods.start[at], 0)), discount(periods.pay[at])
    rate = periods.rate + periods.floats * (periods.growth * opening / closing - 1) / periods.accrual
    level, floats = periods.notional * periods.accrual * closing, periods.side == trades.side[periods.position]
    own, dates = periods.take(floats), periods.position + 1j * periods.pay
    paid = sum_by(np.searchsorted(dates[floats], dates[~floats] - 1j * SETTLEMENT), (level * rate)[~floats], len(own))
    left = pd.DataFrame({"paid": paid, "level": level[floats]})[::-1].groupby(own.position[::-1]).cumsum()[::-1]
    return Coupons(
        **{name: own.column(name) for name in ("trade", "asset", "start", "pay", "accrual", "side", "notional")},
        rate=ratio(left["paid"].to_numpy(), left["level"].to_numpy()),
        fixing=rate[floats],
    )
