"""What each exposure method returns. `isinstance` tells which columns its tables have."""

from dataclasses import dataclass

from regcap.exposure.tables.per_trade import AddOnTrades, MtmTrades, MtmUnits, Oem2013Trades, OemUnits, Units2013
from regcap.exposure.tables.sa_ccr import (
    AddOns,
    Binding,
    BindingHedgingSets,
    FullTrades,
    FullUnits,
    SaCcrTrades,
    SaCcrUnits,
    SimplifiedTrades,
    SimplifiedUnits,
)
from regcap.exposure.tables.units import ExposedUnits, MeasuredTrades, PeriodOfRisk, ValuedCollateral
from regcap.table import Mask


@dataclass(frozen=True)
class MethodResult:
    method: str
    trades: MeasuredTrades
    units: ExposedUnits
    collateral: ValuedCollateral | None  # if the book lists any


@dataclass(frozen=True)
class PerTradeResult(MethodResult):
    trades: AddOnTrades


@dataclass(frozen=True)
class MtmResult(PerTradeResult):
    trades: MtmTrades
    units: MtmUnits


@dataclass(frozen=True)
class OemResult(PerTradeResult):
    units: OemUnits


@dataclass(frozen=True)
class Oem2013Result(PerTradeResult):
    trades: Oem2013Trades
    units: Units2013


@dataclass(frozen=True)
class SaCcrResult(MethodResult):
    trades: SaCcrTrades
    units: SaCcrUnits
    add_ons: AddOns
    unmargined_add_ons: AddOns  # for the cap on margined units

    def binding_hedging_sets(self, counted: Mask) -> list[BindingHedgingSets]:
        """The margined and the unmargined hedging sets, with an add-on only where it is behind the exposure of a
        netting set that is `counted`."""
        units = self.units
        margined = units.margin_formula & ~units.cap_binds
        sides = ((self.add_ons.hedging_sets, margined), (self.unmargined_add_ons.hedging_sets, ~margined))
        return [
            BindingHedgingSets.joined(
                sets, Binding(set=units.set[sets.unit], add_on=sets.add_on * (rows & counted[units.set])[sets.unit])
            )
            for sets, rows in sides
        ]


@dataclass(frozen=True)
class FullResult(SaCcrResult):
    trades: FullTrades
    units: FullUnits
    margin_periods: PeriodOfRisk


@dataclass(frozen=True)
class SimplifiedResult(SaCcrResult):
    trades: SimplifiedTrades
    units: SimplifiedUnits
