"""The run folder: the returns, the report, the audit workbook, and the input that produced them."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from regcap.analysis import frames
from regcap.analysis.changes.period import Period, told
from regcap.analysis.record import TABLES
from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.engine import Calculation
from regcap.inputs.export import as_frames
from regcap.problems import Problem
from regcap.render.delimited import write_csv
from regcap.render.document import Paragraph
from regcap.render.excel.audit import write_audit
from regcap.render.excel.filling.fill import fill_templates
from regcap.render.excel.returns_workbook import write_returns
from regcap.render.html.drill_down import DrillDown
from regcap.render.html.page import write_html
from regcap.render.pages.movement import with_period
from regcap.render.pages.returns import readiness
from regcap.render.pages.run import RETURNS, run_document
from regcap.render.xbrl import package_warnings, why_no_package, write_packages
from regcap.returns.filing import Filing
from regcap.returns.readiness import verdict
from regcap.runs.contents import LARGEST, WORKBOOKS, content_digest
from regcap.runs.saving.folder import Sources, files_in, new_folder, write_json
from regcap.workings.ledger import Ledger

# Beside the book in input/. A file of the bank's own that has one of these names goes in the last.
RULES_FILE, OVERLAY_FOLDER, MAPPING_FILE = "input/rules.json", "input/overlay", "input/mapping.toml"
_NAMESAKES = "input/namesakes"
FILL_WARNINGS = "fill_warnings.csv"


def write_run(
    calculation: Calculation,
    filing: Filing,
    folder: Path,
    force: bool,
    fill: Path | None = None,
    audit_sets: Sequence[str] = (),
    previous: Mapping[str, Any] | None = None,
    sources: Sources = (),
    period: Period | None = None,
) -> list[Problem]:
    """Returns any warnings from the xBRL and the bank's own templates. `previous` says which run came before."""
    facts: dict[str, Any] = {"previous": previous}
    source = calculation.book.source
    with new_folder(folder, force, facts, [fill, source.path if source else None, *sources]) as draft:
        warnings = fill_templates(filing, fill, draft / "filled", calculation) if fill else []
        if fill:
            rows = [(", ".join(each.ids) or each.where, each.message, each.remedy) for each in warnings]
            write_csv(pd.DataFrame(rows, columns=["where", "what", "remedy"]), draft / FILL_WARNINGS)
        fill_folder(calculation, filing, draft, facts, audit_sets, period)
    return warnings + package_warnings(calculation, filing)


def fill_folder(
    calculation: Calculation,
    filing: Filing,
    draft: Path,
    facts: dict[str, Any],
    audit_sets: Sequence[str] = (),
    period: Period | None = None,
) -> None:
    """Write a run's files, and add to `facts` what its manifest must say."""
    facts |= {"kind": "run", **_keep_input(calculation, draft), "previous_sa_rwa": filing.previous_sa_rwa}
    write_json(frames.summary(calculation) | verdict(calculation, filing) | told(period), draft / "summary.json")
    write_csv(filing.frame(), draft / "returns.csv")
    write_csv(calculation.book.receipt.frame(), draft / "receipt.csv")
    _write_tables(calculation, draft / "tables")
    if not (no_package := why_no_package(calculation, filing)):
        write_packages(calculation, filing, draft / "xbrl")
    ledger = Ledger(calculation)
    write_audit(calculation, ledger, draft / "audit.xlsx", audit_sets, filing)
    package = (
        f"No xBRL package was written: {no_package}." if no_package else "The returns are also in xbrl/, as xBRL-CSV."
    )
    document = run_document(calculation, ledger, filing, Paragraph(package, is_note=True))
    document = replace(with_period(document, period), verdict=readiness(calculation, filing))
    write_returns(calculation, filing, document.money, draft / "returns.xlsx")
    drill = DrillDown(calculation, ledger, filing, document.money)
    write_html(document, draft / "report.html", "run.html", returns_section=RETURNS, drill=drill)
    facts["contents"] = {
        name: content_digest(path, name.startswith("input/"))
        for name, path in files_in(draft).items()
        if name.lower().endswith(WORKBOOKS) and path.stat().st_size <= LARGEST
    }


def _keep_input(calculation: Calculation, draft: Path) -> dict[str, Any]:
    """Store what is needed to calculate the run again, and say where it is."""
    book, approach, source = calculation.book, calculation.approach, calculation.book.source
    (draft / "input").mkdir()
    if source:
        for name, data in source.files.items():
            is_taken = f"input/{name.casefold()}" in (RULES_FILE, OVERLAY_FOLDER, MAPPING_FILE, _NAMESAKES)
            place = draft / (_NAMESAKES if is_taken else "input") / name
            place.parent.mkdir(exist_ok=True)
            place.write_bytes(data)
    else:
        for name, frame in as_frames(book).items():
            frame.to_parquet(draft / "input" / f"{name}.parquet", index=False)
    write_json(approach.rules.as_dict(), draft / RULES_FILE)
    overlay = f"{OVERLAY_FOLDER}/{approach.rules.name}.toml" if approach.rules.overlay else None
    for path, text in ((overlay, approach.rules.overlay), (MAPPING_FILE, book.mapping)):
        if path and text is not None:
            (draft / path).parent.mkdir(exist_ok=True)
            (draft / path).write_text(text, encoding="utf-8")
    return {
        "input": "input" if not source or source.is_folder else f"input/{next(iter(source.files))}",
        "input_exported": not source,
        "hypothetical": book.hypothetical,
        "mapping": None if book.mapping is None else MAPPING_FILE,
        "overrides": book.overrides,
        "rules": approach.rules.name,
        "rules_sha256": approach.rules.sha256,
        "overlay": overlay,
        "exposure_method": approach.exposure,
        "cva_method": approach.cva,
        "cva_method_chosen": calculation.stages.formula.cva == approach.cva,
        "pro_forma": bool(calculation.pro_forma_reasons),
        "settings": dict(book.settings.given),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "pandas", "scipy", "pyarrow")},
    }


def result_frames(calculation: Calculation) -> dict[str, pd.DataFrame]:
    """The tables other than the trades, which may be too many for one frame."""
    found = {name: make(calculation) for name, make in TABLES.items() if name != "trades"}
    charge = calculation.charge
    if len(calculation.book.financing):
        found["financing"] = frames.financing_frame(calculation)
    if calculation.default_funds:
        found["default_funds"] = frames.default_fund_frame(calculation)
    if isinstance(charge, SaCharge):
        found["sa_cva_buckets"] = charge.buckets.frame()
    if isinstance(charge, AdvancedCharge):
        found["cs01"] = charge.points.frame("time", "ee", "spread", "cs01")
        found["cs01"].insert(0, "netting_set_id", calculation.sets.id[charge.points.set])
    return found


def _write_tables(calculation: Calculation, folder: Path) -> None:
    folder.mkdir()
    for name, frame in result_frames(calculation).items():
        frame.to_parquet(folder / f"{name}.parquet", index=False)
    pieces = (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames.trade_frames(calculation))
    first = next(pieces)
    coded = [field.name for field in first.schema if pa.types.is_dictionary(field.type)]
    with parquet.ParquetWriter(
        folder / "trades.parquet", first.schema, use_dictionary=coded, write_statistics=False
    ) as writer:
        writer.write_table(first)
        for piece in pieces:
            writer.write_table(piece.cast(first.schema))
