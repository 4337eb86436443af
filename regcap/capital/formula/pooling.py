"""Tickets on one reference name move together, so their mismatch adds up before it is squared (MAR50.25)."""

import numpy as np
import pandas as pd

from regcap.book.tables import Counterparties
from regcap.capital.formula.tables import RecognisedHedges, WeightedHedges
from regcap.problems import Findings
from regcap.table import Floats, Ints, Labels, among, filled, groups, leaders, pick, sum_within


def _spelled_alike(names: object) -> pd.Series:
    return pd.Series(names, dtype="str").str.casefold().str.replace(r"[\s.,]+", "", regex=True)


def _name_codes(reference: Labels) -> Ints:
    return np.asarray(pick(pd.factorize(_spelled_alike(reference.categories))[0], reference.codes))


def descriptions(hedges: RecognisedHedges) -> Ints:
    """One number for the hedges that nothing but `reference` could tell apart. A name has one sector and one rating."""
    return groups(hedges.counterparty, hedges.relation.codes, hedges.cva_sector.codes, hedges.rating.codes)[0]


def reference_pools(hedges: RecognisedHedges, size: Floats) -> Ints:
    """One number for each counterparty's hedges on each name.

    Hedges with no reference are on one name if they are described alike. If some that are so described do have one, it
    is the name with the largest `size`, so that leaving the cell blank never lowers a figure.
    """
    count, alike = len(hedges), descriptions(hedges)
    name = np.where(among(hedges.relation, "direct"), -1, _name_codes(hedges.reference))
    named = name >= 0
    pool = groups(hedges.counterparty, name, np.where(named, -1, alike))[0]
    largest = leaders(alike, ~named, -sum_within(pool, np.abs(size)))
    host = np.zeros(count, dtype=np.intp)
    host[alike[largest]] = pool[largest]
    return np.where(named, pool, host[alike])


def ask_of_references(hedges: WeightedHedges, parties: Counterparties, pools: bool, findings: Findings) -> None:
    """`pools` is the reading that the bank has chosen."""
    unnamed = ~filled(hedges.reference)
    live = hedges.unmatched > 0
    pool = reference_pools(hedges, hedges.weighted)
    shared = live & (sum_within(pool, live) > 1)
    findings.interpret("hedge_mismatch", shared)
    findings.ask_rows(
        "no_hedge_reference",
        hedges,
        shared & unnamed & pools,
        "reference",
        "the hedge is taken to be on the same name as another of its counterparty's, with the same sector and rating",
        "Enter the reference name of each",
    )
    if (doubtful := hedges.counts & hedges.presumed_direct & ~unnamed).any():
        own = (_spelled_alike(pick(column, hedges.counterparty)) for column in (parties.id, parties.name))
        is_own = np.any([_spelled_alike(hedges.reference).eq(each) for each in own], axis=0)
        findings.ask_rows(
            "no_hedge_relation",
            hedges,
            doubtful & ~is_own,
            "relation",
            "the hedge is taken to be on its counterparty, though its reference is not that one's id or name",
            "Enter direct, legal or sector_region",
        )
