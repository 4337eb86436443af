"""Surveys of the binary workbooks, .xlsb and .xls, record by record."""

import io
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from xlrd.compdoc import CompDoc

from regcap.inputs.files.survey import ERROR_CODES, NO_VALUE, Survey, part_name, related_part

# MS-XLSB 2.3.2
_ROW, _CELL_ERROR, _FIRST_FORMULA, _FORMULA_ERROR, _RICH_TEXT = 0, 3, 8, 11, 62
_BOOK_PROPERTIES, _SHEET, _CALCULATION, _MERGE = 153, 156, 157, 176
_SHORT_BLANK, _SHORT_ERROR, _SHORT_CELLS = 12, 14, range(12, 19)  # each stands in the column after the cell before it
# MS-XLS 2.3.1
_FORMULA, _EOF, _CALC_MODE, _WRITER, _UNCALCULATED, _BOUND_SHEET, _ENGINE, _BOF = 6, 10, 13, 92, 94, 133, 449, 2057


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Type and size come first, seven bits to a byte (MS-XLSB 2.1.4)."""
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


def survey_xlsb(archive: ZipFile, sheet: str) -> Survey:
    survey, relation = Survey(), ""
    for kind, body in _xlsb_records(archive.read(part_name(archive, "xl/workbook.bin"))):
        if kind == _BOOK_PROPERTIES and body[0] & 1:
            survey.epoch = "1904"
        elif kind == _CALCULATION:
            survey.manual, survey.recalculate = body[4] == 0, len(body) > 24 and bool(body[24] & 1)
        elif kind == _SHEET:
            end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            if body[end + 4 :].decode("utf-16-le") == sheet:
                relation = body[12:end].decode("utf-16-le")
    _xlsb_cells(archive.read(related_part(archive, "workbook.bin", relation)), survey)
    return survey


def _xlsb_cells(data: bytes, survey: Survey) -> None:
    row = column = 0
    for kind, body in _xlsb_records(data):
        if kind == _ROW:
            row, column = struct.unpack_from("<I", body)[0], -1
            if body[11] & 0x10:
                survey.hidden_rows.append(row)
        elif kind == _MERGE:
            top, bottom, left = struct.unpack_from("<3I", body)
            survey.merged.append((top, bottom, left))
        elif kind in _SHORT_CELLS:
            column += 1
            if kind == _SHORT_ERROR:
                survey.faults[row, column] = ERROR_CODES.get(body[4], "#N/A")
            elif kind != _SHORT_BLANK:
                survey.saw(row, column)
                survey.unusual.append((row, column))
        elif kind <= _FORMULA_ERROR or kind == _RICH_TEXT:
            column = struct.unpack_from("<I", body)[0]
            if kind > 1:  # 1 is an empty cell with a format
                survey.saw(row, column)
            survey.formulas |= _FIRST_FORMULA <= kind <= _FORMULA_ERROR
            if kind in (_CELL_ERROR, _FORMULA_ERROR):
                survey.faults[row, column] = ERROR_CODES.get(body[8], "#N/A")
            elif kind == _RICH_TEXT:
                length = struct.unpack_from("<I", body, 9)[0]
                survey.texts[row, column] = body[13 : 13 + 2 * length].decode("utf-16-le")


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, or of the book as a whole. A chart nests inside its sheet."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def survey_xls(data: bytes) -> list[Survey]:
    """Each worksheet, in order."""
    document = CompDoc(data, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    book = list(_xls_records(stream, 0))
    starts = [struct.unpack_from("<I", body)[0] for kind, body in book if kind == _BOUND_SHEET and body[5] == 0]
    sheets = [_xls_sheet(stream, start) for start in starts]
    # A result of no text is also what a library saves in place of one; Excel and LibreOffice name themselves.
    calculates = any(kind == _ENGINE or (kind == _WRITER and b"Calc" in body[:8]) for kind, body in book)
    saved = {result for _, results in sheets for result in results.values()}
    for survey, results in sheets:
        if not calculates and all(result[0] == 3 and result.endswith(b"\xff\xff") for result in saved):
            survey.faults = dict.fromkeys(results, NO_VALUE)
        survey.recalculate |= not calculates and saved == {bytes(8)}
    return [survey for survey, _ in sheets]


def _xls_sheet(stream: bytes, start: int) -> tuple[Survey, dict[tuple[int, int], bytes]]:
    """Its survey, and the saved result of each formula."""
    survey, results = Survey(), {}
    for kind, body in _xls_records(stream, start):
        if kind == _FORMULA:
            row, column = struct.unpack_from("<HH", body)
            results[row, column] = body[6:14]
        survey.manual |= kind == _CALC_MODE and body[:2] == b"\0\0"
        survey.recalculate |= kind == _UNCALCULATED
    survey.formulas = bool(results)
    return survey, results
