"""Faults and doubts in the `financing` sheet."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.sheets.financing import LOANS
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.book.tables import NettingSetRows, TradeLines
from regcap.book.tables.financing import Financing
from regcap.inputs.resolving.financing import OF_SET, OF_TRADE, OF_TRADE_TOO
from regcap.problems import Findings
from regcap.table import (
    Floats,
    Mask,
    among,
    any_by,
    disagreeing,
    either,
    filled,
    found_in,
    groups,
    pick,
    ratio,
    referenced,
    sum_by,
    sum_within,
)

OUT_OF_STEP = 20  # times: one side of a trade against the other
POOLED_COVER = 0.5  # the least share of a set's one-sided trades that the other side covers, if collateral is pooled
_OF_SECURITY = ("security_type", "security_currency", "issuer_type", "rating", "security_end_date_years")
_MEASURED_ELSEWHERE = ("ead", "maturity", "trade_count", "notional", "mtm", "rc", "pfe", "ead_pre_crm")


def check_financing(
    rows: Financing, sets: NettingSetRows, trades: TradeLines, reporting: str, findings: Findings
) -> None:
    if not len(rows):
        return
    _check_trades(rows, sets, trades, findings)
    _check_further_rows(rows, findings)
    _check_legs(rows.take(rows.live), findings)
    _check_securities(rows.take(rows.live & filled(rows.security_id)), reporting, findings)
    _check_sets(rows, sets, trades, findings)
    _check_set_facts(rows.take(rows.live & (rows.set >= 0)), sets, findings)


def _check_trades(rows: Financing, sets: NettingSetRows, trades: TradeLines, findings: Findings) -> None:
    named = np.asarray(rows.counterparty_id, dtype=object)
    other = named != np.asarray(pick(sets.counterparty_id, rows.set), dtype=object)
    typed = any_by(rows.number, filled(rows.type), len(rows))[rows.number]
    faults = (
        (~typed, "type", "the trade has no type", "Enter one, such as repo or reverse_repo"),
        (
            typed & ~filled(rows.type),
            "type",
            "the row has no type, and its trade has securities on both sides",
            "Enter the type that says which way this row went",
        ),
        (
            ~filled(rows.netting_set_id) & ~filled(rows.counterparty_id),
            "counterparty_id",
            "the trade has neither a netting set nor a counterparty",
            "Enter one of them",
        ),
        (
            (rows.set >= 0) & filled(rows.counterparty_id) & other,
            "counterparty_id",
            "the counterparty is not that of the trade's netting set",
            "Correct one of them",
        ),
        (
            found_in(rows.id, trades.id),
            "trade_id",
            "the id is in the trades sheet too",
            "List the trade once, or give each its own id",
        ),
        (rows.trade_date_years > 0, "trade_date", "the trade was struck after the reporting date", "Correct the date"),
        (
            filled(rows.end_date_years) & (rows.notice_days > 0),
            "notice_days",
            "the trade has both an end_date and notice_days",
            "Keep notice_days for an open trade only",
        ),
    )
    for wrong, column, message, remedy in faults:
        findings.error(rows, wrong, column, message, remedy)


def _check_further_rows(rows: Financing, findings: Findings) -> None:
    if rows.counts.all():
        return
    remedy = "Make them agree, or give each trade its own id"
    for name in (*OF_TRADE, *OF_TRADE_TOO):
        column, differs = name.removesuffix("_years"), disagreeing(rows.number, rows.column(name))
        findings.error(rows, differs, column, f"the rows of one trade differ in {column}", remedy)
    mixed = np.any([disagreeing(rows.number, among(rows.type, kind)) for kind in LOANS], axis=0)
    findings.error(rows, mixed, "type", "the rows of one trade are partly a loan, and partly not", remedy)


def _check_legs(rows: Financing, findings: Findings) -> None:
    has_security, debt = rows.security_value > 0, among(rows.security_type, "debt")
    depends = "Enter it; the haircut depends on it"
    faults = (
        (
            ~filled(rows.security_value) & (filled(rows.security_type) | filled(rows.security_id) | ~filled(rows.cash)),
            "security_value",
            "the row has no security_value",
            "Enter the security's market value",
        ),
        (has_security & ~filled(rows.security_type), "security_type", "the security has no security_type", depends),
        (debt & ~filled(rows.issuer_type), "issuer_type", "a debt security has no issuer_type", depends),
        (
            debt & ~filled(rows.security_end_date_years),
            "security_end_date",
            "a debt security has no security_end_date",
            depends,
        ),
        (
            debt & (rows.security_end_date_years < 0),
            "security_end_date",
            "the security has matured",
            "Remove it, or correct the date",
        ),
    )
    for wrong, column, message, remedy in faults:
        findings.error(rows, wrong, column, message, remedy)


def _check_securities(rows: Financing, reporting: str, findings: Findings) -> None:
    """Within a netting set, rows with one id net, so they must describe one thing."""
    security = groups(rows.set, np.where(rows.set < 0, rows.number, -1), rows.security_id.codes)[0]
    blanks = {"security_currency": reporting, "rating": "unrated"}
    for name in _OF_SECURITY:
        column, values = name.removesuffix("_years"), rows.column(name)
        differs = disagreeing(security, either(values, blanks[name]) if blanks.get(name) else values)
        findings.error(rows, differs, column, f"the rows of one security_id differ in {column}", "Make them agree")


def _check_sets(rows: Financing, sets: NettingSetRows, trades: TradeLines, findings: Findings) -> None:
    own = referenced(rows.set, len(sets))
    findings.error(
        sets,
        own & (referenced(trades.set, len(sets)) | among(sets.transaction_type, "derivative")),
        "netting_set_id",
        "the netting set holds both derivatives and securities financing",
        "Give each its own netting set. If your model may net them (CRR Art 295(c)), give its ead and cross_product",
    )
    for column in _MEASURED_ELSEWHERE:
        findings.error(
            sets,
            own & filled(sets.column(column)),
            column,
            f"the netting set has both {column} and rows in the financing sheet",
            "Remove one; to compare with your own figure, use expected_ead",
        )
    findings.error(
        sets,
        own & filled(sets.method) & ~among(sets.method, "comprehensive", "imm"),
        "method",
        "the financing sheet is measured by the comprehensive method",
        "Leave method blank; or enter the set's ead and maturity, and take its rows out of financing",
    )


def _check_set_facts(rows: Financing, sets: NettingSetRows, findings: Findings) -> None:
    """An agreement is measured whole, so its trades cannot be weighted or charged apart."""
    for name, blank in OF_SET.items():
        if not filled(own := rows.column(name)).any():
            continue
        of_set = pick(sets.column(name), rows.set)
        taken = either(either(own, of_set), blank or "blank")
        overrules = filled(of_set) & (np.asarray(taken, dtype=object) != np.asarray(of_set, dtype=object))
        findings.error(
            rows,
            overrules | disagreeing(rows.set, taken),
            name,
            f"{name} differs within one netting set",
            "Make it agree, or give the trades that differ their own netting set",
        )


def doubt_financing(book: Book, findings: Findings) -> None:
    if not len(book.financing):
        return
    rows, sets = book.financing.take(book.financing.live), book.netting_sets
    findings.error(
        sets,
        sets.has_financing & (book.margin_groups.pool[: len(sets)] >= 0),
        "margin_agreement_id",
        "securities financing shares a margin agreement with another netting set",
        "The rules give no formula for that; enter the margin that belongs to this set in its own row",
    )
    findings.ask_rows(
        "open_ended",
        rows,
        rows.counts & ~filled(rows.end_date_years) & ~filled(rows.notice_days),
        "end_date",
        "the trade has no end_date, so it is taken as open, and as ending on one day's notice",
        "Enter its end_date, or its notice_days",
        "financing",
    )
    _doubt_securities(rows, findings)
    _doubt_sides(rows, book, findings)
    _doubt_repeats(rows, len(book.financing), findings)


def _doubt_securities(rows: Financing, findings: Findings) -> None:
    names = either(rows.security_id, "financing")
    findings.ask_rows(
        "no_security_rating",
        rows,
        among(rows.security_type, "debt") & ~filled(rows.rating),
        "rating",
        "the debt security has no rating, so it was taken as unrated, and not eligible",
        "Enter its rating, or NR",
        names,
    )
    findings.ask_rows(
        "maturity_mismatch",
        rows,
        among(rows.security_type, "debt") & ~rows.hands_over & (rows.security_end_date_years < rows.remaining),
        "security_end_date",
        "the security received matures before the trade ends, and was counted in full, as if it must be replaced",
        "If it need not be, reduce security_value: to 0 if it has under three months left (CRR Art 237, 239)",
    )


def _doubt_sides(rows: Financing, book: Book, findings: Findings) -> None:
    gross, net, cash = (
        sum_within(rows.number, amounts)
        for amounts in (rows.cash_amount + rows.security_amount, rows.market_value, rows.cash_amount)
    )
    one_sided, is_loan = np.isclose(gross, np.abs(net), rtol=1e-12), among(rows.type, *LOANS)
    # A loan may draw little against a large portfolio.
    lopsided = ~is_loan & (ratio(gross + np.abs(net), gross - np.abs(net), np.inf) > OUT_OF_STEP)
    out, back = (side[rows.set] for side in _pooled(rows.take(one_sided), book))
    own, other = np.where(net > 0, out, back), np.where(net > 0, back, out)
    is_pooled = (gross > 0) & (other > 0) & (is_loan | (other >= POOLED_COVER * own))
    no_cash = among(rows.type, "repo", "reverse_repo") & (cash == 0)
    findings.ask_rows(
        "financing_sides",
        rows,
        rows.counts & np.where(one_sided, no_cash | ~is_pooled, lopsided),
        "security_value",
        "one side of the trade is missing or far smaller than the other, and was used as it stands",
        "Check type, and that cash and security_value are both there, in the same unit; margin goes in collateral",
    )


def _pooled(one_sided: Financing, book: Book) -> tuple[Floats, Floats]:
    """What each netting set has handed over, and received, as margin or in trades of one side."""
    size, terms, held = len(book.netting_sets), book.margin_groups, book.collateral
    owner = pick(terms.set, held.group)

    def total(side: str, sign: int) -> Floats:
        stated = sum(np.nan_to_num(terms.column(name)[:size]) for name in MARGIN_AMOUNTS if name.endswith(side))
        listed = among(held.side, side) & (owner >= 0)
        traded = sum_by(one_sided.set, np.maximum(sign * one_sided.market_value, 0), size)
        return np.asarray(traded + stated + sum_by(owner[listed], held.amount[listed], size))

    return total("posted", 1), total("received", -1)


def _doubt_repeats(rows: Financing, size: int, findings: Findings) -> None:
    if rows.counts.all():
        return

    def repeated(*columns: object) -> Mask:
        keys: dict[int, object] = dict(enumerate((rows.number, rows.hands_over, *columns)))
        return np.asarray(pd.DataFrame(keys).duplicated())

    def of_trade(flags: Mask) -> Mask:
        return rows.counts & any_by(rows.number, flags, size)[rows.number]

    findings.ask_rows(
        "repeated_cash",
        rows,
        of_trade((rows.cash > 0) & repeated(rows.cash)),
        "cash",
        "the same cash is on several rows of one trade, and they were added up",
        "Enter the trade's cash once, and leave it blank on the further rows",
    )
    findings.ask_rows(
        "repeated_security",
        rows,
        of_trade(filled(rows.security_id) & repeated(rows.security_id, rows.security_value)),
        "security_value",
        "the same security and value are on several rows of one trade, and they were added up",
        "Remove the row that is there twice",
    )
