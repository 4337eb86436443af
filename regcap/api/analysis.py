"""Comparing, explaining and changing a calculation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, overload

import pandas as pd

from regcap.analysis import as_filed, explanation
from regcap.analysis.changes import movement
from regcap.analysis.changes.compare import Runs, compare_runs
from regcap.analysis.changes.reconcile import differences
from regcap.analysis.record import Record
from regcap.api.changed import Changed
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, book_of, overlay_of, result_of, sources_of
from regcap.api.trend import Trend
from regcap.api.what_if import WhatIf as WhatIf
from regcap.api.what_if import what_if as what_if
from regcap.problems import InputError, refusal
from regcap.render.document import Document
from regcap.render.pages import analysis as pages
from regcap.render.terminal import print_trees


class Comparison(Report):
    """`runs` and `refused` are by label; `bridges` has a row for each driver between each run and the next, with its
    change in CVA capital, `amount`, and in `total_rwa`."""

    _stem = "comparison"

    def __init__(self, found: Runs, sources: Sequence[Path] = ()) -> None:
        self._found = found
        self.runs = {label: Result(calculation, None, sources) for label, calculation in found.runs.items()}
        self.refused = {label: error.problems for label, error in found.refused.items()}
        steps = [{"from": each.start, "to": each.end} | step for each in found.bridges for step in each.listed()]
        self.bridges = pd.DataFrame(steps, columns=["from", "to", "driver", "amount", "total_rwa"])
        self.counterparties = found.by_counterparty("contribution")

    def summary(self) -> dict[str, Any]:
        return {
            "runs": [{"label": label} | result.summary() for label, result in self.runs.items()],
            "bridges": [{"from": each.start, "to": each.end, "steps": each.listed()} for each in self._found.bridges],
            "refused": [
                {"label": label, "reasons": list(map(str, problems))} for label, problems in self.refused.items()
            ],
        }

    def _document(self) -> Document:
        return pages.comparison(self._found)


def compare(portfolio: Portfolio | PathArgument, rules: Sequence[PathArgument] | None = None) -> Comparison:
    """One book under several rule sets, each with any methods after colons: `eu-crr:oem`."""
    chosen = [rules] if isinstance(rules, str) else list(map(str, rules or ()))
    return Comparison(compare_runs(book_of(portfolio), chosen), sources_of(portfolio, *map(overlay_of, chosen)))


class Difference(Changed):
    """`steps` has each driver's change in `ead`, `cva_capital` and `total_rwa`."""

    _stem = "movement"

    def __init__(self, before: Result, after: Result) -> None:
        found = movement.movement(before._record, after._record)
        super().__init__(found, before, after)
        self._found, self.steps = found, found.steps

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"steps": records(self.steps.rename(columns={"cva_capital": "amount"}))}

    def _document(self) -> Document:
        return pages.movement(self._found)


class Series(Trend):
    """`periods` has the `Difference` between each run and the next."""

    def __init__(self, runs: Sequence[Result]) -> None:
        super().__init__([each._record for each in runs])
        self.periods = [Difference(before, after) for before, after in pairwise(runs)]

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
        self._result = result
        self.lines = as_filed.filed_lines(result._record)
        self._groups = {name: self.by(name) for name in by}

    def by(self, column: str) -> pd.DataFrame:
        """Totals by `counterparty`, `netting_set`, `trade`, or any column of those sheets, such as a desk."""
        return as_filed.filed_groups(self._result._record, self.lines, column)

    def summary(self) -> dict[str, Any]:
        return self._result.summary() | {"by": {name: records(frame) for name, frame in self._groups.items()}}

    def _document(self) -> Document:
        return pages.attribution(self._result._record, self._groups, self.lines)

    def _write_more(self, folder: Path) -> None:
        self.lines.to_parquet(folder / "lines.parquet", index=False)


def attribute(result: Result | PathArgument, by: str | Sequence[str] = ("counterparty", "netting_set")) -> Attribution:
    """Euler shares of CVA capital and exposure. `by` names the groupings that the report shows."""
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
