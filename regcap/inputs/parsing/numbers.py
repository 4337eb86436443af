"""Numbers, whether held as numbers or as text. The decimal mark is settled for each column."""

import re
import unicodedata
from math import nan

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.book.vocabulary import fold, spellings
from regcap.inputs.files.grid import Cells
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed, settle
from regcap.table import Floats, Mask, filled

_PLAIN = r"^-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?$"
_COULD_BE_GROUPED = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | dict.fromkeys("\u2019\u02bc", "'"))
_UNITS = {"%": 100, "bp": 10_000, "bps": 10_000}
_TENOR = re.compile(
    r"(-?\d{1,5}(?:\.\d+|,\d{1,2})?) ?(y(?:ears?|rs?)?|m(?:onths?)?|w(?:eeks?)?|d(?:ays?)?|bd)", re.ASCII
)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365, "b": 250}
LARGEST = 1e18

_BOUNDS = {
    "not_negative": (0.0, np.inf, "is negative", "Enter it without a sign; another column gives the direction"),
    "positive": (np.nextafter(0, 1), np.inf, "must be above zero", "Enter a positive number"),
    "fraction": (0.0, 1.0, "must be from 0 to 1", "Enter a decimal such as 0.03, or 3%"),
    "correlation": (-1.0, 1.0, "must be from -1 to 1", "Enter a decimal such as -0.3"),
}


def tenor_years(text: str) -> float:
    """`18M` is exactly 1.5, and `1Y6M` too. NaN if it is not a tenor."""
    text = text.lower()
    parts = _TENOR.findall(text)
    if not parts or _TENOR.sub("", text).strip():
        return nan
    return sum(float(count.replace(",", ".")) / _PER_YEAR[unit[0]] for count, unit in parts)


def parse_numbers(cells: Cells, column: Column, conventions: Conventions) -> Parsed:
    values, faults = cells.numbers, []
    unread = filled(cells.dates)
    if len(cells.words):
        point, comma = _both_readings(cells.words, column, conventions.comma_delimited)
        by_word, fault = settle({"point": point, "comma": comma}, "decimal_mark", conventions.decimal_mark)
        if fault:
            faults.append(fault._replace(rows=cells.by_word(fault.rows, False)))
        values = np.where(cells.codes >= 0, cells.by_word(by_word, nan), values)
        unread = unread | cells.by_word(np.isnan(point) & np.isnan(comma), False)
    example = {"rate": "0.01, 1% or 100bp", "years": "2.5 or 18M"}.get(column.kind, "1234.56, with no unit or symbol")
    faults.append(Fault(unread, "is not a number", f"Enter one such as {example}"))
    endless = np.abs(values) > LARGEST
    faults.append(Fault(endless, "is infinite, or too large to be real", "Enter a finite number"))
    if column.bound in _BOUNDS:
        low, high, message, remedy = _BOUNDS[column.bound]
        faults.append(Fault(((values < low) | (values > high)) & ~endless, message, remedy))
    if column.kind == "count":
        faults.append(Fault((values > np.floor(values)) & ~endless, "is not a whole number", "Enter a count"))
    return Parsed(np.where(endless, nan, values) if endless.any() else values, faults)


def _both_readings(words: pa.Array, column: Column, comma_delimited: bool) -> tuple[Floats, Floats]:
    """Each word's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be."""

    def matches(pattern: str) -> Mask:
        return np.asarray(pc.match_substring_regex(words, pattern))

    plain = matches(_PLAIN) & ~matches(_COULD_BE_GROUPED)
    point = np.full(len(words), nan)
    point[plain] = np.asarray(words.filter(plain).cast(pa.float64()))
    comma = np.where(matches(r"\."), nan, point)
    named = spellings(column.choices)
    for i, word in zip(np.flatnonzero(~plain), words.filter(~plain).to_pylist(), strict=True):
        point[i], comma[i] = _read(named.get(fold(word), word) if named and word[0].isalpha() else word, column)
    # A file whose cells are split by commas writes 1.085 for a fraction, unless the column shows otherwise.
    if comma_delimited and not (np.isnan(point) & ~np.isnan(comma)).any():
        comma[matches(_COULD_BE_GROUPED)] = nan
    return point, comma


def _read(word: str, column: Column) -> tuple[float, float]:
    text = unicodedata.normalize("NFKC", word).translate(_SIGNS).lower().removeprefix("'")
    if column.kind == "years" and (years := tenor_years(text)) == years:
        return years, years
    sign, divisor = 1, 1
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1, text[1:-1].strip()
    elif text.endswith("-"):
        sign, text = -1, text[:-1].strip()
    elif text.startswith(("-", "+")):
        sign, text = -1 if text[0] == "-" else 1, text[1:].strip()
    unit = next((unit for unit in _UNITS if text.endswith(unit)), None)
    if unit and column.kind == "rate":
        divisor, text = _UNITS[unit], text.removesuffix(unit).strip()
    # Nobody groups the thousands of a percentage, so 1,250% is one and a quarter.
    point, comma = (_digits(text, mark, "" if unit == "%" else group) for mark, group in (".,", ",."))
    return sign * point / divisor, sign * comma / divisor


def _digits(text: str, mark: str, group: str) -> float:
    whole = rf"[1-9]\d{{0,2}}(?P<by>[{group} '])\d{{3}}(?:(?P=by)\d{{3}})*|\d*"
    found = re.fullmatch(rf"(?P<whole>{whole})(?:[{mark}](?P<part>\d*))?(?P<power>e[-+]?\d{{1,3}})?", text, re.ASCII)
    if not found or not (found["whole"] or found["part"]):
        return nan
    return float(re.sub(r"\D", "", found["whole"]) + "." + (found["part"] or "0") + (found["power"] or ""))
