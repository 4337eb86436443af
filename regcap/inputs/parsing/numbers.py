"""Numbers, whether held as numbers or as text. The decimal mark is settled for each column."""

import re
import unicodedata
from math import isnan, nan

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.book.vocabulary import fold, spellings
from regcap.inputs.files.grid import Cells
from regcap.inputs.parsing.money import foreign, split_mark
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed, evidence, settle
from regcap.table import Floats, Labels, Mask, filled, labels

_PLAIN = r"^-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?$"
_COULD_BE_GROUPED = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_GROUPED = r"^-?([0-9]{1,30}|[1-9][0-9]{0,2}([%s][0-9]{3}){1,9})([%s][0-9]{1,30})?$"
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | dict.fromkeys("\u2019\u02bc", "'"))
_UNITS = {"%": 100, "bp": 10_000, "bps": 10_000}
_TENOR = re.compile(
    r"(-?\d{1,5}(?:\.\d+|,\d{1,2})?) ?(y(?:ears?|rs?)?|m(?:onths?)?|w(?:eeks?)?|d(?:ays?)?|bd)", re.ASCII
)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365, "b": 250}
LARGEST = 1e18

_NO_CENTS = r"[0-9][.,][-–—]{1,2}($|[^0-9])"
_DASH = r"^[^0-9]*[-–—−][^0-9]*$"
# Here a dash could as well mean that there is no figure, and a zero would take exposure away.
_ZERO_MATTERS = ("notional", "notional_2", "digital_payoff", "ead", "ead_pre_crm", "rc", "pfe", "var", "stressed_var")
_MISWRITTEN = {
    r"(?i)[0-9] ?([kmb]|mm|[mb]n|mi[ol]|mln|mrd|md|tsd|thousands?|[mb]illions?|[kmt](eur|usd|gbp|chf))\b": (
        "is shortened with a word or letter for its scale",
        "Write the amount out in full, such as 1500000",
    ),
    r"(?i)[0-9] ?(cr|dr|db|[cdsh])\.?$|^(cr|dr) ?[0-9]": (
        "is marked as a credit or a debit, and whose that is cannot be told",
        "Write it with a sign, as the bank sees it: a value owed to the bank is positive",
    ),
}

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
    values, marks = cells.numbers, None
    faults: list[Fault] = []
    unread = filled(cells.dates)
    if len(cells.words):
        point, comma, signs = _both_readings(cells.words, column)
        readings = {"point": point, "comma": comma}
        usual = _usual_mark(cells.words, point, comma, conventions)
        by_word, fault = settle(readings, "decimal_mark", conventions.decimal_mark, conventions, usual)
        if fault:
            faults.append(fault._replace(rows=cells.by_word(fault.rows, False)))
        values = np.where(cells.codes >= 0, cells.by_word(by_word, nan), values)
        unread = unread | cells.by_word(np.isnan(point) & np.isnan(comma), False)
        if column.kind == "amount":
            marks = _marks(cells, signs)
            faults += _foreign(marks, conventions) + _assumed(cells, column, values) + _half_converted(cells, values)
    if column.kind == "amount" and unread.any():
        for pattern, (message, remedy) in _MISWRITTEN.items():
            faults.append(Fault(unread & cells.says(pattern), message, remedy))
            unread = unread & ~faults[-1].rows
    example = {"rate": "0.01, 1% or 100bp", "years": "2.5 or 18M"}.get(column.kind, "1234.56")
    faults.append(Fault(unread, "is not a number", f"Enter one such as {example}"))
    endless = np.abs(values) > LARGEST
    faults.append(Fault(endless, "is infinite, or too large to be real", "Enter a finite number"))
    if column.bound in _BOUNDS:
        low, high, message, remedy = _BOUNDS[column.bound]
        faults.append(Fault(((values < low) | (values > high)) & ~endless, message, remedy))
    if column.kind == "count":
        faults.append(Fault((values > np.floor(values)) & ~endless, "is not a whole number", "Enter a count"))
    return Parsed(np.where(endless, nan, values) if endless.any() else values, faults, marks=marks)


def marks_shown(cells: Cells, column: Column) -> set[str]:
    """The decimal marks that a column's own text shows."""
    point, comma, _ = _both_readings(cells.compact().words, column)
    return evidence({"point": point, "comma": comma})


def _usual_mark(words: pa.Array, point: Floats, comma: Floats, conventions: Conventions) -> str | None:
    """A file whose cells are split by commas writes 1.085 for a fraction, unless something says otherwise."""
    if not conventions.comma_delimited:
        return None
    either_way = words.filter(filled(point) & filled(comma) & (point != comma))
    return "point" if _matches(either_way, _COULD_BE_GROUPED).all() else None


def _marks(cells: Cells, signs: dict[int, str]) -> Labels | None:
    if not signs:
        return None
    codes = np.full(len(cells.words), -1)
    codes[list(signs)], names = pd.factorize(np.array(list(signs.values()), dtype=object))
    return labels(cells.by_word(codes, -1), names)


def _foreign(marks: Labels | None, conventions: Conventions) -> list[Fault]:
    if marks is None or not conventions.currency:
        return []
    rows = foreign(marks, conventions.currency)
    message = f"is marked as {' or '.join(marks[rows].unique())}, but the column is in {conventions.currency}"
    return [Fault(rows, message, f"Convert it to {conventions.currency}")]


def _assumed(cells: Cells, column: Column, values: Floats) -> list[Fault]:
    """What a dash was taken for."""
    message = "ends in a dash, which was read as no cents and not as a minus sign"
    faults = [Fault(cells.says(_NO_CENTS) & filled(values), message, "Write it without the dash", "dash_for_cents")]
    if column.name in _ZERO_MATTERS and (values == 0).any():
        remedy = "Enter 0; or, if a dash means an empty cell, list it in the setting blank_markers"
        faults.append(Fault(cells.says(_DASH) & (values == 0), "is a dash, read as zero", remedy, "dash_as_zero"))
    return faults


def _half_converted(cells: Cells, values: Floats) -> list[Fault]:
    """Excel, set to the other mark, turns 125.000 into 125 and leaves 10.000.000 as text."""
    small = np.abs(cells.numbers) > 0
    if not small.any() or (np.abs(cells.numbers) >= 1000).any():
        return []
    if not cells.says(r"[0-9][.,][0-9]{3}[.,][0-9]")[np.abs(values) >= 1000].any():
        return []
    message = (
        "may be a thousand times too small: every number cell is below 1,000, and the larger amounts were left as "
        "text, as when Excel opens a file written with the other decimal mark. It was read as it stands"
    )
    remedy = "Give regcap the CSV file itself, or import the column into Excel as text"
    return [Fault(small, message, remedy, "numbers_half_converted")]


def _matches(words: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(words, pattern))


def _both_readings(words: pa.Array, column: Column) -> tuple[Floats, Floats, dict[int, str]]:
    """Each word's value if the decimal mark is a point, and if it is a comma, or NaN; and the currencies written."""
    done = _matches(words, _PLAIN) & ~_matches(words, _COULD_BE_GROUPED)
    point = np.full(len(words), nan)
    point[done] = np.asarray(words.filter(done).cast(pa.float64()))
    comma = np.where(np.asarray(pc.match_substring(words, ".")), nan, point)
    rest = np.flatnonzero(~done)
    others = words.take(rest)
    for values, mark, group in ((point, ".", ","), (comma, ",", ".")):
        fits = _matches(others, _GROUPED % (group, mark))
        digits = pc.replace_substring(pc.replace_substring(others.filter(fits), group, ""), mark, ".")
        values[rest[fits]], done[rest[fits]] = np.asarray(digits.cast(pa.float64())), True
    named, signs = spellings(column.choices), {}
    for i, word in zip(np.flatnonzero(~done).tolist(), words.filter(~done).to_pylist(), strict=True):
        text = named.get(fold(word), word) if named and word[0].isalpha() else word
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS).removeprefix("'")
        text, sign = split_mark(text) if column.kind == "amount" else (text, None)
        point[i], comma[i] = _read(text.lower(), column)
        if sign and not (isnan(point[i]) and isnan(comma[i])):
            signs[i] = sign
    return point, comma, signs


def _read(text: str, column: Column) -> tuple[float, float]:
    if column.kind == "years" and (years := tenor_years(text)) == years:
        return years, years
    if column.kind == "amount":
        text = "0" if text == "-" else re.sub(r"(?<=\d[.,])--?$", "00", text)  # as accountants write zero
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
    indian = r"[1-9]\d?(?:,\d\d)+,\d{3}|" if group == "," else ""
    whole = rf"{indian}[1-9]\d{{0,2}}(?P<by>[{group} '])\d{{3}}(?:(?P=by)\d{{3}})*|\d*"
    found = re.fullmatch(rf"(?P<whole>{whole})(?:[{mark}](?P<part>\d*))?(?P<power>e[-+]?\d{{1,3}})?", text, re.ASCII)
    if not found or not (found["whole"] or found["part"]):
        return nan
    return float(re.sub(r"\D", "", found["whole"]) + "." + (found["part"] or "0") + (found["power"] or ""))
