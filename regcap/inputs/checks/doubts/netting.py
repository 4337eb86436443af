"""Doubts about what nets, and about margin."""

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.book.tables import Collateral, MarginGroups
from regcap.problems import Findings
from regcap.table import Floats, Table, either, filled, pick, referenced, sum_by

# Multiples of the notional of the trades that it covers, above which an amount looks to be in a smaller unit.
# A threshold is often set out of reach on purpose.
MOST = {**dict.fromkeys(MARGIN_AMOUNTS, 2), "mta": 20, "threshold": 200}
OUT_OF_STEP = 200  # times: variation margin against the value that it follows
LEAST_TERM = 1000  # no agreement on real amounts has a threshold or transfer amount between zero and this
REAL_NOTIONAL = 1e6

_SAME_UNIT = "Check that the margin and the trades are in the same unit and currency"


class Cover(Table):
    """The live trades of each margin group."""

    notional: Floats
    gross_value: Floats


class CoveredGroups(MarginGroups, Cover): ...


def doubt_netting(book: Book, findings: Findings) -> None:
    trades, groups, sets = book.trades, book.margin_groups, book.netting_sets
    _doubt_margin_terms(book, findings)
    cover = Cover(
        notional=sum_by(trades.group, trades.trade_notional, len(groups)) + sets.financing_notional[groups.set],
        gross_value=sum_by(trades.group, np.abs(trades.market_value), len(groups)),
    )
    covered = CoveredGroups.joined(groups, cover)
    _doubt_margin_scale(covered.take((covered.notional > 0) & (groups.pool < 0)), findings)
    _doubt_collateral_scale(book.collateral, covered, findings)
    _doubt_idle_sets(book, findings)


def _doubt_margin_terms(book: Book, findings: Findings) -> None:
    groups = book.margin_groups.where(~book.netting_sets.has_financing[book.margin_groups.set])  # they need no terms
    findings.ask_rows(
        "no_margin_terms",
        groups,
        groups.margined & ~filled(groups.threshold) & ~filled(groups.mta),
        "threshold",
        "a margined set has no threshold or mta, so both are taken as zero",
        "Enter them, even if zero",
    )
    signs = (groups.vm_received > 0) | (groups.vm_posted > 0) | (groups.threshold > 0) | (groups.mta > 0)
    unmarked = signs & ~groups.margined & ~groups.post_only
    stated = filled(book.netting_sets.margined)[groups.set] | (groups.agreement >= 0)
    message = "the set has variation margin or margin terms, but is not marked margined"
    findings.ask_rows(
        "not_marked_margined",
        groups,
        unmarked & ~stated,
        "margined",
        f"{message}, so it was measured as unmargined",
        "Enter yes, if the counterparty must post; otherwise no or post_only",
    )
    findings.warn(groups, unmarked & stated, "margined", message, "Enter yes, if the counterparty must post")


def _doubt_margin_scale(groups: CoveredGroups, findings: Findings) -> None:
    due = np.abs(groups.whole_value) - either(groups.threshold, 0.0) - either(groups.mta, 0.0)
    exchanged = groups.vm_received + groups.vm_posted
    for column, most in MOST.items():
        amount = groups.column(column)
        large, small = amount > most * groups.notional, np.zeros(len(groups), dtype=bool)
        if column in ("vm_received", "vm_posted"):
            beyond_value = (groups.gross_value > 0) & (amount > OUT_OF_STEP * groups.gross_value)
            large |= beyond_value & (amount > groups.notional / 10)
            small = groups.margined & (amount > 0) & (due > OUT_OF_STEP * exchanged)
        elif column in ("threshold", "mta"):
            small = (amount > 0) & (amount < LEAST_TERM) & (groups.notional > REAL_NOTIONAL)
        for rows, size in ((large, "large"), (small, "small")):
            message = f"{column} is far too {size} for the trades that it covers, and was used as it stands"
            findings.ask_rows(f"{column}_scale", groups, rows, column, message, _SAME_UNIT)


def _doubt_collateral_scale(collateral: Collateral, groups: CoveredGroups, findings: Findings) -> None:
    notional = pick(groups.notional, collateral.group)
    findings.ask_rows(
        "collateral_scale",
        collateral,
        (notional > 0) & (collateral.amount > MOST["im_received"] * notional),
        "value",
        "the collateral is far too large for the trades that it covers, and was used as it stands",
        _SAME_UNIT,
        lambda: pick(groups.id, collateral.group),
    )


def _doubt_idle_sets(book: Book, findings: Findings) -> None:
    """An agreement may lie dormant. One that holds margin had trades, which may not have been read."""
    sets = book.netting_sets
    described = filled(sets.ead) | bool(len(book.sensitivities)) | sets.stands_alone | sets.has_financing
    for named in (book.trade_lines.set, book.exposure_profiles.set, book.risk_positions.set):
        described = described | referenced(named, len(sets))
    has_margin = (sets.vm_received > 0) | (sets.vm_posted > 0)
    findings.ask_rows(
        "no_trades",
        sets,
        ~described & has_margin,
        "netting_set_id",
        "the netting set has no trades, but has variation margin",
        "Check that none is missing",
    )
    findings.warn(
        sets, ~described & ~has_margin, "netting_set_id", "the netting set has no trades", "Check that none is missing"
    )
