"""Supervisory haircuts on the `collateral` sheet (CRR Art 223, 224; CRE22)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Table, among, either, find, lookup, pick


def with_haircuts(book: Book, rules: RuleSet, terms: Ints, findings: Findings) -> Table:
    """The collateral with its ten-day `haircut`. `terms` is the margin group that governs each row."""
    rows, reporting = book.tables["collateral"], book.settings.reporting_currency
    tables = rules.collateral
    haircut = lookup(rows.type, tables.other_haircuts).astype(float)
    step = lookup(rows.rating, STEP_OF_RATING, 0)
    band = np.searchsorted(tables.bands, rows.end_date_years)
    for issuer, grid in tables.debt_haircuts.items():
        debt = among(rows.type, "debt") & among(rows.issuer_type, issuer) & (step >= 1) & (step <= len(grid))
        haircut[debt] = np.array(grid)[step[debt] - 1, band[debt]]
    eligible = ~np.isnan(haircut)
    if "trading_book_only" in tables:
        trading = pick(book.netting_sets.trading_book, pick(book.margin_groups.set, terms))
        eligible &= trading | ~among(rows.type, *tables.trading_book_only)
    received = among(rows.side, "received")
    findings.warn(
        rows,
        received & ~eligible,
        "type",
        "the collateral is not eligible, and does not count",
        "Check its rating; other equity needs trading_book on the netting set",
    )
    # Ineligible paper that the bank has posted is still at risk, and takes the haircut of other equity (Art 224(4)).
    haircut = either(haircut, tables.other_haircuts["other_equity"])
    settled = either(pick(book.margin_groups.settlement_currency, terms), reporting)
    mismatch = find(either(rows.currency, reporting), settled.categories) != settled.codes
    return rows.assign(
        haircut=haircut + tables.currency_mismatch * (mismatch & ~among(rows.type, "gold")),
        received=received,
        counts=np.where(received, eligible, ~rows.bankruptcy_remote),
    )


def adjusted_value(rows: Table, days: Floats, rules: RuleSet) -> Floats:
    """Received collateral shrinks, to zero at most, and posted collateral grows."""
    haircut = rows.haircut * np.sqrt(days / rules.collateral.holding_days)
    return np.asarray(rows.amount * rows.counts * np.where(rows.received, np.maximum(1 - haircut, 0), 1 + haircut))
