"""Dates as cells, serials, text or tenors. The order of year, month and day is settled for each column."""

import re
from dataclasses import dataclass
from math import nan

import numpy as np

from regcap.book.columns import Column
from regcap.inputs.files.grid import NO_DATE, Cells
from regcap.inputs.parsing.months import months_of, plain
from regcap.inputs.parsing.numbers import tenor_years
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed, evidence, settle
from regcap.inputs.parsing.spelling import parts_of, read, without_time
from regcap.table import Dates, Floats, Mask, constant, filled

_EPOCHS = {"1900": np.datetime64("1899-12-30"), "1904": np.datetime64("1904-01-01")}
_EARLIEST, _LATEST = np.datetime64("1950-01-01"), np.datetime64("2200-01-01")
_LONGEST_TENOR = 200
_AHEAD = ("end_date", "maturity_date", "exercise_date", "next_reset_date", "security_end_date")
_BEHIND = ("trade_date", "month_end")
_YEAR_FIRST = "Add the setting date_order = ymd if the year comes first, and otherwise dmy or mdy"


@dataclass(frozen=True)
class _Written:
    """Each word of a column, under each order."""

    texts: list[str]
    dmy: Dates
    mdy: Dates
    ymd: Dates
    short: Mask
    by_position: Mask
    unclear_month: Mask

    @property
    def year_last(self) -> dict[str, Dates]:
        return {"dmy": self.dmy, "mdy": self.mdy}

    @property
    def could_be_year_first(self) -> bool:
        return bool(self.short.any() and filled(self.ymd[self.short]).all())

    @property
    def shows_year_first(self) -> bool:
        """No day is past 31."""
        years = self.ymd[self.short & self.dashed].astype("M8[Y]")
        return self.could_be_year_first and bool((years > np.datetime64("2031")).any())

    @property
    def dashed(self) -> Mask:
        return np.array(["-" in text for text in self.texts])


def parse_dates(cells: Cells, conventions: Conventions, column: Column | None = None) -> Parsed:
    cells = _with_digits_as_text(cells)
    days, serials = cells.dates, cells.numbers
    faults: list[Fault] = []
    tenors: Floats = constant(nan, len(cells))
    written = _written(cells) if len(cells.words) else None
    if written:
        by_word, found = _settled(written, conventions, column.name if column else "")
        faults = [fault._replace(rows=cells.by_word(fault.rows, False)) for fault in found]
        days = np.where(cells.codes >= 0, cells.by_word(by_word, NO_DATE), days)
        years = np.array([tenor_years(text) for text in written.texts])
        if filled(years).any():
            tenors = cells.by_word(np.where(np.abs(years) <= _LONGEST_TENOR, years, nan), nan)
        serials = np.where(cells.codes >= 0, cells.by_word(list(map(_serial, written.texts)), nan), serials)
    if (is_serial := (serials > 0) & (serials < 200_000)).any():
        days = np.where(is_serial, _EPOCHS[conventions.epoch] + np.where(is_serial, serials, 0).astype("m8[D]"), days)
    implausible = (days < _EARLIEST) | (days > _LATEST)
    days = np.where(implausible, NO_DATE, days) if implausible.any() else days
    unread = cells.filled & ~filled(days) & ~filled(tenors)
    for fault in faults:
        unread &= ~fault.rows
    if written:
        faults += _half_converted(cells, written, days)
    faults.append(
        Fault(unread, "is not a date from 1950 to 2199", "Enter one such as 2031-06-30, or a tenor such as 5Y")
    )
    return Parsed(days, faults, tenors)


def orders_shown(cells: Cells, column: Column, conventions: Conventions) -> set[str]:
    """The orders that a column's own text shows."""
    cells = _with_digits_as_text(cells).compact()
    if not len(cells.words):
        return set()
    written = _written(cells)
    if written.shows_year_first:
        return {"ymd"}
    # Only a short year shows on which side the short years of another column stand.
    in_doubt = _doubt(written, conventions, column.name)
    return set() if in_doubt else evidence(written.year_last) | ({"year last"} if written.short.any() else set())


def _serial(text: str) -> float:
    return float(text.replace(",", ".")) if re.fullmatch(r"[1-9][0-9]{0,5}([.,][0-9]+)?", text) else nan


def _with_digits_as_text(cells: Cells) -> Cells:
    """A number such as 20310630 or 30062031 is a date's digits, and no serial."""
    rows = (cells.numbers >= 1e6) & (cells.numbers < 1e14)
    if not rows.any():
        return cells
    distinct, codes = np.unique(np.where(rows, cells.numbers, 0), return_inverse=True)
    return cells.overwrite(rows, [str(int(number)) for number in distinct], codes)


def _written(cells: Cells) -> _Written:
    texts = [without_time(plain(word)) for word in cells.words.to_pylist()]
    parts = [parts_of(text) for text in texts]
    months = months_of({part for each in parts for part in each if part.isalpha()})
    dmy, mdy, ymd, short, by_position = zip(*map(read, texts, parts, [months] * len(texts)), strict=True)
    unclear = [any(len(months.get(part, ())) > 1 for part in each) for each in parts]
    first, second, third = (np.array(days, dtype="M8[D]") for days in (dmy, mdy, ymd))
    return _Written(texts, first, second, third, np.array(short), np.array(by_position), np.array(unclear))


def _settled(written: _Written, conventions: Conventions, name: str) -> tuple[Dates, list[Fault]]:
    """Each word's date, and the words at fault."""
    declared, short = conventions.date_order, written.short
    message = "has a month's name that means another month in another language"
    faults = [Fault(written.unclear_month, message, "Write the month as a number, such as 2031-11-30")]
    doubt = None if declared else _doubt(written, conventions, name)
    others = conventions.shown("date_order") if doubt else set()
    if declared == "ymd" or (doubt and (written.shows_year_first or others == {"ymd"})):
        rest = {order: np.where(short, NO_DATE, days) for order, days in written.year_last.items()}
        days, fault = settle(rest, "date_order", None, conventions)
        return np.where(short, written.ymd, days), [*faults, *filter(None, [fault])]
    days, fault = settle(written.year_last, "date_order", declared, conventions)
    if doubt and ("year last" not in others or "ymd" in others or not filled(days[short]).all()):
        readable = not fault and bool(filled(days[short]).all())
        if doubt == "question" and readable:
            fault = Fault(
                short, "was read with the year last, but fits better with it first", _YEAR_FIRST, "year_first"
            )
        elif doubt == "error" or not fault:
            message = "is ambiguous: the year could come first or last"
            fault = Fault(short, message, _YEAR_FIRST, tolerable=readable)
    return days, [*faults, *filter(None, [fault])]


def _doubt(written: _Written, conventions: Conventions, name: str) -> str | None:
    """How much it matters that short years could stand first. With dashes they often do; otherwise seldom."""
    if not written.could_be_year_first:
        return None
    first = written.ymd[written.short]
    last = np.where(filled(written.dmy), written.dmy, written.mdy)[written.short]
    if not filled(last).all():
        return "error"
    if (first == last).all():
        return None
    odd_first, odd_last = (_out_of_time(days, conventions, name) for days in (first, last))
    if written.dashed[written.short].any():
        return "error" if odd_first <= odd_last else None
    return "question" if odd_last and not odd_first else None


def _out_of_time(days: Dates, conventions: Conventions, name: str) -> int:
    """How many are ends that are long past, or trades that are not yet made."""
    if conventions.as_of is None or name not in _AHEAD + _BEHIND:
        return 0
    today = np.datetime64(conventions.as_of, "D")
    return int((days < today - np.timedelta64(366, "D") if name in _AHEAD else days > today).sum())


def _half_converted(cells: Cells, written: _Written, days: Dates) -> list[Fault]:
    """Excel, set to the other order, converts the dates that it can, wrongly, and leaves the others as text."""
    converted = (cells.codes < 0) & filled(days)
    one_way = filled(written.dmy) != filled(written.mdy)
    if not converted.any() or not written.by_position.any() or not one_way[written.by_position].all():
        return []
    months = days.astype("M8[M]")
    day, month = (days - months).astype(int) + 1, months.astype(int) % 12 + 1
    if (day[converted] > 12).any():
        return []
    message = (
        "may have its day and month swapped: every date cell has a day up to 12, and every date left as text "
        "a day above 12, as when Excel opens a file written in the other order. It was read as it stands"
    )
    remedy = "Give regcap the CSV file itself, or import the column into Excel as text"
    return [Fault(converted & (day != month), message, remedy, "dates_half_converted")]
