"""Files or DataFrames to a Book."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.book.book import Book
from regcap.book.perimeter import View, folded
from regcap.book.settings import SETTINGS, Settings
from regcap.book.sheets import MODELLED_SHEETS, SHEETS
from regcap.book.sheets.entities import OWN_SETTINGS
from regcap.book.source import Source
from regcap.book.vocabulary import fold
from regcap.inputs import crif
from regcap.inputs.checks.control_totals import agree
from regcap.inputs.companies.selection import select
from regcap.inputs.files.grid import from_frame
from regcap.inputs.files.kept import Kept
from regcap.inputs.files.source import Tab, read_source, tabs_of
from regcap.inputs.layout.headers import find_header
from regcap.inputs.layout.tally import Tally
from regcap.inputs.mapping.file import Layout, SheetMapping, read_mapping
from regcap.inputs.mapping.legs import with_legs_joined
from regcap.inputs.reading.cells import empty_table
from regcap.inputs.reading.intake import Intake
from regcap.inputs.reading.leftovers import is_ignored
from regcap.inputs.reading.plan import ask_about_dates, is_namesake, own_name, plan, tabs_for
from regcap.inputs.reading.settings import read_settings
from regcap.inputs.reading.use import Use
from regcap.inputs.resolving.linking import spot_rates
from regcap.inputs.resolving.resolve import resolve
from regcap.problems import Findings, InputError, refusal
from regcap.table import Table, filled
from regcap.table.cores import one_allocator


def load_book(
    path: Path | Kept | Source,
    mapping: Path | Layout | None = None,
    settings: Mapping[str, Any] | None = None,
    lenient: bool = False,
) -> Book:
    """`lenient` is for the input of a filed run, which must open whatever this release would say of it."""
    layout = mapping if isinstance(mapping, Layout) else read_mapping(mapping) if mapping else Layout()
    source = path.source if isinstance(path, Kept) else path if isinstance(path, Source) else read_source(path)
    findings = Findings(lenient=lenient)
    list_tabs = path.tabs if isinstance(path, Kept) else partial(tabs_of, source)
    overrides = {**layout.settings, **(settings or {})}
    tabs = list_tabs(findings, overrides.get("encoding"))
    if len(tabs) == 1:
        tabs = [replace(tabs[0], open=cache(tabs[0].open))]
    stated, extract = _special("settings", tabs, layout, findings), _crif_tab(tabs, layout, findings)
    tally = Tally(stated.open()) if stated else None
    implied = crif.implied_settings(extract.open()) if extract and not stated else {}
    intake = Intake(layout, read_settings(tally, implied | overrides, findings), findings)
    if stated and tally:
        intake.add_settings(stated.title, tally)
    if intake.settings.encoding != overrides.get("encoding") and source.is_folder:
        tabs = list_tabs(findings, intake.settings.encoding)
        extract = _crif_tab(tabs, layout, Findings())
    book = _book(tabs, intake, settings or {}, source, extract)
    return replace(book, source=source, mapping=layout.text, overrides=dict(settings or {}))


def _special(name: str, tabs: Sequence[Tab], layout: Layout, findings: Findings) -> Tab | None:
    return next(iter(tabs_for(name, layout.of(name)[0], tabs, layout, findings)), None)


def _crif_tab(tabs: Sequence[Tab], layout: Layout, findings: Findings) -> Tab | None:
    if len(tabs) == 1 and not own_name(tabs[0]) and not plan(tabs, layout, Findings()):
        return tabs[0] if crif.is_crif(tabs[0].open()) else None
    return _special("crif", tabs, layout, findings)


def _frame_tabs(frames: Mapping[str, Any]) -> list[Tab]:
    if unknown := [name for name in frames if name not in SHEETS]:
        raise refusal(f"there is no table called {', '.join(unknown)}", f"Use any of: {', '.join(SHEETS)}")
    return [
        Tab(name, partial(from_frame, name, pd.DataFrame(frame))) for name, frame in frames.items() if frame is not None
    ]


def book_from_frames(settings: Mapping[str, Any] | pd.DataFrame, frames: Mapping[str, Any]) -> Book:
    findings = Findings()
    if isinstance(settings, pd.DataFrame):
        chosen = read_settings(Tally(from_frame("settings", settings)), {}, findings)
    else:
        chosen = read_settings(None, settings, findings)
    overrides = {} if isinstance(settings, pd.DataFrame) or "entity" not in settings else {"entity": chosen.entity}
    return _book(_frame_tabs(frames), Intake(Layout(), chosen, findings), overrides)


def of_entity(book: Book, entity: str | None, view: View = "individual") -> Book:
    """The same input as one company's book, or with None as the group's."""
    if not (whole := book.perimeter):
        return require_entity(book, entity)
    overrides, given = dict(book.overrides), dict(whole.settings.given)
    if whole.is_group and folded(entity or "") != folded(whole.entity or ""):  # these spoke of another reporter
        if whole.entity and (own := sorted(set(map(_setting, overrides)) & set(OWN_SETTINGS))):
            raise refusal(f"{', '.join(own)} was overridden for {whole.entity}", "Load the book with no entity")
        overrides = {
            key: value for key, value in overrides.items() if _setting(key) not in (*OWN_SETTINGS, "consolidation")
        }
    overrides = {key: value for key, value in overrides.items() if _setting(key) != "entity"} | {"entity": entity or ""}
    settings = Settings({name: value for name, value in (given | {"entity": entity}).items() if value is not None})
    found = _selected(whole.sheets, settings, overrides, Findings(whole.read, book.lenient), view)
    found = replace(found, receipt=book.receipt, source=book.source, mapping=book.mapping, overrides=overrides)
    return require_entity(found, entity)


def require_entity(book: Book, entity: str | None) -> Book:
    """The setting may be merely the bank's name, but one who asks for a company must get it."""
    if entity and not (book.perimeter and book.perimeter.entity):
        known = (
            f"Use one of: {', '.join(book.perimeter.companies)}"
            if book.perimeter
            else "Give the trades an entity column"
        )
        raise refusal(f"the book has no company {entity!r}", known)
    return book


def _setting(key: str) -> str:
    return SETTINGS.headers.get(fold(key), key)


def _selected(
    whole: Mapping[str, Table],
    settings: Settings,
    overrides: Mapping[str, Any],
    findings: Findings,
    view: View = "individual",
) -> Book:
    sheets, own, perimeter = select(whole, settings, set(map(_setting, overrides)), findings, view)
    return replace(resolve(sheets, own, findings), perimeter=perimeter)


def load_additions(source: Path | Mapping[str, Any], settings: Settings) -> dict[str, Table]:
    """Some sheets of a book. A lone table of any name holds trades, or hedges or financing if its header says so."""
    intake = Intake(Layout(), settings, Findings())
    tabs = tabs_of(read_source(source), intake.findings) if isinstance(source, Path) else _frame_tabs(source)
    uses = plan(tabs, intake.layout, intake.findings)
    if not uses and len(tabs) == 1:
        grid, kinds = tabs[0].open(), [Use(SHEETS[name], SheetMapping()) for name in ("trades", "hedges", "financing")]
        uses = {tabs[0]: [max(kinds, key=lambda use: use.names.score(find_header(grid, use.names).texts))]}
    if not uses:
        raise refusal("there is no sheet to add", "Name the sheets as in the book: trades, hedges, and so on")
    for tab, own in uses.items():
        intake.read(tab, own)
    tables = intake.tables()
    intake.receipt([tab for tab in tabs if own_name(tab) != "settings"], None, tables, ())
    intake.findings.raise_errors()
    return tables


@one_allocator()
def _book(
    tabs: Sequence[Tab],
    intake: Intake,
    overrides: Mapping[str, Any],
    source: Source | None = None,
    extract: Tab | None = None,
) -> Book:
    layout, settings, findings = intake.layout, intake.settings, intake.findings
    uses = plan([tab for tab in tabs if not is_ignored(tab, settings)], layout, findings)
    uses = {tab: own for tab, own in uses.items() if not is_namesake(tab, own)}
    if "as_of" in settings.given:
        ask_about_dates(list(uses), settings.as_of, findings)
    for tab, own in uses.items():
        intake.read(tab, own)
    if extract:
        crif.add_crif(extract, intake, {use.name for own in uses.values() for use in own})
    tables = intake.tables()
    controls = () if intake.failed else agree(tables, layout, settings.amounts_in or 1, findings)
    receipt = intake.receipt(tabs, source, tables, controls)
    try:
        book = _selected(_whole_book(tables, intake), settings, overrides, findings)
    except InputError as error:
        error.receipt = receipt
        raise
    return replace(book, receipt=receipt)


def _whole_book(found: Mapping[str, Table], intake: Intake) -> dict[str, Table]:
    """Every sheet, though it be empty. The control totals have done their work, and would not fit an edited book."""
    findings, settings = intake.findings, intake.settings
    tables = {name: found[name] if name in found and name != "control_totals" else empty_table(name) for name in SHEETS}
    # Netting sets alone are a book only if something other than trades gives their exposure.
    stand_ins = any(len(tables[name]) for name in (*MODELLED_SHEETS, "financing", "default_funds"))
    stand_ins |= bool(filled(tables["netting_sets"].column("ead")).any())
    absent = [] if "trades" in found or stand_ins or intake.failed else ["trades"]
    if (
        "counterparties" not in found
        and not intake.failed
        and (absent or {"trades", "netting_sets", "financing"} & found.keys())
    ):
        absent.append("counterparties")
    for name in absent:
        findings.add(
            f"there is no {name} sheet", "Add it, or name your own sheet in a mapping file, which regcap check drafts"
        )
    legs = intake.layout.table("trades").legs
    if absent or intake.failed or intake.is_reshaped or legs:  # further errors would only follow from these
        findings.raise_errors()
    if legs:
        rates = spot_rates(tables["fx_rates"], settings.reporting_currency)
        tables["trades"] = with_legs_joined(tables["trades"], legs, rates, findings)
        findings.raise_errors()
    if not stand_ins and not len(tables["trades"]):
        findings.add("the book has no trades, and nothing that stands in for them", "Add its rows below the headers")
    return tables
