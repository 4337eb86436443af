"""The templates' layouts, which are data."""

import csv
import io
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from operator import itemgetter
from typing import TypeAlias

import pandas as pd

from regcap.resources import TEMPLATES

Line: TypeAlias = dict[str, str]
OPEN_ROWS = 20  # C 34.06 has no fixed rows; ours are the ranks


@cache
def _lines(name: str) -> list[Line]:
    """The UK's are in files of their own."""
    paths = (TEMPLATES / folder / f"{name}.csv" for folder in ("returns", "returns/uk"))
    texts = (path.read_text(encoding="utf-8") for path in paths if path.is_file())
    return [line for text in texts for line in csv.DictReader(io.StringIO(text))]


@cache
def layout_data(name: str) -> pd.DataFrame:
    return pd.DataFrame(_lines(name), dtype="str").fillna("")


@dataclass(frozen=True)
class Heading:
    code: str
    label: str
    parents: tuple[str, ...] = ()  # their labels, outermost first
    abstract: bool = False
    key: str = ""  # the xBRL dimension, for a column that identifies an open row, or for a sheet of an open axis


@dataclass(frozen=True)
class Slot:
    """An open cell."""

    table: str
    datapoint: str
    data_type: str  # the DPM's, or "years": a maturity, which keeps its decimals though the DPM calls it an integer
    value_list: str


Slots: TypeAlias = dict[tuple[str, str, str], Slot]  # by sheet, row and column


@dataclass(frozen=True)
class Layout:
    """One template as one grid, though the EBA may split it into tables .a and .b.

    An open sheet axis (C 34.07, EU CCR4) gives a sheet for each exposure class, whose code is the EBA's for that class,
    such as "eba_qAE:qx2022". EU CCR4's grand total, row 0100, is on the sheet "".
    """

    template: str
    name: str
    module: str
    status: str
    in_date: bool
    sheets: list[Heading]
    rows: list[Heading]
    columns: list[Heading]
    slots: Slots
    whole: "Layout | None" = None  # with the sheets that were left out as unused

    @property
    def stamps(self) -> list[str]:
        found = {
            "draft": "This layout is the EBA's draft, and may still change.",
            "unchecked": "This layout was not compared with an official text; confirm it before use.",
            "extract": "Only these rows of the template come from regcap; the labels are shortened.",
            "own": "This table is regcap's own. Its codes are not official, and it is in no xBRL package.",
            "uk extract": "This layout is a third party's extract of the PRA's; its grey cells are inferred.",
            "uk inferred": "This layout is inferred from the Bank of England's rules; compare it with the PRA's.",
            "uk kept": "This is the EBA's grid, whose codes the UK kept; compare it with the PRA's.",
        }
        late = f"There is no layout for this date; this is the nearest, {self.module}. No xBRL is written for it."
        return [*([] if self.in_date else [late]), *([found[self.status]] if self.status in found else [])]

    def rows_of(self, sheet: str) -> list[Heading]:
        """Without the rows that belong to other sheets only."""
        if not any(each.key for each in self.sheets):
            return self.rows
        used = {row for on, row, _ in self.slots if on == sheet}
        return [row for row in self.rows if row.code in used]

    def with_sheets(self, used: Collection[str]) -> "Layout":
        """An open axis, or a table of regcap's own, has only the sheets that the bank uses."""
        optional = {sheet.code for sheet in self.sheets if sheet.key or self.status == "own"}
        unused = optional - set(used)
        if not unused:
            return self
        slots = {address: slot for address, slot in self.slots.items() if address[0] not in unused}
        return replace(
            self, sheets=[sheet for sheet in self.sheets if sheet.code not in unused], slots=slots, whole=self
        )


def _days_outside(table: Line, as_of: date) -> int:
    start, end = date.fromisoformat(table["start"] or "0001-01-01"), date.fromisoformat(table["end"] or "9999-12-31")
    return max((start - as_of).days, (as_of - end).days, 0)


def layout_for(template: str, as_of: date, module: str | None = None) -> Layout:
    tables = [each for each in _lines("tables") if each["template"] == template and module in (None, each["module"])]
    nearest = min(tables, key=lambda table: _days_outside(table, as_of))
    return _layout(template, nearest["module"], _days_outside(nearest, as_of) == 0)


@cache
def _layout(template: str, module: str, in_date: bool) -> Layout:
    tables = [each for each in _lines("tables") if (each["template"], each["module"]) == (template, module)]
    nearest, names = tables[0], {each["table"] for each in tables}
    headers, cells = (
        [each for each in _lines(name) if each["table"] in names and each["module"] == module]
        for name in ("headers", "cells")
    )
    axes = [[each for each in headers if each["axis"] == axis] for axis in ("sheet", "row", "column")]
    sheets, rows, columns = map(_headings, axes)
    address, slot = itemgetter("sheet", "row", "column"), itemgetter("table", "datapoint", "data_type", "value_list")
    slots = {address(cell): Slot(*slot(cell)) for cell in cells}
    if sheets and sheets[0].key:
        sheets, slots = _open_sheets(sheets[0], axes[0][0]["table"], slots)
    elif sheets and nearest["status"] == "own":  # its cells are listed once, for every sheet
        slots = {(sheet.code, row, column): slot for sheet in sheets for (_, row, column), slot in slots.items()}
    if not rows:
        rows = [Heading(str(rank), "") for rank in range(1, OPEN_ROWS + 1)]
        slots |= {("", "", column.code): Slot(nearest["table"], "", "key", "") for column in columns if column.key}
        slots = {("", row.code, column): slot for row in rows for (_, _, column), slot in slots.items()}
    columns = sorted((column for column in columns if not column.abstract), key=lambda column: column.code)
    sheets = sheets or [Heading("", "")]
    return Layout(template, nearest["name"], module, nearest["status"], in_date, sheets, rows, columns, slots)


def _open_sheets(axis: Heading, table: str, slots: Slots) -> tuple[list[Heading], Slots]:
    """The table's cells, once for each value of the list that the axis names."""
    values = (each for each in _lines("value_lists") if each["value_list"] == axis.code)
    sheets = [Heading(each["value"], each["label"], key=axis.key) for each in values]
    once = {address: slot for address, slot in slots.items() if slot.table != table}
    repeated = {
        (sheet.code, row, column): slot
        for sheet in sheets
        for (_, row, column), slot in slots.items()
        if slot.table == table
    }
    return [*sheets, *([Heading("", "All exposure classes")] if once else [])], repeated | once


def _headings(headers: list[Line]) -> list[Heading]:
    found: dict[str, Heading] = {}
    for line in headers:
        code, parent = line["code"], found.get(line["parent"])
        parents = (*parent.parents, parent.label) if parent else ()
        found.setdefault(code, Heading(code, line["label"], parents, line["abstract"] == "1", line["key_dimension"]))
    return list(found.values())


@cache
def code_labels() -> dict[str, str]:
    values = layout_data("value_lists")
    return dict(zip(values["value"], values["label"], strict=True))
