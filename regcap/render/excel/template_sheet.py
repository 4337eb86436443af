"""One template on a sheet that prints one page wide, with nothing cut."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, groupby, pairwise
from math import ceil
from typing import Any, NamedTuple, TypeAlias

from xlsxwriter.utility import xl_range

from regcap.render.document import MIST, Kind, spell
from regcap.render.excel.text import NOT_XML
from regcap.render.excel.workbook import Workbook, put
from regcap.render.html.drill_down import cell_kind, shown_value
from regcap.render.pages.returns import footnotes
from regcap.returns.cells import Address, Return
from regcap.returns.layouts import Heading

Line: TypeAlias = tuple[str, str]  # a text, and the name of its style

_BORDER = {"border": 1, "border_color": "#aab4c0"}
_CLOSED, _NOT_APPLICABLE, _IN_DOUBT, _TO_SUPPLY = "#bfc5cc", "#f0f2f5", "#fff0c2", "#f6c9c4"
_LABEL_WIDTH, _NARROW_LABELS, _CODE_WIDTH, _WIDEST_TEXT = 46, 35, 6, 30
_SCREEN = 190  # characters across
_CROWDED = 180  # beyond this, columns are kept narrow, and the headings of the narrowest are turned on their side
_SHORT = 7  # such a column's figures take fewer characters
_MOST_FROZEN = 300  # points; taller headings would leave a small screen no room for the figures
_TURNED_LENGTH = 18  # characters in one line of such a heading
_LEGIBLE = 0.75  # the scale to which a sheet may shrink, to save a page or to stay on A4


class _Paper(NamedTuple):
    """Inside its margins."""

    is_a3: bool
    is_sideways: bool
    across: int  # characters
    down: int  # points


_PAPERS = (
    _Paper(False, False, 97, 760),
    _Paper(False, True, 142, 515),
    _Paper(True, False, 142, 1108),
    _Paper(True, True, 205, 760),
)


def wrapped_lines(text: Any, width: float) -> int:
    """Not every reader fits a row to its text. Capitals are wider than the digits in which a width is counted."""
    text = str(text)
    room = max(int((width - 1) / (1 + 0.3 * sum(map(str.isupper, text)) / (len(text) or 1))), 1)
    return sum(len(textwrap.wrap(part, room)) or 1 for part in text.split("\n"))


def write_lines(book: Workbook, sheet: Any, row: int, lines: Sequence[Line], widths: Sequence[float]) -> list[float]:
    """Each wraps within the table's width, and within a screen's. Returns the heights of their rows."""
    heights: list[float] = []
    reach = [total for total in accumulate(widths) if total <= _SCREEN]
    for text, name in (line for line in lines if line[0]):
        style, size = book.style(name, text_wrap=True), {"title": 1.55, "note": 1.0}.get(name, 1.08)
        sheet.merge_range(row, 0, row, len(reach) - 1, "", style)
        put(sheet, row, 0, text, style)
        heights.append(2 + 12.5 * size * wrapped_lines(text, reach[-1] / size))
        sheet.set_row(row, heights[-1])
        row += 1
    return heights


def legend(found: Return) -> str:
    text = f"Layout: {found.layout.module}. Dark grey cells are closed, and pale grey ones do not apply."
    text += " Red cells lack their input." * bool(found.wanted)
    text += " Yellow cells bear two readings: see their comments, or the notes marked †." * bool(found.comments)
    return text + " Its other sheets do not apply." * (len(_parts(found)) < len(found.layout.sheets))


def _parts(found: Return) -> list[Heading]:
    used = {sheet for sheet, _, _ in found.figures}
    return [part for part in found.layout.sheets if part.code in used]


def write_template(book: Workbook, found: Return, lines: Sequence[Line], money: Kind) -> None:
    _TemplateSheet(book, found, money).write(lines)


class _TemplateSheet:
    def __init__(self, book: Workbook, found: Return, money: Kind) -> None:
        self.book, self.found, self.money = book, found, money
        self.sheet, self.columns = book.sheet(found.layout.template), found.layout.columns
        self.labels = _LABEL_WIDTH if any(row.label for row in found.layout.rows) else 3
        self.depth = max(len(column.parents) for column in self.columns)
        self.turned: set[str] = set()
        self.widths = self._widths(least=12)
        self.is_crowded = self.labels + sum(self.widths) > _CROWDED
        if self.is_crowded:
            wanted = {code for _, _, code in found.wanted}
            self.turned = {each.code for each in self.columns if self._longest(each) < _SHORT} - wanted
            self.labels, self.widths = min(self.labels, _NARROW_LABELS), self._widths(least=_SHORT)
        self.heights: dict[int, float] = {}  # in points
        self.open: list[str] = []  # the ranges that a book may fill

    def write(self, lines: Sequence[Line]) -> None:
        sheet, layout, widths = self.sheet, self.found.layout, [self.labels, _CODE_WIDTH, *self.widths]
        for i, width in enumerate(widths):
            sheet.set_column(i, i, width)
        title = (f"{layout.template}  {layout.name}", "title")
        row = self._lines(0, [title, *lines]) + 1
        starts: list[int] = []
        for part in _parts(self.found):
            starts.append(row)
            if part.code or len(starts) > 1:
                name = f"Sheet {part.code}: " * bool(part.code) + (part.label or "All together")
                row = self._lines(row, [(name, "heading")])
            if len(starts) == 1:
                top, row = row, self._headings(row)
                headings = range(top, row + 1)
            row = self._codes(row)
            for heading in layout.rows_of(part.code):
                self._row(row, part.code, heading)
                row += 1
            row += 1
        notes = [(text, "note") for text in footnotes(self.found)]  # comments are not printed
        end = self._lines(row, notes) if notes else row - 1
        self._shade_blanks()
        zoom = 0.75 if self.is_crowded else 1
        sheet.set_zoom(100 * zoom)
        sheet.freeze_panes(headings.stop * (self._height(range(headings.stop)) * zoom < _MOST_FROZEN), 2)
        self._paginate(sum(widths), headings, starts, end)

    def _lines(self, row: int, lines: Sequence[Line]) -> int:
        """Returns the next free row."""
        heights = write_lines(self.book, self.sheet, row, lines, [self.labels, _CODE_WIDTH, *self.widths])
        self.heights.update(enumerate(heights, row))
        return row + len(heights)

    def _set_height(self, row: int, points: float) -> None:
        self.heights[row] = points
        self.sheet.set_row(row, points)

    def _shown(self, cell: Address, column: Heading) -> tuple[Any, Kind]:
        slot, value = self.found.layout.slots.get(cell), self.found.value(cell[1], cell[2], cell[0])
        return shown_value(value), cell_kind(slot.data_type, value, column, self.money) if slot else "text"

    def _longest(self, column: Heading) -> float:
        texts = [spell(*self._shown(cell, column)) for cell in self.found.figures if cell[2] == column.code]
        return max((_length(text) + 1.3 for text in texts), default=0)

    def _widths(self, least: float) -> list[float]:
        """Each column holds its longest figure, and each heading its longest word."""
        widths = []
        for column in self.columns:
            longest = self._longest(column)
            if column.code in self.turned:
                widths.append(max(0.6 + 2.1 * wrapped_lines(column.label, _TURNED_LENGTH), longest, 4.7))
            else:
                widths.append(
                    max(min(longest, _WIDEST_TEXT), _longest_word(column.label), least, len(column.label) / 8)
                )
        for level in reversed(range(self.depth)):
            for text, first, last in self._spans(level):
                short = max(_longest_word(text), len(text) / 6) - sum(widths[first : last + 1])
                widths[last] += max(short, 0)
        return widths

    def _spans(self, level: int) -> Iterator[tuple[str, int, int]]:
        """The headings of one level, each with its first and last column."""
        paths = [(*each.parents, *[""] * (self.depth - len(each.parents)), each.label) for each in self.columns]
        for _, group in groupby(range(len(paths)), lambda i: (i * (level == self.depth), paths[i][: level + 1])):
            first, *rest = group
            yield paths[first][level], first, first + len(rest)

    def _headings(self, top: int) -> int:
        for row, level in zip(count(top), range(self.depth + 1)):
            height = 12.0
            for text, first, last in self._spans(level):
                is_turned = level == self.depth and self.columns[first].code in self.turned
                look = {"align": "center", "font_size": 9, "rotation": 90 * is_turned}
                style = self.book.style("header", "text", **look, **_BORDER)
                if last > first:
                    self.sheet.merge_range(row, first + 2, row, last + 2, text, style)
                else:
                    self.sheet.write_string(row, first + 2, text, style)
                lines = wrapped_lines(text, sum(self.widths[first : last + 1]) * 1.03)
                height = max(height, 5.9 * min(len(text), _TURNED_LENGTH) if is_turned else 11.5 * lines)
            self._set_height(row, height + 5)
        return top + self.depth + 1

    def _code_style(self) -> Any:
        return self.book.style(bg_color=MIST, align="center", bold=True, font_size=9, shrink=True, **_BORDER)

    def _codes(self, row: int) -> int:
        for i, column in enumerate(self.columns, 2):
            self.sheet.write_string(row, i, column.code, self._code_style())
        return row + 1

    def _row(self, row: int, part: str, heading: Heading) -> None:
        indent, cells = len(heading.parents), [(part, heading.code, column.code) for column in self.columns]
        label = self.book.style(text_wrap=True, indent=indent, bold=heading.abstract, **_BORDER)
        put(self.sheet, row, 0, heading.label, label)
        put(self.sheet, row, 1, "" if heading.abstract else heading.code, self._code_style())
        lines = wrapped_lines(heading.label, (self.labels - 1.5 * indent) / (1.08 if heading.abstract else 1))
        for i, (cell, column, width) in enumerate(zip(cells, self.columns, self.widths, strict=True), 2):
            value, kind = self._shown(cell, column)
            self._cell(row, i, cell, value, kind)
            lines = max(lines, wrapped_lines(value, width) if isinstance(value, str) else 1)
        self._set_height(row, min(2 + 12.5 * lines, 409))
        is_open = [cell in self.found.layout.slots and cell not in self.found.wanted for cell in cells]
        runs = (list(group) for held, group in groupby(range(len(cells)), is_open.__getitem__) if held)
        self.open += [xl_range(row, run[0] + 2, row, run[-1] + 2) for run in runs]

    def _cell(self, row: int, column: int, cell: Address, value: Any, kind: Kind) -> None:
        found = self.found
        comment = found.comments.get(cell, "")
        marks = [(cell not in found.layout.slots, _CLOSED), (cell in found.wanted, _TO_SUPPLY), (comment, _IN_DOUBT)]
        look: dict[str, Any] = next(({"bg_color": colour} for holds, colour in marks if holds), {})
        look |= {"text_wrap": True} if kind == "text" else {"shrink": True}  # a figure typed in later is never ####
        put(self.sheet, row, column, value, self.book.style("", kind, **_BORDER, **look))
        if comment:
            size = {"width": 340, "height": 30 + 16 * wrapped_lines(comment, 52), "author": "regcap", "font_size": 9}
            self.sheet.write_comment(row, column, NOT_XML.sub(" ", comment), size)

    def _shade_blanks(self) -> None:
        """By a condition, so that the shade goes when a cell is filled."""
        shade = self.book.book.add_format({"bg_color": _NOT_APPLICABLE})
        if self.open:
            rule = {"type": "blanks", "format": shade, "multi_range": " ".join(self.open)}
            self.sheet.conditional_format(self.open[0], rule)

    def _height(self, rows: range) -> float:
        return float(sum(self.heights.get(row, 15) for row in rows))

    def _paginate(self, width: float, headings: range, starts: list[int], end: int) -> None:
        """With no sheet of the template split, on A4 if it can be read there, on few pages, and in large print."""
        sheet, length = self.sheet, self._height(range(end))
        ways = []
        for paper in _PAPERS:
            if (scale := min(paper.across / width, 1)) >= _LEGIBLE or paper is _PAPERS[-1]:
                squeezed = min(paper.down / length, scale)
                fits = squeezed >= min(_LEGIBLE, 0.9 * scale)
                breaks = [] if fits else self._breaks(paper.down / scale, headings, starts, end)
                pages = 1 if fits else max(len(breaks) + 1, ceil(length * scale / paper.down))
                is_split, size = pages > len(breaks) + 1, squeezed if fits else scale
                ways.append((is_split, paper.is_a3, pages, -size, paper.is_sideways, breaks))
        _, is_a3, pages, _, is_sideways, breaks = min(ways)
        sheet.set_paper(8 if is_a3 else 9)
        if not is_sideways:
            sheet.set_portrait()
        sheet.set_margins(0.4, 0.4, 0.4, 0.65)
        sheet.print_area(0, 0, end - 1, len(self.columns) + 1)
        sheet.fit_to_pages(1, int(pages == 1))
        if pages > 1:
            sheet.repeat_rows(headings.start, headings.stop - 1 - bool(breaks))  # each sheet has its own codes
            sheet.set_h_pagebreaks(breaks)

    def _breaks(self, room: float, headings: range, starts: list[int], end: int) -> list[int]:
        """A sheet of the template starts a new page, unless all of it fits on the last."""
        breaks = [0]
        for start, stop in pairwise([*starts[1:], end]):
            if self._height(range(breaks[-1], stop)) + self._height(headings) * (len(breaks) > 1) > room:
                breaks.append(start)
        return breaks[1:]


def _length(text: str) -> float:
    """In digits, of which a comma or a point takes half."""
    return len(text) * (1.25 if text.isupper() else 1.0) - 0.5 * (text.count(",") + text.count("."))


def _longest_word(text: str) -> float:
    words = re.split(r"[\s-]", text)
    return max(len(word) * (1.2 if word.isupper() else 0.92) + 1.5 for word in words)
