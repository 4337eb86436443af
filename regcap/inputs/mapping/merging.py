"""Make one table of rows that an extract spreads over several sheets, repeats, or keeps in another file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.columns import Sheet
from regcap.inputs.files.grid import from_objects
from regcap.problems import Findings
from regcap.table import PART, Ints, Mask, Origin, Table, blank_like, filled, first_rows, pick, referenced


def joined(columns: Sequence[Any]) -> Any:
    """End to end."""
    if all(isinstance(column, np.ndarray) for column in columns):
        return np.concatenate(columns)
    if all(isinstance(column, pd.Categorical) for column in columns):
        return pd.api.types.union_categoricals(columns)
    texts = (from_objects(c.tolist()).display() if isinstance(c, np.ndarray) else c for c in columns)
    return pd.concat([pd.Series(text, dtype="str") for text in texts]).array


def chosen(rows: Mask, these: Any, otherwise: Any) -> Any:
    """`np.where`, for a column of any kind."""
    if not rows.any():
        return otherwise
    return joined([otherwise, these])[np.arange(len(rows)) + len(rows) * rows]


def stated(column: Any) -> Mask:
    """Filled, where an unticked flag counts as blank."""
    return column if isinstance(column, np.ndarray) and column.dtype == bool else filled(column)


def differ(one: Any, other: Any) -> Mask:
    """Where both are filled, with different values."""
    codes = pd.factorize(joined([one, other]))[0].reshape(2, -1)
    return np.asarray((codes[0] != codes[1]) & (codes >= 0).all(axis=0))


def stacked(tables: Sequence[Table]) -> Table:
    if len(tables := [table for table in tables if len(table)] or tables[:1]) == 1:
        return tables[0]
    columns = {}
    for name in dict.fromkeys(name for table in tables for name in table.names):
        like = next(table.column(name) for table in tables if name in table)
        columns[name] = joined(
            [table.column(name) if name in table else blank_like(like, len(table)) for table in tables]
        )
    columns["row"] = np.concatenate([table.column("row") + PART * part for part, table in enumerate(tables)])
    parts = tuple(table.origin for table in tables)
    letters = {name: letter for part in reversed(parts) for name, letter in part.letters.items()}
    carried = tuple(dict.fromkeys(name for part in parts for name in part.carried))
    return Table(Origin(parts[0].sheet, letters, carried, parts=parts), **columns)


def collapsed(rows: Table, key: str, findings: Findings) -> Table:
    """One row for each key. A blank cell says nothing; two that disagree are an error."""
    group, keys = pd.factorize(rows.column(key))
    for name in (name for name in rows.origin.letters if name != key and name.endswith(("_received", "_posted"))):
        remedy = f"Give these rows their {key}; it cannot count without one"
        findings.error(rows, (group < 0) & (rows.column(name) > 0), name, f"{name} is on a row with no {key}", remedy)
    rows, group = rows.take(group >= 0), group[group >= 0]
    columns = {}
    for name in rows.names:
        column = rows.column(name)
        speaks = np.flatnonzero(filled(column))
        first = np.full(len(keys), -1)
        first[group[speaks][::-1]] = speaks[::-1]
        columns[name] = pick(column, first)
        if name.removesuffix("_tenor") in rows.origin.letters:
            split = np.isin(group, group[differ(column, columns[name][group])]) & filled(column)
            message = f"{name} differs between rows of one {key}"
            findings.error(rows, split, name, message, "Give them all the same value, or leave all but one blank")
    return Table(rows.origin, **columns | {"row": rows.column("row")[first_rows(group, len(keys))]})


def without_repeats(rows: Table, sheet: Sheet) -> Table:
    """For a table with no id, on a flat sheet: each distinct row that has an amount."""
    names = [name for name in rows.origin.letters if name in sheet.columns]
    valued = np.any([filled(rows.column(name)) for name in names if sheet.columns[name].is_numeric], axis=0)
    return rows.take(~rows.frame(*names).duplicated().to_numpy() & valued)


def _amounts(rows: Table, sheet: Sheet) -> Mask:
    money = [name for name in rows.origin.letters if name in sheet.columns and sheet.columns[name].is_money]
    return np.asarray(np.any([np.zeros(len(rows)), *(np.abs(rows.column(name)) > 0 for name in money)], axis=0))


def lookup_source(rows: Table, sheet: Sheet, key: str, findings: Findings) -> Table:
    """One row for each key. Two with an amount could be a repeat or two postings."""
    valued = rows.take(_amounts(rows, sheet))
    twice = pd.Series(valued.column(key)).duplicated(keep=False).to_numpy()
    findings.error(valued, twice, key, f"{key} has an amount on several rows", "Add them up, or keep one")
    return collapsed(rows, key, findings)


def _ask_about_unmatched(source: Table, found: Ints, sheet: Sheet, key: str, findings: Findings) -> None:
    lost = ~referenced(found, len(source)) & _amounts(source, sheet)
    message, subject = f"{key} is not in {sheet.name}, so this row's amount does not count", source.column(key)
    findings.ask_rows(
        f"not_in_{sheet.name}", source, lost, key, message, "Correct the id, or add the row there", subject
    )


def looked_up(rows: Table, source: Table, sheet: Sheet, key: str, findings: Findings) -> Table:
    """With blanks filled from the row of `source` that has the same key."""
    found: Ints = pd.Index(np.asarray(source.column(key), dtype=object)).get_indexer(
        np.asarray(rows.column(key), dtype=object)
    )
    names = [name for name in source.origin.letters if name != key and name in sheet.columns]
    message = f"{key} is not in {source.origin.sheet}, so its {' and '.join(names)} did not come from there"
    subject = f"{sheet.name}:" + pd.Series(rows.column(sheet.key), dtype="str")
    blank = np.any([~stated(rows.column(name)) for name in names], axis=0)
    findings.ask_rows("not_looked_up", rows, (found < 0) & blank, key, message, "Add it there", subject.array)
    _ask_about_unmatched(source, found, sheet, key, findings)
    columns = {}
    for name in (name for base in names for name in (base, f"{base}_tenor") if name in source):
        theirs = pick(source.column(name), found)
        clash = differ(rows.column(name), theirs) & stated(rows.column(name)) & stated(theirs)
        findings.error(rows, clash, name, f"{name} differs from that in {source.origin.sheet}", "Keep one of them")
        columns[name] = chosen(~stated(rows.column(name)), theirs, rows.column(name))
    return rows.with_columns(columns)
