"""COREP C 34.03: SA-CCR by risk category."""

import numpy as np
import pandas as pd

from regcap.exposure.tables import AddOns
from regcap.returns.cells import Figure, Figures
from regcap.returns.layouts import layout_data
from regcap.returns.sources import Sources
from regcap.table import Labels, Mask, Table, among, constant, groups, leaders, relabel, sum_by

# Each category's own row, and its row for trades that are in no other.
_CATEGORIES = {"interest_rate": ("0050", "0060"), "fx": ("0120", "0130"), "credit": ("0190", "0200"),
               "equity": ("0230", "0240"), "commodity": ("0270", "0280"), "other": ("0340", "")}  # fmt: skip
_NAMES = {"credit": ("0210", "0220"), "equity": ("0250", "0260")}
_COMMODITIES = {"energy": "0290", "metals": "0300", "agricultural": "0310", "climatic": "0320", "other": "0330"}
_LARGEST = {"interest_rate": 7, "fx": 14}
_HOW = {
    "transactions": "Number of transactions; one in several categories counts in each, and once in the total.",
    "notional": "Sum of the notionals, before any adjustment.",
    "positive": "Market values netted by hedging set, where positive.",
    "negative": "Market values netted by hedging set, where negative.",
    "add_on": "Sum of the hedging sets' add-ons, before the multiplier.",
}


def _category(table: Table) -> Labels:
    return relabel(table.asset_class, {"inflation": "interest_rate"})


def _pockets(trades: Table, add_ons: AddOns) -> Table:
    """The trades summed to the finest split that any row needs, so that rows add up as the EBA's rules ask."""
    positions, position = add_ons.positions, add_ons.position
    leads, spans = trades.counts, constant(np.int8(1), len(trades))
    if not trades.counts.all():
        within, first = groups(trades.number, _category(positions).codes[position])
        leads = leaders(within, -trades.trade_notional)
        spans = np.bincount(trades.number[first])[trades.number]
    split, _ = groups(positions.hedging_set, among(positions.underlying_type, "index").view(np.int8))
    pocket, first = groups(split[position], spans)

    def total(values: np.ndarray) -> np.ndarray:
        return sum_by(pocket, values, len(first))

    value = total(trades.market_value)
    return positions.take(position[first]).assign(
        set=trades.set[first],
        spans=spans[first],
        positive=np.maximum(value, 0),
        negative=np.minimum(value, 0),
        absolute=total(np.abs(trades.market_value)),
        transactions=total(leads),
        notional=total(trades.trade_notional * leads),
        whole_transactions=total(trades.counts),
        whole_notional=total(trades.trade_notional * trades.counts),
    )


def c_34_03(sources: Sources) -> Figures:
    found, size = sources.calculation.exposure.workings, len(sources.sets)
    if not found.add_ons or not len(found.trades):
        return {}
    sheet, cite = "0001" if found.method == "sa-ccr" else "0002", sources.calculation.rules.cite("sa_ccr.factors")
    pockets, hedging_sets = _pockets(found.trades, found.add_ons), found.binding_hedging_sets(sources.sets.by_formula)
    tables = [table.assign(risk=_category(table)) for table in (pockets, *hedging_sets)]
    pockets, figures = tables[0], Figures()

    def fill(row: str, rows: Mask | bool = True, whole: bool = False, **wanted: str) -> None:
        def chosen(table: Table) -> Mask:
            return np.asarray(
                np.all(
                    [np.ones(len(table), bool), *(among(table[name], value) for name, value in wanted.items())], axis=0
                )
            )

        picked = pockets.where(chosen(pockets) & rows)
        for column, name in zip(("0030", "0040", "0050", "0060"), _HOW, strict=False):
            terms = sum_by(picked.set, picked[f"whole_{name}" if whole and f"whole_{name}" in picked else name], size)
            figures[sheet, row, column] = Figure(float(terms.sum()), _HOW[name], "", terms)
        if rows is True:
            terms = np.sum(
                [sum_by(part.set, part.add_on, size) for part in (t.where(chosen(t)) for t in tables[1:])], axis=0
            )
            figures[sheet, row, "0070"] = Figure(float(terms.sum()), _HOW["add_on"], cite, terms)

    fill("0010", whole=True)
    for row, rows in (("0020", pockets.spans == 2), ("0030", pockets.spans == 3), ("0040", pockets.spans > 3)):
        fill(row, rows, whole=True)
    for risk, (row, exclusive) in _CATEGORIES.items():
        fill(row, risk=risk)
        fill(exclusive, pockets.spans == 1, risk=risk)
    index = among(pockets.underlying_type, "index")
    for risk, (single, multiple) in _NAMES.items():
        fill(single, ~index, risk=risk)
        fill(multiple, index, risk=risk)
    for name, row in _COMMODITIES.items():
        fill(row, commodity_set=name)
    lists = layout_data("value_lists")
    for risk, first_row in _LARGEST.items():
        of_risk = pockets.take(among(pockets.risk, risk))
        sizes = pd.Series(of_risk.absolute).groupby(np.asarray(of_risk.market, dtype=object)).sum()
        for rank, market in enumerate(sizes.sort_values(ascending=False, kind="stable").index[:5]):
            row = f"{first_row + rank:03}0"
            fill(row, risk=risk, market=market)
            for column, currency in zip(("0010", "0020"), market.split("/"), strict=False):
                listed = (
                    (lists["value_list"] == f"C_34.03:c{column}") & (lists["value"] == f"eba_CU:{currency}")
                ).any()
                figures[sheet, row, column] = Figure(f"eba_CU:{currency}") if listed else None
    return figures
