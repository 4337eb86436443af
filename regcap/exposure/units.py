"""What gets one replacement cost, with its market value, its margin terms and the collateral that it holds."""

from collections.abc import Callable

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import MarginAgreements, MarginGroups
from regcap.exposure.haircuts import valued_collateral
from regcap.exposure.tables.units import CollateralAmounts, Units, UnitTerms, ValuedCollateral
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, among, any_by, max_by, ratio, sum_by, sum_within


def units_of(
    book: Book, rules: RuleSet, findings: Findings, mpor: Floats | None = None, unit: Ints | None = None
) -> tuple[Units, ValuedCollateral | None]:
    """`mpor` and `unit` are given for each margin group. Without `unit`, each netting set is one."""
    groups, trades, agreements = book.margin_groups, book.trades, book.margin_agreements
    unit = groups.set if unit is None else unit
    size = int(unit.max(initial=-1)) + 1
    rows = valued_collateral(book, unit, mpor, rules, findings) if len(book.collateral) else None
    holders = _stated(groups, agreements)
    if rows is not None:
        holders = _each(np.add, holders, _listed(rows, len(groups), len(holders)))
    own = holders.take(np.arange(len(groups)))
    held = _each(lambda amount: sum_by(unit, amount, size), with_shared_collateral(own, holders, groups))
    findings.interpret("shared_agreement", groups.pool >= 0)
    findings.interpret("post_only", groups.post_only)
    margined = any_by(unit, groups.margined, size)
    terms = UnitTerms(
        set=groups.set[:size],
        market_value=sum_by(unit, sum_by(trades.group, trades.market_value, len(groups)), size),
        margined=margined,
        shared=any_by(unit, groups.margined & (groups.pool >= 0), size),
        threshold=sum_by(unit, np.nan_to_num(groups.threshold) * groups.margined, size),
        mta=sum_by(unit, np.nan_to_num(groups.mta) * groups.margined, size),
        collateral=net_collateral(held),
        nica=net_independent_collateral(held),
        own_nica=sum_by(unit, net_independent_collateral(own), size),
        mpor=None if mpor is None else np.where(margined, max_by(unit, np.nan_to_num(mpor), size), np.nan),
    )
    return Units.joined(terms, held), rows


def net_collateral(held: CollateralAmounts) -> Floats:
    return held.vm_received - held.vm_posted + held.im_received - held.im_posted


def net_independent_collateral(held: CollateralAmounts) -> Floats:
    return held.im_received - held.im_posted


def with_shared_collateral(
    own: CollateralAmounts, holders: CollateralAmounts, groups: MarginGroups
) -> CollateralAmounts:
    """An agreement's collateral goes to its netting sets pro rata to what each has left uncovered, so that their
    replacement costs add up to the agreement's (CRR Art 275(3); CRE52.75)."""
    if not (pooled := groups.pool >= 0).any():
        return own
    pool = np.where(pooled, len(groups) + groups.pool, len(holders) - 1)
    shared = holders.take(pool)
    # On the whole book's values, so that measuring some sets again never gives them another's collateral.
    need = np.maximum(np.where(net_collateral(shared) >= 0, 1, -1) * (groups.whole_value - net_collateral(own)), 0)
    need = np.where(sum_within(pool, need * pooled) > 0, need, 1.0) * pooled
    share = ratio(need, sum_within(pool, need))
    return _each(lambda mine, ours: mine + np.where(pooled, share * ours, 0), own, shared)


def _stated(groups: MarginGroups, agreements: MarginAgreements) -> CollateralAmounts:
    """For each holder: the groups, then the agreements that several groups share, then nobody."""

    def stacked(of_groups: Floats, of_agreements: Floats) -> Floats:
        return np.concatenate([of_groups, np.nan_to_num(of_agreements), [0.0]])

    vm_in, vm_out = stacked(groups.vm_received, agreements.vm_received), stacked(groups.vm_posted, agreements.vm_posted)
    im_in, im_out = stacked(groups.im_received, agreements.im_received), stacked(groups.im_posted, agreements.im_posted)
    return CollateralAmounts(
        vm_received=vm_in,
        vm_posted=vm_out,
        im_received=im_in,
        im_posted=im_out,
        unmargined_vm=vm_in - vm_out,
        unmargined_nica=im_in - im_out,
    )


def _listed(rows: ValuedCollateral, groups: int, holders: int) -> CollateralAmounts:
    """What the collateral sheet gives each holder."""
    holder = np.where(rows.pool >= 0, groups + rows.pool, np.where(rows.group >= 0, rows.group, holders - 1))
    variation, independent = among(rows.purpose, "variation"), among(rows.purpose, "independent")
    signed = rows.unmargined_value * np.where(rows.received, 1, -1)

    def total(values: Floats, chosen: Mask) -> Floats:
        return sum_by(holder, values * chosen, holders)

    return CollateralAmounts(
        vm_received=total(rows.adjusted_value, variation & rows.received),
        vm_posted=total(rows.adjusted_value, variation & ~rows.received),
        im_received=total(rows.adjusted_value, independent & rows.received),
        im_posted=total(rows.adjusted_value, independent & ~rows.received),
        unmargined_vm=total(signed, variation),
        unmargined_nica=total(signed, independent),
    )


def _each(operation: Callable[..., Floats], *tables: CollateralAmounts) -> CollateralAmounts:
    """The same operation on every amount."""
    names = CollateralAmounts.declared
    return CollateralAmounts(**{name: operation(*(table.column(name) for table in tables)) for name in names})
