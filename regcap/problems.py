"""What is wrong with an input, or suspicious in it: by sheet, cell, value and remedy."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from regcap.table import Mask, Origin, Table

Severity = Literal["error", "warning"]
CELLS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Problem:
    """One fault, with every row that has it."""

    message: str
    remedy: str
    severity: Severity = "error"
    origin: Origin = field(default_factory=lambda: Origin(""))
    column: str = ""
    rows: Any = ()
    values: Any = ()
    ids: Any = ()

    @property
    def sheet(self) -> str:
        return self.origin.sheet

    def cells(self, limit: int | None = None) -> Iterator[tuple[str, str, str]]:
        """The address, the value and the row's id, for each cell."""
        for i, row in enumerate(self.rows[:limit]):
            value, name = (show(items[i]) if len(items) else "" for items in (self.values, self.ids))
            yield self.origin.cell(self.column, int(row)), value, name

    @property
    def where(self) -> str:
        shown = [
            cell + (f" = {value!r}" if value else "") + (f" ({name})" if name and name != value else "")
            for cell, value, name in self.cells(CELLS_SHOWN)
        ]
        more = len(self.rows) - len(shown)
        rest = f" and {more:,} more ({len(self.rows):,} in all)" if more else ""
        return ", ".join(shown) + rest or self.sheet

    def __str__(self) -> str:
        return f"{self.where}{': ' if self.where else ''}{self.message}. {self.remedy}."


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault found, and `warnings` every doubt."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        self.problems = [p for p in found if p.severity == "error"]
        self.warnings = [p for p in found if p.severity == "warning"]
        super().__init__(found)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(message: str, remedy: str, where: str = "") -> InputError:
    return InputError([Problem(message, remedy, origin=Origin(where))])


class Findings:
    """Collects problems, so that one pass reports them all, and the interpretations that mattered."""

    def __init__(self, problems: Sequence[Problem] = ()) -> None:
        self.problems = list(problems)
        self.interpretations: set[str] = set()

    def add(self, message: str, remedy: str, where: str = "", severity: Severity = "error") -> None:
        self.problems.append(Problem(message, remedy, severity, Origin(where)))

    def error(self, table: Table, rows: Mask, column: str, message: str, remedy: str) -> None:
        self._record("error", table, rows, column, message, remedy)

    def warn(self, table: Table, rows: Mask, column: str, message: str, remedy: str) -> None:
        self._record("warning", table, rows, column, message, remedy)

    def interpret(self, name: str, applies: Any = True) -> None:
        if np.any(applies):
            self.interpretations.add(name)

    def raise_errors(self) -> None:
        if any(problem.severity == "error" for problem in self.problems):
            raise InputError(self.problems)

    def _record(self, severity: Severity, table: Table, rows: Mask, column: str, message: str, remedy: str) -> None:
        if not rows.any():
            return
        # A cell that could not be read is blank by now; do not report it a second time as missing.
        for earlier in self.problems:
            if (earlier.origin.sheet, earlier.column) == (table.origin.sheet, column) and len(earlier.rows):
                rows = rows & ~np.isin(table.row, earlier.rows) if earlier.severity == "error" else rows
        found = table.take(rows)
        if len(found):
            values = found[column] if column in found and column in table.origin.letters else ()
            ids = found.id if "id" in found else ()
            self.problems.append(Problem(message, remedy, severity, table.origin, column, found.row, values, ids))


def show(value: Any) -> str:
    """A cell's value as its owner would recognise it."""
    if pd.isna(value):
        return ""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
