"""One book under several rule sets or methods, and what separates each from the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from regcap.analysis.frames import counterparty_frame
from regcap.book.book import Book
from regcap.capital.approach import Stages
from regcap.engine import Calculation, choose, run
from regcap.problems import InputError, refusal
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
    steps: dict[str, float]  # of CVA capital
    total_rwa: dict[str, float]
    merged: list[str]  # drivers that could not be run alone, and so count in the next step

    def listed(self) -> list[dict[str, Any]]:
        return [{"driver": name, "amount": self.steps[name], "total_rwa": self.total_rwa[name]} for name in self.steps]


@dataclass(frozen=True)
class _Level:
    cva_capital: float
    cva_rwa: float
    default_rwa: float  # of the netting sets and the default funds

    @classmethod
    def of(cls, found: Calculation) -> "_Level":
        return cls(found.cva_capital, found.cva_rwa, found.ccr_rwa + found.default_fund_rwa)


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


def _bridge(labels: tuple[str, str], start: Calculation, end: Calculation) -> Bridge:
    """Each step is a whole run with one more stage taken from `end`, so the steps leave no residual."""
    stages = Stages.of(replace(start.approach, rules=start.rules.fresh()))
    target = replace(end.approach, rules=end.rules.fresh())
    # A method that is no formula of weights and hedges has none to step through.
    leaves_formula = start.charge.formula is start.charge and end.charge.formula is not end.charge
    level, last, bridge = _Level.of(start), _Level.of(end), Bridge(*labels, {}, {}, [])
    for stage, driver in DRIVERS.items():
        reached = level
        if stage == "formula":
            reached = last
        elif leaves_formula and stage in ("maturity", "weights", "hedges"):
            reached = replace(level, default_rwa=last.default_rwa) if stage == "weights" else level
        else:
            stages = replace(stages, **{stage: target})
            try:
                reached = _Level.of(run(start.book, stages))
            except InputError:  # the mix needs input that neither end does
                bridge.merged.append(driver)
        bridge.steps[driver] = reached.cva_capital - level.cva_capital
        bridge.total_rwa[driver] = (reached.default_rwa - level.default_rwa) + (reached.cva_rwa - level.cva_rwa)
        level = reached
    return bridge
