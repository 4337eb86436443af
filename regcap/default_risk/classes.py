"""Each counterparty's exposure class, and its approach to credit risk (CRR Art 107, 112, 147; CRE20, CRE30)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.book.vocabulary import CCP_TYPES, SPECIAL_CLASSES, STEP_OF_RATING
from regcap.default_risk.entries import rate_of, replacing
from regcap.default_risk.tables import Classification, Obligors
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, among, changed, constant, either, filled, lookup, no_labels, only, relabel

_IRB_CLASSES = {
    **dict.fromkeys(["central_bank", "listed_multilateral"], "sovereign"),
    **dict.fromkeys(["local_government", "public_sector"], "public_body"),
    **dict.fromkeys(["bank", "investment_firm", "multilateral"], "institution"),
    **dict.fromkeys(["other_financial", "pension_fund", "ccp", "qccp"], "financial"),
    "sme": "corporate",
}


def classified(book: Book, rules: RuleSet, trusts_list: bool = True) -> Obligors:
    """A body treated as its government takes that rating (CRR Art 115(2), 116(4)).

    Without `trusts_list`, each country that only the unchecked list decides is taken the other way.
    """
    parties, law = _without_zeros(book.counterparties), rules.default_risk
    treated_as = only(parties.treated_as, ~among(parties.treated_as, *SPECIAL_CLASSES))
    stated = either(treated_as, parties.type)
    kind = relabel(stated, {**law.classes, "qccp": "corporate"})
    sovereign = lookup(parties.sovereign_rating, STEP_OF_RATING, 0)
    as_sovereign = among(kind, "sovereign") & filled(treated_as) & filled(parties.sovereign_rating)
    abroad, unrecognised = third_countries(parties, rules, trusts_list)
    claims_irb, given = among(parties.credit_approach, "irb"), filled(parties.default_risk_weight)
    irb_class, by_pd, corporate = no_labels(len(parties)), claims_irb, among(kind, "corporate")
    if claims_irb.any():
        irb_class = irb_classes(parties, stated)
        by_pd = claims_irb & ~given & has_irb_approach(parties, irb_class, rules)
    small = corporate & is_sme(parties, book, by_pd & corporate, rules)
    found = Classification(
        exposure_class=replacing(kind, (among(kind, "bank") & unrecognised, "corporate"), (small, "sme")),
        special_class=special_classes(parties, rules),
        step=np.where(as_sovereign, sovereign, lookup(parties.rating, STEP_OF_RATING, 0)),
        sovereign_step=sovereign,
        abroad=abroad,
        unrecognised=unrecognised,
        irb_class=irb_class,
        is_irb=by_pd | (claims_irb & given),
        by_pd=by_pd,
        in_default=claims_irb & (parties.pd == 1),
    )
    return Obligors.joined(parties, found)


def _without_zeros(parties: Counterparties) -> Counterparties:
    """Extracts write 0 for a size that is not known, so it is no evidence of a small company."""
    sales, owed = (np.where(amount == 0, np.nan, amount) for amount in (parties.sales, parties.sme_owed))
    return changed(parties, sales=sales, sme_owed=owed)


def third_countries(parties: Counterparties, rules: RuleSet, trusts_list: bool) -> tuple[Mask, Mask]:
    """Who is in a third country, and who in one that is not equivalent (CRR Art 107(3), (4), 116(5))."""
    law, known = rules.countries, filled(parties.country) | filled(parties.equivalent)
    if "home" not in law or not known.any():
        return constant(False, len(parties)), constant(False, len(parties))
    abroad = known & ~among(parties.country, *law.home)
    unrecognised = abroad & among(parties.equivalent, "no")
    if (open_ := left_to_the_list(parties, abroad, rules)).any():
        unrecognised |= open_ & (among(parties.country, *law.presumed_equivalent) != trusts_list)
    return abroad, unrecognised


def left_to_the_list(parties: Counterparties, abroad: Mask, rules: RuleSet) -> Mask:
    """Neither the book nor a settled decision says whether its country is equivalent."""
    unstated = abroad & ~filled(parties.equivalent)
    if unstated.any() and "equivalent" in rules.countries:
        return np.asarray(unstated & ~among(parties.country, *rules.countries.equivalent))
    return np.asarray(unstated)


def special_classes(parties: Counterparties, rules: RuleSet) -> Labels:
    """The bank's group or protection scheme (CRR Art 113(6), (7)), the ECB (Art 114(3)) and retail (Art 123)."""
    claimed = among(parties.treated_as, *SPECIAL_CLASSES).any()
    return only(parties.treated_as, among(parties.treated_as, *(rules.default_risk.special_classes if claimed else ())))


def is_sme(parties: Counterparties, book: Book, by_pd: Mask, rules: RuleSet) -> Mask:
    """By its sales, where the IRB formula reads them (CRR Art 5(9), 501(2)(b); CRE20.47); else if sme_owed says so."""
    if not (sized := by_pd & filled(parties.sales)).any():
        return filled(parties.sme_owed)
    limit = rules.irb.sales_range[1] * rate_of(rules.irb.currency, book, "the limit on a small company's sales")
    return np.where(sized, parties.sales <= limit, filled(parties.sme_owed))


def irb_classes(parties: Counterparties, stated: Labels) -> Labels:
    """CRR Art 147(2) to (4). A financial entity that is no institution is a corporate with rules of its own."""
    found = relabel(stated, _IRB_CLASSES)
    financial = among(parties.large_financial, "yes") | among(parties.type, "other_financial", "pension_fund")
    financial |= among(parties.sector, "financial")
    return replacing(found, (among(found, "corporate") & financial, "financial"))


def has_irb_approach(parties: Counterparties, irb_class: Labels, rules: RuleSet) -> Mask:
    """Never a central counterparty (CRR Art 107(2); CRE54.41), nor a class for which the rules have none."""
    found = ~among(parties.type, *CCP_TYPES)
    if "excluded_classes" in rules.irb:
        found &= ~among(irb_class, *rules.irb.excluded_classes) & ~among(parties.type, "multilateral")
    return np.asarray(found)


def warn_of_unused_facts(obligors: Obligors, exposed: Mask, rules: RuleSet, findings: Findings) -> None:
    if not (filled(obligors.treated_as) | filled(obligors.pd) | filled(obligors.sme_owed)).any():
        return
    weighted, claims_irb = exposed & ~filled(obligors.default_risk_weight), among(obligors.credit_approach, "irb")
    for rows, column, message, remedy in (
        (
            among(obligors.treated_as, *SPECIAL_CLASSES) & ~filled(obligors.special_class),
            "treated_as",
            f"{rules.name} has no such class for these exposures, so the counterparty's type gives its weight",
            "Check that the rule set is the right one",
        ),
        (
            claims_irb & ~obligors.by_pd & ~among(obligors.type, "qccp"),
            "credit_approach",
            f"{rules.name} has no IRB approach for this class, so it takes the standardised weight",
            "Check its rating",
        ),
        (
            ~filled(obligors.credit_approach) & filled(obligors.pd),
            "pd",
            "the PD is not used, because credit_approach is blank",
            "Set it to irb or standardised",
        ),
        (
            filled(obligors.sme_owed) & ~among(obligors.exposure_class, "sme"),
            "sme_owed",
            "the counterparty is no SME, by its type or its sales, so this has no effect",
            "Check them",
        ),
    ):
        findings.warn(obligors, weighted & rows, column, message, remedy)
