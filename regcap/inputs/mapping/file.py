"""A mapping file: where a bank's extract keeps each of our tables and columns, and how it writes them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from regcap.book.columns import Sheet
from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.inputs.mapping.derived import derived_in, extended
from regcap.problems import Findings, show
from regcap.toml import read_toml
from regcap.version import FORMAT_VERSION

Lists = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Legs:
    fixed: Sequence[str] = ("fixed", "fix")  # the codes of `leg` for a fixed leg
    mtm: str | None = None  # sum, repeated, or unsigned


@dataclass(frozen=True, eq=False)
class SheetMapping:
    """How to read some rows of one of our tables."""

    sheet: Sequence[str] = ()  # names or patterns
    header_row: int | None = None
    columns: Lists = field(default_factory=dict)  # ours -> their headers, of which the first that is filled counts
    join: Lists = field(default_factory=dict)  # ours -> their headers, to be joined by a slash
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # ours -> their code -> our code
    constants: Mapping[str, Any] = field(default_factory=dict)  # ours -> its value where no cell gives one
    scale: Mapping[str, float] = field(default_factory=dict)
    years: Sequence[str] = ()  # our date columns that hold a number of years
    where: Lists = field(default_factory=dict)  # their header -> the codes of this part's rows
    drop: Lists = field(default_factory=dict)
    keep: Lists = field(default_factory=dict)
    ignore: Sequence[str] = ()  # their headers that are only carried along
    on: str | None = None  # of a lookup: our column on which its rows are matched
    supplied: Sequence[str] = ()  # our columns that are not looked for by name, since the mapping gives them otherwise

    @property
    def headers(self) -> list[str]:
        """Those that are read."""
        return [text for texts in (*self.columns.values(), *self.join.values()) for text in texts]

    @property
    def filters(self) -> list[str]:
        return [*self.where, *self.drop, *self.keep]


@dataclass(frozen=True)
class TableMapping:
    parts: Sequence[SheetMapping] = (SheetMapping(),)
    lookups: Sequence[SheetMapping] = ()
    rows: Sequence[Mapping[str, Any]] = ()  # written out in the mapping itself
    legs: Legs | None = None
    has_parts: bool = False  # they are written as such


@dataclass(frozen=True)
class Layout:
    tables: Mapping[str, TableMapping] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    text: str | None = None

    def table(self, name: str) -> TableMapping:
        return self.tables.get(name, TableMapping())

    def of(self, name: str) -> Sequence[SheetMapping]:
        return self.table(name).parts


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _cell(value: Any) -> bool:
    return isinstance(value, str | int | float | date)


def _one_or_list(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(fits, value)) if isinstance(value, list) else fits(value)


def _table_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(fits, value.values()))


_TABLES = _one_or_list(lambda value: isinstance(value, dict))
_OF_PART: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(("sheet", "years", "ignore"), _one_or_list(_text)),
    **dict.fromkeys(("columns", "join"), _table_of(_one_or_list(_text))),
    **dict.fromkeys(("where", "drop", "keep"), _table_of(_one_or_list(_cell))),
    "header_row": lambda value: type(value) is int and 1 <= value <= 10_000,
    "values": _table_of(_table_of(_text)),
    "constants": _table_of(_cell),
    "scale": _table_of(lambda value: type(value) in (int, float) and value != 0),
}
_OF_TABLE = _OF_PART | {"parts": _TABLES, "lookup": _TABLES, "rows": _one_or_list(_table_of(_cell))}
_OF_LEGS = {"fixed": _one_or_list(_cell), "mtm": lambda value: value in ("sum", "repeated", "unsigned")}


def read_mapping(path: Path) -> Layout:
    text, document = read_toml(path, "mapping file")
    return layout_of(document, path.name, text)


def layout_of(document: dict[str, Any], file: str, text: str) -> Layout:
    """It takes `document` apart."""
    reader = _Reader(file)
    if document.pop("format_version", 1) not in range(1, FORMAT_VERSION + 1):
        reader.findings.add("has a format_version that this release does not know", "Upgrade regcap", file)
    tables, settings = {}, {}
    for name, entry in document.items():
        if not reader.known([name], ["settings", *SHEETS], ""):
            continue
        if not isinstance(entry, dict):
            reader.findings.add(f"{name} must be a table", f"Write [{name}] on a line of its own", file)
        elif name == "settings":
            tables[name] = TableMapping([SheetMapping([str(entry.pop("sheet"))] if "sheet" in entry else ())])
            settings = entry if reader.known(entry, SETTINGS.columns, "[settings]") else {}
        elif name == "answers":
            tables[name] = reader.answers(entry)
        else:
            tables[name] = reader.table(SHEETS[name], entry)
    reader.findings.raise_errors()
    return Layout(tables, settings, text)


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


class _Reader:
    def __init__(self, file: str) -> None:
        self.file, self.findings = file, Findings()

    def known(self, names: Collection[str], among: Collection[str], where: str) -> bool:
        for name in (name for name in names if name not in among):
            near = get_close_matches(name, list(among), 1)
            remedy = f"Did you mean {near[0]}? Correct it" if near else f"Use one of: {', '.join(among)}"
            self.findings.add(f"{name} is not known", remedy, f"{self.file} {where}".strip())
        return all(name in among for name in names)

    def shaped(self, entry: Mapping[str, Any], shapes: Mapping[str, Callable[[Any], bool]], where: str) -> bool:
        wrong = [key for key, value in entry.items() if key in shapes and not shapes[key](value)]
        if wrong:
            message = f"has an entry of the wrong type: {', '.join(wrong)}"
            self.findings.add(message, "See the mapping file in the manual", f"{self.file} {where}")
        return self.known(entry, shapes, where) and not wrong

    def answers(self, entry: dict[str, Any]) -> TableMapping:
        """Each key is a question's id. `sheet` names the bank's own sheet of answers."""
        self.shaped(entry, dict.fromkeys(entry, _text), "[answers]")
        sheet = [str(entry.pop("sheet"))] if "sheet" in entry else ()
        return TableMapping(
            [SheetMapping(sheet)], rows=[{"question": key, "note": note} for key, note in entry.items()]
        )

    def table(self, sheet: Sheet, entry: Mapping[str, Any]) -> TableMapping:
        where = f"[{sheet.name}]"
        shapes = _OF_TABLE | ({"legs": lambda value: isinstance(value, dict)} if sheet.name == "trades" else {})
        if not self.shaped(entry, shapes, where):
            return TableMapping()
        shared = {key: value for key, value in entry.items() if key in _OF_PART}
        own = [part for part in as_list(entry.get("parts", {})) if self.shaped(part, _OF_PART, where)]
        lookups = [
            each for each in as_list(entry.get("lookup", [])) if self.shaped(each, _OF_PART | {"on": _text}, where)
        ]
        if any("sheet" not in each for each in lookups):
            self.findings.add("has a lookup with no sheet", "Name the sheet or file to look in", f"{self.file} {where}")
        rows = [row for row in as_list(entry.get("rows", [])) if self.known(row, sheet.columns, where)]
        legs = entry.get("legs")
        if legs is not None and self.shaped(legs, _OF_LEGS, "[trades.legs]"):
            legs = Legs([show(code) for code in as_list(legs.get("fixed", list(Legs.fixed)))], legs.get("mtm"))
        return TableMapping(
            [self.part(sheet, _inheriting(part, shared)) for part in own],
            [self.part(sheet, {"on": sheet.key} | each) for each in lookups],
            rows,
            legs,
            "parts" in entry,
        )

    def part(self, sheet: Sheet, entry: Mapping[str, Any]) -> SheetMapping:
        found = dict(entry)
        for key in {"sheet", "years", "ignore"} & set(entry):
            found[key] = as_list(entry[key])
        for key in {"columns", "join", "where", "drop", "keep"} & set(entry):
            found[key] = {
                name: [c if _text(c) else show(c) for c in as_list(codes)] for name, codes in entry[key].items()
            }
        named = [*entry.get("columns", ()), *entry.get("join", ())]
        found["supplied"] = [*entry.get("supplied", ()), *(each.gives[0] for each in derived_in(sheet.name, named))]
        mapping, columns, where = SheetMapping(**found), extended(sheet, named).columns, f"[{sheet.name}]"
        self.known([*named, *mapping.values, *mapping.constants, *filter(None, [mapping.on])], columns, where)
        given = {name for each in derived_in(sheet.name, named) for name in each.gives}  # scale what gives them
        numeric = [name for name, column in columns.items() if column.is_numeric and name not in given]
        self.known(mapping.scale, [*numeric, *mapping.years], f"{where} scale")
        self.known(mapping.years, [name for name, column in columns.items() if column.kind == "date"], f"{where} years")
        return mapping


def _inheriting(part: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """A part adds to what its table says. Its own source for a column replaces the table's."""
    sources = ("columns", "join", "constants")
    own = {name for key in sources for name in part.get(key, ())}
    merged = dict(shared) | dict(part)
    for key in (key for key, value in shared.items() if isinstance(value, dict)):
        merged[key] = {k: v for k, v in shared[key].items() if key not in sources or k not in own} | part.get(key, {})
    merged["ignore"] = [*as_list(shared.get("ignore", [])), *as_list(part.get("ignore", []))]
    return merged | {"supplied": list(part.get("constants", ()))}
