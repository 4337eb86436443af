"""The tables of SA-CCR, full and simplified."""

from dataclasses import dataclass
from typing import Annotated

from regcap.book.tables import Drivers
from regcap.exposure.tables.units import CloseMargining, ExposedUnits, MeasuredTrades, UnitExposure
from regcap.table import Floats, Ints, Labels, Mask, Table, Text


class SupervisoryParameters(Table):
    category: Annotated[Labels, "Its row in the table of supervisory parameters"]
    is_rates: Annotated[Mask, "Interest rates or inflation"]
    supervisory_factor: Floats
    correlation: Floats
    basket: Annotated[Ints, "Its row of BasketTotals, if it is a credit basket that is not quoted"]
    article: Annotated[Labels, "The one that gives its class's add-on"]


class BasketTotals(Table):
    underlying: Text
    weight: Annotated[Floats, "Of all its names"]
    weighted_factor: Annotated[Floats, "The sum of each name's weight times its supervisory factor"]


class HedgingSetKeys(Table):
    hedging_set_type: Annotated[Labels, "Always ordinary in the simplified approach"]
    hedging_set_factor: Annotated[Floats, "The multiple for a basis or volatility set"]
    commodity_set: Annotated[Labels, "energy, metals and so on"]
    hedging_set_name: Labels
    hedging_key: Annotated[Ints, "The same for drivers in one hedging set"]
    netting_key: Annotated[Ints, "The same for drivers that net in full"]


class SupervisedDrivers(Drivers, SupervisoryParameters, HedgingSetKeys): ...


class Notionals(Table):
    unit: Ints
    has_duration: Annotated[Mask, "It is a rate or credit trade"]
    supervisory_duration: Annotated[Floats, "SD in years, or 1"]
    adjusted_notional: Annotated[Floats, "d"]
    maturity_factor: Annotated[Floats, "MF"]
    effective_notional: Annotated[Floats, "delta times d times MF"]
    unmargined_notional: Annotated[Floats, "The effective notional as if unmargined"]
    bucket: Annotated[Ints, "Its maturity bucket, from 0"]
    supervisory_factor: Floats


class SaCcrTrades(MeasuredTrades, Notionals):
    delta: Annotated[Floats, "Supervisory delta"]


class Delta(Table):
    """The optional columns are there if the book has an option."""

    delta: Floats
    digital_notional: Annotated[Floats, "The size of the spread that stands for a digital option"]
    shift: Annotated[Floats | None, "Lambda, added to an option's price and strike"] = None
    volatility: Annotated[Floats | None, "Supervisory volatility"] = None
    d1: Floats | None = None


class FullNotionals(Notionals):
    volatility_level: Annotated[Floats, "What a volatility trade's notional is scaled by, under Basel"]
    term: Annotated[Floats, "M: years to maturity, or to the next reset"]
    mpor: Annotated[Floats, "In business days; blank if its add-on is as if unmargined"]
    unmargined_factor: Annotated[Floats, "MF as if unmargined"]
    shortest_mpor: Annotated[Floats | None, "Where a CCP retains the margin: the floor on its own period"] = None


class FullTrades(SaCcrTrades, FullNotionals, Delta): ...


class SimplifiedNotionals(Notionals):
    delta: Floats
    margined: Mask
    to_client: Annotated[Mask, "A clearing member's trade with its client"]


class SimplifiedTrades(SaCcrTrades, SimplifiedNotionals): ...


class PositionAddOn(Table):
    """The full approach has `systematic` and `idiosyncratic`, and the simplified one `absolute_add_on`."""

    hedging_set: Annotated[Ints, "Its row of HedgingSets"]
    bucket_1: Annotated[Floats, "The effective notionals in the first maturity bucket"]
    bucket_2: Floats
    bucket_3: Floats
    effective_notional: Floats
    add_on: Annotated[Floats, "With its sign"]
    systematic: Floats | None = None
    idiosyncratic: Annotated[Floats | None, "Squared"] = None
    absolute_add_on: Floats | None = None


class NetPositions(SupervisedDrivers, PositionAddOn):
    """Trades that net in full: those on one currency, pair, entity or commodity."""


class HedgingSetAddOn(Table):
    unit: Ints
    add_on: Floats
    systematic: Annotated[Floats, "Zero in the simplified approach"]
    idiosyncratic: Annotated[Floats, "Squared; zero in the simplified approach"]


class HedgingSets(SupervisedDrivers, HedgingSetAddOn):
    """Each has the columns of one of its drivers."""


class Binding(Table):
    set: Ints
    add_on: Annotated[Floats, "Zero unless it is behind the netting set's exposure"]


class BindingHedgingSets(HedgingSets, Binding): ...


@dataclass(frozen=True)
class AddOns:
    """Trades net into positions, and positions into hedging sets."""

    position: Ints  # of each trade
    positions: NetPositions
    hedging_sets: HedgingSets
    total: Floats  # of each unit


class Sides(Table):
    """The parts of a unit's exposure, as it is margined and as if it were not."""

    margin_formula: Annotated[Mask, "The margined side applies, capped by the unmargined"]
    margined_cost: Floats
    margined_add_on: Floats
    margined_multiplier: Floats
    unmargined_cost: Floats
    unmargined_add_on: Floats
    unmargined_multiplier: Floats


class CappedExposure(UnitExposure):
    alpha: Floats
    margined_ead: Floats
    unmargined_ead: Floats
    cap_binds: Annotated[Mask, "A margined unit takes its lower, unmargined exposure"]
    multiplier: Annotated[Floats, "Of the side that gave the exposure"]


class SaCcrUnits(ExposedUnits, Sides, CappedExposure): ...


class UnmarginedCollateral(Table):
    unmargined_collateral: Annotated[Floats, "What counts in the unmargined replacement cost"]
    multiplier_collateral: Annotated[Floats, "What counts in the unmargined multiplier"]


class FullUnits(SaCcrUnits, UnmarginedCollateral): ...


class SimplifiedUnits(SaCcrUnits, CloseMargining): ...
