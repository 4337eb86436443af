"""How a sheet and its columns are declared."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from regcap.book.vocabulary import Choices, spellings

# id: text that identifies a row. label: text that repeats. amount: no unit. rate: may carry % or bp.
Kind = Literal[
    "id", "label", "text", "amount", "rate", "count", "years", "date", "flag", "choice", "rating", "currency", "country"
]
Bound = Literal["any", "not_negative", "positive", "fraction", "correlation"]


class Condition(NamedTuple):
    """The rows in which `column` has `value`, and `unless` is blank."""

    column: str
    value: str
    unless: str


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    help: str
    aliases: str = ""
    required: bool = False
    choices: Choices = field(default_factory=dict)
    bound: Bound = "not_negative"
    is_ratio: bool = False  # written like an amount, but not money
    is_recent: bool = False  # a stored book may have a column of this name that means something else
    used_if: Condition | None = None  # in any other row, a cell that cannot be read is blank and no error
    unlisted: tuple[str, ...] = ()  # choices that are understood, but not offered

    @property
    def offered(self) -> list[str]:
        return [value for value in self.choices if value not in self.unlisted]

    @property
    def is_money(self) -> bool:
        return self.kind == "amount" and not self.is_ratio

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("amount", "rate", "count", "years")


@dataclass(frozen=True)
class Sheet:
    name: str
    help: str
    everyday: tuple[Column, ...]
    rare: tuple[Column, ...] = ()
    aliases: str = ""
    is_recent: bool = False  # as `Column.is_recent`
    telling: tuple[str, ...] = ()  # of a recent sheet: one that has none of these columns is the bank's own

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in self.everyday + self.rare}

    @property
    def key(self) -> str:
        """The column that names a row, or comes nearest to it."""
        return self.everyday[0].name

    @cached_property
    def headers(self) -> dict[str, str]:
        """Each folded header that is understood, with its column."""
        return spellings({column.name: column.aliases for column in self.columns.values()})


def choice(
    name: str, choices: Choices, help: str, aliases: str = "", required: bool = False, unlisted: tuple[str, ...] = ()
) -> Column:
    return Column(name, "choice", help, aliases, required, choices, unlisted=unlisted)
