"""How well a mapping that was made for other files fits these."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from regcap.book.sheets import SHEETS
from regcap.inputs.files.source import Tab
from regcap.inputs.mapping.editing import MappingFile, parts_in
from regcap.inputs.mapping.roles import Roles
from regcap.inputs.mapping.study import likely_header
from regcap.inputs.reading.plan import tabs_for
from regcap.inputs.reading.use import Use
from regcap.problems import Findings


class Fit(NamedTuple):
    found: int  # of the headers that the mapping knows
    missing: list[str]  # the sheets and headers that it names, and the input lacks
    moved: dict[str, str]  # a sheet that it names -> the one that has its headers now


def _parts(roles: Roles) -> Iterator[Use]:
    for name, table in roles.layout.tables.items():
        if name in SHEETS and name != "answers":
            yield from (Use(SHEETS[name], each) for each in (*table.parts, *table.lookups))


def _known(roles: Roles, use: Use, tab: Tab) -> tuple[set[str], list[str]]:
    header = likely_header(roles.grids[tab], use.names)
    named = [*use.mapping.headers, *use.mapping.filters]
    known = {text for text in header.texts if use.names.knows(text) or text in (*named, *use.mapping.ignore)}
    given = {*use.names.match(header), *use.mapping.columns, *use.mapping.join, *use.mapping.constants}
    is_alone = not use.mapping.on and not roles.layout.table(use.name).lookups
    needed = (name for name, column in use.sheet.columns.items() if column.required and is_alone and name not in given)
    # On a flat sheet, the ids that link the tables are mapped only once.
    lacking = [name for name in needed if use.name == "trades" or not name.endswith(("_id", "currency"))]
    return known, [text for text in named if not header.find(text)] + lacking


def _moved(roles: Roles) -> dict[str, Tab]:
    """A sheet that is gone, to the one unread sheet that has most of the headers that were read from it."""
    found: dict[str, Tab] = {}
    gone = (text for use in _parts(roles) for text in use.mapping.sheet if not roles.called(text))
    for text in dict.fromkeys(gone):
        first = min((use for use in _parts(roles) if text in use.mapping.sheet), key=lambda use: use.rank)
        free = (tab for tab in roles.grids if not roles.holds(tab) and tab not in found.values())
        fits = {tab: _known(roles, first, tab) for tab in free}
        scores = {tab: len(known) for tab, (known, lacking) in fits.items() if len(known) > max(len(lacking), 1)}
        if len(best := [tab for tab, score in scores.items() if score == max(scores.values())]) == 1:
            found[text] = best[0]
    return found


def fit(roles: Roles) -> Fit:
    moved, found, missing = _moved(roles), set[tuple[Tab, str]](), list[str]()
    for use in _parts(roles):
        tabs = tabs_for(use.name, use.mapping, roles.tabs, roles.layout, Findings())
        tabs += [moved[text] for text in use.mapping.sheet if text in moved]
        missing += [text for text in use.mapping.sheet if text not in moved and not roles.called(text)]
        missing += [use.name] * bool(use.mapping.headers and not use.mapping.sheet and not tabs)
        for tab in (tab for tab in tabs if tab in roles.grids):
            known, lacking = _known(roles, use, tab)
            found, missing = found | {(tab, text) for text in known}, missing + lacking
    names = {text: roles.pattern(tab, [tab]) for text, tab in moved.items()}
    return Fit(len(found), list(dict.fromkeys(missing)), names)


def rename_sheets(mapping: MappingFile, names: Mapping[str, str]) -> None:
    with mapping.editing() as content:
        for _, part in parts_in(content):
            if isinstance(sheet := part.get("sheet"), list):
                part["sheet"] = [names.get(text, text) for text in sheet]
            elif sheet:
                part["sheet"] = names.get(sheet, sheet)
