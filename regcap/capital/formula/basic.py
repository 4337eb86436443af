"""The basic approach, BA-CVA (MAR50.13 to 50.26; CRR Art 384 from 2025), and its forerunners."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.capital.formula.tables import Names
from regcap.capital.formula.terms import Discounting, Formula, HedgeTerms
from regcap.exposure.sa_ccr.exposure_value import alpha_type
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, changed, either, filled, first_label, lookup


def discounting(book: Book, rules: RuleSet) -> Discounting:
    return Discounting(rules.basic.discount_rate, rules.basic.discounts_exposure)


def risk_weights(names: Names, rules: RuleSet, findings: Findings) -> Floats:
    """By sector and credit quality (CRR Art 384(2); MAR50.16)."""
    law, blank = rules.basic, [np.nan] * 2
    findings.error(
        names,
        names.counts & ~filled(names.cva_sector),
        "sector",
        "BA-CVA needs the index's sector",
        "Enter it, or list the index in index_constituents",
    )
    pair = lookup(names.cva_sector, law.weights, blank)
    if "weights_by_type" in law:
        pair = either(lookup(names.type, law.weights_by_type, blank), pair)
    return np.where(among(names.rating, *INVESTMENT_GRADE), pair[:, 0], pair[:, 1])


def with_table_sectors(book: Book, charged: Mask, rules: RuleSet, findings: Findings) -> Book:
    """The EU's sovereign row names only the development banks of Art 117(2) and 118 (CRR Art 384(2), Table 1)."""
    parties = book.counterparties
    listed = among(parties.treated_as, "listed_multilateral", "sovereign", "central_bank")
    unlisted = among(parties.type, "multilateral") & ~listed & ~filled(parties.sector)
    if not unlisted.any() or "unlisted_multilateral_sector" not in rules.basic:
        return book
    findings.interpret("development_banks", unlisted & charged)
    if book.settings.development_banks == "all":
        return book
    sector = rules.basic.unlisted_multilateral_sector
    findings.ask_rows(
        "unlisted_multilateral",
        parties,
        unlisted & charged & ~filled(parties.treated_as),
        "treated_as",
        f"the development bank is taken not to be listed in CRR Art 117(2) or 118, so its CVA sector is {sector}",
        "Enter listed_multilateral if it is, and otherwise multilateral",
    )
    sectors = either(first_label([(unlisted, sector)]), parties.cva_sector)
    return replace(book, counterparties=changed(parties, cva_sector=sectors))


def hedge_terms(rules: RuleSet) -> HedgeTerms:
    law = rules.basic
    return HedgeTerms(law.instruments, law.hedge_correlations, law.index_scalar, law.pools_index_positions)


def weight_scale(rules: RuleSet) -> float:
    return 1.0


def formula(parties: Counterparties, rules: RuleSet) -> Formula:
    law = rules.basic
    alpha = lookup(alpha_type(parties), law.alpha_by_type if "alpha_by_type" in law else {}, float(law.alpha))
    return Formula(alpha, law.rho, law.beta, 1 - law.beta if law.form == "blend" else 1.0, law.discount_scalar)
