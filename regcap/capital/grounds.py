"""The grounds on which a rule set leaves a row out of the CVA charge (CRR Art 382; MAR50.5)."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.book.tables.financing import Financing
from regcap.capital.tables import Claims, Decision
from regcap.problems import Findings
from regcap.rules import sections
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, among, constant, either, filled, first_label

Cases = Sequence[tuple[Mask, str]]


def decide(rows: Claims, law: sections.Scope, settings: Settings, findings: Findings, legacy: Cases = ()) -> Decision:
    """An exemption can be waived, where the rules allow it (CRR Art 382(4a)). An exclusion cannot."""
    findings.interpret("sft_cva_risk", rows.is_sft)
    excluded, exempt = exclusions(rows, law, settings), exemptions(rows, law, legacy)
    opts_in = among(rows.opts_in, "yes") & filled(exempt) & ~filled(excluded)
    reintegrated = opts_in & (opts_in.any() and law.reintegration)
    ground = either(excluded, exempt)
    return Decision(ground=ground, in_scope=~filled(ground) | reintegrated, is_sft=rows.is_sft)


def exclusions(rows: Claims, law: sections.Scope, settings: Settings) -> Labels:
    """What the charge does not reach by its nature (CRR Art 382(1) to (3))."""

    def cleared(how: str) -> Mask:
        return among(rows.clearing, how) & (how in law.excluded_clearing)

    client = cleared("client") & ~among(rows.counterparty_type, "ccp")  # only a qualifying one excludes
    unprotected = among(rows.clearing, "client") & ~among(rows.client_protection, "full", "partial")
    bilateral = unprotected & (unprotected.any() and law.client_needs_protection)  # whoever it names (CRE54.17)
    protection = rows.credit_protection & (rows.credit_protection.any() and law.excludes_credit_protection)
    return first_label(
        [
            (among(rows.counterparty_type, *law.excluded_types) & ~bilateral, "qccp"),
            ((client & ~bilateral) | cleared("member_to_client"), "client_clearing"),
            (cleared("exchange_traded"), "exchange_traded"),
            (protection, "credit_protection"),
            (excluded_financing(rows, law, settings), "sft"),
        ]
    )


def excluded_financing(rows: Claims, law: sections.Scope, settings: Settings) -> Mask:
    """Securities financing counts only if its CVA risk is material (CRR Art 382(2))."""
    if not rows.is_sft.any():
        return rows.is_sft
    return np.asarray(
        rows.is_sft & ((rows.at_cost & law.sft_needs_fair_value) | (settings.sft_cva_risk == "immaterial"))
    )


def exemptions(rows: Claims, law: sections.Scope, legacy: Cases) -> Labels:
    """The claims that the rule set honours (CRR Art 382(4))."""
    # A claim cannot exempt a member's leg with its client where the rules charge that leg.
    charged_leg = among(rows.clearing, "member_to_client") & among(rows.claim, "client_clearing")
    honoured = [(among(rows.claim, name) & ~charged_leg, name) for name in law.exemptions]
    return first_label([*honoured, *legacy] or [(constant(False, len(rows)), "")])


def legacy_grounds(settings: Settings, rules: RuleSet) -> list[str]:
    """The former exemptions that the bank keeps for now (PRA CVA Risk Part 7.1(1))."""
    if settings.cva_transitional != "legacy_exemption" or not rules.has("transitional"):
        return []
    ended = settings.as_of.year > max(map(int, rules.transitional.weights))
    return [] if ended else rules.transitional.legacy_exemptions


def legacy_exemptions(trades: Trades, claim: Labels, settings: Settings, rules: RuleSet, findings: Findings) -> Cases:
    """They hold only for a trade struck before the new rules began."""
    if not (grounds := legacy_grounds(settings, rules)):
        return []
    undated = among(claim, *grounds) & ~filled(trades.trade_date_years)
    findings.error(trades, undated, "trade_date", "the legacy exemption needs the trade's date", "Enter trade_date")
    before = struck_before(trades, np.datetime64(rules.transitional.start), settings.as_of)
    return [(among(claim, name) & before, name) for name in grounds]


def struck_before(trades: Trades | Financing, day: np.datetime64, as_of: date) -> Mask:
    years = (day - np.datetime64(as_of)) / np.timedelta64(1, "D") / 365.25
    return np.where(filled(trades.trade_date), trades.trade_date < day, trades.trade_date_years < years)
