"""Workbooks: .xlsx, .xlsm, .xlsb and .ods through calamine, and .xls through xlrd."""

import gc
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any
from zipfile import ZipFile

import numpy as np
import xlrd
from numpy.typing import NDArray
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regcap.inputs.files import limits
from regcap.inputs.files.binary import survey_xls, survey_xlsb
from regcap.inputs.files.grid import Grid, column_letter, from_objects
from regcap.inputs.files.survey import ERROR_CODES, Survey, survey_ods, survey_xlsx, usual_name
from regcap.problems import Findings, InputError, refusal, show

Openers = dict[str, Callable[[], Grid]]
SAVE_AS = "Open it in Excel and save it as .xlsx"


def _protected(where: str) -> InputError:
    remedy = "Open it, remove the password or sensitivity label, and save a copy"
    return refusal("is password-protected (encrypted)", remedy, where)


@contextmanager
def damaged(where: str) -> Iterator[None]:
    """Parsers of binary formats fail in many ways, a Rust panic among them. All mean one thing here."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        if "encrypted" in str(error).lower() or "password" in str(error).lower():
            raise _protected(where) from None
        raise refusal(f"is truncated or damaged ({error})", "Copy or export it again", where) from None


def open_zipped(name: str, data: bytes, findings: Findings) -> Openers:
    with damaged(name):
        archive = ZipFile(io.BytesIO(data))
        unpacked = sum(item.file_size for item in archive.infolist())
        if unpacked > min(limits.UNPACKED_BYTES, max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * len(data))):
            message = f"unpacks to {unpacked / 2**20:,.0f} MB, which is past the size limit for such a file"
            raise refusal(message, "Save the book as CSV or Parquet", name)
        parts = set(map(usual_name, archive.namelist()))
        survey: Callable[[str], Survey]
        if "xl/workbook.xml" in parts:
            survey = partial(survey_xlsx, archive)
        elif "xl/workbook.bin" in parts:
            survey = partial(survey_xlsb, archive)
        elif "content.xml" in parts:
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise _protected(name)
            surveys = survey_ods(archive)
            for sheet, found in surveys.items():
                limits.check_extent(sheet, found.rows, found.columns, found.cells)
            survey = surveys.__getitem__
        elif "encrypted-package" in parts:
            raise _protected(name)
        else:
            raise refusal("is a ZIP archive, not a workbook", "Unpack it, and name the workbook or folder inside", name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(_with_usual_names(archive, data)))
    return {
        sheet.name: partial(
            _zipped_sheet, book, sheet.name, sheet.visible != SheetVisibleEnum.Visible, survey, findings
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _with_usual_names(archive: ZipFile, data: bytes) -> bytes:
    """calamine finds a part in any case, but needs its slashes to be the usual ones."""
    if all(usual_name(item.orig_filename) == item.orig_filename.lower() for item in archive.infolist()):
        return data
    with ZipFile(buffer := io.BytesIO(), "w") as copy:
        for item in archive.infolist():
            copy.writestr(item.filename.replace("\\", "/").lstrip("/"), archive.read(item))
    return buffer.getvalue()


def _zipped_sheet(
    book: CalamineWorkbook, name: str, hidden: bool, survey: Callable[[str], Survey], findings: Findings
) -> Grid:
    with damaged(name):
        found = survey(name)
        limits.check_extent(name, found.rows, found.columns, found.cells)
        sheet = book.get_sheet_by_name(name)
        cells = _values(sheet)
    if found.unusual and all(list(cells[r, c : c + 1]) in ([], [""]) for r, c in found.unusual if r < len(cells)):
        raise refusal("has cells in a form that cannot be read", SAVE_AS, name)
    if ranges := sheet.merged_cell_ranges:
        found.merged = [(top, bottom, left) for (top, left), (bottom, _) in ranges]
    return replace(_grid(name, list(cells.T), found, hidden, findings), units=found.units)


def _values(sheet: CalamineSheet) -> NDArray[Any]:
    """Python's collector would search the rows for cycles again and again as they are made."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        rows = sheet.to_python(skip_empty_area=False)
        shape = len(rows), len(rows[0]) if rows else 0
        cells, rows = np.fromiter(chain.from_iterable(rows), object, shape[0] * shape[1]), []
    finally:
        if was_collecting:
            gc.enable()
    return cells.reshape(shape)


def open_xls(name: str, data: bytes, findings: Findings | None = None) -> Openers:
    if "EncryptedPackage".encode("utf-16-le") in data or "EncryptionInfo".encode("utf-16-le") in data:
        raise _protected(name)
    with damaged(name):
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        sheets = list(zip(book.sheets(), survey_xls(data), strict=True))
    return {
        sheet.name: partial(_xls_sheet, sheet, found, book.datemode, findings or Findings()) for sheet, found in sheets
    }


def _xls_sheet(sheet: Any, survey: Survey, datemode: int, findings: Findings) -> Grid:
    found = replace(
        survey,
        faults=dict(survey.faults),
        hidden_rows=[row for row, info in sheet.rowinfo_map.items() if info.hidden],
        merged=[(top, end - 1, left) for top, end, left, _ in sheet.merged_cells],
        epoch="1904" if datemode else "1900",
    )
    columns = [sheet.col_values(column) for column in range(sheet.ncols)]
    for column, values in enumerate(columns):
        for row, kind in enumerate(sheet.col_types(column)):
            if kind == xlrd.XL_CELL_ERROR:
                found.faults[row, column], values[row] = ERROR_CODES.get(values[row], "#N/A"), ""
            elif kind == xlrd.XL_CELL_BOOLEAN:
                values[row] = bool(values[row])
            elif kind == xlrd.XL_CELL_DATE and 61 <= values[row] < 2_900_000:
                values[row] = xlrd.xldate_as_datetime(values[row], datemode)
    return replace(_grid(sheet.name, columns, found, sheet.visibility > 0, findings), tolerable=bool(survey.faults))


def _grid(name: str, columns: list[Any], found: Survey, hidden: bool, findings: Findings) -> Grid:
    # A row or a column of nothing but faults is still there.
    extra = [*found.faults, *found.texts]
    height = max([len(columns[0]) if columns else 0, *(row + 1 for row, _ in extra)])
    width = max([len(columns), *(column + 1 for _, column in extra)])
    values = [
        column if len(column) == height else [*column, *[None] * (height - len(column))]
        for column in columns + [[] for _ in range(width - len(columns))]
    ]
    for (row, column), text in found.texts.items():
        values[column][row] = text
    merged = [(top, min(end, height - 1), left) for top, end, left in found.merged if top < height and left < width]
    _ask_if_stale(name, found, findings)
    _ask_if_covered(name, values, merged, findings)
    cells = [from_objects(column) for column in values]
    return Grid(name, cells, None, dict(found.faults), found.hidden_rows, merged, found.epoch, hidden=hidden)


def _ask_if_stale(name: str, found: Survey, findings: Findings) -> None:
    stale = "so its saved values, which were used, may be out of date"
    if found.formulas and found.manual:
        message = f"has formulas and the workbook is set to manual calculation, {stale}"
        remedy = "In Excel, set Formulas > Calculation Options to Automatic, and save"
        findings.ask(f"manual_calculation:{name}", message, remedy, name)
    elif found.formulas and found.recalculate:
        message = f"has formulas and asks to be recalculated on opening, {stale}"
        findings.ask(f"not_recalculated:{name}", message, "Open it in Excel and save it", name)


def _ask_if_covered(name: str, values: list[Any], merged: list[tuple[int, int, int]], findings: Findings) -> None:
    """A merge may keep the values that it hides."""
    covered: dict[int, int] = {}
    for top, bottom, left in merged:
        for row in range(top + 1, bottom + 1):
            if values[left][row] not in (None, "", values[left][top]):
                covered.setdefault(left, row)
    for column, row in covered.items():
        letter = column_letter(column)
        message = f"holds {show(values[column][row])!r} under a merged cell; the value that shows was used"
        findings.ask(f"under_merged_cell:{name}:{letter}", message, "Unmerge the cells", f"{name}!{letter}{row + 1}")
