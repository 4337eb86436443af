"""What calamine does not report: error cells, formulas with no value, hidden rows and the epoch.

calamine turns the first two into blanks, and a blank changes capital. Each survey also measures
the sheet before calamine allocates it.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from posixpath import join, normpath
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from regcap.inputs.files import limits
from regcap.inputs.files.grid import column_index

NO_VALUE = "a formula with no saved value"
PLACEHOLDER = "a formula that was never calculated"
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Survey:
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    epoch: str = "1900"
    stale: bool = False  # it has formulas, and asks to be recalculated on opening
    rows: int = 0
    columns: int = 0
    cells: int = 0

    def saw(self, row: int, column: int) -> None:
        self.rows, self.columns, self.cells = max(self.rows, row + 1), max(self.columns, column + 1), self.cells + 1


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _part(archive: ZipFile, workbook: str, relation: str) -> str:
    relations = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    target = next(item.attrib["Target"] for item in relations if item.get("Id") == relation)
    return normpath(join("xl", target)).lstrip("/")


def _workbook_elements(archive: ZipFile) -> list[tuple[str, dict[str, str]]]:
    return [(_local(e.tag), _attributes(e)) for e in ElementTree.fromstring(archive.read("xl/workbook.xml")).iter()]


def sheet_part(archive: ZipFile, sheet: str) -> str:
    relation = next(
        found["id"] for tag, found in _workbook_elements(archive) if tag == "sheet" and found["name"] == sheet
    )
    return _part(archive, "workbook.xml", relation)


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    book, part = _workbook_elements(archive), sheet_part(archive, sheet)
    flags = {name for _, found in book for name, value in found.items() if value in ("1", "true")}
    recalculate = "fullCalcOnLoad" in flags
    with archive.open(part) as stream:
        survey = _skim(stream, recalculate)
    if survey is None:
        with archive.open(part) as stream:
            survey = _walk(stream, sheet, recalculate)
    survey.epoch = "1904" if "date1904" in flags else "1900"
    return survey


_EMPTY_FORMULA = re.compile(rb"(?:</f>|<f(?: [^>]*)?/>)\s*(?:<v\s*/>|<v>\s*</v>)?\s*</c>")
_WIDE_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d[^>]*[^/]>')
_LAST_ROW = re.compile(rb'<c r="[A-Z]+(\d+)"')


def _skim(stream: IO[bytes], recalculate: bool) -> Survey | None:
    """Clear an ordinary sheet by searching its bytes. None if it needs a closer look."""
    survey, rest = Survey(columns=26), b""
    while block := stream.read(2**23):
        chunk, mark, rest = (rest + block).rpartition(b"</row>")
        if len(rest) > 2**24:
            return None
        if not mark:
            continue
        cells = chunk.count(b'<c r="')
        rows = chunk[max(chunk.find(b"<sheetData"), 0) :]
        unusual = not cells or cells != chunk.count(b"<c ") or b"<c>" in chunk or b"='" in chunk
        if unusual or b't="e"' in rows or b'hidden="1"' in rows or b'hidden="t' in rows:
            return None
        if b"<f" in rows and (recalculate or _EMPTY_FORMULA.search(rows)):
            return None
        last = _LAST_ROW.match(chunk, chunk.rfind(b'<c r="'))
        wide = [column_index(letters.decode()) + 1 for letters in set(_WIDE_CELL.findall(chunk))]
        survey.rows, survey.columns = int(last[1]) if last else survey.rows, max([survey.columns, *wide])
        survey.cells += cells
    # Formatting alone can stretch a sheet; only the walk tells that from data.
    return survey if survey.cells and survey.rows * 26 <= max(limits.SPARSE_CELLS, 50 * survey.cells) else None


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
            if cell.get("t") == "e":
                survey.faults[row, column] = parts.get("v") or "#N/A"
            elif "f" in parts and not parts.get("v") and not (cell.get("t") == "str" and "v" in parts):
                survey.faults[row, column] = NO_VALUE
            elif "f" in parts and recalculate:
                formulas[row, column] = parts["v"]
        element.clear()
        limits.check_shape(sheet, survey.rows, survey.columns)
    survey.stale = bool(formulas)
    if set(formulas.values()) == {"0"}:  # libraries that cannot calculate save a zero
        survey.faults |= dict.fromkeys(formulas, PLACEHOLDER)
    return survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The records of a binary workbook part (MS-XLSB 2.1.4): type and size, seven bits to a byte."""
    at = 0
    while at < len(data):
        head = []
        for _ in range(2):
            number = shift = 0
            while True:
                byte, at = data[at], at + 1
                number, shift = number | (byte & 0x7F) << shift, shift + 7
                if byte < 0x80:
                    break
            head.append(number)
        yield head[0], data[at : at + head[1]]
        at += head[1]


_ROW, _CELL_ERROR, _FORMULA_ERROR, _BOOK_PROPERTIES, _SHEET = 0, 3, 11, 153, 156


def survey_xlsb(archive: ZipFile, sheet: str) -> Survey:
    survey, relation, row = Survey(), "", 0
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _BOOK_PROPERTIES and body[0] & 1:
            survey.epoch = "1904"
        elif kind == _SHEET:
            end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            if body[end + 4 :].decode("utf-16-le") == sheet:
                relation = body[12:end].decode("utf-16-le")
    for kind, body in _records(archive.read(_part(archive, "workbook.bin", relation))):
        if kind == _ROW:
            row = struct.unpack_from("<I", body)[0]
            if body[11] & 0x10:
                survey.hidden_rows.append(row)
        elif 2 <= kind <= _FORMULA_ERROR:
            column = struct.unpack_from("<I", body)[0]
            survey.saw(row, column)
            if kind in (_CELL_ERROR, _FORMULA_ERROR):
                survey.faults[row, column] = ERROR_CODES.get(body[8], "#N/A")
    return survey


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    """Every sheet at once: they share one part, and calamine reads them all on opening."""
    surveys, survey, row, epoch = {}, Survey(), 0, "1900"
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            tag = _local(element.tag)
            if tag == "null-date" and _attributes(element).get("date-value", "").startswith("1904"):
                epoch = "1904"
            elif tag == "table":
                survey.epoch = epoch
                surveys[_attributes(element)["name"]], survey, row = survey, Survey(), 0
            elif tag == "table-row":
                row += _ods_row(element, row, survey)
                element.clear()
    return surveys


def _ods_row(element: ElementTree.Element, row: int, survey: Survey) -> int:
    found = _attributes(element)
    height, column = int(found.get("number-rows-repeated", 1)), 0
    for cell in element:
        facts, text = _attributes(cell), "".join(cell.itertext())
        width = int(facts.get("number-columns-repeated", 1))
        if "value-type" in facts or "formula" in facts:
            survey.saw(row + height - 1, column + width - 1)
        is_error = facts.get("value-type") == "error" or ("formula" in facts and text.startswith(("#", "Err:")))
        if is_error or ("formula" in facts and "value-type" not in facts and not len(cell)):
            survey.faults[row, column] = text or NO_VALUE
        column += width
    if found.get("visibility") in ("collapse", "filter") and survey.rows > row:
        survey.hidden_rows += range(row, row + min(height, limits.SPARSE_CELLS))
    return height
