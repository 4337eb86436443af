"""Which haircuts apply: the liquidation period, what is eligible, and the zero haircut."""

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.financing import LOANS
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.exposure.financing.tables import Items, Periods
from regcap.exposure.margin import is_cleared, remargin_days
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, any_by, disagreeing, either, filled, first_label, lookup, referenced

_OVERNIGHT = 4.5 / 365  # years: over a weekend and a holiday


def liquidation_periods(book: Book, rules: RuleSet) -> Periods:
    """The longest that any of a set's trades takes (CRR Art 224(2), 226, 285(3), (4))."""
    sets, law, rows = book.netting_sets, rules.financing, book.financing
    terms = book.margin_groups.take(np.arange(len(sets)))
    of_gold = any_by(rows.set, rows.live & among(rows.security_type, "gold"), len(sets))
    basis = either(sets.financing_type, first_label([(of_gold, "commodity_repo")], "repo"))
    large = (np.fmax(sets.financing_trades, sets.peak_trades) > law.large_set_trades) & ~is_cleared(book)
    extended, own = large | terms.illiquid, either(terms.mpor_days, 0.0)
    doubling = np.where(terms.disputes > law.disputes_allowed, 2.0, 1.0)
    days = np.maximum(doubling * np.maximum(lookup(basis, law.liquidation_days), law.extended_days * extended), own)
    between = remargin_days(book)
    return Periods(
        basis=basis,
        extended=extended,
        doubling=doubling,
        own_days=own,
        liquidation_days=days,
        revaluation_days=between,
        scale=np.sqrt((between + days - 1) / rules.collateral.holding_days),
    )


def is_eligible(items: Items, haircut: Floats, book: Book, findings: Findings) -> Mask:
    """What has a haircut (CRR Art 197, 198); in repos wholly in the trading book, anything (Art 299(2)(c), (g))."""
    sets = book.netting_sets
    eligible = filled(haircut) | (sets.trading_book & ~filled(sets.financing_type))[items.set]
    for source, table, column in (
        ("financing", book.financing, "security_type"),
        ("collateral", book.collateral, "type"),
    ):
        findings.warn(
            table,
            any_by(items.line, among(items.source, source) & items.received & ~eligible, len(table)),
            column,
            "the security received is not eligible, and does not count",
            "Check its rating; in a repo or securities loan of the trading book it counts, so enter trading_book",
        )
    return eligible


def takes_zero_haircut(book: Book, items: Items, weights: Floats, rules: RuleSet, findings: Findings) -> Mask:
    """The netting sets in which every trade claims it, and meets each condition that the book shows (CRR Art 227)."""
    rows, size = book.financing.take(book.financing.live), len(book.netting_sets)
    if not rows.zero_haircut.any():
        return np.zeros(size, dtype=bool)
    legs = items.take(items.trade >= 0)
    mixed = any_by(legs.trade, disagreeing(legs.trade, legs.currency), len(book.financing))[rows.number]
    step = lookup(rows.rating, STEP_OF_RATING, 0)
    government = among(rows.security_type, "debt") & among(rows.issuer_type, "sovereign")
    riskless = among(rows.security_type, "cash") | (government & ((step == 1) | (rows.zero_weighted & (step > 0))))
    overnight = either(rows.original_maturity, np.inf) <= _OVERNIGHT
    unmet = {
        "the rules do not allow it": np.full(len(rows), not rules.financing.zero_haircut),
        "it is not a repo or securities loan": among(rows.type, *LOANS),
        "the security is not government debt with a 0% weight": (rows.security_amount > 0) & ~riskless,
        "its legs are in different currencies": mixed,
        "it is neither overnight nor remargined daily": ~overnight & (remargin_days(book)[rows.set] > 1),
        "the counterparty is no core market participant": ~_is_core(book, weights, rules)[rows.set],
    }
    fails = np.any([~rows.zero_haircut, *unmet.values()], axis=0)
    refused = any_by(rows.set, fails, size)
    others = {"another trade of its netting set does not qualify": refused[rows.set] & ~fails}
    for reason, failing in (unmet | others).items():
        message = f"the zero haircut was claimed but not granted: {reason}"
        findings.warn(rows, rows.zero_haircut & failing, "zero_haircut", message, "Check the trade, or drop the claim")
    return referenced(rows.set, size) & ~refused


def _is_core(book: Book, weights: Floats, rules: RuleSet) -> Mask:
    """A public body is one only with a 0% weight. That a fund is regulated is part of the claim (CRR Art 227(3))."""
    party = book.counterparties.take(book.netting_sets.counterparty)
    weightless = (weights == 0) | (
        among(party.type, "sovereign", "central_bank") & (lookup(party.rating, STEP_OF_RATING, 0) == 1)
    )
    return np.asarray(
        among(party.type, *rules.financing.core_participants) | (weightless & ~among(party.type, "corporate"))
    )
