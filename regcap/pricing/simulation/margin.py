"""Margin terms, and the collateral that they call."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.exposure.margin import margin_periods
from regcap.pricing.assumptions import Assumptions
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Labels, Mask, among, any_by, changed, filled, first_label, pick, sum_by


@dataclass(frozen=True)
class Margin:
    """Columns, with a row for each netting set. Collateral that the bank holds is positive."""

    period: Floats  # of risk, in years; zero with no margin
    call_above: Floats  # infinite if the bank cannot call
    post_below: Floats
    minimum_transfer: Floats
    between_calls: Floats  # years
    variation: Floats  # today's balance
    independent: Floats

    def take(self, rows: Ints) -> "Margin":
        return Margin(*(getattr(self, each.name)[rows] for each in fields(self)))

    def called(self, value: Floats) -> Floats:
        """The balance that is due."""
        return np.asarray(value - np.minimum(np.maximum(value, self.post_below), self.call_above))


def unsupported(book: Book) -> Labels:
    """Why a netting set cannot be simulated, whatever its trades."""
    sets, groups = book.netting_sets, book.margin_groups
    return first_label(
        [
            (sets.has_financing, "it is securities financing, which is not simulated"),
            (filled(sets.ead) | filled(sets.maturity) & (sets.live_trades == 0), "it is measured elsewhere"),
            (pd.Index(sets.id).duplicated(), "this trade stands alone, and its id is also a netting set's"),
            (np.bincount(groups.set, minlength=len(sets)) > 1, "its trades are under different margin terms"),
            (any_by(groups.set, groups.pool >= 0, len(sets)), "it shares a margin agreement with another set"),
        ]
    )


def margin_terms(book: Book, rules: RuleSet, used: Mask, findings: Findings, assumptions: Assumptions) -> Margin:
    sets, size = book.netting_sets, len(book.netting_sets)
    either_way = changed(book.margin_groups, margined=book.margin_groups.margined | book.margin_groups.post_only)
    days = margin_periods(replace(book, margin_groups=either_way), rules, Findings()).mpor[:size]
    groups = book.margin_groups.take(np.arange(size))  # each set's own group
    moves = used & filled(days)
    assumptions.note("Margined set with no mpor_days: the Basel floor", moves & ~filled(groups.mpor_days))
    assumptions.note("Margined set with no threshold: zero", moves & ~filled(groups.threshold))
    findings.warn(
        groups,
        moves & (groups.mpor_days < days),
        "mpor_days",
        "mpor_days is below the Basel floor, which was used",
        "Raise it, or leave it blank",
    )
    agreed = pick(book.margin_agreements.margined, groups.agreement)
    posts = filled(days) & ~among(sets.margined, "receive_only") & ~among(agreed, "receive_only")
    unsecured = np.nan_to_num(groups.threshold)

    rows = book.collateral.take(pick(used, pick(book.margin_groups.set, book.collateral.group)))
    assumptions.note("Row of collateral: at market value, with no haircut", len(rows))
    amount = rows.amount * np.where(among(rows.side, "received"), 1.0, -1.0 * ~rows.bankruptcy_remote)
    variation, independent = (
        sum_by(rows.group, amount * among(rows.purpose, purpose), size) for purpose in ("variation", "independent")
    )
    columns = (
        np.nan_to_num(days) / rules.general.business_days,
        np.where(groups.margined, unsecured, np.inf),
        np.where(posts, -unsecured, -np.inf),
        np.nan_to_num(groups.mta),
        np.fmax(groups.remargin_days, 1) / rules.general.business_days,
        groups.vm_received - groups.vm_posted + variation,
        groups.im_received - groups.im_posted + independent,
    )
    return Margin(*(column[:, None] for column in columns))
