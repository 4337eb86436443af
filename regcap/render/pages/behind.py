"""What the figures of a report's table open onto. Nothing is worked out until a page asks for it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from regcap.render.document import Behind
from regcap.returns.cells import Figure, Parts
from regcap.table import Floats, Ints, Labels, among, sum_by

# Some rows of the result: the line of the table that each belongs to, its netting set, and its amount.
InSets: TypeAlias = tuple[Labels, Ints, Any]


def total_of(how: str, amounts: Any, rows: str = "", names: Any = None, cite: str = "") -> Figure:
    """The sum of an amount for each of the `names`, or else for each netting set."""
    values: Floats = np.asarray(amounts, dtype=float)
    parts = Parts(np.where(np.isnan(values), 0.0, values), rows, names)
    return Figure(float(parts.amounts.sum()), how, cite, lambda: parts)


def of_one(how: str, value: Any, rows: str, name: Any, cite: str = "") -> Figure:
    """A figure of one trade, netting set, counterparty, hedge or fund, which opens onto its terms and steps."""
    amount = 0.0 if isinstance(value, str) or not np.isfinite(value) else float(value)
    return Figure(amount, how, cite, lambda: Parts(np.array([amount]), rows, [name], add_up=False))


def of_each(how: str, values: Any, rows: str, names: Any) -> Behind:
    """For a table that has a line for each of the `names`."""
    values, names = np.asarray(values), getattr(names, "array", names)
    return lambda line: of_one(how, values[line], rows, names[line])


def by_set(how: str, lines: Sequence[str], size: int, *sources: InSets) -> Behind:
    """For a table whose `lines` are labels of the rows."""

    def figure(line: int) -> Figure:
        amounts = np.zeros(size)
        for labels, sets, values in sources:
            rows = among(labels, lines[line])
            amounts += sum_by(sets[rows], values[rows], size)
        return total_of(how, amounts)

    return figure


def of_sets(how: str, lines: Sequence[str], labels: Labels, amounts: Any) -> Behind:
    """The same, where the rows are the netting sets themselves."""
    return lambda line: total_of(how, np.where(among(labels, lines[line]), amounts, 0.0))
