"""One date, as text, to the days that it could mean."""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from regcap.inputs.parsing.months import is_weekday

_ZONE = r"(?: ?(?:z|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|utc|gmt|[a-z]{1,3}t|uhr|[a-z]+/[a-z_]+))?"
_CLOCK = r"\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,:]\d+)?)? ?(?:[ap]\.?m\.?)?"
_TIME = re.compile(rf"(?:(?<=\d)[-:_]|t|,? +(?:(?:at|um|kl\.?) )?){_CLOCK}{_ZONE}$")
_TIME_BEFORE_YEAR = re.compile(rf" \d\d:\d\d:\d\d{_ZONE}(?= \d{{4}}$)")
_DIGITS = re.compile(r"(\d{7,8})(?:\.\d+)?|(\d{8})[t ]?[0-2]\d[0-5]\d[0-5]\dz?", re.ASCII)
_PART = re.compile(r"[^\W\d_]+|[0-9]+")
_SHAPE = re.compile(r"[^\W_](?:[^\W_]|[-/., '’])*")
# Ordinal endings, and the small words of a long date: 1er, 30 de junio de 2031, 2031 r.
_FILLERS = re.compile(r"st|nd|rd|th|er|[eodmr\u0433\u0440]|de[lnr]?|of|the|le|gada|feira")


class Readings(NamedTuple):
    dmy: date | None = None
    mdy: date | None = None
    ymd: date | None = None  # only where the year has two digits, and could stand at either end
    short: bool = False
    by_position: bool = False  # nothing but their order tells the day from the month


def without_time(word: str) -> str:
    text = _TIME.sub("", _TIME_BEFORE_YEAR.sub("", word))
    return text if len(re.findall(r"\d+", text)) > 1 or _DIGITS.fullmatch(text) else word


def parts_of(text: str) -> list[str]:
    """The year, the month and the day, in the order written. None of them, if it is not such a date."""
    parts = [part for part in _PART.findall(text) if not _FILLERS.fullmatch(part)]
    if len(parts) == 4:
        if parts[0].isalpha() and is_weekday(parts[0]):
            parts = parts[1:]
        elif parts[3].isalpha() and is_weekday(parts[3]):
            parts = parts[:3]
    numbers = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 4]
    is_date = len(parts) == 3 and len(numbers) + sum(map(str.isalpha, parts[:2])) == 3 and len(numbers) > 1
    return parts if is_date and _SHAPE.fullmatch(text) else []


def read(text: str, parts: list[str], months: Mapping[str, set[int]]) -> Readings:
    if digits := _DIGITS.fullmatch(text):
        return _from_digits((digits[1] or digits[2]).zfill(8))
    if not parts or any(part.isalpha() and len(months.get(part, ())) != 1 for part in parts):
        return Readings()
    first, second, third = parts
    a, b, c = (min(months[part]) if part.isalpha() else int(part) for part in parts)
    if len(first) == 4 and first.isdigit():
        day = _date(a, b, c)
    elif len(third) not in (2, 4):
        day = None
    elif first.isalpha():
        day = _date(c, a, b)
    elif second.isalpha():
        day = _date(c, b, a)
    else:
        short = len(first) == len(third) == 2
        dotted = f"{first}." in text  # nobody writes the month first with dots
        month_first = _date(c, b, a) if dotted else _date(c, a, b)
        return Readings(_date(c, b, a), month_first, _date(a, b, c) if short else None, short, not dotted)
    return Readings(day, day)


def _from_digits(digits: str) -> Readings:
    """No eight digits are both yyyymmdd and ddmmyyyy: a century is no month."""
    if digits[4:6] in ("19", "20", "21"):
        a, b, year = int(digits[:2]), int(digits[2:4]), int(digits[4:])
        return Readings(_date(year, b, a), _date(year, a, b))
    day = _date(int(digits[:4]), int(digits[4:6]), int(digits[6:])) if digits >= "19" else None
    return Readings(day, day)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year if year > 99 else year + (2000 if year < 80 else 1900), month, day)
    except ValueError:
        return None
