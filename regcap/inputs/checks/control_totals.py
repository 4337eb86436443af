"""Agree the rows that were read with the ledger's totals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.book.columns import Column
from regcap.book.receipt import Control
from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import from_objects
from regcap.inputs.files.source import name_key
from regcap.inputs.mapping.file import Layout
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.inputs.reading.cells import empty_table
from regcap.inputs.reading.plan import SHEET_NAMES
from regcap.problems import Findings
from regcap.table import PART, Table, filled

_HALF_A_CENT = 0.005
_ROWS = ("rows", "count", "rowcount")


def agree(tables: Mapping[str, Table], layout: Layout, amounts_in: float, findings: Findings) -> tuple[Control, ...]:
    totals, controls = tables.get("control_totals", Table()), []
    for i in range(len(totals)):
        line = totals.take(np.array([i]))
        if all(filled(line.column(name))[0] for name in ("sheet", "measure", "value")):
            controls += _agreed(line, tables, layout, amounts_in, findings)
    return tuple(controls)


def _agreed(line: Table, tables: Mapping[str, Table], layout: Layout, unit: float, findings: Findings) -> list[Control]:
    sheet, measure, value, tolerance = (line.column(name)[0] for name in ("sheet", "measure", "value", "tolerance"))

    def refuse(column: str, message: str, remedy: str) -> None:
        findings.error(line, np.array([True]), column, message, remedy)

    if not (found := _rows_of(sheet, tables)):
        refuse("sheet", "no such sheet is read", f"Use one of: {', '.join(tables)}")
        return []
    name, rows = found
    if fold(measure) in _ROWS:
        read, unit = float(len(rows)), 1
    elif (summed := _column(measure, name, rows, layout)) is None:
        refuse("measure", f"{sheet} has no such column of numbers", "Use rows, or a column such as mtm")
        return []
    else:
        read, unit = float(np.nansum(summed[0])), unit if summed[1] else 1
    ledger, allowed = value * unit, (_HALF_A_CENT if np.isnan(tolerance) else tolerance) * unit
    if abs(read - ledger) > allowed + 1e-13 * abs(ledger):
        stated, actual, gap = (f"{round(figure, 4):,.15g}" for figure in (ledger, read, read - ledger))
        message = f"the control total for {measure} of {sheet} is {stated}, but the rows read give {actual}"
        refuse("value", message, f"Find the difference of {gap}: regcap check shows what was left out")
    return [Control(sheet, measure, ledger, read)]


def _rows_of(sheet: str, tables: Mapping[str, Table]) -> tuple[str, Table] | None:
    """One of our tables by its name, or else the rows that came from a sheet of the bank's."""
    if (name := SHEET_NAMES.get(name_key(sheet), "")) in SHEETS and fold(sheet) == fold(name):
        return name, tables.get(name) or empty_table(name)
    for own, table in sorted(tables.items(), key=lambda each: each[0] != "trades"):
        parts = table.origin.parts or (table.origin,)
        if chosen := [i for i, part in enumerate(parts) if name_key(part.sheet) == name_key(sheet)]:
            return own, table.take(np.isin(table.column("row") // PART, chosen))
    return (name, tables[name]) if name in tables else None


def _column(measure: str, name: str, rows: Table, layout: Layout) -> tuple[np.ndarray, bool] | None:
    """By our name or the bank's; and whether it is money, which `amounts_in` scales."""
    theirs = {fold(text): ours for part in layout.of(name) for ours, texts in part.columns.items() for text in texts}
    ours = theirs.get(fold(measure)) or SHEETS[name].headers.get(fold(measure)) or measure
    if ours in rows and pd.api.types.is_float_dtype(rows.column(ours)):
        return rows.column(ours), ours not in SHEETS[name].columns or SHEETS[name].columns[ours].is_money
    for header in (header for header in rows.origin.carried if fold(header) == fold(measure)):
        parsed = parse(
            from_objects(list(rows.carried(header))), Column(header, "amount", "", bound="any"), Conventions()
        )
        if not any(fault.rows.any() for fault in parsed.faults):
            return parsed.values, False
    return None
