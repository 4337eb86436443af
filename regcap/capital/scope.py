"""What is in the CVA charge (CRR Art 382; MAR50.5). Everything is, unless the rule set honours a ground."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties, NettingSets, Sensitivities, Trades
from regcap.capital import pensions
from regcap.capital.grounds import decide, legacy_exemptions, legacy_grounds
from regcap.capital.sa_cva.simulated import following_sets, is_simulated
from regcap.capital.tables import Claims, Decision, ScopedSensitivities, ScopedSets, ScopedTrades
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    changed,
    concat,
    constant,
    either,
    filled,
    first_rows,
    no_labels,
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
    trades: ScopedTrades
    netting_sets: ScopedSets  # decides only for those that have no trades
    sensitivities: ScopedSensitivities

    def choosing(self, rule: Callable[[Decision], Mask]) -> "Scope":
        return Scope(
            changed(self.trades, in_scope=rule(self.trades)),
            changed(self.netting_sets, in_scope=rule(self.netting_sets)),
            changed(self.sensitivities, in_scope=rule(self.sensitivities)),
        )


class _Exposures(Table):
    """Trades, and netting sets that were measured elsewhere."""

    counterparty: Ints
    in_scope: Mask
    ground: Labels


def determine(book: Book, rules: RuleSet, findings: Findings) -> Scope:
    parties, settings = book.counterparties, book.settings
    claims = claims_of_sets(book.netting_sets, parties)
    claims = changed(claims, claim=pensions.without_late_financing(claims.claim, book, rules, findings))
    sets = ScopedSets.joined(book.netting_sets, claims, decide(claims, rules.scope, settings, findings))
    trades = ScopedTrades.joined(book.trades, _decide_trades(book.trades, sets, rules, settings, findings))
    _warn_if_no_reintegration(book, rules, findings)
    decided = decide(_claims_of_sensitivities(book.sensitivities, parties), rules.scope, settings, findings)
    rows = ScopedSensitivities.joined(book.sensitivities, decided)
    if (rows.counterparty >= 0).any():
        rows = _following_exposures(rows, _exposures(trades, sets), len(parties), findings)
    rows, sets = following_sets(rows, trades, sets)
    pensions.ask_if_undated(book, trades, sets, rows, rules, findings)
    return Scope(trades, sets, rows)


def claims_of_sets(sets: NettingSets, parties: Counterparties) -> Claims:
    party = parties.take(sets.counterparty)
    return Claims(
        claim=either(sets.cva_exemption, party.cva_exemption),
        opts_in=either(sets.cva_reintegrated, party.cva_reintegrated),
        counterparty_type=party.type,
        clearing=sets.clearing,
        client_protection=sets.client_protection,
        credit_protection=constant(False, len(sets)),
        is_sft=among(sets.transaction_type, "sft"),
        at_cost=among(sets.fair_valued, "no"),
    )


def _decide_trades(
    trades: Trades, sets: ScopedSets, rules: RuleSet, settings: Settings, findings: Findings
) -> Decision:
    """A trade has its netting set's facts, but for those that it states itself."""
    of_set, no = sets.take(trades.set), constant(False, len(trades))
    states = trades.credit_protection | filled(trades.cva_exemption) | filled(trades.cva_reintegrated)
    claim = either(trades.cva_exemption, of_set.claim)
    late = pensions.late_trades(trades, among(claim, "pension"), settings.as_of, rules)
    findings.warn(trades, late, "trade_date", "the pension exemption had ended when the trade was struck", "Check it")
    if not (legacy_grounds(settings, rules) or states.any() or late.any()):  # the same answer, and much cheaper
        return Decision(ground=of_set.ground, in_scope=of_set.in_scope, is_sft=no)
    claims = changed(
        of_set,
        claim=only(claim, ~late),
        opts_in=either(trades.cva_reintegrated, of_set.opts_in),
        credit_protection=trades.credit_protection,
        is_sft=no,
    )
    legacy = legacy_exemptions(trades, claims.claim, settings, rules, findings)
    return decide(claims, rules.scope, settings, findings, legacy)


def _claims_of_sensitivities(rows: Sensitivities, parties: Counterparties) -> Claims:
    no, blank = constant(False, len(rows)), no_labels(len(rows))
    return Claims(
        claim=either(rows.cva_exemption, pick(parties.cva_exemption, rows.counterparty)),
        opts_in=pick(parties.cva_reintegrated, rows.counterparty),
        counterparty_type=pick(parties.type, rows.counterparty),
        clearing=blank,
        client_protection=blank,
        credit_protection=no,
        is_sft=no,
        at_cost=no,
    )


def _exposures(trades: ScopedTrades, sets: ScopedSets) -> _Exposures:
    elsewhere = sets.take((sets.live_trades == 0) & (filled(sets.ead) | sets.has_financing))
    return concat(
        _Exposures(counterparty=trades.counterparty, in_scope=trades.in_scope, ground=trades.ground), elsewhere
    )


def _following_exposures(
    rows: ScopedSensitivities, held: _Exposures, size: int, findings: Findings
) -> ScopedSensitivities:
    """A sensitivity that names no ground of its own is in scope if any of its counterparty's exposure is."""
    inside, outside = (
        pick(any_by(held.counterparty, flags, size), rows.counterparty) for flags in (held.in_scope, ~held.in_scope)
    )
    follows = (inside | outside) & ~filled(rows.cva_exemption)
    findings.ask_rows(
        "unsplit_sensitivity",
        rows,
        follows & inside & outside & ~is_simulated(rows),
        "counterparty_id",
        "the counterparty is partly exempt, and the whole row counts",
        "Put the exempt trades' sensitivities in rows of their own, with a cva_exemption",
        rows.counterparty_id,
    )
    # Exposure that is in scope gives the ground if there is any, as it does when it was reintegrated.
    order = np.argsort(~held.in_scope, kind="stable")
    example = np.append(order, -1)[first_rows(held.counterparty[order], size)]
    ground = pick(held.ground, np.where(follows, example[rows.counterparty], -1))
    return changed(
        rows, in_scope=np.where(follows, inside, rows.in_scope), ground=either(ground, only(rows.ground, ~follows))
    )


def _warn_if_no_reintegration(book: Book, rules: RuleSet, findings: Findings) -> None:
    sets = book.netting_sets
    for table in (book.counterparties, sets.where(~sets.stands_alone), book.trades):
        if (opts_in := among(table.cva_reintegrated, "yes")).any() and not rules.scope.reintegration:
            findings.warn(
                table,
                opts_in,
                "cva_reintegrated",
                f"{rules.name} has no reintegration, so this has no effect",
                "To bring an exempt trade in, set cva_exemption to none",
            )
