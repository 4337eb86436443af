"""What is in the CVA charge (CRR Art 382; MAR50.5). Everything is, unless the rule set honours a ground."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Labels,
    Mask,
    Table,
    among,
    any_by,
    concat,
    constant,
    either,
    filled,
    first_label,
    first_rows,
    only,
    pick,
)

GROUNDS = {
    "non_financial": "Non-financial counterparty",
    "intragroup": "Intragroup",
    "pension": "Pension scheme arrangement",
    "sovereign": "Sovereign or public body",
    "client_clearing": "Client clearing",
    "qccp": "Qualifying central counterparty",
    "exchange_traded": "Exchange-traded",
    "credit_protection": "Credit risk mitigation",
    "sft": "Securities financing",
}


@dataclass(frozen=True)
class Scope:
    """Each table has `ground` (blank if none is honoured) and `in_scope`. A reintegrated row has both.
    `netting_sets` decides only for the sets that have no trades."""

    trades: Table
    netting_sets: Table
    sensitivities: Table

    def choosing(self, rule: Callable[[Table], Mask]) -> "Scope":
        tables = (self.trades, self.netting_sets, self.sensitivities)
        return Scope(*(table.assign(in_scope=rule(table)) for table in tables))


def determine(book: Book, rules: RuleSet, findings: Findings) -> Scope:
    parties, sets, trades, rows = book.counterparties, book.netting_sets, book.trades, book.tables["sensitivities"]
    party = sets.counterparty
    sets = sets.assign(
        claim=either(sets.cva_exemption, parties.cva_exemption[party]),
        opts_in=either(sets.cva_reintegrated, parties.cva_reintegrated[party]),
        type=parties.type[party],
        is_sft=among(sets.transaction_type, "sft"),
        credit_protection=constant(False, len(sets)),
    )
    sets = _decided(sets, book, rules, findings)
    legacy = _legacy_grounds(book, rules)
    if (
        legacy
        or trades.credit_protection.any()
        or filled(trades.cva_exemption).any()
        or filled(trades.cva_reintegrated).any()
    ):
        of_set = sets.take(trades.set)
        trades = trades.assign(
            claim=either(trades.cva_exemption, of_set.claim),
            opts_in=either(trades.cva_reintegrated, of_set.opts_in),
            is_sft=constant(False, len(trades)),
            **{name: of_set[name] for name in ("type", "clearing", "client_protection")},
        )
        trades = _decided(trades, book, rules, findings, legacy)
    else:  # the same answer as its netting set, at a fraction of the cost
        trades = trades.assign(
            ground=sets.ground[trades.set], in_scope=sets.in_scope[trades.set], is_sft=constant(False, len(trades))
        )
    _warn(book, rules, trades, findings)
    unstated = constant(False, len(rows))
    rows = rows.assign(
        claim=either(rows.cva_exemption, pick(parties.cva_exemption, rows.counterparty)),
        opts_in=pick(parties.cva_reintegrated, rows.counterparty),
        type=pick(parties.type, rows.counterparty),
        is_sft=unstated,
        credit_protection=unstated,
        **{name: pick(sets[name], np.full(len(rows), -1)) for name in ("clearing", "client_protection")},
    )
    return Scope(trades, sets, _following_trades(_decided(rows, book, rules, findings), trades, sets, book, findings))


def _following_trades(rows: Table, trades: Table, sets: Table, book: Book, findings: Findings) -> Table:
    """A sensitivity that names no ground of its own is in scope if any of its counterparty's exposure is."""
    if not (rows.counterparty >= 0).any():
        return rows
    sets = sets.take((sets.live_trades == 0) & filled(sets.ead))
    held = concat(*(Table(counterparty=t.counterparty, in_scope=t.in_scope, ground=t.ground) for t in (trades, sets)))
    size = len(book.counterparties)
    inside, outside = (
        pick(any_by(held.counterparty, flags, size), rows.counterparty) for flags in (held.in_scope, ~held.in_scope)
    )
    follows = (inside | outside) & ~filled(rows.cva_exemption)
    findings.warn(
        rows,
        follows & inside & outside,
        "counterparty_id",
        "the counterparty is partly exempt, and the whole row counts",
        "Put the exempt trades' sensitivities in rows of their own, with a cva_exemption",
    )
    # Exposure that is in scope gives the ground if there is any, as it does when it was reintegrated.
    order = np.argsort(~held.in_scope, kind="stable")
    example = np.append(order, -1)[first_rows(held.counterparty[order], size)]
    ground = pick(held.ground, np.where(follows, example[rows.counterparty], -1))
    return rows.assign(
        in_scope=np.where(follows, inside, rows.in_scope), ground=either(ground, only(rows.ground, ~follows))
    )


def _decided(rows: Table, book: Book, rules: RuleSet, findings: Findings, legacy: tuple[str, ...] = ()) -> Table:
    law = rules.scope

    def cleared(how: str) -> Mask:
        return among(rows.clearing, how) & (how in law.excluded_clearing)

    client = cleared("client")
    if client.any() and law.client_needs_protection:
        client &= among(rows.client_protection, "full", "partial")
    sft = rows.is_sft
    if sft.any():
        findings.interpret("sft_cva_risk")
        at_cost = among(rows.fair_valued, "no") & law.sft_needs_fair_value
        sft = sft & (at_cost | (book.settings.sft_cva_risk == "immaterial"))
    protection = rows.credit_protection.any() and law.excludes_credit_protection
    by_nature = first_label(
        [
            (among(rows.type, *law.excluded_types), "qccp"),
            (client | cleared("member_to_client"), "client_clearing"),
            (cleared("exchange_traded"), "exchange_traded"),
            (rows.credit_protection & protection, "credit_protection"),
            (sft, "sft"),
        ]
    )
    # A claim cannot exempt a member's leg with its client where the rules charge that leg.
    charged_leg = among(rows.clearing, "member_to_client") & among(rows.claim, "client_clearing")
    claims = [(among(rows.claim, name) & ~charged_leg, name) for name in law.exemptions]
    if legacy:
        claimed = among(rows.claim, *legacy)
        findings.error(
            rows,
            claimed & ~filled(rows.trade_date_years),
            "trade_date",
            "the legacy exemption needs the trade's date",
            "Enter trade_date",
        )
        before = _struck_before(rows, book, np.datetime64(rules.transitional.start))
        claims += [(among(rows.claim, name) & before, name) for name in legacy]
    claimed_ground: Labels = first_label(claims or [(constant(False, len(rows)), "")])
    opts_in = among(rows.opts_in, "yes") & filled(claimed_ground) & ~filled(by_nature)
    ground = either(by_nature, claimed_ground)
    return rows.assign(ground=ground, in_scope=~filled(ground) | (opts_in & (opts_in.any() and law.reintegration)))


def _struck_before(trades: Table, book: Book, day: np.datetime64) -> Mask:
    years = (day - np.datetime64(book.settings.as_of)).astype(float) / 365.25
    return np.asarray(np.where(filled(trades.trade_date), trades.trade_date < day, trades.trade_date_years < years))


def _legacy_grounds(book: Book, rules: RuleSet) -> tuple[str, ...]:
    if book.settings.cva_transitional != "legacy_exemption" or not rules.has("transitional"):
        return ()
    ended = book.settings.as_of.year > max(map(int, rules.transitional.weights))
    return () if ended else tuple(rules.transitional.legacy_exemptions)


def _warn(book: Book, rules: RuleSet, trades: Table, findings: Findings) -> None:
    pension = among(trades.ground, "pension")
    if pension.any() and "pension_transition_end" in rules.scope:
        end = rules.scope.pension_transition_end
        late = (
            pension
            & ~trades.in_scope
            & filled(trades.trade_date_years)
            & ~_struck_before(trades, book, np.datetime64(end) + 1)
        )
        findings.warn(
            trades,
            late,
            "trade_date",
            f"the pension exemption is doubtful for a trade struck after {end}",
            "Confirm it, or set the trade's cva_exemption to none",
        )
    for table in (book.counterparties, book.tables["netting_sets"], book.trades):
        if (opts_in := among(table.cva_reintegrated, "yes")).any() and not rules.scope.reintegration:
            findings.warn(
                table,
                opts_in,
                "cva_reintegrated",
                f"{rules.name} has no reintegration, so this has no effect",
                "To bring an exempt trade in, set cva_exemption to none",
            )
