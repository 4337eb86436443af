"""A cell that adds up rows of two tables."""

from dataclasses import dataclass

import numpy as np

from regcap.returns.cells import Figure, Parts
from regcap.returns.measures import Measure, Sum
from regcap.returns.run import Run
from regcap.returns.selections import Selection
from regcap.wording import uncapitalised


@dataclass(frozen=True)
class Together(Measure):
    """The cell's selection must be of classes that both tables have."""

    first: Sum
    second: Sum

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        first, second = self.first.figure(run, selection), self.second.figure(run, selection)
        if not first or not second:
            return None
        if not self.second.column.rows.size(run):
            return first
        return Figure(
            first.value + second.value,
            f"{first.how} Plus the {uncapitalised(second.how)}",
            "; ".join(filter(None, (first.cite, second.cite))),
            lambda: self._parts(run, selection),
            lambda at: f"({first.formula(at)}+{second.formula(at)})",
        )

    def _parts(self, run: Run, selection: Selection) -> Parts:
        columns = self.first.column, self.second.column
        return Parts(
            np.concatenate([np.where(selection.mask(run, each.rows), each.of(run), 0.0) for each in columns]),
            " and ".join(each.rows.words for each in columns),
            np.concatenate([np.asarray(each.rows.names(run), dtype=object) for each in columns]),
        )
