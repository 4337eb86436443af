"""The tables of the methods that give each contract its own add-on."""

from typing import Annotated

from regcap.exposure.tables.units import CloseMargining, ExposedUnits, MeasuredTrades, UnitExposure
from regcap.table import Floats, Ints, Labels, Mask, Table


class Percentage(Table):
    category: Annotated[Labels, "Its row in the law's table of percentages"]
    add_on_years: Annotated[Floats, "The maturity that decides the percentage, if one does"]
    percentage: Annotated[Floats, "Of the notional, as a decimal"]


class TradeAddOn(Table):
    unit: Ints
    has_add_on: Annotated[Mask, "It is its contract's leading leg, and is not exempt"]
    add_on: Floats


class AddOnTrades(MeasuredTrades, Percentage, TradeAddOn): ...


class MtmPercentage(Percentage):
    band: Annotated[Ints, "Its maturity band; for credit, 0 if the reference is qualifying and 1 if not"]
    table_percentage: Annotated[Floats, "Before the floor on a contract that resets"]
    reset_floored: Annotated[Mask, "That floor applies"]


class MtmAmounts(Table):
    premium_cap: Annotated[Floats, "The unpaid premiums, where they cap the add-on"]
    positive_value: Annotated[Floats, "market_value, or zero"]


class MtmTrades(AddOnTrades, MtmPercentage, MtmAmounts): ...


class Percentage2013(Percentage):
    netted: Annotated[Mask, "It takes the reduced percentages"]
    further_years: Annotated[Floats, "Years begun beyond the table's second row"]


class Oem2013Trades(AddOnTrades, Percentage2013): ...


class AfterCollateral(UnitExposure):
    uncollateralised: Annotated[Floats, "RC + PFE"]
    collateral_held: Annotated[Floats, "Net variation margin held, and independent collateral held"]


class Units2013(ExposedUnits, AfterCollateral): ...


class NetToGross(Table):
    gross_replacement_cost: Annotated[Floats, "The sum of the trades' positive values"]
    idle_ratio: Annotated[Floats, "The ratio if no trade has a positive value"]
    net_to_gross: Annotated[Floats, "NGR"]


class PostedClaim(Table):
    posted_claim: Annotated[Floats, "Collateral posted, where it counts in the net replacement cost"]


class MtmUnits(Units2013, NetToGross, PostedClaim): ...


class OemExposure(UnitExposure, CloseMargining):
    to_client: Annotated[Mask, "A clearing member's exposure to its client"]
    margin_factor: Annotated[Floats, "PFE over the add-on"]
    alpha: Floats


class OemUnits(ExposedUnits, OemExposure): ...
