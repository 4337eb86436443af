"""Give every trade a netting set, and every netting set its margin terms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS, MARGIN_COLUMNS
from regcap.problems import Findings
from regcap.table import (
    APPENDED,
    Table,
    among,
    any_by,
    concat,
    constant,
    either,
    filled,
    first_label,
    first_rows,
    groups,
    max_by,
    pick,
    referenced,
    sum_by,
)


def with_own_sets(trades: Table, sets: Table) -> tuple[Table, Table]:
    """A trade outside any netting set is its own; so is one with specific wrong-way risk (CRR Art 291(5)(a))."""
    netted = trades.where(trades.set >= 0)
    if filled(trades.clearing).any() and len(netted):
        member = np.where(referenced(netted.set, len(sets)), first_rows(netted.set, len(sets)), -1)
        sets = sets.assign(clearing=either(sets.clearing, pick(netted.clearing, member)))
    sets = sets.assign(stands_alone=constant(False, len(sets)), wrong_way=constant(False, len(sets)))
    alone = np.flatnonzero((trades.set < 0) | trades.wrong_way)
    if not len(alone):
        return trades, sets
    number, first = groups(trades.number[alone])
    own = trades.take(alone[first])
    inherited = ("cva_exemption", "cva_reintegrated", "cva_method")
    added = Table(
        id=own.id,
        netting_set_id=own.id,
        row=own.row + APPENDED,
        counterparty=own.counterparty,
        agreement=np.where(own.wrong_way, -1, own.agreement),
        clearing=either(own.clearing, pick(sets.clearing, own.set)),
        stands_alone=constant(True, len(own)),
        wrong_way=own.wrong_way,
        **{name: pick(sets[name], own.set) for name in inherited},
    )
    # A message about one of these sets points at its trade.
    letters = {**trades.origin.letters, "netting_set_id": trades.origin.letters.get("trade_id", "")}
    sets.origin = replace(sets.origin, appended=replace(trades.origin, letters=letters))
    member = trades.set.copy()
    member[alone] = len(sets) + number
    return trades.assign(set=member, agreement=np.where(trades.wrong_way, -1, trades.agreement)), concat(sets, added)


def margin_groups(
    trades: Table, sets: Table, agreements: Table, collateral: Table, findings: Findings
) -> tuple[Table, Table, Table]:
    """The trades of one netting set under one set of margin terms are a group.

    Group i is netting set i's own; further groups follow for the agreements that only some trades name.
    An agreement over several netting sets keeps its collateral, as their `pool`.
    Returns the trades and the collateral, each with its `group`, and the groups.
    """
    size, agreement = len(sets), sets.agreement
    if (trades.agreement >= 0).any():
        low, high = (max_by(trades.set, sign * trades.agreement, size, -np.inf) for sign in (-1.0, 1.0))
        unanimous = (agreement < 0) & (-low == high) & (high >= 0) & ~among(sets.margined, "yes", "receive_only")
        agreement = np.where(unanimous, high, agreement).astype(np.intp)
    apart = np.flatnonzero((trades.agreement >= 0) & (trades.agreement != agreement[trades.set]))
    extra, first = groups(trades.set[apart], trades.agreement[apart])
    group = trades.set.copy() if len(apart) else trades.set
    if len(apart):
        group[apart] = size + extra
    owner = np.concatenate([np.arange(size), trades.set[apart[first]]])
    own = np.where(np.arange(len(owner)) < size, owner, -1)
    agreement = np.concatenate([agreement, trades.agreement[apart[first]]])
    users = sum_by(agreement + 1, None, len(agreements) + 1)
    pool = np.where((agreement >= 0) & (users[agreement + 1] > 1), agreement, -1)
    mixed = np.bincount(owner, minlength=size)[owner] > 1
    findings.error(
        agreements,
        any_by(pool, (pool >= 0) & mixed, len(agreements)),
        "margin_agreement_id",
        "the agreement covers several netting sets, one of which has other margin terms too",
        "The rules give no formula for that; list the trades under other terms as their own netting set",
    )
    findings.warn(
        agreements,
        users[1:] == 0,
        "margin_agreement_id",
        "no netting set or live trade names the agreement",
        "Name it where it applies; its collateral does not count",
    )

    terms = {}
    for name in MARGIN_COLUMNS:
        stated = pick(sets[name], own)
        agreed = pick(agreements[name], np.where(pool >= 0, -1, agreement) if name in MARGIN_AMOUNTS else agreement)
        if name in MARGIN_AMOUNTS:
            terms[name] = np.nan_to_num(stated) + np.nan_to_num(agreed)
        else:
            terms[name] = stated | agreed if name == "illiquid" else either(stated, agreed)
    implied = (agreement >= 0) | (among(pick(sets.clearing, own), "emir_margined") & ~sets.wrong_way[owner])
    arrangement = either(terms.pop("margined"), first_label([(implied, "yes")], "no"))
    table = Table(
        sets.origin,
        **terms,
        set=owner,
        id=sets.id[owner],
        row=sets.row[owner],
        agreement=agreement,
        pool=pool,
        whole_value=sum_by(group, trades.market_value, len(owner)),
        margined=among(arrangement, "yes", "receive_only"),
        post_only=among(arrangement, "post_only"),
    )
    sole = pd.Series(np.arange(len(owner)), agreement)[(agreement >= 0) & (pool < 0)]
    held = np.where(collateral.set >= 0, collateral.set, sole.reindex(collateral.agreement, fill_value=-1))
    pooled = np.where(users[collateral.agreement + 1] > 1, collateral.agreement, -1)
    return trades.assign(group=group), collateral.assign(group=held.astype(np.intp), pool=pooled), table
