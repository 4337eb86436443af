"""The returns as the report shows them, and the data behind each figure that can be clicked."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from regcap.engine import Calculation
from regcap.render.document import Kind, spell
from regcap.render.pages.common import titled
from regcap.returns.cells import Figure, Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading, code_labels
from regcap.table import Ints, source_row
from regcap.workings.financing import EXPOSURES, ITEMS, POSITIONS
from regcap.workings.ledger import Ledger, Working, number

# These keep the page under 10 MB for any book. Each view says what it leaves out.
SETS, ROWS_PER_CELL, TRADES, TRADES_WITH_STEPS = 1_000, 200, 20_000, 3_000
COLUMNS_PER_TABLE = 7  # which fit across A4


def cell_kind(data_type: str, value: Any, column: Heading, money: Kind) -> Kind:
    if isinstance(value, str | bool):
        return "text"
    if "Alpha" in column.label:
        return "years"
    kinds: dict[str, Kind] = {"integer": "count", "percentage": "percent"}
    return kinds.get(data_type, money)


def shown_value(value: Any) -> Any:
    """A flag, or a code from one of the EBA's lists, in words."""
    if isinstance(value, bool):
        return spell(value)
    if isinstance(value, str) and value in code_labels():
        return value.partition(":")[2] if value.startswith(("eba_CU", "eba_GA")) else code_labels()[value]
    return value


@dataclass(frozen=True)
class Panel:
    """Some columns of one sheet of a return. A cell is its text, its CSS class and its number in `cells`."""

    title: str
    notes: list[str]
    columns: list[tuple[str, str]]
    rows: list[tuple[str, str, list[tuple[str, str, int | None]]]]


class DrillDown:
    def __init__(self, calculation: Calculation, ledger: Ledger, filing: Filing, money: Kind) -> None:
        self._calculation, self._ledger, self._money = calculation, ledger, money
        sets = calculation.sets
        self._listed = np.sort(np.argsort(-(sets.ead + sets.cva_ead), kind="stable")[:SETS])
        self._words: dict[str, int] = {}
        self._cells: list[dict[str, Any]] = []
        self.panels = [
            panel for each in filing.returns for sheet in each.layout.sheets for panel in self._panels(each, sheet)
        ]

    def _panels(self, found: Return, sheet: Heading) -> list[Panel]:
        layout = found.layout
        used = {column for code, _, column in found.figures if code == sheet.code}
        columns = [column for column in layout.columns if column.code in used]
        count = -(-len(columns) // COLUMNS_PER_TABLE)
        title = f"{layout.template}: {layout.name}" + (f". {sheet.label}" if sheet.code else "")
        panels = []
        for part, chunk in enumerate(np.array_split(np.arange(len(columns)), count) if columns else ()):
            across = [columns[i] for i in chunk]
            headings = [
                (c.code + " †" * found.is_flagged("", c.code), ": ".join([*c.parents[-1:], c.label])) for c in across
            ]
            rows = [
                (
                    row.code + " †" * found.is_flagged(row.code, ""),
                    row.label or str(found.value(row.code, "0010")) * bool(part),
                    [self._cell(found, sheet, row, column) for column in across],
                )
                for row in layout.rows
                if any((sheet.code, row.code, column.code) in found.figures for column in across)
            ]
            notes = found.notes if part == count - 1 else []
            panels.append(Panel(title + f" ({part + 1} of {count})" * (count > 1), notes, headings, rows))
        return panels

    def _cell(self, found: Return, sheet: Heading, row: Heading, column: Heading) -> tuple[str, str, int | None]:
        address = (sheet.code, row.code, column.code)
        if address not in found.figures:
            return "", "" if address in found.layout.slots else "grey", None
        figure = found.figures[address]
        kind = cell_kind(found.layout.slots[address].data_type, figure.value, column, self._money)
        text = spell(shown_value(figure.value), kind)
        if kind == "text":
            return text, "", None
        title = f"{found.layout.template}, row {row.code}, column {column.code}: {column.label} = {text}"
        self._cells.append(
            {"title": title, "how": self._word(figure.how), "cite": self._word(figure.cite), **self._parts(figure)}
        )
        return text, "n", len(self._cells) - 1

    def _parts(self, figure: Figure) -> dict[str, Any]:
        """The largest amounts behind a figure, then what they leave of it."""
        if not (parts := figure.parts()):
            return {}
        amounts = parts.amounts
        listed = amounts if parts.rows else amounts[self._listed]
        held = np.flatnonzero(listed)
        largest = held[np.argsort(-np.abs(listed[held]), kind="stable")[:ROWS_PER_CELL]]
        left = float(amounts.sum() - listed[largest].sum())
        found = {
            "amounts": np.round(listed[largest], 2).tolist(),
            "unlisted": [int(np.count_nonzero(amounts)) - len(largest), round(left, 2) if parts.add_up else ""],
            "rest": round(float(figure.value) - float(amounts.sum()), 2) if parts.add_up else 0,
        }
        if not parts.rows:
            return found | {"sets": largest.tolist()}
        names = np.asarray(parts.names, dtype=object)[largest]
        return found | {"rows": self._word(parts.rows), "names": [self._word(name) for name in names]}

    def _word(self, text: str) -> int:
        """Labels, formulas and articles repeat, so each is stored once."""
        return self._words.setdefault(text, len(self._words))

    def _steps(self, steps: list[Working]) -> list[list[Any]]:
        return [
            [self._word(s.label), self._word(s.formula), s.numbers, number(s.value), self._word(s.cite)]
            for s in steps
            if " " in s.numbers or s.formula.startswith("Σ")
        ]

    def _netting_set(self, own: int) -> dict[str, Any]:
        ledger, sets, parties = self._ledger, self._calculation.sets, self._calculation.book.counterparties
        units = ledger.levels["exposures"].children("set", own) if sets.by_formula[own] else ()
        exposure = [step for unit in units for step in ledger.row("exposures", unit)]
        exposure += ledger.row(EXPOSURES, own) if sets.by_haircuts[own] else []
        party = sets.counterparty[own]
        name = parties.name[party]
        return {
            "id": sets.id[own],
            "party": self._word(f"{name} ({parties.id[party]})" if isinstance(name, str) else parties.id[party]),
            "source": sets.origin.cell("", int(sets.row[own])),
            "basis": self._word(titled(sets.measured_by[own])),
            "steps": self._steps([*exposure, *ledger.row("netting_sets", own)]),
        }

    def _trades(self, rows: Ints) -> Iterator[list[Any]]:
        ledger, level = self._ledger, self._ledger.levels["trades"]
        shown, last = self._calculation.exposure.result.trades.take(rows), level.by_column[level.result]
        columns = (shown.trade_notional, shown.market_value, level.table.column(level.result)[rows])
        amounts = (np.round(column, 2).tolist() for column in columns)
        lines = zip(rows.tolist(), shown.id, map(titled, shown.asset_class), shown.row.tolist(), *amounts, strict=True)
        in_full = len(level.table) <= TRADES_WITH_STEPS
        for row, name, kind, line, *figures in lines:
            steps = ledger.row("trades", row) if in_full else [ledger.working(level, last, row)]
            yield [name, self._word(kind), line, *figures, self._steps(steps)]

    def _financing(self, own: int) -> dict[str, Any]:
        """In place of its trades: the cash and securities of each, with the steps to the haircut."""
        ledger, found = self._ledger, self._calculation.exposure.financing
        if not found or not self._calculation.sets.by_haircuts[own]:
            return {}
        level, items = ledger.levels[ITEMS], found.items
        rows = level.children("unit", own)
        rows = rows[items.trade[rows] >= 0]
        largest = rows[
            np.argsort(-items.amount[rows], kind="stable")[: max(TRADES_WITH_STEPS * len(rows) // (len(items) or 1), 1)]
        ]
        names = ("id", "side", "type", "row", "maturity_notional", "amount", "counted")
        lines = [
            [
                name,
                self._word(f"{titled(kind)}, {side}"),
                int(source_row(line)),
                *np.round(figures, 2).tolist(),
                self._steps([*ledger.row(ITEMS, row), *ledger.row(POSITIONS, items.position[row])]),
            ]
            for row, name, side, kind, line, *figures in zip(
                largest, *(level.table.column(each)[largest] for each in names), strict=True
            )
        ]
        return {
            "trades": lines,
            "more": len(rows) - len(largest),
            "sheet": level.table.origin.sheet,
            "table": "financing",
            "result": "Counts as",
        }

    def data(self) -> dict[str, Any]:
        level = self._ledger.levels["trades"]
        trades, sizes = level.table, np.abs(level.table.column(level.result))
        quota = len(trades) if len(trades) <= TRADES else TRADES // len(self._listed)
        members = [level.children("set", own) for own in self._listed]
        largest = [rows[np.argsort(-sizes[rows], kind="stable")[:quota]] for rows in members]
        lines = self._trades(np.concatenate([np.zeros(0, dtype=int), *largest]))
        sets = [
            self._netting_set(own)
            | {"trades": list(islice(lines, len(shown))), "more": len(rows) - len(shown)}
            | self._financing(own)
            for own, rows, shown in zip(self._listed, members, largest, strict=True)
        ]
        return {
            "cells": self._cells,
            "sets": sets,
            "words": list(self._words),
            "result": level.by_column[level.result].label,
            "sheet": trades.origin.sheet,
        }
