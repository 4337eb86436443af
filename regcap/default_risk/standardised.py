"""Risk-weighted exposure for counterparty default, by the standardised weights (CRR Art 114 to 128; CRE20)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, Table, among, either, filled, lookup, max_by, ratio, relabel, sum_by


def risk_weights(book: Book, rules: RuleSet, findings: Findings) -> Floats:
    """The weight of each netting set."""
    parties, sets, law = book.counterparties, book.netting_sets, rules.default_risk
    party = sets.counterparty
    long_term, short_term = _party_weights(book, rules, findings)
    weight = np.where(_is_short_term(book, rules), short_term[party], long_term[party])
    if among(parties.type, "qccp").any() or among(sets.clearing, "client").any():
        protected = lookup(sets.client_protection, law.ccp_weights) * np.where(
            among(sets.clearing, "client"), 1, np.nan
        )
        weight = np.where(among(parties.type, "qccp")[party], law.ccp_weights["qccp"], either(protected, weight))
    return np.asarray(either(parties.default_risk_weight[party], weight))


def _party_weights(book: Book, rules: RuleSet, findings: Findings) -> tuple[Floats, Floats]:
    parties, law = book.counterparties, rules.default_risk
    kind = relabel(either(parties.treated_as, parties.type), {**law.classes, "qccp": "corporate"})
    sovereign = lookup(parties.sovereign_rating, STEP_OF_RATING, 0)
    as_sovereign = among(kind, "sovereign") & filled(parties.treated_as) & filled(parties.sovereign_rating)
    step = np.where(as_sovereign, sovereign, lookup(parties.rating, STEP_OF_RATING, 0))
    unrated, decided = step == 0, filled(parties.default_risk_weight)

    def entry(table: dict[str, list[float]], column: np.ndarray, classes: Labels = kind) -> Floats:
        return np.asarray(lookup(classes, table, [np.nan] * 7)[np.arange(len(parties)), column])

    weight = np.where(
        unrated, either(entry(law.by_sovereign, sovereign), entry(law.weights, step)), entry(law.weights, step)
    )
    short = entry(law.short_term_weights, step)
    if (graded := unrated & among(kind, "bank")).any() and "grade_weights" in law:
        findings.warn(
            parties,
            graded & ~filled(parties.scra_grade) & ~decided,
            "scra_grade",
            "an unrated bank has no grade, so it is grade C",
            "Enter its scra_grade",
        )
        by_grade = lookup(either(parties.scra_grade, "C"), law.grade_weights, [np.nan] * 2)
        weight, short = np.where(graded, by_grade[:, 0], weight), np.where(graded, by_grade[:, 1], short)
    floored = unrated & filled(parties.sovereign_rating) & ~(parties.domestic_currency & among(kind, "bank"))
    if floored.any():
        floor = np.array(law.weights["sovereign"])[sovereign] * (floored & among(kind, *law.sovereign_floor))
        weight, short = np.maximum(weight, floor), np.maximum(short, floor)
    if (domestic := parties.domestic_currency).any():
        if "domestic_countries" in law:
            domestic = domestic & (among(parties.country, *law.domestic_countries) | ~filled(parties.country))
        weight = np.where(domestic, np.fmin(lookup(kind, law.domestic_weights), weight), weight)
    findings.warn(
        parties,
        among(kind, "development_bank") & ~filled(parties.treated_as) & ~decided,
        "type",
        "a multilateral is weighted as an unlisted development bank",
        "If it is on the 0% list, set treated_as to listed_multilateral",
    )
    short = np.fmin(short, weight)
    if parties.high_risk.any():
        weight, short = (np.where(parties.high_risk, law.high_risk_weight, each) for each in (weight, short))
    return weight, short


def _is_short_term(book: Book, rules: RuleSet) -> Mask:
    """Every trade of the set is within three months."""
    sets, law = book.netting_sets, rules.default_risk
    short = (sets.live_trades > 0) & (
        sets.longest_maturity <= law.short_term_years + 0.003
    )  # three months can be 92 days
    if not short.any():
        return np.asarray(short)
    trades = book.trades.take(short[book.trades.set])
    original = max_by(trades.set, trades.original_maturity, len(sets)) <= law.short_term_years + 0.003
    # Before CRR3 a rated bank goes by residual maturity (Art 120(2)), and any other name by original (Art 121(3)).
    parties = book.counterparties
    rated_bank = ~among(parties.rating, "unrated") & ~among(either(parties.treated_as, parties.type), "public_sector")
    return np.asarray(short & (original | (rated_bank[sets.counterparty] & (law.short_term_maturity == "residual"))))


def with_rwa(book: Book, sets: Table, weights: Floats, findings: Findings) -> Table:
    """Incurred CVA comes off the counterparty's exposure, to zero at most (CRR Art 273(6); CRE51.12)."""
    incurred = either(book.counterparties.incurred_cva, 0.0)
    findings.interpret("incurred_cva_deduction", incurred > 0)
    total = sum_by(sets.counterparty, sets.ead, len(incurred))
    kept = (1 - np.minimum(ratio(incurred, total), 1))[sets.counterparty]
    value = sets.ead * kept
    return sets.assign(
        incurred_cva=sets.ead - value,
        kept_share=kept,
        exposure_value=value,
        default_risk_weight=weights,
        rwa=value * weights,
    )
