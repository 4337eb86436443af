"""What an exposure method returns."""

from dataclasses import dataclass

from regcap.table import Floats, Ints, Table


@dataclass(frozen=True)
class AddOns:
    """SA-CCR's aggregation: trades net into positions, and positions into hedging sets."""

    position: Ints  # of each trade
    positions: Table
    hedging_sets: Table
    total: Floats  # of each unit


@dataclass(frozen=True)
class Workings:
    """A unit is what gets one replacement cost: a netting set, or under CRR2 each margin agreement within it."""

    method: str
    trades: Table
    units: Table
    collateral: Table
    add_ons: AddOns | None = None
    unmargined_add_ons: AddOns | None = None  # for the cap on margined units
    margin_groups: Table | None = None
