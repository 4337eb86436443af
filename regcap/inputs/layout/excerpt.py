"""The cells around one that a problem names."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regcap.inputs.files.grid import Grid, column_index, column_letter
from regcap.inputs.layout.headers import Header
from regcap.inputs.layout.tally import height, row_numbers
from regcap.problems import Problem, show

_ROWS_BESIDE, _COLUMNS_BESIDE, _COLUMNS = 2, 2, 8
_MARKS = 6


class Address(NamedTuple):
    sheet: str
    row: int | None
    letter: str | None


class Excerpt(NamedTuple):
    sheet: str
    letters: list[str]
    rows: dict[int, list[str]]  # by the sheet's own numbers
    header: int | None  # the number of the row of headers
    marked: frozenset[tuple[int, str]]  # each faulty cell's row and letter


def addresses(problem: Problem, titles: Iterable[str]) -> list[Address]:
    """Its first few cells, on the sheet of the first."""
    sheets = "|".join(map(re.escape, sorted(titles, key=len, reverse=True))) or "(?!)"
    pattern = re.compile(rf"({sheets})(?:!([A-Z]+)(\d+)| row (\d+)|$)")
    places = [cell for cell, _, _ in problem.cells(_MARKS)] or problem.sheet.split(" and ")
    named = filter(None, map(pattern.match, [*places, problem.sheet][: len(places) + (not len(problem.rows))]))
    found = [Address(each[1], int(each[3] or each[4] or 0) or None, each[2]) for each in named]
    return [each for each in found if each.sheet == found[0].sheet]


def excerpt(grid: Grid, header: Header, faults: Sequence[Address]) -> Excerpt | None:
    """With the header and the first column, which say what the cells are. A fault of the sheet shows its top."""
    if not height(grid):
        return None
    first, numbers = faults[0], row_numbers(grid, np.arange(height(grid)))
    at = int(np.searchsorted(numbers, first.row)) if first.row else header.end
    rows = {*range(max(at - _ROWS_BESIDE, 0), min(at + _ROWS_BESIDE + 1, len(numbers)))}
    columns = _columns(grid, first.letter)
    shown = {} if grid.headers is None else {1: [show(grid.headers[index]) for index in columns]}
    for row in sorted(rows | {*range(header.start, header.end)}):
        texts = (grid.faults.get((row, index)) or grid.columns[index][row : row + 1].spelled()[0] for index in columns)
        shown[int(numbers[row])] = list(map(show, texts))
    letters = list(map(column_letter, columns))
    marked = {(each.row, own) for each in faults if each.row in shown for own in letters if each.letter in (None, own)}
    top = 1 if grid.headers is not None else int(numbers[header.end - 1]) if header.end else None
    return Excerpt(first.sheet, letters, shown, top, frozenset((row, own) for row, own in marked if row))


def _columns(grid: Grid, letter: str | None) -> list[int]:
    used = (index for index, cells in enumerate(grid.columns) if cells.filled.any())
    first = next(used, 0)
    if letter is None:
        return list(range(first, min(first + _COLUMNS, len(grid.columns))))
    at = column_index(letter)
    return sorted({first, *range(max(at - _COLUMNS_BESIDE, 0), min(at + _COLUMNS_BESIDE + 1, len(grid.columns)))})
