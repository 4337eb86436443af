"""One file to its sheets. A file's format is told from its content."""

import codecs
import re
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from regcap.inputs.files import limits
from regcap.inputs.files.delimited import read_delimited
from regcap.inputs.files.encodings import is_binary, wide_encoding
from regcap.inputs.files.grid import Cells, Grid, from_arrow
from regcap.inputs.files.workbook import SAVE_AS, Openers, damaged, open_xls, open_zipped
from regcap.problems import Findings, refusal
from regcap.table import on_both_cores

TEXT = (".csv", ".tsv", ".txt")
ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods")
SUFFIXES = {"a zipped workbook": ZIPPED, "an old .xls workbook": (".xls",), "Parquet": (".parquet", ".pq")}


WORKBOOKS = (*ZIPPED, ".xls")
TABLES = (*TEXT, *SUFFIXES["Parquet"])

READABLE = (*TABLES, *WORKBOOKS)
# How other files begin, with what each is and the remedy.
_NO_TABLE = (
    (r"%PDF", "a PDF document", "Export the data as a workbook or CSV"),
    (r"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY", "a compressed archive", "Unpack it, and name what is inside"),
    (r"(?is)(?=[\w-]+: )(.{0,500}\n)?MIME-Version:", "a web page in a single file (MHTML), not a workbook", SAVE_AS),
    (r"(?is)\s*<(?!html).*<(\w+:)?Workbook\s.*office:spreadsheet", "an XML Spreadsheet 2003, not a workbook", SAVE_AS),
    (
        r"(?is)\s*<(!doctype html|(html|head|body|meta|style|table|div)[\s>]|.*<(html|table|tr|td)[\s>])",
        "a web page (HTML), not a workbook",
        SAVE_AS,
    ),
    (r"(?i)\s*<(\?xml|!doctype|!--)", "an XML document, not a workbook", "Export the data as a workbook or CSV"),
    (r"ID;P[A-Z]+\b[^\n]*\n[PFBCO];", "a SYLK file, not a workbook", SAVE_AS),
)


def open_workbook(name: str, data: bytes, findings: Findings) -> Openers:
    """Each sheet by its name, read only when it is asked for."""
    opener = open_xls if kind_of(name, data) == "an old .xls workbook" else open_zipped
    return opener(name, data, findings)


def read_file(name: str, data: bytes, encoding: str | None, findings: Findings) -> Grid:
    """A file that is one table."""
    if kind_of(name, data) != "Parquet":
        return read_delimited(name, data, encoding, findings)
    with damaged(name):
        file = parquet.ParquetFile(pa.BufferReader(data))
        headers = [header for header in file.schema_arrow.names if not header.startswith("__index_level")]
        limits.check_shape(name, file.metadata.num_rows, len(headers))
        return Grid(name, on_both_cores(partial(_parquet_column, data), headers, file.metadata.num_rows), headers)


def _parquet_column(data: bytes, header: str) -> Cells:
    return from_arrow(parquet.ParquetFile(pa.BufferReader(data)).read([header])[0])


def kind_of(name: str, data: bytes) -> str:
    """What the file is. Refuses one whose name says otherwise."""
    suffix = Path(name).suffix.lower()
    if not data and suffix not in TEXT:
        raise refusal("is empty (0 bytes)", "Copy or export it again", name)
    if data.startswith(b"PK\3\4"):
        kind = "a zipped workbook"
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        kind = "an old .xls workbook"
        if suffix in ZIPPED:
            open_xls(name, data)  # an encrypted workbook has this signature too, and is named as such
    elif data.startswith(b"PAR1"):
        kind = "Parquet"
    else:
        kind = _other_kind(name, data, suffix)
    expected = SUFFIXES.get(kind, TEXT)
    if suffix not in expected:
        remedy = f"Rename it to end in {expected[0]}, or save it again in the format that you meant"
        raise refusal(f"is {kind}, but is named {suffix or 'without a suffix'}", remedy, name)
    return kind


def _other_kind(name: str, data: bytes, suffix: str) -> str:
    wide = wide_encoding(data)
    head = data[:20_000].removeprefix(codecs.BOM_UTF8).decode(wide or "latin-1", errors="ignore")
    for pattern, kind, remedy in _NO_TABLE:
        if re.match(pattern, head):
            raise refusal(f"is {kind}", remedy, name)
    if wide:
        return f"{wide[:6].upper()} text"
    return "an unknown binary format" if suffix not in TEXT and is_binary(data) else "text (CSV)"
