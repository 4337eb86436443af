"""The `settings` sheet, with a mapping's and the command's laid over it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.settings import PERMISSIONS, READING, SETTINGS, Settings
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Cells, Grid, blank, column_letter, from_objects
from regcap.inputs.layout.headers import near_miss, slug, top_rows
from regcap.inputs.layout.tally import Tally, row_numbers
from regcap.inputs.layout.units import CURRENCIES
from regcap.inputs.parsing.columns import conventions_of, parse
from regcap.inputs.parsing.outcome import Fault
from regcap.problems import Findings
from regcap.version import FORMAT_VERSION

_ROWS_READ = 500
_UNITS = (1, 1_000, 1_000_000)

Entries = dict[str, tuple[Cells, str]]  # a setting -> its cell, and where that is


def read_settings(tally: Tally | None, overrides: Mapping[str, Any], findings: Findings) -> Settings:
    """`tally` is that of the settings sheet, if there is one."""
    entries = _entries(tally, findings) if tally else {}
    for key, value in overrides.items():
        text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
        if name := _setting_name(key, "settings", findings):
            entries[name] = (from_objects([text]), f"setting {name}")
    given: dict[str, Any] = {}
    for name in dict.fromkeys([column.name for column in READING] + list(SETTINGS.columns)):  # how to read comes first
        cells, where = entries.get(name, (blank(1), "settings"))
        if (value := _value(name, cells, where, tally.grid if tally else None, given, findings)) is not None:
            given[name] = value * given.get("amounts_in", 1) if SETTINGS.columns[name].is_money else value
    settings = Settings(given)
    if unknown := set(settings.permissions) - {*PERMISSIONS, "none"}:
        message = f"permissions names {', '.join(sorted(unknown))}, which is not known"
        findings.add(message, f"Use any of: {', '.join(PERMISSIONS)}", entries["permissions"][1])
    if (settings.format_version or 1) > FORMAT_VERSION:
        findings.add("format_version is newer than this release", "Upgrade regcap", entries["format_version"][1])
    if (settings.amounts_in or 1) not in _UNITS:
        findings.add(
            "amounts_in is not 1, 1000 or 1000000",
            "For another unit, give scales in a mapping file",
            entries["amounts_in"][1],
        )
    return settings


def _value(name: str, cells: Cells, where: str, grid: Grid | None, given: Mapping[str, Any], findings: Findings) -> Any:
    declared = SETTINGS.columns[name]
    if not cells.filled[0]:
        if declared.required:
            findings.add(
                f"{name} is missing", f"Add a row for it to the settings sheet, or give --set {name}=...", where
            )
        return None
    if name == "amounts_in" and cells.display()[0] in CURRENCIES:
        findings.ask("unit:settings", f"amounts_in says {cells.display()[0]}, which is no scale", "Enter 1", where)
        return None
    if name == "amounts_in" and len(cells.words):  # however its thousands are grouped, it is a whole number
        cells = from_objects([re.sub(r"(?<=\d)[,.' ](?=000(?![0-9]{4}))", "", cells.display()[0])])
    parsed = parse(cells, declared, conventions_of(grid, given))
    faults = [fault for fault in parsed.faults if fault.rows.any()]
    if parsed.tenors is not None and not np.isnan(parsed.tenors[0]):
        faults.append(Fault(cells.filled, "is a tenor", "Enter a date"))
    for fault in faults[:1]:
        message = f"{name} = {cells.display()[0][:60]!r} {fault.message}"
        if fault.question:
            findings.ask(f"{fault.question}:settings:{name}", message, fault.remedy, where)
        else:
            findings.add(message, fault.remedy, where, tolerable=fault.tolerable)
    value = parsed.values[0]
    if pd.isna(value) or any(not (fault.question or fault.tolerable) for fault in faults):
        return None
    return value.item() if isinstance(value, np.generic) else value


def _setting_name(key: str, where: str, findings: Findings) -> str | None:
    name = SETTINGS.headers.get(fold(key))
    if not name:
        near = near_miss(key, SETTINGS.headers)
        hint = f"If you meant {near}, rename it" if near else "Remove it, or see the list of settings"
        findings.ask(
            f"unknown_setting:{slug(key)}", f"the setting {key!r} is not known, and has no effect", hint, where
        )
    return name


def _entries(tally: Tally, findings: Findings) -> Entries:
    grid, rows = tally.grid, top_rows(tally.grid, _ROWS_READ)
    hits = [[fold(row[i]) in SETTINGS.headers for row in rows] for i in range(len(grid.columns) - 1)]
    if not any(map(any, hits)):
        return {}
    keys = max(range(len(hits)), key=lambda i: sum(hits[i]))
    # The values are in the column headed so, or else in the next that holds anything.
    right = range(keys + 1, len(grid.columns))
    headed = [i for i in right if "value" in [fold(row[i]) for row in [grid.headers or rows[0], *rows[:20]]]]
    values = next(iter(headed or [i for i in right if grid.columns[i].filled.any()]), keys + 1)
    entries: Entries = {}
    names: dict[int, str | None] = {}
    for i, row in enumerate(rows):
        where = f"{grid.name}!{column_letter(values)}{row_numbers(grid, np.array(i))}"
        if fold(row[values]) == "value" or not row[keys] or not (row[values] or hits[keys][i]):
            continue
        name = names[i] = _setting_name(row[keys], where, findings)
        if name and (i, values) in grid.faults:
            findings.add(f"{name} holds {grid.faults[i, values]}", "Mend it in Excel, and save", where)
        elif name in entries:
            findings.add(f"{name} is set twice", f"Remove this row or {entries[name][1]}", where)
        if name:
            entries[name] = (grid.columns[values][i : i + 1], where)
    tally.claim("read", "as settings", np.fromiter(filter(names.get, names), np.intp), [keys, values])
    tally.claim("left out", "no such setting", np.fromiter((i for i in names if not names[i]), np.intp))
    return entries
