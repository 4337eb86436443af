"""The outputs of a run against its returns.csv, each read from the file itself."""

import csv
import io
import json
import math
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from html import unescape
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from regcap.book.vocabulary import fold
from regcap.problems import Findings
from regcap.render.excel.filling import fill
from regcap.render.html.drill_down import shown_value
from regcap.returns.cells import Address, Return
from regcap.returns.layouts import layout_data, layout_for
from regcap.runs.contents import UNREADABLE, sheet_rows
from regcap.runs.reopening import MALFORMED, StoredRun

SHOWN = 5  # of the differences in one file or column
Cells = dict[Address, Any]
# Each total of summary.json, and the sets of cells that must each add up to it.
_TOTALS = {
    "ead": [[("C 34.02", "0001", "0110", "0160")]],
    "ccr_rwa": [[("C 34.02", "0001", "0110", "0200")]],
    "cva_capital": [[("C 25.01", "", "0010", "0280")]],
    "cva_rwa": [
        [("C 02.00", "", "0640", "0010")],
        [("C 25.00", "", "0010", "0090")],
        [("CCR2", "", "5", "b")],
        [("CVA1", "", "3", "b"), ("CVA2", "", "3", "a"), ("CVA3", "", "7", "a")],
    ],
}
# Release 0.2.0 had the charge for derivatives held through funds in these totals, and not in the summary.
_WITH_FUNDS = {
    "C 25.01": (("", "0010", "0280"), ("", "0010", "0050")),
    "C 02.00": (("", "0640", "0010"), ("", "0676", "0010")),
}
_HEADLINES = {
    "CVA capital": "cva_capital",
    "CVA RWA": "cva_rwa",
    "Exposure value": "ead",
    "Default-risk RWA": "ccr_rwa",
    "Default-fund RWA": "default_fund_rwa",
    "Total RWA": "total_rwa",
}
_SHARED_BY_NAME = ("standardised", "ba-reduced", "ba-full")
_LISTS = ("Ready to file", "Blank cells", "Checks")  # the sheets of returns.xlsx that only name templates
_FLAGS = {"True": ("yes", "true"), "False": ("no", "false")}


def disagreements(stored: StoredRun) -> dict[str, list[str]]:
    """For each output that was compared, where it contradicts returns.csv."""
    checks: dict[str, Callable[[StoredRun, Path], Iterator[str]]] = {
        "summary.json": _in_summary,
        "returns.xlsx": _in_workbook,
        "report.html": _in_report,
        **{name: _in_filled_copy for name in stored.listed if name.startswith("filled/")},
        **{name: _in_package for name in stored.listed if name.startswith("xbrl/")},
    }
    if stored.is_from_earlier_release:  # this release's tables must recompute, which is more
        checks["tables/counterparties.parquet"] = _in_parties
    try:
        _filed(stored)
    except MALFORMED:
        return {"returns.csv": ["cannot be read, so nothing was compared with it"]}
    found = {}
    for name in (name for name in checks if name in stored.present):
        try:
            lines = list(checks[name](stored, stored.present[name]))
        except (*MALFORMED, *UNREADABLE, csv.Error, zlib.error):
            lines = ["cannot be read"]
        found[name] = lines[:SHOWN] + [f"{len(lines) - SHOWN:,} more disagree"] * (len(lines) > SHOWN)
    return found


def plain(value: object) -> str:
    """Text without what a format adds or cannot hold: a guard before a formula, escapes, and control characters."""
    text = re.sub(r"_x[0-9A-F]{4}_|[\s\x00-\x1f\x7f-\x9f\u2060\ufffd-\uffff]", "", str(value))
    return text.lstrip("'#")


def close(left: float, right: float, margin: float = 0.0) -> bool:
    return math.isclose(left, right, rel_tol=1e-12, abs_tol=margin * (1 + 1e-6) + 1e-9 + 1e-15 * abs(right))


def _adds_up(parts: float, total: float) -> bool:
    return math.isclose(parts, total, rel_tol=1e-9, abs_tol=1e-6)


def _same(filed: str | None, shown: Any, margin: float = 0.0) -> bool:
    """`filed` is the text of returns.csv. A `margin` allows for the rounding of a number that is shown as text."""
    if filed is None or shown is None:
        return not filed and shown in (None, "")
    if plain(shown) in map(plain, (filed, shown_value(filed), *_FLAGS.get(filed, ()))):
        return True
    try:
        return close(float(shown), float(filed), margin)
    except (TypeError, ValueError):
        return False


def _same_as_printed(filed: str | None, text: str | None) -> bool:
    number = re.fullmatch(r"([-−]?[\d,]+)(?:\.(\d+))?(%?)", text or "")
    if not number:
        return _same(filed, text)
    unit = 0.01 if number[3] else 1.0
    value = float(number[0].replace("−", "-").replace(",", "").rstrip("%")) * unit
    return _same(filed, text) or _same(filed, value, unit * 0.5 * 10.0 ** -len(number[2] or ""))


def _filed(stored: StoredRun) -> dict[str, Cells]:
    found: dict[str, Cells] = {}
    for cell in stored.returns.itertuples():
        found.setdefault(cell.template, {})[cell.sheet, cell.row, cell.column] = cell.value
    return found


def _against(template: str, filed: Cells, shown: Cells, same: Callable[[Any, Any], bool] = _same) -> Iterator[str]:
    for address in filed | shown:
        if not same(filed.get(address), shown.get(address)):
            sheet, row, column = address
            cell = f"{template}{f' sheet {sheet}' if sheet else ''} r{row} c{column}"
            value = str(shown.get(address, "")) or "blank"
            yield f"{cell} is {value}, but returns.csv has {filed.get(address, 'nothing')}"


def _in_summary(stored: StoredRun, _: Path) -> Iterator[str]:
    filed, summary = _filed(stored), stored.summary
    for template, (total_cell, funds_cell) in _WITH_FUNDS.items() if summary.get("version") == "0.2.0" else ():
        if funds_cell in (cells := filed.get(template, {})) and total_cell in cells:
            cells[total_cell] = float(cells[total_cell]) - float(cells[funds_cell])
    for name, ties in _TOTALS.items():
        for tie in ties:
            parts = {cell[0]: filed[cell[0]][cell[1:]] for cell in tie if cell[1:] in filed.get(cell[0], {})}
            if parts and not _adds_up(total := sum(map(float, parts.values())), summary[name]):
                yield f"{name} is {summary[name]}, but {' plus '.join(parts)} in returns.csv has {total}"
    sets = pd.read_parquet(stored.folder / "tables/netting_sets.parquet", columns=["ead", "rwa"]).sum()
    for name, column in (("ead", "ead"), ("ccr_rwa", "rwa")):
        if not _adds_up(sets[column], summary[name]):
            yield f"{name} is {summary[name]}, but tables/netting_sets.parquet adds up to {sets[column]}"
    funds = "tables/default_funds.parquet"
    of_funds = pd.read_parquet(stored.folder / funds)["rwa"].sum() if funds in stored.listed else 0.0
    parts = summary["ccr_rwa"] + summary["default_fund_rwa"] + summary["cva_rwa"]
    for name, total in (("default_fund_rwa", of_funds), ("total_rwa", parts)):
        if not _adds_up(total, summary[name]):
            yield f"{name} is {summary[name]}, but its parts add up to {total}"


def _in_parties(stored: StoredRun, path: Path) -> Iterator[str]:
    """A later release may restate a counterparty, but what was filed must still add up."""
    parties, sets, hedges = (
        pd.read_parquet(path.with_stem(name)) for name in ("counterparties", "netting_sets", "hedges")
    )
    amounts = ["ead", "exposure_value", "rwa", "cva_ead"]
    own, added = (each[amounts].groupby(each["counterparty_id"].astype("str")).sum() for each in (parties, sets))
    own, added = own.align(added, fill_value=0.0)
    for column in amounts:
        for name in own.index[~np.isclose(own[column], added[column], rtol=1e-9, atol=1e-6)]:
            yield f"{name} {column} is {own[column][name]}, but its netting sets add up to {added[column][name]}"
    if stored.summary["cva_method"] in _SHARED_BY_NAME:
        indices = hedges.loc[hedges["is_index"], "contribution"].sum() if len(hedges) else 0.0
        total, capital = parties["contribution"].sum() + indices, stored.summary["cva_capital"]
        if not _adds_up(total, capital):
            yield f"its contributions and the index hedges' add up to {total}, but summary.json has {capital}"


def _in_workbook(stored: StoredRun, path: Path) -> Iterator[str]:
    filed, sheets = _filed(stored), {fold(title): rows for title, rows in sheet_rows(path).items()}
    for template in dict.fromkeys([*filed, *layout_data("tables")["template"]]):
        rows = sheets.get(fold(template), [])
        own = filed.get(template, {})
        # A grand total has no sheet, though it stands below the last one.
        shown = {("", *at[1:]) if ("", *at[1:]) in own else at: value for at, value in _template_cells(rows).items()}
        yield from _against(template, own, shown)
        dates = [day for row in rows[:4] for day in re.findall(r"^Reference date (\S+)", str(row[0]))]
        yield from (
            f"{template} is dated {day}, but the run is of {stored.as_of}" for day in dates if day != str(stored.as_of)
        )


def _template_cells(rows: list[list[Any]]) -> Cells:
    """A label and a code begin each row of figures. Above them, the last line with neither has the columns' codes."""
    cells: Cells = {}
    sheet, columns = "", list[Any]()
    for label, code, *values in rows:
        if code != "":
            cells |= {
                (sheet, code, column): value for column, value in zip(columns, values, strict=False) if value != ""
            }
        elif named := re.match(r"Sheet (\S*): ", str(label)):
            sheet = named[1]
        elif label == "" and any(values):
            columns = values
    return cells


def _in_filled_copy(stored: StoredRun, path: Path) -> Iterator[str]:
    """The cells are found as they were when it was filled. The bank's own cells are left aside, and so are
    its formulas, unless nothing shows that they were there then. Such a formula must give the filed figure."""
    has_own_formulas = stored.is_vouched_for(path.relative_to(stored.folder).as_posix())
    filed, values = _filed(stored), sheet_rows(path)
    sheets = [sheet for sheet in fill.open_templates(path, Findings())[1] if sheet.title not in _LISTS]
    modules: list[str] = []
    is_found = False
    for template, cells in filed.items():
        layout = layout_for(template, stored.as_of, modules[0] if template == "C 02.00" else None)
        modules.append(layout.module)
        never = fill.NEVER_FILLED.get(template, set())
        for sheet in sheets:
            shown: Cells = {}
            for cell, address in fill.cells_of(Return(layout, {}), sheet).items():
                is_found = True
                # An earlier release left the last period's figure where it had none of its own.
                is_cleared = not stored.is_from_earlier_release and not never & {f"r{address[1]}", f"c{address[2]}"}
                is_theirs = sheet.xml.is_calculated(cell) and (has_own_formulas or address not in cells)
                if (address in cells or is_cleared) and not is_theirs:
                    shown[address] = _at(values[sheet.title], *cell)
            yield from _against(template, {address: cells[address] for address in shown if address in cells}, shown)
    if not is_found:
        yield "holds none of the run's templates"


def _at(rows: list[list[Any]], row: int, column: int) -> Any:
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""


def _in_report(stored: StoredRun, path: Path) -> Iterator[str]:
    page, filed = path.read_bytes().decode(), _filed(stored)
    printed = re.findall(r'<dt>([^<]*)</dt>\s*<dd class="value">([^<]*)</dd>', page)
    said = re.findall(r"requirement for CVA risk is (?:<span[^>]*>)?\w+ ([^\s<]+)(?:</span>)?, under", page)
    printed += [("CVA capital", text) for text in said]
    if "CVA capital" not in dict(printed):
        yield "it shows no CVA capital"
    for label, text in printed:
        if label in _HEADLINES and not _same_as_printed(str(total := stored.summary[_HEADLINES[label]]), text):
            yield f"{label} is {text}, but summary.json has {total}"
    panels = _panels(page)
    for template in filed | panels:
        cells, shown = filed.get(template, {}), Cells()
        sheets = list(dict.fromkeys(sheet for sheet, _, _ in cells))
        for panel in panels.get(template, {}).values():  # a caption names its sheet in words, so take the best fit
            fits = {
                sheet: sum(_same_as_printed(cells.get((sheet, *at)), text) for at, text in panel.items())
                for sheet in sheets
            }
            sheet = max(sheets, key=fits.__getitem__, default="?")
            sheets = [other for other in sheets if other != sheet]
            shown |= {(sheet, *at): text for at, text in panel.items()}
        yield from _against(template, cells, shown, _same_as_printed)


def _panels(page: str) -> dict[str, dict[str, dict[tuple[str, str], str]]]:
    """The printed cells by template, caption, row and column."""
    found: dict[str, dict[str, dict[tuple[str, str], str]]] = {}
    for caption, head, body in re.findall(
        r'(?s)class="grid return.*?<caption>(.*?)</caption>(.*?)<tbody>(.*?)</tbody>', page
    ):
        template, _, rest = re.sub(r" \(\d+ of \d+\)$", "", caption).partition(": ")
        cells = found.setdefault(template, {}).setdefault(rest, {})
        columns = [code.removesuffix(" †") for code in re.findall(r'<span class="code">([^<]*)</span>', head)]
        for line in re.findall(r"(?s)<tr\b.*?</tr>", body):
            row, *texts = (
                unescape(re.sub("<[^>]*>", "", text)) for text in re.findall(r"(?s)<td\b[^>]*>(.*?)</td>", line)
            )
            cells |= {(row.removesuffix(" †"), at): text for at, text in zip(columns, texts, strict=True) if text}
    return found


def _in_package(stored: StoredRun, path: Path) -> Iterator[str]:
    with ZipFile(path) as package:
        files = {name.rpartition("/")[2]: package.read(name).decode() for name in package.namelist()}
    parameters = dict(_lines(files["parameters.csv"]))
    for name, value in (("refPeriod", str(stored.as_of)), ("baseCurrency", f"iso4217:{stored.summary['currency']}")):
        if parameters[name] != value:
            yield f"{name} is {parameters[name]}, but summary.json has {value}"
    tables, filed = layout_data("tables"), _filed(stored)
    entry_point = json.loads(files["report.json"])["documentInfo"]["extends"][0]
    tables = tables[(tables["entry_point"] == entry_point) & (tables["csv_file"] != "")]
    if not len(tables):
        yield f"its entry point is unknown: {entry_point}"
    for table in tables.itertuples():
        facts = _lines(files[table.csv_file]) if table.csv_file in files else []
        if facts or (table.template in filed and not stored.is_from_earlier_release):
            yield from _in_facts(facts, _expected_facts(stored, table, filed.get(table.template, {})), table.csv_file)


def _lines(text: str) -> list[list[str]]:
    """The rows under the header. Release 0.1.0 left a carriage return unquoted."""
    return list(csv.reader(io.StringIO(text.replace("\r", ""))))[1:]


def _expected_facts(stored: StoredRun, table: Any, cells: Cells) -> dict[tuple[str, ...], list[tuple[str, float]]]:
    """Under its datapoint and the keys of an open row or sheet, each cell's value and how far it may be rounded."""
    layout = layout_for(table.template, stored.as_of, table.module)
    keys = [code for _, code in sorted((column.key, column.code) for column in layout.columns if column.key)]
    open_sheets = {sheet.code for sheet in layout.sheets if sheet.key}
    found: dict[tuple[str, ...], list[tuple[str, float]]] = {}
    for (sheet, row, column), value in cells.items():
        if (slot := layout.slots.get((sheet, row, column))) and slot.table == table.table and slot.datapoint:
            key = (slot.datapoint, *(plain(cells.get((sheet, row, code), "")) for code in keys))
            margin = {"monetary": 0.005, "years": 0.5}.get(slot.data_type, 0.0)
            found.setdefault((*key, sheet) if sheet in open_sheets else key, []).append((value, margin))
    return found


def _in_facts(
    facts: list[list[str]], expected: Mapping[tuple[str, ...], list[tuple[str, float]]], file: str
) -> Iterator[str]:
    seen = set()
    for datapoint, value, *keys in facts:
        seen.add(key := (datapoint, *map(plain, keys)))
        filed = expected.get(key, [])
        if not any(_same(each, value, margin) for each, margin in filed):
            yield f"{file} {' '.join(key)} is {value}, but returns.csv has {filed[0][0] if filed else 'nothing'}"
    for key in (key for key in expected if key not in seen):
        yield f"{file} lacks {' '.join(key)}, but returns.csv has {expected[key][0][0]}"
