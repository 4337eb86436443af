"""Clearing, and the margin period of risk."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import MarginGroups, NettingSets
from regcap.book.vocabulary import CCP_TYPES, CLEARED
from regcap.exposure.tables.units import FlooredPeriod, PeriodOfRisk
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, changed, constant, either, lookup, max_by, only


def is_cleared(book: Book) -> Mask:
    sets, is_ccp = book.netting_sets, among(book.counterparties.type, *CCP_TYPES)
    return among(sets.clearing, *CLEARED) | is_ccp[sets.counterparty]


def closely_margined(sets: NettingSets) -> Mask:
    """Exchange-traded, cleared or margined under EMIR Art 11, so that RC is TH + MTA (Art 281(2)(c), 282(3)(a))."""
    return among(sets.clearing, "emir_margined", *CLEARED) & (sets.live_trades > 0) & ~sets.wrong_way


def remargin_days(book: Book) -> Floats:
    """The most business days between margin calls on any of a netting set's trades."""
    groups, repos, size = book.margin_groups, book.financing.take(book.financing.live), len(book.netting_sets)
    of_repos = max_by(repos.set, either(repos.remargin_days, 1.0), size)
    return np.maximum(max_by(groups.set, either(groups.remargin_days, 1.0), size), of_repos)


def margin_period_of_risk(
    groups: MarginGroups, sets: NettingSets, rules: RuleSet, settings: Settings, findings: Findings
) -> PeriodOfRisk:
    """The bank's own estimate, but no less than the floor (CRR Art 285(2) to (5); CRE52.50, 52.51)."""
    if not groups.margined.any():
        return PeriodOfRisk(mpor=constant(np.nan, len(groups)))
    law, clearing = rules.margin_period, sets.clearing[groups.set]
    large = (np.fmax(sets.live_trades, sets.peak_trades)[groups.set] > law.large_set_trades) & ~_size_is_waived(
        groups, clearing
    )
    base = lookup(clearing, law.clearing_floor_days, law.floor_days)
    extended = np.where(large | groups.illiquid, law.extended_floor_days, 0.0)
    wait = either(groups.remargin_days, 1.0) - 1
    disputed = groups.disputes > law.disputes_allowed
    findings.interpret("dispute_doubling", disputed & (wait > 0) & groups.margined)
    doubling = np.where(disputed, 2.0, 1.0)
    days = wait * doubling if settings.dispute_doubling == "whole" else wait
    if law.remargining_extends:
        floor = doubling * np.maximum(base, extended) + days
    else:
        floor = np.maximum(doubling * base + days, doubling * extended)
    mpor = np.where(groups.margined, np.fmax(floor, groups.mpor_days), np.nan)
    periods = FlooredPeriod(
        base_days=base, extended_days=extended, wait=wait, doubling=doubling, mpor_floor=floor, mpor=mpor
    )
    return with_retained_margin(periods, groups, sets, rules)


def _size_is_waived(groups: MarginGroups, clearing: Labels) -> Mask:
    """A cleared set may be large, unless it has disputed trades (CRR Art 304(3)(c); CRE54.8(1))."""
    return among(clearing, *CLEARED) & ~(groups.disputes > 0)


def with_retained_margin(
    periods: FlooredPeriod, groups: MarginGroups, sets: NettingSets, rules: RuleSet
) -> FlooredPeriod:
    """Where a CCP keeps the variation margin, each trade's period runs to its maturity, but not past a year
    (CRR Art 304(3)(d); CRE54.8(3)). The group's is that of its longest trade."""
    if not (retained := sets.ccp_retains_margin[groups.set] & groups.margined).any():
        return periods
    longest = np.where(retained, np.maximum(sets.longest_maturity[groups.set], 0), np.nan)
    days = np.minimum(longest, rules.clearing.retained_margin_years) * rules.general.business_days
    ordinary = np.where(retained, np.maximum(periods.mpor, rules.margin_period.floor_days), np.nan)
    return changed(
        periods, mpor=either(np.maximum(days, ordinary), periods.mpor), shortest_mpor=ordinary, longest_maturity=longest
    )


def margin_periods(book: Book, rules: RuleSet, findings: Findings) -> PeriodOfRisk:
    return margin_period_of_risk(book.margin_groups, book.netting_sets, rules, book.settings, findings)


def unmitigated(book: Book) -> Book:
    """With netting kept, but no collateral and no margin agreement: the exposure before credit risk mitigation."""
    sets, size = book.netting_sets, len(book.netting_sets)
    never, zero = constant(False, size), np.zeros(size)
    own, repos = book.margin_groups.take(np.arange(size)), book.financing
    unmargined = changed(own, margined=never, post_only=never, pool=constant(np.intp(-1), size))
    return replace(
        book,
        trades=changed(book.trades, group=book.trades.set),
        netting_sets=changed(sets, clearing=only(sets.clearing, never), ead=either(sets.ead_pre_crm, sets.ead)),
        margin_groups=changed(unmargined, vm_received=zero, vm_posted=zero, im_received=zero, im_posted=zero),
        tables={
            **book.tables,
            "collateral": book.collateral.take(np.zeros(0, dtype=int)),
            "financing": changed(repos, security_amount=repos.security_amount * repos.hands_over),
        },
    )
