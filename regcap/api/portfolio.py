"""Loading a book."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.api.report import PathArgument
from regcap.book.book import Book
from regcap.inputs.export import as_frames
from regcap.inputs.loading import book_from_frames, load_book, require_entity
from regcap.problems import Problem


class Portfolio:
    """A validated book. One portfolio serves every rule set."""

    def __init__(self, book: Book, sources: Sequence[Path] = ()) -> None:
        self._book, self._sources = book, sources

    def __repr__(self) -> str:
        return f"Portfolio{self._book!r}"

    @classmethod
    def from_frames(cls, settings: Mapping[str, Any] | pd.DataFrame, **tables: Any) -> "Portfolio":
        """From DataFrames named as the sheets are. Raises InputError, which lists every problem."""
        return cls(book_from_frames(settings, tables))

    def to_frames(self) -> dict[str, pd.DataFrame]:
        """The sheets as they were understood. `from_frames` takes them back."""
        return as_frames(self._book)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return self._book.warnings

    @property
    def receipt(self) -> pd.DataFrame:
        """What became of every filled cell of the input."""
        return self._book.receipt.frame()


def load(
    path: PathArgument,
    mapping: PathArgument | None = None,
    settings: Mapping[str, Any] | None = None,
    entity: str | None = None,
) -> Portfolio:
    """Read a workbook, a CRIF file, or a folder of CSV, TSV or Parquet files. `settings` override the book's own.

    `entity` takes one company of a group's book. Raises InputError, which lists every problem.
    """
    settings = {**(settings or {}), "entity": entity} if entity else settings
    book = require_entity(load_book(Path(path), Path(mapping) if mapping else None, settings), entity)
    return Portfolio(book, [Path(each).absolute() for each in (path, mapping) if each])
