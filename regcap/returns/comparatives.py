"""The disclosures of the previous period, as it filed them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from regcap.returns.cells import Address
from regcap.returns.layouts import Layout, layout_data
from regcap.returns.questions import is_supervisory


@dataclass(frozen=True)
class Comparatives:
    as_of: date
    cells: Mapping[str, float]  # by table, sheet, row and column, with bars between them
    seal: str | None = None  # of its folder, if it was written

    @classmethod
    def of(cls, previous: Mapping[str, Any] | None) -> "Comparatives | None":
        """From what a manifest says of the previous run."""
        if not previous or "disclosures" not in previous:
            return None
        return cls(date.fromisoformat(previous["as_of"]), previous["disclosures"], previous.get("seal"))

    def values(self, layout: Layout) -> dict[Address, float]:
        keys = {cell: "|".join([slot.table, *cell]) for cell, slot in layout.slots.items()}
        return {cell: self.cells[key] for cell, key in keys.items() if key in self.cells}


def disclosed(returns: pd.DataFrame) -> dict[str, float]:
    """The numbers in the Pillar 3 tables of a returns.csv."""
    tables = layout_data("tables")
    public = tables["table"][~tables["template"].map(is_supervisory)]
    rows = returns[returns["table"].isin(public)].itertuples(index=False)
    return {"|".join(cell): value for *cell, value in rows if isinstance(value, int | float)}
