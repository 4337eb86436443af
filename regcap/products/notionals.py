"""The notional that a method measures: averaged over a schedule, and times any leverage (CRR Art 279b(2); CRE52.37)."""

import numpy as np
import pandas as pd

from regcap.products.catalogue import RATES
from regcap.table import Floats, Table, among, constant, either, filled, is_constant, only, ratio, sum_by


def schedule_steps(schedules: Table, trades: Table) -> Table:
    """Each entry once for every row of `trades` that it is of (its `line`), in order, with its `since` and `until`."""
    if not len(schedules):
        return schedules.assign(
            entry=np.zeros(0, dtype=np.intp), line=np.zeros(0, dtype=np.intp), since=np.zeros(0), until=np.zeros(0)
        )

    def keys(table: Table, name: str) -> pd.DataFrame:
        ids, legs = (pd.array(table[column], dtype="str") for column in ("trade_id", "leg"))
        return pd.DataFrame({"id": ids, f"{name}_leg": legs, name: np.arange(len(table))}).dropna(subset="id")

    pairs = keys(schedules, "entry").merge(keys(trades, "line"), on="id")
    pairs = pairs[pairs["entry_leg"].isna() | (pairs["entry_leg"] == pairs["line_leg"])]
    entry, line = pairs["entry"].to_numpy(), pairs["line"].to_numpy()
    order = np.lexsort((schedules.date_years[entry], line))
    entry, line = entry[order], line[order]
    since = schedules.date_years[entry]
    until = np.where(np.diff(line, append=-1) == 0, np.roll(since, -1), np.inf)
    return schedules.take(entry).assign(entry=entry, line=line, since=since, until=until)


def periods(trades: Table, steps: Table) -> Table:
    """What is outstanding in each stretch from S to E, for the rate and credit positions that have a schedule.

    Until its first entry a trade has its own notional; such a stretch has no `step`.
    """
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
    found = Table(trade=trade, step=np.where(opening, -1, step), opens=opens, closes=closes, outstanding=outstanding)
    return found.assign(notional_years=outstanding * (closes - opens)).take(closes > opens)


def with_notionals(trades: Table, steps: Table) -> Table:
    """`trade_notional` stays as it is stated, which the returns show. The methods of 2013 know no average, and take
    `leveraged_notional`; the later ones take `risk_notional`."""
    average: Floats = constant(np.nan, len(trades))
    if len(steps):
        stretches = periods(trades, steps)
        total = sum_by(stretches.trade, stretches.notional_years, len(trades))
        listed = sum_by(stretches.trade, None, len(trades)) > 0
        average = np.where(listed, ratio(total, trades.end - trades.start) * trades.schedule_rate, np.nan)

    def leveraged(notional: Floats) -> Floats:
        plain = is_constant(trades.leverage) and not filled(trades.leverage).any()
        return notional if plain else notional * either(trades.leverage, 1.0)

    return trades.assign(
        average_notional=average,
        leveraged_notional=leveraged(trades.trade_notional),
        risk_notional=leveraged(either(average, trades.trade_notional)),
    )


def unsplit(trades: Table, steps: Table, kept_apart: bool) -> Table:
    """For a method that takes a combination of options as one (CRR Art 281(2)): its first position stands for it all.

    Unless they are `kept_apart`, so does the first position of any other trade. The rest are `absorbed`.
    """
    if trades.is_caplet.any():
        start = np.where(trades.is_caplet & ~trades.further, np.fmax(trades.whole_start, 0), trades.start)
        whole = trades.assign(start=start, start_from=only(trades.start_from, ~trades.is_caplet | trades.further))
        trades = with_notionals(whole, steps)
    absorbed = trades.further & (trades.combined if kept_apart else ~filled(trades.metal))
    if not absorbed.any():
        return trades
    return trades.assign(absorbed=absorbed, risk_notional=np.where(absorbed, 0.0, trades.risk_notional))
