"""Files or DataFrames to a Book."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.book.book import Book
from regcap.book.settings import SETTINGS, Settings
from regcap.book.sheets import MODELLED_SHEETS, SHEETS
from regcap.book.vocabulary import fold, spellings
from regcap.inputs import crif
from regcap.inputs.files.grid import Grid, from_frame
from regcap.inputs.files.source import open_sheets, read_source
from regcap.inputs.files.workbook import Openers
from regcap.inputs.layout import find_header, near_miss
from regcap.inputs.mapping.file import Layout, SheetMapping, read_mapping
from regcap.inputs.reading import empty_table, read_settings, read_table
from regcap.inputs.resolving.resolve import resolve
from regcap.problems import Findings, InputError, refusal
from regcap.table import Table, filled

SHEET_NAMES = spellings({sheet.name: sheet.aliases for sheet in (SETTINGS, *SHEETS.values())} | {"crif": ""})


def load_book(
    path: Path, mapping: Path | None = None, settings: Mapping[str, Any] | None = None, lenient: bool = False
) -> Book:
    layout = read_mapping(mapping) if mapping else Layout()
    source, findings = read_source(path), Findings(lenient=lenient)
    overrides = {**layout.settings, **(settings or {})}
    openers = open_sheets(source, findings, overrides.get("encoding"))
    named = name_sheets(openers, layout, findings)
    if not named and len(source.files) == 1 and len(openers) == 1:
        grid = next(iter(openers.values()))()
        named = {"crif": lambda: grid} if crif.is_crif(grid) else {}
    unread = {title: opener for title, opener in openers.items() if len(openers) > 1 and opener not in named.values()}
    extract = named.pop("crif")() if "crif" in named else None
    stated = named.pop("settings")() if "settings" in named else None
    implied = crif.implied_settings(extract) if extract and not stated else {}
    chosen = read_settings(stated, implied | overrides, findings)
    if chosen.encoding and source.is_folder:
        reopened = open_sheets(source, findings, chosen.encoding)
        named = {
            name: reopened[title] for name, opener in named.items() for title in openers if openers[title] is opener
        }
    converted = crif.read_crif(extract, chosen, findings) if extract else {}
    if both := set(converted) & set(named):
        findings.add(f"the CRIF rows and the {', '.join(both)} sheet overlap", "Supply one or the other", path.name)
    if "trades" not in named:
        _refuse_lost_trades(unread, findings)
    book = _book(named | {name: partial(converted.get, name) for name in converted}, layout, chosen, findings)
    return replace(book, source=source, mapping=layout.text, overrides=dict(settings or {}))


def _refuse_lost_trades(unread: Openers, findings: Findings) -> None:
    """One repo makes a book, so trades under another name could otherwise drop out of the return."""
    least = sum(column.required for column in SHEETS["trades"].columns.values())
    for title, opener in unread.items():
        if sum(cells.filled.sum() > 1 for cells in opener().columns) > least:
            findings.add(
                "there is no trades sheet, and this table is not read",
                "Name it in a mapping file, which regcap check drafts; if there are no trades, add an empty trades "
                "sheet",
                title,
            )


def _frame_openers(frames: Mapping[str, Any]) -> Openers:
    if unknown := [name for name in frames if name not in SHEETS]:
        raise refusal(f"there is no table called {', '.join(unknown)}", f"Use any of: {', '.join(SHEETS)}")
    given = {name: pd.DataFrame(frame) for name, frame in frames.items() if frame is not None}
    return {name: partial(from_frame, name, frame) for name, frame in given.items()}


def book_from_frames(settings: Mapping[str, Any] | pd.DataFrame, frames: Mapping[str, Any]) -> Book:
    findings = Findings()
    if isinstance(settings, pd.DataFrame):
        chosen = read_settings(from_frame("settings", settings), {}, findings)
    else:
        chosen = read_settings(None, settings, findings)
    return _book(_frame_openers(frames), Layout(), chosen, findings)


def load_additions(source: Path | Mapping[str, Any], settings: Settings) -> dict[str, Table]:
    """Some sheets of a book. A lone table of any name holds trades, or hedges if its header says so."""
    findings = Findings()
    openers = open_sheets(read_source(source), findings) if isinstance(source, Path) else _frame_openers(source)
    named = {name: opener for name, opener in name_sheets(openers, Layout(), findings).items() if name in SHEETS}
    if not named and len(openers) == 1:
        grid = next(iter(openers.values()))()
        named = {
            max(
                ("trades", "hedges"), key=lambda name: find_header(grid, SHEETS[name], SheetMapping()).matches
            ): lambda: grid
        }
    if not named:
        raise refusal("there is no sheet to add", "Name the sheets as in the book: trades, hedges, and so on")
    tables = _read_tables(named, Layout(), settings, findings)
    findings.raise_errors()
    return tables


def sheet_key(title: str) -> str:
    return fold(
        Path(title).stem if Path(title).suffix.lower() in (".csv", ".tsv", ".txt", ".parquet", ".pq") else title
    )


def name_sheets(openers: Openers, layout: Layout, findings: Findings) -> Openers:
    """The sheets that are ours, under our names."""
    mapped = {sheet_key(entry.sheet): name for name, entry in layout.sheets.items() if entry.sheet}
    known = {key: name for key, name in SHEET_NAMES.items() if name not in mapped.values()} | mapped
    titles: dict[str, str] = {}
    for title in openers:
        name = known.get(sheet_key(title))
        if name in titles:
            findings.add(f"both hold {name}", "Remove one, or choose in a mapping file", f"{titles[name]} and {title}")
        elif name:
            titles[name] = title
    for name in set(mapped.values()) - set(titles):
        findings.add(f"there is no sheet {layout.of(name).sheet!r}", "Correct the mapping file", f"mapping [{name}]")
    for title in [title for title in openers if title not in titles.values() and len(openers) > 1]:
        key = sheet_key(title)
        near = near_miss(key, known) or next((name for name in SHEETS if fold(name) in key), None)
        hint = f", but looks like {near}" if near else ""
        if near or not any(word in key for word in ("note", "readme", "help", "cover", "about", "list", "info")):
            findings.add(f"this sheet is not read{hint}", "If it holds input, rename it", title, "warning")
    return {name: openers[title] for name, title in titles.items()}


def _read_tables(named: Mapping[str, Any], layout: Layout, settings: Settings, findings: Findings) -> dict[str, Table]:
    tables = {}
    for name, opener in named.items():
        try:
            grid: Grid = opener()
            tables[name] = read_table(grid, SHEETS[name], layout.of(name), settings, findings)
        except InputError as error:
            findings.problems += error.problems
    return tables


def _book(named: Mapping[str, Any], layout: Layout, settings: Settings, findings: Findings) -> Book:
    tables = _read_tables(named, layout, settings, findings)
    remedy = "Add it, or name your own sheet in a mapping file, which regcap check drafts"
    # Netting sets alone are a book only if something other than trades gives their exposure.
    measured = "netting_sets" in tables and filled(tables["netting_sets"].ead).any()
    stand_ins = any(len(tables[name]) for name in MODELLED_SHEETS if name in tables) or measured
    absent = [] if "trades" in named or stand_ins or len(tables) < len(named) else ["trades"]
    if "counterparties" not in named and (absent or "trades" in named or "netting_sets" in named):
        absent.append("counterparties")
    for name in absent:
        findings.add(f"there is no {name} sheet", remedy)
    if absent or len(tables) < len(named):  # references into a sheet that is missing would only be noise
        findings.raise_errors()
    if not stand_ins and not len(tables["trades"]):
        findings.add("the book has no trades, and nothing that stands in for them", "Add its rows below the headers")
    return resolve(
        {name: tables[name] if name in tables else empty_table(sheet) for name, sheet in SHEETS.items()},
        settings,
        findings,
    )
