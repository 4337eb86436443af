"""The factors that lower the weight of an SME or an infrastructure project, under either approach."""

import numpy as np

from regcap.book.book import Book
from regcap.default_risk.tables import Obligors, SupportingFactors
from regcap.problems import Findings
from regcap.rules import sections
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, constant, filled, ratio

# Less than a euro has ever been worth: in sterling, and in any other currency.
_LEAST_RATES, _LEAST_RATE = {("EUR", "GBP"): 0.5}, 0.2


def supporting_factors(
    book: Book, obligors: Obligors, exposed: Mask, rules: RuleSet, findings: Findings
) -> SupportingFactors:
    """Of each counterparty. One in default takes neither (CRR Art 501(2)(a), 501a(1)(a))."""
    law, sound = rules.supporting_factors, exposed & ~obligors.in_default
    small = sound & among(obligors.exposure_class, "sme") & ("sme" in law)
    _ask(obligors, small, sound & (book.counterparties.sme_owed == 0), findings)
    owed, factor = constant(np.nan, len(obligors)), constant(1.0, len(obligors))
    stated = small & filled(obligors.sme_owed)
    if stated.any() and law.currency in book.fx_rates:
        owed = np.where(stated, obligors.sme_owed / book.fx_rates[law.currency], np.nan)
        factor = np.where(stated, sme_factor(owed, law), 1.0)
    elif stated.any():
        factor = np.where(stated, _factor_without_rate(book, obligors, stated, law, findings), 1.0)
    project = sound & obligors.infrastructure_project & ("infrastructure" in law)
    project &= among(obligors.exposure_class, "corporate", "sme")
    both = np.where(project, factor * law.infrastructure, factor) if project.any() else factor
    return SupportingFactors(sme_owed=owed, sme_factor=factor, is_infrastructure=project, supporting_factor=both)


def sme_factor(owed: Floats, law: sections.SupportingFactors) -> Floats:
    """CRR Art 501(1). As first enacted, an SME that owed more than the threshold had no relief at all."""
    if "sme_above" not in law:
        return np.where(owed <= law.sme_threshold, law.sme, 1.0)
    above = ratio(np.maximum(owed - law.sme_threshold, 0), owed)
    return law.sme * (1 - above) + law.sme_above * above


def _factor_without_rate(
    book: Book, obligors: Obligors, stated: Mask, law: sections.SupportingFactors, findings: Findings
) -> Floats:
    """The lower factor if the debt is under the threshold at any plausible rate, and else the higher on all of it."""
    least = _LEAST_RATES.get((law.currency, book.settings.reporting_currency), _LEAST_RATE)
    may_exceed = stated & (obligors.sme_owed > law.sme_threshold * least)
    findings.ask_rows(
        "sme_threshold_rate",
        obligors,
        may_exceed & ~filled(obligors.default_risk_weight),
        "sme_owed",
        f"the SME factor's threshold is in {law.currency}, which has no rate, so all of this was taken to be above it",
        f"Add a row for {law.currency} to fx_rates",
    )
    return np.where(may_exceed, law.sme_above if "sme_above" in law else 1.0, law.sme)


def _ask(obligors: Obligors, small: Mask, zero: Mask, findings: Findings) -> None:
    given, stated = filled(obligors.default_risk_weight), filled(obligors.sme_owed)
    unsized = among(obligors.exposure_class, "corporate") & ~(obligors.by_pd & filled(obligors.sales))
    findings.ask_rows(
        "no_sme_owed",
        obligors,
        ((small & ~stated) | (zero & unsized)) & ~given,
        "sme_owed",
        "what the counterparty owes is blank or 0, so it has no relief that rests on that",
        "For an SME, enter all that its group owes to the bank's group; for any other, leave the cell blank",
    )
    message = "default_risk_weight is used as it stands, without the SME factor"
    findings.warn(obligors, small & given & stated, "sme_owed", message, "Give the weight after that factor")
