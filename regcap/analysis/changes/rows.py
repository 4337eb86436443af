"""Matching and joining the rows of one sheet in two books."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.table import APPENDED, CARRIED, Ints, Mask, Origin, Table, concat, is_constant

T = TypeVar("T", bound=Table)


def _text(ids: Any) -> pa.Array:
    if isinstance(ids, pd.Categorical):
        ids = ids.categories[np.unique(ids.codes[ids.codes >= 0])]
    return pa.array(pd.array(ids, dtype="str"))


def rows_of(wanted: Any, ids: Any) -> Ints:
    """The first place of each in `ids`, or -1."""
    if isinstance(wanted, pd.Categorical):
        return np.asarray(np.append(rows_of(wanted.categories, ids), -1).take(wanted.codes))
    return np.asarray(pc.index_in(_text(wanted), value_set=_text(ids), skip_nulls=True).fill_null(-1), dtype=np.intp)


def naming(column: Any, ids: Any) -> Mask:
    return rows_of(column, ids) >= 0


def appended(table: T, rows: Table, numbers: Ints, origin: Origin) -> T:
    """With those rows after its own. They go by their `numbers` in `origin`, so that a message can name their cells."""
    both = concat(table, rows.with_columns({"row": numbers + APPENDED}))
    both.origin = replace(table.origin, appended=origin, letters={**origin.letters, **table.origin.letters})
    return both


def joined(first: Table, second: Table) -> Table:
    """Without the user's own columns, which two books need not hold alike."""
    if not len(second):
        return first
    bare = Table(replace(first.origin, carried=()), **{name: first.column(name) for name in (*_facts(first), "row")})
    return appended(bare, second, second.column("row"), second.origin)


def _facts(table: Table) -> list[str]:
    """The columns that a figure can rest on."""
    return [name for name in table.names if name not in ("row", "rating_as_read") and not name.startswith(CARRIED)]


def _same_values(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if is_constant(one) and is_constant(other):
        one, other = one[:1], other[:1]
    if isinstance(one, pd.Categorical) and isinstance(other, pd.Categorical):
        blank = other.codes < 0
        codes = np.append(one.categories.get_indexer(other.categories), -1).take(other.codes)
        return bool(((one.codes == codes) & ((codes >= 0) | blank)).all())
    return bool(pd.Series(one, copy=False).equals(pd.Series(other, copy=False)))


def are_alike(one: Table, other: Table) -> bool:
    """Row for row."""
    if one is other or len(one) == len(other) == 0:
        return True
    if len(one) != len(other) or set(_facts(one)) != set(_facts(other)):
        return False
    return all(_same_values(one.column(name), other.column(name)) for name in _facts(one))


def differing(one: Table, other: Table) -> tuple[Any, Any]:
    """The `trade_id` of each one's rows that have no equal in the other, in whatever order they stand."""
    names = [name for name in _facts(one) if name in other and not _same_constant(one.column(name), other.column(name))]
    names = [name for name in names if name not in ("id", "trade_id")]
    size, ids = len(one), [pd.Series(table.column("trade_id"), dtype="str") for table in (one, other)]
    codes = pd.factorize(pd.concat(ids))[0]
    left, right = (
        pd.util.hash_pandas_object(table.with_columns({"id": own}).frame("id", *names), index=False)
        for table, own in ((one, codes[:size]), (other, codes[size:]))
    )
    return ids[0][~left.isin(right)], ids[1][~right.isin(left)]


def _same_constant(one: Any, other: Any) -> bool:
    return is_constant(one) and is_constant(other) and _same_values(one, other)
