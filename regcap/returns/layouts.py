"""The templates' layouts, which are data."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import pandas as pd

from regcap.resources import TEMPLATES

OPEN_ROWS = 20  # C 34.06 has no fixed rows; ours are the ranks


@cache
def layout_data(name: str) -> pd.DataFrame:
    return pd.read_csv(TEMPLATES / "returns" / f"{name}.csv", dtype=str, keep_default_na=False, encoding="utf-8")


@dataclass(frozen=True)
class Heading:
    code: str
    label: str
    parents: tuple[str, ...] = ()  # their labels, outermost first
    abstract: bool = False
    key: str = ""  # the xBRL dimension, for a column that identifies an open row


@dataclass(frozen=True)
class Slot:
    """An open cell."""

    table: str
    datapoint: str
    data_type: str
    value_list: str


@dataclass(frozen=True)
class Layout:
    """One template as one grid, though the EBA may split it into tables .a and .b."""

    template: str
    name: str
    module: str
    status: str
    in_date: bool
    sheets: list[Heading]
    rows: list[Heading]
    columns: list[Heading]
    slots: dict[tuple[str, str, str], Slot]  # by sheet, row and column

    @property
    def stamps(self) -> list[str]:
        found = {
            "draft": "This layout is the EBA's draft, and may still change.",
            "unchecked": "This layout was not compared with an official text; confirm it before use.",
            "extract": "Only these rows of the template come from regcap; the labels are shortened.",
        }
        late = f"There is no layout for this date; this is the nearest, {self.module}. No xBRL is written for it."
        return [*([] if self.in_date else [late]), *([found[self.status]] if self.status in found else [])]


def _days_outside(table: pd.Series, as_of: date) -> int:
    start, end = date.fromisoformat(table["start"] or "0001-01-01"), date.fromisoformat(table["end"] or "9999-12-31")
    return max((start - as_of).days, (as_of - end).days, 0)


@cache
def layout_for(template: str, as_of: date, module: str | None = None) -> Layout:
    tables = layout_data("tables")
    tables = tables[(tables["template"] == template) & ((tables["module"] == module) if module else True)]
    nearest = min((row for _, row in tables.iterrows()), key=lambda row: _days_outside(row, as_of))
    names = tables[tables["module"] == nearest["module"]]["table"]
    headers, cells = (
        frame[(frame["module"] == nearest["module"]) & frame["table"].isin(names)]
        for frame in (layout_data("headers"), layout_data("cells"))
    )
    sheets, rows, columns = (_headings(headers[headers["axis"] == axis]) for axis in ("sheet", "row", "column"))
    slots = {
        (c.sheet, c.row, c.column): Slot(c.table, c.datapoint, c.data_type, c.value_list) for c in cells.itertuples()
    }
    if not rows:
        rows = [Heading(str(rank), "") for rank in range(1, OPEN_ROWS + 1)]
        slots |= {("", "", column.code): Slot(nearest["table"], "", "key", "") for column in columns if column.key}
        slots = {("", row.code, column): slot for row in rows for (_, _, column), slot in slots.items()}
    columns = sorted((column for column in columns if not column.abstract), key=lambda column: column.code)
    return Layout(
        template,
        nearest["name"],
        nearest["module"],
        nearest["status"],
        _days_outside(nearest, as_of) == 0,
        sheets or [Heading("", "")],
        rows,
        columns,
        slots,
    )


def _headings(headers: pd.DataFrame) -> list[Heading]:
    found: dict[str, Heading] = {}
    for line in headers.drop_duplicates("code").itertuples():
        parent = found.get(line.parent)
        parents = (*parent.parents, parent.label) if parent else ()
        found[line.code] = Heading(line.code, line.label, parents, line.abstract == "1", line.key_dimension)
    return list(found.values())


@cache
def code_labels() -> dict[str, str]:
    values = layout_data("value_lists")
    return dict(zip(values["value"], values["label"], strict=True))
