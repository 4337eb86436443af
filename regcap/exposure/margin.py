"""Margin periods, and the collateral that each unit holds."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.exposure.haircuts import adjusted_value, with_haircuts
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Ints,
    Mask,
    Table,
    among,
    any_by,
    constant,
    either,
    lookup,
    max_by,
    only,
    pick,
    ratio,
    sum_by,
)

CLEARED = ("ccp", "client", "member_to_client", "exchange_traded")


def is_cleared(book: Book) -> Mask:
    sets, is_ccp = book.netting_sets, among(book.counterparties.type, "qccp", "ccp")
    return np.asarray(among(sets.clearing, *CLEARED) | is_ccp[sets.counterparty])


def margin_periods(book: Book, rules: RuleSet, findings: Findings) -> Table:
    """The margin groups with `mpor`, in business days (CRR Art 285; CRE52.50, 52.51)."""
    groups, sets, floors = book.margin_groups, book.netting_sets, rules.margin_period
    if not groups.margined.any():
        return groups.assign(mpor=constant(np.nan, len(groups)))
    clearing = sets.clearing[groups.set]
    with_ccp = among(clearing, *CLEARED)
    large = (sets.live_trades[groups.set] > floors.large_set_trades) & ~with_ccp
    base = lookup(clearing, floors.clearing_floor_days, floors.floor_days)
    extended = np.where(large | groups.illiquid, floors.extended_floor_days, 0.0)
    wait = either(groups.remargin_days, 1.0) - 1
    disputed = groups.disputes > floors.disputes_allowed
    findings.interpret("dispute_doubling", disputed & (wait > 0) & groups.margined)
    doubling = np.where(disputed, 2.0, 1.0)
    days = wait * doubling if book.settings.dispute_doubling == "whole" else wait
    if floors.remargining_extends:
        floor = doubling * np.maximum(base, extended) + days
    else:
        floor = np.maximum(doubling * base + days, doubling * extended)
    mpor = np.where(groups.margined, np.fmax(floor, groups.mpor_days), np.nan)
    return groups.assign(
        base_days=base, extended_days=extended, wait=wait, doubling=doubling, mpor_floor=floor, mpor=mpor
    )


def units_of(
    book: Book, groups: Table, rules: RuleSet, findings: Findings, separate: bool = False
) -> tuple[Ints, Table, Table]:
    """Each group's unit; the units, with their value, margin terms and collateral; and the collateral rows.

    `collateral` is all that is held less all that is posted. The `unmargined_` amounts take the longer haircut
    horizon of an unmargined set.
    """
    trades = book.trades
    value = sum_by(trades.group, trades.market_value, len(groups))
    amounts, rows = _amounts(book, groups, rules, findings)
    unit = np.arange(len(groups)) if separate else groups.set
    owner = groups.set if separate else np.arange(len(book.netting_sets))
    size, margined = len(owner), groups.margined
    summed = {name: sum_by(unit, column, size) for name, column in amounts.items()}
    terms = {name: sum_by(unit, np.nan_to_num(groups[name]) * margined, size) for name in ("threshold", "mta")}
    findings.interpret("shared_agreement", groups.pool >= 0)
    findings.interpret("post_only", groups.post_only)
    units = Table(
        set=owner,
        market_value=sum_by(unit, value, size),
        margined=any_by(unit, margined, size),
        shared=any_by(unit, margined & (groups.pool >= 0), size),
        **terms,
        **summed,
        nica=summed["im_received"] - summed["im_posted"],
        collateral=summed["vm_received"] - summed["vm_posted"] + summed["im_received"] - summed["im_posted"],
    )
    if "mpor" in groups:
        units = units.assign(mpor=np.where(units.margined, max_by(unit, np.nan_to_num(groups.mpor), size), np.nan))
    return unit, units, rows.assign(unit=pick(unit, rows.group))


def _amounts(book: Book, groups: Table, rules: RuleSet, findings: Findings) -> tuple[dict[str, Floats], Table]:
    rows, agreements, size = book.tables["collateral"], book.tables["margin_agreements"], len(groups)
    # Holders are the groups, then the agreements that several groups share, then nobody.
    holders = size + len(agreements) + 1
    held = {name: np.concatenate([groups[name], np.nan_to_num(agreements[name]), [0.0]]) for name in MARGIN_AMOUNTS}
    held["unmargined_vm"] = held["vm_received"] - held["vm_posted"]
    held["unmargined_nica"] = held["im_received"] - held["im_posted"]
    if len(rows):
        member = np.full(len(agreements) + 1, -1)
        member[groups.pool] = np.arange(size)
        terms = np.where(rows.pool >= 0, member[rows.pool], rows.group)
        rows = with_haircuts(book, rules, terms, findings)
        days, long_days = (pick(horizon, terms) for horizon in _horizons(book, groups, rules))
        rows = rows.assign(
            days=days,
            unmargined_days=long_days,
            adjusted_value=adjusted_value(rows, days, rules),
            unmargined_value=adjusted_value(rows, long_days, rules),
        )
        holder = np.where(rows.pool >= 0, size + rows.pool, np.where(rows.group >= 0, rows.group, holders - 1))
        for purpose, prefix, net in (("variation", "vm", "unmargined_vm"), ("independent", "im", "unmargined_nica")):
            chosen = among(rows.purpose, purpose)
            held[f"{prefix}_received"] += sum_by(holder, rows.adjusted_value * (chosen & rows.received), holders)
            held[f"{prefix}_posted"] += sum_by(holder, rows.adjusted_value * (chosen & ~rows.received), holders)
            held[net] += sum_by(holder, rows.unmargined_value * chosen * np.where(rows.received, 1, -1), holders)
    amounts = {name: column[:size] for name, column in held.items()}
    amounts["own_nica"] = amounts["im_received"] - amounts["im_posted"]
    if (pooled := groups.pool >= 0).any():
        net = held["vm_received"] - held["vm_posted"] + held["im_received"] - held["im_posted"]
        pool = np.where(pooled, size + groups.pool, holders - 1)
        # On the whole book's values, so that measuring some sets again never gives them another's collateral.
        share = _shares(
            pool, pooled, np.maximum(np.where(net[pool] >= 0, 1, -1) * (groups.whole_value - net[:size]), 0), holders
        )
        amounts |= {name: column[:size] + np.where(pooled, share * column[pool], 0) for name, column in held.items()}
    return amounts, rows


def _shares(pool: Ints, pooled: Mask, need: Floats, size: int) -> Floats:
    """Pro rata to `need`. The sets' replacement costs then add up to the agreement's (CRR Art 275(3); CRE52.75)."""
    need = np.where(sum_by(pool, need * pooled, size)[pool] > 0, need, 1.0) * pooled
    return ratio(need, sum_by(pool, need, size)[pool])


def _horizons(book: Book, groups: Table, rules: RuleSet) -> tuple[Floats, Floats]:
    """Each group's haircut horizon in business days, and the one that it would have if unmargined."""
    holding = rules.collateral.holding_days
    if "mpor" not in groups:  # the methods of 2013 scale for the days between revaluations alone (Art 226)
        days = holding + either(groups.remargin_days, 1.0) - 1
        return days, days
    unmargined = np.full(len(groups), float(rules.general.business_days))
    if rules.collateral.unmargined_horizon == "longest_trade":
        unmargined = np.clip(unmargined * book.netting_sets.longest_maturity[groups.set], holding, unmargined)
    return either(groups.mpor, unmargined), unmargined


def unmitigated(book: Book) -> Book:
    """With netting kept, but no collateral and no margin agreement: the exposure before credit risk mitigation."""
    sets, size = book.netting_sets, len(book.netting_sets)
    none = constant(False, size)
    groups = book.margin_groups.take(np.arange(size)).assign(
        margined=none, post_only=none, pool=constant(np.intp(-1), size), **dict.fromkeys(MARGIN_AMOUNTS, np.zeros(size))
    )
    return replace(
        book,
        trades=book.trades.assign(group=book.trades.set),
        netting_sets=sets.assign(clearing=only(sets.clearing, none), ead=either(sets.ead_pre_crm, sets.ead)),
        margin_groups=groups,
        tables={**book.tables, "collateral": book.tables["collateral"].take(np.zeros(0, dtype=int))},
    )
