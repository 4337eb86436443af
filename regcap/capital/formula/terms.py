"""What the standardised charge and BA-CVA each supply to the one formula that they share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.capital.formula.tables import Names
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, ratio


@dataclass(frozen=True)
class Discounting:
    rate: float
    discounts_exposure: bool = True
    pools_netting_sets: bool = False

    def factor(self, maturity: Floats) -> Floats:
        """The supervisory discount factor (CRR Art 384; MAR50.15)."""
        return ratio(-np.expm1(-self.rate * maturity), self.rate * maturity, 1.0)


@dataclass(frozen=True)
class HedgeTerms:
    instruments: list[str]
    correlations: Mapping[str, float]  # by the relations that are recognised
    index_scalar: float
    pools_index_positions: bool
    splits_constituents: bool = False


@dataclass(frozen=True)
class Formula:
    """capital = scalar × (reduced_share × K_reduced + hedged_share × K_hedged)"""

    alpha: Floats  # of each counterparty
    rho: float
    reduced_share: float
    hedged_share: float
    scalar: float


class Terms(Protocol):
    """The functions of the modules `basic` and `standardised`."""

    def discounting(self, book: Book, rules: RuleSet) -> Discounting: ...
    def risk_weights(self, names: Names, rules: RuleSet, findings: Findings) -> Floats: ...
    def weight_scale(self, rules: RuleSet) -> float: ...
    def hedge_terms(self, rules: RuleSet) -> HedgeTerms: ...
    def formula(self, parties: Counterparties, rules: RuleSet) -> Formula: ...
