"""Trades as pricing sees them, and what they come apart into. Times are in years from today."""

from typing import Annotated

from regcap.book.tables import Trades
from regcap.table import Floats, Ints, Labels, Mask, Table


class Description(Table):
    kind: Annotated[Labels, "swap, swaption, callable_swap, forward or option"]
    has_price: Annotated[Mask, "It is on a share or a commodity"]
    asset: Annotated[Labels, "The currency, share or commodity that it delivers"]
    paid_in: Annotated[Labels, "The currency that pays for it"]


class DescribedTrades(Trades, Description): ...


class Part(Table):
    """A part of a contract."""

    trade: Annotated[Ints, "Its row among the trades that are priced, or among its batch's"]
    asset: Labels


class Numbered(Table):
    place: Annotated[Ints, "Its row among the trades that are priced"]


class AdmittedTrades(DescribedTrades, Numbered): ...


class Periods(Table):
    swap: Annotated[Ints, "Its row among the swaps"]
    start: Floats
    pay: Floats
    accrual: Annotated[Floats, "In years"]


class CouponTerms(Part):
    side: Annotated[Floats, "1 if the bank pays fixed; otherwise -1"]
    notional: Annotated[Floats, "In the swap's own currency"]
    rate: Annotated[Floats, "The fixed rate"]
    fixing: Annotated[Floats, "The floating rate, if it is known"]


class Coupons(Periods, CouponTerms): ...


class Payments(Table):
    amount: Annotated[Floats, "Units of the asset, paid with the floating interest earned since `start`"]
    start: Annotated[Floats, "A plain payment starts when it is paid"]
    pay: Floats


class Claims(Part, Payments): ...


class Options(Part):
    paid_in: Labels
    units: Annotated[Floats, "Negative if sold"]
    strike: Floats
    sign: Annotated[Floats, "1 for a call, -1 for a put"]
    expiry: Floats
