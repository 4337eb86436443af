"""Dates as cells, serials, text or tenors. The order of day and month is settled for each column."""

import re
import unicodedata
from datetime import date
from math import nan

import numpy as np
from numpy.typing import NDArray

from regcap.inputs.files.grid import NO_DATE, Cells
from regcap.inputs.parsing.numbers import tenor_years
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed, settle
from regcap.table import Floats, constant, filled

_EPOCHS = {"1900": np.datetime64("1899-12-30"), "1904": np.datetime64("1904-01-01")}
_EARLIEST, _LATEST = np.datetime64("1950-01-01"), np.datetime64("2200-01-01")
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_TIME = re.compile(r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$")
_LONGEST_TENOR = 200


def parse_dates(cells: Cells, conventions: Conventions) -> Parsed:
    days, faults = cells.dates, []
    tenors: Floats = constant(nan, len(cells))
    serials = cells.numbers
    if len(cells.words):
        words = [unicodedata.normalize("NFKC", word).lower() for word in cells.words.to_pylist()]
        day_first, month_first = np.array([_read(word) for word in words], dtype="M8[D]").T
        by_word, fault = settle({"dmy": day_first, "mdy": month_first}, "date_order", conventions.date_order)
        if fault:
            faults.append(fault._replace(rows=cells.by_word(fault.rows, False)))
        days = np.where(cells.codes >= 0, cells.by_word(by_word, NO_DATE), days)
        years = np.array([tenor_years(word) for word in words])
        if filled(years).any():
            tenors = cells.by_word(np.where(np.abs(years) <= _LONGEST_TENOR, years, nan), nan)
        digits = [
            float(word.replace(",", ".")) if re.fullmatch(r"[0-9]+([.,][0-9]+)?", word) else nan for word in words
        ]
        serials = np.where(cells.codes >= 0, cells.by_word(digits, nan), serials)
    if filled(serials).any():
        days = np.where(filled(serials), _from_numbers(serials, conventions.epoch), days)
    implausible = (days < _EARLIEST) | (days > _LATEST)
    days = np.where(implausible, NO_DATE, days) if implausible.any() else days
    unread = cells.filled & ~filled(days) & ~filled(tenors)
    faults.append(
        Fault(unread, "is not a date from 1950 to 2199", "Enter one such as 2031-06-30, or a tenor such as 5Y")
    )
    return Parsed(days, faults, tenors)


def _from_numbers(numbers: Floats, epoch: str) -> NDArray[np.datetime64]:
    """A serial, or the digits of a date such as 20310630."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    days = np.full(len(distinct), NO_DATE)
    is_serial = (distinct > 0) & (distinct < 200_000)
    days[is_serial] = _EPOCHS[epoch] + distinct[is_serial].astype("m8[D]")
    for i in np.flatnonzero((distinct > 19_000_000) & (distinct < 23_000_000)):
        digits = int(distinct[i])
        days[i] = _date(digits // 10_000, digits // 100 % 100, digits % 100) or NO_DATE
    return days[codes]


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year if year > 99 else year + (2000 if year < 80 else 1900), month, day)
    except ValueError:
        return None


def _read(word: str) -> tuple[date | None, date | None]:
    """The word's date if the day comes first, and if the month does."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _TIME.sub("", word))
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text)
    found = re.fullmatch(r"([a-z]+|\d{1,4})([-/., ]*)([a-z]+|\d{1,2})[-/., ]*(\d{1,4})\.?", text, re.ASCII)
    if not found or re.fullmatch(r"\d+([.,]\d+)?", text) or len(re.findall(r"[a-z]+|\d+", text)) != 3:
        return None, None
    first, separator, second, third = found.groups()
    numbers = [int(part) if part.isdigit() else _month(part) for part in (first, second, third)]
    if len(first) == 4 and first.isdigit():
        day = _date(*numbers)
    elif len(third) not in (2, 4):
        day = None
    elif first.isalpha():
        day = _date(numbers[2], numbers[0], numbers[1]) if second.isdigit() else None
    elif second.isalpha() or separator.startswith("."):  # nobody writes the month first with dots
        day = _date(*reversed(numbers))
    else:
        return _date(*reversed(numbers)), _date(numbers[2], numbers[0], numbers[1])
    return day, day


def _month(name: str) -> int:
    return next((i for i, month in enumerate(_MONTHS, 1) if len(name) >= 3 and month.startswith(name)), 0)
