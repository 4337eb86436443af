"""What a copy of the templates says of its period, outside the figures: dates, and the lines that regcap wrote."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import zip_longest
from typing import Literal

from regcap.render.document import Grid
from regcap.render.excel.filling.dates import Written, dates_in, is_month_end
from regcap.render.excel.filling.editing import Cell, SheetXml, reference

Rows = list[list[str]]
_OUR_LINE = re.compile(r"Reference date \d{4}-\d\d-\d\d · Amounts in ")
_REFERENCE = re.compile(r"\b(ref(erence|\.)?|report(ing)?)[ _](date|period)|\b(period|quarter)[ _-]end", re.IGNORECASE)
# "As at" dates the returns only if it is they that are spoken of, and not a legal opinion or a rating.
_AS_AT = re.compile(
    r"(^\W*|\b(returns?|reports?|corep|templates?|disclosures?|figures|amounts|c ?\d\d\.\d\d|(cva|ccr) ?\d)\b.*)"
    r"\bas[ _](at|of)\b",
    re.IGNORECASE,
)
_BARE = re.compile(r"(date|period|quarter)\W*($|\d|q\d)", re.IGNORECASE)
_EARLIER = re.compile(r"\b(previous|prior|last|comparative)\b", re.IGNORECASE)
_HEADER = "print header or footer"
_YEAR = timedelta(366)


def is_ours(rows: Rows) -> bool:
    return any(_OUR_LINE.match(row[0]) for row in rows[:4])


def renew_heading(sheet: SheetXml, rows: Rows, lines: Sequence[str]) -> None:
    """The lines under the title of a sheet of returns.xlsx. They end a row above its table, which cannot move."""
    starts = (i for i, row in enumerate(rows) if not row[0] or re.match(r"Sheet \S*: |(Template|Check)$", row[0]))
    end = next(starts, len(rows))
    room = max(end - 1 - (end < len(rows) and bool(rows[end][0])), 1)  # the bank may have typed in the spare row
    lines = [line for line in lines if line]
    for row, line in zip_longest(range(1, room + 1), [*lines[: room - 1], " ".join(lines[room - 1 :])]):
        sheet.put((row, 0), line)


def renew_table(sheet: SheetXml, rows: Rows, grid: Grid) -> None:
    """One of the lists of returns.xlsx. An earlier release gave it other columns, under the same first heading."""
    lines = [list(grid.frame.columns), *grid.rows(None)]
    top = next((i for i, row in enumerate(rows) if row[0] == lines[0][0]), len(rows))
    for i in range(max(len(lines), len(rows) - top)):
        for column, value in enumerate(lines[i] if i < len(lines) else [None] * len(lines[0])):
            sheet.put((top + i, column), value)


@dataclass(frozen=True)
class Mention:
    """A text that holds a date, or is labelled as the reference date."""

    place: Cell | str  # a cell, or a piece of the print header
    text: str
    dates: list[Written]
    label: Literal["reference", "vague", ""]

    @property
    def where(self) -> str:
        return _HEADER if isinstance(self.place, str) else reference(self.place)

    @property
    def own(self) -> Written | None:
        """The date that the label speaks of. A range has two, and is the bank's to change."""
        return self.dates[0] if self.label and len(self.dates) == 1 else None


def _label(text: str, is_template: bool) -> Literal["reference", "vague", ""]:
    if _EARLIER.search(text):
        return ""
    if _REFERENCE.search(text):
        return "reference"
    return "vague" if _AS_AT.search(text) or (is_template and _BARE.match(text)) else ""


def mentions(sheet: SheetXml, rows: Rows, is_template: bool) -> list[Mention]:
    texts = {cell: text for cell, text in _texts(rows) if re.search(r"\d\d", text)}
    found = {cell: Mention(cell, text, dates, "") for cell, text in texts.items() if (dates := dates_in(text))}
    for (row, column), text in _texts(rows):
        if label := _label(text, is_template):
            right = [(row, i) for i in range(column + 1, len(rows[row])) if rows[row][i]][:1]
            # A date beside the label is its own only if it stands alone, with no words to say otherwise.
            beside = [at for at in (*right, (row + 1, column)) if at in found and _is_alone(found[at])]
            if cell := next((at for at in ((row, column), *beside) if at in found), None):
                found[cell] = replace(found[cell], label=label)
            elif label == "reference":  # written in a way that is not known
                unread = [at for at in ((row, column), *right) if at in texts][:1]
                found |= {at: Mention(at, texts[at], [], label) for at in unread if at not in found}
    printed = [Mention(text, text, dates_in(text), _label(text, is_template)) for text in sheet.header_texts()]
    return [*found.values(), *(each for each in printed if each.dates)]


def _is_alone(mention: Mention) -> bool:
    return not re.search(r"[^\W\d]{3}", mention.text.replace(mention.dates[0].found[0], ""))


def earlier_dates(templates: Sequence[Mention], others: Sequence[Mention], as_of: date) -> set[date]:
    """The reference date that the copy had. Its templates are believed first; a vague label needs a likely date."""
    stated = {each.own.day for each in templates if each.own and each.label == "reference"}
    likely = [
        each.own.day
        for each in (*templates, *others)
        if each.own and is_month_end(each.own.day) and timedelta(0) <= as_of - each.own.day <= _YEAR
    ]
    return set(filter(is_month_end, stated)) or stated or set(sorted(likely)[-1:])


def is_stale(dates: Sequence[Written], earlier: set[date], as_of: date) -> bool:
    return any(each.covers(day) and not each.covers(as_of) for each in dates for day in earlier)


def renew_date(sheet: SheetXml, mention: Mention, earlier: set[date], as_of: date) -> str | None:
    """Only the earlier reference date, labelled as such, takes this run's. Returns the new text."""
    if not mention.own or not is_stale(mention.dates, earlier, as_of):
        return None
    text = mention.own.changed_to(as_of)
    if isinstance(mention.place, str):
        sheet.put_header(mention.place, text)
    elif sheet.is_calculated(mention.place):
        return None
    else:
        sheet.put(mention.place, text if sheet.is_text(mention.place) else int(text) if text.isdigit() else as_of)
    return text


def has_figures(rows: Rows) -> bool:
    return any(re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text) for _, text in _texts(rows))


def _texts(rows: Rows) -> Iterator[tuple[Cell, str]]:
    return (((row, column), text) for row, line in enumerate(rows) for column, text in enumerate(line) if text)
