"""xBRL-CSV report packages: one for each EBA module, to be merged into the bank's own filing."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from math import floor
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.problems import Problem
from regcap.render.delimited import csv_text
from regcap.returns.cells import Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import layout_data
from regcap.returns.questions import is_country, is_lei
from regcap.returns.uk import NO_XBRL
from regcap.returns.validation import close

_FRAMEWORKS = {"COREP_OF": ("COREP", "COREPOF", ""), "CODIS": ("PILLAR3", "CODIS", "pillar3")}


def _modules(filing: Filing) -> dict[str, list[Return]]:
    """The returns that have datapoints and are in date, by module."""
    listed, found = set(layout_data("filing_indicators")["module"]), dict[str, list[Return]]()
    for each in filing.returns:
        if each.layout.module in listed and each.layout.in_date and each.layout.status != "extract":
            found.setdefault(each.layout.module, []).append(each)
    return found


def why_no_package(calculation: Calculation, filing: Filing) -> str | None:
    settings = calculation.book.settings
    if calculation.rules.family == "uk":
        return NO_XBRL
    if not _modules(filing):
        return "no EBA taxonomy that regcap holds covers this rule set and date"
    if calculation.pro_forma_reasons:
        return "the run is pro forma"
    if not is_lei(settings.lei) or not is_country(settings.country):
        return "it needs a valid lei and a two-letter country in the settings"
    return _unfileable(filing)


def _unfileable(filing: Filing) -> str | None:
    """A leading # marks a special value. xBRL-CSV doubles it to mean itself, but the EBA forbids that too."""
    values = (
        figure.value for returns in _modules(filing).values() for each in returns for _, _, figure in each.filled()
    )
    if marked := sorted({value for value in values if isinstance(value, str) and value.startswith("#")}):
        return f"the EBA's rule CSV-045 allows no id or name that begins with #, as {', '.join(marked)} does"
    return None


def package_warnings(calculation: Calculation, filing: Filing) -> list[Problem]:
    """For a package that would have been written but for the book's own text."""
    reason = _unfileable(filing)
    if not reason or reason != why_no_package(calculation, filing):
        return []
    return [Problem(f"no xBRL package was written: {reason}", "Change it in the book", "warning")]


def write_packages(calculation: Calculation, filing: Filing, folder: Path) -> None:
    settings = calculation.book.settings
    subject = f"{settings.lei}.{'CON' if settings.consolidation == 'consolidated' else 'IND'}"
    for module, returns in _modules(filing).items():
        code, version = module.split()
        framework, short, subfolder = _FRAMEWORKS[code]
        digits = "".join(f"{int(part):02}" for part in version.split("."))
        created = f"{datetime.now(UTC):%Y%m%d%H%M%S%f}"[:-3]
        name = f"{subject}_{settings.country.upper()}_{framework}{digits}_{short}_{settings.as_of}_{created}"
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
        with ZipFile(folder / subfolder / f"{name}.zip", "w", ZIP_DEFLATED) as package:
            for path, text in _files(module, returns, subject, calculation).items():
                package.writestr(f"{name}/{path}", text)


def _facts(returns: list[Return]) -> dict[str, list[dict[str, Any]]]:
    """The lines of each table's file. A datapoint that tables share is written alike in each."""
    tables: dict[str, dict[tuple[Any, ...], dict[str, Any]]] = {}
    first: dict[tuple[Any, ...], Any] = {}
    for each in returns:
        open_rows = sorted((column.key, column.code) for column in each.layout.columns if column.key)
        open_sheets = {sheet.code: {sheet.key: sheet.code} for sheet in each.layout.sheets if sheet.key}
        for (sheet, row, _), slot, figure in each.filled():
            if slot.datapoint:
                keys = {name: _literal(each.value(row, code, sheet)) for name, code in open_rows}
                keys |= open_sheets.get(sheet, {})
                fact, value = (slot.datapoint, *keys.values()), figure.value
                if isinstance(value, float) and close(first.setdefault(fact, value), value):
                    value = first[fact]
                line = {"datapoint": slot.datapoint, "factValue": _literal(_rounded(value, slot.data_type))}
                tables.setdefault(slot.table, {})[fact] = line | keys
    return {table: list(lines.values()) for table, lines in tables.items()}


def _rounded(value: Any, data_type: str) -> Any:
    if data_type == "years":  # an integer to the taxonomy; the foundation approach's 2.5 and 0.5 go up
        return floor(round(value, 9) + 0.5)
    return round(value, 2) if data_type == "monetary" else value


def _files(module: str, returns: list[Return], subject: str, calculation: Calculation) -> dict[str, str]:
    settings, tables, indicators = calculation.book.settings, layout_data("tables"), layout_data("filing_indicators")
    tables, facts = tables[tables["module"] == module].set_index("table"), _facts(returns)
    types = {slot.data_type.replace("years", "integer") for each in returns for _, slot, _ in each.filled()}
    filed = set(tables.loc[list(facts), "filing_indicator"])
    decimals = {"monetary": 0, "percentage": 4, "integer": 0, "decimal": 2}
    parameters = [
        ("entityID", f"rs:{subject}"),
        ("refPeriod", settings.as_of),
        ("baseCurrency", f"iso4217:{settings.reporting_currency}"),
    ]
    parameters += [(f"decimals{kind.capitalize()}", places) for kind, places in decimals.items() if kind in types]
    report = {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [tables["entry_point"].iloc[0]]}
    templates = indicators[indicators["module"] == module]["template_id"]
    return {
        "META-INF/reportPackage.json": json.dumps(
            {"documentInfo": {"documentType": "https://xbrl.org/report-package/2023"}}
        ),
        "reports/report.json": json.dumps({"documentInfo": report}),
        "reports/parameters.csv": _csv(["name", "value"], parameters),
        "reports/FilingIndicators.csv": _csv(
            ["templateID", "reported"], [(name, _literal(name in filed)) for name in templates]
        ),
        **{
            f"reports/{tables.loc[table, 'csv_file']}": _csv(list(lines[0]), [list(line.values()) for line in lines])
            for table, lines in facts.items()
        },
    }


def _literal(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return np.format_float_positional(value + 0.0, trim="-")
    return value


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return csv_text(pd.DataFrame(list(rows), columns=header, dtype=object))
