"""The house style for workbooks, and a Document as one."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import chain, count, pairwise
from math import ceil, isfinite
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from regcap.render.document import (
    EXCEL_FORMATS,
    MIST,
    NAVY,
    SLATE,
    Chart,
    Document,
    Formula,
    Grid,
    Kind,
    Paragraph,
    spell,
)
from regcap.render.excel.long_tables import Column, LongTable, save_with
from regcap.render.excel.text import CELL_LENGTH, NOT_XML, cut
from regcap.render.pages.charts import picture

SHEET_ROWS = 100_000  # of one table; the Parquet or CSV beside the workbook has the rest
INPUT_BLUE = "#0b4fd0"
_WIDEST = 64  # characters; longer text wraps
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": NAVY},
    "heading": {"bold": True, "font_color": NAVY},
    "note": {"font_color": SLATE},
    "stamp": {"bold": True, "font_color": "#8a5a00"},
    "header": {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "vcenter"},
    "link": {"font_color": "#14666c", "underline": 1},
    "cell": {"bottom": 1, "bottom_color": "#d5dce4"},
    "total": {"bold": True, "top": 1, "bg_color": MIST},
}


class _Sheet(Worksheet):  # type: ignore[misc]
    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """Ours use no newer function, and searching each for them takes most of the time to write."""
        return formula.removeprefix("=")

    def _write_string(self, row: int, col: int, string: str, cell_format: Any = None) -> Any:
        # XlsxWriter takes text wrapped in <r> tags for markup; a joiner keeps it text.
        text = "\u2060" + string if string.startswith("<r>") else string
        return super()._write_string(row, col, text if text.isascii() else cut(text, CELL_LENGTH), cell_format)

    def _write_formula(self, row: int, col: int, formula: str, cell_format: Any = None, value: Any = 0) -> Any:
        saved = NOT_XML.sub(" ", value) if isinstance(value, str) else value
        return super()._write_formula(row, col, formula, cell_format, saved)


class Workbook:
    def __init__(self) -> None:
        # User text is only ever written as text, never as a formula or a link.
        options = {
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "in_memory": True,
            "default_format_properties": {"font_name": "Arial", "font_size": 10},
        }
        self._file = io.BytesIO()
        self._long: dict[str, LongTable] = {}
        self.book = xlsxwriter.Workbook(self._file, options)
        self.book.set_properties(
            {"author": "regcap", "created": datetime(2000, 1, 1)}
        )  # the same input, the same bytes
        self._formats: dict[Any, Any] = {}

    def style(self, name: str = "", kind: Kind = "text", /, **extra: Any) -> Any:
        extra = {"align": "left"} | extra if extra.get("indent") and kind == "text" else extra
        key = (name, kind, *extra.items())
        if key not in self._formats:
            number = {} if kind == "text" else {"num_format": EXCEL_FORMATS[kind], "align": "right"}
            self._formats[key] = self.book.add_format({"valign": "top"} | _STYLES.get(name, {}) | number | extra)
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        stem = re.sub(r"[\[\]:*?/\\'\s\x7f-\x9f]", " ", NOT_XML.sub(" ", name)).strip() or "Sheet"
        taken = {"history", *(sheet.name.casefold() for sheet in self.book.worksheets())}  # Excel keeps the first
        endings = chain([""], (f" {number}" for number in count(2)))
        titles = (cut(stem, 31 - max(len(ending), 3 * bool(ending))).strip() + ending for ending in endings)
        title = next(title for title in titles if title.casefold() not in taken)
        sheet = self.book.add_worksheet(title, worksheet_class=_Sheet)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def heading(self, sheet: Any, title: str, notes: Sequence[str], stamps: Sequence[str]) -> int:
        """Returns the next free row."""
        lines = [(title, "title"), *((note, "note") for note in notes if note), *((stamp, "stamp") for stamp in stamps)]
        for row, (text, style) in enumerate(lines):
            sheet.write_string(row, 0, text, self.style(style))
        sheet.set_row(0, 21)
        return len(lines) + 1

    def header(self, sheet: Any, row: int, widths: Mapping[str, float]) -> None:
        """The headings of columns of text, each with its width."""
        for column, (heading, width) in enumerate(widths.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(row, column, heading, self.style("header"))

    def table(self, sheet: Any, row: int, grid: Grid, money: Kind) -> int:
        """Write a table that has the sheet to itself. Returns the next free row."""
        names = list(grid.frame.columns)
        kinds = [grid.kind(name, money) for name in names]
        rows, total = grid.rows(SHEET_ROWS), grid.total_row()
        sample = [*rows[:300], *([total] if total else [])]
        indents = [int(kind == "text" != before) for before, kind in pairwise(["text", *kinds])]
        widths = []
        for i, (name, kind) in enumerate(zip(names, kinds, strict=True)):
            extremes = [] if kind == "text" or not rows else [grid.frame[name].min(), grid.frame[name].max()]
            longest = max((len(spell(value, kind)) for value in [*extremes, *(line[i] for line in sample)]), default=0)
            widths.append(min(max(longest * 1.1, len(name) * 0.6, *map(len, name.split()), 7) + 4, _WIDEST))
            sheet.set_column(i, i, widths[-1])
            sheet.write_string(row, i, name, self.style("header", kind, valign="top", indent=indents[i]))
        sheet.set_row(
            row, 4 + 13 * max(ceil(len(name) * 1.25 / (width - 2)) for name, width in zip(names, widths, strict=True))
        )
        sheet.freeze_panes(row + 1, 0)
        sheet.repeat_rows(row)
        styles = [
            self.style("cell", kind, text_wrap=width == _WIDEST, indent=indents[i])
            for i, (kind, width) in enumerate(zip(kinds, widths, strict=True))
        ]
        wrapped = [i for i, width in enumerate(widths) if width == _WIDEST]
        for line in rows:
            row += 1
            if wrapped:  # not every reader fits a row to its wrapped text
                sheet.set_row(row, 2 + 13 * max(ceil(len(str(line[i])) * 1.15 / _WIDEST) or 1 for i in wrapped))
            for i, value in enumerate(line):
                put(sheet, row, i, value, styles[i])
        for i, value in enumerate(total or ()):
            put(sheet, row + 1, i, value, self.style("total", kinds[i]))
        return row + 3

    def long_table(self, sheet: Any, first_line: int, columns: Sequence[Column]) -> None:
        """Rows from column A, below all else on the sheet."""
        if len(columns[0].values):
            self._long[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = LongTable(first_line, columns)

    def save(self, path: Path) -> None:
        self.book.close()
        if self._long:
            save_with(self._long, self._file, path)
        else:
            path.write_bytes(self._file.getvalue())

    def grid_sheet(
        self, grid: Grid, notes: Sequence[str], stamps: Sequence[str], money: Kind = "amount", name: str = ""
    ) -> Any:
        sheet = self.sheet(name or grid.title)
        self.table(sheet, self.heading(sheet, grid.title, [*notes, grid.note], stamps), grid, money)
        return sheet


def put(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, int | float | np.number) and not isinstance(value, bool) and isfinite(value):
        sheet.write_number(row, column, value, style)
    elif text := spell(value, "text"):
        sheet.write_string(row, column, text, style)
    else:
        sheet.write_blank(row, column, None, style)


@contextmanager
def workbook(path: Path) -> Iterator[Workbook]:
    book = Workbook()
    yield book
    book.save(path)


def write_excel(document: Document, path: Path) -> None:
    """A summary sheet, then one sheet for each table and one for the charts."""
    with workbook(path) as book:
        about = " · ".join(
            filter(None, [document.entity, *(f"{label}: {value}" for label, value in document.facts[:3])])
        )
        summary = book.sheet("Summary")
        summary.set_column(0, 0, 46)
        summary.set_column(1, 1, 22)
        summary.set_column(2, 2, 60)
        row = book.heading(summary, document.title, [document.entity], document.stamps)
        for sentence in document.opening:
            row = _wrapped(book, summary, row, sentence)
        row += bool(document.opening)
        for figure in document.figures:
            summary.write_string(row, 0, figure.label, book.style("total"))
            put(summary, row, 1, figure.value, book.style("total", figure.kind_in(document.money)))
            put(summary, row, 2, figure.note, book.style("total", bold=False, indent=1))
            row += 1
        for row, fact in enumerate(document.facts, row + 1):  # noqa: B020 (continues down the sheet)
            for column, text in enumerate(fact):
                put(summary, row, column, text, book.style("" if column else "note"))
        row += 2
        charts = []
        for block in (block for section in document.sections for block in section.blocks):
            if isinstance(block, Chart):
                charts.append(block)
            elif isinstance(block, Grid) and block.in_workbook:
                sheet = book.grid_sheet(block, [about], document.stamps, document.money)
                summary.write_url(
                    row, 0, f"internal:'{sheet.name}'!A1", book.style("link"), NOT_XML.sub(" ", block.title)
                )
                row += 1
            elif not isinstance(block, Grid):
                row = _wrapped(book, summary, row, _prose(block))
        if charts:
            _charts(book, charts, about, document)


def _wrapped(book: Workbook, sheet: Any, row: int, text: str) -> int:
    """Text across the summary's three columns. Returns the next free row."""
    sheet.merge_range(row, 0, row, 2, "", book.style(text_wrap=True))
    put(sheet, row, 0, text, book.style(text_wrap=True))
    sheet.set_row(row, 6 + 13 * sum(ceil(len(line) / 135) for line in text.splitlines()))
    return row + 1


def _prose(block: Paragraph | Formula) -> str:
    return (
        block.text
        if isinstance(block, Paragraph)
        else f"{block.title} ({block.cite})\n{block.symbols}\n{block.numbers}"
    )


def _charts(book: Workbook, charts: list[Chart], about: str, document: Document) -> None:
    sheet = book.sheet("Charts")
    sheet.set_portrait()
    sheet.set_column(0, 0, 105)
    row = book.heading(sheet, "Charts", [about], document.stamps)
    for number, chart in enumerate(charts):
        sheet.write_string(row, 0, chart.title, book.style("heading"))
        sheet.set_row(row + 1, min(chart.height * 72 + 14, 409))
        image = {
            "image_data": io.BytesIO(picture(chart, "png")),
            "description": NOT_XML.sub(" ", chart.description),
            "object_position": 2,
        }
        sheet.insert_image(row + 1, 0, f"chart{number}.png", image)
        row += 2 + max(ceil((chart.height * 72 - 395) / 15), 0)
