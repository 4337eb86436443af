"""Which of our tables each of an input's sheets holds: as a mapping has it, as it seems, and as the user says."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.inputs import crif
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.kept import Kept
from regcap.inputs.files.source import Tab
from regcap.inputs.layout.headers import Header, Names
from regcap.inputs.layout.strays import undated
from regcap.inputs.layout.tally import Tally, height
from regcap.inputs.mapping.drafting import likely_sources, table_in
from regcap.inputs.mapping.editing import MappingFile, put
from regcap.inputs.mapping.file import Layout, SheetMapping, as_list
from regcap.inputs.mapping.study import likely_header
from regcap.inputs.reading.leftovers import is_ignored
from regcap.inputs.reading.plan import is_namesake, own_name, plan, tabs_for
from regcap.inputs.reading.settings import read_settings
from regcap.inputs.reading.use import Use
from regcap.problems import Findings, InputError, refusal

IGNORED, LOOKUP = "ignore", ":lookup"
_OF_THE_TABLE = ("parts", "lookup", "rows", "legs")


class SheetInfo(NamedTuple):
    title: str
    rows: int
    headers: list[str]
    holds: list[str]  # our tables, the first of which leads; `counterparties:lookup`; `settings`; or `ignore`
    guess: list[str]  # the same, for a sheet that seems to hold what nothing else does


class Roles:
    """An input under a mapping."""

    def __init__(self, kept: Kept, layout: Layout) -> None:
        self.layout, self.tabs = layout, kept.tabs(Findings(), layout.settings.get("encoding"))
        self._stated = next(iter(tabs_for("settings", layout.of("settings")[0], self.tabs, layout, Findings())), None)
        self.settings = self.read_settings(layout.settings)
        if self.settings.encoding != layout.settings.get("encoding") and kept.source.is_folder:
            self.tabs = kept.tabs(Findings(), self.settings.encoding)
        self.grids: dict[Tab, Grid] = {}
        for tab in self.tabs:
            with suppress(InputError):
                self.grids[tab] = tab.open()

    def read_settings(self, overrides: Mapping[str, Any]) -> Settings:
        with suppress(InputError):
            return read_settings(Tally(self._stated.open()) if self._stated else None, overrides, Findings())
        return read_settings(None, overrides, Findings())

    @cached_property
    def uses(self) -> dict[Tab, list[Use]]:
        found = plan([tab for tab in self.grids if not is_ignored(tab, self.settings)], self.layout, Findings())
        return {tab: own for tab, own in found.items() if not is_namesake(tab, own)}

    def header(self, tab: Tab) -> Header:
        names = self.uses[tab][0].names if tab in self.uses else Names(SHEETS["trades"], SheetMapping())
        return likely_header(self.grids[tab], names)

    def holds(self, tab: Tab) -> list[str]:
        if self._stated and tab.title == self._stated.title:
            return ["settings"]
        if is_ignored(tab, self.settings):
            return [IGNORED]
        found = (use.name + LOOKUP * bool(use.mapping.on) for use in self.uses.get(tab, ()))
        is_crif = tab in self.grids and (own_name(tab) == "crif" or len(self.tabs) == 1) and crif.is_crif(tab.open())
        return list(dict.fromkeys(found)) or ["crif"] * is_crif

    @cached_property
    def sheets(self) -> list[SheetInfo]:
        """Those that hold a table, or are read."""
        tables = {tab: grid for tab in self.grids if (grid := table_in(tab))}
        guesses, found = self._guesses(tables), []
        for tab in (tab for tab in self.grids if tab in tables or self.holds(tab)):
            header = self.header(tab)
            texts = [text for text in header.texts if text]
            found.append(SheetInfo(tab.title, height(tab.open()) - header.end, texts, self.holds(tab), guesses[tab]))
        return found

    def _guesses(self, tables: dict[Tab, Grid]) -> dict[Tab, list[str]]:
        """What a mapping says is not questioned. Without one, a sheet that is read may give further tables."""
        holds = {tab: self.holds(tab) for tab in self.grids}
        mapped = self.layout.tables.keys() - {"settings", "answers"}
        read, found = mapped.union(*holds.values()), {tab: list[str]() for tab in self.grids}
        for name, tabs in () if "crif" in read else likely_sources(tables).items():
            for tab in tabs:
                is_free = not holds[tab] or (not mapped and holds[tab] == ["trades"])
                if is_free and (name not in read or (name == "trades" and not holds[tab] and not mapped)):
                    found[tab] = [*(found[tab] or holds[tab]), name]
        return found

    def pattern(self, tab: Tab, among: Collection[Tab]) -> str:
        """The name that is likeliest to find it next quarter, and finds no sheet outside `among` now."""
        for text in (undated(name) for name in (*tab.names[:1], tab.title)):
            if all(other in among for other in self.tabs if other.fits(text) or other.is_called(text)):
                return text
        return tab.title

    def _named(self, tabs: Sequence[Tab]) -> str | list[str]:
        names = list(dict.fromkeys(self.pattern(tab, tabs) for tab in tabs))
        return names if names[1:] else names[0]

    def assign(self, mapping: MappingFile, holds: Mapping[str, Sequence[str]]) -> None:
        """A sheet that is not named keeps what it has. Only the tables whose sheets change are written."""
        now = {tab: self.holds(tab) for tab in self.grids}
        wanted = {tab: list(holds.get(tab.title, own)) for tab, own in now.items()}
        with mapping.editing() as content:
            for role in dict.fromkeys(role for own in (*wanted.values(), *now.values()) for role in own):
                tabs = [tab for tab, own in wanted.items() if role in own]
                if tabs != [tab for tab, own in now.items() if role in own] or self._lacks_a_sheet(role):
                    self._assign(content, role, tabs)
            for name in (name for name in self.layout.tables if self._lacks_a_sheet(name)):
                if not any(name in own for own in wanted.values()):
                    self._assign(content, name, [])

    def _lacks_a_sheet(self, name: str) -> bool:
        return any(not self.called(text) for part in self.layout.of(name) for text in part.sheet)

    def called(self, text: str) -> list[Tab]:
        return tabs_for("", SheetMapping([text]), self.tabs, self.layout, Findings())

    def _assign(self, content: dict[str, Any], role: str, tabs: list[Tab]) -> None:
        name = role.removesuffix(LOOKUP)
        if role == IGNORED:
            stated = filter(None, map(str.strip, (self.settings.ignore_sheets or "").split(",")))
            absent = [text for text in stated if not any(tab.fits(text) for tab in self.grids)]
            names = dict.fromkeys([*absent, *(self.pattern(tab, tabs).replace(",", "?") for tab in tabs)])
            put(content, ["settings", "ignore_sheets"], ", ".join(names))
        elif role in ("settings", "answers"):
            put(content, [role, "sheet"], self.pattern(tabs[0], tabs) if tabs else None)
        elif name not in SHEETS:
            raise refusal(f"there is no table called {name}", f"Use any of: {', '.join(SHEETS)}")
        elif role != name:
            put(content, [name, "lookup"], self._by_sheet(content.get(name, {}).get("lookup", []), tabs) or None)
        elif tabs:
            self._feed(content.setdefault(name, {}), tabs)
        else:
            for key in [key for key in content.get(name, ()) if key not in ("rows", "lookup")]:
                put(content, [name, key], None)

    def _feed(self, table: dict[str, Any], tabs: list[Tab]) -> None:
        """Sheets whose headers differ each need a part of their own."""
        parts = as_list(table.get("parts", []))
        if parts and all("sheet" in part for part in parts):
            table["parts"] = self._by_sheet(parts, tabs)
        elif parts or len(self._alike(tabs)) == 1:
            table["sheet"] = self._named(tabs)
        else:
            own = {key: table.pop(key) for key in list(table) if key not in _OF_THE_TABLE}
            table["parts"] = self._by_sheet([own] if "sheet" in own else [], tabs)
            table["parts"][0] |= {} if "sheet" in own else own

    def _by_sheet(self, parts: Any, tabs: list[Tab]) -> list[dict[str, Any]]:
        """The parts that still have a sheet, and a new one for each further layout."""
        kept, left = [], list(tabs)
        for part in as_list(parts):
            had = [tab for text in as_list(part["sheet"]) for tab in self.called(text)]
            if own := [tab for tab in had if tab in tabs]:
                kept.append(part if own == had else part | {"sheet": self._named(own)})
                left = [tab for tab in left if tab not in own]
        return kept + [{"sheet": self._named(own)} for own in self._alike(left)]

    def _alike(self, tabs: Sequence[Tab]) -> list[list[Tab]]:
        found: dict[frozenset[str], list[Tab]] = {}
        for tab in tabs:
            found.setdefault(frozenset(self.header(tab).texts), []).append(tab)
        return list(found.values())
