"""Account for every filled cell of one sheet. A cell that nothing claims is a fault, never passed over."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regcap.book.receipt import FATES, Fate, Line
from regcap.inputs.files.grid import Grid, column_letter
from regcap.problems import Findings
from regcap.table import Ints, Mask
from regcap.wording import plural

_SPANS_SHOWN = 6


class _Claim(NamedTuple):
    fate: Fate
    reason: str
    rows: Ints | slice
    columns: frozenset[int]
    where: str


def height(grid: Grid) -> int:
    return len(grid.columns[0]) if grid.columns else 0


def row_numbers(grid: Grid, rows: Ints) -> Ints:
    """As the file's owner counts them."""
    return np.asarray(grid.rows[rows] if grid.rows is not None else rows + (1 + (grid.headers is not None)))


def letter(grid: Grid, index: int) -> str:
    return grid.letters[index] if grid.letters else column_letter(index)


def as_slice(rows: Ints) -> Ints | slice:
    """Rows in order with no gap need no copy."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows


def spans(numbers: Ints) -> str:
    """Rising row numbers as `rows 2-5, 9`."""
    if not len(numbers):
        return ""
    whole = isinstance(as_slice(numbers), slice)
    breaks = np.zeros(0, dtype=int) if whole else np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.append(0, breaks + 1)], numbers[np.append(breaks, -1)]
    shown = [f"{a}-{b}" if b > a else str(a) for a, b in zip(firsts[:_SPANS_SHOWN], lasts, strict=False)]
    return f"{plural('row', len(numbers))} {', '.join(shown)}{', ...' * (len(firsts) > _SPANS_SHOWN)}"


def filled_cells(grid: Grid) -> Iterable[Mask]:
    """Column by column. An error value fills its cell."""
    faulty: dict[int, list[int]] = {}
    for row, column in grid.faults:
        faulty.setdefault(column, []).append(row)
    for index in range(max([len(grid.columns), *(column + 1 for column in faulty)])):
        mask = np.array(grid.columns[index].filled) if index < len(grid.columns) else np.zeros(height(grid), dtype=bool)
        mask[faulty.get(index, [])] = True
        yield mask


class Tally:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._claims: list[_Claim] = []

    def claim(self, fate: Fate, reason: str, rows: Ints | None = None, columns: Sequence[int] | None = None) -> None:
        """Whole rows or columns, if the other is not given. Reading a cell beats carrying it, which beats neither."""
        if rows is not None and not len(rows):
            return
        places = [] if rows is None else [spans(row_numbers(self.grid, rows))]
        if columns is not None and fate != "read":
            places = [f"{plural('column', len(columns))} {', '.join(letter(self.grid, index) for index in columns)}"]
        chosen = slice(None) if rows is None else as_slice(rows)
        self._claims.append(
            _Claim(fate, reason, chosen, frozenset([-1] if columns is None else columns), "".join(places))
        )

    def close(self, findings: Findings) -> tuple[int, list[Line]]:
        """The count of filled cells, and what became of them."""
        claims = sorted(self._claims, key=lambda claim: FATES.index(claim.fate))
        total, counts = 0, dict.fromkeys(((c.fate, c.reason, c.where) for c in claims), 0)
        for index, unclaimed in enumerate(filled_cells(self.grid)):
            total += int(np.count_nonzero(unclaimed))
            for claim in (claim for claim in claims if claim.columns & {index, -1}):
                counts[claim.fate, claim.reason, claim.where] += int(np.count_nonzero(unclaimed[claim.rows]))
                unclaimed[claim.rows] = False
            if unclaimed.any():
                cell = f"{self.grid.name}!{column_letter(index)}{row_numbers(self.grid, np.flatnonzero(unclaimed))[0]}"
                findings.add("is not accounted for", "Move it into a table, or delete it", cell, tolerable=True)
        return total, [Line(self.grid.name, *key, cells) for key, cells in counts.items() if cells]
