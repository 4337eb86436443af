"""The tables of the advanced method."""

from typing import Annotated

from regcap.book.tables import Counterparties
from regcap.capital.formula.tables import Counted, RecognisedHedges
from regcap.table import Floats, Ints, Mask, Table


class Profiles(Table):
    set: Ints
    time: Annotated[Floats, "In years"]
    ee: Annotated[Floats, "Expected exposure"]
    stressed_ee: Floats


class Credit(Table):
    opens: Annotated[Mask, "It is its netting set's first point, at time zero"]
    counterparty: Ints
    lgd: Annotated[Floats, "Market loss given default"]
    spread: Annotated[Floats, "The counterparty's spread for that tenor"]
    exposure: Annotated[Floats, "ee, discounted"]
    stressed: Annotated[Floats, "stressed_ee, discounted"]


class Points(Profiles, Credit):
    """One row for each netting set and time, in order."""


class Cs01(Table):
    cs01: Annotated[Floats, "The rise in regulatory CVA for one basis point of spread"]


class SensitivePoints(Points, Cs01): ...


class Modelled(Counted, Cs01):
    regulatory_cva: Annotated[Floats, "CVA by the advanced method's formula"]
    proxied: Annotated[Mask, "Its spread or its history is its peers' average"]


class ModelledParties(Counterparties, Modelled): ...


class RecognisedShare(Table):
    recognised_share: Annotated[Floats, "The share of its notional that is in VaR"]


class VarHedges(RecognisedHedges, RecognisedShare): ...
