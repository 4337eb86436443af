"""returns.xlsx: one sheet for each template, in its official layout."""

from itertools import groupby
from math import ceil
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import MIST, Grid, Kind, spell
from regcap.render.excel.workbook import Workbook, put, workbook
from regcap.render.html.drill_down import cell_kind, shown_value
from regcap.render.pages.common import pro_forma
from regcap.render.pages.reading import not_ready
from regcap.render.pages.returns import checks_grid
from regcap.returns.cells import Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading

_BORDER = {"border": 1, "border_color": "#aab4c0"}
_GREY, _TO_CONFIRM = "#bfc5cc", "#fff6dc"
_LABEL_WIDTH = 58


def write_returns(calculation: Calculation, filing: Filing, money: Kind, path: Path) -> None:
    with workbook(path) as book:
        for found in filing.returns:
            _template(book, found, *template_lines(calculation, found), money)
        for grid in closing_grids(filing):
            book.grid_sheet(grid, [about(calculation)], [*pro_forma(calculation), *not_ready(calculation)])


def about(calculation: Calculation) -> str:
    settings = calculation.book.settings
    return (
        f"Reference date {settings.as_of} · Amounts in {settings.reporting_currency}, in units · Rules "
        f"{calculation.rules.name}"
    )


def template_lines(calculation: Calculation, found: Return) -> tuple[list[str], list[str]]:
    """The notes and the stamps under a template's title."""
    settings = calculation.book.settings
    who = " · ".join(
        filter(None, [settings.institution, settings.lei and f"LEI {settings.lei}", settings.consolidation])
    )
    legend = (
        f"Layout: {found.layout.module}. Grey cells are closed."
        + " Yellow cells: confirm their meaning before filing." * bool(found.to_confirm)
    )
    return [who, about(calculation), legend], [*[*pro_forma(calculation), *not_ready(calculation)], *found.notes]


def closing_grids(filing: Filing) -> list[Grid]:
    blanks = [
        (each.layout.template, sheet, row, " ".join(columns))
        for each in filing.returns
        for sheet, row, columns in each.blanks()
    ]
    note = "Open cells that do not apply to this run, or that the book cannot fill. They are blank, never zero."
    note += f" Templates that do not apply, or lack their input: {', '.join(filing.not_applicable)}." * bool(
        filing.not_applicable
    )
    frame = pd.DataFrame(blanks, columns=["Template", "Sheet", "Row", "Columns"])
    return [Grid("Blank cells", frame, note=note), checks_grid(filing)]


def _template(book: Workbook, found: Return, notes: list[str], stamps: list[str], money: Kind) -> None:
    layout = found.layout
    sheet = book.sheet(layout.template)
    row = book.heading(sheet, f"{layout.template}  {layout.name}", notes, stamps)
    sheet.set_column(0, 0, _LABEL_WIDTH if layout.rows[0].label else 4)
    sheet.set_column(1, 1, 7)
    widths = []
    for i, column in enumerate(layout.columns, 2):
        texts = [
            spell(shown_value(figure.value), money)
            for (_, _, code), figure in found.figures.items()
            if code == column.code
        ]
        widths.append(
            min(
                max([13, *(len(text) * 1.1 + 1 for text in texts), *(len(word) + 1 for word in column.label.split())])
                + 2,
                44,
            )
        )
        sheet.set_column(i, i, widths[-1])
    sheet.repeat_columns(0, 1)
    sheet.fit_to_pages(ceil(sum(widths) / 190), 0)
    for part in layout.sheets:
        if part.code:
            sheet.write_string(row, 0, f"Sheet {part.code}: {part.label}", book.style("heading"))
            row += 1
        if part is layout.sheets[0]:
            row = _column_headings(book, sheet, row, layout.columns, widths)
            sheet.freeze_panes(row, 2)
        else:
            row = _column_codes(book, sheet, row, layout.columns)
        for heading in layout.rows:
            _row(book, sheet, row, found, part.code, heading, money)
            row += 1
        row += 1


def _column_headings(book: Workbook, sheet: Any, top: int, columns: list[Heading], widths: list[float]) -> int:
    depth, style = (
        max(len(column.parents) for column in columns),
        book.style("header", align="center", font_size=9, **_BORDER),
    )
    for level in range(depth + 1):
        first, lines = 2, 1
        paths = [(*column.parents, *[""] * (depth - len(column.parents)), column.label) for column in columns]
        keys = [(i if level == depth else 0, *path[: level + 1]) for i, path in enumerate(paths)]
        for key, group in groupby(keys):
            text, last = str(key[-1]), first + len(list(group)) - 1
            if last > first:
                sheet.merge_range(top + level, first, top + level, last, text, style)
            else:
                sheet.write_string(top + level, first, text, style)
            lines = max(lines, ceil(len(text) * (1.6 if text.isupper() else 1.25) / sum(widths[first - 2 : last - 1])))
            first = last + 1
        sheet.set_row(top + level, 4 + 12 * lines)
    return _column_codes(book, sheet, top + depth + 1, columns)


def _column_codes(book: Workbook, sheet: Any, row: int, columns: list[Heading]) -> int:
    for i, column in enumerate(columns, 2):
        sheet.write_string(row, i, column.code, book.style(bg_color=MIST, align="center", bold=True, **_BORDER))
    return row + 1


def _row(book: Workbook, sheet: Any, row: int, found: Return, part: str, heading: Heading, money: Kind) -> None:
    indent = len(heading.parents)
    put(sheet, row, 0, heading.label, book.style(text_wrap=True, indent=indent, bold=heading.abstract, **_BORDER))
    put(
        sheet,
        row,
        1,
        "" if heading.abstract else heading.code,
        book.style(bg_color=MIST, align="center", bold=True, **_BORDER),
    )
    lines = ceil(len(heading.label) * 1.05 / (_LABEL_WIDTH - 2 * indent))
    for i, column in enumerate(found.layout.columns, 2):
        slot, value = (
            found.layout.slots.get((part, heading.code, column.code)),
            found.value(heading.code, column.code, part),
        )
        kind = cell_kind(slot.data_type, value, column, money) if slot else "text"
        flagged = value is not None and found.is_flagged(heading.code, column.code)
        colour = {"bg_color": _TO_CONFIRM} if flagged else {} if slot else {"bg_color": _GREY}
        put(sheet, row, i, shown_value(value), book.style("", kind, text_wrap=kind == "text", **_BORDER, **colour))
        lines = max(lines, ceil(len(spell(shown_value(value), kind)) / 42))
    sheet.set_row(row, 3 + 13 * max(lines, 1))
