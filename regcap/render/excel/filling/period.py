"""What a copy of the templates says of its period, outside the figures: dates, and the lines that regcap wrote."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import zip_longest

from regcap.render.document import Grid
from regcap.render.excel.filling.editing import Cell, SheetXml

Rows = list[list[str]]
_OUR_LINE = re.compile(r"Reference date \d{4}-\d\d-\d\d · Amounts in ")
_LABEL = re.compile(
    r"\b(ref(erence|\.)?|report(ing)?)[ _](date|period)|\bas[ _](at|of)\b"
    r"|\b(period|quarter)[ _-]end|^(date|period)\W*$",
    re.IGNORECASE,
)
_EARLIER = re.compile(r"\b(previous|prior|last|comparative)\b", re.IGNORECASE)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Each way of writing a date, and how to write another like it.
_DATES = {
    r"\d{4}([-/.])\d\d\1\d\d": "{0:%Y}{1}{0:%m}{1}{0:%d}",
    r"\d\d?([-/.])(?:1[3-9]|[23]\d)\1\d{4}": "{0:%m}{1}{0:%d}{1}{0:%Y}",
    r"\d\d?([-/.])\d\d?\1\d{4}": "{0:%d}{1}{0:%m}{1}{0:%Y}",
    rf"\d\d?(?:st|nd|rd|th)?([ -]){_MONTH}\1\d{{4}}": "{0.day}{1}{0:%B}{1}{0:%Y}",
    rf"{_MONTH}( )\d\d?, \d{{4}}": "{0:%B} {0.day}, {0:%Y}",
    r"Q[1-4]([ /-]?)20\d\d": "Q{2}{1}{0:%Y}",
    r"20\d\d([ /-]?)Q[1-4]": "{0:%Y}{1}Q{2}",
}
_PATTERNS = {re.compile(rf"\b{pattern}\b", re.IGNORECASE): form for pattern, form in _DATES.items()}


def is_ours(rows: Rows) -> bool:
    return any(_OUR_LINE.match(row[0]) for row in rows[:4])


def renew_heading(sheet: SheetXml, rows: Rows, lines: Sequence[str]) -> None:
    """The lines under the title of a sheet of returns.xlsx. They end a row above its table, which cannot move."""
    starts = (i for i, row in enumerate(rows) if not row[0] or re.match(r"Sheet \w+: |(Template|Check)$", row[0]))
    end = next(starts, len(rows))
    room = max(end - 1 - (end < len(rows) and bool(rows[end][0])), 1)  # the bank may have typed in the spare row
    lines = [line for line in lines if line]
    for row, line in zip_longest(range(1, room + 1), [*lines[: room - 1], " ".join(lines[room - 1 :])]):
        sheet.put((row, 0), line)


def renew_table(sheet: SheetXml, rows: Rows, grid: Grid) -> None:
    """One of the lists that end returns.xlsx."""
    names, lines = list(grid.frame.columns), grid.rows(None)
    top = next((i + 1 for i, row in enumerate(rows) if row[: len(names)] == names), len(rows))
    for i in range(max(len(lines), len(rows) - top)):
        for column, value in enumerate(lines[i] if i < len(lines) else [None] * len(names)):
            sheet.put((top + i, column), value)


def _dated(text: str, as_of: date) -> str | None:
    """The text with this date in place of its own; None if it has none."""
    for pattern, form in _PATTERNS.items():
        if found := pattern.search(text):
            return text.replace(found[0], form.format(as_of, found[1], (as_of.month + 2) // 3), 1)
    return None


def renew_dates(sheet: SheetXml, rows: Rows, as_of: date) -> list[Cell]:
    """Each date that is labelled as the reference date takes this run's. Returns the cells with any other date."""
    renewed = set()
    for (row, column), text in _texts(rows):
        if _LABEL.search(text) and not _EARLIER.search(text):
            right = [(row, i) for i in range(column + 1, len(rows[row])) if rows[row][i]][:1]
            below = [(row + 1, column)][: len(rows) - row - 1]
            for cell in [(row, column), *right, *below]:
                if dated := _dated(rows[cell[0]][cell[1]], as_of):
                    sheet.put(cell, dated if sheet.is_text(cell) else as_of)
                    renewed.add(cell)
                    break
    return [
        cell
        for cell, text in _texts(rows)
        if cell not in renewed and _dated(text, as_of) not in (None, text) and not sheet.is_calculated(cell)
    ]


def has_figures(rows: Rows) -> bool:
    return any(re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text) for _, text in _texts(rows))


def _texts(rows: Rows) -> Iterator[tuple[Cell, str]]:
    return (((row, column), text) for row, line in enumerate(rows) for column, text in enumerate(line) if text)
