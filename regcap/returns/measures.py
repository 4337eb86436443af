"""What a cell says of its rows. Each measure gives the value, its words, its parts and its Excel formula."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from regcap.returns.cells import Figure, Parts, References
from regcap.returns.run import Run, Test
from regcap.returns.selections import EVERY, ResultColumn, ResultRows, Selection
from regcap.table import Floats, constant, ratio, sum_by
from regcap.wording import capitalised


class Measure(ABC):
    @abstractmethod
    def figure(self, run: Run, selection: Selection) -> Figure | None:
        """None is a blank cell."""

    def of(self, selection: Selection) -> "Measure":
        """Of only those rows of the cell that are also in this selection."""
        return _Narrowed(self, selection)

    def when(self, test: Test) -> "Measure":
        """Blank in a run that fails the test."""
        return self.of(EVERY.when(test))

    def times(self, factor: "Stated") -> "Measure":
        return _Scaled(self, factor, "*")

    def over(self, divisor: "Stated") -> "Measure":
        return _Scaled(self, divisor, "/")


@dataclass(frozen=True)
class Sum(Measure):
    column: ResultColumn

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        column, rows = self.column, self.column.rows
        if (values := column.of(run)) is None or np.isnan(total := values[selection.mask(run, rows)].sum()):
            return None
        return Figure(
            float(total) + 0.0,
            f"Sum of {column.words}, over {selection.words(rows)}.",
            run.rules.cite(column.law),
            lambda: _parts(run, rows, np.where(selection.mask(run, rows), values, 0.0)),
            lambda at: _sum_formula(at, run, column, selection),
        )


@dataclass(frozen=True)
class Count(Measure):
    rows: ResultRows

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        found = Sum(_ones(self.rows)).figure(run, selection)
        return found and replace(found, value=round(found.value), how=f"Number of {selection.words(self.rows)}.")


@dataclass(frozen=True)
class Distinct(Measure):
    """The number of different values in a column of whole numbers."""

    column: ResultColumn

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        column, rows = self.column, self.column.rows
        chosen = np.flatnonzero(selection.mask(run, rows))
        first = chosen[np.unique(column.of(run)[chosen], return_index=True)[1]]

        def formula(at: References) -> str | None:
            if not (keys := at.row_by_row(run, column)):
                return None
            return (
                f"SUMPRODUCT((COUNTIFS({keys},{keys}{_criteria(at, run, rows, selection)})>0)/COUNTIF({keys},{keys}))"
            )

        how = f"Number of different {column.words}, among {selection.words(rows)}. Each counts at its first."
        return Figure(len(first), how, "", lambda: _parts(run, rows, sum_by(first, None, rows.size(run))), formula)


@dataclass(frozen=True)
class Common(Measure):
    """The value, number or text, that every selected row has; blank if they differ."""

    column: ResultColumn

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        column, rows = self.column, self.column.rows
        chosen, values = selection.mask(run, rows), column.of(run)
        if values is None or len(found := pd.unique(values[chosen])) != 1 or pd.isna(found[0]):
            return None
        how = f"{capitalised(column.words)}, which is the same for {selection.words(rows)}."
        if isinstance(found[0], str):
            return Figure(found[0], how)
        return Figure(
            float(found[0]),
            how,
            run.rules.cite(column.law),
            lambda: Parts(np.where(chosen, values, 0.0), rows.words, rows.names(run), add_up=False),
            lambda at: f"{_sum_formula(at, run, column, selection)}/{_sum_formula(at, run, _ones(rows), selection)}",
        )


@dataclass(frozen=True)
class Ratio(Measure):
    """One sum over another; zero if that is zero."""

    top: ResultColumn
    bottom: ResultColumn

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        top, bottom = (Sum(column).figure(run, selection) for column in (self.top, self.bottom))
        if not top or not bottom:
            return None
        return Figure(
            float(ratio(top.value, bottom.value)) + 0.0,
            f"Sum of {self.top.words}, divided by that of {self.bottom.words}, over {selection.words(self.top.rows)}.",
            top.cite,
            lambda: (parts := top.parts()) and parts.times(float(ratio(1, bottom.value))),
            lambda at: f"IF({bottom.formula(at)}=0,0,{top.formula(at)}/{bottom.formula(at)})",
        )


def weighted_average(column: ResultColumn, weight: ResultColumn) -> Measure:
    return Ratio(column.derive(f"{column.words} × {weight.words}", "{0}*{1}", np.multiply, weight), weight)


@dataclass(frozen=True)
class Stated(Measure):
    """A figure of the whole run, whatever the selection. `step` is its name on the audit workbook's capital sheet."""

    words: str
    read: Callable[[Run], Any]
    law: str = ""
    step: str = ""

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        if (value := self.read(run)) is None:
            return None
        is_of_charge = bool(self.step) or self.law.startswith(("basic.", "advanced."))
        how, cite, steps_of = f"{capitalised(self.words)}.", run.rules.cite(self.law), (run.calculation,) * is_of_charge
        return Figure(value, how, cite, formula=self._formula(value), steps_of=steps_of)

    def _formula(self, value: Any) -> Callable[[References], str | None]:
        return lambda at: at.step(self.step, value)


class Parameter(Stated):
    """A number of the rule set."""

    def __init__(self, words: str, path: str) -> None:
        super().__init__(words, lambda run: float(run.rules.value(path)), path)

    def _formula(self, value: Any) -> Callable[[References], str | None]:
        return lambda at: at.parameter(self.law)


@dataclass(frozen=True)
class _Narrowed(Measure):
    measure: Measure
    selection: Selection

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        both = (
            self.selection
            if selection is EVERY
            else Selection(selection.conditions, selection.applies) & self.selection
        )
        return None if both.is_blank(run) else self.measure.figure(run, both)


@dataclass(frozen=True)
class _Scaled(Measure):
    measure: Measure
    factor: Stated
    sign: Literal["*", "/"]

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        found = self.measure.figure(run, selection)
        if not found or not (factor := self.factor.figure(run, selection)):
            return found  # a factor that the run does not have is not applied
        verb, apply = ("Multiplied", operator.mul) if self.sign == "*" else ("Divided", operator.truediv)
        return Figure(
            apply(found.value, factor.value),
            f"{found.how} {verb} by {self.factor.words}, {factor.value:g}.",
            "; ".join(filter(None, (found.cite, factor.cite))),
            lambda: (parts := found.parts()) and parts.times(apply(1, factor.value)),
            lambda at: (
                (text := found.formula(at)) and f"{text}{self.sign}{factor.formula(at) or repr(float(factor.value))}"
            ),
            found.steps_of,
        )


@cache
def _ones(rows: ResultRows) -> ResultColumn:
    """Counting is summing these, which still holds where a workbook gathers like rows into one."""
    return rows.amount("the number of rows", lambda run: constant(1.0, rows.size(run)))


def _parts(run: Run, rows: ResultRows, amounts: Floats) -> Parts:
    if rows.sets:
        return Parts(sum_by(rows.sets(run), amounts, len(run.sets)))
    return Parts(amounts, rows.words, rows.names(run))


def _sum_formula(at: References, run: Run, column: ResultColumn, selection: Selection) -> str:
    criteria = _criteria(at, run, column.rows, selection)
    return f"{'SUMIFS' if criteria else 'SUM'}({at.column(run, column)}{criteria})"


def _criteria(at: References, run: Run, rows: ResultRows, selection: Selection) -> str:
    return "".join(
        f',{at.column(run, each.classes.column_in(rows))},"{class_name(each.value)}"' for each in selection.conditions
    )


def class_name(value: Any) -> Any:
    """A class as a workbook holds it."""
    return ("no", "yes")[value] if isinstance(value, bool) else value
