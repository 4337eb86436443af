"""Workbooks: .xlsx, .xlsm, .xlsb and .ods through calamine, and .xls through xlrd."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from zipfile import ZipFile

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from regcap.inputs.files import limits
from regcap.inputs.files.grid import Grid, from_objects
from regcap.inputs.files.survey import ERROR_CODES, Survey, survey_ods, survey_xlsb, survey_xlsx
from regcap.problems import Findings, InputError, refusal

Openers = dict[str, Callable[[], Grid]]
_UNPROTECT = "Open it, remove the password or sensitivity label, and save a copy"


@contextmanager
def damaged(where: str) -> Iterator[None]:
    """Parsers of binary formats fail in many ways, a Rust panic among them. All mean one thing here."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        if "encrypted" in str(error).lower() or "password" in str(error).lower():
            raise refusal("is password-protected (encrypted)", _UNPROTECT, where) from None
        raise refusal(f"is truncated or damaged ({error})", "Copy or export it again", where) from None


def open_zipped(name: str, data: bytes, findings: Findings) -> Openers:
    with damaged(name):
        archive = ZipFile(io.BytesIO(data))
        unpacked = sum(item.file_size for item in archive.infolist())
        if unpacked > min(limits.UNPACKED_BYTES, max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * len(data))):
            message = f"unpacks to {unpacked / 2**20:,.0f} MB, which is past the size limit for such a file"
            raise refusal(message, "Save the book as CSV or Parquet", name)
        parts = set(archive.namelist())
        survey: Callable[[str], Survey]
        if "xl/workbook.xml" in parts:
            survey = partial(survey_xlsx, archive)
        elif "xl/workbook.bin" in parts:
            survey = partial(survey_xlsb, archive)
        elif "content.xml" in parts:
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise refusal("is password-protected (encrypted)", _UNPROTECT, name)
            surveys = survey_ods(archive)
            for sheet, found in surveys.items():
                limits.check_extent(sheet, found.rows, found.columns, found.cells)
            survey = surveys.__getitem__
        elif "encrypted-package" in parts:
            raise refusal("is password-protected (encrypted)", _UNPROTECT, name)
        else:
            raise refusal("is a ZIP archive, not a workbook", "Unpack it, and name the workbook or folder inside", name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {sheet: partial(_zipped_sheet, book, sheet, survey, findings) for sheet in sheets}


def _zipped_sheet(book: CalamineWorkbook, name: str, survey: Callable[[str], Survey], findings: Findings) -> Grid:
    with damaged(name):
        found = survey(name)
        limits.check_extent(name, found.rows, found.columns, found.cells)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
    if found.stale:
        message = "has formulas and asks to be recalculated on opening, so its saved values may be out of date"
        findings.add(message, "Open it in Excel and save it", name, "warning")
    merged = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    return _grid(name, list(zip(*rows, strict=True)), found, merged)


def open_xls(name: str, data: bytes) -> Openers:
    if "EncryptedPackage".encode("utf-16-le") in data or "EncryptionInfo".encode("utf-16-le") in data:
        raise refusal("is password-protected (encrypted)", _UNPROTECT, name)
    with damaged(name):
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    return {sheet.name: partial(_xls_sheet, sheet, book.datemode) for sheet in book.sheets()}


def _xls_sheet(sheet: Any, datemode: int) -> Grid:
    hidden = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
    found = Survey(hidden_rows=hidden, epoch="1904" if datemode else "1900")
    columns = [sheet.col_values(column) for column in range(sheet.ncols)]
    for column, values in enumerate(columns):
        for row, kind in enumerate(sheet.col_types(column)):
            if kind == xlrd.XL_CELL_ERROR:
                found.faults[row, column], values[row] = ERROR_CODES.get(values[row], "#N/A"), ""
            elif kind == xlrd.XL_CELL_BOOLEAN:
                values[row] = bool(values[row])
            elif kind == xlrd.XL_CELL_DATE and 61 <= values[row] < 2_900_000:
                values[row] = xlrd.xldate_as_datetime(values[row], datemode)
    return _grid(sheet.name, columns, found, [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells])


def _grid(name: str, columns: list[Any], found: Survey, merged: list[tuple[int, int, int]]) -> Grid:
    # A row of nothing but faults is still a row.
    height = max([len(columns[0]) if columns else 0, *(row + 1 for row, _ in found.faults)])
    cells = [from_objects([*column, *[None] * (height - len(column))]) for column in columns]
    return Grid(name, cells, None, found.faults, found.hidden_rows, merged, found.epoch)
