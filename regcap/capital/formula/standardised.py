"""The standardised CVA charge of Basel III (BCBS 189 para 104; CRR Art 384, as enacted in 2013)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.capital.formula.tables import Names
from regcap.capital.formula.terms import Discounting, Formula, HedgeTerms
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, lookup


def discounting(book: Book, rules: RuleSet) -> Discounting:
    return Discounting(
        rules.standardised.discount_rate, pools_netting_sets=book.settings.several_netting_sets == "pooled"
    )


def risk_weights(names: Names, rules: RuleSet, findings: Findings) -> Floats:
    """By credit quality step (CRR Art 384(1) of 2013)."""
    law, step = rules.standardised, lookup(names.rating, STEP_OF_RATING, 0)
    weight: Floats = np.array([np.nan, *law.weights])[step]
    if (unrated := step == 0).any():
        weight[unrated] = law.unrated_weight
        if rules.parameters["standardised.unrated_weight"].evidence == "unchecked":
            findings.ask_rows(
                "unrated_weight",
                names,
                unrated & names.counts,
                "rating",
                f"{rules.name} has no weight for an unrated name, so {law.unrated_weight:.1%} stands in",
                "Enter the rating that your internal one maps to",
            )
        if (risky := unrated & names.high_risk).any() and "high_risk_weight" in law:
            weight[risky] = law.high_risk_weight
    return weight


def hedge_terms(rules: RuleSet) -> HedgeTerms:
    law = rules.standardised
    return HedgeTerms(law.instruments, {"direct": 1.0}, 1.0, law.pools_index_positions, splits_constituents=True)


def weight_scale(rules: RuleSet) -> float:
    """These weights are one standard deviation. Those of BA-CVA already include the tail."""
    return float(rules.standardised.quantile * rules.standardised.horizon**0.5)


def formula(parties: Counterparties, rules: RuleSet) -> Formula:
    return Formula(np.ones(len(parties)), rules.standardised.rho, 0.0, 1.0, 1.0)
