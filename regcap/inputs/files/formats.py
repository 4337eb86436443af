"""One file to its sheets. A file's format is told from its content."""

import re
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from regcap.inputs.files import limits
from regcap.inputs.files.delimited import read_delimited
from regcap.inputs.files.grid import Grid, from_arrow
from regcap.inputs.files.workbook import Openers, damaged, open_xls, open_zipped
from regcap.problems import Findings, refusal

TEXT = (".csv", ".tsv", ".txt")
ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods")
SUFFIXES = {"a zipped workbook": ZIPPED, "an old .xls workbook": (".xls",), "Parquet": (".parquet", ".pq")}


WORKBOOKS = (*ZIPPED, ".xls")
TABLES = (*TEXT, *SUFFIXES["Parquet"])


def open_workbook(name: str, data: bytes, findings: Findings) -> Openers:
    """Each sheet by its name, read only when it is asked for."""
    return open_xls(name, data) if kind_of(name, data) == "an old .xls workbook" else open_zipped(name, data, findings)


def read_file(name: str, data: bytes, encoding: str | None, findings: Findings) -> Grid:
    """A file that is one table."""
    if kind_of(name, data) != "Parquet":
        return read_delimited(name, data, encoding, findings)
    with damaged(name):
        file = parquet.ParquetFile(pa.BufferReader(data))
        headers = [header for header in file.schema_arrow.names if not header.startswith("__index_level")]
        limits.check_shape(name, file.metadata.num_rows, len(headers))
        return Grid(name, [from_arrow(file.read([header])[0]) for header in headers], headers)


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
    elif data.startswith(b"%PDF"):
        raise refusal("is a PDF document", "Export the data as a workbook or CSV", name)
    elif re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", data[:200], re.IGNORECASE):
        raise refusal("is an HTML or XML page, not a workbook", "Open it in Excel and save it as .xlsx", name)
    else:
        kind = "text (CSV)" if suffix in TEXT or b"\0" not in data[:2000] else "an unknown binary format"
    expected = SUFFIXES.get(kind, TEXT)
    if suffix not in expected:
        remedy = f"Rename it to end in {expected[0]}, or save it again in the format that you meant"
        raise refusal(f"is {kind}, but is named {suffix or 'without a suffix'}", remedy, name)
    return kind
