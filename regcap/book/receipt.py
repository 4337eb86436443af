"""What became of every filled cell of the input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import pandas as pd

Fate = Literal["read", "carried", "left out"]
FATES: tuple[Fate, ...] = get_args(Fate)


class Line(NamedTuple):
    """Some cells of one sheet or file. Carried cells reach the result's tables, but no figure."""

    sheet: str
    fate: Fate
    reason: str
    where: str
    cells: int


class Control(NamedTuple):
    """A total from the ledger, beside that of the rows read."""

    sheet: str
    measure: str
    ledger: float
    read: float


@dataclass(frozen=True)
class Receipt:
    filled: Mapping[str, int] = field(default_factory=dict)  # counted before anything is read
    lines: tuple[Line, ...] = ()
    controls: tuple[Control, ...] = ()

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.lines, columns=Line._fields)

    def by_sheet(self) -> pd.DataFrame:
        """The filled cells of each sheet, and how many met each fate."""
        counts = {sheet: dict.fromkeys(FATES, 0) for sheet in self.filled}
        for line in self.lines:
            counts[line.sheet][line.fate] += line.cells
        rows = [(sheet, self.filled[sheet], *fates.values()) for sheet, fates in counts.items()]
        return pd.DataFrame(rows, columns=["sheet", "filled", "read", "carried", "left_out"])
