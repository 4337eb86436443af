"""What the returns are filled from."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

from regcap.book.book import Book
from regcap.capital.charge import Charge
from regcap.capital.tables import CoveredSets
from regcap.engine import Calculation
from regcap.rules.ruleset import RuleSet

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Run:
    """One calculation, with whatever the returns have worked out from it so far."""

    calculation: Calculation
    previous_sa_rwa: float | None = None
    unmodelled: bool = False  # an SA-CVA charge as if with other trades, for which the book has no sensitivities
    previous: Mapping[str, Any] = field(default_factory=dict)  # what the manifest keeps of the run before
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def book(self) -> Book:
        return self.calculation.book

    @property
    def rules(self) -> RuleSet:
        return self.calculation.rules

    @property
    def sets(self) -> CoveredSets:
        return self.calculation.sets

    @property
    def charge(self) -> Charge:
        return self.calculation.charge

    @property
    def charges(self) -> list[Charge]:
        """The charge, then that of any netting sets which its method leaves to another."""
        return list(filter(None, (self.charge, self.charge.remainder)))

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = make()
        return cast(T, self._kept[key])


Test: TypeAlias = Callable[[Run], bool]


def always(_: Run) -> bool:
    return True


def once(make: Callable[[Run], T]) -> Callable[[Run], T]:
    """Worked out once for each run."""
    return wraps(make)(lambda run: run.keep(make, lambda: make(run)))
