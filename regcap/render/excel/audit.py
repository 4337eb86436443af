"""audit.xlsx: the calculation as live formulas, beside the engine's figures."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from regcap.engine import Calculation
from regcap.problems import refusal
from regcap.render.document import MIST, Grid, Kind
from regcap.render.excel.addresses import FIRST_LINE, TITLE_LENGTH, Addresses
from regcap.render.excel.long_tables import Column, digits, joined
from regcap.render.excel.return_formulas import add_returns
from regcap.render.excel.workbook import INPUT_BLUE, Workbook, put, workbook
from regcap.render.pages.common import entity, pro_forma, run_facts
from regcap.returns.filing import Filing
from regcap.table import Ints, Mask, Table
from regcap.workings.ledger import Ledger
from regcap.workings.names import parameter_title
from regcap.workings.sources.tracing import from_sources
from regcap.workings.steps import Level, Step

TRADE_LIMIT = 10_000
ROW_LIMIT = 50_000  # above this a level too is left out, and the formulas start from the next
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


def write_audit(
    calculation: Calculation, ledger: Ledger, path: Path, netting_sets: Sequence[str] = (), filing: Filing | None = None
) -> None:
    """`netting_sets` are shown down to their trades even in a large book."""
    rows = _shown_rows(calculation, ledger, netting_sets)
    ledger = copy(ledger)
    ledger.levels = from_sources(ledger.levels, calculation, {name for name, shown in rows.items() if len(shown)})
    rows = {name: rows.get(name, np.arange(len(level.table))) for name, level in ledger.levels.items()}
    with workbook(path) as book:
        audit = _Audit(book, Addresses(ledger, rows))
        front, parameters = book.sheet("capital"), book.sheet("parameters")
        for level in ledger.levels.values():
            if level.name != "capital" and (len(rows[level.name]) or level.name == "trades"):
                audit.write_level(level)
        audit.write_capital(front, calculation)
        if filing:
            add_returns(book, audit.at, filing, pro_forma(calculation))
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


def _indent(kind: Kind) -> dict[str, Any]:
    """So that text does not run into the figure on its left."""
    return {"indent": 1} if kind == "text" else {}


class _Audit:
    def __init__(self, book: Workbook, at: Addresses) -> None:
        self.book, self.at, self.ledger, self.rows = book, at, at.ledger, at.rows
        self.differences: list[tuple[str, str, int]] = []

    def _styles(self, step: Step, is_key: bool = False) -> tuple[Any, Any]:
        """Of a formula and of an input. Text is blue only if a formula looks it up."""
        kind = _KINDS[step.unit]
        own = _indent(kind) | (_DATE if step.unit == "date" else {})
        blue = {"font_color": INPUT_BLUE} if is_key or kind != "text" else {}
        return self.book.style("", kind, **own), self.book.style("", kind, **own, **blue)

    def write_level(self, level: Level) -> None:
        book, steps, rows = self.book, self.at.steps[level.name], self.rows[level.name]
        sheet, table = book.sheet(level.name), level.table.take(rows)
        headings = [(step.column, step.label, _KINDS[step.unit]) for step in steps]
        columns = [self._column(level, step, table) for step in steps]
        if level.result:
            kind = _KINDS[level.by_column[level.result].unit]
            headings += [("engine", f"The engine's {level.result}", kind), ("difference", "Formula less engine", kind)]
            columns += self._beside_the_engine(level, table, book.style("", kind, bg_color=MIST))
        for i, ((name, label, kind), column) in enumerate(zip(headings, columns, strict=True)):
            sheet.write_string(0, i, name, book.style("header", kind, text_wrap=False, **_indent(kind)))
            sheet.write_string(1, i, label, book.style("note", kind, text_wrap=True, bg_color=MIST, **_indent(kind)))
            sheet.set_column(i, i, _width(name, column.values, kind))
        sheet.set_row(1, 41)
        sheet.freeze_panes(FIRST_LINE - 1, 1)
        sheet.repeat_rows(0, 1)
        book.long_table(sheet, FIRST_LINE, columns)
        for name, step in level.names.items():
            letter = self.at.letters[level.name][step]
            ends = dict.fromkeys(f"${letter}${line}" for line in (FIRST_LINE, FIRST_LINE + len(rows) - 1))
            book.book.define_name(name, f"={level.name}!{':'.join(ends)}")

    def _column(self, level: Level, step: Step, table: Table) -> Column:
        values = step.shown(table)
        if step.unit == "date":
            values = (values - _EPOCH) / np.timedelta64(1, "D")
        of_formula, of_input = self._styles(step, any(step.column in keys for keys in level.keys.values()))
        filled = None if step.applies is None else np.asarray(step.applies[self.rows[level.name]])
        return Column(values, of_input, self.at.formulas(level, step), of_formula, filled)

    def _beside_the_engine(self, level: Level, table: Table, style: Any) -> list[Column]:
        letters, lines = self.at.letters[level.name], digits(np.arange(len(table)) + FIRST_LINE)
        engine, difference = (xl_col_to_name(len(self.at.steps[level.name]) + i) for i in (0, 1))
        self.differences.append((level.name, difference, len(table)))
        formulas = joined(f"ROUND({letters.get(level.result)}", lines, f"-{engine}", lines, ",3)")
        return [Column(table.column(level.result), style), Column(np.zeros(len(table)), style, formulas)]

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
        self.at.capital_lines = {step.column: line for line, step in enumerate(steps, top + 2)}
        for step in steps:
            line, value, text, kind = (
                self.at.capital_lines[step.column],
                level.table.column(step.column)[0],
                step.formula_for(0),
                _KINDS[step.unit],
            )
            sheet.write_string(line - 1, 0, step.label, book.style(bold=step.column == "cva_capital"))
            if formula := self.at.formulas(level, step)[0].as_py():
                sheet.write_formula(line - 1, 1, formula, self._styles(step)[0], float(value))
            else:
                put(sheet, line - 1, 1, value, self._styles(step)[1])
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
            title = name[:TITLE_LENGTH]
            sheet.write_url(row, 0, f"internal:{title}!A1", book.style("link"), name)
            put(sheet, row, 1, count, book.style("", "count"))
            cells = f"{title}!{letter}{FIRST_LINE}:{letter}{FIRST_LINE + max(count - 1, 0)}"
            sheet.write_formula(row, 3, f"=SUMPRODUCT(--({cells}<>0))", book.style("", "count", bg_color=MIST), 0)

    def write_parameters(self, sheet: Any) -> None:
        rules = self.ledger.rules
        listed = [
            (path, rules.value(path), rules.parameters[".".join(path.split(".")[:2])]) for path in self.at.parameters
        ]
        frame = pd.DataFrame(
            [(path, value, parameter_title(path), p.cite, p.evidence) for path, value, p in listed],
            columns=["parameter", "value", "what it is", "source", "evidence"],
        )
        sheet.write_string(0, 0, f"{rules.name}: {rules.title}", self.book.style("note"))
        self.book.table(sheet, FIRST_LINE - 2, Grid("", frame, {"value": "factor"}), "cents")
        for row, value in enumerate(frame["value"], FIRST_LINE - 1):
            put(sheet, row, 1, value, self.book.style("cell", "factor", font_color=INPUT_BLUE))


def _width(name: str, values: Any, kind: Kind) -> float:
    """Wide enough for the value to grow tenfold without turning to ####."""
    if kind == "text":
        longest = max((len(str(value)) for value in values[:2000].tolist()), default=0)
    else:
        longest = len(f"{-10 * np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=0):,.4f}")
    return min(max(len(name) * 1.1, longest * 1.05, 11) + 2, 44)
