"""What one sheet's cells suggest for a mapping. A drafted file and the browser both offer these guesses."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regcap.book.columns import Column, Sheet
from regcap.inputs.files.grid import Cells, Grid
from regcap.inputs.layout.contents import Contents, contents, is_not_live
from regcap.inputs.layout.headers import HEADER_ROWS_SEARCHED, Header, Matches, Names, find_header, near_miss, top_rows
from regcap.inputs.layout.units import unit_of
from regcap.inputs.mapping.guessing import guesses
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.table import filled

CODES_LISTED = 40


def likely_header(grid: Grid, names: Names) -> Header:
    """Where too few names are known to tell, the fullest row."""
    header = find_header(grid, names)
    if grid.headers is not None or names.mapping.header_row or names.score(header.texts) >= 2:
        return header
    rows = top_rows(grid, HEADER_ROWS_SEARCHED)
    fullest = max(range(len(rows)), key=lambda i: sum(map(bool, rows[i])), default=None)
    return header if fullest is None else Header(fullest, fullest + 1, rows[fullest])


@dataclass
class Study:
    sheet: Sheet
    grid: Grid
    header: Header
    matched: Matches
    taken: Collection[int] = ()  # columns that other tables read, or that the mapping ignores

    def cells(self, index: int) -> Cells:
        return self.grid.columns[index][self.header.end :].compact()

    @cached_property
    def spare(self) -> dict[int, Contents]:
        used = {*self.taken, *(index for at in self.matched.values() for index in at)}
        others = (index for index, text in enumerate(self.header.texts) if text and index not in used)
        return {index: contents(self.cells(index)) for index in others if self.cells(index).filled.any()}

    def guessed(self, wanted: Sequence[Column]) -> dict[str, str]:
        spare = {self.header.texts[index]: (self.cells(index), held) for index, held in self.spare.items()}
        return guesses(spare, [column for column in wanted if column.name not in self.matched])

    @cached_property
    def near(self) -> dict[str, str]:
        """Our columns that a spare header resembles."""
        texts = (self.header.texts[index] for index in self.spare)
        return {name: text for text in texts if (name := near_miss(text, self.sheet.headers))}

    @cached_property
    def derived(self) -> list[tuple[str, str]]:
        """Spare headers that may stand for several of our columns, each after the name for that."""
        found = []
        for index, held in self.spare.items():
            text = self.header.texts[index]
            if held.words.startswith("currency pairs") and self.sheet.name == "trades":
                found.append(("currency_pair", text))
            elif held.words.startswith("signed") and "vm_received" in self.sheet.columns:
                is_initial = re.search(r"(?i)nica|initial|independent|\bi[ma]\b", text)
                found.append(("signed_im" if is_initial else "signed_vm", text))
        return found

    def _numbers(self, index: int) -> np.ndarray:
        values = parse(self.cells(index), Column("", "amount", "", bound="any"), Conventions()).values
        return np.asarray(values[filled(values)])

    @cached_property
    def is_signed(self) -> bool:
        at = self.matched.get("notional") if self.sheet.name == "trades" else None
        return bool(at and (self._numbers(at[0]) < 0).any())

    @property
    def years(self) -> list[str]:
        """Our dates whose cells are a number of years."""
        dates = {name: at[0] for name, at in self.matched.items() if self.sheet.columns[name].kind == "date"}
        return [name for name, at in dates.items() if len(found := self._numbers(at)) and np.abs(found).max() <= 100]

    @property
    def scales(self) -> dict[str, float]:
        """As a header or a title states them."""
        titles = [unit_of(" ".join(row)).scale for row in top_rows(self.grid, self.header.start)]
        texts = {name: self.header.texts[at[0]] for name, at in self.matched.items()}
        found = {
            name: unit_of(text, is_header=True).scale or next(filter(None, titles), 0.01 * (text == "mtm_dirty"))
            for name, text in texts.items()
        }
        return {name: scale for name, scale in found.items() if scale and self.sheet.columns[name].is_money}

    def is_status(self, index: int) -> bool:
        """A filter on it goes on asking about new codes, where `ignore` would not."""
        return bool(re.search(r"(?i)status|\bstate\b|statut|estado|stato", self.header.texts[index]))

    @property
    def drops(self) -> dict[str, list[str]]:
        """Each header that gives a status, with the codes of rows that are no live contract."""
        found = {}
        for index in self.spare:
            words = self.cells(index).words
            dead = [word for word in words.to_pylist() if is_not_live(word)] if len(words) <= CODES_LISTED else []
            if dead or self.is_status(index):
                found[self.header.texts[index]] = dead
        return found
