"""The pension exemption ended with the transitional provision on which it leans (CRR Art 382(4)(c); EMIR Art 89(1))."""

from datetime import date

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Trades
from regcap.book.tables.financing import Financing
from regcap.capital.grounds import struck_before
from regcap.capital.tables import Decision, ScopedSensitivities, ScopedSets, ScopedTrades
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, among, any_by, constant, filled, only, pick, referenced


def late_trades(trades: Trades | Financing, claimed: Mask, as_of: date, rules: RuleSet) -> Mask:
    """Of those for which the exemption is `claimed`, the ones that are known to have been struck after it ended."""
    if not claimed.any() or "pension_transition_end" not in rules.scope:
        return constant(False, len(trades))
    end = rules.scope.pension_transition_end
    in_time = struck_before(trades, np.datetime64(end) + np.timedelta64(1, "D"), as_of)
    return np.asarray(claimed & filled(trades.trade_date_years) & ~in_time)


def without_late_financing(claim: Labels, book: Book, rules: RuleSet, findings: Findings) -> Labels:
    """Each netting set's claim. A set of repos is measured whole, so one late trade brings all of it in."""
    rows = book.financing.take(book.financing.live)
    late = late_trades(rows, among(claim, "pension")[rows.set], book.settings.as_of, rules)
    if not late.any():
        return claim
    lapsed = any_by(rows.set, late, len(claim))
    findings.ask_rows(
        "late_pension_trade",
        rows,
        lapsed[rows.set] & ~late,
        "trade_date",
        "the pension exemption was not granted, because the trade nets with one that was struck after it ended",
        "If they do not net, give the later trades a netting set of their own",
    )
    return only(claim, ~lapsed)


def ask_if_undated(
    book: Book, trades: ScopedTrades, sets: ScopedSets, risks: ScopedSensitivities, rules: RuleSet, findings: Findings
) -> None:
    """Only a trade's date says whether the exemption covers it."""

    def exempt(rows: Decision) -> Mask:
        return among(rows.ground, "pension") & ~rows.in_scope

    if "pension_transition_end" not in rules.scope or not any(exempt(rows).any() for rows in (trades, sets, risks)):
        return
    if book.settings.as_of <= (end := rules.scope.pension_transition_end):
        return
    repos, parties = book.financing.take(book.financing.live), book.counterparties
    alone = ~pick(referenced(sets.counterparty, len(parties)), risks.counterparty) | filled(risks.cva_exemption)
    message = f"the pension exemption was granted without a trade date, though it covers only trades struck by {end}"
    dated, apart = "Enter trade_date", "Put later trades in a row whose cva_exemption is none"
    for table, rows, column, remedy in (
        (trades, exempt(trades) & ~filled(trades.trade_date_years), "trade_date", dated),
        (repos, exempt(sets)[repos.set] & ~filled(repos.trade_date_years), "trade_date", dated),
        (sets, exempt(sets) & filled(sets.ead), "ead", apart),
        (risks, exempt(risks) & alone, "cva", apart),
    ):
        if rows.any():
            owner = pick(parties.id, table.counterparty[rows]).fillna("sensitivities")
            asked = constant(True, len(owner))
            findings.ask_rows("undated_pension_trade", table.take(rows), asked, column, message, remedy, owner)
