"""A filled return, and what stands behind each of its figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeAlias

from regcap.engine import Calculation
from regcap.returns.layouts import Layout, Slot
from regcap.returns.run import Run
from regcap.returns.selections import ResultColumn
from regcap.table import Floats

Address: TypeAlias = tuple[str, str, str]  # sheet, row, column


@dataclass(frozen=True)
class Parts:
    """What lies behind a figure: an amount for each netting set, or else for each of the `names`."""

    amounts: Floats
    rows: str = ""  # what they are, in the plural
    names: Any = None
    add_up: bool = True  # not so for a value that the rows have in common

    def times(self, factor: float) -> "Parts":
        return replace(self, amounts=self.amounts * factor)


class References(Protocol):
    """Where a workbook holds what a formula needs. None if it does not hold it."""

    def column(self, run: Run, column: ResultColumn) -> str: ...

    def row_by_row(self, run: Run, column: ResultColumn) -> str | None:
        """The same, if the sheet is short enough for a formula that compares each row with every other."""

    def step(self, name: str, value: float) -> str | None:
        """A step of the audit workbook's capital sheet, which must have that value."""

    def parameter(self, path: str) -> str: ...


@dataclass(frozen=True)
class Figure:
    """`parts` and `formula` are worked out only when they are asked for."""

    value: Any  # an amount, a count, a flag or a code
    how: str = ""
    cite: str = ""
    parts: Callable[[], Parts | None] = lambda: None
    formula: Callable[[References], str | None] = lambda _: None  # for Excel, without its "="
    steps_of: tuple[Calculation, ...] = ()  # those whose steps to the CVA charge give it


@dataclass(frozen=True)
class Return:
    layout: Layout
    figures: dict[Address, Figure]
    notes: list[str] = field(default_factory=list)
    comments: dict[Address, str] = field(default_factory=dict)  # on the figures that rest on a doubtful reading
    wanted: dict[Address, str] = field(default_factory=dict)  # blank for want of an input, with the question that asks

    def value(self, row: str, column: str, sheet: str = "") -> Any:
        found = self.figures.get((sheet, row, column))
        return found.value if found else None

    def filled(self) -> Iterator[tuple[Address, Slot, Figure]]:
        return (
            (address, slot, self.figures[address])
            for address, slot in self.layout.slots.items()
            if address in self.figures
        )
