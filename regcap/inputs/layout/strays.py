"""Tell, from what it holds, whether something that was not read is a table or a part of the book."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import ASSET_CLASSES, DIRECTIONS, PRODUCTS, Choices, fold, spellings
from regcap.inputs.files.grid import Cells, Grid, from_objects
from regcap.inputs.layout.headers import HEADER_ROWS_SEARCHED, Header, Matches, Names, find_header, top_rows
from regcap.inputs.layout.tally import filled_cells, height
from regcap.inputs.layout.units import CURRENCIES
from regcap.inputs.mapping.file import Layout, SheetMapping
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.table import Ints, Mask, Table, filled

# More rows of these change a figure by themselves. A missing counterparty or rate shows as a broken reference.
_COUNTED = (
    "trades",
    "financing",
    "hedges",
    "collateral",
    "schedules",
    "sensitivities",
    "exposure_profiles",
    "risk_positions",
)
_NUMBER = r"^[-+(−]?[0-9][0-9,.' ]*\)?-?$"
_LARGE = r"[1-9][0-9,.' ]*[0-9]{2}"
_DATE = r"(?i)^([0-9]{1,4}[-/. ]+[\pL0-9]+[-/., ]+[0-9]{2,4}\b.*|[0-9]{1,2}\pL{3}[0-9]{2,4}.*|2[01][0-9]{6})$"
_TENOR = r"(?i)^[0-9.]+[ymd]$"
_PACKED = r"([,;|\t]|  )[^,;|\t]*([,;|\t]|  ) *-?[0-9]{3}.*([,;|\t]|  )"  # a whole row in one cell
_ON_A_COVER = r"(?i)^((prepared|reviewed|approved|checked|signed) (by|on)|author|version):?$"
_DISTINCT_CODES = 1_000
_UNPACKED_ROWS = 5_000
DATED = re.compile(
    r"(?<!\d)(?:(?P<year>20\d\d)[-_. ]?(?:(?P<month>[01]\d)(?:[-_.]?(?P<day>[0-3]\d))?|[Qq](?P<quarter>[1-4]))"
    r"|(?P<dmy>[0-3]\d[-_.]?[01]\d[-_.]?20\d\d))(?!\d)"
)
_HELP_HEADER = ["Sheet", "Column", "Required", "Meaning", "Values"]


def is_help(top: Sequence[Sequence[str]]) -> bool:
    """The sheet of help that regcap init writes."""
    return bool(top) and (fold(top[0][0]).startswith("regcaphelp") or _HELP_HEADER in (row[:5] for row in top))


def resembled(grid: Grid, layout: Layout) -> tuple[str, Names, Header] | None:
    """The one of our sheets whose required columns a header of this one names, if there is one."""
    top = None if grid.headers is not None else top_rows(grid, HEADER_ROWS_SEARCHED)
    found = []
    for name, sheet in SHEETS.items():
        for mapping in (SheetMapping(), *(part for part in layout.of(name) if part.columns)):
            names = Names(sheet, SheetMapping(columns=mapping.columns, constants=mapping.constants))
            header = find_header(grid, names, top)
            matched = names.match(header)
            lacking = [c for c in sheet.columns.values() if c.required and c.name not in {*matched, *mapping.constants}]
            if len(matched) >= 2 and len(lacking) <= (len(matched) >= 5):
                found.append((len(matched) - 2 * len(lacking), name, names, header))
    return max(found, key=lambda each: each[0])[1:] if found else None


def holds_table(grid: Grid) -> bool:
    """Not prose: two rows of several cells, or one with a figure."""
    count = np.zeros(height(grid), dtype=np.int16)
    for mask in filled_cells(grid):
        count += mask
    for cells in grid.columns[:3]:
        count[(count == 2) & cells.says(_ON_A_COVER)] = 0
    packed = any(cells.says(_PACKED).any() for cells in grid.columns)
    return bool((count >= 2).sum() + (grid.headers is not None) >= 2 or (count >= 4).any() or packed)


@dataclass(frozen=True)
class Known:
    """What was read, against which the rest is compared."""

    tables: Mapping[str, Table]
    layout: Layout
    as_of: date

    def _is_past(self, cells: Cells) -> Mask:
        days = parse(cells, SHEETS["trades"].columns["end_date"], Conventions()).values
        return np.asarray(days <= np.datetime64(self.as_of))

    def _is_copy(self, grid: Grid, name: str, matched: Matches, rows: Mask) -> bool:
        """Rows with no ids, whose amounts are those that were read."""
        columns = [column for column in map(SHEETS[name].columns.get, matched) if column and column.kind == "amount"]
        theirs = (parse(grid.columns[matched[each.name][0]][rows], each, Conventions()).values for each in columns)
        ours = (self.tables[name].column(each.name) for each in columns)
        return name in self.tables and bool(columns) and all(map(partial(np.array_equal, equal_nan=True), theirs, ours))

    def _ids(self, *sheets: str) -> pa.Array:
        found = [
            pd.Series(self.tables[name].column(SHEETS[name].key), dtype="str") for name in sheets if name in self.tables
        ]
        return pa.array(pd.concat(found).dropna() if found else [], pa.large_string())

    def _words(self, **columns: Choices) -> set[str]:
        """Our spellings for those columns of trades, and the mapping's."""
        theirs = (part.values.get(name, {}) for part in self.layout.of("trades") for name in columns)
        words = {fold(word) for each in (*map(spellings, columns.values()), *theirs) for word in each}
        return words - {"other", "currency", "rate", "interest"}

    def new_rows(self, grid: Grid, name: str, names: Names, header: Header) -> Ints:
        """The rows under a header of ours that would add to the book."""
        matched, sheet = names.match(header), SHEETS[name]
        if name not in _COUNTED and not (name == "netting_sets" and "ead" in matched):
            return np.zeros(0, dtype=int)
        is_summary = name == "trades" and not {"trade_id", "end_date"} & set(matched)
        if is_summary or (sheet.is_recent and not set(sheet.telling) & set(matched)):
            return np.zeros(0, dtype=int)
        new = np.sum([grid.columns[at[0]].filled for at in matched.values()], axis=0) >= min(3, len(matched))
        new[: header.end] = False
        if "end_date" in matched:
            new &= ~self._is_past(grid.columns[matched["end_date"][0]])
        if sheet.columns[sheet.key].kind == "id" and sheet.key in matched:
            ids = grid.columns[matched[sheet.key][0]]
            new &= ids.filled & ~_among(ids, self._ids(name))
        elif self._is_copy(grid, name, matched, new):
            new[:] = False
        return np.flatnonzero(new)

    def trade_like(self, grid: Grid, rows: Ints) -> Ints:
        """Whatever their header, rows with an amount, a date to come, the words of a trade, and no id that was read."""
        return (
            rows[self._records([cells[rows].compact() for cells in grid.columns], worded=True)] if len(rows) else rows
        )

    def has_dated_amounts(self, grid: Grid) -> bool:
        """Trades in words that we do not know would have these."""
        return bool(self._records(grid.columns, worded=False).any())

    def _records(self, columns: Sequence[Cells], worded: bool) -> Mask:
        columns = [part for cells in columns for part in _unpacked(cells)]

        def anywhere(test: Any) -> Mask:
            return np.asarray(np.any([test(cells) for cells in columns], axis=0))

        def says_any(known: set[str]) -> Mask:
            few = (cells for cells in columns if len(cells.words) <= _DISTINCT_CODES)
            said = (cells.by_word([fold(word) in known for word in cells.words.to_pylist()], False) for cells in few)
            return np.asarray(np.any([np.zeros(len(columns[0]), dtype=bool), *said], axis=0))

        found = anywhere(lambda cells: filled(cells.numbers) | cells.says(_NUMBER))
        dated = anywhere(lambda cells: filled(cells.dates) | cells.says(_DATE))
        width = np.sum([cells.filled for cells in columns], axis=0)
        if found.any() and worded:  # a curve has a class and a tenor too, but no direction
            parties, sided = self._ids("counterparties", "netting_sets"), says_any(self._words(direction=DIRECTIONS))
            found &= anywhere(lambda cells: _among(cells, parties) | cells.says(f"^({'|'.join(CURRENCIES)})$"))
            found &= anywhere(lambda cells: (np.abs(cells.numbers) >= 100) | (cells.says(_NUMBER) & cells.says(_LARGE)))
            dated = anywhere(lambda cells: (filled(cells.dates) | cells.says(_DATE)) & ~self._is_past(cells))
            classed = dated & (width >= 6) & says_any(self._words(asset_class=ASSET_CLASSES, product=PRODUCTS))
            found &= classed | (sided & (dated | anywhere(lambda cells: cells.says(_TENOR))))
        elif found.any():
            found &= dated & (width >= 4)
        read = self._ids("trades", "hedges") if found.any() else pa.array([], pa.large_string())
        return found & ~anywhere(lambda cells: _among(cells, read))


def _unpacked(cells: Cells) -> list[Cells]:
    """A column in which whole rows were pasted, as the columns that they hold."""
    if not (packed := cells.says(_PACKED)).any():
        return [cells]
    rows = np.flatnonzero(packed)[:_UNPACKED_ROWS]
    split = [re.split(r"[,;|\t]| {2,}", text.replace('"', ""))[:100] for text in cells[rows].spelled()]
    place = np.full(len(cells), len(rows))
    place[rows] = np.arange(len(rows))
    return [cells, *(from_objects([*part, None])[place] for part in zip_longest(*split))]


def _among(cells: Cells, ids: pa.Array) -> Mask:
    text = cells.as_text()
    return text.by_word(pc.is_in(text.words, value_set=ids), False)


def undated(title: str) -> str:
    """A file's name as it will be next quarter."""
    return DATED.sub("*", title)
