"""Comparing, explaining and changing a calculation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, overload

import pandas as pd

from regcap.analysis import as_filed, explanation
from regcap.analysis.changes import verdicts
from regcap.analysis.changes.compare import Runs, compare_options, compare_runs
from regcap.analysis.changes.levels import PARTS, Level
from regcap.analysis.changes.movement import movement
from regcap.analysis.changes.options import option_frame
from regcap.analysis.changes.reconcile import differences
from regcap.analysis.changes.series import series_in_words
from regcap.analysis.changes.story import Narrator
from regcap.analysis.record import Record
from regcap.analysis.shares.story import shares_in_words
from regcap.analysis.wording import Money, party_names
from regcap.api.changed import Changed
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, book_of, result_of, sources_of
from regcap.api.trend import Trend
from regcap.api.what_if import WhatIf as WhatIf
from regcap.api.what_if import what_if as what_if
from regcap.problems import InputError, refusal
from regcap.render.document import Document
from regcap.render.pages import analysis as pages
from regcap.render.pages.attribution import attribution
from regcap.render.pages.comparison import comparison
from regcap.render.pages.movement import movement_page
from regcap.render.terminal import print_trees
from regcap.rules.choice import overlay_of


class Comparison(Report):
    """`runs` and `refused` are by label; `bridges` has a row for each driver between each run and the next, with its
    change in CVA capital, `amount`, and in `total_rwa` and its parts.

    If no rule sets were named, `options` has each pair of methods with its `status` and `needs`, and `cheapest` is the
    label of the best that the bank may use today.
    """

    _stem = "comparison"

    def __init__(self, found: Runs, sources: Sequence[Path] = ()) -> None:
        self._found = found
        self.runs = {label: Result(calculation, None, sources) for label, calculation in found.runs.items()}
        self.refused = {label: error.problems for label, error in found.refused.items()}
        steps = [
            {"from": each.start, "to": each.end} | row for each in found.bridges for row in found.listed(each.steps)
        ]
        columns = ["from", "to", "driver", "amount", "total_rwa", *PARTS, "ead", "explanation"]
        self.bridges = pd.DataFrame(steps, columns=columns)
        self.counterparties = found.by_counterparty("cva_capital")
        self.options = option_frame(*filter(None, [found.today, found.coming]))
        self.cheapest = found.today.cheapest.label if found.today and found.today.cheapest else None

    @property
    def in_words(self) -> list[str]:
        return verdicts.in_words(self._found)

    def summary(self) -> dict[str, Any]:
        found = self._found
        return {
            "in_words": self.in_words,
            "runs": [{"label": label} | result.summary() for label, result in self.runs.items()],
            "bridges": [
                {"from": each.start, "to": each.end, "steps": found.listed(each.steps)}
                | {"grouped": found.listed(each.shown), "in_words": verdicts.story(found, each)}
                for each in found.bridges
            ],
            "refused": [
                {"label": label, "reasons": list(map(str, problems))} for label, problems in self.refused.items()
            ],
            "options": records(self.options),
            "cheapest": self.cheapest,
        }

    def _document(self) -> Document:
        return comparison(self._found)


def compare(portfolio: Portfolio | PathArgument, rules: Sequence[PathArgument] | None = None) -> Comparison:
    """One book under several rule sets, each with any methods after colons: `eu-crr:oem`. With None, under every
    method that the bank may use, and under the next version of its rules."""
    if rules is None:
        book = book_of(portfolio)
        return Comparison(compare_options(book), sources_of(portfolio, overlay_of(book.settings.rules)))
    chosen = [rules] if isinstance(rules, str) else list(map(str, rules))
    return Comparison(compare_runs(book_of(portfolio), chosen), sources_of(portfolio, *map(overlay_of, chosen)))


class Difference(Changed):
    """`steps` has each driver's change in `total_rwa` and its parts, and in `ead` and `cva_capital`."""

    _stem = "movement"

    def __init__(self, before: Result, after: Result) -> None:
        found = movement(before._record, after._record)
        super().__init__(found, before, after)
        self._found, self.steps = found, found.steps

    @property
    def in_words(self) -> list[str]:
        return list(self._found.in_words)

    def summary(self) -> dict[str, Any]:
        steps = records(self.steps.rename(columns={"cva_capital": "amount"}))
        return {"in_words": self.in_words} | super().summary() | {"steps": steps}

    def _document(self) -> Document:
        return movement_page(self._found)


class Series(Trend):
    """`periods` has the `Difference` between each run and the next."""

    def __init__(self, runs: Sequence[Result]) -> None:
        super().__init__([each._record for each in runs])
        self.periods = [Difference(before, after) for before, after in pairwise(runs)]
        self._periods = [each._found for each in self.periods]

    @property
    def in_words(self) -> list[str]:
        return series_in_words(self._periods, self.figures)

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"periods": [each.summary() for each in self.periods]}


@overload
def diff(before: Result | PathArgument, after: Result | PathArgument) -> Difference: ...
@overload
def diff(before: Result | PathArgument, after: Result | PathArgument, *later: Result | PathArgument) -> Report: ...
def diff(before: Result | PathArgument, after: Result | PathArgument, *later: Result | PathArgument) -> Report:
    """The movement between two results or run folders, by driver. With more runs, a `Series`."""
    runs = [result_of(each) for each in (before, after, *later)]
    return Series(runs) if later else Difference(*runs)


class Attribution(Report):
    """`lines` has one row for each trade, collateral, threshold and hedge; they add up to the run's totals."""

    _stem = "attribution"

    def __init__(self, result: Result, by: Sequence[str]) -> None:
        self._result, record = result, result._record
        self._narrator = Narrator(Money(record.summary["currency"]), party_names(record.table("counterparties")))
        self.lines = as_filed.filed_lines(record)
        self._groups = {name: self.by(name) for name in by}

    def by(self, column: str) -> pd.DataFrame:
        """Totals by `counterparty`, `netting_set`, `trade`, or any column of those sheets, such as a desk."""
        found = as_filed.filed_groups(self._result._record, self.lines, column)
        if found.columns[0] != "counterparty_id":
            return found
        return found.assign(name=found["counterparty_id"].map(self._narrator.names).fillna(found["counterparty_id"]))

    @property
    def in_words(self) -> list[str]:
        return shares_in_words(Level.filed(self._result._record), self.lines, self._groups, self._narrator)

    def summary(self) -> dict[str, Any]:
        groups = {name: records(frame) for name, frame in self._groups.items()}
        return self._result.summary() | {"in_words": self.in_words, "by": groups}

    def _document(self) -> Document:
        return attribution(self._result._record, self._groups, self.lines, self._narrator.names, self.in_words)

    def _write_more(self, folder: Path) -> None:
        self.lines.to_parquet(folder / "lines.parquet", index=False)


def attribute(result: Result | PathArgument, by: str | Sequence[str] = ("counterparty", "netting_set")) -> Attribution:
    """Euler shares of RWA, CVA capital and exposure. `by` names the groupings that the report shows."""
    return Attribution(result_of(result), [by] if isinstance(by, str) else by)


class Reconciliation(Report):
    _stem = "reconciliation"

    def __init__(self, result: Result, absolute: float, relative: float) -> None:
        self._result, self._tolerances = result, (absolute, relative)
        self.netting_sets = differences(result._record, absolute, relative)
        self.agrees = not (self.netting_sets["status"] == "differs").any()

    def summary(self) -> dict[str, Any]:
        return self._result.summary() | {"agrees": self.agrees, "netting_sets": records(self.netting_sets)}

    def _document(self) -> Document:
        return pages.reconciliation(self._result._record, self.netting_sets, *self._tolerances)


def reconcile(result: Result | PathArgument, absolute: float = 1.0, relative: float = 0.001) -> Reconciliation:
    """Each netting set's EAD against its `expected_ead`. It agrees if it is within either tolerance."""
    return Reconciliation(result_of(result), absolute, relative)


class Explanation(Report):
    _stem = "explanation"

    def __init__(self, record: Record, name: str) -> None:
        self._record, self._name = record, name
        self._recalculated: list[explanation.Node] = []
        if record.calculation and record.recomputes:
            self._trees = explanation.explain(record.calculation, name)
            return
        self._trees = as_filed.filed_trees(record, name)
        if record.calculation:
            with suppress(InputError):  # only the filed run may have this id
                self._recalculated = explanation.explain(record.calculation, name)
        if not self._trees and not self._recalculated:
            raise refusal(f"there is no trade, netting set, counterparty or hedge {name!r} in this run", "Check the id")

    @property
    def _shown(self) -> list[explanation.Node]:
        return [*self._trees, *(replace(tree, title=f"Restated: {tree.title}") for tree in self._recalculated)]

    def summary(self) -> dict[str, Any]:
        def plain(node: explanation.Node) -> dict[str, Any]:
            steps = [
                asdict(step) | {"cell": cell, "value": step.value if isinstance(step.value, str) else float(step.value)}
                for step, cell in node.steps
            ]
            return {
                "title": node.title,
                "source": node.source,
                "steps": steps,
                "children": list(map(plain, node.children)),
            }

        trees = {"trees": list(map(plain, self._trees)), "recalculated_trees": list(map(plain, self._recalculated))}
        return {"id": self._name} | trees | self._record.beside()

    def _document(self) -> Document:
        return pages.explanation(self._record, self._name, self._shown)

    def _print(self) -> None:
        print_trees(self._shown, self._document().stamps)


def explain(result: Result | PathArgument, id: str) -> Explanation:
    """Each step behind a trade, netting set, counterparty or hedge, with its formula, article and source cell."""
    return Explanation(result_of(result)._record, id)
