"""The names of months and weekdays in Europe's languages. Babel is loaded only for a name that is not English."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache
from typing import Literal

_LANGUAGES = "de de_AT fr es ca it pt nl sv da nb is fi et lv lt pl cs sk sl hr hu ro bg el tr uk ru ga mt"
_ENGLISH = "january february march april may june july august september october november december"
_ENGLISH_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_WINDOWS = {"de": {"mrz": 3, "maerz": 3}, "de_AT": {"mrz": 3, "feber": 2}, "es": {"set": 9, "setiembre": 9}}
_CONTEXTS: tuple[Literal["format", "stand-alone"], ...] = ("format", "stand-alone")


def plain(text: str) -> str:
    """Without case and accents, which exports often lose."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return letters if letters.isascii() else "".join(each for each in letters if not unicodedata.combining(each))


def months_of(names: Collection[str]) -> dict[str, set[int]]:
    """What each name of one column may mean: in the languages that have them all, or failing that in any."""
    english = _shortened(enumerate(_ENGLISH.split(), 1))
    if all(name in english for name in names):
        return {name: {english[name]} for name in names}
    known = [name for name in names if any(name in months for months in _months())]
    fitting = [months for months in _months() if all(name in months for name in known)]
    found = {name: {months[name] for months in fitting or _months() if name in months} for name in known}
    return found if fitting else found | {name: {english[name]} for name in known if name in english}


def is_weekday(name: str) -> bool:
    return name.startswith(_ENGLISH_DAYS) or name in _weekdays()


def _shortened(names: Iterable[tuple[int, str]]) -> dict[str, int]:
    """Each name, and each beginning of three letters or more that only one month has."""
    whole = {name: month for month, name in names}
    beginnings: dict[str, set[int]] = {}
    for name, month in whole.items():
        for length in range(3, len(name)):
            beginnings.setdefault(name[:length], set()).add(month)
    return {name: min(months) for name, months in beginnings.items() if len(months) == 1} | whole


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(name))


@cache
def _months() -> list[dict[str, int]]:
    from babel.dates import get_month_names

    found = [_shortened(enumerate(names.split(), 1)) for names in (_ENGLISH, _ROMAN)]
    for language in _LANGUAGES.split():
        forms = [get_month_names(width, use, language) for width in ("wide", "abbreviated") for use in _CONTEXTS]
        names = [(month, word) for form in forms for month, name in form.items() for word in _words(name)[-1:]]
        found.append(_shortened(names) | _WINDOWS.get(language, {}))
    return found


@cache
def _weekdays() -> frozenset[str]:
    from babel.dates import get_day_names

    return frozenset(
        word
        for language in _LANGUAGES.split()
        for width in ("wide", "abbreviated", "short")
        for use in _CONTEXTS
        for name in get_day_names(width, use, language).values()
        for word in _words(name)[:1]
    )
