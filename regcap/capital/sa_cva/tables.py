"""The tables of SA-CVA."""

from typing import Annotated

from regcap.capital.tables import ScopedSensitivities
from regcap.table import Floats, Ints, Labels, Table, Text


class CounterpartyType(Table):
    counterparty_type: Labels


class TypedSensitivities(ScopedSensitivities, CounterpartyType): ...


class RiskFactors(Table):
    """Where each sensitivity of one risk class and measure belongs."""

    bucket: Annotated[Labels, "As this rule set groups them"]
    key: Annotated[Ints, "Its risk factor within the bucket"]
    risk_weight: Floats


class Buckets(Table):
    bucket: Text
    weighted_sensitivity: Annotated[Floats, "The sum of its net weighted sensitivities, WS"]
    k_bucket: Annotated[Floats, "Its own charge, K"]
    s_bucket: Annotated[Floats, "That sum, within plus and minus K"]
    risk_class: Text
    measure: Annotated[Text, "delta or vega"]


class Weighted(Table):
    """What became of each sensitivity."""

    row: Ints
    bucket: Annotated[Ints, "Its place among the buckets of its risk class and measure"]
    weighted_sensitivity: Annotated[Floats, "WS, net of its hedge"]
    share: Annotated[Floats, "Its Euler share of the K of its risk class"]
