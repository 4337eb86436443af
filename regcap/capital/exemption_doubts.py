"""Questions about the grounds on which counterparties are, or are not, left out of the CVA charge."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.capital.grounds import excluded_financing
from regcap.capital.scope import claims_of_sets
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Mask, Table, among, any_by, filled, referenced

_PUBLIC = ("sovereign", "central_bank", "local_government", "public_sector")
_TYPES_OF_GROUND = {
    "non_financial": ("corporate", "public_sector", "local_government"),
    "pension": ("pension_fund", "other_financial"),
    "sovereign": (*_PUBLIC, "multilateral"),
}


def ask_about_exemptions(book: Book, rules: RuleSet, findings: Findings) -> None:
    """A ground that the rule set does not honour changes no figure, so nothing is asked about it."""
    parties = book.counterparties
    exposed = referenced(book.netting_sets.counterparty, len(parties))
    exposed |= referenced(book.sensitivities.counterparty, len(parties))
    levels = (
        parties.with_columns({"counterparty": np.arange(len(parties))}).where(exposed),
        book.netting_set_rows,
        book.trades,
    )
    for table in levels:
        for ground in (name for name in _TYPES_OF_GROUND if name in rules.scope.exemptions):
            if (claimed := among(table.column("cva_exemption"), ground)).any():
                _ask_about_claims(table.take(claimed), ground, parties, rules, findings)
    _ask_about_blanks(book, rules, findings)


def _ask_about_claims(claims: Table, ground: str, parties: Counterparties, rules: RuleSet, findings: Findings) -> None:
    owners = parties.take(claims.column("counterparty"))
    fits = among(owners.type, *_TYPES_OF_GROUND[ground])
    findings.ask_rows(
        f"doubtful_{ground}_exemption",
        claims,
        ~fits,
        "cva_exemption",
        "the exemption looks doubtful for this type of counterparty, but was granted",
        "Confirm the legal ground, or set cva_exemption to none",
        owners.id,
    )
    if ground == "sovereign":
        findings.ask_rows(
            "foreign_sovereign_exemption",
            claims,
            among(owners.type, *_PUBLIC) & _is_foreign(owners, rules),
            "cva_exemption",
            "the sovereign exemption was granted to a body of a third country, though it covers only those that "
            "EMIR Art 1(4) and (5) list (CRR Art 382(4)(d))",
            "Confirm that it is listed, or set cva_exemption to none",
            owners.id,
        )


def _ask_about_blanks(book: Book, rules: RuleSet, findings: Findings) -> None:
    """Art 382(4) excludes these trades; it does not offer to. Only the bank knows whether its conditions are met."""
    parties, honoured = book.counterparties, rules.scope.exemptions
    if not {"non_financial", "sovereign"} & set(honoured):
        return
    silent = ~filled(parties.cva_exemption) & ~among(parties.cva_reintegrated, "yes")
    silent &= among(parties.type, "corporate", *_TYPES_OF_GROUND["sovereign"])
    if not silent.any():
        return
    silent &= _charged_by_default(book, rules)
    assumed = "so it was charged for CVA, though the exemption is not optional where it applies (CRR Art 382(4))"
    if "non_financial" in honoured:
        findings.ask_rows(
            "no_exemption",
            parties,
            silent & among(parties.type, "corporate"),
            "cva_exemption",
            f"a corporate has no cva_exemption, {assumed}",
            "Enter non_financial if it is within the EMIR clearing threshold, and otherwise none",
        )
    if "sovereign" in honoured and (public := silent & ~among(parties.type, "corporate")).any():
        findings.ask_rows(
            "no_exemption",
            parties,
            public & (among(parties.type, "multilateral") | ~_is_foreign(parties, rules)),
            "cva_exemption",
            f"a public body has no cva_exemption, {assumed}",
            "Enter sovereign if it is listed in EMIR or weighted as its government at 0%; else non_financial or none",
        )


def _charged_by_default(book: Book, rules: RuleSet) -> Mask:
    """The counterparties with a trade in the charge for which neither its netting set nor the trade states a ground."""
    sets, trades = book.netting_sets, book.trades
    unstated = any_by(trades.set, ~filled(trades.cva_exemption), len(sets)) | filled(sets.ead)
    unstated |= sets.financing_trades > 0
    outside = among(sets.clearing, *rules.scope.excluded_clearing)
    outside |= excluded_financing(claims_of_sets(sets, book.counterparties), rules.scope, book.settings)
    return any_by(sets.counterparty, unstated & ~filled(sets.cva_exemption) & ~outside, len(book.counterparties))


def _is_foreign(parties: Counterparties, rules: RuleSet) -> Mask:
    stated = filled(parties.country) & ("domestic_countries" in rules.default_risk)
    return stated & ~among(parties.country, *rules.default_risk.domestic_countries) if stated.any() else stated
