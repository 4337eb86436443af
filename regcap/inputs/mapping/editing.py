"""A mapping file's text, changed so that all else in it stays as its author wrote it."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.inputs.mapping.derived import extended
from regcap.inputs.mapping.file import Layout, as_list, layout_of
from regcap.toml import read_toml
from regcap.version import FORMAT_VERSION

Keys = Sequence[str | int]
_NEW = f"# Give this file to regcap as --mapping.\nformat_version = {FORMAT_VERSION}\n"
_ADDED_SINGLY = 100
# What is true of one reporting date only. The UK's k1 figures are fixed once.
_AMOUNTS = (name for name, column in SETTINGS.columns.items() if column.is_money and not name.startswith("k1_"))
_DATED_SETTINGS = ("as_of", "prepared_by", "reviewed_by", *_AMOUNTS)
_DATED_ROWS = ("fx_rates", "derivative_size", "control_totals")
_CHANGING = ("date", "rating")
_THOUSANDS = 1000


class MappingFile:
    """A mapping's `text`. Each change is checked, and keeps the comments and all that it does not touch."""

    def __init__(self, path: str | PathLike[str] | None = None) -> None:
        self._name = Path(path).name if path else "mapping"
        self._take(*(read_toml(Path(path), "mapping file") if path else (_NEW, tomllib.loads(_NEW))))

    def _take(self, text: str, content: dict[str, Any]) -> None:
        self._layout: Layout = layout_of(deepcopy(content), self._name, text)
        self.text, self._content = text, content

    def copy(self) -> "MappingFile":
        return deepcopy(self)

    def save(self, path: str | PathLike[str]) -> None:
        Path(path).write_text(self.text, encoding="utf-8")

    @contextmanager
    def editing(self) -> Iterator[dict[str, Any]]:
        """The content as plain dictionaries and lists, to change in place."""
        yield (content := deepcopy(self._content))
        if content != self._content:
            layout_of(deepcopy(content), self._name, "")
            self._take(_rewritten(self.text, self._content, content), content)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self._layout.settings)

    @property
    def answers(self) -> dict[str, str]:
        return {row["question"]: row["note"] for row in self._layout.table("answers").rows}

    @property
    def rows(self) -> dict[str, list[dict[str, Any]]]:
        """Those that are written out in the mapping, by table."""
        tables = self._layout.tables.items()
        return {name: list(map(dict, table.rows)) for name, table in tables if table.rows and name != "answers"}

    def set(self, table: str, values: Mapping[str, Any]) -> None:
        """Keys of one table, such as `settings` or `answers`. None removes one."""
        with self.editing() as content:
            for key, value in values.items():
                put(content, [table, key], value)

    @property
    def dated(self) -> list[str]:
        """The settings and tables in it that hold for one reporting date only."""
        settings = [name for name in _DATED_SETTINGS if name in self.settings]
        return settings + [name for name in _DATED_ROWS if name in self.rows]

    def undate(self) -> None:
        """Take out all that is `dated`, for use in another period."""
        with self.editing() as content:
            for name in self.dated:
                put(content, [name, "rows"] if name in _DATED_ROWS else ["settings", name], None)

    @property
    def facts(self) -> dict[str, Any]:
        """All that it states and that time may change: what is `dated`, any other rows, and some constants.

        Those are the numbers, dates and ratings, each as `table.column` with the values of its parts.
        """
        found = {name: self.settings[name] for name in _DATED_SETTINGS if name in self.settings} | self.rows
        for name, table in ((name, table) for name, table in self._layout.tables.items() if name in SHEETS):
            for key, value in (pair for part in (*table.parts, *table.lookups) for pair in part.constants.items()):
                if (column := SHEETS[name].columns.get(key)) and (column.is_numeric or column.kind in _CHANGING):
                    found.setdefault(f"{name}.{key}", []).append(value)
        return found

    def keep_units(self, was: float, now: float) -> list[str]:
        """`amounts_in` multiplies a scale, so as it rises, lower those that give thousands already. Returns which."""
        kept = []
        with self.editing() as content:
            for name, part in parts_in(content) if now > was else ():
                for key, scale in part.get("scale", {}).items():
                    if abs(scale) >= _THOUSANDS and extended(SHEETS[name], [key]).columns[key].is_money:
                        part["scale"][key] = int(new) if (new := scale * was / now).is_integer() else new
                        kept.append(f"{name}.{key}")
        return list(dict.fromkeys(kept))


def parts_in(content: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each table, and each of its parts and lookups, after the table's name."""
    for name, table in content.items():
        if name in SHEETS and name != "answers":
            for part in (table, *as_list(table.get("parts", [])), *as_list(table.get("lookup", []))):
                yield name, part


def put(content: Any, keys: Keys, value: Any) -> None:
    """None removes the key, and then any table that it leaves empty. A lone table may stand for a list of one."""
    key, *rest = keys
    if isinstance(key, int):
        put(content[key] if isinstance(content, list) else content, rest, value)
    elif rest and (value is not None or key in content):
        put(content.setdefault(key, {}), rest, value)
        if content[key] == {}:
            del content[key]
    elif value is None:
        content.pop(key, None)
    else:
        content[key] = value


def _rewritten(text: str, old: dict[str, Any], new: dict[str, Any]) -> str:
    """If an unusual layout cannot be edited in place, the content is kept and the comments are not."""
    with suppress(TOMLKitError, ValueError, LookupError, TypeError):
        _follow(document := tomlkit.parse(text), old, new, many := dict[str, str]())
        edited = tomlkit.dumps(document)
        for stand_in, lines in many.items():
            edited = edited.replace(f"{stand_in} = 0\n", lines)
        if tomllib.loads(edited) == new:
            return edited
    return tomlkit.dumps(new)


def _follow(table: Any, old: dict[str, Any], new: dict[str, Any], many: dict[str, str]) -> None:
    """TOML Kit takes quadratic time over new keys, so a long run of them goes into `many` as lines."""
    for key in old.keys() - new.keys():
        del table[key]
    added = {key: value for key, value in new.items() if key not in old and isinstance(value, str)}
    if len(added) > _ADDED_SINGLY:
        table[stand_in := f"stand_in_{len(many)}"] = 0
        many[stand_in], old = "".join(tomlkit.dumps({key: value}) for key, value in added.items()), old | added
    for key, value in new.items():
        if (was := old.get(key)) == value:
            continue
        if key == "answers" and was is None:
            table[key], was = {}, {}
        if isinstance(was, dict) and isinstance(value, dict):
            _follow(table[key], was, value, many)
        elif _are_tables(was) and _are_tables(value) and len(old[key]) == len(value):
            for own, before, after in zip(table[key], old[key], value, strict=True):
                _follow(own, before, after, many)
        elif key == "rows" and _are_tables(value):
            table[key] = tomlkit.array().multiline(True)
            table[key].extend(map(_inline, value))
        else:
            table[key] = _inline(value) if isinstance(table, InlineTable) and isinstance(value, dict) else value


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _inline(value: dict[str, Any]) -> InlineTable:
    (table := tomlkit.inline_table()).update(value)
    return table
