"""Which CVA hedges a rule set recognises (CRR Art 386; MAR50.17 to 50.19)."""

from collections.abc import Sequence

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.capital.formula.tables import RecognisedHedges, Recognition, Reference, ReferencedHedges
from regcap.capital.formula.terms import HedgeTerms
from regcap.table import (
    Floats,
    Labels,
    Mask,
    among,
    changed,
    either,
    filled,
    first_label,
    lookup,
    only,
    pick,
    ratio,
    sum_by,
)

MATURED, INELIGIBLE = "it has matured", "the instrument is not eligible"
EXEMPT_NAME = "its counterparty has nothing in this charge"
REDUCED = "the reduced version recognises no hedge"

Withheld = Sequence[tuple[Mask, str]]  # hedges that a method leaves out for reasons of its own


def reference_names(book: Book) -> ReferencedHedges:
    """The hedges, with the sector, rating and type of the name that each references."""
    hedges, parties = book.hedges, book.counterparties
    is_index = among(hedges.type, "index")
    covered = np.where(is_index, -1, hedges.counterparty)
    relation = only(either(hedges.relation, "direct"), ~is_index)
    itself = np.where(among(relation, "direct"), covered, -1)
    reference = Reference(
        hedge=np.arange(len(hedges)),
        is_index=is_index,
        counterparty=covered,
        relation=relation,
        presumed_direct=~is_index & ~filled(hedges.relation),
        type=pick(parties.type, itself),
        high_risk=pick(parties.high_risk, itself),
        rating=either(either(pick(parties.rating, itself), hedges.rating), "unrated"),
        cva_sector=either(either(pick(parties.cva_sector, itself), hedges.sector), pick(parties.cva_sector, covered)),
        maturity=hedges.end_date_years,
    )
    return ReferencedHedges.joined(hedges, reference)


def recognise(
    hedges: ReferencedHedges, parties: Counterparties, charged: Mask, terms: HedgeTerms, withheld: Withheld
) -> RecognisedHedges:
    """`charged` are the counterparties that have something in this charge."""
    on_risk = hedges.is_index | pick(charged, hedges.counterparty)
    reason = first_label([*ineligible(hedges, parties.cva_sector, terms), (~on_risk, EXEMPT_NAME), *withheld])
    recognition = Recognition(
        reason=reason,
        counts=~filled(reason),
        offsets=on_risk & ~among(reason, MATURED, INELIGIBLE),
        correlation=lookup(hedges.relation, terms.correlations),
    )
    found = RecognisedHedges.joined(hedges, recognition)
    return changed(found, maturity=pooled_index_maturity(found)) if terms.pools_index_positions else found


def ineligible(hedges: ReferencedHedges, sectors: Labels, terms: HedgeTerms) -> Withheld:
    """The conditions on an instrument and its reference name (CRR Art 386; MAR50.18, 50.19)."""
    sector = pick(sectors, hedges.counterparty)
    other_sector = np.asarray(sector, dtype=object) != np.asarray(hedges.cva_sector, dtype=object)
    unrelated = ~hedges.is_index & ~among(hedges.relation, *terms.correlations)
    return [
        (hedges.maturity <= 0, MATURED),
        (~among(either(hedges.instrument, "cds"), *terms.instruments), INELIGIBLE),
        (among(hedges.relation, "unrelated"), "its name is neither related nor in the same sector and region"),
        (unrelated, "it does not reference the counterparty itself"),
        (among(hedges.relation, "sector_region") & other_sector, "its sector is not the counterparty's"),
    ]


def pooled_index_maturity(hedges: RecognisedHedges) -> Floats:
    """Several positions in one index take their notional-weighted maturity (CRR Art 384)."""
    pooled = hedges.counts & hedges.is_index & filled(hedges.index_name)
    name, size = hedges.index_name.codes + 1, len(hedges.index_name.categories) + 1
    amount = hedges.amount * pooled
    average = ratio(sum_by(name, amount * hedges.maturity, size), sum_by(name, amount, size))
    return np.where(pooled, average[name], hedges.maturity)
