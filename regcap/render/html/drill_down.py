"""The returns as the report shows them, and the data behind each figure that can be clicked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regcap.analysis.frames import trade_counts
from regcap.engine import Calculation
from regcap.render.document import Kind, spell
from regcap.render.html.records import Records, Words
from regcap.render.pages.common import titled
from regcap.render.pages.returns import footnotes
from regcap.render.pages.sign_off import fingerprint
from regcap.returns.cells import Figure, Parts, Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading, code_labels
from regcap.returns.questions import is_supervisory
from regcap.workings.ledger import Ledger

# These keep the page under 10 MB for any book. Each view says what it leaves out.
SETS, ROWS_PER_CELL, TRADES = 1_000, 200, 20_000
COLUMNS_PER_TABLE = 7  # which fit across A4


def cell_kind(data_type: str, value: Any, column: Heading, money: Kind) -> Kind:
    if isinstance(value, str | bool):
        return "text"
    if "Alpha" in column.label:
        return "years"
    kinds: dict[str, Kind] = {"integer": "count", "percentage": "percent", "years": "years", "decimal": "years"}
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
    """Some columns of one sheet of a return. A cell is its text, its CSS class, its number in `cells` and a comment."""

    title: str
    notes: list[str]
    columns: list[tuple[str, str]]
    rows: list[tuple[str, str, list[tuple[str, str, int | None, str]]]]
    is_printed: bool = True  # a disclosure is printed in millions instead


class DrillDown:
    def __init__(self, calculation: Calculation, ledger: Ledger, filing: Filing, money: Kind) -> None:
        self._calculation, self._ledger, self._money = calculation, ledger, money
        sets = calculation.sets
        self._listed = np.sort(np.argsort(-(sets.ead + sets.cva_ead), kind="stable")[:SETS])
        self._word = Words()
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
        filled = {code for code, _, _ in found.figures}
        last, panels = [each for each in layout.sheets if each.code in filled][-1], []
        for part, chunk in enumerate(np.array_split(np.arange(len(columns)), count) if columns else ()):
            across = [columns[i] for i in chunk]
            headings = [(c.code, ": ".join([*c.parents[-1:], c.label])) for c in across]
            rows = [
                (
                    row.code,
                    row.label or str(found.value(row.code, "0010")) * bool(part),
                    [self._cell(found, sheet, row, column) for column in across],
                )
                for row in layout.rows
                if any((sheet.code, row.code, column.code) in found.figures for column in across)
            ]
            notes = [*found.notes, *footnotes(found)] if part == count - 1 and sheet is last else []
            caption = title + f" ({part + 1} of {count})" * (count > 1)
            panels.append(Panel(caption, notes, headings, rows, is_supervisory(layout.template)))
        return panels

    def _cell(self, found: Return, sheet: Heading, row: Heading, column: Heading) -> tuple[str, str, int | None, str]:
        address = (sheet.code, row.code, column.code)
        if address in found.wanted:
            return "", "wanted", None, "To be supplied"
        if address not in found.figures:
            return ("", "void", None, "") if address in found.layout.slots else ("", "grey", None, "")
        figure, comment = found.figures[address], found.comments.get(address, "")
        kind = cell_kind(found.layout.slots[address].data_type, figure.value, column, self._money)
        text = spell(shown_value(figure.value), kind)
        if kind == "text":
            return text, "doubt" * bool(comment), None, comment
        title = f"{found.layout.template}, row {row.code}, column {column.code}: {column.label} = {text}"
        figure = replace(figure, how=f"{figure.how} {comment}".strip())
        return text, "n" + " doubt" * bool(comment), self._opens(title, figure, figure.parts(), kind), comment

    def _opens(self, title: str, figure: Figure, parts: Parts | None, kind: Kind) -> int:
        words = {"title": title, "how": self._word(figure.how), "cite": self._word(figure.cite), "kind": kind}
        parts = parts or (None if figure.value else _listing("rows", {}))
        self._cells.append(words | (self._parts(figure, parts) if parts else {}))
        return len(self._cells) - 1

    def _parts(self, figure: Figure, parts: Parts) -> dict[str, Any]:
        """The largest amounts behind a figure, then what they leave of it."""
        amounts = parts.amounts
        listed = amounts if parts.rows else amounts[self._listed]
        held = np.flatnonzero(listed)
        largest = held[np.argsort(-np.abs(listed[held]), kind="stable")[:ROWS_PER_CELL]]
        left = float(amounts.sum() - listed[largest].sum())
        found = {
            "amounts": np.round(listed[largest], 2 if parts.add_up else 6).tolist(),
            "total": round(float(figure.value), 2) if parts.add_up else None,
            "unlisted": [int(np.count_nonzero(amounts)) - len(largest), round(left, 2) if parts.add_up else ""],
            "rest": round(float(figure.value) - float(amounts.sum()), 2) if parts.add_up else 0,
        }
        if not parts.rows:
            return found | {"sets": largest.tolist()}
        names = np.asarray(parts.names, dtype=object)[largest]
        return found | {"rows": self._word(parts.rows), "names": [self._word(name) for name in names]}

    def _headlines(self) -> dict[str, int]:
        """The figures at the top of the report, each with its number in `cells`."""
        run, found = self._calculation, {}
        counts, multiple, funds = trade_counts(run), run.rules.general.rwa_multiple, run.default_funds
        shares = Parts(np.nan_to_num(run.charge.contribution), "counterparties", run.book.counterparties.id)
        risks = {"Default risk": run.ccr_rwa, "Default funds": run.default_fund_rwa, "CVA": run.cva_rwa}
        statuses = {titled(name): counts[name] for name in ("in_scope", "exempt", "matured")}
        figures = {
            "CVA capital": (run.cva_capital, "Each counterparty's share, by Euler's theorem.", shares),
            "CVA RWA": (run.cva_rwa, f"Each share of the capital, times {multiple:g}.", shares.times(multiple)),
            "Exposure value": (run.ead, "The sum over the netting sets.", Parts(run.sets.ead)),
            "Default-risk RWA": (run.ccr_rwa, "Each exposure value times its weight.", Parts(run.sets.rwa)),
            "Total RWA": (run.total_rwa, "The sum of its parts.", _listing("risks", risks)),
            "Trades read": (counts["read"], "A trade with several legs counts once.", _listing("statuses", statuses)),
        }
        if funds:
            each = Parts(funds.funds.rwa, "default funds", funds.funds.id)
            figures["Default-fund RWA"] = (run.default_fund_rwa, "The sum over the contributions.", each)
        if formula := run.charge.formula:
            alone = Parts(formula.counterparties.scva, "counterparties", formula.counterparties.id)
            figures["Stand-alone charges"] = (formula.figures.systematic, "Each counterparty's own, SCVA.", alone)
        for label, (value, how, parts) in figures.items():
            kind: Kind = "count" if label == "Trades read" else self._money
            found[label] = self._opens(f"{label} = {spell(value, kind)}", Figure(value, how), parts, kind)
        return found

    def data(self) -> dict[str, Any]:
        headlines = self._headlines()
        return Records(self._calculation, self._ledger, self._word).data(self._listed, TRADES) | {
            "cells": self._cells,
            "headlines": headlines,
            "mark": fingerprint(self._calculation.book),
            "words": list(self._word.known),
        }


def _listing(rows: str, amounts: Mapping[str, float]) -> Parts:
    return Parts(np.array(list(amounts.values()), dtype=float), rows, list(amounts))
