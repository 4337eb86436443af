"""Which CVA hedges a rule set recognises, and at what weight (CRR Art 386; MAR50.17 to 50.26)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.capital.formula.terms import HedgeTerms
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Mask,
    Table,
    among,
    concat,
    constant,
    disagreeing,
    either,
    filled,
    first_label,
    labels,
    lookup,
    only,
    pick,
    ratio,
    sum_by,
)

MATURED, INELIGIBLE = "it has matured", "the instrument is not eligible"
EXEMPT_NAME = "its counterparty has nothing in this charge"


def reference_names(book: Book) -> Table:
    """The hedges, with the sector, rating and type of the name that each references."""
    hedges = book.tables["hedges"]
    is_index = among(hedges.type, "index")
    party = np.where(is_index, -1, hedges.counterparty)
    relation = only(either(hedges.relation, "direct"), ~is_index)
    direct, parties = among(relation, "direct"), book.counterparties

    def of_party(column: str, rows: Mask) -> object:
        return pick(parties[column], np.where(rows, party, -1))

    return hedges.assign(
        hedge=np.arange(len(hedges)),
        is_index=is_index,
        counterparty=party,
        relation=relation,
        hedge_type=hedges.type,
        type=of_party("type", direct),
        high_risk=of_party("high_risk", direct),
        rating=either(either(of_party("rating", direct), hedges.rating), "unrated"),
        cva_sector=either(either(of_party("cva_sector", direct), hedges.sector), of_party("cva_sector", ~is_index)),
        maturity=hedges.end_date_years,
    )


def recognise(book: Book, terms: HedgeTerms, hedged_names: Mask, withheld: list[tuple[Mask, str]]) -> Table:
    """The hedges with `reason`, which is blank for those that count. `withheld` are the caller's own reasons."""
    hedges = reference_names(book)
    single = ~hedges.is_index
    sector = pick(book.counterparties.cva_sector, hedges.counterparty)
    other_sector = np.asarray(sector, dtype=object) != np.asarray(hedges.cva_sector, dtype=object)
    reason = first_label(
        [
            (hedges.maturity <= 0, MATURED),
            (~among(either(hedges.instrument, "cds"), *terms.instruments), INELIGIBLE),
            (single & ~among(hedges.relation, *terms.correlations), "it does not reference the counterparty itself"),
            (among(hedges.relation, "sector_region") & other_sector, "its sector is not the counterparty's"),
            (single & ~pick(hedged_names, hedges.counterparty), EXEMPT_NAME),
            *withheld,
        ]
    )
    on_risk = ~single | pick(hedged_names, hedges.counterparty)
    hedges = hedges.assign(reason=reason, counts=~filled(reason), offsets=on_risk & ~among(reason, MATURED, INELIGIBLE))
    if terms.pools_index_positions and (pooled := hedges.counts & hedges.is_index & filled(hedges.index_name)).any():
        name, size = hedges.index_name.codes + 1, len(hedges.index_name.categories) + 1
        amount = hedges.amount * pooled
        average = ratio(sum_by(name, amount * hedges.maturity, size), sum_by(name, amount, size))
        hedges = hedges.assign(maturity=np.where(pooled, average[name], hedges.maturity))
    return hedges.assign(correlation=lookup(hedges.relation, terms.correlations))


def weigh(
    book: Book, hedges: Table, terms: HedgeTerms, hedged_names: Mask, weights: Callable[[Table], Floats], rules: RuleSet
) -> tuple[Table, Table]:
    """The hedges with `risk_weight`, and the index constituents. An index takes their average, times the scalar."""
    members, size = book.tables["index_constituents"], len(hedges)
    members = members.assign(
        cva_sector=members.sector,
        rating=either(members.rating, "unrated"),
        counts=hedges.counts[members.hedge],
        high_risk=constant(False, len(members)),
        type=pick(book.counterparties.type, members.counterparty),
    )
    weight = weights(members)
    mixed = disagreeing(members.hedge, members.sector) & ("mixed_index_weights" in rules.basic)
    if mixed.any():
        good, weak = rules.basic.mixed_index_weights
        weight = np.where(mixed, np.where(among(members.rating, *INVESTMENT_GRADE), good, weak), weight)
    # The old charge lets a counterparty's share of an index count as a single-name hedge (Art 384(2) of 2013).
    apart = pick(hedged_names, members.counterparty) & members.counts & terms.splits_constituents
    stated = either(members.weight, 1.0)
    whole, kept = (sum_by(members.hedge, part, size) for part in (stated, stated * ~apart))
    share = ratio(stated * ~apart, kept[members.hedge])
    members = members.assign(share=share, mixed=mixed, table_weight=weight, weighted_share=share * weight)
    listed = whole > 0
    own = weights(hedges.assign(counts=hedges.counts & ~listed))
    weighted = hedges.assign(
        table_weight=np.where(listed, sum_by(members.hedge, members.weighted_share, size), own),
        from_constituents=listed,
        amount=hedges.amount * ratio(kept, whole, 1.0),
    )
    if apart.any():
        party, index = members.counterparty[apart], hedges.take(members.hedge[apart])
        names, no = book.counterparties.take(party), constant(False, len(index))
        singles = index.assign(
            id=pd.array(pd.Series(index.id) + " / " + pd.Series(names.id)),
            is_index=no,
            from_constituents=no,
            counterparty=party,
            relation=labels(np.zeros(len(index), dtype=np.int8), ["direct"]),
            correlation=np.ones(len(index)),
            amount=index.amount * stated[apart] / whole[index.hedge],
            rating=names.rating,
            high_risk=names.high_risk,
            table_weight=weights(names.assign(counts=no)),
        )
        weighted = concat(weighted, singles)
    scalar = np.where(weighted.is_index, terms.index_scalar, 1.0)
    return weighted.assign(risk_weight=weighted.table_weight * scalar), members
