"""The whole-column operations that the methods share."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regcap.table.base import Table
from regcap.table.columns import Floats, Ints, Labels, Mask, constant, is_constant
from regcap.table.cores import LONG

T = TypeVar("T", bound=Table)
_FEW = 100


def concat(first: T, second: Table) -> T:
    """The rows of both. A column that `second` lacks is blank there."""
    columns: dict[str, Any] = {}
    for name in first.names:
        top = first.column(name)
        bottom = second.column(name) if name in second else blank_like(top, len(second))
        if isinstance(top, np.ndarray) and isinstance(bottom, np.ndarray):
            columns[name] = np.concatenate([top, bottom])
        elif isinstance(top, pd.Categorical) and isinstance(bottom, pd.Categorical):
            columns[name] = pd.api.types.union_categoricals([top, bottom])
        else:
            columns[name] = pd.concat([pd.Series(top), pd.Series(bottom)]).array
    return first._holding(first.origin, columns, {})


def blank_like(column: Any, size: int) -> Any:
    if isinstance(column, np.ndarray):
        return constant(np.array({"b": False, "f": np.nan, "M": "NaT"}.get(column.dtype.kind, -1), column.dtype), size)
    return column[:0].take(np.full(size, -1), allow_fill=True)


def pick(column: Any, rows: Ints) -> Any:
    """The column's value at each row; blank for -1."""
    if isinstance(column, np.ndarray):
        return np.concatenate([column, blank_like(column, 1)]).take(rows)
    return column.take(rows, allow_fill=True)


def find(references: Labels, ids: Any) -> Ints:
    """The row of `ids` that each reference names; -1 if it is blank or names none."""
    wanted, known = (pa.array(pd.array(text, dtype="str")) for text in (references.categories, ids))
    rows = pc.index_in(wanted, value_set=known).fill_null(-1)
    return np.asarray(np.append(rows, -1).astype(np.intp)[references.codes])


def filled(column: Any) -> Mask:
    if is_constant(column):
        return constant(pd.notna(column[0]), len(column))
    return np.asarray(pd.notna(column))


def labels(codes: Any, names: Iterable[str] | pa.Array) -> Labels:
    """Text held as codes into `names`; -1 is blank."""
    names = names if isinstance(names, pa.Array | pd.Index) else list(names)
    if len(names) <= _FEW:
        kind = _few_names(tuple(names if isinstance(names, list) else names.tolist()))
    else:
        kind = pd.CategoricalDtype(pd.Index(pd.array(names, dtype="str")))
    return pd.Categorical.from_codes(codes, dtype=kind, validate=False)


@lru_cache(4096)
def _few_names(names: tuple[str, ...]) -> pd.CategoricalDtype:
    """On a small book, building these again and again would take most of the time."""
    return pd.CategoricalDtype(pd.Index(pd.array(names, dtype="str")))


def labels_at(texts: Sequence[str | None], rows: Ints) -> Labels:
    """The text at each row, where texts may repeat. None and -1 are blank."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return labels(np.append(codes, -1)[rows], distinct)


def _names(column: Labels) -> list[str]:
    """Its categories. pandas is slow to list them, so a few are listed once and kept with them."""
    names = column.categories
    if (kept := vars(names).get("_listed")) is None:
        kept = names.tolist()
        if len(kept) <= _FEW:
            vars(names)["_listed"] = kept
    return cast(list[str], kept)


def first_label(cases: Sequence[tuple[Any, str]], otherwise: str | None = None) -> Labels:
    """For each row, the label of the first condition that holds."""
    names = list(dict.fromkeys([name for _, name in cases] + ([otherwise] if otherwise else [])))
    codes = np.full(len(cases[0][0]), names.index(otherwise) if otherwise else -1, dtype=np.int8)
    for condition, name in reversed(cases):
        codes[condition] = names.index(name)
    return labels(codes, names)


def lookup(column: Labels, values: Mapping[str, Any], default: Any = np.nan) -> NDArray[Any]:
    """Each label's entry in `values`; `default` for a blank or unlisted one."""
    entries = np.array([*(values.get(name, default) for name in _names(column)), default])
    return np.asarray(entries[column.codes])


def relabel(column: Labels, names: Mapping[str, str]) -> Labels:
    """With the labels that `names` lists replaced; several may become one."""
    codes, distinct = pd.factorize(np.array([names.get(name, name) for name in _names(column)], dtype=object))
    return labels(np.append(codes, -1).astype(column.codes.dtype)[column.codes], distinct)


def only(column: Labels, rows: Mask) -> Labels:
    """Blank outside `rows`."""
    return pd.Categorical.from_codes(np.where(rows, column.codes, -1), dtype=column.dtype, validate=False)


def among(column: Labels, *names: str) -> Mask:
    found = np.zeros(len(column), dtype=bool)
    own = column.categories
    listed = [name in names for name in _names(column)] if len(own) <= _FEW else own.isin(names)
    for code in np.flatnonzero(listed).tolist():
        found |= column.codes == code
    return found


def either(first: Any, second: Any) -> Any:
    """`first`, with its blanks filled from `second`."""
    if isinstance(first, np.ndarray):
        if is_constant(first) and np.isnan(first[0]):
            return second if isinstance(second, np.ndarray) else constant(float(second), len(first))
        return np.where(np.isnan(first), second, first)
    if isinstance(second, str):
        second = labels(np.zeros(len(first), dtype=np.int8), [second])
    codes = {name: code for code, name in enumerate(_names(first))}
    renumbered = [codes.setdefault(name, len(codes)) for name in _names(second)]
    others = np.array([*renumbered, -1], dtype=np.min_scalar_type(-len(codes) - 1))[second.codes]
    return labels(np.where(first.codes < 0, others, first.codes), codes)


def sum_by(group: Ints, values: Any, size: int) -> Floats:
    return np.bincount(group, values, size).astype(float, copy=False)


def sum_rows_by(group: Ints, rows: Floats, size: int) -> Floats:
    """`sum_by` for each column of a matrix. -1 is the last group."""
    sums = np.zeros((size, rows.shape[1]))
    np.add.at(sums, group, rows)
    return sums


def sum_within(group: Ints, values: Any) -> Floats:
    """For each row, the sum over its group."""
    return sum_by(group, values, 0)[group]


def any_by(group: Ints, flags: Mask, size: int) -> Mask:
    found = np.zeros(size, dtype=bool)
    found[group[flags]] = True
    return found


def referenced(rows: Ints, size: int) -> Mask:
    """Which of `size` rows any of `rows` points at; -1 points at none."""
    return any_by(rows, rows >= 0, size)


def max_by(group: Ints, values: Any, size: int, initial: float = 0.0) -> Floats:
    largest = np.full(size, initial)
    with np.errstate(invalid="ignore"):  # a blank makes its group blank
        np.maximum.at(largest, group, values)
    return largest


def groups(*keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct combinations of codes (each >= -1): each row's group, and a row of each."""
    key, span = np.zeros(len(keys[0]), dtype=np.int64), 1
    for codes in keys:
        if (highest := int(codes.max(initial=-1))) == codes.min(initial=highest):
            continue  # it tells no rows apart
        if span > 2**62 // (highest + 2):
            key, span = pd.factorize(key)[0], len(key)
        key *= highest + 2
        key += codes
        key += 1
        span *= highest + 2
    span = int(key.max(initial=0)) + 1
    if span > 4 * len(key):
        group, distinct = pd.factorize(key)
    else:  # few enough keys for a plain table, which is much quicker than hashing
        numbers = np.zeros(span, dtype=np.intp)
        numbers[key] = 1
        distinct = np.flatnonzero(numbers)
        numbers[distinct] = np.arange(len(distinct))
        group = numbers.take(key, out=key, mode="clip")
    return group, first_rows(group, len(distinct))


def first_rows(group: Ints, size: int) -> Ints:
    if 100 * size < LONG < len(group) and referenced(group[:LONG], size).all():
        group = group[:LONG]  # a few groups show themselves early
    first = np.zeros(size, dtype=np.intp)
    first[group[::-1]] = np.arange(len(group) - 1, -1, -1)
    return first


def leaders(group: Ints, *keys: Any) -> Mask:
    """One row of each group: the least by the first key, then by the next."""
    order = np.lexsort((*keys[::-1], group))
    leading = np.zeros(len(group), dtype=bool)
    leading[order[np.diff(group[order], prepend=-1) != 0]] = True
    return leading


def disagreeing(group: Ints, column: object) -> Mask:
    """The rows of each group whose rows do not all hold the same value."""
    codes, size = pd.factorize(column)[0], int(group.max(initial=0)) + 1
    return any_by(group, codes != codes[first_rows(group, size)[group]], size)[group]


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    np.divide(top, bottom, out=out, where=np.not_equal(bottom, 0))
    return out


def spread(rows: Ints, values: Any, size: int, otherwise: float = np.nan) -> NDArray[Any]:
    """A full column from the values of some rows."""
    if not len(rows):
        return constant(otherwise, size)
    column = np.full(size, otherwise)
    column[rows] = values
    return column


def one_label(name: str, size: int) -> Labels:
    return first_label([(np.ones(size, dtype=bool), name)])


def no_labels(size: int) -> Labels:
    return labels(constant(np.int8(-1), size), ())
