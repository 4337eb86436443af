"""A mapping file: a bank's own names for sheets, columns and codes."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.problems import Findings, refusal
from regcap.version import FORMAT_VERSION


@dataclass(frozen=True)
class SheetMapping:
    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our column -> their header
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # our column -> their code -> ours
    ignore: Sequence[str] = ()  # their headers that only look like ours


@dataclass(frozen=True)
class Layout:
    sheets: Mapping[str, SheetMapping] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    text: str | None = None

    def of(self, sheet: str) -> SheetMapping:
        return self.sheets.get(sheet, SheetMapping())


_SHAPES = {"sheet": str, "header_row": int, "columns": dict, "values": dict, "ignore": list}


def read_mapping(path: Path) -> Layout:
    try:
        text = path.read_text(encoding="utf-8-sig")
        document = tomllib.loads(text)
    except (OSError, ValueError) as error:
        raise refusal(f"cannot be read as TOML ({error})", "Correct the mapping file", path.name) from None
    findings = Findings()

    def known(name: str, names: Any, where: str) -> bool:
        if name not in names:
            near = get_close_matches(name, list(names), 1)
            remedy = f"Did you mean {near[0]}? Correct it" if near else f"Use one of: {', '.join(names)}"
            findings.add(f"{name} is not known", remedy, f"{path.name} {where}".strip())
        return name in names

    if document.pop("format_version", 1) not in range(1, FORMAT_VERSION + 1):
        findings.add("has a format_version that this release does not know", "Upgrade regcap", path.name)
    sheets, settings = {}, {}
    for name, entry in document.items():
        if not known(name, ["settings", *SHEETS], ""):
            continue
        if not isinstance(entry, dict):
            findings.add(f"{name} must be a table", f"Write [{name}] on a line of its own", path.name)
        elif name == "settings":
            own = {key: value for key, value in entry.items() if key != "sheet"}
            settings = {key: value for key, value in own.items() if known(key, SETTINGS.columns, "[settings]")}
            sheets[name] = SheetMapping(str(entry["sheet"]) if "sheet" in entry else None)
        elif all([known(key, _SHAPES, f"[{name}]") for key in entry]):  # noqa: C419 (report every key)
            if not _well_shaped(entry):
                findings.add(
                    "has an entry of the wrong type", "See the mapping file in the manual", f"{path.name} [{name}]"
                )
                continue
            for column in [*entry.get("columns", ()), *entry.get("values", ())]:
                known(column, SHEETS[name].columns, f"[{name}]")
            sheets[name] = SheetMapping(**entry)
    findings.raise_errors()
    return Layout(sheets, settings, text)


def _well_shaped(entry: dict[str, Any]) -> bool:
    if not all(isinstance(value, _SHAPES[key]) for key, value in entry.items()) or entry.get("header_row", 1) < 1:
        return False
    codes = entry.get("values", {}).values()
    if not all(isinstance(table, dict) for table in codes):
        return False
    words = [*entry.get("columns", {}).values(), *entry.get("ignore", ()), *(w for t in codes for w in t.values())]
    return all(isinstance(word, str) for word in words)
