"""An input's files, and the tables in them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache, partial
from pathlib import Path

from regcap.book.source import Source
from regcap.book.vocabulary import fold
from regcap.inputs.files import limits
from regcap.inputs.files.delimited import read_delimited
from regcap.inputs.files.formats import READABLE, TABLES, WORKBOOKS, open_workbook, read_file
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.workbook import Openers
from regcap.problems import Findings, InputError, refusal

_DOCUMENTS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
_FIRE = re.compile(rb'"(leg_type|notional_amount|mtm_dirty)"\s*:')
UNOPENED = "is not a file that regcap can open"
FIRE_REMEDY = "Export it as a table, and describe its cents and its legs in a mapping file: see FIRE in the manual"


@dataclass(frozen=True, eq=False)
class Tab:
    """A workbook's sheet, or a file that is one table."""

    title: str
    open: Callable[[], Grid]
    names: tuple[str, ...] = ()  # what else it goes by, if it is a sheet of one of a folder's files
    is_guest: bool = False  # in a folder, it gives way to a CSV or Parquet file of the same name

    def is_called(self, name: str) -> bool:
        return any(name_key(own) == name_key(name) for own in (self.title, *self.names))

    def fits(self, pattern: str) -> bool:
        own = (text.casefold() for name in (self.title, *self.names) for text in (name, _stem(name)))
        return any(fnmatchcase(text, pattern.casefold().replace("[", "[[]")) for text in own)


def _stem(name: str) -> str:
    return Path(name).stem if Path(name).suffix.lower() in READABLE else name


@lru_cache(2**10)
def name_key(name: str) -> str:
    return fold(_stem(name))


def tabs_of(source: Source, findings: Findings, encoding: str | None = None) -> list[Tab]:
    """Nothing is read until it is opened."""
    if not source.is_folder:
        return [Tab(title, opener) for title, opener in open_sheets(source, findings, encoding).items()]
    return [tab for name, data in source.files.items() for tab in _file_tabs(name, data, encoding, findings)]


def open_sheets(source: Source, findings: Findings, encoding: str | None = None) -> Openers:
    """The tables of a single file."""
    ((name, data),) = source.files.items()
    if _JSON.match(data):
        return {name: partial(_refuse_json, name, data)}
    if Path(name).suffix.lower() in WORKBOOKS:
        return open_workbook(name, data, findings)
    return {name: partial(read_file, name, data, encoding, findings)}


def _file_tabs(name: str, data: bytes, encoding: str | None, findings: Findings) -> Iterator[Tab]:
    suffix = Path(name).suffix.lower()
    if _JSON.match(data):
        yield Tab(name, partial(_refuse_json, name, data), is_guest=True)
    elif suffix in WORKBOOKS:
        try:
            sheets = open_workbook(name, data, findings)
        except InputError:
            sheets = {"": partial(_first_sheet, name, data, findings)}  # it fails again, if it is wanted
        for sheet, opener in sheets.items():
            title = f"[{name}]{sheet}" if sheet else name
            yield Tab(title, partial(_titled, opener, title), (sheet, name) if len(sheets) == 1 else (sheet,), True)
    else:
        yield Tab(name, partial(read_file if suffix in TABLES else read_delimited, name, data, encoding, findings))


def _first_sheet(name: str, data: bytes, findings: Findings) -> Grid:
    return next(iter(open_workbook(name, data, findings).values()))()


def _titled(opener: Callable[[], Grid], title: str) -> Grid:
    return replace(opener(), name=title)


def _refuse_json(name: str, data: bytes) -> Grid:
    if _FIRE.search(data):
        raise refusal("is in FIRE's JSON layout, with a row for each leg and amounts in cents", FIRE_REMEDY, name)
    raise refusal("is JSON, not a table", "Export it as CSV or as a workbook", name)


def read_source(path: Path) -> Source:
    try:
        if not path.is_dir():
            return Source({path.name: _read(path)}, False, path.resolve())
        reasons = {entry: _no_input(entry) for entry in sorted(path.iterdir())}
        files = {entry.name: _read(entry) for entry, reason in reasons.items() if not reason}
        if not files:
            remedy = "Name the workbook itself, or another folder"
            raise refusal("holds no CSV, TSV or Parquet file, and no workbook", remedy, str(path))
        return Source(files, True, path.resolve(), {entry.name: reason for entry, reason in reasons.items() if reason})
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(f"cannot be opened ({reason})", "Check the path, and close the file", str(path)) from None


def _no_input(entry: Path) -> str | None:
    """Why an entry of a folder is not opened; None if it could hold a table."""
    if entry.name.startswith((".", "~")) or entry.name.lower() in ("thumbs.db", "desktop.ini"):
        return "is a hidden, lock or system file"
    if entry.is_dir():
        holds_tables = any(each.suffix.lower() in READABLE for each in entry.iterdir())
        return UNOPENED if holds_tables and not (entry / "manifest.json").exists() else "is a folder with no input"
    if entry.suffix.lower() in READABLE:
        return None
    if entry.suffix.lower() == ".toml" or entry.name == "rules.json":
        return "is a mapping or rule file"
    if not entry.is_file():
        return UNOPENED
    with entry.open("rb") as file:
        head = file.read(2000)
    if head.startswith(_DOCUMENTS) or b"word/" in head or b"ppt/" in head:
        return "is a document or a picture"
    return UNOPENED if b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff")) else None


def _read(path: Path) -> bytes:
    if path.stat().st_size > limits.FILE_BYTES:
        raise refusal(f"is past the limit of {limits.FILE_BYTES >> 30} GB", "Save it as Parquet", path.name)
    return path.read_bytes()
