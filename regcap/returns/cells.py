"""A filled cell, with the netting sets behind it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from regcap.returns.layouts import Layout, Slot
from regcap.table import Floats, Mask

Address: TypeAlias = tuple[str, str, str]  # sheet, row, column


@dataclass(frozen=True)
class Figure:
    """`terms` is each netting set's part of the value, for drill-down; it is worked out only when asked for."""

    value: Any  # an amount, a count, a flag or a code
    how: str = ""
    cite: str = ""
    terms: Floats | None = None
    rows: Mask | None = None

    def parts(self) -> Floats | None:
        return self.terms if self.terms is None or self.rows is None else np.where(self.rows, self.terms, 0.0)


Figures: TypeAlias = dict[Address, Figure | None]


def summed(terms: Any, rows: Mask, how: str, cite: str = "") -> Figure | None:
    """None if any netting set lacks the figure: a part is never passed off as the whole."""
    total = float(terms[rows].sum())
    return None if np.isnan(total) else Figure(total + 0.0, how, cite, terms, rows)


@dataclass(frozen=True)
class Return:
    layout: Layout
    figures: dict[Address, Figure]
    notes: list[str] = field(default_factory=list)
    to_confirm: frozenset[str] = frozenset()  # rows (r0040) and columns (c0010) whose instructions were not available

    def value(self, row: str, column: str, sheet: str = "") -> Any:
        found = self.figures.get((sheet, row, column))
        return found.value if found else None

    def is_flagged(self, row: str, column: str) -> bool:
        return not self.to_confirm.isdisjoint({f"r{row}", f"c{column}"})

    def filled(self) -> Iterator[tuple[Address, Slot, Figure]]:
        return (
            (address, slot, self.figures[address])
            for address, slot in self.layout.slots.items()
            if address in self.figures
        )

    def blanks(self) -> Iterator[tuple[str, str, list[str]]]:
        """For each sheet and row, the open columns that were left blank."""
        for sheet in self.layout.sheets:
            for row in self.layout.rows:
                cells = [(sheet.code, row.code, column.code) for column in self.layout.columns]
                if blank := [cell[2] for cell in cells if cell in self.layout.slots and cell not in self.figures]:
                    yield sheet.code, row.code, blank
