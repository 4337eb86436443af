"""A digest of a workbook's cells, which saving it again in Excel or LibreOffice does not change."""

import hashlib
import re
from decimal import ROUND_HALF_UP, Context
from functools import lru_cache
from html import unescape
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from regcap.inputs.files.grid import column_letter
from regcap.inputs.files.survey import sheet_part

LARGEST = 2 << 20  # bytes; a larger workbook would take longer to digest than to calculate
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
UNREADABLE = (CalamineError, BadZipFile, OSError, ValueError, LookupError, StopIteration)

_AS_EXCEL_SHOWS = Context(prec=15, rounding=ROUND_HALF_UP)  # LibreOffice saves no more digits than these
_FORMULA = re.compile(r' r="([A-Z]+\d+)"[^<>]*+><(?:\w+:)?f\b([^>]*?)(?:/>|>([^<]*)<)')
_DECIMAL = re.compile(r"\d(?<![\w.]\d)\d*(?:\.\d*(?:E[-+]?\d+)?|E[-+]?\d+)")


def sheet_rows(path: Path) -> dict[str, list[list[Any]]]:
    """Each sheet's values from A1, with "" for a blank."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def untouched_sheets(path: Path) -> list[str]:
    """The sheets of a workbook that regcap wrote and no program has saved since; none for any other file.

    Every release dates its workbooks alike, and whatever saves one puts in its own name or the time.
    """
    marks = (b"<cp:lastModifiedBy>regcap<", b">2000-01-01T00:00:00Z</dcterms:modified>", b"<AppVersion>12.0000<")
    try:
        if not path.is_file():
            return []
        with ZipFile(path) as archive:
            properties = archive.read("docProps/core.xml") + archive.read("docProps/app.xml")
        with path.open("rb") as file:
            is_untouched = all(mark in properties for mark in marks)
            return CalamineWorkbook.from_filelike(file).sheet_names if is_untouched else []
    except UNREADABLE:
        return []


def content_digest(path: Path, is_input: bool) -> str | None:
    """A formula counts by its text, as opening the workbook calculates it again; in the input, by its result."""
    digest = hashlib.sha256()
    try:
        for name, rows in sheet_rows(path).items():
            letters = [column_letter(i) for i in range(len(rows[0]) if rows else 0)]
            formulas = {} if is_input else _formulas(path, name)
            cells = (
                f"{letter}{number}:{_plain(value)}"
                for number, row in enumerate(rows, 1)
                for letter, value in zip(letters, row, strict=True)
                if value != "" and f"{letter}{number}" not in formulas
            )
            digest.update(repr((name, list(cells), list(formulas.items()))).encode())
    except UNREADABLE:
        return None
    return digest.hexdigest()


@lru_cache(2**12, typed=True)
def _plain(value: Any) -> str:
    if type(value) in (int, float):
        return repr(float(_AS_EXCEL_SHOWS.create_decimal(repr(value))) + 0.0)
    return repr(value.replace("\r\n", "\n") if isinstance(value, str) else str(value))


def _formulas(path: Path, sheet: str) -> dict[str, str]:
    with ZipFile(path) as archive:
        xml = archive.read(sheet_part(archive, sheet)).decode()
    found: dict[str, str] = {}
    shared: dict[str, Any] = {}
    for cell, attributes, text in _FORMULA.findall(xml):
        text = unescape(text) if "&" in text else text
        if group := attributes and re.search(
            r'\bsi="(\d+)"', attributes
        ):  # Excel writes a column of like formulas only once
            from openpyxl.formula.translate import Translator

            if text:
                shared[group[1]] = Translator(f"={text}", cell)
            text = shared[group[1]].translate_formula(cell)[1:]
        found[cell] = text
    plain = re.sub(r"[\s'$]+", "", "\0".join(found.values()).upper())
    plain = plain.replace("_XLFN.", "").replace("TRUE()", "TRUE").replace("FALSE()", "FALSE")
    spelled = _DECIMAL.sub(lambda number: f"{float(number[0]):.14g}", plain).split("\0")
    # LibreOffice saves the constants TRUE and FALSE as formulas.
    return {cell: text for cell, text in zip(found, spelled, strict=False) if text not in ("TRUE", "FALSE")}
