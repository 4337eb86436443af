"""Give every trade its margin terms, and all collateral its holder.

The trades of one netting set under one set of margin terms are a group. Group i is netting set i's own; further groups
follow for the agreements that only some trades name. An agreement over several groups keeps its collateral, as their
`pool`.
"""

from typing import Any

import numpy as np
import pandas as pd

from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS, MARGIN_COLUMNS
from regcap.book.tables import (
    Collateral,
    CollateralRows,
    Legs,
    MarginAgreements,
    MarginGroups,
    MarginTerms,
    NettingSets,
)
from regcap.book.tables.resolved import Arrangement, Grouping, Holder
from regcap.problems import Findings
from regcap.table import Ints, Table, among, any_by, either, first_label, groups, max_by, pick, sum_by


def margin_groups(
    trades: Legs, sets: NettingSets, agreements: MarginAgreements, findings: Findings
) -> tuple[Ints, MarginGroups]:
    """Each trade's group, and the groups."""
    group, grouping = _grouped(trades, sets)
    _check_agreements(agreements, grouping, findings)
    own = np.where(np.arange(len(grouping)) < len(sets), grouping.set, -1)
    terms = _terms(sets, own, agreements, grouping)
    by_emir = among(pick(sets.clearing, own), "emir_margined") & ~sets.wrong_way[grouping.set]
    margined = either(terms.margined, first_label([((grouping.agreement >= 0) | by_emir, "yes")], "no"))
    arrangement = Arrangement(
        whole_value=sum_by(group, trades.market_value, len(grouping)),
        margined=among(margined, "yes", "receive_only"),
        post_only=among(margined, "post_only"),
    )
    return group, MarginGroups.joined(Table(sets.origin), terms, grouping, arrangement)


def _own_agreements(trades: Legs, sets: NettingSets) -> Ints:
    """The one that the set names; or else, if it has no terms of its own, the one that all its trades name."""
    if not (trades.agreement >= 0).any():
        return sets.agreement
    low, high = (max_by(trades.set, sign * trades.agreement, len(sets), -np.inf) for sign in (-1.0, 1.0))
    unanimous = (sets.agreement < 0) & (-low == high) & (high >= 0) & ~among(sets.margined, "yes", "receive_only")
    return np.where(unanimous, high, sets.agreement).astype(np.intp)


def _grouped(trades: Legs, sets: NettingSets) -> tuple[Ints, Grouping]:
    own, group = _own_agreements(trades, sets), trades.set
    apart = np.flatnonzero((trades.agreement >= 0) & (trades.agreement != own[trades.set]))
    extra, first = groups(trades.set[apart], trades.agreement[apart])
    if len(apart):
        group = group.copy()
        group[apart] = len(sets) + extra
    owner = np.concatenate([np.arange(len(sets)), trades.set[apart[first]]])
    agreement = np.concatenate([own, trades.agreement[apart[first]]])
    pool = np.where(np.bincount(agreement + 1)[agreement + 1] > 1, agreement, -1)
    return group, Grouping(set=owner, id=sets.id[owner], row=sets.row[owner], agreement=agreement, pool=pool)


def _check_agreements(agreements: MarginAgreements, grouping: Grouping, findings: Findings) -> None:
    mixed = np.bincount(grouping.set)[grouping.set] > 1
    findings.error(
        agreements,
        any_by(grouping.pool, (grouping.pool >= 0) & mixed, len(agreements)),
        "margin_agreement_id",
        "the agreement covers several netting sets, one of which has other margin terms too",
        "The rules give no formula for that; list the trades under other terms as their own netting set",
    )


def _terms(sets: NettingSets, own: Ints, agreements: MarginAgreements, grouping: Grouping) -> MarginTerms:
    """Those of the set whose `own` group it is, or else of its agreement. Amounts add up, but a pool's stay with it."""
    unpooled = np.where(grouping.pool >= 0, -1, grouping.agreement)

    def term(name: str) -> Any:
        stated = pick(sets.column(name), own)
        if name in MARGIN_AMOUNTS:
            return np.nan_to_num(stated) + np.nan_to_num(pick(agreements.column(name), unpooled))
        agreed = pick(agreements.column(name), grouping.agreement)
        return stated | agreed if name == "illiquid" else either(stated, agreed)

    return MarginTerms(**{name: term(name) for name in MARGIN_COLUMNS})


def with_holders(collateral: CollateralRows, margins: MarginGroups) -> Collateral:
    sole = pd.Series(np.arange(len(margins)), margins.agreement)[(margins.agreement >= 0) & (margins.pool < 0)]
    group = np.where(collateral.set >= 0, collateral.set, sole.reindex(collateral.agreement, fill_value=-1))
    pool = np.where(np.isin(collateral.agreement, margins.pool), collateral.agreement, -1)
    return Collateral.joined(collateral, Holder(group=group.astype(np.intp), pool=pool))
