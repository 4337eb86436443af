"""CSV that is safe to open in Excel, and from which the exact text can be had back."""

import re
from pathlib import Path

import pandas as pd

from regcap.book.sheets import SHEETS

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")


def inert(value: object) -> object:
    """Text that a spreadsheet would run gets a leading apostrophe. So does text that looks as if it had got one."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def exact(text: str) -> str:
    """The text as it was before `inert`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _inert_input(value: object) -> object:
    """A book's own apostrophes are part of its ids, but an invisible joiner is dropped from any file or paste."""
    runs = isinstance(value, str) and value.startswith(tuple("=+-@")) and not re.fullmatch(r"-[0-9]+", value)
    return f"\u2060{value}" if runs else value


def csv_text(frame: pd.DataFrame) -> str:
    """Lines end in a line feed. The writer quotes a lone carriage return only if lines end in one too."""
    pieces = frame.to_csv(index=False, lineterminator="\r\n").split('"')
    pieces[::2] = [unquoted.replace("\r\n", "\n") for unquoted in pieces[::2]]
    return '"'.join(pieces)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """A file that has the name of an input sheet can be put in a book as it is."""
    guard = _inert_input if path.stem in SHEETS else inert
    text = csv_text(frame.astype(object).map(guard).rename(columns=guard))
    path.write_bytes(text.encode(errors="backslashreplace"))
