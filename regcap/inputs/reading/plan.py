"""Which sheet or file feeds which of our tables."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import spellings
from regcap.inputs.files.source import Tab, name_key
from regcap.inputs.layout.headers import find_header, slug
from regcap.inputs.layout.strays import DATED, undated
from regcap.inputs.mapping.file import Layout, SheetMapping, TableMapping
from regcap.inputs.reading.use import REPEATED, Use
from regcap.problems import Findings

SHEET_NAMES = spellings({sheet.name: sheet.aliases for sheet in (SETTINGS, *SHEETS.values())} | {"crif": ""})
_EARLY, _LATE = timedelta(5), timedelta(45)  # a file may bear the last business day, or the day it was made


def own_name(tab: Tab) -> str | None:
    """The one of our sheets that it is called after."""
    return next(filter(None, (SHEET_NAMES.get(name_key(name)) for name in tab.names or (tab.title,))), None)


def tabs_for(name: str, mapping: SheetMapping, tabs: Sequence[Tab], layout: Layout, findings: Findings) -> list[Tab]:
    if mapping.sheet:
        return list(dict.fromkeys(tab for text in mapping.sheet for tab in _named(name, text, tabs, findings)))
    spoken_for = [
        text for table in layout.tables.values() for each in (*table.parts, *table.lookups) for text in each.sheet
    ]
    found = [tab for tab in tabs if own_name(tab) == name and not any(map(tab.is_called, spoken_for))]
    found = [tab for tab in found if not tab.is_guest] or found
    if len(found) > 1:
        remedy = "Remove one, or list those to read in a mapping file"
        findings.add(f"both hold {name}", remedy, " and ".join(tab.title for tab in found[:2]))
    return found[:1]


def _named(name: str, text: str, tabs: Sequence[Tab], findings: Findings) -> list[Tab]:
    if any(mark in text for mark in "*?"):
        found = [tab for tab in tabs if tab.fits(text)]
    else:
        found = [tab for tab in tabs if tab.title == text] or [tab for tab in tabs if tab.is_called(text)]
    if not found:
        there = ", ".join(tab.title for tab in tabs[:12])
        findings.add(
            f"there is no sheet {text!r}", f"Correct the mapping file; the input has {there}", f"mapping [{name}]"
        )
    return [tab for tab in found if not tab.is_guest] or found


def plan(tabs: Sequence[Tab], layout: Layout, findings: Findings) -> dict[Tab, list[Use]]:
    """The uses of each tab that has any, in order."""
    uses: dict[Tab, list[Use]] = {}
    for name, sheet in SHEETS.items():
        table = layout.table(name)
        for mapping in (*table.parts, *table.lookups):
            found = tabs_for(name, mapping, tabs, layout, findings)
            for tab in found:
                uses.setdefault(tab, []).append(Use(sheet, mapping, _excused(name, table, mapping, len(found))))
    return {tab: _in_order(own) for tab, own in uses.items()}


def _in_order(uses: Sequence[Use]) -> list[Use]:
    """After the first table, those that every book has take their headers before the others: rating is the party's."""
    first = min(use.rank for use in uses)
    return sorted(uses, key=lambda use: (use.rank != first, bool(use.mapping.on), use.name not in REPEATED, use.rank))


def _excused(name: str, table: TableMapping, mapping: SheetMapping, sheets: int) -> frozenset[str]:
    """A lookup may give a required column; and of several sheets, only some may have an optional one."""
    looked_up = [] if mapping.on else [column for each in table.lookups for column in each.columns if column != each.on]
    columns = SHEETS[name].columns
    optional = [
        column for column in mapping.columns if sheets > 1 and column in columns and not columns[column].required
    ]
    return frozenset([*looked_up, *optional])


def ask_about_dates(tabs: Sequence[Tab], as_of: date, findings: Findings) -> None:
    """A pattern picks up last quarter's file as readily as this one's."""
    series = Counter(undated(tab.title) for tab in tabs)
    for tab, day in ((tab, day) for tab in tabs if (day := _date_in(tab.title))):
        if day != as_of and (series[undated(tab.title)] > 1 or not -_EARLY <= day - as_of <= _LATE):
            message = f"is named for another date than the reporting date, {as_of}, and was read"
            findings.ask(f"file_date:{slug(tab.title)}:{as_of}", message, "Remove it, or correct as_of", tab.title)


def _date_in(title: str) -> date | None:
    """A month or a quarter stands for its last day."""
    if found := DATED.search(title):
        with suppress(ValueError):
            if found["dmy"]:
                return datetime.strptime(re.sub(r"\D", "", found["dmy"]), "%d%m%Y").date()
            year, month = int(found["year"]), int(found["month"] or 3 * int(found["quarter"]))
            return date(year, month, int(found["day"] or monthrange(year, month)[1]))
    return None


def is_namesake(tab: Tab, uses: Sequence[Use]) -> bool:
    """A sheet of the bank's own, whose name one of ours took later."""
    use = uses[0]
    if not use.declared.is_recent or use.mapping.sheet or not (grid := tab.open()).columns:
        return False
    matched = use.names.match(find_header(grid, use.names))
    if use.sheet.telling and not any(name in matched for name in use.sheet.telling):
        return True
    return sum(column.required and name not in matched for name, column in use.sheet.columns.items()) > len(matched) / 2
