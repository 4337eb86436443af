"""The two sides of a match: our columns with their codes, and the bank's."""

from typing import Any, NamedTuple

from regcap.book.columns import Column
from regcap.inputs.layout.units import unit_of


class Code(NamedTuple):
    theirs: str
    rows: int
    read_as: str | None  # with no translation of its own; None if it is not known
    ours: str | None  # the mapping's translation; "" is blank
    guess: str | None = None  # for one that is neither known nor translated


class Ours(NamedTuple):
    column: Column
    is_everyday: bool
    headers: list[str]
    is_joined: bool
    constant: Any
    scale: float
    in_years: bool
    codes: list[Code]


class Theirs(NamedTuple):
    header: str
    letter: str
    samples: list[str]
    codes: dict[str, int]  # with their rows, if they are few; "" is a blank cell
    is_read: bool  # by any table, or to pick its rows
    is_ignored: bool
    dropped: list[str]

    @property
    def scale(self) -> float | None:
        """As its header states it."""
        return unit_of(self.header, is_header=True).scale
