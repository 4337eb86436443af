"""The choices behind a run."""

from dataclasses import dataclass, fields

from regcap.rules.ruleset import RuleSet


@dataclass(frozen=True)
class Approach:
    """A rule set, with one of its exposure methods and one of its CVA methods."""

    rules: RuleSet
    exposure: str
    cva: str


@dataclass(frozen=True)
class Stages:
    """The approach to each stage of the calculation. A run has one for all; a bridge changes them one at a time."""

    scope: Approach
    exposure: Approach
    maturity: Approach
    weights: Approach
    hedges: Approach
    formula: Approach

    @classmethod
    def of(cls, approach: Approach) -> "Stages":
        return cls(*[approach] * len(fields(cls)))
