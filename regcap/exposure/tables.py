"""What an exposure method returns."""

from dataclasses import dataclass

from regcap.table import Floats, Ints, Mask, Table

METHODS_OF_2013 = ("mtm", "oem-2013")  # which know no average notional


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

    def binding_hedging_sets(self, counted: Mask) -> list[Table]:
        """SA-CCR's margined and unmargined hedging sets, with an add-on only where it is behind the exposure of a
        netting set that is `counted`."""
        assert self.add_ons and self.unmargined_add_ons
        units = self.units
        margined = units.margin_formula & ~units.cap_binds
        sides = ((self.add_ons.hedging_sets, margined), (self.unmargined_add_ons.hedging_sets, ~margined))
        return [
            sets.assign(set=units.set[sets.unit], add_on=sets.add_on * (rows & counted[units.set])[sets.unit])
            for sets, rows in sides
        ]
