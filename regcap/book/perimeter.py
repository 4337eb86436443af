"""Whose run it is, in a book that names the companies of a group."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from regcap.book.settings import Settings
from regcap.problems import Problem
from regcap.table import Table

# A company as it reports; without its dealings with the group; and then with the group's settings and approach too.
View = Literal["individual", "external", "part of the group"]


@dataclass(frozen=True, eq=False, repr=False)
class Perimeter:
    """The whole book as it was read, and the part of it that a run takes."""

    sheets: Mapping[str, Table]
    settings: Settings
    companies: tuple[str, ...]
    entity: str | None  # None for the whole group
    own_counterparties: Mapping[str, str] = field(default_factory=dict)  # an id -> the company that it is
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, by sheet
    eliminated: pd.DataFrame = field(default_factory=pd.DataFrame)  # sheet, id, entity, counterparty_id
    read: tuple[Problem, ...] = ()  # what the reading of the whole book found

    @property
    def is_group(self) -> bool:
        return len(self.companies) > 1

    @property
    def is_declared(self) -> bool:
        """More says that it is a group than the `entity` of its bookings, which in an older book may be branches."""
        return bool(self.own_counterparties or len(self.sheets["entities"]))

    @property
    def names_its_reporter(self) -> bool:
        return self.is_group or self.entity is not None

    @property
    def is_consolidated(self) -> bool:
        return self.is_group and self.entity is None


def folded(name: str) -> str:
    """A company's id is the same in any case and spacing."""
    return " ".join(name.casefold().split())
