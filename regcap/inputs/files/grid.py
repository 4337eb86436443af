"""Raw cells, the same whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regcap.problems import show
from regcap.table import Floats, Ints, Mask, constant, filled, is_constant, matching, on_both_cores, surely_distinct

_HEAD = 100
NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Cells:
    """One column. Each cell is text, a number, a date or blank; text is held once for each distinct word."""

    codes: Ints
    words: pa.Array
    numbers: Floats
    dates: NDArray[np.datetime64]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Cells":
        codes = self.codes[rows]
        numbers, dates = (constant(a[0], len(codes)) if is_constant(a) else a[rows] for a in (self.numbers, self.dates))
        return Cells(codes, self.words, numbers, dates)

    @property
    def filled(self) -> Mask:
        kinds = [filled(each) for each in (self.numbers, self.dates) if not _is_blank(each)]
        return reduce(np.logical_or, kinds, self.codes >= 0)

    def compact(self) -> "Cells":
        """Without the words that no cell uses any longer, such as the header."""
        if not len(self.words):
            return self
        used = np.zeros(len(self.words) + 1, dtype=bool)
        used[self.codes] = True
        if used[:-1].all():
            return self
        renumber = np.append(np.cumsum(used[:-1]) - 1, -1)
        return replace(self, codes=renumber[self.codes], words=self.words.filter(used[:-1]))

    def by_word(self, values: Any, blank: Any) -> NDArray[Any]:
        """Each text cell's entry in `values`, which has one for each word."""
        return np.append(np.asarray(values, dtype=np.asarray(blank).dtype), blank)[self.codes]

    def says(self, pattern: str) -> Mask:
        """The cells whose text matches."""
        found = matching(self.words, pattern)
        return self.by_word(found, False) if found.any() else constant(False, len(self))

    def as_text(self) -> "Cells":
        """With numbers and dates spelled out: 7.0 is 7."""
        if _is_blank(self.numbers) and _is_blank(self.dates):
            return self
        if not len(other := np.flatnonzero(filled(self.numbers) | filled(self.dates))):
            return self
        is_date = filled(self.dates[other])
        spelled = np.empty(len(other), dtype=object)
        spelled[is_date] = self.dates[other[is_date]].astype(str)
        codes, distinct = pd.factorize(self.numbers[other[~is_date]])
        spelled[~is_date] = np.array([show(number + 0.0) for number in distinct.tolist()], dtype=object)[codes]
        merged = self.codes.astype(np.int64)
        merged[other] = len(self.words) + np.arange(len(other))
        return _text(merged, pa.concat_arrays([self.words, pa.array(spelled, pa.large_string())]), distinct=False)

    def overwrite(self, rows: Mask, words: Sequence[str | None], codes: Ints) -> "Cells":
        """With `words[codes]` in place of whatever those rows held."""
        added = pa.array([word or "" for word in words], pa.large_string())
        merged = np.where(rows, len(self.words) + codes.astype(np.int64), self.codes)
        text = _text(merged, pa.concat_arrays([self.words, added]), distinct=False).compact()
        return replace(text, numbers=np.where(rows, np.nan, self.numbers), dates=np.where(rows, NO_DATE, self.dates))

    def spelled(self) -> list[str]:
        """Each of a few cells as text, with "" for a blank."""
        words = self.words.take(pa.array(self.codes, mask=self.codes < 0)).to_pylist()
        cells = zip(words, self.dates.tolist(), self.numbers.tolist(), strict=True)
        return [word or (str(day) if day else show(number + 0.0)) for word, day, number in cells]

    def display(self) -> Any:
        """Every cell as text, for a message."""
        text = self.as_text()
        if len(text) == len(text.words) and (text.codes[:1] == 0).all() and (np.diff(text.codes) == 1).all():
            return pd.array(text.words, dtype="str")
        return pd.array(text.words.take(pa.array(text.codes, mask=text.codes < 0)), dtype="str")


@dataclass
class Grid:
    """One sheet or file. Without `headers`, the header is somewhere among the cells."""

    name: str
    columns: list[Cells]
    headers: list[str] | None = None
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # (row, column) from 0 -> what is there
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column
    epoch: str | None = None
    delimiter: str | None = None
    letters: list[str] | None = None  # when the columns are not those of the file
    rows: Ints | None = None
    tolerable: bool = False  # whether `faults` are of a kind that an earlier release read as blank
    hidden: bool = False  # the sheet itself
    units: dict[int, str] = field(default_factory=dict)  # what a column's number format shows beside its numbers


def _is_blank(column: NDArray[Any]) -> bool:
    """Known so without looking at each cell."""
    return is_constant(column) and bool(pd.isna(column[0]))


def blank(size: int) -> Cells:
    words = pa.array([], pa.large_string())
    return Cells(constant(np.int8(-1), size), words, constant(np.nan, size), constant(NO_DATE, size))


def from_objects(values: Sequence[Any] | NDArray[Any]) -> Cells:
    """Cells from Python values of any mix of types."""
    objects = values if isinstance(values, np.ndarray) else np.fromiter(values, dtype=object, count=len(values))
    kinds, types = _kinds(objects)
    numbers, days = np.full(len(values), np.nan), np.full(len(values), NO_DATE)
    text = np.full(len(values), None, dtype=object)
    for kind, cls in enumerate(types):
        rows = np.flatnonzero(kinds == kind)
        found = objects[rows]
        if issubclass(cls, str):
            text[rows] = found
        elif cls in (type(None), type(pd.NaT), type(pd.NA)):
            continue
        elif issubclass(cls, date | datetime):
            days[rows] = np.asarray(pa.array(found, pa.date32()))
        elif issubclass(cls, np.datetime64):
            days[rows] = found.astype("M8[D]")
        elif cls is not bool and issubclass(cls, Real | Decimal):
            numbers[rows] = found.astype(float)
        else:
            text[rows] = [str(value) for value in found]
    worded = np.flatnonzero(np.isnan(numbers) & np.isnat(days))
    words, codes = from_arrow(pa.array(text[worded], pa.large_string())), np.full(len(values), -1, dtype=np.int32)
    codes[worded] = words.codes
    return Cells(codes, words.words, numbers, days)


def _kinds(objects: NDArray[Any]) -> tuple[Ints, Sequence[type]]:
    """Each value's place among their types. Below its head, a column seldom has more than one."""
    head, rest = list(map(type, objects[:_HEAD])), objects[_HEAD:].tolist()
    is_alike = set(map(type, rest)) <= set(head[-1:])
    listed = head if is_alike else [*head, *map(type, rest)]
    kinds, types = pd.factorize(np.fromiter(listed, dtype=object, count=len(listed)))
    return np.pad(kinds, (0, len(objects) - len(kinds)), "edge") if len(kinds) < len(objects) else kinds, types


def from_arrow(column: Any) -> Cells:
    kind, empty = column.type, blank(len(column))
    if pa.types.is_null(kind) or not len(column):
        return empty
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        local = pc.local_timestamp(column) if getattr(kind, "tz", None) else column
        return replace(empty, dates=np.asarray(local.cast(pa.date32(), safe=False)).astype("M8[D]"))
    if pa.types.is_floating(kind) and pc.any(pc.is_nan(column)).as_py():
        return from_objects(["NaN" if value != value else value for value in column.to_pylist()])
    # An integer too long for a float is an id, and whole: keep its digits.
    short_integer = pa.types.is_integer(kind) and (pc.max(pc.abs(column)).as_py() or 0) < 10**15
    if short_integer or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return replace(empty, numbers=np.asarray(column.cast(pa.float64(), safe=False), dtype=float))
    if pa.types.is_nested(kind) or pa.types.is_binary(kind):
        return from_objects(column.to_pylist())
    if not pa.types.is_dictionary(kind):
        column = column.cast(pa.large_string())
        if surely_distinct(column):
            return _text(np.arange(len(column), dtype=np.int32), _whole(column), distinct=True)
        column = column.dictionary_encode()
    column = _whole(column)
    return _text(np.asarray(column.indices.fill_null(-1)), column.dictionary.cast(pa.large_string()), distinct=True)


def _whole(column: Any) -> pa.Array:
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = on_both_cores(_from_series, [frame.iloc[:, i] for i in range(frame.shape[1])], len(frame))
    return Grid(name, columns, [str(header) for header in frame.columns])


def _from_series(series: pd.Series) -> Cells:
    return from_objects(series.tolist()) if series.dtype == object else from_arrow(pa.array(series))


def _text(codes: Ints, words: pa.Array, distinct: bool) -> Cells:
    """Trim the words and drop invisible characters; words that then agree become one."""
    clean = words
    if not pc.all(pc.string_is_ascii(words), min_count=0).as_py():
        clean = pc.replace_substring_regex(clean, r"[\x{200B}-\x{200F}\x{202A}-\x{202E}\x{2060}\x{FEFF}\x{AD}]", "")
        clean = pc.utf8_normalize(pc.replace_substring_regex(clean, r"\p{Zs}", " "), "NFC")
    clean = pc.utf8_trim_whitespace(clean)
    is_empty = pc.equal(pc.binary_length(clean), 0)
    if not distinct or not clean.equals(words) or pc.any(is_empty).as_py():
        encoded = pc.if_else(is_empty, None, clean).dictionary_encode()
        codes, clean = np.append(np.asarray(encoded.indices.fill_null(-1)), -1)[codes], encoded.dictionary
    return replace(blank(len(codes)), codes=codes, words=clean)


def column_letter(index: int) -> str:
    """0 is A, 26 is AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
