"""Give every trade a netting set."""

from dataclasses import replace

import numpy as np

from regcap.book.tables import CounterpartyRows, Legs, NettingSetRows, NettingSets, Rows
from regcap.book.tables.financing import Financing
from regcap.book.tables.resolved import AllSets, LiveTotals, Standing
from regcap.inputs.resolving.clearing import ask_about_roles, implied_clearing
from regcap.inputs.resolving.financing import described, financing_totals
from regcap.problems import Findings
from regcap.table import (
    APPENDED,
    Ints,
    Labels,
    Text,
    changed,
    concat,
    constant,
    either,
    filled,
    first_rows,
    groups,
    max_by,
    pick,
    referenced,
    sum_by,
)


class OwnSets(Rows, Standing):
    """What a trade that stands alone says of its netting set. The rest is blank."""

    id: Text
    netting_set_id: Text
    counterparty: Ints
    agreement: Ints
    clearing: Labels
    cva_exemption: Labels
    cva_reintegrated: Labels
    cva_method: Labels
    entity: Labels


def with_own_sets(trades: Legs, listed: NettingSetRows, parties: CounterpartyRows) -> tuple[Legs, AllSets]:
    """A trade outside any netting set is its own; so is one with specific wrong-way risk (CRR Art 291(5)(a))."""
    no = constant(False, len(listed))
    sets = AllSets.joined(_cleared_as_their_trades(listed, trades), Standing(stands_alone=no, wrong_way=no))
    alone = np.flatnonzero((trades.set < 0) | trades.wrong_way)
    if not len(alone):
        return trades, sets
    number, first = groups(trades.number[alone])
    # A message about one of these sets points at its trade.
    letters = {**trades.origin.letters, "netting_set_id": trades.origin.letters.get("trade_id", "")}
    sets.origin = replace(sets.origin, appended=replace(trades.origin, letters=letters))
    member = trades.set.copy()
    member[alone] = len(sets) + number
    moved = changed(trades, set=member, agreement=np.where(trades.wrong_way, -1, trades.agreement))
    return moved, concat(sets, _own_sets(trades.take(alone[first]), sets, parties))


def _cleared_as_their_trades(sets: NettingSetRows, trades: Legs) -> NettingSetRows:
    netted = trades.where(trades.set >= 0)
    if not (filled(trades.clearing).any() and len(netted)):
        return sets
    member = np.where(referenced(netted.set, len(sets)), first_rows(netted.set, len(sets)), -1)
    return changed(sets, clearing=either(sets.clearing, pick(netted.clearing, member)))


def _own_sets(trades: Legs, sets: NettingSetRows, parties: CounterpartyRows) -> OwnSets:
    """A trade that leaves a netting set keeps that set's treatment, but not its margin."""
    return OwnSets(
        id=trades.id,
        netting_set_id=trades.id,
        row=trades.row + APPENDED,
        counterparty=trades.counterparty,
        agreement=np.where(trades.wrong_way, -1, trades.agreement),
        clearing=either(trades.clearing, pick(implied_clearing(sets, parties), trades.set)),
        stands_alone=constant(True, len(trades)),
        wrong_way=trades.wrong_way,
        cva_exemption=pick(sets.cva_exemption, trades.set),
        cva_reintegrated=pick(sets.cva_reintegrated, trades.set),
        cva_method=pick(sets.cva_method, trades.set),
        entity=trades.entity,
    )


def netting_sets(
    sets: AllSets, trades: Legs, financing: Financing, parties: CounterpartyRows, findings: Findings
) -> NettingSets:
    financed, repos = financing_totals(financing, sets), financing.take(financing.live)
    sets = described(sets, financing, financed)
    clearing = implied_clearing(sets, parties)
    ask_about_roles(sets, clearing, parties, findings)
    totals = LiveTotals(
        live_trades=sum_by(trades.set, trades.counts, len(sets)),
        live_notional=sum_by(trades.set, trades.trade_notional * trades.counts, len(sets)),
        longest_maturity=np.maximum(*(max_by(rows.set, rows.remaining, len(sets)) for rows in (trades, repos))),
    )
    return NettingSets.joined(changed(sets, clearing=clearing), totals, financed)
