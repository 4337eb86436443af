"""A first draft of a mapping file, for an input whose names are not ours."""

import json
from pathlib import Path

from regcap.book.columns import Sheet
from regcap.book.sheets import SHEETS
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.source import open_sheets, read_source
from regcap.inputs.layout import HEADER_ROWS_SEARCHED, Header, find_header, near_miss, top_rows
from regcap.inputs.loading import SHEET_NAMES, sheet_key
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.problems import Findings, InputError
from regcap.version import FORMAT_VERSION

_CODES_LISTED = 40


def draft_mapping(path: Path) -> str | None:
    """None if no name or code is unmatched. A guess is only ever a comment, for the user to confirm."""
    try:
        grids = {title: opener() for title, opener in open_sheets(read_source(path), Findings()).items()}
    except InputError:
        return None
    titles = {SHEET_NAMES[sheet_key(title)]: title for title in grids if sheet_key(title) in SHEET_NAMES}
    unclaimed = [title for title in grids if title not in titles.values()]
    lines = []
    if "settings" not in titles:
        lines += [
            "",
            "[settings]",
            "# as_of = 2026-12-31  (or give --set as_of=... each quarter)",
            '# reporting_currency = "EUR"',
        ]
    for name, sheet in SHEETS.items():
        if name in titles:
            lines += _section(sheet, grids[titles[name]], [])
            continue
        scores = {title: find_header(grids[title], sheet, SheetMapping()).matches for title in unclaimed}
        best = max(scores, key=scores.__getitem__, default=None)
        if best and (name in ("counterparties", "trades") or _fits_best(grids[best], sheet)):
            guess = f"# sheet = {_quoted(best if scores[best] else '')}  # one of: {', '.join(map(_quoted, unclaimed))}"
            lines += _section(sheet, grids[best], [guess])
    if not lines:
        return None
    head = ["# Complete the lines that apply and remove their #. Then pass this file with --mapping."]
    return "\n".join([*head, f"format_version = {FORMAT_VERSION}", *lines, ""])


def _fits_best(grid: Grid, sheet: Sheet) -> bool:
    scores = {other.name: find_header(grid, other, SheetMapping()).matches for other in SHEETS.values()}
    return scores[sheet.name] >= 2 and max(scores, key=scores.__getitem__) == sheet.name


def _section(sheet: Sheet, grid: Grid, opening: list[str]) -> list[str]:
    header = find_header(grid, sheet, SheetMapping())
    if not header.matches and grid.headers is None and (rows := top_rows(grid, HEADER_ROWS_SEARCHED)):
        fullest = max(range(len(rows)), key=lambda i: sum(map(bool, rows[i])))
        header = Header(fullest + 1, rows[fullest], [None] * len(rows[fullest]))
    spare = [text for text, name in zip(header.texts, header.names, strict=True) if text and not name]
    guesses = {near_miss(text, sheet.headers): text for text in spare}
    lines = []
    if opening or any(column.required and name not in header.names for name, column in sheet.columns.items()):
        lines += [f"[{sheet.name}.columns]", f"# Your headers that were not matched: {', '.join(map(_quoted, spare))}"]
        for column in sheet.columns.values():
            if column.name in header.names:
                lines.append(f"{column.name} = {_quoted(header.texts[header.names.index(column.name)])}")
            elif column in sheet.everyday or column.name in guesses:
                note = "required. " if column.required else ""
                lines.append(f"# {column.name} = {_quoted(guesses.get(column.name, ''))}  # {note}{column.help}")
    for index, name in enumerate(header.names):
        if name and (column := sheet.columns[name]).kind in ("choice", "flag", "rating"):
            cells = grid.columns[index][header.end :]
            unknown = [fault.rows for fault in parse(cells, column, Conventions()).faults][-1]
            if codes := list(cells[unknown].display().unique()[:_CODES_LISTED]):
                lines += [f"[{sheet.name}.values.{name}]", f"# Ours: {', '.join(column.choices) or column.help}"]
                lines += [f'# {_quoted(code)} = ""' for code in codes]
    return ["", f"[{sheet.name}]", *opening, *lines] if lines else []


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
