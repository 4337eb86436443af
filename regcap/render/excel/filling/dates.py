"""The dates in a text, however they are written, and how to write another in the same way."""

import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

_MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October",
           "November", "December"]  # fmt: skip
_PARTS = {
    "D": r"(?P<day>\d\d?)(?P<ordinal>st|nd|rd|th)?",
    "M": r"(?P<month>\d\d?)",
    "B": f"(?P<name>{'|'.join(f'{name}|{name[:3]}' for name in _MONTHS)}|Sept)",
    "Y": r"(?P<year>(?:19|20)\d\d)",
    "Z": r"(?P<year>(?:19|20)?\d\d)",
    "Q": "q(?P<quarter>[1-4])",
    "_": "[-/.]",
    "~": "[-/., ]{0,2}",
}
# The first that gives a real date is taken.
_FORMS = [
    "Y_M_D", "D_M_Z", "M_D_Z", "D~B~Z", "B~D,? Y", r"Y(?P<month>\d\d)(?P<day>\d\d)",
    "B~Y", "B-Z", r"(?P<month>\d\d)/Y", r"Y-(?P<month>\d\d)", "Q~Z", "Y~Q",
]  # fmt: skip
_PATTERNS = [
    re.compile(rf"(?<![^\W_])(?<!\d[.,]){body}(?![^\W_]|[.,]\d)", re.IGNORECASE)
    for body in (re.sub(f"[{''.join(_PARTS)}]", lambda part: _PARTS[part[0]], form) for form in _FORMS)
]


@dataclass(frozen=True)
class Written:
    found: re.Match[str]
    day: date  # the last, of a month or a quarter

    def covers(self, day: date) -> bool:
        return self.changed_to(day) == self.changed_to(self.day)

    def changed_to(self, day: date) -> str:
        """The whole text, with that day in this one's place."""
        text, parts = self.found.string, self.found.groupdict()
        name, is_short = _MONTHS[day.month - 1], len(parts.get("name", "")) == 3 or parts.get("name") == "Sept"
        name = name[:3] if is_short else name
        new = {
            "day": f"{day.day:0{len(parts.get('day', ''))}}",
            "ordinal": {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < day.day < 14 else day.day % 10, "th"),
            "month": f"{day.month:0{len(parts.get('month', ''))}}",
            "name": name.upper() if parts.get("name", "").isupper() else name,
            "year": str(day.year)[-len(parts["year"]) :],
            "quarter": str((day.month + 2) // 3),
        }
        for part in sorted((part for part in parts if parts[part]), key=self.found.start, reverse=True):
            text = text[: self.found.start(part)] + new[part] + text[self.found.end(part) :]
        return text


def dates_in(text: str) -> list[Written]:
    dates: list[Written] = []
    for found in (found for pattern in _PATTERNS for found in pattern.finditer(text)):
        if all(found.end() <= each.found.start() or each.found.end() <= found.start() for each in dates):
            with suppress(ValueError):
                dates.append(Written(found, _day(found.groupdict())))
    return dates


def _day(parts: dict[str, str]) -> date:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "name" in parts:
        month = [name[:3] for name in _MONTHS].index(parts["name"][:3].title()) + 1
    else:
        month = int(parts.get("month") or 3 * int(parts["quarter"]))
    return date(year, month, int(parts.get("day") or monthrange(year, month)[1]))


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]
