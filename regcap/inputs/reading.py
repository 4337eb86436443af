"""A grid to a typed table, with every column that the schema declares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from regcap.book.columns import CARRIED, Column, Sheet
from regcap.book.settings import PERMISSIONS, READING, SETTINGS, Settings
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import NO_DATE, Cells, Grid, blank, column_letter, from_objects
from regcap.inputs.layout import data_rows, find_header, letter, match_columns, near_miss, top_rows
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.parsing.codes import combine_rating_columns, translate
from regcap.inputs.parsing.columns import conventions_of, parse
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed
from regcap.problems import Findings, Problem, refusal
from regcap.table import Ints, Origin, Table, constant, labels
from regcap.version import FORMAT_VERSION


def empty_table(sheet: Sheet) -> Table:
    return _complete(sheet, Origin(sheet.name), {}, np.zeros(0, dtype=np.int64))


def read_table(grid: Grid, sheet: Sheet, mapping: SheetMapping, settings: Settings, findings: Findings) -> Table:
    """Raises if the sheet's shape cannot be made out; faults in cells go to `findings`."""
    if not grid.faults and not any(cells.filled.any() for cells in grid.columns):
        return empty_table(sheet)
    header = find_header(grid, sheet, mapping)
    matched = match_columns(grid, header, sheet, findings) if header.matches else {}
    wanted = [name for name, column in sheet.columns.items() if column.required or name in mapping.columns]
    if missing := [mapping.columns.get(name, name) for name in wanted if name not in matched]:
        remedy = "Add it, or name your own header in a mapping file, which regcap check drafts"
        raise refusal(f"has no column {', '.join(missing)}", remedy, grid.name)
    rows, numbers = data_rows(grid, header, sheet, matched, findings)
    conventions = conventions_of(grid, settings.given)
    columns: dict[str, Any] = {}
    for name, indices in matched.items():
        found = []
        for index in indices:
            cells = _unmerged(grid, index, sheet.columns[name], header.end)[rows]
            cells = translate(cells, mapping.values[name]) if name in mapping.values else cells
            origin = Origin(grid.name, {name: letter(grid, index)})
            faulty = {row + 1: what for (row, column), what in grid.faults.items() if column == index}
            found.append(_read_column(cells, sheet.columns[name], conventions, origin, numbers, faulty, findings))
        several = len(found) > 1 and sheet.columns[name].kind == "rating"
        columns[name] = combine_rating_columns([each.values for each in found]) if several else found[0].values
        if found[0].tenors is not None:
            columns[f"{name}_tenor"] = found[0].tenors
    used = {index for indices in matched.values() for index in indices}
    own = {text: grid.columns[i][rows].compact() for i, text in enumerate(header.texts) if text and i not in used}
    for text, cells in own.items():
        all_numbers = not len(cells.words) and np.isnat(cells.dates).all()
        columns[CARRIED + text] = cells.numbers if all_numbers else cells.display()
    letters = {name: letter(grid, indices[0]) for name, indices in matched.items()}
    return _complete(sheet, Origin(grid.name, letters, tuple(own)), columns, numbers)


def _unmerged(grid: Grid, index: int, column: Column, start: int) -> Cells:
    """A cell merged down several rows speaks for each. Not so an amount, which could be their sum."""
    spans = [(top, bottom) for top, bottom, left in grid.merged if left == index and start <= top < bottom]
    if not spans:
        return grid.columns[index]
    rows = np.arange(len(grid.columns[index]))
    for top, bottom in spans:
        rows[top : bottom + 1] = top
        if column.kind == "amount":
            grid.faults[top, index] = "an amount merged over several rows"
    return grid.columns[index][rows]


def _read_column(
    cells: Cells,
    column: Column,
    conventions: Conventions,
    origin: Origin,
    rows: Ints,
    faulty: dict[int, str],
    findings: Findings,
) -> Parsed:
    parsed = parse(cells, column, conventions)
    hollow = np.isin(rows, list(faulty)) if faulty else constant(False, len(rows))
    if hollow.any():
        remedy = "Mend it in Excel, recalculate and save; a blank here could change capital"
        values = [faulty[row] for row in rows[hollow].tolist()]
        findings.problems.append(
            Problem(f"{column.name} holds no usable value", remedy, "error", origin, column.name, rows[hollow], values)
        )
    if column.required and column.name != "mtm":  # one leg may carry it for the others
        parsed.faults.append(Fault(~cells.filled, "is blank", "Fill it in; nothing is assumed"))
    for fault in parsed.faults:
        if (found := fault.rows & ~hollow).any():
            shown = cells[found].compact().display()
            findings.problems.append(
                Problem(
                    f"{column.name} {fault.message}", fault.remedy, "error", origin, column.name, rows[found], shown
                )
            )
    return parsed


def _complete(sheet: Sheet, origin: Origin, columns: dict[str, Any], rows: Ints) -> Table:
    """With a blank column, which takes no memory, for each one that is absent."""
    size, complete = len(rows), {}
    for name, column in sheet.columns.items():
        if name in columns:
            complete[name] = columns[name]
        elif column.kind == "date":
            complete[name], complete[f"{name}_tenor"] = constant(NO_DATE, size), constant(np.nan, size)
        elif column.kind in ("amount", "rate", "count", "years", "flag"):
            complete[name] = constant(False if column.kind == "flag" else np.nan, size)
        elif column.kind in ("id", "text"):
            complete[name] = blank(size).display()
        else:
            complete[name] = labels(constant(np.int8(-1), size), column.choices)
    table = Table(origin, **complete | columns, row=rows)
    return table.assign(id=table[sheet.everyday[0].name]) if sheet.everyday[0].kind == "id" else table


def read_settings(grid: Grid | None, overrides: Mapping[str, Any], findings: Findings) -> Settings:
    """The `settings` sheet, with `overrides` laid over it."""
    entries = _setting_cells(grid, findings) if grid else {}
    for key, value in overrides.items():
        text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
        if name := _setting_name(key, "settings", findings):
            entries[name] = (from_objects([text]), f"setting {name}")
    given: dict[str, Any] = {}
    for column in dict.fromkeys([c.name for c in READING] + list(SETTINGS.columns)):  # how to read comes first
        cells, where = entries.get(column, (blank(1), "settings"))
        declared = SETTINGS.columns[column]
        parsed = parse(cells, declared, conventions_of(grid, given))
        faults = [fault for fault in parsed.faults if fault.rows.any()]
        if parsed.tenors is not None and not np.isnan(parsed.tenors[0]):
            faults.append(Fault(cells.filled, "is a tenor", "Enter a date"))
        if faults:
            findings.add(f"{column} = {cells.display()[0][:60]!r} {faults[0].message}", faults[0].remedy, where)
        elif cells.filled[0]:
            value = parsed.values[0]
            given[column] = value.item() if isinstance(value, np.generic) else value
        elif declared.required:
            findings.add(
                f"{column} is missing", f"Add a row for it to the settings sheet, or give --set {column}=...", where
            )
    settings = Settings(given)
    if unknown := set(settings.permissions) - {*PERMISSIONS, "none"}:
        message = f"permissions names {', '.join(sorted(unknown))}, which is not known"
        findings.add(message, f"Use any of: {', '.join(PERMISSIONS)}", entries["permissions"][1])
    if (settings.format_version or 1) > FORMAT_VERSION:
        findings.add("format_version is newer than this release", "Upgrade regcap", entries["format_version"][1])
    return settings


def _setting_name(key: str, where: str, findings: Findings) -> str | None:
    name = SETTINGS.headers.get(fold(key))
    if not name:
        near = near_miss(key, SETTINGS.headers)
        hint = f"If you meant {near}, rename it" if near else "Remove it, or see the list of settings"
        findings.add(f"the setting {key!r} is not known, and has no effect", hint, where, "warning")
    return name


def _setting_cells(grid: Grid, findings: Findings) -> dict[str, tuple[Cells, str]]:
    rows = top_rows(grid, 500)
    hits = [[fold(row[i]) in SETTINGS.headers for row in rows] for i in range(len(grid.columns) - 1)]
    if not any(map(any, hits)):
        return {}
    keys = max(range(len(hits)), key=lambda i: sum(hits[i]))
    # The values are in the column headed so, or else in the next that holds anything.
    right = range(keys + 1, len(grid.columns))
    headed = [i for i in right if "value" in [fold(row[i]) for row in [grid.headers or rows[0], *rows[:20]]]]
    values = next(iter(headed or [i for i in right if grid.columns[i].filled.any()]), keys + 1)
    entries: dict[str, tuple[Cells, str]] = {}
    for i, row in enumerate(rows):
        where = f"{grid.name}!{column_letter(values)}{i + 1 + (grid.headers is not None)}"
        if fold(row[values]) == "value" or not row[keys] or not (row[values] or hits[keys][i]):
            continue
        if name := _setting_name(row[keys], where, findings):
            if (i, values) in grid.faults:
                findings.add(f"{name} holds {grid.faults[i, values]}", "Mend it in Excel, and save", where)
            elif name in entries:
                findings.add(f"{name} is set twice", f"Remove this row or {entries[name][1]}", where)
            entries[name] = (grid.columns[values][i : i + 1], where)
    return entries
