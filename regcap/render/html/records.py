"""What the report holds of each counterparty, netting set, trade and hedge, for the drill-down and the search."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.render.pages.common import titled
from regcap.table import Ints, Table, filled, found_in, source_row
from regcap.workings.financing import EXPOSURES, ITEMS, POSITIONS
from regcap.workings.ledger import Ledger, Working, in_symbols, number
from regcap.workings.sources.dates import TRADE_DATES

# These keep the page under 10 MB for any book. Each view says what it leaves out.
TRADES_WITH_STEPS, PARTIES, PLACED = 3_000, 1_000, 100_000
_TERMS = {
    "product": "Product", "leg": "Leg", "direction": "Direction", "notional": "Notional", "currency": "Currency",
    "notional_currency": "Currency of the notional", "notional_2": "Second leg", "currency_2": "Second currency",
    "mtm": "Market value, as read", "mtm_currency": "Currency of the market value", **TRADE_DATES,
    "underlying": "Underlying", "option_type": "Option type", "strike": "Strike",
    "underlying_price": "Underlying price",
}  # fmt: skip
_FINANCING_TERMS = {
    "type": "Type", "trade_date": "Trade date", "end_date": "End date", "cash": "Cash",
    "cash_currency": "Cash currency", "security_id": "Security", "security_value": "Value of the security",
    "security_currency": "Its currency", "security_end_date": "Its end date",
}  # fmt: skip
_HEDGE_TERMS = {
    "type": "Type", "counterparty_id": "Counterparty", "direction": "Direction", "notional": "Notional",
    "currency": "Currency", "end_date": "End date",
}  # fmt: skip
_PARTY_TERMS = {"type": "Type", "cva_sector": "Sector", "rating_as_read": "Rating", "country": "Country", "lei": "LEI"}
_CODED = ("product", "type", "direction", "cva_sector", "option_type")


class Words:
    """Labels, formulas and articles repeat, so each is stored once."""

    def __init__(self) -> None:
        self.known: dict[str, int] = {}

    def __call__(self, text: str) -> int:
        return self.known.setdefault(text, len(self.known))

    def column(self, values: Any, is_coded: bool = False) -> list[int]:
        """-1 for a blank."""
        codes, distinct = pd.factorize(values)
        return list(np.array([*(self(titled(v) if is_coded else _spelled(v)) for v in distinct), -1])[codes].tolist())


def _spelled(value: Any) -> str:
    if isinstance(value, np.datetime64):
        return str(value.astype("M8[D]"))
    return f"{value:,.15g}".replace("-", "−", int(value < 0)) if isinstance(value, float) else str(value)


class Records:
    def __init__(self, calculation: Calculation, ledger: Ledger, words: Words) -> None:
        self._calculation, self._ledger, self._word = calculation, ledger, words
        self._labels: dict[str, list[str]] = {}
        self._room = PLACED

    def steps(self, steps: list[Working], every: bool = False) -> list[list[Any]]:
        return [
            [self._word(s.label), self._word(s.words), s.numbers, number(s.value), self._word(s.cite)]
            for s in steps
            if every or " " in s.numbers or s.formula.startswith("Σ")
        ]

    def _worked(self, name: str, rows: Ints, only_result: bool = False) -> list[list[list[Any]]]:
        """For each of these rows of a level, the steps that do arithmetic; a column at a time."""
        ledger, word, level = self._ledger, self._word, self._ledger.levels[name]
        found: list[list[list[Any]]] = [[] for _ in rows]
        for step in [level.by_column[level.result]] if only_result else level.steps:
            for formula, places in step.formulas_among(rows):
                own, label, words = rows[places], word(step.label), word(ledger.in_words(level, formula))
                figures = ledger.in_numbers(level, formula, own), step.shown(level.table, own).tolist()
                is_sum = in_symbols(formula).startswith("Σ")
                for place, row, numbers, value in zip(places.tolist(), own.tolist(), *figures, strict=True):
                    if is_sum or " " in numbers:
                        found[place].append(
                            [label, words, numbers, number(value), word(ledger.cite(step, formula, row))]
                        )
        return found

    def _terms(self, kind: str, whole: Table, rows: Ints, labels: Mapping[str, str]) -> list[tuple[int, ...]]:
        """Each row's sheet and its row there, and then its terms as they were read."""
        table, columns = whole.take(rows), {}
        whole = whole if kind == "financing" else table  # which comes a netting set at a time, under one set of labels
        for name, label in labels.items():
            if name in whole and filled(whole.column(name)).any():
                columns[label] = self._word.column(table.column(name), name in _CODED)
            if f"{name}_tenor" in whole and filled(whole.column(f"{name}_tenor")).any():
                columns[f"{label}, in years"] = self._word.column(table.column(f"{name}_tenor"))
        self._labels[kind] = list(columns)
        return list(zip(*self._places(table), *columns.values(), strict=True))

    def _places(self, table: Table) -> tuple[list[int], list[int]]:
        rows = table.column("row")
        return self._word.column(table.origin.sheet_of(np.maximum(rows, 0))), source_row(rows).tolist()

    def _party_name(self, party: int) -> str:
        parties = self._calculation.book.counterparties
        return f"{name} ({parties.id[party]})" if isinstance(name := parties.name[party], str) else parties.id[party]

    def _netting_sets(self, listed: Ints) -> Iterator[dict[str, Any]]:
        sets, level = self._calculation.sets, self._ledger.levels["exposures"]
        units = [level.children("set", own) if sets.by_formula[own] else listed[:0] for own in listed]
        of_units = iter(self._worked("exposures", np.concatenate([listed[:0], *units])))
        financed = listed[sets.by_haircuts[listed]]
        of_repos = dict(zip(financed, self._worked(EXPOSURES, financed), strict=True)) if len(financed) else {}
        for own, parts, last in zip(listed, units, self._worked("netting_sets", listed), strict=True):
            yield {
                "id": sets.id[own],
                "party": self._word(self._party_name(sets.counterparty[own])),
                "source": sets.origin.cell("", int(sets.row[own])),
                "basis": self._word(titled(sets.measured_by[own])),
                "ead": round(float(sets.ead[own]), 2),
                "steps": [*chain(*islice(of_units, len(parts))), *of_repos.get(own, ()), *last],
            }

    def _trades(self, rows: Ints) -> Iterator[list[Any]]:
        level, trades = self._ledger.levels["trades"], self._calculation.exposure.result.trades
        shown = trades.take(rows)
        columns = (shown.trade_notional, shown.market_value, level.table.column(level.result)[rows])
        amounts = (np.round(column, 2).tolist() for column in columns)
        kinds, terms = self._word.column(shown.asset_class, True), self._terms("trades", trades, rows, _TERMS)
        steps = self._worked("trades", rows, only_result=len(level.table) > TRADES_WITH_STEPS)
        return map(list, zip(shown.id.tolist(), kinds, terms, *amounts, steps, strict=True))

    def _financing(self, own: int) -> dict[str, Any]:
        """In place of its trades: the cash and securities of each, with the steps to the haircut."""
        ledger, found = self._ledger, self._calculation.exposure.financing
        if not found or not self._calculation.sets.by_haircuts[own]:
            return {}
        level, items = ledger.levels[ITEMS], found.items
        rows = level.children("unit", own)
        rows = rows[items.trade[rows] >= 0]
        quota = max(TRADES_WITH_STEPS * len(rows) // (len(items) or 1), 1)
        largest = rows[np.argsort(-items.amount[rows], kind="stable")[:quota]]
        terms = self._terms("financing", self._calculation.book.financing, items.line[largest], _FINANCING_TERMS)
        names = ("id", "side", "type", "maturity_notional", "amount", "counted")
        lines = [
            [
                name,
                self._word(f"{titled(kind)}, {side}"),
                own_terms,
                *np.round(figures, 2).tolist(),
                self.steps([*ledger.row(ITEMS, row), *ledger.row(POSITIONS, items.position[row])]),
            ]
            for row, own_terms, name, side, kind, *figures in zip(
                largest, terms, *(level.table.column(each)[largest] for each in names), strict=True
            )
        ]
        return {"trades": lines, "more": len(rows) - len(largest), "table": "financing", "result": "Counts as"}

    def _named(self, level: str, rows: Ints, labels: Mapping[str, str]) -> list[dict[str, Any]]:
        table = self._ledger.levels[level].table
        return [
            {"id": name, "terms": terms, "steps": steps}
            for name, terms, steps in zip(
                table.column("id")[rows],
                self._terms(level, table, rows, labels),
                self._worked(level, rows),
                strict=True,
            )
        ]

    def _parties(self, listed: Ints) -> Ints:
        """Those of the `listed` netting sets, and then the others while there is room."""
        own = np.unique(self._calculation.sets.counterparty[listed])
        others = np.setdiff1d(np.arange(len(self._calculation.book.counterparties)), own)
        return np.concatenate([own, others[: max(PARTIES - len(own), 0)]])

    def _placed(self, kind: str, table: Table, held: Any, note: str) -> dict[str, Any]:
        """Of what the page does not hold, only the id and where it was read."""
        rest = np.flatnonzero(~found_in(table.column("id"), held))
        shown = table.take(rest[: self._room])
        self._room -= len(shown)
        found = {"kind": kind, "note": note, "ids": np.asarray(shown.column("id"), object).tolist()}
        sheets, rows = self._places(shown)
        return found | {"sheets": sheets if len(set(sheets)) > 1 else sheets[:1], "rows": rows}

    def data(self, listed: Ints, most_trades: int) -> dict[str, Any]:
        ledger, book, level = self._ledger, self._calculation.book, self._ledger.levels["trades"]
        trades, sizes = level.table, np.abs(level.table.column(level.result))
        quota = len(trades) if len(trades) <= most_trades else most_trades // len(listed)
        members = [level.children("set", own) for own in listed]
        largest = [rows[np.argsort(-sizes[rows], kind="stable")[:quota]] for rows in members]
        lines = self._trades(np.concatenate([np.zeros(0, dtype=int), *largest]))
        sets: list[dict[str, Any]] = [
            record | {"trades": list(islice(lines, len(shown))), "more": len(rows) - len(shown)} | self._financing(own)
            for own, record, rows, shown in zip(listed, self._netting_sets(listed), members, largest, strict=True)
        ]
        rows = self._parties(listed)
        parties = self._named("counterparties", rows, _PARTY_TERMS)
        named = {
            "counterparties": [
                p | {"name": self._word(self._party_name(i))} for p, i in zip(parties, rows, strict=True)
            ]
        }
        for name, labels in (("hedges", _HEDGE_TERMS), ("default_funds", {"counterparty_id": "CCP"})):
            size = len(ledger.levels[name].table) if name in ledger.levels else 0
            named[name] = self._named(name, np.arange(min(size, PARTIES)), labels) if size else []
        held, elsewhere = [trade[0] for each in sets for trade in each["trades"]], "This page does not hold its steps."
        agreed = book.netting_sets.take(~book.netting_sets.stands_alone)
        placed = [
            self._placed("Hedge", book.hedges, [each["id"] for each in named["hedges"]], elsewhere),
            self._placed("Counterparty", book.counterparties, [each["id"] for each in parties], elsewhere),
            self._placed("Netting set", agreed, [each["id"] for each in sets], elsewhere),
            self._placed("Trade", book.financing, held, elsewhere),
            self._placed("Trade", book.trades, held, elsewhere),
            self._placed("Trade", book.matured, held, "It has matured, and is not measured."),
        ]
        result = level.by_column[level.result].label
        return {"sets": sets, **named, "placed": placed, "terms": self._labels, "result": result}
