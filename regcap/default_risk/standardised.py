"""The standardised risk weights (CRR Art 112 to 128; CRE20)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import SPECIAL_CLASSES
from regcap.default_risk.classes import classified, left_to_the_list
from regcap.default_risk.currencies import currency_shares, other_currency_entry
from regcap.default_risk.entries import entries, replacing, values
from regcap.default_risk.tables import CurrencyShares, Obligors, StandardisedWeights, TableWeights
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Labels,
    Mask,
    among,
    any_by,
    constant,
    either,
    filled,
    first_label,
    max_by,
    no_labels,
    only,
)

_SLACK = 0.003  # years: three months can be 92 days
_BY_EQUIVALENCE = ("bank", "investment_firm", "public_sector", *SPECIAL_CLASSES)


def class_weights(book: Book, rules: RuleSet) -> Floats:
    """Each netting set's weight by its counterparty's class alone. A central counterparty is a corporate."""
    obligors = classified(book, rules)
    return weights(book, obligors, constant(False, len(obligors)), rules, Findings()).class_weight


def weights(book: Book, obligors: Obligors, matters: Mask, rules: RuleSet, findings: Findings) -> StandardisedWeights:
    """Of each netting set. `matters` has the counterparties for which a figure rests on it."""
    found = _weights(book, obligors, matters, rules, findings)
    _ask(book, obligors, matters, rules, findings)
    _ask_about_equivalence(book, obligors, matters, found, rules, findings)
    return found


def _weights(book: Book, obligors: Obligors, matters: Mask, rules: RuleSet, findings: Findings) -> StandardisedWeights:
    party = book.netting_sets.counterparty
    flat, floor = flat_weights(obligors, rules), sovereign_floor(obligors, rules)
    long_term = assessed_corporates(by_credit_quality(obligors, rules), obligors, book, rules)
    domestic = only(domestic_weights(obligors, rules), ~filled(flat))
    is_bank = among(obligors.exposure_class, "bank")
    gains = np.where(is_bank, filled(floor), values(rules, long_term) > 0) & ~filled(flat)
    gains &= is_bank | filled(domestic) | (among(obligors.exposure_class, "sovereign") & ~obligors.abroad)
    gains &= obligors.is_irb | ~filled(obligors.default_risk_weight)
    shares = currency_shares(book, obligors, gains, rules, findings)

    entry = long_term[party]
    if (short := is_short_term(book, obligors, rules)).any():
        shorter = short_term(obligors, rules)[party]
        entry = replacing(entry, (short & (values(rules, shorter) < values(rules, entry)), shorter))
        _ask_about_short_terms(obligors, matters & any_by(party, short, len(obligors)), rules, findings)
    if filled(floor).any():
        at_home = is_bank[party] & (shares.own_currency == 1)
        entry = replacing(entry, (~at_home & (values(rules, floor)[party] > values(rules, entry)), floor[party]))
    entry = replacing(entry, (filled(flat)[party], flat[party]))
    return by_currency(obligors.exposure_class[party], entry, domestic[party], shares, book, rules)


def by_credit_quality(obligors: Obligors, rules: RuleSet) -> Labels:
    """The class's table (CRR Art 114 to 122). Some unrated names go by their government (Art 115(1), 116(1))."""
    own = entries(rules, "default_risk.weights", obligors.exposure_class, obligors.step)
    by_sovereign = entries(rules, "default_risk.by_sovereign", obligors.exposure_class, obligors.sovereign_step)
    return replacing(own, unrated_institutions(obligors, rules, 0), (obligors.step == 0, by_sovereign))


def short_term(obligors: Obligors, rules: RuleSet) -> Labels:
    """Blank if the class has no such weights (CRR Art 116(3), 120(2), 121; CRE20.19)."""
    found = entries(rules, "default_risk.short_term_weights", obligors.exposure_class, obligors.step)
    found = replacing(found, unrated_institutions(obligors, rules, 1))
    return only(found, ~(obligors.abroad & _short_only_at_home(obligors, rules)))


def _short_only_at_home(obligors: Obligors, rules: RuleSet) -> Mask:
    law = rules.countries
    return among(obligors.exposure_class, *(law.short_term_at_home if "short_term_at_home" in law else ()))


def unrated_institutions(obligors: Obligors, rules: RuleSet, column: int) -> tuple[Mask, Labels]:
    """By grade, where the rules have grades (CRR Art 121 from 2025; CRE20.21)."""
    if not (graded := _is_graded(obligors, rules)).any():
        return graded, no_labels(len(obligors))
    grade, place = either(obligors.scra_grade, "C"), constant(column, len(obligors))
    return graded, entries(rules, "default_risk.grade_weights", grade, place)


def assessed_corporates(found: Labels, obligors: Obligors, book: Book, rules: RuleSet) -> Labels:
    """Unrated corporates, at a bank with permission to assess them (PRA Art 122(6))."""
    assessed, table = _is_assessed(obligors, book, rules), "default_risk.assessed_corporate_weights"
    sound = assessed.any() and among(obligors.investment_grade, "yes")
    return replacing(found, (assessed & sound, f"{table}.0"), (assessed, f"{table}.1"))


def sovereign_floor(obligors: Obligors, rules: RuleSet) -> Labels:
    """No less than its government's, except for a bank in its own currency (CRR Art 121, 122(2); CRE20.32)."""
    if (floored := (obligors.step == 0) & filled(obligors.sovereign_rating)).any():
        floored &= among(obligors.exposure_class, *rules.default_risk.sovereign_floor)
    return entries(rules, "default_risk.weights", first_label([(floored, "sovereign")]), obligors.sovereign_step)


def flat_weights(obligors: Obligors, rules: RuleSet) -> Labels:
    """Those that no rating changes: default (CRR Art 127), high risk (Art 128 before 2025), the special classes, and
    a public sector body in a country that is not equivalent (Art 116(5))."""
    risky = obligors.high_risk & (obligors.high_risk.any() and rules.default_risk.has_high_risk_class)
    return replacing(
        no_labels(len(obligors)),
        (obligors.in_default, "default_risk.defaulted_weight"),
        (risky, "default_risk.high_risk_weight"),
        (filled(obligors.special_class), entries(rules, "default_risk.special_weights", obligors.special_class)),
        (obligors.unrecognised & among(obligors.exposure_class, "public_sector"), "countries.public_sector_weight"),
    )


def domestic_weights(obligors: Obligors, rules: RuleSet) -> Labels:
    """A government's, in its own currency: at home (CRR Art 114(4), 115(5); CRE20.8) or if equivalent (Art 114(7))."""
    law, claimed = rules.default_risk, obligors.domestic_currency
    if not claimed.any():
        return no_labels(len(obligors))
    if "domestic_countries" in law:
        at_home = among(obligors.country, *law.domestic_countries) | ~(filled(obligors.country) | obligors.abroad)
        claimed = claimed & (at_home | _is_equivalent_sovereign(obligors))
    return entries(rules, "default_risk.domestic_weights", only(obligors.exposure_class, claimed))


def by_currency(
    kind: Labels, entry: Labels, domestic: Labels, shares: CurrencyShares, book: Book, rules: RuleSet
) -> StandardisedWeights:
    """The relief on the share in its own currency, and on that in another Member State's (CRR Art 500a(1))."""
    weight = lowered = values(rules, entry)
    own = only(domestic, shares.own_currency > 0)
    other = first_label([(shares.other_currency > 0, other_currency_entry(rules, book.settings.as_of) or "")])
    if filled(own).any() or filled(other).any():
        own_share, other_share = shares.own_currency * filled(own), shares.other_currency
        relieved = own_share * np.fmin(values(rules, own), weight) + other_share * weight * either(
            values(rules, other), 1.0
        )
        lowered = (1 - own_share - other_share) * weight + relieved
    found = TableWeights(
        exposure_class=kind,
        table_entry=entry,
        table_weight=weight,
        own_currency_entry=own,
        other_currency_entry=other,
        class_weight=lowered,
    )
    return StandardisedWeights.joined(shares, found)


def is_short_term(book: Book, obligors: Obligors, rules: RuleSet) -> Mask:
    """Every trade of the set is within three months (CRE20.19).

    Before CRR3 a rated bank goes by residual maturity (CRR Art 120(2)), and any other name by original (Art 121(3)).
    """
    sets, law = book.netting_sets, rules.default_risk
    limit = law.short_term_years + _SLACK
    residual = (sets.live_trades + sets.financing_trades > 0) & (sets.longest_maturity <= limit)
    if not residual.any():
        return residual
    trades = book.trades.take(residual[book.trades.set])
    original = max_by(trades.set, trades.original_maturity, len(sets)) <= limit
    original &= ~sets.has_financing | (sets.financing_original <= limit)
    rated_bank = ~among(obligors.rating, "unrated") & ~among(obligors.exposure_class, "public_sector")
    return np.asarray(residual & (original | (rated_bank[sets.counterparty] & (law.short_term_maturity == "residual"))))


def _is_graded(obligors: Obligors, rules: RuleSet) -> Mask:
    unrated_bank = (obligors.step == 0) & among(obligors.exposure_class, "bank")
    return np.asarray(unrated_bank & ("grade_weights" in rules.default_risk))


def _is_assessed(obligors: Obligors, book: Book, rules: RuleSet) -> Mask:
    permitted = "assessed_corporate_weights" in rules.default_risk and "investment_grade" in book.settings.permissions
    return np.asarray((obligors.step == 0) & among(obligors.exposure_class, "corporate") & permitted)


def _is_equivalent_sovereign(obligors: Obligors) -> Mask:
    return np.asarray(among(obligors.exposure_class, "sovereign") & among(obligors.equivalent, "yes"))


def _ask(book: Book, obligors: Obligors, matters: Mask, rules: RuleSet, findings: Findings) -> None:
    by_table, law = matters & ~filled(obligors.special_class), rules.default_risk
    findings.ask_rows(
        "ungraded_bank",
        obligors,
        by_table & _is_graded(obligors, rules) & ~filled(obligors.scra_grade),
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
    _ask_about_sovereigns(obligors, by_table & obligors.abroad & obligors.domestic_currency, findings)
    assessed, stated = _is_assessed(obligors, book, rules), filled(obligors.investment_grade)
    message = "an unrated corporate has no assessment, so it is not investment grade"
    said = "investment_grade", message, "Enter yes or no"
    findings.ask_rows("unassessed_corporate", obligors, by_table & assessed & ~stated, *said)
    if "assessed_corporate_weights" in law and "investment_grade" not in book.settings.permissions:
        message = "the assessment is not used without permission"
        findings.warn(obligors, by_table & stated, "investment_grade", message, "Add investment_grade to permissions")
    if (risky := matters & obligors.high_risk).any() and not law.has_high_risk_class:
        message = f"{rules.name} has no class of high-risk items, so this does not change the default-risk weight"
        findings.warn(obligors, risky, "high_risk", message, "Enter default_risk_weight if another class applies")


def _ask_about_sovereigns(obligors: Obligors, claiming: Mask, findings: Findings) -> None:
    """Third countries that claim their own currency (CRR Art 114(7)). One in step 1 takes 0% anyway."""
    if not claiming.any():
        return
    claiming = claiming & among(obligors.exposure_class, "sovereign") & (obligors.step != 1)
    findings.ask_rows(
        "third_country_sovereign",
        obligors,
        claiming & among(obligors.equivalent, "yes"),
        "equivalent",
        "a third country takes 0% in its own currency, which assumes that its own supervisor gives it 0%",
        "If that weight is higher, enter it as default_risk_weight",
    )
    findings.ask_rows(
        "equivalence",
        obligors,
        claiming & ~filled(obligors.equivalent),
        "domestic_currency",
        "a third country is not stated to be equivalent, so it has no lower weight in its own currency",
        "Set equivalent to yes or no",
    )


def _ask_about_short_terms(obligors: Obligors, short: Mask, rules: RuleSet, findings: Findings) -> None:
    findings.ask_rows(
        "no_country",
        obligors,
        short & _short_only_at_home(obligors, rules) & ~filled(obligors.country) & ~obligors.abroad,
        "country",
        "a public sector body has no country, so its short trades may take the weight of a domestic one",
        "Enter its country",
    )


def _ask_about_equivalence(
    book: Book, obligors: Obligors, matters: Mask, found: StandardisedWeights, rules: RuleSet, findings: Findings
) -> None:
    """Only where the other answer would give another weight."""
    if not (open_ := matters & left_to_the_list(obligors, obligors.abroad, rules)).any():
        return
    if not (open_ & among(either(obligors.treated_as, obligors.type), *_BY_EQUIVALENCE)).any():
        return
    other = _weights(book, classified(book, rules, trusts_list=False), matters, rules, Findings())
    decides = open_ & any_by(book.netting_sets.counterparty, other.class_weight != found.class_weight, len(obligors))
    for rows, taken in (
        (~obligors.unrecognised, "is equivalent, so it keeps the weight of its class"),
        (obligors.unrecognised, "is not equivalent, so a bank is weighted as a corporate, and a public body at 100%"),
    ):
        message = f"by a list that was not checked against the law, its country {taken}"
        findings.ask_rows("equivalence", obligors, decides & rows, "country", message, "Set equivalent to yes or no")
