"""Read one sheet for every table that it feeds, and claim each of its cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from regcap.book.columns import Sheet
from regcap.book.settings import Settings
from regcap.inputs.files.grid import Grid
from regcap.inputs.layout import rows as row_kinds
from regcap.inputs.layout.contents import is_not_live
from regcap.inputs.layout.headers import Header, Matches, find_headers, shown_rows, slug
from regcap.inputs.layout.rows import Block, sort_rows
from regcap.inputs.layout.tally import Tally, as_slice, height, letter, row_numbers
from regcap.inputs.layout.units import unit_of
from regcap.inputs.mapping.derived import derive
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.mapping.merging import stacked
from regcap.inputs.parsing.columns import conventions_of, without_markers
from regcap.inputs.reading import unread_columns
from regcap.inputs.reading.cells import Reading, as_carried, complete
from regcap.inputs.reading.filters import Filters
from regcap.inputs.reading.stated_units import Caption, check_units
from regcap.inputs.reading.use import REPEATED, Use, match_all
from regcap.problems import Findings, Problem
from regcap.table import CARRIED, Ints, Origin, Table

_CAPTIONS_READ = 2_000
_WORDS_OF_A_UNIT = 8  # a longer note may speak of something else
_NONE_MISSING = "Check that no row is missing"


@dataclass
class SheetReader:
    grid: Grid
    uses: Sequence[Use]  # by rank
    settings: Settings
    findings: Findings
    has_legs: bool = False
    tally: Tally = field(init=False)
    above: Ints = field(init=False)  # the rows over the first header, for the caller to judge and claim
    records_above: Ints = field(init=False)  # those of them that would read as rows of the table
    captions: list[Caption] = field(default_factory=list)
    scales: dict[str, float] = field(default_factory=dict)  # of each column that holds money

    def __post_init__(self) -> None:
        self.tally = Tally(self.grid)
        self.above = self.records_above = np.zeros(0, dtype=int)
        self.conventions = conventions_of(self.grid, self.settings.given)

    def repeats(self, use: Use) -> bool:
        """A lookup's rows may repeat, and so do those of a further table that follows a flat sheet's first."""
        follows = use.rank != self.uses[0].rank and (use.name in REPEATED or not use.mapping.filters)
        return bool(use.mapping.on) or follows

    def tables(self) -> Iterator[tuple[Use, Table]]:
        """Raises if the sheet's shape cannot be made out; faults in cells go to `findings`."""
        if not self.grid.faults and not any(cells.filled.any() for cells in self.grid.columns):
            yield from ((use, complete(use.sheet, Origin(self.grid.name), {}, self.above)) for use in self.uses)
            return
        headers = find_headers(self.grid, self.uses[0].names)
        self.above = np.arange(headers[0].start)
        titles = self._captions(np.arange(min(headers[0].start + 1, headers[0].end - 1))) if headers[0].end else []
        for header, stop in zip(headers, [*(each.start for each in headers[1:]), height(self.grid)], strict=True):
            yield from self._block(header, stop, [Caption(self.grid.name, self.grid.name), *titles])

    def _block(self, header: Header, stop: int, titles: list[Caption]) -> Iterator[tuple[Use, Table]]:
        grid, matches = self.grid, match_all(self.grid, header, self.uses, self.findings)
        unmarked = replace(grid, columns=[without_markers(cells, self.conventions) for cells in grid.columns])
        data, aside = sort_rows(Block(unmarked, header, stop, self.uses[0].sheet, matches[0], self.conventions))
        captions = titles + [caption for what, rows in aside.items() for caption in self._set_aside(what, rows)]
        readings = self._readings(header, matches, data)
        leading = [each.rows for each in readings if each.use.rank == self.uses[0].rank]
        spare = self._spare_columns(replace(readings[0], rows=reduce(np.union1d, leading)), readings)
        self._claim(header, stop, data, readings)
        if header.start == len(self.above):
            self.records_above = replace(readings[0], rows=self.above).whole_rows()
        for reading in readings:
            unread_columns.check_fire(reading, self.has_legs)
            table, marks = reading.table(self._carried(reading, spare) if reading.use.rank == self.uses[0].rank else {})
            for name in check_units(reading, table, captions, marks):
                self.scales[f"{name} in {reading.use.name}"] = abs(reading.use.scale(name, self.settings.amounts_in))
            if reading.use.rank == self.uses[0].rank:
                unread_columns.ask_about_other_parts(reading, readings)
            yield reading.use, derive(table, reading.use.sheet, self.findings)
        self.captions += (caption for caption in captions if caption.column is None)

    def _readings(self, header: Header, matches: Sequence[Matches], data: Ints) -> list[Reading]:
        shares = Filters(self.grid, header, data).share(self.uses, self.tally, self.findings)
        of_block = partial(Reading, self.grid, header, conventions=self.conventions, findings=self.findings)
        return [
            of_block(use, matched, rows, amounts_in=self.settings.amounts_in, repeats=self.repeats(use))
            for use, matched, rows in zip(self.uses, matches, shares, strict=True)
        ]

    def _claim(self, header: Header, stop: int, data: Ints, readings: Sequence[Reading]) -> None:
        self.tally.claim("read", "headers", np.arange(header.start, header.end))
        for each in readings:
            self.tally.claim("read", f"as {each.use.name}", each.rows, each.columns)
        for index in range(len(self.grid.columns)) if len(readings) > 1 else ():
            self.tally.claim("left out", f"{header.texts[index]} is read only in other rows", data, [index])
        if self.conventions.blank_markers:
            self.tally.claim("left out", "nothing but blank markers", np.setdiff1d(np.arange(header.end, stop), data))
        if self.grid.hidden_rows and len(hidden := np.intersect1d(data, self.grid.hidden_rows)):
            problem = self._about_rows(
                hidden, "is hidden or filtered out, and still counts", "Delete any row that should not count"
            )
            self.findings.report(replace(problem, question=f"hidden_rows:{self.uses[0].name}"))

    def _spare_columns(self, first: Reading, readings: Sequence[Reading]) -> dict[str, int]:
        """The columns that no table reads, by the name under which each is carried."""
        header, spare = first.header, {}
        used, mappings = {index for each in readings for index in each.columns}, [use.mapping for use in self.uses]
        named = {i for each in mappings for text in (*each.ignore, *each.filters) for i in header.find(text)}
        vetted = {i for each in mappings for text in (*each.ignore, *each.keep) for i in header.find(text)}
        for index in (index for index in range(len(self.grid.columns)) if index not in used):
            text, cells = header.texts[index], self.grid.columns[index][as_slice(first.rows)].compact()
            unread_columns.check_length(first, index, cells)
            cells = without_markers(cells, self.conventions)
            if text:
                spare[f"{text} ({letter(self.grid, index)})" if text in spare else text] = index
                self.tally.claim("left out" if first.use.mapping.on else "carried", text, first.rows, [index])
            else:
                self.tally.claim("left out", "no header", first.rows, [index])
            if cells.filled.any() and not text:
                unread_columns.ask_about_headless(first, index, cells)
            elif cells.filled.any() and index not in named:
                unread_columns.ask_about(first, readings, index, cells)
            if text and index not in vetted:
                unread_columns.ask_about_states(first, index, cells)
        return spare

    def _carried(self, reading: Reading, spare: dict[str, int]) -> dict[str, Any]:
        rows = as_slice(reading.rows)
        return {CARRIED + name: as_carried(self.grid.columns[index][rows].compact()) for name, index in spare.items()}

    def _set_aside(self, what: str, rows: Ints) -> list[Caption]:
        """Report rows that are no data, and return what they say."""
        self.tally.claim("left out", what, rows)
        problem, name = (
            self._about_rows(rows, f"was skipped as {what}", "If it is data, complete it"),
            self.uses[0].name,
        )
        if what == row_kinds.WRONG_TOTAL:
            problem = replace(
                problem, remedy=_NONE_MISSING, question=f"total:{name}:{self.settings.given.get('as_of')}"
            )
        elif what.startswith(row_kinds.WRONG_COUNT):
            problem = replace(problem, remedy=_NONE_MISSING, question=f"row_count:{name}:{what.split()[-1]}")
        self.findings.report(problem)
        if what == row_kinds.TOTAL:  # it adds up, so its unit is that of the rows
            return [each._replace(is_hint=True) for each in self._captions(rows) if unit_of(each.text).scale]
        if what not in (row_kinds.HEADING, row_kinds.NOTE, row_kinds.UNITS):
            return []
        captions = self._captions(rows, what == row_kinds.UNITS)
        for caption in (each for each in captions if what == row_kinds.HEADING and is_not_live(each.text)):
            message = f"the heading says {caption.text[:80]!r}, and the rows under it still count"
            self.findings.ask(
                f"status:{name}:{slug(caption.text)}", message, "Delete any that should not", caption.where
            )
        return [each._replace(is_hint=len(each.text.split()) > _WORDS_OF_A_UNIT) for each in captions]

    def _captions(self, rows: Ints, by_column: bool = False) -> list[Caption]:
        rows, found = rows[:_CAPTIONS_READ], []
        for number, texts in zip(row_numbers(self.grid, rows), shown_rows(self.grid, rows), strict=True):
            where = f"{self.grid.name} row {number}"
            if by_column:
                found += [Caption(text, where, index) for index, text in enumerate(texts) if text]
            elif any(texts):
                found.append(Caption(" ".join(filter(None, texts)), where))
        return found

    def _about_rows(self, rows: Ints, message: str, remedy: str) -> Problem:
        return Problem(message, remedy, "warning", Origin(self.grid.name), rows=row_numbers(self.grid, rows))


def read_table(grid: Grid, sheet: Sheet, mapping: SheetMapping, settings: Settings, findings: Findings) -> Table:
    """A grid that is all one table, and needs no receipt."""
    return stacked([table for _, table in SheetReader(grid, [Use(sheet, mapping)], settings, findings).tables()])
