"""One table of a mapping beside the sheet that it reads: each of our columns, each of theirs, and their codes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.columns import Column
from regcap.book.sheets import SHEETS
from regcap.inputs.files.grid import Cells, from_objects
from regcap.inputs.files.source import Tab
from regcap.inputs.layout.headers import Header, Matches
from regcap.inputs.layout.tally import Tally, height, letter
from regcap.inputs.mapping.derived import DERIVED, extended
from regcap.inputs.mapping.editing import Keys, MappingFile, put
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.mapping.foreign_codes import guessed_code
from regcap.inputs.mapping.roles import Roles
from regcap.inputs.mapping.sides import Code, Ours, Theirs
from regcap.inputs.mapping.study import CODES_LISTED, Study
from regcap.inputs.parsing.columns import conventions_of, parse, without_markers
from regcap.inputs.reading.cells import translated
from regcap.inputs.reading.filters import Filters
from regcap.inputs.reading.intake import NO_AGREEMENT
from regcap.inputs.reading.use import Use, match_all
from regcap.problems import Findings, refusal, show
from regcap.table import Ints

_SAMPLES, _ROWS_SAMPLED, _UNKNOWN_LISTED = 3, 500, 300
_CODED = ("choice", "flag", "rating", "currency", "country")
_AGREEMENTS = ("netting_set_id", "margin_agreement_id")


@dataclass
class Choices:
    """Changes to a section. Whatever is not named stays, and None takes an entry out."""

    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)
    scale: Mapping[str, float | None] = field(default_factory=dict)
    years: Mapping[str, bool] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    drop: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignore: Mapping[str, bool] = field(default_factory=dict)


def sections(roles: Roles) -> Iterator["Section"]:
    """A sheet's first table comes first, and trades before all."""
    found: dict[Keys, list[tuple[Tab, Use]]] = {}
    for tab, uses in sorted(roles.uses.items(), key=lambda each: each[1][0].name != "trades"):
        for use in (use for use in uses if use.name != "answers" and height(roles.grids[tab])):
            table = roles.layout.table(use.name)
            if use.mapping.on:
                keys: Keys = (use.name, "lookup", table.lookups.index(use.mapping))
            else:
                keys = (use.name, "parts", table.parts.index(use.mapping)) if table.has_parts else (use.name,)
            found.setdefault(keys, []).append((tab, use))
    return (Section(roles, keys, [tab for tab, _ in own], own[0][1]) for keys, own in found.items())


class Section:
    """A table, or one of its parts or lookups. The headers and samples are those of its first sheet."""

    def __init__(self, roles: Roles, keys: Keys, tabs: Sequence[Tab], use: Use) -> None:
        self._roles, self._keys, self._tabs, self._use, self._own = roles, keys, tabs, use, use.mapping
        self._grid, self._uses = roles.grids[tabs[0]], roles.uses[tabs[0]]
        self.id, self.table, self.sheets = ".".join(map(str, keys)), use.name, [tab.title for tab in tabs]
        self.where, self.is_lookup, self.header_row = dict(self._own.where), bool(self._own.on), self._own.header_row
        self.leads, self.is_last = use.rank == self._uses[0].rank, use is self._uses[-1]
        self.has_choices = bool(self._own.columns or self._own.constants or self._own.ignore or self._own.values)
        self.place = int(keys[2]) if keys[2:] else 0  # among its table's parts, or lookups
        self.legs = roles.layout.table(use.name).legs

    @cached_property
    def _header(self) -> Header:
        return self._roles.header(self._tabs[0])

    @property
    def found_row(self) -> int | None:
        """The number of the row of headers; None if the file's format fixes it."""
        return None if self._grid.headers is not None else int(self._header.end)

    def _lenient(self, tab: Tab) -> list[Use]:
        """The sheet's uses, asking for no header that it lacks."""
        header, found = self._roles.header(tab), []
        for use in self._roles.uses[tab]:
            own = use.mapping
            where, drop, keep = (
                {t: c for t, c in each.items() if header.find(t)} for each in (own.where, own.drop, own.keep)
            )
            found.append(
                Use(use.declared, replace(own, where=where, drop=drop, keep=keep), frozenset(use.sheet.columns))
            )
        return found

    @cached_property
    def _matches(self) -> list[Matches]:
        return match_all(self._grid, self._header, self._lenient(self._tabs[0]), Findings())

    @property
    def _matched(self) -> Matches:
        return self._matches[self._uses.index(self._use)]

    @cached_property
    def _rows(self) -> dict[Tab, Ints]:
        found = {}
        for tab in self._tabs:
            grid, header = self._roles.grids[tab], self._roles.header(tab)
            filters = Filters(grid, header, np.arange(header.end, height(grid)))
            shares = zip(self._roles.uses[tab], filters.share(self._lenient(tab), Tally(grid), Findings()), strict=True)
            found[tab] = next(rows for use, rows in shares if use.mapping is self._own)
        return found

    def _headers(self, name: str) -> list[str]:
        given = self._own.columns.get(name) or self._own.join.get(name)
        return list(given or dict.fromkeys(self._header.texts[index] for index in self._matched.get(name, ())))

    @cached_property
    def ours(self) -> list[Ours]:
        own, declared = self._own, SHEETS[self.table]
        derived = [each.column for each in DERIVED.get(self.table, ())]
        needed = self._use.sheet.columns if self.is_lookup else extended(declared, [*own.columns, *own.join]).columns
        columns = (needed.get(each.name, each) for each in (*declared.everyday, *derived, *declared.rare))
        return [
            Ours(
                column,
                column.name in (each.name for each in declared.everyday),
                self._headers(column.name),
                column.name in own.join,
                own.constants.get(column.name),
                own.scale.get(column.name, 1),
                column.name in own.years,
                self._codes(column),
            )
            for column in columns
        ]

    @property
    def lacking(self) -> list[str]:
        """The required columns that nothing gives, and those whose header is not on the sheet."""
        excused = self._use.excused
        given = {each.column.name for each in self.ours if each.headers or each.constant is not None} | excused
        needed = {each.column.name for each in self.ours if each.column.required}
        if self.table == "trades" and not self.is_lookup and "product" not in given:
            needed.add("asset_class")
        absent = {each.column.name for each in self.ours if not all(map(self._header.find, each.headers))} - excused
        return [each.column.name for each in self.ours if each.column.name in (needed - given) | absent]

    def _codes(self, column: Column) -> list[Code]:
        if (column.kind not in _CODED and column.name not in _AGREEMENTS) or column.name in self._own.join:
            return []
        counts: dict[str, int] = {}
        conventions = conventions_of(self._grid, self._roles.settings.given)
        for tab, rows in self._rows.items():
            at = [index for text in self._headers(column.name) for index in self._roles.header(tab).find(text)]
            for cells in (without_markers(self._roles.grids[tab].columns[index][rows], conventions) for index in at):
                counts |= {code: counts.get(code, 0) + count for code, count in _counted(cells).items() if code}
        given = self._own.values.get(column.name, {})
        ours = {code.strip().casefold(): value for code, value in given.items()}
        if column.name in _AGREEMENTS:
            counts = {c: n for c, n in counts.items() if re.fullmatch(NO_AGREEMENT, c) or c.casefold() in ours}
        patterns = {code: value for code, value in given.items() if "*" in code}
        parsed = parse(translated(from_objects(list(counts)), patterns), column, conventions) if counts else None
        found = [
            Code(code, count, _reading(parsed, i, column), ours.get(code.casefold()))
            for i, (code, count) in enumerate(counts.items())
            if code.casefold() in ours or not _is_hundredth(parsed, i, column)
        ]
        found = [
            code if code.read_as or code.ours is not None else code._replace(guess=guessed_code(code.theirs, column))
            for code in found
        ]
        is_short = len(found) <= CODES_LISTED
        return [code for code in found if is_short or code.read_as is None or code.ours is not None][:_UNKNOWN_LISTED]

    @cached_property
    def theirs(self) -> list[Theirs]:
        found: dict[str, Theirs] = {}
        read, ignored = self._read_and_ignored()
        dropped = {index: list(codes) for text, codes in self._own.drop.items() for index in self._header.find(text)}
        for index, text in ((index, text) for index, text in enumerate(self._header.texts) if text):
            cells = self._grid.columns[index][self._header.end :]
            shown = cells[self._rows[self._tabs[0]] - self._header.end]
            samples = dict.fromkeys(shown[np.flatnonzero(shown.filled)[:_ROWS_SAMPLED]].spelled())
            is_coded = len(samples) <= CODES_LISTED and len(cells.compact().words) <= CODES_LISTED
            counts = _counted(cells) if is_coded and self.leads else {}
            codes = counts if len(counts) <= CODES_LISTED else {}
            spelled = {code.casefold(): code for code in codes}
            drops = [spelled.get(code.strip().casefold(), code) for code in dropped.get(index, ())]
            first = [show(each) for each in list(samples)[:_SAMPLES]]
            codes = codes | {code: 0 for code in drops if code not in codes}
            found.setdefault(
                text, Theirs(text, letter(self._grid, index), first, codes, index in read, index in ignored, drops)
            )
        return list(found.values())

    def _read_and_ignored(self) -> tuple[set[int], set[int]]:
        """The sheet's columns that any table reads or filters on; and those that any ignores."""
        read = {index for matched in self._matches for at in matched.values() for index in at}
        read |= {index for use in self._uses for text in use.mapping.filters for index in self._header.find(text)}
        return read, {index for use in self._uses for text in use.mapping.ignore for index in self._header.find(text)}

    def _study(self) -> Study:
        return Study(self._use.sheet, self._grid, self._header, self._matched, set.union(*self._read_and_ignored()))

    def guessed_columns(self) -> Choices:
        """On a flat sheet, a rating or a name is the counterparty's before it is the underlying's."""
        study, is_flat = self._study(), len({use.name for use in self._uses}) > 1
        given = {*self._own.constants, *self._own.supplied, *self._matched}
        wanted = [each for each in self._use.sheet.everyday if each.name not in given]
        wanted = [each for each in wanted if not (is_flat and each.name.startswith("underlying"))]
        found = {name: text for name, text in study.near.items() if name in (each.name for each in wanted)}
        for name, text in (
            *study.guessed(wanted).items(),
            *(each for each in study.derived if each[0] == "currency_pair"),
        ):
            if name not in found and text not in found.values():
                found[name] = text
        return Choices(columns={name: [text] for name, text in found.items()})

    def guessed_forms(self) -> Choices:
        """How the matched columns are written, and the rows that are no live trades."""
        study = self._study()
        scales = {} if self._roles.settings.amounts_in else study.scales
        signed = {"signed_notional": self._headers("notional"), "notional": []} if study.is_signed else {}
        return Choices(
            columns=signed,
            scale={"signed_" * (name in signed) + name: scale for name, scale in scales.items()},
            years=dict.fromkeys(study.years, True),
            drop={text: codes for text, codes in study.drops.items() if codes and self.leads},
        )

    def change(self, mapping: MappingFile, choices: Choices) -> None:
        """Only what differs is written, so a column that is found by its own name needs no entry."""
        with mapping.editing() as content:
            for keys, value in self._changes(choices):
                self._put(content, keys, value)

    def _put(self, content: dict[str, Any], keys: Keys, value: Any) -> None:
        """A part's translations of a column replace its table's, so it takes those first. A drop is the sheet's."""
        table, own = content.get(self.table), _at(content, self._keys)
        if self._keys[1:2] == ("parts",) and not _has(own, keys[:2]):
            if keys[0] == "drop" and not _has(own, ["sheet"]):
                return put(content, [self.table, *keys], value)
            if keys[0] == "values" and _has(table, keys[:2]):
                put(content, [*self._keys, *keys[:2]], dict(_at(table, keys[:2])))
            elif value is None and _has(table, keys):
                message = f"{'.'.join(map(str, keys))} is set for every part of {self.table}"
                raise refusal(message, "Choose another value here, or change it in the mapping's text")
        return put(content, [*self._keys, *keys], value)

    def _changes(self, choices: Choices) -> Iterator[tuple[Keys, Any]]:
        own, headers = self._own, {each.column.name: each.headers for each in self.ours}
        chosen = headers | {name: list(dict.fromkeys(texts)) for name, texts in choices.columns.items()}
        for name, texts in ((name, texts) for name, texts in chosen.items() if texts != headers.get(name)):
            key = "join" if name in own.join else "columns"
            yield (key, name), texts if texts[1:] else texts[0] if texts else None
        for name, value in choices.constants.items():
            if value != own.constants.get(name):
                yield ("constants", name), value
        for name, scale in choices.scale.items():
            if (wanted := scale if scale and chosen.get(name) else 1) != own.scale.get(name, 1):
                yield ("scale", name), None if wanted == 1 else int(wanted) if wanted == int(wanted) else wanted
        for name, codes in choices.values.items():
            written = {code.strip().casefold(): code for code in own.values.get(name, ())}
            for code, ours in ((written.get(code.casefold(), code), ours) for code, ours in codes.items()):
                if ours != own.values.get(name, {}).get(code):
                    yield ("values", name, code), ours
        yield from self._filters(choices)
        years = dict.fromkeys(own.years, True) | dict(choices.years)
        if (in_years := [name for name, is_so in years.items() if is_so]) != list(own.years):
            yield ("years",), in_years or None
        yield from self._ignored(choices, headers, chosen)

    def _filters(self, choices: Choices) -> Iterator[tuple[Keys, Any]]:
        dropped = {each.header: each.dropped for each in self.theirs}
        written = {self._header.texts[index]: text for text in self._own.drop for index in self._header.find(text)}
        for text, codes in choices.drop.items():
            if set(codes) != set(dropped.get(text, ())):
                yield ("drop", written.get(text, text)), list(codes) or None

    def _ignored(
        self, choices: Choices, before: Mapping[str, list[str]], after: Mapping[str, list[str]]
    ) -> Iterator[tuple[Keys, Any]]:
        """A header that regcap would take by its name is let go only by ignoring it."""
        used = {text for texts in after.values() for text in texts}
        usual = replace(self._use.names, mapping=SheetMapping()).name_of
        let_go = [text for name, texts in before.items() for text in texts if not after[name] and usual(text) == name]
        elsewhere = {each.header for each in self.theirs if each.is_ignored} - set(self._own.ignore)
        ticked = {text: is_so for text, is_so in choices.ignore.items() if text not in elsewhere}
        wanted = dict.fromkeys(self._own.ignore, True) | ticked | dict.fromkeys(let_go, True)
        ignored = [text for text, is_so in wanted.items() if is_so and text not in used]
        if set(ignored) != set(self._own.ignore):
            yield ("ignore",), ignored or None

    def set_header_row(self, mapping: MappingFile, header_row: int | None) -> None:
        with mapping.editing() as content:
            if header_row != self.header_row:
                put(content, [*self._keys, "header_row"], header_row)


def _counted(cells: Cells) -> dict[str, int]:
    counts = pd.Series(cells.compact().display()).fillna("").value_counts(sort=False)
    return {str(code): int(count) for code, count in counts.items()}


def _is_hundredth(parsed: Any, row: int, column: Column) -> bool:
    """GBp must not be offered for translation: as GBP, its amounts would be a hundred times too large."""
    return column.kind == "currency" and any(
        fault.rows[row] and "hundredth" in fault.message for fault in parsed.faults
    )


def _reading(parsed: Any, row: int, column: Column) -> str | None:
    if any(fault.rows[row] and not fault.question for fault in parsed.faults):
        return None
    return ("yes" if parsed.values[row] else "no") if column.kind == "flag" else show(parsed.values[row])


def _at(content: Any, keys: Keys) -> Any:
    for key in keys:
        if isinstance(key, str):
            content = content.get(key) if isinstance(content, dict) else None
        elif isinstance(content, list):
            content = content[key]
    return content


def _has(content: Any, keys: Keys) -> bool:
    return _at(content, keys) is not None
