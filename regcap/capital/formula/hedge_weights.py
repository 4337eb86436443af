"""The weight of each hedge, and the protection that it gives (CRR Art 384; MAR50.23 to 50.26)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.book.tables import Counterparties, IndexConstituents
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.capital.formula.pooling import reference_pools
from regcap.capital.formula.tables import (
    Constituents,
    Counted,
    Membership,
    Names,
    Protection,
    RecognisedHedges,
    TabledHedges,
    TableWeight,
)
from regcap.capital.formula.terms import Discounting, HedgeTerms
from regcap.rules.sections import Basic
from regcap.table import (
    Floats,
    Mask,
    among,
    changed,
    concat,
    constant,
    disagreeing,
    either,
    first_rows,
    groups,
    labels,
    pick,
    ratio,
    sum_by,
    sum_within,
)

Weigh = Callable[[Names], Floats]


def constituents(
    members: IndexConstituents,
    hedges: RecognisedHedges,
    parties: Counterparties,
    separable: Mask,
    weigh: Weigh,
    law: Basic,
) -> Constituents:
    """Each name's share of its index, and its weight. The `separable` counterparties leave the index."""
    names = Names(
        id=hedges.id[members.hedge],
        type=pick(parties.type, members.counterparty),
        cva_sector=members.sector,
        rating=either(members.rating, "unrated"),
        high_risk=constant(False, len(members)),
        counts=hedges.counts[members.hedge],
    )
    weight = weigh(Names.joined(members, names))
    mixed = disagreeing(members.hedge, members.sector) & ("mixed_index_weights" in law)
    if mixed.any():
        good, weak = law.mixed_index_weights
        weight = np.where(mixed, np.where(among(names.rating, *INVESTMENT_GRADE), good, weak), weight)
    apart = pick(separable, members.counterparty) & names.counts
    kept = either(members.weight, 1.0) * ~apart
    share = ratio(kept, sum_within(members.hedge, kept))
    membership = Membership(apart=apart, share=share, mixed=mixed, table_weight=weight, weighted_share=share * weight)
    return Constituents.joined(members, names, membership)


def with_table_weights(
    hedges: RecognisedHedges, members: Constituents, parties: Counterparties, weigh: Weigh
) -> TabledHedges:
    """A single name takes its own weight, and an index the average of its constituents' (MAR50.23, 50.24)."""
    stated = either(members.weight, 1.0)
    whole, kept = (sum_by(members.hedge, part, len(hedges)) for part in (stated, stated * ~members.apart))
    listed = whole > 0
    own = weigh(changed(hedges, counts=hedges.counts & ~listed))
    weight = np.where(listed, sum_by(members.hedge, members.weighted_share, len(hedges)), own)
    tabled = TabledHedges.joined(hedges, TableWeight(table_weight=weight, from_constituents=listed))
    rest = changed(tabled, amount=hedges.amount * ratio(kept, whole, 1.0))
    if not members.apart.any():
        return rest
    return concat(rest, as_single_names(members.take(members.apart), tabled, whole, parties, weigh))


def as_single_names(
    members: Constituents, hedges: TabledHedges, whole: Floats, parties: Counterparties, weigh: Weigh
) -> TabledHedges:
    """The old charge lets a counterparty's share of an index count as a single-name hedge (CRR Art 384(2) of 2013)."""
    index, no = hedges.take(members.hedge), constant(False, len(members))
    names = Names.joined(parties.take(members.counterparty), Counted(counts=no))
    return changed(
        index,
        id=pd.array(pd.Series(index.id) + " / " + pd.Series(names.id)),
        is_index=no,
        from_constituents=no,
        counterparty=members.counterparty,
        relation=labels(np.zeros(len(index), dtype=np.int8), ["direct"]),
        correlation=np.ones(len(index)),
        amount=index.amount * either(members.weight, 1.0) / whole[members.hedge],
        rating=names.rating,
        high_risk=names.high_risk,
        table_weight=weigh(names),
    )


def protection(hedges: TabledHedges, terms: HedgeTerms, discounting: Discounting, pools: bool) -> Protection:
    """Each hedge's part of SNH (MAR50.23), IH (MAR50.24) and HMA (MAR50.25). Unless it `pools`, each stands alone."""
    weight = hedges.table_weight * np.where(hedges.is_index, terms.index_scalar, 1.0)
    factor = discounting.factor(hedges.maturity)
    weighted = np.where(hedges.counts, weight * hedges.maturity * hedges.amount * factor, 0.0)
    r = np.where(hedges.counts & ~hedges.is_index, hedges.correlation, np.nan)
    unmatched, rows = np.nan_to_num(np.sqrt(1 - r**2) * weighted), np.arange(len(hedges))
    pool = groups(np.where(pools & (unmatched > 0), reference_pools(hedges, weighted), len(hedges) + rows))[0]
    first, on_name = first_rows(pool, len(hedges))[pool], sum_within(pool, unmatched)
    return Protection(
        risk_weight=weight,
        discount_factor=factor,
        weighted=weighted,
        snh=np.nan_to_num(r * weighted),
        unmatched=unmatched,
        first_ticket=np.where(first == rows, -1, first),
        unmatched_on_name=on_name,
        hma=unmatched * on_name,
        ih=weighted * hedges.is_index,
    )
