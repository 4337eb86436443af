"""Comparing, explaining and changing a calculation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis import attribution, explanation, movement
from regcap.analysis.compare import Runs, compare_runs
from regcap.analysis.frames import summary
from regcap.analysis.reconcile import differences
from regcap.analysis.what_if import edited, refuse_if_unmodelled
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, calculation_of
from regcap.engine import Calculation, run
from regcap.inputs.loading import load_additions
from regcap.problems import refusal
from regcap.render.document import Document
from regcap.render.pages import analysis as pages
from regcap.render.terminal import print_trees
from regcap.runs.reopening import reopen


def _calculation(source: Result | PathArgument) -> Calculation:
    return source._calculation if isinstance(source, Result) else reopen(Path(source))


class Comparison(Report):
    """`runs` and `refused` are by label; `bridges` has a row for each driver between each run and the next."""

    _stem = "comparison"

    def __init__(self, found: Runs) -> None:
        self._found = found
        self.runs = {label: Result(calculation) for label, calculation in found.runs.items()}
        self.refused = {label: error.problems for label, error in found.refused.items()}
        steps = [(bridge.start, bridge.end, *step) for bridge in found.bridges for step in bridge.steps.items()]
        self.bridges = pd.DataFrame(steps, columns=["from", "to", "driver", "amount"])
        self.counterparties = found.by_counterparty("contribution")

    def summary(self) -> dict[str, Any]:
        return {
            "runs": [{"label": label} | result.summary() for label, result in self.runs.items()],
            "bridges": [
                {
                    "from": bridge.start,
                    "to": bridge.end,
                    "steps": [{"driver": driver, "amount": amount} for driver, amount in bridge.steps.items()],
                }
                for bridge in self._found.bridges
            ],
            "refused": [
                {"label": label, "reasons": list(map(str, problems))} for label, problems in self.refused.items()
            ],
        }

    def _document(self) -> Document:
        return pages.comparison(self._found)


def compare(portfolio: Portfolio, rules: Sequence[PathArgument]) -> Comparison:
    """One book under several rule sets, each with any methods after colons: `eu-crr:oem`."""
    return Comparison(compare_runs(portfolio._book, [rules] if isinstance(rules, str) else list(map(str, rules))))


class _Changed(Report):
    def __init__(self, change: movement.Change) -> None:
        self._change = change
        self.before, self.after = Result(change.before), Result(change.after)
        self.movers = change.movers("counterparty")

    def summary(self) -> dict[str, Any]:
        change = {
            name: getattr(self.after, name) - getattr(self.before, name)
            for name in ("ead", "ccr_rwa", "cva_capital", "cva_rwa")
        }
        return {
            "before": summary(self._change.before),
            "after": summary(self._change.after),
            "change": change,
            "movers": records(self.movers.head(20)),
        }


class Difference(_Changed):
    """`steps` has each driver's change in `ead` and `cva_capital`."""

    _stem = "movement"

    def __init__(self, found: movement.Movement) -> None:
        super().__init__(found)
        self._found, self.steps = found, found.steps

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"steps": records(self.steps.rename(columns={"cva_capital": "amount"}))}

    def _document(self) -> Document:
        return pages.movement(self._found)


def diff(before: Result | PathArgument, after: Result | PathArgument) -> Difference:
    """The movement between two results or run folders, by driver."""
    return Difference(movement.movement(_calculation(before), _calculation(after)))


class WhatIf(_Changed):
    _stem = "what_if"

    def __init__(self, change: movement.Change, edits: list[str]) -> None:
        super().__init__(change)
        self._edits = edits

    def _document(self) -> Document:
        return pages.what_if(self._change, self._edits)


def what_if(
    portfolio: Portfolio,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    *,
    add: PathArgument | Mapping[str, Any] | None = None,
    remove: Iterable[str] = (),
    downgrade: Mapping[str, str | None] | None = None,
) -> WhatIf:
    """`add` is a file, or DataFrames by sheet name. `downgrade` maps a counterparty to its new rating; None is one
    step."""
    book, removed = portfolio._book, [remove] if isinstance(remove, str) else list(remove)
    added = {} if add is None else load_additions(add if isinstance(add, Mapping) else Path(add), book.settings)
    edits = [
        f"Added {len(table):,} row{'s' * (len(table) != 1)} to {name}" for name, table in added.items() if len(table)
    ]
    edits += [f"Removed {', '.join(removed)}"] * bool(removed)
    edits += [
        f"Downgraded {name} {f'to {rating}' if rating else 'by one step'}" for name, rating in (downgrade or {}).items()
    ]
    if not edits:
        raise refusal("there is no change to try", "Give --add, --remove or --downgrade")
    before = calculation_of(portfolio, rules, exposure, cva)
    after = run(edited(book, added, removed, downgrade or {}), before.stages)
    refuse_if_unmodelled(before, after, added)
    return WhatIf(movement.Change(before, after), edits)


class Attribution(Report):
    """`lines` has one row for each trade, collateral, threshold and hedge; they add up to the run's totals."""

    _stem = "attribution"

    def __init__(self, calculation: Calculation, by: Sequence[str]) -> None:
        self._calculation = calculation
        self.lines = attribution.attribution_lines(calculation)
        self._groups = {name: self.by(name) for name in by}

    def by(self, column: str) -> pd.DataFrame:
        """Totals by `counterparty`, `netting_set`, `trade`, or any column of those sheets, such as a desk."""
        return attribution.grouped(self._calculation, self.lines, column)

    def summary(self) -> dict[str, Any]:
        return summary(self._calculation) | {"by": {name: records(frame) for name, frame in self._groups.items()}}

    def _document(self) -> Document:
        return pages.attribution(self._calculation, self._groups, self.lines)

    def _write_more(self, folder: Path) -> None:
        self.lines.to_parquet(folder / "lines.parquet", index=False)


def attribute(result: Result | PathArgument, by: str | Sequence[str] = ("counterparty", "netting_set")) -> Attribution:
    """Euler shares of CVA capital and exposure. `by` names the groupings that the report shows."""
    return Attribution(_calculation(result), [by] if isinstance(by, str) else by)


class Reconciliation(Report):
    _stem = "reconciliation"

    def __init__(self, calculation: Calculation, absolute: float, relative: float) -> None:
        self._calculation, self._tolerances = calculation, (absolute, relative)
        self.netting_sets = differences(calculation, absolute, relative)
        self.agrees = not (self.netting_sets["status"] == "differs").any()

    def summary(self) -> dict[str, Any]:
        return summary(self._calculation) | {"agrees": self.agrees, "netting_sets": records(self.netting_sets)}

    def _document(self) -> Document:
        return pages.reconciliation(self._calculation, self.netting_sets, *self._tolerances)


def reconcile(result: Result | PathArgument, absolute: float = 1.0, relative: float = 0.001) -> Reconciliation:
    """Each netting set's EAD against its `expected_ead`. It agrees if it is within either tolerance."""
    return Reconciliation(_calculation(result), absolute, relative)


class Explanation(Report):
    _stem = "explanation"

    def __init__(self, calculation: Calculation, name: str) -> None:
        self._calculation, self._name = calculation, name
        self._trees = explanation.explain(calculation, name)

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

        return {"id": self._name, "trees": list(map(plain, self._trees))}

    def _document(self) -> Document:
        return pages.explanation(self._calculation, self._name, self._trees)

    def _print(self) -> None:
        print_trees(self._trees, self._document().stamps)


def explain(result: Result | PathArgument, id: str) -> Explanation:
    """Each step behind a trade, netting set, counterparty or hedge, with its formula, article and source cell."""
    return Explanation(_calculation(result), id)
