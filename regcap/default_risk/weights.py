"""Which approach gives each netting set its default-risk weight. Each approach has a module of its own."""

import numpy as np

from regcap.book.book import Book
from regcap.default_risk import ccp, standardised
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, either


def risk_weights(book: Book, rules: RuleSet, findings: Findings) -> Floats:
    """The first that applies: the bank's own weight, that of a cleared trade, the standardised one (CRR Art 107)."""
    parties, sets, law = book.counterparties, book.netting_sets, rules.default_risk
    by_class = standardised.risk_weights(parties, sets, book.trades, law, findings)
    cleared = ccp.trade_exposure_weights(parties, sets, law)
    return np.asarray(either(parties.default_risk_weight[sets.counterparty], either(cleared, by_class)))
