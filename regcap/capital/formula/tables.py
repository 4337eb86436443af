"""The tables of the standardised charge and BA-CVA."""

from typing import Annotated

from regcap.book.tables import Counterparties, Hedges, IndexConstituents
from regcap.capital.tables import Contribution, CoveredSets
from regcap.table import Floats, Ints, Labels, Mask, Table, Text


class Counted(Table):
    counts: Annotated[Mask, "It is in this charge"]


class Names(Counted):
    """Whatever takes a CVA risk weight: a counterparty, a hedge's reference, or an index's constituent."""

    id: Text
    type: Annotated[Labels, "Its type of counterparty, if it is one"]
    cva_sector: Labels
    rating: Annotated[Labels, "Its credit quality step, or unrated"]
    high_risk: Mask


class Discount(Table):
    maturity: Annotated[Floats, "Effective maturity, M, in years"]
    pooled: Annotated[Mask, "Its maturity is the average of its counterparty's netting sets"]
    discounts: Annotated[Mask, "The supervisory discount factor applies"]
    discount_factor: Annotated[Floats, "DF"]
    discounted_exposure: Annotated[Floats, "M × EAD × DF"]


class DiscountedSets(CoveredSets, Discount): ...


class SetShares(Contribution):
    per_exposure: Annotated[Floats, "Capital for one more unit of discounted exposure"]


class ChargedSets(DiscountedSets, SetShares): ...


class StandAlone(Counted):
    risk_weight: Annotated[Floats, "CVA risk weight, RW"]
    alpha: Annotated[Floats, "What its exposure is divided by"]
    cva_ead: Annotated[Floats, "The exposure that the CVA charge takes"]
    discounted_exposure: Annotated[Floats, "The sum of M × EAD × DF"]
    scva: Annotated[Floats, "Its stand-alone charge, SCVA"]


class Hedged(Table):
    snh: Annotated[Floats, "Its single-name hedges, SNH"]
    hma: Annotated[Floats, "Their misalignment, HMA"]
    net: Annotated[Floats, "SCVA less SNH"]


class ChargedParties(Counterparties, StandAlone, Hedged): ...


class Reference(Table):
    """The name on which a hedge buys protection."""

    hedge: Annotated[Ints, "Its row of the book's hedges"]
    is_index: Annotated[Mask, "It references an index"]
    counterparty: Annotated[Ints, "The counterparty that a single-name hedge covers"]
    relation: Annotated[Labels, "Of the reference name to the counterparty"]
    presumed_direct: Annotated[Mask, "Its relation was left blank"]
    type: Annotated[Labels, "Its type of counterparty, if it is the counterparty itself"]
    cva_sector: Labels
    rating: Labels
    high_risk: Mask
    maturity: Annotated[Floats, "M, in years"]


class ReferencedHedges(Hedges, Reference): ...


class Recognition(Counted):
    reason: Annotated[Labels, "Why it is not recognised"]
    offsets: Annotated[Mask, "It offsets risk, whether or not the rules recognise it"]
    correlation: Annotated[Floats, "r: between the reference name's spread and the counterparty's"]


class RecognisedHedges(ReferencedHedges, Names, Recognition): ...


class TableWeight(Table):
    table_weight: Annotated[Floats, "Its weight in the table, or the average of its constituents'"]
    from_constituents: Mask


class TabledHedges(RecognisedHedges, TableWeight): ...


class Protection(Table):
    risk_weight: Annotated[Floats, "RW, after the scalar on an index"]
    discount_factor: Annotated[Floats, "DF"]
    weighted: Annotated[Floats, "RW × M × B × DF, if it is recognised"]
    snh: Annotated[Floats, "Its part of SNH"]
    unmatched: Annotated[Floats, "√(1 − r²) of that: what does not move with the counterparty's spread"]
    first_ticket: Annotated[Ints, "The earlier hedge with which it is pooled, or -1"]
    unmatched_on_name: Annotated[Floats, "The same, over all the hedges of its pool"]
    hma: Annotated[Floats, "Its part of HMA"]
    ih: Annotated[Floats, "Its part of the index hedges, IH"]


class WeightedHedges(TabledHedges, Protection): ...


class ChargedHedges(WeightedHedges, Contribution): ...


class Membership(Table):
    apart: Annotated[Mask, "It counts as a single-name hedge, and not in the index"]
    share: Annotated[Floats, "Of what stays in the index"]
    mixed: Annotated[Mask, "Its index spans sectors, and the rules have a weight for that"]
    table_weight: Floats
    weighted_share: Floats


class Constituents(IndexConstituents, Names, Membership): ...
