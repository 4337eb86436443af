"""A scenario as the user gives it, and as a report tells it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from regcap.book.book import Book
from regcap.problems import refusal
from regcap.table import Table

Terms: TypeAlias = Mapping[str, Any]
WithTerms: TypeAlias = Mapping[str, Terms | None] | Iterable[str]


@dataclass(frozen=True)
class Scenario:
    settings: Terms = field(default_factory=dict)
    add: Callable[[Book], Mapping[str, Table]] | None = None  # reads the rows by that book's settings
    remove: Sequence[str] = ()
    net: Sequence[Sequence[str]] = ()
    clear: Mapping[str, Terms] = field(default_factory=dict)
    margin: Mapping[str, Terms] = field(default_factory=dict)
    downgrade: Mapping[str, str | None] = field(default_factory=dict)
    rate: Mapping[str, str] = field(default_factory=dict)
    hedge: Mapping[str, Terms] = field(default_factory=dict)


@dataclass(frozen=True)
class Said:
    """`action` can be a sentence's subject: "clearing 3 trades with Alder Bank". The rest are whole sentences."""

    action: str
    assumed: Sequence[str] = ()


@dataclass(frozen=True)
class Edit:
    book: Book
    words: Callable[[], list[Said]]  # only when asked: the ranking tries thousands of changes, and tells a few


def ids_of(given: Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(map(str, () if given is None else given))


def with_terms(given: WithTerms | Mapping[str, Terms | str | None] | None, lone: str = "") -> dict[str, Terms]:
    """Ids alone take the default terms. A text in the place of the terms is the term `lone`."""
    if not isinstance(given, Mapping):
        return {name: {} for name in ids_of(given)}
    found: dict[str, Terms] = {}
    for name, terms in given.items():
        if not (terms is None or isinstance(terms, Mapping) or (lone and isinstance(terms, str))):
            raise refusal(
                f"the terms for {name} are not a dict", "Give each term by its name, or None for the defaults"
            )
        found[str(name)] = {lone: terms} if isinstance(terms, str) else terms or {}
    return found


def agreements_of(given: Iterable[str] | Iterable[Iterable[str]] | None) -> list[list[str]]:
    """A flat list of ids is one agreement."""
    items = [given] if isinstance(given, str) else list(given or ())
    if items and all(isinstance(each, str) for each in items):
        return [list(map(str, items))]
    return [ids for each in items if (ids := ids_of(each))]
