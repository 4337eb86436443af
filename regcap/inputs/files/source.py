"""An input's files, told apart by their content and not by their names."""

from functools import partial
from pathlib import Path

from regcap.book.source import Source
from regcap.inputs.files import limits
from regcap.inputs.files.formats import TABLES, WORKBOOKS, open_workbook, read_file
from regcap.inputs.files.workbook import Openers
from regcap.problems import Findings, refusal


def open_sheets(source: Source, findings: Findings, encoding: str | None = None) -> Openers:
    """Each sheet or file by name, read only if it is asked for."""
    openers: Openers = {}
    for name, data in source.files.items():
        if not source.is_folder and Path(name).suffix.lower() in WORKBOOKS:
            return open_workbook(name, data, findings)
        openers[name] = partial(read_file, name, data, encoding, findings)
    return openers


def read_source(path: Path) -> Source:
    try:
        if not path.is_dir():
            return Source({path.name: _read(path)}, is_folder=False)
        found = [p for p in sorted(path.iterdir()) if p.suffix.lower() in TABLES and not p.name.startswith((".", "~"))]
        if not found:
            raise refusal("holds no CSV, TSV or Parquet file", "Name the workbook itself, or another folder", str(path))
        return Source({file.name: _read(file) for file in found}, is_folder=True)
    except OSError as error:
        raise refusal(f"cannot be opened ({error.strerror})", "Check the path, and close the file", str(path)) from None


def _read(path: Path) -> bytes:
    if path.stat().st_size > limits.FILE_BYTES:
        raise refusal(f"is past the limit of {limits.FILE_BYTES >> 30} GB", "Save it as Parquet", path.name)
    return path.read_bytes()
