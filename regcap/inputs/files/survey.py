"""What calamine does not report: error cells, formulas with no value, hidden rows, the epoch and so on.

calamine turns the first two into blanks, and a blank changes capital. Each survey also measures
the sheet before calamine allocates it.
"""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from posixpath import join, normpath
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

import pyarrow as pa
import pyarrow.compute as pc

from regcap.inputs.files import limits
from regcap.inputs.files.grid import column_index
from regcap.inputs.files.number_formats import shown_units

NO_VALUE = "a formula with no saved value"
PLACEHOLDER = "a formula that was never calculated"
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Survey:
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    epoch: str = "1900"
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)  # cells that calamine passes over
    unusual: list[tuple[int, int]] = field(default_factory=list)  # cells that its older releases pass over
    units: dict[int, str] = field(default_factory=dict)  # as `Grid.units`
    formulas: bool = False
    manual: bool = False  # calculation is set to manual
    recalculate: bool = False  # it asks to be recalculated on opening
    rows: int = 0
    columns: int = 0
    cells: int = 0

    def saw(self, row: int, column: int) -> None:
        self.rows, self.columns, self.cells = max(self.rows, row + 1), max(self.columns, column + 1), self.cells + 1


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def usual_name(part: str) -> str:
    """Some writers name a workbook's parts with backslashes, or in another case."""
    return part.replace("\\", "/").lstrip("/").lower()


def part_name(archive: ZipFile, part: str) -> str:
    return next((name for name in archive.namelist() if usual_name(name) == usual_name(part)), part)


def related_part(archive: ZipFile, workbook: str, relation: str) -> str:
    relations = ElementTree.fromstring(archive.read(part_name(archive, f"xl/_rels/{workbook}.rels")))
    target = next(item.attrib["Target"] for item in relations if item.get("Id") == relation)
    return part_name(archive, normpath(join("xl", target.replace("\\", "/"))))


def _workbook_elements(archive: ZipFile) -> list[tuple[str, dict[str, str]]]:
    root = ElementTree.fromstring(archive.read(part_name(archive, "xl/workbook.xml")))
    return [(_local(element.tag), _attributes(element)) for element in root.iter()]


def sheet_part(archive: ZipFile, sheet: str) -> str:
    relation = next(
        found["id"] for tag, found in _workbook_elements(archive) if tag == "sheet" and found["name"] == sheet
    )
    return related_part(archive, "workbook.xml", relation)


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    book, part = _workbook_elements(archive), sheet_part(archive, sheet)
    flags = {name for _, found in book for name, value in found.items() if value in ("1", "true")}
    recalculate = "fullCalcOnLoad" in flags
    with archive.open(part) as stream:
        survey = _skim(stream, recalculate)
    if survey is None:
        with archive.open(part) as stream:
            survey = _walk(stream, sheet, recalculate)
    with suppress(KeyError, ElementTree.ParseError):
        survey.units = shown_units(archive, part_name(archive, "xl/styles.xml"), part)
    survey.epoch = "1904" if "date1904" in flags else "1900"
    calculation = next((found for tag, found in book if tag == "calcPr"), {})
    survey.manual = calculation.get("calcMode") == "manual"
    survey.recalculate = recalculate or calculation.get("calcCompleted") in ("0", "false")
    return survey


_EMPTY_FORMULA = re.compile(rb"(?:</f>|<f(?: [^>]*)?/>)\s*(?:<v\s*/>|<v>\s*</v>)?\s*</c>")
_WIDE_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d[^>]*[^/]>')
_BLOCK = 2**22
_LAST_ROW = re.compile(rb'<c r="[A-Z]+(\d+)"')


def _skim(stream: IO[bytes], recalculate: bool) -> Survey | None:
    """Clear an ordinary sheet by searching its bytes. None if it needs a closer look."""
    survey, rest = Survey(columns=26), b""
    for block in _blocks(stream):
        chunk, mark, rest = (rest + block).rpartition(b"</row>")
        if len(rest) > 2**24:
            return None
        if not mark:
            continue
        cells = chunk.count(b'<c r="')
        if not cells or (_has_notable(chunk) and not _clear(chunk, cells, survey, recalculate)):
            return None
        last = _LAST_ROW.match(chunk, chunk.rfind(b'<c r="'))
        survey.rows, survey.cells = int(last[1]) if last else survey.rows, survey.cells + cells
    # Formatting alone can stretch a sheet; only the walk tells that from data.
    return survey if survey.cells and survey.rows * 26 <= max(limits.SPARSE_CELLS, 50 * survey.cells) else None


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """The next is unpacked while the last is searched."""
    with ThreadPoolExecutor(1) as reader:
        block = stream.read(_BLOCK)
        while len(block) == _BLOCK:
            ahead = reader.submit(stream.read, _BLOCK)
            yield block
            block = ahead.result()
        yield block


def _has_notable(chunk: bytes) -> bool:
    """One search for all that `_clear` looks for."""
    notable = """<c>|<c ([^r]|r[^=]|r=[^"])|='|t="e"|hidden="[1t]|<f|<c r="[A-Z][A-Z]"""
    return bool(pc.match_substring_regex(pa.array([chunk], pa.large_binary()), notable)[0].as_py())


def _clear(chunk: bytes, cells: int, survey: Survey, recalculate: bool) -> bool:
    rows = chunk[max(chunk.find(b"<sheetData"), 0) :]
    unusual = cells != chunk.count(b"<c ") or b"<c>" in chunk or b"='" in chunk
    if unusual or b't="e"' in rows or b'hidden="1"' in rows or b'hidden="t' in rows:
        return False
    if b"<f" in rows and (recalculate or _EMPTY_FORMULA.search(rows)):
        return False
    survey.formulas |= b"<f>" in rows or b"<f " in rows
    wide = [column_index(letters.decode()) + 1 for letters in set(_WIDE_CELL.findall(chunk))]
    survey.columns = max([survey.columns, *wide])
    return True


def _walk(stream: IO[bytes], sheet: str, recalculate: bool) -> Survey:
    survey, row, formulas = Survey(), -1, {}
    for _, element in ElementTree.iterparse(stream):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            survey.hidden_rows.append(row)
        for cell in element:
            column = column_index(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
            parts = {_local(child.tag): child.text for child in cell}
            if parts:
                survey.saw(row, column)
            survey.formulas |= "f" in parts
            if cell.get("t") == "e":
                survey.faults[row, column] = parts.get("v") or "#N/A"
            elif "f" in parts and not parts.get("v") and not (cell.get("t") == "str" and "v" in parts):
                survey.faults[row, column] = NO_VALUE
            elif "f" in parts and recalculate:
                formulas[row, column] = parts["v"]
        element.clear()
        limits.check_shape(sheet, survey.rows, survey.columns)
    if set(formulas.values()) == {"0"}:  # libraries that cannot calculate save a zero
        survey.faults |= dict.fromkeys(formulas, PLACEHOLDER)
    return survey


_ODS_MANUAL = re.compile(rb'name="AutoCalculate"[^>]*>\s*false')


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    """Every sheet at once: they share one part, and calamine reads them all on opening."""
    surveys, survey, row, epoch = {}, Survey(), 0, "1900"
    manual = "settings.xml" in archive.namelist() and bool(_ODS_MANUAL.search(archive.read("settings.xml")))
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            tag = _local(element.tag)
            if tag == "null-date" and _attributes(element).get("date-value", "").startswith("1904"):
                epoch = "1904"
            elif tag == "table":
                survey.epoch, survey.manual = epoch, manual
                surveys[_attributes(element)["name"]], survey, row = survey, Survey(), 0
            elif tag == "table-row":
                row += _ods_row(element, row, survey)
                element.clear()
    return surveys


def _ods_row(element: ElementTree.Element, row: int, survey: Survey) -> int:
    found = _attributes(element)
    height, column = int(found.get("number-rows-repeated", 1)), 0
    for cell in element:
        facts = _attributes(cell)
        lines = ["".join(child.itertext()) for child in cell if _local(child.tag) == "p"]
        text, width = "\n".join(lines), int(facts.get("number-columns-repeated", 1))
        typed, formula = "value-type" in facts, "formula" in facts
        if typed or formula or text:
            survey.saw(row + height - 1, column + width - 1)
        survey.formulas |= formula
        is_error = facts.get("value-type") == "error" or (formula and text.startswith(("#", "Err:")))
        is_fault = is_error or (formula and not typed and not len(cell))
        if is_fault or (text and not typed):
            limits.check_extent("a sheet", row + height, column + width, survey.cells)
            cells = product(range(row, row + height), range(column, column + width))
            (survey.faults if is_fault else survey.texts).update(dict.fromkeys(cells, text or NO_VALUE))
        if (spanned := int(facts.get("number-rows-spanned", 1))) > 1 or "number-columns-spanned" in facts:
            survey.merged.append((row, row + spanned - 1, column))
        column += width
    if found.get("visibility") in ("collapse", "filter") and survey.rows > row:
        survey.hidden_rows += range(row, row + min(height, limits.SPARSE_CELLS))
    return height
