"""The terms of a change, read as the cells of a sheet would be."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.scenario import Terms
from regcap.book.columns import Column
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import from_objects
from regcap.inputs.parsing.columns import conventions_of, parse
from regcap.problems import refusal


def read_terms(given: Mapping[str, Terms], columns: Sequence[Column], flag: str) -> pd.DataFrame:
    """A row for each id, and a column for each term; one that was not given is blank. Amounts are in whole units of
    the reporting currency, whatever the book's are in."""
    names = {fold(column.name): column.name for column in columns}
    cells: dict[str, list[Any]] = {name: [None] * len(given) for name in names.values()}
    for row, (subject, terms) in enumerate(given.items()):
        for key, value in terms.items():
            if not (name := names.get(fold("remargin_days" if key == "frequency" else str(key)))):
                raise refusal(f"there is no term {key!r}", f"Use any of: {', '.join(cells)}", f"{flag} {subject}")
            cells[name][row] = value
    places = [f"{flag} {subject}" for subject in given]
    return pd.DataFrame({column.name: _read(cells[column.name], column, places) for column in columns})


def _read(given: list[Any], column: Column, places: Sequence[str]) -> Any:
    cells = from_objects(given)
    parsed = parse(cells, column, conventions_of(None, {"decimal_mark": "point"}))
    for fault in parsed.faults:
        if fault.rows.any() and not fault.question:
            row = int(np.argmax(fault.rows))
            remedy = fault.remedy.removesuffix("; or translate it in a mapping file")
            raise refusal(f"{column.name} = {given[row]!r} {fault.message}", remedy, places[row])
    # A date may be a tenor, and a rating is read again with its row.
    return (
        np.where(cells.filled, pd.Series(given, dtype=object), None)
        if column.kind in ("date", "rating")
        else parsed.values
    )
