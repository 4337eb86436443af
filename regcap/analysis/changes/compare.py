"""One book under several rule sets or methods, and what separates each from the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from regcap.analysis.changes.levels import PARTS, Level, Step
from regcap.analysis.changes.options import REMEDIES, Menu, menus
from regcap.analysis.changes.story import PRESENT, Narrator
from regcap.analysis.frames import counterparty_frame
from regcap.analysis.wording import Money, party_names
from regcap.book.book import Book
from regcap.capital.approach import Stages
from regcap.engine import Calculation, choose, run
from regcap.problems import InputError, Problem, refusal
from regcap.rules.choice import parse_choice
from regcap.rules.loader import load_rules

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
    steps: list[Step]  # one for each of DRIVERS
    shown: list[Step]  # the same, regrouped for a reader
    merged: list[str]  # drivers that could not be run alone, and so count in the next step

    @property
    def whole(self) -> Step:
        return Step("overall", self.steps[0].start, self.steps[-1].end)


@dataclass(frozen=True)
class Runs:
    runs: dict[str, Calculation]
    refused: dict[str, InputError]
    bridges: list[Bridge]
    today: Menu | None = None  # if the runs are the methods open to the bank
    coming: Menu | None = None

    @cached_property
    def narrator(self) -> Narrator:
        first = next(iter(self.runs.values()))
        money = Money(first.book.settings.reporting_currency, finer=int(first.total_rwa < 1e7))  # for a small bank
        return Narrator(money, party_names(counterparty_frame(first)), PRESENT)

    def listed(self, steps: Sequence[Step]) -> list[dict[str, Any]]:
        return [
            {"driver": step.driver, "amount": step.change("cva_capital")}
            | {name: step.change(name) for name in ("total_rwa", *PARTS, "ead")}
            | {"explanation": self.narrator.opposite(step)}
            for step in steps
        ]

    @cached_property
    def _levels(self) -> dict[str, Level]:
        return {label: Level.of(each) for label, each in self.runs.items()}

    def by_counterparty(self, figure: str) -> pd.DataFrame:
        """One of the totals, with a column for each run that adds up to it."""
        table = counterparty_frame(next(iter(self.runs.values())))[["counterparty_id", "name"]]
        table = table.assign(**{label: each.parties[figure].to_numpy() for label, each in self._levels.items()})
        rest = [each.totals[figure] - each.parties[figure].sum() for each in self._levels.values()]
        if figure != "ead" and any(each.charge.other_shares for each in self.runs.values()):
            table.loc[len(table)] = ["", "Index hedges and other", *rest]
        size = table[list(self.runs)].abs().max(axis=1)
        return table.loc[size[size > 0].sort_values(ascending=False).index].reset_index(drop=True)


def compare_runs(book: Book, choices: Sequence[str]) -> Runs:
    """Each choice is a rule set, with any methods after colons: `eu-crr:oem:alternative`."""
    if not choices:
        raise refusal("there is nothing to compare", "Give --rules once for each rule set")
    runs: dict[str, Calculation] = {}
    refused: dict[str, InputError] = {}
    for choice in (parse_choice(str(each)) for each in choices):
        rules = load_rules(choice.rules, book.settings.as_of)
        label = rules.name + choice.suffix
        label += " (again)" * (label in runs)
        try:
            runs[label] = run(book, choose(book, rules, choice.exposure, choice.cva))
        except InputError as error:
            refused[label] = error
    if not runs:
        raise InputError(problem for error in refused.values() for problem in error.problems)
    return Runs(runs, refused, [_bridge((a, b), runs[a], runs[b]) for a, b in pairwise(runs)])


def compare_options(book: Book) -> Runs:
    """The methods that the bank may use, under its own rules and the next. Each bridge starts from its own methods."""
    today, coming = menus(book)
    ahead = [coming.own, *filter(None, [coming.cheapest])] if coming else []
    runs = {each.label: each.calculation for each in (today.own, *today.open, *ahead) if each.calculation}
    refused = {
        each.label: InputError(Problem(f"it needs {need.text}", REMEDIES[need.status]) for need in each.unmet)
        for each in (*today.options, *ahead)
        if each.label not in runs
    }
    start, goals = today.own.label, (today.cheapest, next((each for each in ahead if each.calculation), None))
    ends = [each.label for each in goals if each and each.label != start]
    return Runs(runs, refused, [_bridge((start, end), runs[start], runs[end]) for end in ends], today, coming)


def _bridge(labels: tuple[str, str], start: Calculation, end: Calculation) -> Bridge:
    """Each step is a whole run with one more stage taken from `end`, so the steps leave no residual."""
    stages = Stages.of(replace(start.approach, rules=start.rules.fresh()))
    target = replace(end.approach, rules=end.rules.fresh())
    # A method that is no formula of weights and hedges has none to step through.
    by_formula = [each.charge.formula is each.charge for each in (start, end)]
    level, last, steps, merged = Level.of(start), Level.of(end), list[Step](), list[str]()
    for stage, driver in DRIVERS.items():
        reached = level
        if stage == "formula":
            reached = last
        elif by_formula == [True, False] and stage in ("maturity", "weights", "hedges"):
            reached = level.with_default_risk_of(last) if stage == "weights" else level
        else:
            stages = replace(stages, **{stage: target})
            try:
                reached = Level.of(run(start.book, stages))
            except InputError:  # the mix needs input that neither end does
                merged.append(driver)
        steps.append(Step(driver, level, reached, absorbs=bool(steps and steps[-1].driver in merged)))
        level = reached
    return Bridge(*labels, steps, _regrouped(steps, all(by_formula), merged), merged)


def _regrouped(steps: Sequence[Step], by_formula: bool, merged: Sequence[str]) -> list[Step]:
    """Default risk apart from CVA, and as one step the CVA parameters that were calibrated together.

    Taken singly, new weights can treble the charge and the new scalar take most of that back.
    """
    scope, exposure, *rest = steps
    last = rest[-1].end
    if exposure.driver in merged:  # so the new exposure arrives with a later step
        return [step for step in (scope, Step("methods and weights together", scope.end, last)) if step.moves()]
    weighed = exposure.end.with_default_risk_of(last)
    levels = pairwise([weighed, *(step.end.with_default_risk_of(last) for step in rest)])
    of_cva = [Step(step.driver.replace("risk", "CVA risk"), a, b) for step, (a, b) in zip(rest, levels, strict=True)]
    if not by_formula:
        of_cva = [Step("CVA method", weighed, last)]
    elif merged or sum(step.moves() for step in of_cva if step.driver != DRIVERS["hedges"]) > 1:
        of_cva = [Step("CVA calibration", weighed, last)]
    return [
        step for step in (scope, exposure, Step("default-risk weights", exposure.end, weighed), *of_cva) if step.moves()
    ]
