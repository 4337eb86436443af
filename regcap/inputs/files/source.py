"""An input's files, told apart by their content and not by their names."""

import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from regcap.inputs.files import limits
from regcap.inputs.files.delimited import read_delimited
from regcap.inputs.files.grid import Grid, from_arrow
from regcap.inputs.files.workbook import Openers, damaged, open_xls, open_zipped
from regcap.problems import Findings, refusal

_TEXT = (".csv", ".tsv", ".txt")
_ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods")
_SUFFIXES = {"a zipped workbook": _ZIPPED, "an old .xls workbook": (".xls",), "Parquet": (".parquet", ".pq")}


@dataclass
class Source:
    """The bytes are read once, so that a run stores exactly what it calculated from."""

    files: dict[str, bytes] = field(repr=False)
    is_folder: bool
    encoding: str | None = None

    def sheets(self, findings: Findings) -> Openers:
        """Each sheet or file by name, read only if it is asked for."""
        openers: Openers = {}
        for name, data in self.files.items():
            if not self.is_folder and Path(name).suffix.lower() in (*_ZIPPED, ".xls"):
                return (
                    open_xls(name, data)
                    if _kind(name, data) == "an old .xls workbook"
                    else open_zipped(name, data, findings)
                )
            openers[name] = partial(self._table, name, findings)
        return openers

    def _table(self, name: str, findings: Findings) -> Grid:
        data = self.files[name]
        if _kind(name, data) != "Parquet":
            return read_delimited(name, data, self.encoding, findings)
        with damaged(name):
            file = parquet.ParquetFile(pa.BufferReader(data))
            headers = [header for header in file.schema_arrow.names if not header.startswith("__index_level")]
            limits.check_shape(name, file.metadata.num_rows, len(headers))
            return Grid(name, [from_arrow(file.read([header])[0]) for header in headers], headers)


def read_source(path: Path) -> Source:
    try:
        if not path.is_dir():
            return Source({path.name: _read(path)}, is_folder=False)
        suffixes = (*_TEXT, *_SUFFIXES["Parquet"])
        found = [
            p for p in sorted(path.iterdir()) if p.suffix.lower() in suffixes and not p.name.startswith((".", "~"))
        ]
        if not found:
            raise refusal("holds no CSV, TSV or Parquet file", "Name the workbook itself, or another folder", str(path))
        return Source({file.name: _read(file) for file in found}, is_folder=True)
    except OSError as error:
        raise refusal(f"cannot be opened ({error.strerror})", "Check the path, and close the file", str(path)) from None


def _read(path: Path) -> bytes:
    if path.stat().st_size > limits.FILE_BYTES:
        raise refusal(f"is past the limit of {limits.FILE_BYTES >> 30} GB", "Save it as Parquet", path.name)
    return path.read_bytes()


def _kind(name: str, data: bytes) -> str:
    """What the file is. Refuses one whose name says otherwise."""
    suffix = Path(name).suffix.lower()
    if not data and suffix not in _TEXT:
        raise refusal("is empty (0 bytes)", "Copy or export it again", name)
    if data.startswith(b"PK\3\4"):
        kind = "a zipped workbook"
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        kind = "an old .xls workbook"
        if suffix in _ZIPPED:
            open_xls(name, data)  # an encrypted workbook has this signature too, and is named as such
    elif data.startswith(b"PAR1"):
        kind = "Parquet"
    elif data.startswith(b"%PDF"):
        raise refusal("is a PDF document", "Export the data as a workbook or CSV", name)
    elif re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", data[:200], re.IGNORECASE):
        raise refusal("is an HTML or XML page, not a workbook", "Open it in Excel and save it as .xlsx", name)
    else:
        kind = "text (CSV)" if suffix in _TEXT or b"\0" not in data[:2000] else "an unknown binary format"
    expected = _SUFFIXES.get(kind, _TEXT)
    if suffix not in expected:
        remedy = f"Rename it to end in {expected[0]}, or save it again in the format that you meant"
        raise refusal(f"is {kind}, but is named {suffix or 'without a suffix'}", remedy, name)
    return kind
