"""RWA, CVA capital and exposure, shared out to trades, collateral, thresholds and hedges by Euler's theorem."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.analysis.changes.levels import FUND_RWA
from regcap.analysis.frames import carried, hedge_frame
from regcap.analysis.shares.exposure_shares import exposure_shares
from regcap.analysis.shares.financing_shares import item_shares
from regcap.book.book import Book
from regcap.book.sheets.counterparties import COUNTERPARTIES
from regcap.book.sheets.trades import TRADES
from regcap.capital.charge import AdvancedCharge, AlternativeCharge, SaCharge
from regcap.capital.formula.one_factor import terms_of
from regcap.engine import Calculation
from regcap.exposure.measurement import Exposure
from regcap.problems import refusal
from regcap.table import Floats, Ints, Mask, Text, filled, pick, ratio, spread, sum_by

AMOUNTS = ["ead", "cva_capital"]
RWAS = ["ccr_rwa", "cva_rwa", "total_rwa"]


class _Shares(NamedTuple):
    """Of exposure: each of the book's trades, and each netting set's collateral and threshold."""

    trades: Floats
    collateral: Floats
    threshold: Floats


def attribution_lines(calculation: Calculation) -> pd.DataFrame:
    """One line for each trade, and for whatever else moves capital. The amounts add up to the run's totals."""
    sets, trades = calculation.sets, calculation.book.trades
    ead, scoped = _shares(calculation, calculation.exposure, sets.by_formula), _shares_in_scope(calculation)
    of_set = _capital_of_sets(calculation)
    from_trades = sets.by_formula | sets.by_haircuts
    per_ead, outright = ratio(of_set, sets.scope_ead), of_set * ~from_trades
    beyond_formula = sets.ead - sets.measured_ead * from_trades
    if isinstance(calculation.charge, AlternativeCharge) and calculation.charge.covers_all:
        scoped, per_ead = ead, ratio(of_set, sets.ead)
        outright = beyond_formula * per_ead
    capital = scoped.trades * per_ead[trades.set] + calculation.charge.transitional_scalar * _through_maturity(
        calculation
    )
    trade_lines = _lines(calculation, "trade", trades.id, trades.set, trades.counterparty, ead.trades, capital)
    financing_lines, margin = _financing_lines(calculation, per_ead)
    of_sets = {
        "collateral": (ead.collateral + margin, (scoped.collateral + margin) * per_ead),
        "threshold": (ead.threshold, scoped.threshold * per_ead),
        "netting set": (beyond_formula, outright),
    }
    others = [
        financing_lines,
        *(
            _lines(calculation, kind, sets.id, np.arange(len(sets)), sets.counterparty, *two)
            for kind, two in of_sets.items()
        ),
        _hedge_lines(calculation),
        _counterparty_lines(calculation),
        _other_lines(calculation.charge.other_shares),
    ]
    trade_lines = trade_lines.assign(**carried(trades, [*trade_lines.columns, FUND_RWA, *RWAS]))
    lines = pd.concat([trade_lines, *(frame for frame in others if len(frame))], ignore_index=True)
    lines = _with_funds(_with_incurred_cva(lines, calculation), calculation)
    return with_total_rwa(lines, calculation.rules.general.rwa_multiple)


def _with_incurred_cva(lines: pd.DataFrame, calculation: Calculation) -> pd.DataFrame:
    """A line's default-risk RWA is its exposure times its set's weight. What incurred CVA takes off is no trade's."""
    sets = calculation.sets
    rows = np.flatnonzero(sets.incurred_cva * sets.default_risk_weight)
    owners = {
        "netting_set_id": sets.id[rows],
        "counterparty_id": calculation.book.counterparties.id[sets.counterparty[rows]],
    }
    relief = -(sets.incurred_cva * sets.default_risk_weight)[rows]
    incurred = pd.DataFrame({"kind": "incurred CVA", "id": sets.id[rows], **owners, **dict.fromkeys(AMOUNTS, 0.0)})
    weighted = lines.fillna({"ccr_rwa": 0.0})
    return pd.concat([weighted, incurred.assign(ccr_rwa=relief)], ignore_index=True) if len(rows) else weighted


def with_total_rwa(lines: pd.DataFrame, multiple: float) -> pd.DataFrame:
    cva_rwa = lines["cva_capital"] * multiple
    return lines.assign(cva_rwa=cva_rwa, total_rwa=lines["ccr_rwa"] + lines.get(FUND_RWA, 0.0) + cva_rwa)


def _with_funds(lines: pd.DataFrame, calculation: Calculation) -> pd.DataFrame:
    if not calculation.default_funds:
        return lines
    funds = calculation.default_funds.funds
    ids = {"id": funds.id, "counterparty_id": calculation.book.counterparties.id[funds.counterparty]}
    own = pd.DataFrame(
        {"kind": "default fund", **ids, **dict.fromkeys([*AMOUNTS, "ccr_rwa"], 0.0), FUND_RWA: funds.rwa}
    )
    return pd.concat([lines.assign(**{FUND_RWA: 0.0}), own], ignore_index=True)


def amounts_in(lines: pd.DataFrame) -> list[str]:
    has_funds = FUND_RWA in lines and bool((lines["kind"] == "default fund").any())
    return [*AMOUNTS, *[FUND_RWA] * has_funds, *RWAS]


def totals_by(lines: pd.DataFrame, label: pd.Series) -> pd.DataFrame:
    label = label.rename(f"{label.name} (input)") if label.name in amounts_in(lines) else label
    return lines[amounts_in(lines)].groupby(label).sum().sort_values("cva_capital", ascending=False).reset_index()


def _lines(
    calculation: Calculation, kind: str, ids: Text, own_set: Ints, party: Ints, ead: Floats, capital: Floats
) -> pd.DataFrame:
    book, weight = calculation.book, pick(calculation.sets.default_risk_weight, own_set)
    owners = {
        "netting_set_id": pick(book.netting_sets.id, own_set),
        "counterparty_id": pick(book.counterparties.id, party),
    }
    frame = pd.DataFrame(
        {"kind": kind, "id": ids, **owners, "ead": ead, "cva_capital": capital, "ccr_rwa": ead * np.nan_to_num(weight)}
    )
    return frame if kind == "trade" else frame[(frame[AMOUNTS] != 0).any(axis=1)]


def _financing_lines(calculation: Calculation, per_ead: Floats) -> tuple[pd.DataFrame, Floats]:
    """One line for each live row of the financing sheet; and the exposure of each netting set's margin."""
    book, sets = calculation.book, calculation.sets
    ead, margin = np.zeros(len(book.financing)), np.zeros(len(sets))
    if not book.financing.live.any() and not calculation.exposure.financing:
        return pd.DataFrame(), margin
    if found := calculation.exposure.financing:
        items, of_trade = found.items, found.items.trade >= 0
        shares = item_shares(found, calculation.rules) * sets.by_haircuts[items.set]
        ead = sum_by(items.line[of_trade], shares[of_trade], len(ead))
        margin = sum_by(items.set, shares * ~of_trade, len(sets))
    rows, ead = book.financing.take(book.financing.live), ead[book.financing.live]
    per_year = ratio(_per_year(calculation) * sets.by_haircuts, sets.financing_notional)[rows.set]
    longer = per_year * rows.trade_notional * (rows.remaining - sets.average_maturity[rows.set])
    capital = ead * per_ead[rows.set] + calculation.charge.transitional_scalar * longer
    lines = _lines(calculation, "trade", rows.id, rows.set, rows.counterparty, ead, capital)
    return lines.assign(**carried(rows, [*lines.columns, FUND_RWA, *RWAS])), margin


def _hedge_lines(calculation: Calculation) -> pd.DataFrame:
    hedges = hedge_frame(calculation)
    if "contribution" not in hedges:
        return pd.DataFrame()
    named = hedges[hedges["recognised"] & hedges["contribution"].notna() & ~hedges["is_index"]]
    ids = {"id": named["hedge_id"], "counterparty_id": named["counterparty_id"]}
    return pd.DataFrame({"kind": "hedge", **ids, "ead": 0.0, "cva_capital": named["contribution"]})


def _counterparty_lines(calculation: Calculation) -> pd.DataFrame:
    """SA-CVA and the advanced method work by counterparty, so their shares stop there."""
    book, charge, size = calculation.book, calculation.charge, len(calculation.book.counterparties)
    if not isinstance(charge, SaCharge | AdvancedCharge):
        return pd.DataFrame()
    own = charge.contribution - (charge.transitional_scalar * charge.remainder.contribution if charge.remainder else 0)
    return _lines(
        calculation, "counterparty", book.counterparties.id, np.full(size, -1), np.arange(size), np.zeros(size), own
    )


def _other_lines(shares: dict[str, float]) -> pd.DataFrame:
    kinds = ["index hedge" if name.startswith("Index") else "portfolio" for name in shares]
    ids = [name.removeprefix("Index hedge ") for name in shares]
    return pd.DataFrame({"kind": kinds, "id": ids, "ead": 0.0, "cva_capital": list(shares.values())})


def _capital_of_sets(calculation: Calculation) -> Floats:
    charge = calculation.charge
    part = charge if isinstance(charge, AlternativeCharge) else charge.formula
    return part.netting_sets.contribution * charge.transitional_scalar if part else np.zeros(len(calculation.sets))


def _shares(calculation: Calculation, exposure: Exposure, counted: Mask) -> _Shares:
    """In the netting sets that are `counted`."""
    found, book = exposure.result, calculation.book
    shares = exposure_shares(found, calculation.rules, book.settings)
    scalar, posted = exposure.netting_sets.client_scalar, exposure.netting_sets.posted_margin
    weight = counted if scalar is None else counted * scalar
    trades = spread(found.trades.index, shares.trades * weight[found.trades.set], len(book.trades), 0.0)
    held, threshold = (sum_by(found.units.set, x, len(counted)) * weight for x in (shares.collateral, shares.threshold))
    return _Shares(trades, held if posted is None else held + posted * counted, threshold)


def _shares_in_scope(calculation: Calculation) -> _Shares:
    sets = calculation.sets
    partly = sets.partly_exempt & sets.by_formula
    whole = _shares(calculation, calculation.exposure, sets.by_formula & ~partly & sets.in_scope)
    if not calculation.remeasured:
        return whole
    return _Shares(*map(np.add, whole, _shares(calculation, calculation.remeasured, partly)))


def _per_year(calculation: Calculation) -> Floats:
    """The capital that each netting set would add for a year more of average maturity."""
    if not (formula := calculation.charge.formula):
        return np.zeros(len(calculation.sets))
    sets = formula.netting_sets
    rate = terms_of(calculation.approach).discounting(calculation.book, calculation.rules).rate
    moves = (sets.average_maturity > sets.maturity_floor) & ~sets.pooled
    return np.asarray(sets.per_exposure * sets.cva_ead * np.exp(-rate * sets.maturity * sets.discounts) * moves)


def _through_maturity(calculation: Calculation) -> Floats:
    """A long trade also raises its set's effective maturity, and a short one lowers it. These net to zero in a set."""
    trades, sets = calculation.scope.trades, calculation.sets
    per_year = _per_year(calculation) * (~filled(sets.stated_maturity) & sets.by_formula)
    weight = trades.trade_notional * (trades.counts & trades.in_scope)
    return np.asarray(
        ratio(per_year, sets.maturity_notional)[trades.set]
        * weight
        * (trades.remaining - sets.average_maturity[trades.set])
    )


def grouped(calculation: Calculation, lines: pd.DataFrame, by: str) -> pd.DataFrame:
    """Totals by a column of the trades, netting sets or counterparties. A line with no value there keeps its kind."""
    by = {"counterparty": "counterparty_id", "netting_set": "netting_set_id", "trade": "trade_id"}.get(by, by)
    key = lines[by] if by in ("counterparty_id", "netting_set_id", "kind") else _key(calculation.book, lines, by)
    label = key.astype(object).where(key.notna(), "(" + lines["kind"].replace({"trade": "blank"}) + ")").astype(str)
    return totals_by(lines, label.rename(by))


def _of_financing(book: Book, by: str) -> pd.Series:
    """The live rows' values in a column of their own, or in one that the trades have too."""
    rows, name = book.financing.take(book.financing.live), by.casefold()
    if own := next((header for header in rows.origin.carried if header.casefold() == name), None):
        return pd.Series(rows.carried(own), dtype=object)
    if name == "product" or (name in TRADES.columns and name in rows.origin.letters):
        return pd.Series(rows.type if name == "product" else rows.column(name), dtype=object)
    return pd.Series("financing" if name == "asset_class" else None, range(len(rows)), dtype=object)


def _key(book: Book, lines: pd.DataFrame, by: str) -> pd.Series:
    """Each line's value in the first table that has such a column."""
    owners = (
        (book.trades, TRADES.columns, ""),
        (book.netting_sets, (), "netting_set_id"),
        (book.counterparties, COUNTERPARTIES.columns, "counterparty_id"),
    )
    for table, declared, link in owners:
        own = next((name for name in table.origin.carried if name.casefold() == by.casefold()), None)
        by = by.casefold() if not own and by.casefold() in declared else by
        if own or (by in declared and (by in table.origin.letters or by == "asset_class" or link)):
            column = table.carried(own) if own else table.column({"sector": "cva_sector"}.get(by, by))
            values = pd.Series(column, dtype=object)
            if not link:
                return pd.concat([values, _of_financing(book, by)], ignore_index=True).reindex(lines.index)
            return lines[link].map(values.set_axis(table.id).groupby(level=0).first())
        if not link and (values := _of_financing(book, by)).notna().any():
            return values.set_axis(values.index + len(table)).reindex(lines.index)
    known = ["counterparty", "netting_set", "trade", "asset_class", "sector", "rating"]
    known += [name for table, _, _ in owners for name in table.origin.carried] + list(book.financing.origin.carried)
    raise refusal(f"there is no column {by!r} to attribute by", f"Use one such as: {', '.join(known)}")
