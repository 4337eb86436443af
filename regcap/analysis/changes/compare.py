"""One book under several rule sets or methods, and what separates each from the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import pandas as pd

from regcap.analysis.frames import counterparty_frame
from regcap.book.book import Book
from regcap.capital.approach import Stages
from regcap.engine import Calculation, choose, run
from regcap.problems import InputError, refusal
from regcap.rules.loader import load_rules, rule_sets

# The order matters: each step is measured with the earlier ones already made.
DRIVERS = {
    "scope": "scope",
    "exposure": "exposure method",
    "maturity": "maturity and discounting",
    "weights": "risk weights",
    "hedges": "hedge recognition",
    "formula": "formula and scalar",
}


@dataclass(frozen=True)
class Bridge:
    start: str
    end: str
    steps: dict[str, float]
    merged: list[str]  # drivers that could not be run alone, and so count in the next step


@dataclass(frozen=True)
class Runs:
    runs: dict[str, Calculation]
    refused: dict[str, InputError]
    bridges: list[Bridge]

    def by_counterparty(self, column: str) -> pd.DataFrame:
        frames = {label: counterparty_frame(each) for label, each in self.runs.items()}
        names = next(iter(frames.values()))[["counterparty_id", "name"]]
        table = names.assign(**{label: frame[column] for label, frame in frames.items()})
        if column == "contribution" and any(each.charge.other_shares for each in self.runs.values()):
            table.loc[len(table)] = [
                "",
                "Index hedges and other",
                *(sum(each.charge.other_shares.values()) for each in self.runs.values()),
            ]
        size = table[list(frames)].abs().max(axis=1)
        return table.loc[size[size > 0].sort_values(ascending=False).index].reset_index(drop=True)


def compare_runs(book: Book, choices: Sequence[str]) -> Runs:
    """Each choice is a rule set, with any methods after colons: `eu-crr:oem:alternative`."""
    if not choices:
        raise refusal("there is nothing to compare", "Give --rules once for each rule set")
    runs: dict[str, Calculation] = {}
    refused: dict[str, InputError] = {}
    for choice in map(str, choices):
        name, methods = _split(choice)
        rules = load_rules(name, book.settings.as_of)
        label = ":".join([rules.name, *methods])
        label += " (again)" * (label in runs)
        exposure, cva = (next((method for method in methods if method in kind), None) for kind in _methods())
        try:
            runs[label] = run(book, choose(book, rules, exposure, cva))
        except InputError as error:
            refused[label] = error
    if not runs:
        raise InputError(problem for error in refused.values() for problem in error.problems)
    return Runs(runs, refused, [Bridge(a, b, *_steps(runs[a], runs[b])) for a, b in pairwise(runs)])


def _methods() -> tuple[set[str], set[str]]:
    """The exposure methods and the CVA methods of any rule set."""
    known = rule_sets()
    return {name for each in known for name in each.exposure_methods}, {
        name for each in known for name in each.cva_methods
    }


def _split(choice: str) -> tuple[str, list[str]]:
    """The rule set, which may be a path with colons of its own, and the methods after it."""
    name, methods, known = choice, list[str](), set.union(*_methods())
    while name.rpartition(":")[2] in known:
        name, _, method = name.rpartition(":")
        methods.insert(0, method)
    return name, methods


def _steps(start: Calculation, end: Calculation) -> tuple[dict[str, float], list[str]]:
    """Each step is a whole run with one more stage taken from `end`, so the steps leave no residual."""
    stages, target = (
        Stages.of(replace(start.approach, rules=start.rules.fresh())),
        replace(end.approach, rules=end.rules.fresh()),
    )
    # A method that is no formula of weights and hedges has none to step through.
    skipped = (
        ("maturity", "weights", "hedges")
        if start.charge.formula is start.charge and end.charge.formula is not end.charge
        else ()
    )
    level, steps, merged = start.cva_capital, {}, []
    for stage, driver in DRIVERS.items():
        reached = end.cva_capital if stage == "formula" else level
        if stage != "formula" and stage not in skipped:
            stages = replace(stages, **{stage: target})
            try:
                reached = run(start.book, stages).cva_capital
            except InputError:  # the mix needs input that neither end does
                merged.append(driver)
        steps[driver], level = reached - level, reached
    return steps, merged
