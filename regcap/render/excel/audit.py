"""audit.xlsx: the calculation as live formulas, beside the engine's figures."""

import re
from collections.abc import Sequence
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from regcap.engine import Calculation
from regcap.problems import refusal
from regcap.render.document import MIST, Grid, Kind
from regcap.render.excel.return_formulas import add_returns
from regcap.render.excel.workbook import Workbook, put, workbook
from regcap.render.pages.common import entity, pro_forma, run_facts
from regcap.returns.filing import Filing
from regcap.table import Ints, Mask, Table, spread
from regcap.workings.ledger import Ledger
from regcap.workings.names import parameter_title
from regcap.workings.sources.tracing import from_sources
from regcap.workings.steps import REFERENCE, Level, Step

TRADE_LIMIT = 10_000
ROW_LIMIT = 50_000  # above this a level too is left out, and the formulas start from the next
_FIRST_ROW = 2  # from 0: the column names, then their meanings
_TITLE_LENGTH = 31  # Excel cuts a sheet's name there
_KINDS: dict[str, Kind] = {
    "text": "text",
    "amount": "cents",
    "count": "count",
    "factor": "factor",
    "percent": "percent",
    "date": "count",
}
_DATE = {"num_format": "yyyy-mm-dd"}
_EPOCH = np.datetime64("1899-12-30")
_INPUT = {"font_color": "#0b4fd0"}


def write_audit(
    calculation: Calculation, ledger: Ledger, path: Path, netting_sets: Sequence[str] = (), filing: Filing | None = None
) -> None:
    """`netting_sets` are shown down to their trades even in a large book."""
    rows = _shown_rows(calculation, ledger, netting_sets)
    ledger = copy(ledger)
    ledger.levels = from_sources(ledger.levels, calculation, {name for name, shown in rows.items() if len(shown)})
    rows = {name: rows.get(name, np.arange(len(level.table))) for name, level in ledger.levels.items()}
    with workbook(path) as book:
        audit = _Audit(book, ledger, rows)
        front, parameters = book.sheet("capital"), book.sheet("parameters")
        for level in ledger.levels.values():
            if level.name != "capital" and (len(rows[level.name]) or level.name == "trades"):
                audit.write_level(level)
        audit.write_capital(front, calculation)
        if filing:
            add_returns(audit, filing, pro_forma(calculation))
        audit.write_parameters(parameters)


def _shown_rows(calculation: Calculation, ledger: Ledger, netting_sets: Sequence[str]) -> dict[str, Ints]:
    """For each level, the rows that are written, in order: by parent, so that each sum is over one range."""
    ids = pd.Series(calculation.sets.id)
    if unknown := set(netting_sets) - set(ids[ids.isin(netting_sets)]):
        raise refusal(f"there is no netting set {', '.join(sorted(unknown))}", "Correct --audit-set")
    chosen: dict[str, Mask] = {"netting_sets": ids.isin(netting_sets).to_numpy()}
    large = calculation.sets.live_trades.sum() > TRADE_LIMIT

    def is_chosen(level: Level) -> Mask:
        if level.name not in chosen:
            parent, rows = next(iter(level.links.values()), ("", np.zeros(0, dtype=int)))
            chosen[level.name] = (
                np.append(is_chosen(ledger.levels[parent]), False)[rows] if parent else np.zeros(len(level.table), bool)
            )
        return chosen[level.name]

    shown: dict[str, Ints] = {}
    for level in ledger.levels.values():
        keep = np.ones(len(level.table), dtype=bool) if level.relevant is None else np.asarray(level.relevant)
        detailed = level.name.startswith(("trades", "schedules")) or "positions" in level.name
        if (large and detailed) or keep.sum() > ROW_LIMIT:
            keep = keep & is_chosen(level)
        rows = np.flatnonzero(keep)
        parents = [
            index
            for name, (_, index) in level.links.items()
            if name in ("set", "unit", "hedging_set", "hedge", "counterparty")
        ]
        keys = [key[rows] for key in [*parents[::-1], *level.order]]
        shown[level.name] = rows[np.lexsort(keys[::-1])] if keys else rows
    return shown


@cache
def _multiplied_out(formula: str) -> str:
    """LibreOffice gives an error for a power that underflows, as a far option's notional can."""
    return re.sub(r"(\[(?:bucket_\d|add_on|systematic)\])\^2", r"\1*\1", formula)


def _indent(kind: Kind) -> dict[str, Any]:
    """So that text does not run into the figure on its left."""
    return {"indent": 1} if kind == "text" else {}


class _NotShownError(Exception):
    """A formula needs a row that the workbook leaves out, so its value goes in as an input."""


class _Audit:
    def __init__(self, book: Workbook, ledger: Ledger, rows: dict[str, Ints]) -> None:
        self.book, self.ledger, self.rows = book, ledger, rows
        self.parameters: dict[str, int] = {}
        self.differences: list[tuple[str, str, int]] = []
        self.lines: dict[str, Any] = {}  # each table row's line on its sheet; 0 if it is not shown
        self.capital_lines: dict[str, int] = {}
        self.steps: dict[str, list[Step]] = {}
        self.letters: dict[str, dict[str, str]] = {}
        for name, level in ledger.levels.items():
            self.lines[name] = spread(rows[name], np.arange(len(rows[name])) + _FIRST_ROW + 1, len(level.table), 0)
            self.steps[name] = [step for step in level.steps if step.applies is None or step.applies[rows[name]].any()]
            self.letters[name] = {step.column: xl_col_to_name(i) for i, step in enumerate(self.steps[name])}

    def formula(self, level: Level, text: str, row: int) -> str | None:
        try:
            return "=" + REFERENCE.sub(lambda found: self._address(level, found[1], row), _multiplied_out(text))
        except _NotShownError:
            return None

    def _address(self, level: Level, reference: str, row: int) -> str:
        if reference.startswith("$"):
            return f"parameters!$B${self.parameters.setdefault(reference[1:], len(self.parameters) + _FIRST_ROW + 1)}"
        kind, *parts = reference.split(":")
        if kind == "sum":
            return self._sum(row, *parts)
        if parts:
            name, count = parts[0], len(self.rows[parts[0]])
            if count < len(self.ledger.levels[name].table):
                raise _NotShownError
            cells = self._range(name, parts[1], _FIRST_ROW + 1, _FIRST_ROW + count) if count else "0"
            return f"{'SUMSQ' if kind == 'squares' else 'SUM'}({cells})"
        link, _, column = reference.rpartition(".")
        if not link:
            return (
                f"B{self.capital_lines[column]}"
                if level.name == "capital"
                else f"{self.letters[level.name][column]}{self.lines[level.name][row]}"
            )
        target, rows = level.links[link]
        if not (line := self.lines[target][rows[row]]):
            raise _NotShownError
        letter, last = self.letters[target][column], _FIRST_ROW + len(self.rows[target])
        for key in level.keys.get(link, ()):
            if (applies := level.by_column[key].applies) is None or applies[row]:
                # A step may be typed as a number, and the table holds it as text.
                cell = self._address(level, key, row) + '&""' * (key == "rating")
                place = list(self.letters[target]).index(column) + 1
                return f"VLOOKUP({cell},{target}!$A${_FIRST_ROW + 1}:${letter}${last},{place},0)"
        return f"{target[:_TITLE_LENGTH]}!{letter}{line}"

    def _range(self, name: str, column: str, first: int, last: int) -> str:
        letter = self.letters[name][column]
        return f"{name[:_TITLE_LENGTH]}!{letter}{first}:{letter}{last}"

    def _sum(self, row: int, name: str, link: str, column: str, *where: str) -> str:
        below = self.ledger.levels[name]
        if len(below.table) > TRADE_LIMIT and not len(self.rows[name]):
            raise _NotShownError  # without sorting a large level to find that out
        lines = np.sort(self.lines[name][below.children(link, row)])
        if not len(lines):
            return "0"
        if not lines[0]:
            raise _NotShownError
        runs = [(run[0], run[-1]) for run in np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)]
        if not where:
            return f"SUM({','.join(self._range(name, column, *run) for run in runs)})"
        return "+".join(
            f"SUMIF({self._range(name, where[0], *run)},{where[1]},{self._range(name, column, *run)})" for run in runs
        )

    def _cell(
        self, sheet: Any, line: int, column: int, formula: str | None, value: Any, styles: tuple[Any, Any]
    ) -> None:
        if formula:
            sheet.write_formula(line - 1, column, formula, styles[0], value if isinstance(value, str) else float(value))
        else:
            put(sheet, line - 1, column, value, styles[1])

    def _styles(self, step: Step, is_key: bool = False) -> tuple[Any, Any]:
        """Of a formula and of an input. Text is blue only if a formula looks it up."""
        kind = _KINDS[step.unit]
        own = _indent(kind) | (_DATE if step.unit == "date" else {})
        return self.book.style("", kind, **own), self.book.style(
            "", kind, **own, **(_INPUT if is_key or kind != "text" else {})
        )

    def write_level(self, level: Level) -> None:
        book, steps, rows = self.book, self.steps[level.name], self.rows[level.name]
        sheet, table = book.sheet(level.name), level.table.take(rows)
        headings = [(step.column, step.label, _KINDS[step.unit]) for step in steps]
        if level.result:
            kind = _KINDS[level.by_column[level.result].unit]
            headings += [("engine", f"The engine's {level.result}", kind), ("difference", "Formula less engine", kind)]
        for i, (name, label, kind) in enumerate(headings):
            sheet.write_string(0, i, name, book.style("header", kind, text_wrap=False, **_indent(kind)))
            sheet.write_string(1, i, label, book.style("note", kind, text_wrap=True, bg_color=MIST, **_indent(kind)))
        sheet.set_row(1, 41)
        sheet.freeze_panes(_FIRST_ROW, 1)
        sheet.repeat_rows(0, 1)
        for i, step in enumerate(steps):
            values, kind = _values(step, table), _KINDS[step.unit]
            styles = self._styles(step, any(step.column in keys for keys in level.keys.values()))
            sheet.set_column(i, i, _width(step.column, values, kind))
            for line, (row, value) in enumerate(zip(rows.tolist(), values, strict=True), _FIRST_ROW + 1):
                if step.applies is None or step.applies[row]:
                    text = step.formula_for(row)
                    self._cell(sheet, line, i, text and self.formula(level, text, row), value, styles)
        for name, column in level.names.items():
            letter = self.letters[level.name][column]
            ends = dict.fromkeys(f"${letter}${line}" for line in (_FIRST_ROW + 1, _FIRST_ROW + len(rows)))
            book.book.define_name(name, f"={level.name}!{':'.join(ends)}")
        if level.result:
            last, letter, kind = len(steps), self.letters[level.name][level.result], headings[-1][2]
            values = table.column(level.result).tolist()
            sheet.set_column(last, last + 1, _width("difference", values, kind))
            for line, value in enumerate(values, _FIRST_ROW + 1):
                put(sheet, line - 1, last, value, book.style("", kind, bg_color=MIST))
                sheet.write_formula(
                    line - 1,
                    last + 1,
                    f"=ROUND({letter}{line}-{xl_col_to_name(last)}{line},3)",
                    book.style("", kind, bg_color=MIST),
                    0,
                )
            self.differences.append((level.name, xl_col_to_name(last + 1), len(rows)))

    def write_capital(self, sheet: Any, calculation: Calculation) -> None:
        book, level = self.book, self.ledger.levels["capital"]
        top = book.heading(sheet, "Audit workbook", self._notes(calculation), pro_forma(calculation))
        for i, (name, width) in enumerate(
            (("Step", 44), ("Formula", 28), ("Engine", 28), ("Difference", 14), ("Source", 48))
        ):
            sheet.set_column(i, i, width)
            sheet.write_string(
                top, i, name, book.style("header", "amount" if 0 < i < 4 else "text", indent=int(i == 4))
            )
        sheet.freeze_panes(top + 1, 0)
        steps = level.steps[1:]
        self.capital_lines = {step.column: line for line, step in enumerate(steps, top + 2)}
        for step in steps:
            line, value, text, kind = (
                self.capital_lines[step.column],
                level.table.column(step.column)[0],
                step.formula_for(0),
                _KINDS[step.unit],
            )
            sheet.write_string(line - 1, 0, step.label, book.style(bold=step.column == "cva_capital"))
            self._cell(sheet, line, 1, text and self.formula(level, text, 0), value, self._styles(step))
            put(sheet, line - 1, 2, value, book.style("", kind, bg_color=MIST))
            sheet.write_formula(
                line - 1,
                3,
                f"=IF(ABS(B{line}-C{line})<=1E-12*ABS(C{line}),0,ROUND(B{line}-C{line},3))",
                book.style("", kind, bg_color=MIST),
                0,
            )
            put(sheet, line - 1, 4, self.ledger.cite(step, text), book.style("note", indent=1))
            if step.column in ("ead", "ccr_rwa", "cva_capital", "cva_rwa", "default_fund_rwa", "total_rwa"):
                book.book.define_name(step.column, f"=capital!$B${line}")
        self._write_differences(sheet, top + len(steps) + 2)

    def _notes(self, calculation: Calculation) -> list[str]:
        notes = [
            " · ".join(filter(None, [entity(calculation.book), *(value for _, value in run_facts(calculation))])),
            "Blue cells are inputs and cited parameters. Black ones are formulas: change a blue one and they follow.",
            "What nets, what is in scope or eligible, and what has matured stays as the run found it.",
        ]
        if calculation.sets.live_trades.sum() > TRADE_LIMIT:
            notes.append(
                f"With over {TRADE_LIMIT:,} trades the formulas start above them; --audit-set adds a netting set's "
                "trades."
            )
        levels = self.ledger.levels.values()
        if unshown := [each.name for each in levels if len(each.table) > ROW_LIMIT and not len(self.rows[each.name])]:
            notes.append(f"Left out for their size, and so entering as values: {', '.join(unshown)}.")
        return notes

    def _write_differences(self, sheet: Any, line: int) -> None:
        book = self.book
        sheet.write_row(line, 0, ["Sheet", "Rows", "", "Rows that differ"], book.style("header", "amount"))
        sheet.write_string(line, 0, "Sheet", book.style("header"))
        for row, (name, letter, count) in enumerate(self.differences, line + 1):
            title = name[:_TITLE_LENGTH]
            sheet.write_url(row, 0, f"internal:{title}!A1", book.style(font_color="#14666c", underline=1), name)
            put(sheet, row, 1, count, book.style("", "count"))
            cells = f"{title}!{letter}{_FIRST_ROW + 1}:{letter}{_FIRST_ROW + max(count, 1)}"
            sheet.write_formula(row, 3, f"=SUMPRODUCT(--({cells}<>0))", book.style("", "count", bg_color=MIST), 0)

    def write_parameters(self, sheet: Any) -> None:
        rules = self.ledger.rules
        listed = [
            (path, rules.value(path), rules.parameters[".".join(path.split(".")[:2])]) for path in self.parameters
        ]
        frame = pd.DataFrame(
            [(path, value, parameter_title(path), p.cite, p.evidence) for path, value, p in listed],
            columns=["parameter", "value", "what it is", "source", "evidence"],
        )
        sheet.write_string(0, 0, f"{rules.name}: {rules.title}", self.book.style("note"))
        self.book.table(sheet, _FIRST_ROW - 1, Grid("", frame, {"value": "factor"}), "cents")
        for row, value in enumerate(frame["value"], _FIRST_ROW):
            put(sheet, row, 1, value, self.book.style("cell", "factor", **_INPUT))


def _values(step: Step, table: Table) -> list[Any]:
    values = step.shown(table)
    if step.unit == "date":
        values = (values - _EPOCH) / np.timedelta64(1, "D")
    return list(np.asarray(values, dtype=object).tolist())


def _width(name: str, values: list[Any], kind: Kind) -> float:
    """Wide enough for the value to grow tenfold without turning to ####."""
    if kind == "text":
        longest = max((len(str(value)) for value in values[:2000]), default=0)
    else:
        longest = len(f"{-10 * np.nanmax(np.abs([0, *values])):,.4f}")
    return min(max(len(name) * 1.1, longest * 1.05, 11) + 2, 44)
