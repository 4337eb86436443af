"""Named columns of equal length, each declared once."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform

import numpy as np
import pandas as pd

from regcap.table.columns import Declaration, Ints, Labels, Mask, constant, is_constant

CARRIED = "carried:"  # before the name of a user's own column, so that it cannot shadow one of ours
APPENDED = 1_000_000_000
PART = 1_000 * APPENDED


@dataclass(frozen=True)
class Origin:
    """Where a table was read, so that a message can name a cell."""

    sheet: str
    letters: Mapping[str, str] = field(default_factory=dict)
    carried: tuple[str, ...] = ()  # the user's own columns
    appended: "Origin | None" = None  # of the rows numbered from APPENDED
    parts: "tuple[Origin, ...]" = ()  # of a table from several sheets: part n's rows are numbered from n times PART
    written: Mapping[str, Callable[[int], str | None]] = field(default_factory=dict, compare=False, repr=False)

    def sheet_of(self, rows: Ints) -> Labels:
        sheets = pd.Categorical([part.sheet for part in self.parts or (self,)])
        return sheets.take(np.minimum(rows // PART, len(sheets) - 1))

    def cell(self, column: str, row: int) -> str:
        origin, row = self._place(row)
        letter = origin.letters.get(column)
        return f"{origin.sheet}!{letter}{row}" if letter else f"{origin.sheet} row {row}"

    def text(self, column: str, row: int) -> str | None:
        """What the bank wrote in that cell; None if the table's own value will do."""
        origin, row = self._place(row)
        return origin.written[column](row) if column in origin.written else None

    def _place(self, row: int) -> "tuple[Origin, int]":
        if self.appended and row % PART >= APPENDED:
            return self.appended._place(row - APPENDED)
        return self.parts[row // PART]._place(row % PART) if self.parts else (self, row)


def source_row(rows: Ints) -> Ints:
    """Each row's number on its own sheet. A blank is -1."""
    return np.where(rows < 0, rows, rows % PART)


@dataclass_transform(kw_only_default=True, eq_default=False)
class Table:
    """Columns as bare arrays. A subclass declares them, and mypy checks each use:

        class Margin(Table):
            threshold: Floats
            nica: Annotated[Floats, "Net independent collateral"]
            mpor: Floats | None = None  # only some methods give it

    A stage declares the columns that it adds, and joins them to those of the stage before:

        class MarginedSets(NettingSets, Margin): ...

        MarginedSets.joined(sets, Margin(threshold=..., nica=...))

    Unlike a DataFrame it has no index to align, and `take` copies a column only when it is read:
    a method that needs four columns of the options does not pay for the other forty.
    """

    declared: ClassVar[dict[str, Declaration]] = {}
    _required: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls) -> None:
        own = {name: Declaration.of(annotation) for name, annotation in inspect.get_annotations(cls).items()}
        if taken := own.keys() & {"origin", *dir(Table)}:
            raise TypeError(f"a column of {cls.__name__} cannot be called {', '.join(taken)}")
        earlier = (base.declared for base in cls.__bases__ if issubclass(base, Table))
        cls.declared = {name: column for part in (*earlier, own) for name, column in part.items()}
        cls._required = frozenset(name for name, column in cls.declared.items() if not column.optional)
        for name, column in own.items():
            setattr(cls, name, property(partial(cls._optional if column.optional else cls.column, name=name)))

    def __init__(self, origin: Origin | None = None, /, **columns: Any) -> None:
        self.origin = origin or Origin("")
        self._columns = {name: column for name, column in columns.items() if column is not None}
        self._pending: dict[str, tuple[Table, Ints]] = {}
        self._check()

    @classmethod
    def joined(cls, first: "Table", *others: "Table") -> Self:
        """The columns of all, side by side. Of two with one name, the later stays."""
        columns, pending = dict(first._columns), dict(first._pending)
        for other in others:
            columns = {name: column for name, column in columns.items() if name not in other._pending} | other._columns
            pending |= other._pending
        table = cls._holding(first.origin, columns, pending)
        table._check()
        return table

    def take(self, rows: Ints | Mask) -> Self:
        positions = np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows, dtype=np.intp)
        return self._holding(self.origin, {}, dict.fromkeys(self.names, (self, positions)))

    def where(self, keep: Mask) -> Self:
        """Like `take`, and free when every row stays."""
        return self if keep.all() else self.take(keep)

    def __len__(self) -> int:
        for _, rows in self._pending.values():
            return len(rows)
        return len(self.column(next(iter(self._columns)))) if self._columns else 0

    def carried(self, header: str) -> Any:
        """One of the user's own columns, which `origin.carried` lists."""
        return self.column(CARRIED + header)

    # By name, and so unchecked: for the reader, the workings and the result frames, where names are data.

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._pending, *self._columns]))

    def __contains__(self, name: str) -> bool:
        return name in self._columns or name in self._pending

    def column(self, name: str) -> Any:
        if name not in self._columns:
            source, rows = self._pending[name]
            column = source.column(name)
            self._columns[name] = constant(column[0], len(rows)) if is_constant(column) else column[rows]
        elif callable(make := self._columns[name]):
            self._columns[name] = make()
        return self._columns[name]

    def with_columns(self, columns: Mapping[str, Any]) -> Self:
        return self._holding(self.origin, {**self._columns, **columns}, self._pending)

    def frame(self, *names: str) -> pd.DataFrame:
        return pd.DataFrame({name: self.column(name) for name in names or self.names}, copy=False)

    @classmethod
    def _holding(cls, origin: Origin, columns: dict[str, Any], pending: "dict[str, tuple[Table, Ints]]") -> Self:
        table = object.__new__(cls)
        table.origin, table._columns, table._pending = origin, columns, pending
        return table

    def _optional(self, name: str) -> Any:
        return self.column(name) if name in self else None

    def _check(self) -> None:
        if missing := self._required.difference(self._columns, self._pending):
            raise TypeError(f"{type(self).__name__} lacks {', '.join(sorted(missing))}")


if TYPE_CHECKING:  # mypy knows this function, and so checks the name and type of each column
    from dataclasses import replace as changed
else:

    def changed(table, /, **columns):
        """The table with new values in some of its declared columns."""
        return table.with_columns(columns)


__all__ = ["APPENDED", "CARRIED", "PART", "Origin", "Table", "changed", "source_row"]
