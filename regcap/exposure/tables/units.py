"""What every exposure method works out. Amounts are in the reporting currency."""

from typing import Annotated

from regcap.book.tables import Collateral, Trades
from regcap.table import Floats, Ints, Mask, Table


class MeasuredTrades(Trades):
    unit: Annotated[Ints, "Its row of Units"]


class PeriodOfRisk(Table):
    """Of each margin group, in business days."""

    mpor: Annotated[Floats, "Margin period of risk; blank if unmargined"]
    shortest_mpor: Annotated[Floats | None, "Where a CCP retains the margin: that of a trade about to end"] = None
    longest_maturity: Annotated[Floats | None, "Where it does: years to the end of the longest trade"] = None


class FlooredPeriod(PeriodOfRisk):
    """With its steps, if any group is margined."""

    base_days: Annotated[Floats, "The floor with daily margining"]
    extended_days: Annotated[Floats, "The floor if the set is large or illiquid, or else zero"]
    wait: Annotated[Floats, "Days between margin calls, less one"]
    doubling: Annotated[Floats, "2 after too many disputes, or else 1"]
    mpor_floor: Floats


class Valuation(Table):
    unit: Annotated[Ints, "The unit that holds it, unless several share it"]
    received: Mask
    counts: Annotated[Mask, "Received and eligible, or posted and not bankruptcy-remote"]
    haircut: Annotated[Floats, "For ten days, with any currency mismatch"]
    days: Annotated[Floats, "The haircut's horizon in business days"]
    unmargined_days: Floats
    adjusted_value: Annotated[Floats, "After the haircut"]
    unmargined_value: Floats


class ValuedCollateral(Collateral, Valuation): ...


class CollateralAmounts(Table):
    """After haircuts. The `unmargined_` amounts take the longer horizon of an unmargined set."""

    vm_received: Floats
    vm_posted: Floats
    im_received: Floats
    im_posted: Floats
    unmargined_vm: Annotated[Floats, "Net variation margin"]
    unmargined_nica: Annotated[Floats, "Net independent collateral"]


class UnitTerms(Table):
    set: Ints
    market_value: Annotated[Floats, "V: the net market value of its trades"]
    margined: Annotated[Mask, "The counterparty must post variation margin"]
    shared: Annotated[Mask, "Its margin agreement covers other netting sets too"]
    threshold: Annotated[Floats, "TH"]
    mta: Annotated[Floats, "Minimum transfer amount"]
    collateral: Annotated[Floats, "C: all that is held less all that is posted"]
    nica: Annotated[Floats, "Net independent collateral"]
    own_nica: Annotated[Floats, "nica without any share of a shared agreement's"]
    mpor: Annotated[Floats | None, "Its longest margin period of risk; the methods of 2013 have none"] = None


class Units(UnitTerms, CollateralAmounts):
    """A unit is what gets one replacement cost: a netting set, or under CRR2 each margin agreement within it."""


class UnitExposure(Table):
    replacement_cost: Annotated[Floats, "RC"]
    add_on: Annotated[Floats, "The aggregate add-on"]
    pfe: Annotated[Floats, "Potential future exposure"]
    ead: Annotated[Floats, "Exposure value"]


class ExposedUnits(Units, UnitExposure): ...


class CloseMargining(Table):
    closely_margined: Annotated[Mask, "Exchange-traded, cleared or margined under EMIR, so that RC is TH + MTA"]


class ModelledExposure(Table):
    """Of each netting set, by the internal model or the standardised method of 2013."""

    ead: Annotated[Floats, "Blank where the method's sheet does not describe the set"]


class ImmExposure(ModelledExposure):
    eepe: Annotated[Floats, "Effective expected positive exposure"]
    stressed_eepe: Annotated[Floats, "The same under the stress calibration; blank if there is none"]
    alpha: Floats
    current_exposure: Floats
    maturity: Annotated[Floats, "Effective maturity in years"]


class SmExposure(ModelledExposure):
    replacement_cost: Annotated[Floats, "Market value less collateral, or zero"]
    pfe: Annotated[Floats, "The weighted risk positions"]
