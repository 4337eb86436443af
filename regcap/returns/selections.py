"""Tables of result rows, their columns, and selections of their rows. Each carries its own words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any, TypeAlias

import numpy as np

from regcap.returns.run import Run, Test, always
from regcap.table import Floats, Ints, Labels, Mask, constant
from regcap.wording import listed

Reader: TypeAlias = Callable[[Run], Any]


@dataclass(frozen=True)
class Link:
    """Where the audit workbook holds an amount: the sum of a step over the rows of a level that a result row owns."""

    level: str
    step: str
    owners: Callable[[Run], Ints]  # for each row of the level, the result row; -1 for none
    sign: int = 1
    times: str = ""  # another step of the same rows


@dataclass(frozen=True, eq=False)
class ResultRows:
    """A table of result rows. `sets` gives each row's netting set, if the drill-down should go by them.

    If `within` is the table of netting sets, its classes select these rows too.
    """

    words: str  # in the plural
    names: Reader
    sets: Callable[[Run], Ints] | None = None
    within: "ResultRows | None" = None

    def size(self, run: Run) -> int:
        return len((self.sets or self.names)(run))

    def amount(self, words: str, read: Callable[[Run], Floats | None], *links: Link, law: str = "") -> "ResultColumn":
        """NaN is an amount that a row lacks, and None one that the run lacks. `law` is a parameter that cites it."""
        return ResultColumn(self, words, read, links, law)

    def text(self, words: str, read: Reader) -> "ResultColumn":
        return ResultColumn(self, words, read)

    def flag(self, yes: str, no: str, read: Callable[[Run], Mask]) -> "Selection":
        """The rows for which it holds; `~` gives the others. The words follow "the netting sets that"."""
        return Classes((ResultColumn(self, yes, read, classifies=True),), {True: yes, False: no})(True)

    def classes(self, title: str, words: Mapping[Any, str], read: Callable[[Run], Labels | Ints]) -> "Classes":
        """`words` has every class, as in {"irb": "are under the IRB approach"}."""
        return Classes((ResultColumn(self, title, read, classifies=True),), words)


@dataclass(frozen=True, eq=False)
class ResultColumn:
    rows: ResultRows
    words: str
    read: Reader
    links: tuple[Link, ...] = ()
    law: str = ""
    classifies: bool = False
    derived: tuple[str, tuple["ResultColumn", ...]] | None = None  # an Excel formula over others in the same row

    def of(self, run: Run) -> Any:
        return run.keep(self, lambda: self.read(run))

    def derive(self, words: str, formula: str, make: Callable[..., Floats], *others: "ResultColumn") -> "ResultColumn":
        """A column that `make` works out from this and the others, as `formula` does from {0}, {1} and so on."""
        columns = (self, *others)

        def read(run: Run) -> Floats | None:
            values = [column.of(run) for column in columns]
            return None if any(each is None for each in values) else make(*values)

        return ResultColumn(self.rows, words, read, law=self.law, derived=(formula, columns))

    def positive(self, words: str) -> "ResultColumn":
        return self.derive(words, "MAX({0},0)", lambda values: np.maximum(values, 0))

    def negative(self, words: str) -> "ResultColumn":
        """Without its sign."""
        return self.derive(words, "MAX(-{0},0)", lambda values: np.maximum(-values, 0))


@dataclass(frozen=True)
class Classes:
    """A column that sorts rows into classes. Called with a class, it selects that class's rows."""

    columns: tuple[ResultColumn, ...]  # one for each table that is sorted in this way
    words: Mapping[Any, str]

    def __call__(self, value: str | int) -> "Selection":
        if value not in self.words:
            raise ValueError(f"{value!r} is not a class of {self.columns[0].words}: {', '.join(map(str, self.words))}")
        return Selection((Condition(self, value),))

    def __or__(self, other: "Classes") -> "Classes":
        """The same classes in two tables, for a row of a template whose columns measure both."""
        return Classes(self.columns + other.columns, self.words)

    def column_in(self, rows: ResultRows) -> ResultColumn:
        for column in self.columns:
            if column.rows is rows:
                return column
            if column.rows is rows.within:
                return _inherited(column, rows)
        raise ValueError(f"the {rows.words} cannot be selected by {self.columns[0].words!r}")


@cache
def _inherited(column: ResultColumn, rows: ResultRows) -> ResultColumn:
    """Each row has the class of its netting set."""
    sets = rows.sets
    assert sets
    return replace(column, rows=rows, read=lambda run: column.of(run)[sets(run)])


@dataclass(frozen=True)
class Condition:
    classes: Classes
    value: str | int

    def mask(self, run: Run, rows: ResultRows) -> Mask:
        column = self.classes.column_in(rows)
        return run.keep((column, self.value), lambda: np.asarray(column.of(run) == self.value))


@dataclass(frozen=True)
class Selection:
    """The rows that meet every condition. Join two with `&`."""

    conditions: tuple[Condition, ...] = ()
    applies: Test = always
    optional: bool = False

    def __and__(self, other: "Selection") -> "Selection":
        first, second = self.applies, other.applies
        return Selection(
            self.conditions + tuple(each for each in other.conditions if each not in self.conditions),
            second if first is always else first if second is always else lambda run: first(run) and second(run),
            self.optional or other.optional,
        )

    def __invert__(self) -> "Selection":
        (flag,) = self.conditions
        if not isinstance(flag.value, bool):
            raise ValueError("only a flag has an opposite")
        return replace(self, conditions=(replace(flag, value=not flag.value),))

    def when(self, test: Test) -> "Selection":
        """Its cells are blank in a run that fails the test."""
        return self & Selection(applies=test)

    def if_any(self) -> "Selection":
        """Its cells are blank, and not zero, if it selects nothing."""
        return replace(self, optional=True)

    def finds_any(self, run: Run) -> bool:
        key = tuple((each.classes.columns, each.value) for each in self.conditions)
        return run.keep(key, lambda: bool(self.mask(run, self.conditions[0].classes.columns[0].rows).any()))

    def is_blank(self, run: Run) -> bool:
        return not self.applies(run) or (self.optional and not self.finds_any(run))

    def mask(self, run: Run, rows: ResultRows) -> Mask:
        masks = [condition.mask(run, rows) for condition in self.conditions]
        return reduce(np.logical_and, masks) if masks else constant(True, rows.size(run))

    def words(self, rows: ResultRows) -> str:
        if not self.conditions:
            return f"all the {rows.words}"
        return f"the {rows.words} that {listed(each.classes.words[each.value] for each in self.conditions)}"


EVERY = Selection()
