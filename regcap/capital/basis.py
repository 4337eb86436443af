"""The choices behind a run, and what a CVA method returns."""

from dataclasses import dataclass, field, fields

from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Table


@dataclass(frozen=True)
class Basis:
    rules: RuleSet
    exposure: str
    cva: str


@dataclass(frozen=True)
class Stages:
    """The basis for each stage of the calculation. A run has one for all; a bridge changes them one at a time."""

    scope: Basis
    exposure: Basis
    maturity: Basis
    weights: Basis
    hedges: Basis
    formula: Basis

    @classmethod
    def of(cls, basis: Basis) -> "Stages":
        return cls(*[basis] * len(fields(cls)))


@dataclass(frozen=True)
class Charge:
    """`contribution` is each counterparty's Euler share. With `other_shares` they add up to `capital`."""

    method: str
    capital: float
    components: dict[str, float]
    contribution: Floats
    other_shares: dict[str, float] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    # A method that leaves some netting sets to another: its charge is included in `capital`.
    remainder: "Charge | None" = None

    @property
    def formula(self) -> "Charge | None":
        """The part that the standardised formula or BA-CVA gave, if any."""
        return self if self.method in ("standardised", "ba-full", "ba-reduced") else self.remainder

    @property
    def transitional_scalar(self) -> float:
        """Already in `capital` and the counterparties' shares, but not in `tables` or `remainder`."""
        return self.components.get("transitional_scalar", 1.0)

    def plus(self, remainder: "Charge") -> "Charge":
        return Charge(
            self.method,
            self.capital + remainder.capital,
            self.components | {f"{remainder.method}_capital".replace("-", "_"): remainder.capital},
            self.contribution + remainder.contribution,
            self.other_shares | remainder.other_shares,
            self.tables,
            remainder,
        )
