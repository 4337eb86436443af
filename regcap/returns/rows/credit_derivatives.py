"""One row for each credit derivative."""

import numpy as np

from regcap.book.tables import Trades
from regcap.returns.run import Run, once
from regcap.returns.selections import Link, ResultRows
from regcap.table import Floats, Ints, Labels, Mask, among, filled, first_label, leaders, spread, sum_within

_KINDS = {
    "single_name": "are single-name credit default swaps",
    "index": "are index credit default swaps",
    "total_return": "are total return swaps",
    "option": "are options",
    "other": "are of another kind",
}


@once
def _leading_legs(run: Run) -> Ints:
    """Of each trade with credit risk, its largest such leg."""
    trades = run.book.trades
    legs = np.flatnonzero(among(trades.asset_class, "credit"))
    return legs[leaders(trades.number[legs], trades.further[legs], -trades.trade_notional[legs])]


@once
def _trades(run: Run) -> Trades:
    return run.book.trades.take(_leading_legs(run))


def _value(run: Run) -> Floats:
    legs = run.book.trades
    return sum_within(legs.number, legs.market_value)[_leading_legs(run)]


@once
def _kind(run: Run) -> Labels:
    trades = _trades(run)
    is_swap = among(trades.product, "cds", "swap") | ~filled(trades.product)
    is_plain = is_swap & ~filled(trades.detachment) & ~among(trades.hedging_set_type, "basis", "volatility")
    cases = [
        (among(trades.product, "total_return_swap"), "total_return"),
        (trades.is_option & ~among(trades.product, "callable_swap"), "option"),
        (is_plain & among(trades.underlying_type, "index"), "index"),
        (is_plain, "single_name"),
    ]
    return first_label(cases, "other")


def _is_bought(run: Run) -> Mask:
    """It gains when the spread widens."""
    trades = _trades(run)
    return np.asarray((trades.sign > 0) != (trades.is_option & ~trades.is_call))


def _owners(run: Run, whole: bool) -> Ints:
    """For each measured leg, its credit derivative. Unless `whole`, only the leading leg has one."""
    legs, measured, own = run.book.trades, run.calculation.exposure.result.trades, np.arange(len(_trades(run)))
    if whole:
        return spread(_trades(run).number, own, int(legs.number.max()) + 1, -1)[measured.number]
    return spread(_leading_legs(run), own, len(legs), -1)[measured.index]


def exist(run: Run) -> bool:
    return len(_leading_legs(run)) > 0


def taken_for_swaps(run: Run) -> Trades:
    """Those that name no product, and that could as well be total return swaps."""
    return _trades(run).take(~filled(_trades(run).product) & among(_kind(run), "single_name", "index"))


def has_puts(run: Run) -> bool:
    return bool((_trades(run).is_option & ~_trades(run).is_call).any())


def has_tranches(run: Run) -> bool:
    return bool((filled(_trades(run).detachment) & among(_kind(run), "other")).any())


def misses_hedges(run: Run) -> bool:
    """The CVA hedges come to more than all the protection bought among the trades."""
    hedges = run.book.hedges
    protection = hedges.amount[(hedges.end_date_years > 0) & ~among(hedges.instrument, "other")]
    return bool(protection.sum() > 1.000001 * _trades(run).trade_notional[_is_bought(run)].sum())


ROWS = ResultRows("credit derivatives", lambda run: _trades(run).id, lambda run: _trades(run).set)
kind = ROWS.classes("kind", _KINDS, _kind)
bought = ROWS.flag("buy protection", "sell protection", _is_bought)
notional = ROWS.amount(
    "the notional",
    lambda run: _trades(run).trade_notional,
    Link("trades", "trade_notional", lambda run: _owners(run, whole=False)),
)
fair_value = ROWS.amount("the fair value", _value, Link("trades", "market_value", lambda run: _owners(run, whole=True)))
positive_value = fair_value.positive("the fair value, where it is positive")
negative_value = fair_value.derive(
    "the fair value, where it is negative", "MIN({0},0)", lambda values: np.minimum(values, 0)
)
