"""The factors that lower the weight of an SME or an infrastructure project, under either approach."""

import numpy as np

from regcap.book.book import Book
from regcap.default_risk.entries import rate_of
from regcap.default_risk.tables import Obligors, SupportingFactors
from regcap.problems import Findings
from regcap.rules import sections
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, constant, filled, ratio


def supporting_factors(
    book: Book, obligors: Obligors, exposed: Mask, rules: RuleSet, findings: Findings
) -> SupportingFactors:
    """Of each counterparty. One in default takes neither (CRR Art 501(2)(a), 501a(1)(a))."""
    law, sound = rules.supporting_factors, exposed & ~obligors.in_default
    small = sound & among(obligors.exposure_class, "sme") & ("sme" in law)
    _ask(obligors, small, findings)
    owed, factor = constant(np.nan, len(obligors)), constant(1.0, len(obligors))
    if (stated := small & filled(obligors.sme_owed)).any():
        owed = np.where(stated, obligors.sme_owed / rate_of(law.currency, book, "the SME factor's threshold"), np.nan)
        factor = np.where(stated, sme_factor(owed, law), 1.0)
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


def _ask(obligors: Obligors, small: Mask, findings: Findings) -> None:
    given, stated = filled(obligors.default_risk_weight), filled(obligors.sme_owed)
    findings.ask_rows(
        "no_sme_owed",
        obligors,
        small & ~given & ~stated,
        "sme_owed",
        "an SME takes a supporting factor by what it owes, which is blank, so none was applied",
        "Enter all that its group owes to the bank's group",
    )
    message = "default_risk_weight is used as it stands, without the SME factor"
    findings.warn(obligors, small & given & stated, "sme_owed", message, "Give the weight after that factor")
