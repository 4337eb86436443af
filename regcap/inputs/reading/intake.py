"""Read every tab of an input into our tables, and draw up the receipt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from regcap.book.columns import Sheet
from regcap.book.receipt import Control, Line, Receipt
from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.book.source import Source
from regcap.inputs.files.grid import Grid, from_frame
from regcap.inputs.files.source import Tab
from regcap.inputs.layout.strays import Known
from regcap.inputs.layout.tally import Tally
from regcap.inputs.mapping.file import Layout, SheetMapping
from regcap.inputs.mapping.merging import collapsed, looked_up, lookup_source, stacked, stated, without_repeats
from regcap.inputs.reading.leftovers import Leftovers
from regcap.inputs.reading.sheet import SheetReader, read_table
from regcap.inputs.reading.use import REPEATED, Use
from regcap.problems import Findings, InputError
from regcap.table import Table

NO_AGREEMENT = (
    r"(?i)\W+|0+|no?|nein|non|keine?|ohne|sans|false|(no|non|un|not)\W?(net\w*|isda|csa|agree\w*)|stand\W?alone"
)


@dataclass
class Intake:
    layout: Layout
    settings: Settings
    findings: Findings
    failed: bool = False  # some sheet's shape could not be made out
    is_reshaped: bool = False  # some table's rows are no longer those of one sheet
    _pieces: dict[str, list[Table]] = field(default_factory=dict)
    _lookups: dict[SheetMapping, list[Table]] = field(default_factory=dict)
    _repeated: set[str] = field(default_factory=set)
    _tallies: dict[str, Tally | Line] = field(default_factory=dict)
    _readers: list[SheetReader] = field(default_factory=list)
    _settings: Tally | None = None

    def read(self, tab: Tab, uses: Sequence[Use]) -> list[Table]:
        try:
            reader = SheetReader(tab.open(), uses, self.settings, self.findings, bool(self.layout.table("trades").legs))
            found = list(reader.tables())
        except InputError as error:
            self.findings.problems += error.problems
            self.failed, self._tallies[tab.title] = True, Line(tab.title, "left out", error.problems[0].message, "", 0)
            return []
        for use, table in found:
            (
                self._lookups.setdefault(use.mapping, []) if use.mapping.on else self._pieces.setdefault(use.name, [])
            ).append(table)
            self._repeated |= {use.name} if reader.repeats(use) and not use.mapping.on else set()
        self._tallies[tab.title] = reader.tally
        self._readers.append(reader)
        return [table for _, table in found]

    def add(self, name: str, grid: Grid, mapping: SheetMapping, settings: Settings) -> None:
        """Rows that are not the input's own cells: a mapping's, or those made from CRIF."""
        self._pieces.setdefault(name, []).append(read_table(grid, SHEETS[name], mapping, settings, self.findings))

    def add_settings(self, title: str, tally: Tally) -> None:
        self._tallies[title] = tally
        self._settings = tally

    def tables(self) -> dict[str, Table]:
        for name, own in ((name, own) for name, own in self.layout.tables.items() if own.rows):
            grid = from_frame(f"mapping [{name}]", pd.DataFrame(own.rows, dtype=object))
            self.add(name, replace(grid, rows=np.arange(len(own.rows)) + 1), SheetMapping(), self.settings)
        return {name: self._whole(name, stacked(pieces)) for name, pieces in self._pieces.items() if name in SHEETS}

    def _whole(self, name: str, table: Table) -> Table:
        sheet, lookups = SHEETS[name], [each for each in self.layout.table(name).lookups if each in self._lookups]
        self.is_reshaped |= name != "answers" and (
            len(self._pieces[name]) > 1 or name in self._repeated or bool(lookups)
        )
        if name in self._repeated:
            table = collapsed(table, sheet.key, self.findings) if name in REPEATED else without_repeats(table, sheet)
            _ask_about_placeholders(table, sheet, self.findings)
        for each in lookups:
            source = lookup_source(stacked(self._lookups[each]), sheet, str(each.on), self.findings)
            table = looked_up(table, source, sheet, str(each.on), self.findings)
        for column in sheet.columns.values() if lookups or name in self._repeated else ():
            if column.required and column.name != "mtm":
                blank = ~stated(table.column(column.name))
                self.findings.error(
                    table, blank, column.name, f"{column.name} is blank", "Fill it in; nothing is assumed"
                )
        return table

    def receipt(
        self, tabs: Sequence[Tab], source: Source | None, tables: Mapping[str, Table], controls: tuple[Control, ...]
    ) -> Receipt:
        scales = {name: scale for reader in self._readers for name, scale in reader.scales.items()}
        known = Known(tables, self.layout, self.settings.given.get("as_of", date.min))
        leftovers, filled, lines = Leftovers(known, scales, self.settings, self.findings), {}, []
        for reader in self._readers:
            leftovers.above_header(reader)
        if self._settings:
            leftovers.beside_settings(self._settings)
        for tab in tabs:
            found = self._tallies.pop(tab.title, None) or leftovers.tab(tab)
            count, own = found.close(self.findings) if isinstance(found, Tally) else (0, [found])
            filled[tab.title] = count
            lines += [line._replace(sheet=tab.title) for line in own]
        others = leftovers.other_files(source) if source else []
        return Receipt(filled | {line.sheet: 0 for line in others}, (*lines, *others), controls)


def _ask_about_placeholders(rows: Table, sheet: Sheet, findings: Findings) -> None:
    """On a flat sheet, any text in the column makes an agreement."""
    if sheet.name in ("netting_sets", "margin_agreements"):
        doubtful = pd.Series(rows.column(sheet.key), dtype="str").str.fullmatch(NO_AGREEMENT).to_numpy(dtype=bool)
        message = f"{sheet.key} may mean that there is none, and was read as one agreement over these trades"
        remedy = f'If so, translate it to "" under [trades.values.{sheet.key}] and [{sheet.name}.values.{sheet.key}]'
        findings.ask_rows("no_agreement", rows, doubtful, sheet.key, message, remedy)
