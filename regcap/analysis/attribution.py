"""CVA capital and exposure, shared out to trades, collateral, thresholds and hedges by Euler's theorem."""

from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.exposure_shares import exposure_shares
from regcap.analysis.frames import carried, hedge_frame
from regcap.book.columns import CARRIED
from regcap.book.sheets.counterparties import COUNTERPARTIES
from regcap.book.sheets.trades import TRADES
from regcap.capital.formula.one_factor import terms_of
from regcap.engine import Calculation
from regcap.exposure.measurement import Exposure
from regcap.problems import refusal
from regcap.table import Floats, Mask, Table, filled, pick, ratio, spread, sum_by

AMOUNTS = ["ead", "cva_capital"]


def attribution_lines(calculation: Calculation) -> pd.DataFrame:
    """One line for each trade, and for whatever else moves capital. Both columns add up to the run's totals."""
    book, sets, charge = calculation.book, calculation.sets, calculation.charge
    trades, partly = book.trades, sets.partly_exempt & sets.by_formula
    ead = _shares(calculation, calculation.exposure, sets.by_formula)
    scoped = _shares(calculation, calculation.exposure, sets.by_formula & ~partly & sets.in_scope)
    if calculation.remeasured:
        scoped = [a + b for a, b in zip(scoped, _shares(calculation, calculation.remeasured, partly), strict=True)]
    worked = (charge.formula or charge).tables["netting_sets"]
    scalar = charge.transitional_scalar
    of_set = worked.contribution * scalar if "contribution" in worked else np.zeros(len(sets))
    per_ead = ratio(of_set, sets.scope_ead)

    def lines(kind: str, rows: Table, own_set: Any, party: Any, ead: Any, capital: Any) -> pd.DataFrame:
        ids = {"netting_set_id": pick(sets.id, own_set), "counterparty_id": pick(book.counterparties.id, party)}
        frame = pd.DataFrame({"kind": kind, "id": rows.id, **ids, "ead": ead, "cva_capital": capital})
        return frame if kind == "trade" else frame[(frame[AMOUNTS] != 0).any(axis=1)]

    capital = scoped[0] * per_ead[trades.set] + scalar * _through_maturity(calculation, worked)
    trade_lines = lines("trade", trades, trades.set, trades.counterparty, ead[0], capital)
    index, party = np.arange(len(sets)), sets.counterparty
    frames = [
        trade_lines.assign(**carried(trades, trade_lines.columns)),
        lines("collateral", sets, index, party, ead[1], scoped[1] * per_ead),
        lines("threshold", sets, index, party, ead[2], scoped[2] * per_ead),
        lines(
            "netting set", sets, index, party, sets.ead - sets.measured_ead * sets.by_formula, of_set * ~sets.by_formula
        ),
    ]
    hedges = hedge_frame(calculation)
    if "contribution" in hedges:
        named = hedges[hedges["recognised"] & hedges["contribution"].notna() & ~hedges["is_index"]]
        frames.append(
            pd.DataFrame(
                {
                    "kind": "hedge",
                    "id": named["hedge_id"],
                    "counterparty_id": named["counterparty_id"],
                    "ead": 0.0,
                    "cva_capital": named["contribution"],
                }
            )
        )
    if charge.method in ("sa", "advanced"):  # these work by counterparty, so their shares stop there
        size = len(book.counterparties)
        own = charge.contribution - (scalar * charge.remainder.contribution if charge.remainder else 0)
        frames.append(lines("counterparty", book.counterparties, np.full(size, -1), np.arange(size), 0.0, own))
    others = charge.other_shares
    frames.append(
        pd.DataFrame(
            {
                "kind": ["index hedge" if name.startswith("Index") else "portfolio" for name in others],
                "id": [name.removeprefix("Index hedge ") for name in others],
                "ead": 0.0,
                "cva_capital": list(others.values()),
            }
        )
    )
    return pd.concat([frames[0], *(frame for frame in frames[1:] if len(frame))], ignore_index=True)


def _shares(calculation: Calculation, exposure: Exposure, counted: Mask) -> list[Floats]:
    """Shares of the book's trades, then of each netting set's collateral and threshold, in the sets counted."""
    found, book = exposure.workings, calculation.book
    shares = exposure_shares(found, calculation.rules, book.settings)
    trades = spread(found.trades.index, shares.trades * counted[found.trades.set], len(book.trades), 0.0)
    return [
        trades,
        *(sum_by(found.units.set, part, len(counted)) * counted for part in (shares.collateral, shares.threshold)),
    ]


def _through_maturity(calculation: Calculation, sets: Table) -> Floats:
    """A long trade also raises its set's effective maturity, and a short one lowers it. These net to zero in a set."""
    trades = calculation.scope.trades
    if not calculation.charge.formula:
        return np.zeros(len(trades))
    rate = terms_of(calculation.basis).discounting(calculation.book, calculation.rules).rate
    moves = (
        (sets.average_maturity > sets.maturity_floor) & ~filled(sets.stated_maturity) & ~sets.pooled & sets.by_formula
    )
    per_year = sets.per_exposure * sets.cva_ead * np.exp(-rate * sets.maturity * sets.discounts) * moves
    weight = trades.trade_notional * (trades.counts & trades.in_scope)
    return np.asarray(
        ratio(per_year, sets.maturity_notional)[trades.set]
        * weight
        * (trades.remaining - sets.average_maturity[trades.set])
    )


def grouped(calculation: Calculation, lines: pd.DataFrame, by: str) -> pd.DataFrame:
    """Totals by a column of the trades, netting sets or counterparties. A line with no value there keeps its kind."""
    book = calculation.book
    by = {"counterparty": "counterparty_id", "netting_set": "netting_set_id", "trade": "trade_id"}.get(by, by)
    owners = [
        (book.trades, TRADES.columns, ""),
        (book.netting_sets, (), "netting_set_id"),
        (book.counterparties, COUNTERPARTIES.columns, "counterparty_id"),
    ]
    key = lines[by] if by in ("counterparty_id", "netting_set_id", "kind") else None
    for table, declared, link in owners if key is None else ():
        own = next((CARRIED + name for name in table.origin.carried if name.casefold() == by.casefold()), None)
        if own or (by in declared and (by in table.origin.letters or link)):
            values = pd.Series(table[own or {"sector": "cva_sector"}.get(by, by)], dtype=object)
            key = (
                lines[link].map(values.set_axis(table.id).groupby(level=0).first())
                if link
                else values.reindex(lines.index)
            )
            break
    if key is None:
        known = [
            "counterparty",
            "netting_set",
            "trade",
            "asset_class",
            "sector",
            "rating",
            *(n for t, _, _ in owners for n in t.origin.carried),
        ]
        raise refusal(f"there is no column {by!r} to attribute by", f"Use one such as: {', '.join(known)}")
    label = key.astype(object).where(key.notna(), "(" + lines["kind"].replace({"trade": "blank"}) + ")").astype(str)
    return lines[AMOUNTS].groupby(label.rename(by)).sum().sort_values("cva_capital", ascending=False).reset_index()
