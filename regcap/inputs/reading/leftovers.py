"""Judge and claim what no table read: other sheets and files, and the rows above a header."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from regcap.book.receipt import Line
from regcap.book.settings import SETTINGS, Settings
from regcap.book.source import Source
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.source import FIRE_REMEDY, UNOPENED, Tab, name_key
from regcap.inputs.layout.headers import HEADER_ROWS_SEARCHED, near_miss, slug, top_rows
from regcap.inputs.layout.strays import Known, holds_table, is_help, resembled, undated
from regcap.inputs.layout.tally import Tally, height, row_numbers
from regcap.inputs.layout.units import scale_name, unit_of
from regcap.inputs.reading.plan import SHEET_NAMES
from regcap.inputs.reading.sheet import SheetReader
from regcap.problems import Findings, InputError, Problem
from regcap.table import Ints, Origin

_IGNORE = "if it is no input, name it in the setting ignore_sheets"
_OF_AMOUNTS = re.compile(r"(?i)amount|value|figure|\bmtm\b|\bunit|betr[aä]g|werte|montant|import[ei]|bedrag")
_OF_ALL = re.compile(r"(?i)\b(all|alle|every|tous|todos|tutti|alla)\b")


def _prose(rows: Iterable[list[str]]) -> list[str]:
    return [" ".join(filter(None, row)) for row in rows if sum(map(bool, row)) <= 3]


def is_ignored(tab: Tab, settings: Settings) -> bool:
    given = settings.ignore_sheets or ""
    return any(tab.fits(text.strip()) or tab.title == given for text in given.split(","))


@dataclass(frozen=True)
class Leftovers:
    known: Known
    scales: Mapping[str, float]  # of each column that holds money
    settings: Settings
    findings: Findings

    def other_files(self, source: Source) -> list[Line]:
        for name in (name for name, reason in source.others.items() if reason == UNOPENED):
            if not is_ignored(Tab(name, lambda: Grid("", [])), self.settings):
                self._ask(
                    name, f"{UNOPENED}, and is not read", "If it holds input, put its tables in the book's folder"
                )
        return [Line(name, "left out", reason, "", 0) for name, reason in source.others.items()]

    def tab(self, tab: Tab) -> Tally | Line:
        before, ignored = len(self.findings.problems), is_ignored(tab, self.settings)
        try:
            tally = Tally(tab.open())
        except InputError as error:
            fault = error.problems[0]
            if fault.remedy == FIRE_REMEDY and not ignored:
                self.findings.report(replace(fault, tolerable=True))
            elif not ignored:
                self._ask(tab.title, f"{fault.message}, and is not read", f"If it holds input: {fault.remedy}")
            return Line(tab.title, "left out", fault.message, "", 0)
        del self.findings.problems[before:]  # how it was saved does not matter
        tally.claim("left out", "the setting ignore_sheets names it" if ignored else self._judged(tally.grid))
        return tally

    def _judged(self, grid: Grid) -> str:
        top = top_rows(grid, HEADER_ROWS_SEARCHED)
        if is_help(top):
            return "regcap's help"
        self._ask_about_units(grid.name, _prose(top))
        near = near_miss(name_key(grid.name), SHEET_NAMES)
        if not holds_table(grid):
            if near and height(grid):
                message = f"this sheet is not read, but looks like {near}"
                self.findings.add(message, "If it holds input, rename it", grid.name, "warning")
            return "no table"
        found = resembled(grid, self.known.layout)
        rows = self.known.new_rows(grid, *found) if found else ()
        name = found[0] if found and len(rows) else "trades"
        if len(rows) or len(rows := self.known.trade_like(grid, np.arange(height(grid)))):
            self._refuse(grid.name, name, len(rows))
            return f"looks like {name}, and nothing reads it"
        hint = f", but looks like {found[0] if found else near}" if found or near else ""
        headers = grid.headers or max(top, key=lambda row: sum(map(bool, row)))
        shown = ", ".join(text[:25] for text in [*filter(None, headers)][:5])
        message = f"this sheet is not read{hint}; it holds a table ({shown})"
        # An answer from when it was a summary must not cover records that are added to it.
        kind = ":dated_amounts" * self.known.has_dated_amounts(grid)
        self._ask(grid.name, message, "If it holds input, rename it or map it", kind)
        return "a table that nothing reads"

    def _refuse(self, title: str, name: str, rows: int) -> None:
        lacking = "" if name in self.known.tables else f"there is no {name} sheet, and "
        message = f"{lacking}this table is not read, though it has rows that look like {name} ({rows:,})"
        self.findings.add(
            message, f"Name it in a mapping file, which regcap check drafts; or, {_IGNORE}", title, tolerable=True
        )

    def _ask(self, title: str, message: str, remedy: str, kind: str = "") -> None:
        self.findings.ask(f"unread_sheet:{slug(undated(title))}{kind}", message, f"{remedy}; {_IGNORE}", title)

    def _ask_about_units(self, title: str, texts: Iterable[str], besides: Container[str] = ()) -> None:
        """A cover, or any title, may speak for the whole book. `besides` are the columns already held against it."""
        reporting = self.settings.reporting_currency
        for text, unit in ((text, unit_of(text)) for text in texts):
            others = [name for name, scale in self.scales.items() if scale != unit.scale and name not in besides]
            if unit.scale and (unit.is_sure or _OF_AMOUNTS.search(text)) and others:
                message = f"says {text[:80]!r}, but {others[0]} is read as {scale_name(self.scales[others[0]])}"
                remedy = "If it speaks of the book, correct the setting amounts_in, or the mapping's scale"
                self.findings.ask(f"unit:{slug(undated(title))}", message, remedy, title)
            elif unit.currencies and reporting not in unit.currencies and _OF_AMOUNTS.search(text) and not besides:
                message = f"says {text[:80]!r}, but amounts with no currency of their own are read in {reporting}"
                self.findings.ask(f"currency:{slug(undated(title))}", message, "If so, convert them", title)

    def above_header(self, reader: SheetReader) -> None:
        """Where a mapping's header_row leaves rows there, the bank is only asked."""
        grid, use, rows = reader.grid, reader.uses[0], reader.above
        lost = np.union1d(reader.records_above, self.known.trade_like(grid, rows))
        self._stray(reader.tally, lost, "part of the book", use.name if use.mapping.header_row else None)
        if not len(lost) and len(wide := _with_cells(grid, rows, 4)) > 1:
            self._stray(reader.tally, wide, "a table", use.name)
        reader.tally.claim("left out", "titles", rows)
        general = (each.text for each in reader.captions if not reader.scales or _OF_ALL.search(each.text))
        self._ask_about_units(grid.name, general, reader.scales)

    def beside_settings(self, tally: Tally) -> None:
        rows = np.arange(height(tally.grid))
        self._stray(tally, self.known.trade_like(tally.grid, rows), "part of the book", None)
        tally.claim("left out", "headers and notes")
        top = top_rows(tally.grid, HEADER_ROWS_SEARCHED)
        self._ask_about_units(
            tally.grid.name, _prose(row for row in top if not SETTINGS.headers.keys() & map(fold, row))
        )

    def _stray(self, tally: Tally, rows: Ints, what: str, subject: str | None) -> None:
        """An error, or with a `subject` a question."""
        if len(rows):
            tally.claim("left out", f"looks like {what}, and nothing reads it", rows)
            message = f"looks like {what}, but is outside the table that is read"
            remedy, numbers = "Move it under the header, or to a sheet of its own", row_numbers(tally.grid, rows)
            problem = Problem(message, remedy, origin=Origin(tally.grid.name), rows=numbers, tolerable=True)
            asked = replace(problem, severity="warning", question=f"unread_rows:{subject}")
            self.findings.report(asked if subject else problem)


def _with_cells(grid: Grid, rows: Ints, least: int) -> Ints:
    return rows[np.sum([cells[rows].filled for cells in grid.columns], axis=0) >= least] if len(rows) else rows
