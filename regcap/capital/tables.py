"""What every CVA method starts from: the scope of the charge, and the netting sets that it covers."""

from typing import Annotated

from regcap.book.tables import NettingSets, Sensitivities, Trades
from regcap.exposure.measured import WeightedSets
from regcap.table import Floats, Labels, Mask, Table


class Decision(Table):
    """A reintegrated row has a ground, and is in scope."""

    in_scope: Annotated[Mask, "It is in the CVA charge"]
    ground: Annotated[Labels, "The ground for exemption that the rule set honours, if any"]
    is_sft: Annotated[Mask, "It is a securities financing transaction"]


class Claims(Table):
    """The facts on which a row's scope is decided."""

    claim: Annotated[Labels, "The exemption claimed at the most specific level"]
    opts_in: Annotated[Labels, "Whether it is reintegrated, at the most specific level"]
    counterparty_type: Labels
    clearing: Labels
    client_protection: Labels
    credit_protection: Annotated[Mask, "Bought protection that is recognised as credit risk mitigation"]
    is_sft: Mask
    at_cost: Annotated[Mask, "It is not held at fair value"]


class ScopedTrades(Trades, Decision): ...


class ScopedSets(NettingSets, Claims, Decision): ...


class ScopedSensitivities(Sensitivities, Decision): ...


class Coverage(Table):
    in_scope: Annotated[Mask, "Some or all of it is in the CVA charge"]
    partly_exempt: Mask
    trades_in_scope: Floats
    scope_ead: Annotated[Floats, "The exposure of its trades in scope"]
    cva_ead: Annotated[Floats, "The exposure that the CVA charge takes"]


class EffectiveMaturity(Table):
    maturity_notional: Annotated[Floats, "The notional of the trades that are averaged"]
    notional_years: Annotated[Floats, "The sum of each notional times its remaining years"]
    average_maturity: Annotated[Floats, "Notional-weighted, in years, before the floor"]
    maturity_floor: Annotated[Floats, "In years"]
    maturity: Annotated[Floats, "Effective maturity, M, in years"]


class CoveredSets(WeightedSets, Coverage, EffectiveMaturity): ...


class Contribution(Table):
    contribution: Annotated[Floats, "Its Euler share of CVA capital"]


class RwaInScope(Contribution):
    scope_rwa: Annotated[Floats, "The default-risk RWA that the approach counts"]


class AlternativeSets(CoveredSets, RwaInScope): ...
