"""A book back into plain tables, which read as the same book."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.perimeter import Perimeter
from regcap.book.sheets import SHEETS
from regcap.table import Table, filled

_APPLIED = ("amounts_in", "ignore_sheets")  # the tables no longer need them


def as_frames(book: Book) -> dict[str, pd.DataFrame]:
    """The whole of it, with the rows of any other company."""
    whole = book.perimeter or book
    frames = {name: as_frame(name, table) for name, table in whole.sheets.items() if len(table)}
    return {"settings": settings_frame(whole)} | frames


def settings_frame(book: Book | Perimeter) -> pd.DataFrame:
    given = {key: value for key, value in book.settings.given.items() if key not in _APPLIED}
    # An exponent keeps a number such as 1.125 from reading as grouped thousands.
    values = [f"{value:.17e}" if isinstance(value, float) else str(value) for value in given.values()]
    return pd.DataFrame({"key": list(given), "value": values})


def as_frame(sheet: str, table: Table) -> pd.DataFrame:
    """The columns that hold anything, and the user's own."""
    columns = {}
    for name, declared in SHEETS[sheet].columns.items():
        column = table.column(name)
        if declared.kind == "date" and filled(tenors := table.column(f"{name}_tenor")).any():
            codes, years = pd.factorize(tenors)
            spelled = np.array([f"{np.format_float_positional(value, trim='-')}Y" for value in years])
            column = pd.array(np.where(codes >= 0, spelled[codes], column.astype(str)), dtype="str")
            column[column == "NaT"] = None
        if declared.required or (column if declared.kind == "flag" else filled(column)).any():
            columns[name] = column
    own = {name: table.carried(name) for name in table.origin.carried if name not in SHEETS[sheet].columns}
    return pd.DataFrame(columns | own, copy=False)
