"""Find a table's header in a sheet, and which of our columns each of its cells names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import accumulate

import numpy as np
import pyarrow.compute as pc

from regcap.book.columns import Sheet
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Grid
from regcap.inputs.layout.tally import height, letter
from regcap.inputs.layout.units import without_unit
from regcap.inputs.mapping.file import SheetMapping
from regcap.table import Ints

HEADER_ROWS_SEARCHED = 50
_LATER_HEADERS_TRIED = 5_000

Matches = dict[str, list[int]]  # our column -> the sheet's columns that give it


@dataclass(frozen=True)
class Header:
    start: int
    end: int  # the first row below it
    texts: Sequence[str]

    def cell(self, grid: Grid, index: int) -> str:
        return f"{grid.name}!{letter(grid, index)}{self.end or 1}"

    def find(self, text: str) -> list[int]:
        """The columns headed so: to the letter if any is, and otherwise in any case or spacing."""
        exact = [index for index, own in enumerate(self.texts) if own == text]
        return exact or [index for index, own in enumerate(self.texts) if own and fold(own) == fold(text)]


@dataclass(frozen=True)
class Names:
    """The headers that one of our sheets goes by, under a mapping."""

    sheet: Sheet
    mapping: SheetMapping

    @cached_property
    def usual(self) -> dict[str, str]:
        """Our own names and their synonyms, less those that the mapping uses otherwise."""
        theirs = {fold(text) for text in (*self.mapping.headers, *self.mapping.ignore)}
        given = {*self.mapping.columns, *self.mapping.join, *self.mapping.supplied}
        return {text: name for text, name in self.sheet.headers.items() if text not in theirs and name not in given}

    @cached_property
    def _known(self) -> dict[str, str]:
        return self.usual | {fold(text): text for text in self.mapping.headers}

    def name_of(self, text: str) -> str | None:
        """A number's header may also state its unit, which is checked later."""
        if (folded := fold(text)) in self.usual or len(text) > 100 or folded in map(fold, self.mapping.ignore):
            return self.usual.get(folded)
        name = self.usual.get(fold(without_unit(text)))
        return name if name and self.sheet.columns[name].is_numeric and folded not in self._known else None

    def knows(self, text: str) -> str | None:
        return (self._known.get(fold(text)) or self.name_of(text)) if text else None

    def score(self, texts: Iterable[str]) -> int:
        return len(set(map(self.knows, texts)) - {None})

    def match(self, header: Header) -> Matches:
        """Where several headers give one column, our own name beats a synonym, and that beats one with a unit."""
        found: Matches = {}
        for index, text in enumerate(header.texts):
            if name := self.name_of(text):
                found.setdefault(name, []).append(index)
        for name, indices in found.items():
            folded = {index: fold(header.texts[index]) for index in indices}
            own, bare = ([i for i in indices if folded[i] in known] for known in ([fold(name)], self.usual))
            found[name] = own or bare or indices
        for name, texts in (*self.mapping.columns.items(), *self.mapping.join.items()):
            if indices := [index for text in texts for index in header.find(text)]:
                found[name] = indices
        return found


def shown_rows(grid: Grid, rows: Ints | slice) -> list[list[str]]:
    columns = [cells[rows].spelled() for cells in grid.columns]
    return [list(row) for row in zip(*columns, strict=True)]


def top_rows(grid: Grid, count: int) -> list[list[str]]:
    return shown_rows(grid, slice(count))


def find_header(grid: Grid, names: Names, top: Sequence[Sequence[str]] | None = None) -> Header:
    """The row, or pair of rows, that names the most known columns. `top` spares reading the first rows again."""
    if grid.headers is not None:
        return Header(0, 0, grid.headers)
    rows = top or top_rows(grid, max(HEADER_ROWS_SEARCHED, names.mapping.header_row or 0))
    found = [Header(i, i + 1, row) for i, row in enumerate(rows)]
    if names.mapping.header_row:
        found = found[names.mapping.header_row - 1 : names.mapping.header_row]
    scores = [names.score(header.texts) for header in found]
    # A pair is tried only around a row that names something, or under a title: most rows are data.
    named = {header.start + step for header, score in zip(found, scores, strict=True) if score for step in (0, 1)}
    for header in list(found):
        if header.start and (header.start in named or header.start < 5):
            found.append(_pair(rows[header.start - 1], header, names))
            scores.append(names.score(found[-1].texts))
    return found[int(np.argmax(scores))] if found else Header(0, 0, [])


def _pair(upper: Sequence[str], lower: Header, names: Names) -> Header:
    """The upper row of two is a group, which spans the blanks to its right."""
    groups: Iterable[str] = accumulate(upper, lambda left, text: text or left)
    texts = []
    for group, up, low in zip(groups, upper, lower.texts, strict=True):
        options = [f"{group} {low}".strip(), low, f"{low} {group}"] if low else [up]
        texts.append(next(filter(names.knows, options), options[0]))
    return Header(lower.start - 1, lower.end, texts)


def find_headers(grid: Grid, names: Names) -> list[Header]:
    """The header of each block, where blocks with different columns are stacked on one sheet."""
    best = find_header(grid, names)
    numeric = [at[0] for name, at in names.match(best).items() if names.sheet.columns[name].is_numeric]
    if grid.headers is not None or not numeric:
        return [best]
    worded = np.zeros(height(grid), dtype=bool)
    for cells in (grid.columns[index] for index in numeric):
        worded |= cells.by_word(pc.invert(pc.match_substring_regex(cells.words, r"^[-+(]?[0-9]")), False)
    worded[0 if names.mapping.header_row else best.start : best.end] = False
    rows = np.flatnonzero(worded)[:_LATER_HEADERS_TRIED]
    least = max(3, names.score(best.texts) // 2 + 1)
    found = [Header(row, row + 1, texts) for row, texts in zip(rows.tolist(), shown_rows(grid, rows), strict=True)]
    others = [header for header in found if names.score(header.texts) >= least]
    ordered = sorted([best, *others], key=lambda header: header.start)
    # One that only repeats the header above it, as on each printed page, starts no block.
    return [each for i, each in enumerate(ordered) if not i or each is best or each.texts != ordered[i - 1].texts]


def near_miss(text: str, known: Mapping[str, str]) -> str | None:
    """The known name that `text` resembles. It is only ever a hint."""
    bare = fold(re.sub(r"\(.*\)|\[.*\]", "", text[:100]))
    near = get_close_matches(bare, list(known), 1, cutoff=0.8)
    return known[near[0]] if near else None


def slug(text: str) -> str:
    """A header or a sheet's name, as the subject of a question."""
    return re.sub(r"[\s;,:]+", "_", text.strip().casefold())[:80]
