"""The standardised risk weights (CRR Art 112 to 128; CRE20)."""

from typing import Annotated

import numpy as np

from regcap.book.tables import Counterparties, NettingSets, Trades
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.problems import Findings
from regcap.rules.sections import DefaultRisk
from regcap.table import Floats, Ints, Labels, Mask, Table, among, either, filled, lookup, max_by, referenced, relabel

_SLACK = 0.003  # years: three months can be 92 days


class Classification(Table):
    exposure_class: Labels
    step: Annotated[Ints, "The credit quality step that counts; 0 is unrated"]
    sovereign_step: Annotated[Ints, "That of its central government"]


class Obligors(Counterparties, Classification): ...


class Weights(Table):
    long_term: Floats
    short_term: Annotated[Floats, "Blank if its class has none"]


def risk_weights(
    parties: Counterparties, sets: NettingSets, trades: Trades, law: DefaultRisk, findings: Findings
) -> Floats:
    """The weight of each netting set."""
    obligors = classified(parties, law)
    _ask(obligors, referenced(sets.counterparty, len(parties)), law, findings)
    weights = by_credit_quality(obligors, law)
    for rule in (unrated_institutions, sovereign_floor, domestic_currency, high_risk):
        weights = rule(weights, obligors, law)
    of_set = weights.take(sets.counterparty)
    short = is_short_term(parties, sets, trades, law)
    return np.where(short, np.fmin(of_set.short_term, of_set.long_term), of_set.long_term)


def classified(parties: Counterparties, law: DefaultRisk) -> Obligors:
    """The exposure class (CRR Art 112). A body treated as its government takes that rating (Art 115(2), 116(4))."""
    kind = relabel(either(parties.treated_as, parties.type), {**law.classes, "qccp": "corporate"})
    sovereign = lookup(parties.sovereign_rating, STEP_OF_RATING, 0)
    as_sovereign = among(kind, "sovereign") & filled(parties.treated_as) & filled(parties.sovereign_rating)
    step = np.where(as_sovereign, sovereign, lookup(parties.rating, STEP_OF_RATING, 0))
    return Obligors.joined(parties, Classification(exposure_class=kind, step=step, sovereign_step=sovereign))


def by_credit_quality(obligors: Obligors, law: DefaultRisk) -> Weights:
    """The class's table (CRR Art 114 to 122). Some unrated names go by their government (Art 115(1), 116(1))."""

    def entry(table: dict[str, list[float]], step: Ints) -> Floats:
        return lookup(obligors.exposure_class, table, [np.nan] * 7)[np.arange(len(obligors)), step]

    own, by_sovereign = entry(law.weights, obligors.step), entry(law.by_sovereign, obligors.sovereign_step)
    return Weights(
        long_term=np.where(obligors.step == 0, either(by_sovereign, own), own),
        short_term=entry(law.short_term_weights, obligors.step),
    )


def unrated_institutions(weights: Weights, obligors: Obligors, law: DefaultRisk) -> Weights:
    """By grade, where the rules have grades (CRR Art 121 from 2025; CRE20.21)."""
    if not (graded := _is_graded(obligors, law)).any():
        return weights
    long_term, short_term = lookup(either(obligors.scra_grade, "C"), law.grade_weights, [np.nan] * 2).T
    return Weights(
        long_term=np.where(graded, long_term, weights.long_term),
        short_term=np.where(graded, short_term, weights.short_term),
    )


def sovereign_floor(weights: Weights, obligors: Obligors, law: DefaultRisk) -> Weights:
    """No less than its government's, except for a bank in its own currency (CRR Art 121, 122(2); CRE20.32)."""
    at_home = obligors.domestic_currency & among(obligors.exposure_class, "bank")
    floored = (obligors.step == 0) & filled(obligors.sovereign_rating) & ~at_home
    if not floored.any():
        return weights
    floored &= among(obligors.exposure_class, *law.sovereign_floor)
    floor = np.array(law.weights["sovereign"])[obligors.sovereign_step] * floored
    return Weights(long_term=np.maximum(weights.long_term, floor), short_term=np.maximum(weights.short_term, floor))


def domestic_currency(weights: Weights, obligors: Obligors, law: DefaultRisk) -> Weights:
    """A government's debt, denominated and funded in its own currency (CRR Art 114(4), 115(5); CRE20.8)."""
    if not (domestic := obligors.domestic_currency).any():
        return weights
    if "domestic_countries" in law:
        domestic = domestic & (among(obligors.country, *law.domestic_countries) | ~filled(obligors.country))
    lower = np.fmin(lookup(obligors.exposure_class, law.domestic_weights), weights.long_term)
    return Weights(long_term=np.where(domestic, lower, weights.long_term), short_term=weights.short_term)


def high_risk(weights: Weights, obligors: Obligors, law: DefaultRisk) -> Weights:
    """Items associated with particularly high risk (CRR Art 128(1))."""
    if not obligors.high_risk.any():
        return weights
    return Weights(
        long_term=np.where(obligors.high_risk, law.high_risk_weight, weights.long_term),
        short_term=np.where(obligors.high_risk, law.high_risk_weight, weights.short_term),
    )


def is_short_term(parties: Counterparties, sets: NettingSets, trades: Trades, law: DefaultRisk) -> Mask:
    """Every trade of the set is within three months (CRE20.19).

    Before CRR3 a rated bank goes by residual maturity (CRR Art 120(2)), and any other name by original (Art 121(3)).
    """
    limit = law.short_term_years + _SLACK
    residual = (sets.live_trades > 0) & (sets.longest_maturity <= limit)
    if not residual.any():
        return residual
    trades = trades.take(residual[trades.set])
    original = max_by(trades.set, trades.original_maturity, len(sets)) <= limit
    rated_bank = ~among(parties.rating, "unrated") & ~among(either(parties.treated_as, parties.type), "public_sector")
    return np.asarray(residual & (original | (rated_bank[sets.counterparty] & (law.short_term_maturity == "residual"))))


def _is_graded(obligors: Obligors, law: DefaultRisk) -> Mask:
    return np.asarray((obligors.step == 0) & among(obligors.exposure_class, "bank") & ("grade_weights" in law))


def _ask(obligors: Obligors, exposed: Mask, law: DefaultRisk, findings: Findings) -> None:
    matters = exposed & ~filled(obligors.default_risk_weight)
    findings.ask_rows(
        "ungraded_bank",
        obligors,
        matters & _is_graded(obligors, law) & ~filled(obligors.scra_grade),
        "scra_grade",
        "an unrated bank has no grade, so it is grade C",
        "Enter its scra_grade",
    )
    findings.ask_rows(
        "unlisted_multilateral",
        obligors,
        matters & among(obligors.exposure_class, "development_bank") & ~filled(obligors.treated_as),
        "type",
        "a multilateral is weighted as an unlisted development bank",
        "If it is on the 0% list, set treated_as to listed_multilateral",
    )
