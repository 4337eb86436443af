"""Which CVA hedges a rule set recognises, and at what weight (CRR Art 386; MAR50.17 to 50.26)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.capital.terms import HedgeTerms
from regcap.inputs.portfolio import Book
from regcap.inputs.vocabulary import INVESTMENT_GRADE
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Mask,
    Table,
    among,
    any_by,
    concat,
    constant,
    either,
    filled,
    first_label,
    first_rows,
    labels,
    lookup,
    only,
    pick,
    ratio,
    sum_by,
)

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
            (hedges.maturity <= 0, "it has matured"),
            (~among(either(hedges.instrument, "cds"), *terms.instruments), "the instrument is not eligible"),
            (single & ~among(hedges.relation, *terms.correlations), "it does not reference the counterparty itself"),
            (among(hedges.relation, "sector_region") & other_sector, "its sector is not the counterparty's"),
            (single & ~pick(hedged_names, hedges.counterparty), EXEMPT_NAME),
            *withheld,
        ]
    )
    hedges = hedges.assign(reason=reason, counts=~filled(reason))
    if terms.pools_index_positions and (pooled := hedges.counts & hedges.is_index & filled(hedges.index_name)).any():
        name, size = hedges.index_name.codes + 1, len(hedges.index_name.categories) + 1
        amount = hedges.amount * pooled
        average = ratio(sum_by(name, amount * hedges.maturity, size), sum_by(name, amount, size))
        hedges = hedges.assign(maturity=np.where(pooled, average[name], hedges.maturity))
    return hedges.assign(correlation=lookup(hedges.relation, terms.correlations))


def weigh(
    book: Book,
    hedges: Table,
    terms: HedgeTerms,
    hedged_names: Mask,
    weights: Callable[[Table], Floats],
    rules: RuleSet,
    findings: Findings,
) -> Table:
    """The hedges with `risk_weight`. An index takes its constituents' average, times the index scalar."""
    members, size = book.tables["index_constituents"], len(hedges)
    share = either(members.weight, 1.0)
    share = ratio(share, sum_by(members.hedge, share, size)[members.hedge])
    members = members.assign(
        cva_sector=members.sector,
        counts=hedges.counts[members.hedge],
        high_risk=constant(False, len(members)),
        type=pick(book.counterparties.type, members.counterparty),
    )
    listed = any_by(members.hedge, members.hedge >= 0, size)
    own = weights(hedges.assign(counts=hedges.counts & ~listed))
    # The old charge lets a counterparty's share of an index count as a single-name hedge (Art 384(2) of 2013).
    apart = pick(hedged_names, members.counterparty) & members.counts & terms.splits_constituents
    kept = sum_by(members.hedge, share * ~apart, size)
    average = ratio(sum_by(members.hedge, share * ~apart * weights(members), size), kept)
    if "mixed_index_weights" in rules.basic and listed.any():
        sector = members.sector.codes
        mixed = any_by(members.hedge, sector != sector[first_rows(members.hedge, size)][members.hedge], size)
        good, weak = rules.basic.mixed_index_weights
        across = sum_by(members.hedge, share * np.where(among(members.rating, *INVESTMENT_GRADE), good, weak), size)
        average = np.where(mixed, across, average)
    weighted = hedges.assign(
        table_weight=np.where(listed, average, own),
        from_constituents=listed,
        amount=hedges.amount * np.where(listed, kept, 1.0),
    )
    if apart.any():
        party, index = members.counterparty[apart], hedges.take(members.hedge[apart])
        names = book.counterparties.take(party)
        singles = index.assign(
            id=pd.array(pd.Series(index.id) + " / " + pd.Series(names.id)),
            is_index=constant(False, len(index)),
            from_constituents=constant(False, len(index)),
            counterparty=party,
            relation=labels(np.zeros(len(index), dtype=np.int8), ["direct"]),
            correlation=np.ones(len(index)),
            amount=index.amount * share[apart],
            rating=names.rating,
            table_weight=weights(names.assign(counts=constant(False, len(index)))),
        )
        weighted = concat(weighted, singles)
    findings.interpret("unrecognised_hedge", ~hedges.counts)
    return weighted.assign(risk_weight=weighted.table_weight * np.where(weighted.is_index, terms.index_scalar, 1.0))
