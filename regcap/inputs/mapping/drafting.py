"""A first draft of a mapping file, from what an input holds. Each guess is a comment, for the user to confirm."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.book.columns import Sheet
from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.source import Tab, read_source, tabs_of
from regcap.inputs.layout.headers import HEADER_ROWS_SEARCHED, Matches, Names, find_header, near_miss, top_rows
from regcap.inputs.layout.strays import holds_table, is_help, resembled, undated
from regcap.inputs.layout.tally import height
from regcap.inputs.mapping.file import Layout, SheetMapping
from regcap.inputs.mapping.guessing import spoken_of
from regcap.inputs.mapping.study import CODES_LISTED, Study, likely_header
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.inputs.reading.plan import own_name
from regcap.inputs.reading.use import REPEATED
from regcap.problems import Findings, InputError
from regcap.version import FORMAT_VERSION

_TRADES = Names(SHEETS["trades"], SheetMapping())
_OF_TRADES = {"notional", "mtm", "end_date"}
# A sheet in the bank's own words may be one of these, if its headers speak of something in both sets.
_TOLD_BY = {
    "counterparties": ({"counterparty_id", "name"}, {"rating", "sector"}),
    "netting_sets": ({"netting_set_id"}, {"counterparty_id"}),
    "fx_rates": ({"currency"}, {"rate"}),
}
_SETTINGS = [
    "",
    "[settings]",
    "# as_of = 2026-12-31  # or give --set as_of=... each quarter",
    '# reporting_currency = "EUR"',
    '# rules = "eu"',
]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_quoted, texts))}]"


def draft_mapping(path: Path) -> str | None:
    """None if there is nothing to map."""
    try:
        tabs = tabs_of(read_source(path), Findings())
    except InputError:
        return None
    grids = {tab: grid for tab in tabs if (grid := table_in(tab))}
    lines = [] if "settings" in map(own_name, tabs) else list(_SETTINGS)
    for name, own in likely_sources(grids).items():
        lines += _Draft(SHEETS[name], own, grids).lines()
    head = ["# Complete the lines that apply and remove their #. Then pass this file with --mapping."]
    return "\n".join([*head, f"format_version = {FORMAT_VERSION}", *lines, ""]) if lines else None


def table_in(tab: Tab) -> Grid | None:
    try:
        grid = tab.open()
    except InputError:
        return None
    return grid if holds_table(grid) and not is_help(top_rows(grid, HEADER_ROWS_SEARCHED)) else None


def likely_sources(grids: dict[Tab, Grid]) -> dict[str, list[Tab]]:
    """The tabs that seem to feed each table: by their names, then by their headers, then by their size."""
    found: dict[str, list[Tab]] = {}
    for tab, grid in grids.items():
        alike = (resembled(grid, Layout()) or [""])[0]  # a sheet called FX may hold FX trades
        found.setdefault(alike if alike == "trades" else own_name(tab) or alike, []).append(tab)
    unknown = sorted(found.pop("", []), key=lambda tab: height(grids[tab]) * len(grids[tab].columns))
    words = {tab: spoken_of(likely_header(grids[tab], _TRADES).texts) for tab in grids}
    if "trades" not in found:  # a flat sheet resembles every table that it holds
        wide = [tab for tab in grids if not own_name(tab) and len(grids[tab].columns) >= 8]
        worded = [tab for tab in grids if not own_name(tab) and words[tab] >= _OF_TRADES]
        found["trades"] = worded or wide[:1] or unknown[-1:]
        found = {
            name: [tab for tab in own if name == "trades" or tab not in found["trades"]] for name, own in found.items()
        }
    unknown = [tab for tab in unknown if tab not in found["trades"]]
    for name, needed in _TOLD_BY.items():
        if not found.get(name) and (
            fitting := [tab for tab in unknown if words[tab] & needed[0] and words[tab] & needed[1]]
        ):
            found[name] = fitting[-1:]
            unknown.remove(fitting[-1])
    flat = found["trades"][:1]
    is_whole = any(words[tab] & {"rating", "sector"} for tab in flat)
    found["counterparties"] = found.get("counterparties") or (flat if is_whole else unknown[-1:] or flat)
    found["netting_sets"] = found.get("netting_sets") or [
        tab for tab in flat if "netting_set_id" in words[tab] or _has(grids[tab], "netting_set_id")
    ]
    return {name: found[name] for name in sorted(SHEETS, key=lambda name: name != "trades") if found.get(name)}


def _has(grid: Grid, column: str) -> bool:
    return column in _TRADES.match(find_header(grid, _TRADES))


@dataclass
class _Draft:
    sheet: Sheet
    tabs: list[Tab]
    grids: dict[Tab, Grid]

    def __post_init__(self) -> None:
        self.grid, self.names = self.grids[self.tabs[0]], Names(self.sheet, SheetMapping())
        self.header = likely_header(self.grid, self.names)
        self.is_flat = self.sheet.name in REPEATED and _has(self.grid, "notional") and not own_name(self.tabs[0])
        self.matched: Matches = self.names.match(self.header)
        taken = [index for index, text in enumerate(self.header.texts) if self._understood(text)]
        self.study = Study(self.sheet, self.grid, self.header, self.matched, taken)
        self.spare, self.guessed = self.study.spare, self.study.guessed(self.sheet.everyday)

    def _understood(self, text: str) -> bool:
        flat = not own_name(self.tabs[0]) and (self.is_flat or self.sheet.name == "trades")
        return any(fold(text) in SHEETS[name].headers for name in ("trades", *REPEATED[:3]) if flat)

    def lines(self) -> list[str]:
        name = self.sheet.name
        tables = {"columns": self._columns(), "constants": self._constants()}
        if not self.is_flat:
            tables |= {"drop": self._drops(), "scale": self._scales(), "legs": self._legs()}
        lines = list(self._opening())
        for key, found in tables.items():
            own = list(found)
            lines += [f"{'# ' * (key == 'legs')}[{name}.{key}]", *own] if own else []
        lines += self._values()
        return ["", f"[{name}]", *lines] if lines else []

    def _opening(self) -> Iterator[str]:
        titles = list(dict.fromkeys(undated(tab.title) for tab in self.tabs))
        if len(self.tabs) > 1 or own_name(self.tabs[0]) != self.sheet.name:
            there = ", ".join(_quoted(tab.title) for tab in self.grids)
            yield f"# sheet = {_listed(titles) if len(titles) > 1 else _quoted(titles[0])}  # of: {there}"
        if years := self.study.years:
            yield f"# years = {_listed(years)}  # these hold a number of years, not a date"
        headers = [self.header.texts[index] for index in self.spare if self._is_descriptive(index)]
        if headers and not self.is_flat:
            yield f"# ignore = {_listed(headers)}  # only those that bear on no figure"

    def _columns(self) -> Iterator[str]:
        texts, spare = self.header.texts, self.spare
        lacking = [name for name, column in self.sheet.columns.items() if column.required and name not in self.matched]
        if signed := self.study.is_signed:
            yield f"# signed_notional = {_quoted(texts[self.matched['notional'][0]])}  # positive is long"
        if not spare and (signed or not lacking):
            return
        yield f"# Your headers that were not matched: {', '.join(_quoted(texts[index]) for index in spare)}"
        yield from (
            f"#   {_quoted(texts[index])} holds {_plain(held.words)}"
            for index, held in spare.items()
            if not self.is_flat
        )
        near = self.study.near
        for column in (column for column in self.sheet.columns.values() if column.name not in self.matched):
            perhaps = f"Perhaps {_quoted(self.guessed[column.name])}. " if column.name in self.guessed else ""
            if column.name in near or perhaps or (column in self.sheet.everyday and lacking):
                note = "required. " * column.required + perhaps * (column.name not in near)
                yield f"# {column.name} = {_quoted(near.get(column.name, ''))}  # {note}{column.help}"
        yield from self._derived()

    def _is_descriptive(self, index: int) -> bool:
        """Safe to propose for `ignore`: no amount, date, currency or rating, and nothing that may be ours."""
        is_text = self.spare[index].kind in ("id", "label") and self.header.texts[index] not in self.guessed.values()
        return (
            is_text and not self.study.is_status(index) and not near_miss(self.header.texts[index], self.sheet.headers)
        )

    def _derived(self) -> Iterator[str]:
        for name, text in self.study.derived:
            yield f"# {name} = {_quoted(text)}" + "  # if collateral held is positive" * name.startswith("signed")

    def _constants(self) -> Iterator[str]:
        kinds = {"trades": "asset_class", "counterparties": "type"}
        if (name := kinds.get(self.sheet.name)) and not {name, "product"} & set(self.matched):
            yield f'# {name} = ""  # if every row has the same: {", ".join(self.sheet.columns[name].offered)}'

    def _drops(self) -> Iterator[str]:
        return (f"# {_quoted(text)} = {_listed(dead)}" for text, dead in self.study.drops.items())

    def _scales(self) -> Iterator[str]:
        settings = (top_rows(grid, 100) for tab, grid in self.grids.items() if own_name(tab) == "settings")
        if any("amountsin" in map(fold, row) and row[1] for rows in settings for row in rows):
            return
        for name, scale in self.study.scales.items():
            signed = "signed_" * (name == "notional" and self.study.is_signed)
            yield f"# {signed}{name} = {scale:.15g}  # check it against the title"

    def _legs(self) -> Iterator[str]:
        ids = self.study.cells(self.matched["trade_id"][0]).display() if "trade_id" in self.matched else []
        if self.sheet.name == "trades" and (pd.Series(ids).value_counts() == 2).any():
            yield '# fixed = ["fixed"]  # two rows share a trade_id: the codes in leg that mean a fixed leg'

    def _values(self) -> Iterator[str]:
        for name, at in self.matched.items():
            if (column := self.sheet.columns[name]).kind in ("choice", "flag", "rating"):
                cells = self.study.cells(at[0])
                unknown = np.any([fault.rows for fault in parse(cells, column, Conventions()).faults], axis=0)
                if codes := list(cells[unknown].display().unique()[:CODES_LISTED]):
                    yield from (
                        f"[{self.sheet.name}.values.{name}]",
                        f"# Ours: {', '.join(column.offered) or column.help}",
                    )
                    yield from (f'# {_quoted(code)} = ""' for code in codes)


def _plain(text: str) -> str:
    """Fit for a comment."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)
