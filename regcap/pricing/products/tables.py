"""Trades as pricing sees them, and what they come apart into. Times are in years from today."""

from typing import Annotated

from regcap.book.tables import Trades
from regcap.table import Floats, Ints, Labels, Mask, Table


class Description(Table):
    kind: Annotated[Labels, "The model that values it, such as swap, cap, forward or option"]
    has_price: Annotated[Mask, "It is on a share or a commodity"]
    asset: Annotated[Labels, "The currency, share or commodity that it delivers"]
    paid_in: Annotated[Labels, "The currency that pays for it"]
    repeats: Annotated[Mask, "The capital methods split it off, but another position has its cash flows"]


class DescribedTrades(Trades, Description): ...


class Part(Table):
    """A part of a contract."""

    trade: Annotated[Ints, "Its row among the trades that are priced, or among its batch's"]
    asset: Labels


class Numbered(Table):
    place: Annotated[Ints, "Its trade's row among the trades that are priced"]
    stands_in: Annotated[Mask, "Its trade cannot be simulated, and has a stand-in"]


class AdmittedTrades(DescribedTrades, Numbered): ...


class Legs(Part):
    """A stream of coupons."""

    position: Annotated[Ints, "Its row among the admitted positions"]
    side: Annotated[Floats, "1 if the bank receives it; otherwise -1"]
    scale: Annotated[Floats, "Its notional, for one unit of the position's in the reporting currency"]
    months: Annotated[Ints, "Of a period; zero if it has only one"]
    begins: Annotated[Floats, "-inf if it is unknown"]
    floats: Mask
    rate: Annotated[Floats, "The fixed rate, or the spread over the floating rate"]
    last_fixing: Floats
    index: Annotated[Labels, "The name of its floating rate"]


class Periods(Table):
    leg: Annotated[Ints, "Its row among the legs"]
    start: Floats
    pay: Floats
    accrual: Annotated[Floats, "In years"]


class Accruals(Part, Periods):
    """A period pays notional × (growth × what a deposit grows to - 1) if it floats, and notional × accrual × rate."""

    position: Ints
    side: Annotated[Floats, "1 if the bank receives it; otherwise -1"]
    notional: Annotated[Floats, "In its own currency"]
    rate: Annotated[Floats, "The fixed rate or the spread, plus the floating rate if that is known"]
    floats: Annotated[Mask, "Its floating rate is still to fix"]
    growth: Annotated[Floats, "What the floating rate's own curve adds, as a factor"]


class Coupons(Part):
    """The floating periods of plain swaps, for the swaption method."""

    start: Floats
    pay: Floats
    accrual: Annotated[Floats, "In years"]
    side: Annotated[Floats, "1 if the bank pays fixed; otherwise -1"]
    notional: Annotated[Floats, "In the swap's own currency"]
    rate: Annotated[Floats, "The fixed rate on these periods that is worth what is left of the fixed leg"]
    fixing: Annotated[Floats, "The floating rate: the known one, or today's forward"]


class Payments(Table):
    amount: Annotated[Floats, "Units of the asset, paid with the floating interest earned since `start`"]
    start: Annotated[Floats, "A plain payment starts when it is paid; a later start pays the value of that bond"]
    pay: Floats


class Claims(Part, Payments): ...


class Options(Part):
    paid_in: Labels
    units: Annotated[Floats, "Negative if sold"]
    strike: Floats
    sign: Annotated[Floats, "1 for a call, -1 for a put"]
    expiry: Floats


class Caplets(Part):
    """Options, exercised at `start`, on the bond that matures at `pay`."""

    units: Annotated[Floats, "Negative if sold"]
    strike: Floats
    sign: Annotated[Floats, "-1 for a caplet, which is a put; 1 for a floorlet"]
    start: Floats
    pay: Floats


class StandIns(Part):
    """The risk positions of the trades that cannot be simulated. `asset` is the reporting currency."""

    group: Annotated[Ints, "Those with the same number offset each other"]
    size: Annotated[Floats, "The deviation of its value after a year, for one unit of duration; negative if short"]
    start: Floats
    end: Annotated[Floats, "Blank if it has no duration"]
    decay: Annotated[Floats, "The rate at which its duration is discounted"]
    least_duration: Floats
    maturity: Floats
    horizon: Annotated[Floats, "The time after which its deviation grows no more"]
    may_pay: Annotated[Mask, "The bank may have to pay when it matures"]
    jump: Annotated[Floats, "What it gains when the counterparty defaults"]
