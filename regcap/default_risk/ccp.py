"""Trade exposures to a central counterparty (CRR Art 305, 306; CRE54.7 to 54.17)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties, NettingSets
from regcap.default_risk import standardised
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import DefaultRisk
from regcap.table import Floats, Mask, among, any_by, filled, lookup


def trade_exposure_weights(parties: Counterparties, sets: NettingSets, law: DefaultRisk) -> Floats:
    """A member's, with a qualifying CCP (CRR Art 306(1)(a); CRE54.7), or a protected client's, whether it faces that
    CCP or its member (Art 305(2), (3); CRE54.14 to 54.16). Blank for any other netting set."""
    qualifying, client = among(parties.type, "qccp"), weighted_as_client(parties, sets)
    if not qualifying.any() and not client.any():
        return np.full(len(sets), np.nan)
    protected = lookup(sets.client_protection, law.ccp_weights)
    as_client = np.where(among(parties.type, "ccp")[sets.counterparty], np.nan, protected)
    return np.where(client, as_client, np.where(qualifying[sets.counterparty], law.ccp_weights["qccp"], np.nan))


def weighted_as_client(parties: Counterparties, sets: NettingSets) -> Mask:
    """A set that claims both membership and partial protection is a question, and takes the higher weight."""
    doubtful = among(sets.client_protection, "partial") & among(parties.type, "qccp")[sets.counterparty]
    return among(sets.clearing, "client") | doubtful


def non_qualifying_weights(book: Book, rules: RuleSet) -> Floats:
    """What each set that faces a CCP would take if the CCP did not qualify (CRR Art 306(1)(b); CRE54.41)."""
    return standardised.class_weights(book, rules)


def ask_about_clients(book: Book, findings: Findings) -> None:
    parties, sets = book.counterparties, book.netting_sets
    unstated = among(sets.clearing, "client") & ~filled(sets.client_protection)
    by_rule = among(parties.type, "qccp") & ~filled(parties.default_risk_weight)
    findings.ask_rows(
        "client_protection",
        parties,
        by_rule & any_by(sets.counterparty, unstated, len(parties)),
        "counterparty_id",
        "the bank is a client here and states no client_protection, so it takes the bilateral weight and not 2%",
        "Enter full, partial or none on the netting set",
    )
