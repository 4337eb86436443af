"""Levels of steps, and the notation of their formulas.

A formula is written as in Excel, with references in brackets:

    [column]                              in the same row
    [link.column]                         in the row that a link points at
    [$section.name.key]                   a rule parameter
    [sum:level:link:column]               over the rows of that level which link to this row
    [sum:level:link:column:other:value]   over those of them whose other column has that value
    [total:level:column], [squares:level:column]    over a whole level
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np

from regcap.table import Ints, Labels, Mask, Table, groups, labels_at, source_row

Unit = Literal["text", "amount", "count", "factor", "percent", "date"]
REFERENCE = re.compile(r"\[([^\]]+)\]")


@dataclass(frozen=True)
class Step:
    """With no formula for a row, the value is an input there."""

    column: str
    label: str
    formula: str | Labels | None = None
    unit: Unit = "amount"
    law: str = ""  # a parameter whose article governs the step, beyond those that the formula names
    applies: Mask | None = None
    limit: tuple[str, Any] | None = None  # a floor or cap, and the values before it
    article: str | Labels | None = None  # for all rows or for some, in place of those of its parameters

    def formula_for(self, row: int) -> str | None:
        found = (
            self.formula
            if self.formula is None or isinstance(self.formula, str)
            else self._formulas[self.formula.codes[row]]
        )
        return found or None

    def formulas_among(self, rows: Ints) -> Iterator[tuple[str, Ints]]:
        """Each of its formulas, with the places among `rows` to which it applies."""
        applies = np.ones(len(rows), dtype=bool) if self.applies is None else self.applies[rows]
        if self.formula is None or isinstance(self.formula, str):
            cases = [(self.formula or "", applies)]
        else:
            codes = self.formula.codes[rows]
            cases = [(self._formulas[code], applies & (codes == code)) for code in np.unique(codes)]
        return ((formula, np.flatnonzero(own)) for formula, own in cases if formula and own.any())

    @cached_property
    def _formulas(self) -> list[str]:
        return [*getattr(self.formula, "categories", ()), ""]

    def shown(self, table: Table, rows: int | slice | Ints = slice(None)) -> Any:
        """Its values. A table read from several sheets numbers its rows apart, but a reader wants the sheet's own."""
        values = table.column(self.column)[rows]
        return source_row(values)[()] if self.column == "row" else values

    def limited(self, table: Table) -> Mask:
        """The rows where the floor or cap took effect."""
        if self.limit is None:
            return np.zeros(len(table), dtype=bool)
        values = table.column(self.column)
        moved = np.abs(self.limit[1] - values) > 1e-12 * np.abs(values)
        return np.asarray(moved if self.applies is None else moved & self.applies)


@dataclass(frozen=True)
class Level:
    """A table of the calculation. Its first step names the row, and `result` is the figure that it hands on."""

    name: str
    table: Table
    steps: Sequence[Step]
    result: str = ""
    links: Mapping[str, tuple[str, Ints]] = field(default_factory=dict)  # the first is to its parent
    relevant: Mask | None = None
    order: Sequence[Ints] = ()  # sort keys after the parent, so that rows which are summed lie together
    keys: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by link, the steps that the workbook looks up
    names: Mapping[str, str] = field(default_factory=dict)  # the workbook's names for some of its columns

    @cached_property
    def by_column(self) -> dict[str, Step]:
        return {step.column: step for step in self.steps}

    def children(self, link: str, parent: int) -> Ints:
        order, keys = self._sorted(link)
        return order[np.searchsorted(keys, parent) : np.searchsorted(keys, parent, "right")]

    @cached_property
    def _sorted(self) -> Callable[[str], tuple[Ints, Ints]]:
        @cache
        def by(link: str) -> tuple[Ints, Ints]:
            order = np.argsort(self.links[link][1], kind="stable")
            return order, self.links[link][1][order]

        return by


def text(column: str, label: str) -> Step:
    return Step(column, label, unit="text")


def each(formula: Callable[..., str], *columns: Any) -> Labels:
    """A formula for each combination of the values of some columns, which hold labels, flags or small integers."""
    group, first = groups(*(c.codes if hasattr(c, "codes") else np.asarray(c, dtype=np.int64) for c in columns))
    return labels_at([formula(*(column[row] for column in columns)) for row in first], group)


def parameters_in(formula: str) -> list[str]:
    return [name[1:] for name in REFERENCE.findall(formula) if name.startswith("$")]
