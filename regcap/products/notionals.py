"""The notional that a method measures: averaged over a schedule, and times any leverage (CRR Art 279b(2); CRE52.37)."""

from typing import Annotated

import numpy as np
import pandas as pd

from regcap.book.tables import ScheduleRows, Schedules, TradeRows, Trades
from regcap.book.tables.products import Step
from regcap.book.tables.resolved import MeasuredNotionals, TermedParts
from regcap.products.catalogue import RATES
from regcap.table import Floats, Ints, Table, among, changed, constant, either, filled, is_constant, only, ratio, sum_by


class Stretches(Table):
    """The times over which a trade's notional stays the same."""

    trade: Ints
    step: Annotated[Ints, "Its row of Schedules; blank before the first, when the trade has its own notional"]
    opens: Floats
    closes: Floats
    outstanding: Annotated[Floats, "In the currency of the notional"]
    notional_years: Floats


def schedule_steps(schedules: ScheduleRows, trades: TradeRows) -> Schedules:
    entry, line = _matches(schedules, trades) if len(schedules) else np.zeros((2, 0), dtype=np.intp)
    order = np.lexsort((schedules.date_years[entry], line))
    entry, line = entry[order], line[order]
    since = schedules.date_years[entry]
    until = np.where(np.diff(line, append=-1) == 0, np.roll(since, -1), np.inf)
    return Schedules.joined(schedules.take(entry), Step(entry=entry, line=line, since=since, until=until))


def _matches(schedules: ScheduleRows, trades: TradeRows) -> tuple[Ints, Ints]:
    """Each pair of an entry and a line that it is of. An entry that names no leg is of all its trade's."""

    def keys(table: ScheduleRows | TradeRows, name: str) -> pd.DataFrame:
        ids, legs = pd.array(table.trade_id, dtype="str"), pd.array(table.leg, dtype="str")
        return pd.DataFrame({"id": ids, f"{name}_leg": legs, name: np.arange(len(table))}).dropna(subset="id")

    pairs = keys(schedules, "entry").merge(keys(trades, "line"), on="id")
    pairs = pairs[pairs["entry_leg"].isna() | (pairs["entry_leg"] == pairs["line_leg"])]
    return pairs["entry"].to_numpy(), pairs["line"].to_numpy()


def periods(trades: TermedParts, steps: Schedules) -> Stretches:
    """What is outstanding in each stretch from S to E, for the rate and credit positions that have a schedule."""
    chosen = np.flatnonzero(trades.has_schedule & among(trades.asset_class, *RATES, "credit"))
    first, last = (np.searchsorted(steps.line, trades.line[chosen], side) for side in ("left", "right"))
    count = last - first + 1
    own = np.repeat(np.arange(len(chosen)), count)
    place = np.arange(len(own)) - (np.cumsum(count) - count)[own]
    trade, opening, step = chosen[own], place == 0, first[own] + np.maximum(place - 1, 0)
    since = np.where(opening, -np.inf, steps.since[step])
    until = np.where(opening, steps.since[step], steps.until[step])
    opens, closes = np.maximum(since, trades.start[trade]), np.minimum(until, trades.end[trade])
    outstanding = np.where(opening, ratio(trades.amount, trades.schedule_rate)[trade], steps.notional[step])
    return Stretches(
        trade=trade,
        step=np.where(opening, -1, step),
        opens=opens,
        closes=closes,
        outstanding=outstanding,
        notional_years=outstanding * (closes - opens),
    ).take(closes > opens)


def average_notional(trades: TermedParts, steps: Schedules) -> Floats:
    """Amortising or accreting: weighted by time, over the remaining life (CRE52.37(2); CRR Art 279b(2))."""
    if not len(steps):
        return constant(np.nan, len(trades))
    stretches = periods(trades, steps)
    total = sum_by(stretches.trade, stretches.notional_years, len(trades))
    listed = sum_by(stretches.trade, None, len(trades)) > 0
    return np.where(listed, ratio(total, trades.end - trades.start) * trades.schedule_rate, np.nan)


def leveraged(notional: Floats, leverage: Floats) -> Floats:
    """Times the factor on the rates (CRE52.37(3); CRR Art 279b(2))."""
    plain = is_constant(leverage) and not filled(leverage).any()
    return notional if plain else notional * either(leverage, 1.0)


def measured_notionals(trades: TermedParts, steps: Schedules) -> MeasuredNotionals:
    average = average_notional(trades, steps)
    return MeasuredNotionals(
        average_notional=average,
        leveraged_notional=leveraged(trades.trade_notional, trades.leverage),
        risk_notional=leveraged(either(average, trades.trade_notional), trades.leverage),
    )


def unsplit(trades: Trades, steps: Schedules, kept_apart: bool) -> Trades:
    """For a method that takes a combination of options as one (CRR Art 281(2)): its first position stands for it all.

    Unless they are `kept_apart`, so does the first position of any other trade. The rest are `absorbed`.
    """
    if trades.is_caplet.any():
        start = np.where(trades.is_caplet & ~trades.further, np.fmax(trades.whole_start, 0), trades.start)
        whole = changed(trades, start=start, start_from=only(trades.start_from, ~trades.is_caplet | trades.further))
        trades = Trades.joined(whole, measured_notionals(whole, steps))
    absorbed = trades.further & (trades.combined if kept_apart else ~filled(trades.metal))
    if not absorbed.any():
        return trades
    return changed(trades, absorbed=absorbed, risk_notional=np.where(absorbed, 0.0, trades.risk_notional))
