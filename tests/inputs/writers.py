"""A small book as rows of cells, and writers for each format."""

import struct
from copy import deepcopy
from datetime import date
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter
import xlwt

import regcap

# Examples 1 of BCBS 279, whose EAD is 569.470141, with dates that are whole years from the reporting date.
EAD = 569.470141
_BOOK = {
    "settings": [["key", "value"], ["as_of", date(2026, 9, 30)], ["reporting_currency", "USD"]],
    "counterparties": [["counterparty_id", "type", "name", "rating"], ["007", "bank", "Société Générique", "A"]],
    "netting_sets": [["netting_set_id", "counterparty_id", "vm_received"], ["NA", "007", None]],
    "trades": [
        [
            "trade_id",
            "netting_set_id",
            "asset_class",
            "direction",
            "notional",
            "currency",
            "mtm",
            "end_date",
            "start_date",
            "option_type",
            "strike",
            "underlying_price",
            "exercise_date",
        ],
        ["1", "NA", "interest_rate", "long", 10000, "USD", 30.25, date(2036, 9, 30), None, None, None, None, None],
        ["2", "NA", "interest_rate", "short", 10000, "USD", -20.25, date(2030, 9, 30), None, None, None, None, None],
        [
            "3",
            "NA",
            "interest_rate",
            "long",
            4000,
            "EUR",
            50,
            date(2037, 9, 30),
            date(2027, 9, 30),
            "put",
            0.05,
            0.06,
            date(2027, 9, 30),
        ],
    ],
    "fx_rates": [["currency", "rate"], ["EUR", 1.25]],
}


class Error(str):
    """An Excel error value."""


class Formula(float):
    """The saved result of a formula, for .xlsb."""


class Record(NamedTuple):
    """A cell of an .xlsb file, as it is stored."""

    kind: int
    body: bytes


class Markup(str):
    """A cell of an .ods file, as it is stored."""


def book():
    return deepcopy(_BOOK)


def calculated(path, **options):
    return regcap.calculate(regcap.load(path, **options), "basel-2020")


def problems(path, **options):
    with pytest.raises(regcap.InputError) as caught:
        regcap.load(path, **options)
    return str(caught.value)


def xlsx(path, sheets, finish=None, **options):
    with xlsxwriter.Workbook(path, options) as workbook:
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    if isinstance(value, Error):
                        sheet.write_formula(r, c, "=NA()", None, str(value))
                    elif value is not None:
                        sheet.write(r, c, value, day if isinstance(value, date) else None)
        if finish:
            finish(workbook)
    return path


def xls(path, sheets, hidden=()):
    workbook, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for r, row in enumerate(rows):
            sheet.row(r).hidden = (name, r) in hidden
            for c, value in enumerate(row):
                if isinstance(value, Error):
                    sheet.row(r).set_cell_error(c, "#N/A!")
                elif value is not None:
                    sheet.write(r, c, value, day if isinstance(value, date) else xlwt.Style.default_style)
    workbook.save(str(path))
    return path


def _record(kind, body=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(path, sheets, hidden=(), merged=(), manual=False):
    """The least of MS-XLSB that a reader needs. Dates go in as serials."""
    calculation = _record(157, struct.pack("<IIIdiH", 0, not manual, 100, 0.001, 1, 0))
    with ZipFile(path, "w") as archive:
        listed = b"".join(
            _record(156, struct.pack("<II", 0, i) + _wide(f"rId{i}") + _wide(name)) for i, name in enumerate(sheets, 1)
        )
        archive.writestr(
            "xl/workbook.bin",
            _record(131) + _record(153, bytes(12)) + _record(143) + listed + _record(144) + calculation + _record(132),
        )
        links = "".join(
            f'<Relationship Id="rId{i}" Target="worksheets/sheet{i}.bin"/>' for i in range(1, len(sheets) + 1)
        )
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        for i, (name, rows) in enumerate(sheets.items(), 1):
            data = _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + _record(145)
            for r, row in enumerate(rows):
                data += _record(0, struct.pack("<IIHBBBI", r, 0, 300, 0, 16 * ((name, r) in hidden), 0, 0))
                for c, value in enumerate(row):
                    cell = struct.pack("<II", c, 0)
                    if isinstance(value, Error):
                        data += _record(3, cell + b"\x2a")
                    elif isinstance(value, Formula):
                        data += _record(9, cell + struct.pack("<d", value) + bytes(10))
                    elif isinstance(value, Record):
                        data += _record(value.kind, value.body)
                    elif isinstance(value, str):
                        data += _record(6, cell + _wide(value))
                    elif value is not None:
                        data += _record(
                            5,
                            cell
                            + struct.pack(
                                "<d", (value - date(1899, 12, 30)).days if isinstance(value, date) else value
                            ),
                        )
            merges = b"".join(_record(176, struct.pack("<4I", *area)) for title, *area in merged if title == name)
            archive.writestr(f"xl/worksheets/sheet{i}.bin", data + _record(146) + merges + _record(130))
    return path


def _ods_cell(value):
    if isinstance(value, Markup):
        return value
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    kind, field = ("date", "date-value") if isinstance(value, date) else ("float", "value")
    return f'<table:table-cell office:value-type="{kind}" office:{field}="{value}"/>'


def ods(path, sheets, manual=False):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    tables = ""
    for name, rows in sheets.items():
        lines = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{name}">{lines}</table:table>'
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    automatic = f'<config-item name="AutoCalculate" type="boolean">{str(not manual).lower()}</config-item>'
    with ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("settings.xml", automatic)
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path


def questions(result):
    return [problem.question for problem in result.warnings if problem.question]


def text_files(folder, sheets, delimiter=",", encoding="utf-8", newline="\n", opening="", suffix=".csv"):
    folder.mkdir(exist_ok=True)
    for name, rows in sheets.items():
        cells = [["" if value is None else str(value) for value in row] for row in rows]
        lines = [delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in row) for row in cells]
        (folder / f"{name}{suffix}").write_bytes((opening + newline.join(lines) + newline).encode(encoding))
    return folder


def patched(path, part, change):
    """Rewrite one part of a zipped workbook."""
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part])
    assert changed != parts[part]
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, data in (parts | {part: changed}).items():
            archive.writestr(name, data)
    return path
