"""The tables that every rule set reads. Times are in years from the reporting date, amounts in its currency."""

from typing import Annotated

from regcap.book.tables.financing import FinancingTotals
from regcap.book.tables.linked import CollateralRows, CounterpartyRows, NettingSetRows, Rows
from regcap.book.tables.products import TradeParts
from regcap.table import Floats, Ints, Labels, Mask, Table, Text


class Counterparties(CounterpartyRows):
    rating: Annotated[Labels, "Its credit quality step, or unrated"]


class Standing(Table):
    stands_alone: Annotated[Mask, "It is one trade, outside any netting agreement"]
    wrong_way: Annotated[Mask, "It is one trade with specific wrong-way risk"]


class AllSets(NettingSetRows, Standing):
    """The sheet's netting sets, and then one for each trade that stands alone."""


class LiveTotals(Table):
    live_trades: Annotated[Floats, "The number of trades that have not matured"]
    live_notional: Floats
    longest_maturity: Floats


class NettingSets(AllSets, LiveTotals, FinancingTotals): ...


class Grouping(Rows):
    id: Annotated[Text, "Of its netting set"]
    set: Ints
    agreement: Ints
    pool: Annotated[Ints, "Its agreement, if other groups share that agreement's collateral"]


class Arrangement(Table):
    whole_value: Annotated[Floats, "Market value of all its trades, whichever are being measured"]
    margined: Annotated[Mask, "The counterparty must post variation margin"]
    post_only: Annotated[Mask, "Only the bank must"]


class MarginGroups(Grouping, Arrangement):
    """The trades of one netting set under one set of margin terms. Group i is netting set i's own."""

    threshold: Floats
    mta: Floats
    vm_received: Floats
    vm_posted: Floats
    im_received: Floats
    im_posted: Floats
    remargin_days: Floats
    mpor_days: Floats
    illiquid: Mask
    disputes: Floats
    settlement_currency: Labels


class Risk(Table):
    driver: Annotated[Ints, "Its row of Drivers"]
    sign: Annotated[Floats, "1 if long in the driver, or a bought option; otherwise -1"]
    delta_sign: Annotated[Floats, "sign, turned for an option on a basis pair that was given in the other order"]
    is_call: Annotated[Mask, "On the driver, with a currency pair in its one order"]
    option_strike: Annotated[Floats, "K, with the pair in that order"]
    option_price: Annotated[Floats, "P, with the pair in that order"]
    trade_notional: Annotated[Floats, "As stated, in the reporting currency; for FX, of the leg that counts"]


class DrivenParts(TradeParts, Risk): ...


class LegTerms(Table):
    number: Annotated[Ints, "The same for the legs of one trade"]
    counts: Annotated[Mask, "It is the one leg that stands for its trade"]
    absorbed: Annotated[Mask, "The method does not split its trade, so the first position stands for it"]
    start: Annotated[Floats, "S: years to the start of the referenced period, or zero"]
    remaining: Annotated[Floats, "Years that it brings to the effective maturity"]
    exchanges: Annotated[Floats, "Exchanges of principal still due"]
    lowest_rate: Annotated[Floats, "The lowest strike or price among its currency's rate options"]


class TermedParts(DrivenParts, LegTerms): ...


class MeasuredNotionals(Table):
    average_notional: Annotated[Floats, "Over its schedule, for rates and credit; otherwise blank"]
    leveraged_notional: Annotated[Floats, "trade_notional times any leverage, for the methods of 2013"]
    risk_notional: Annotated[Floats, "The average, or else trade_notional, times any leverage, for the later methods"]


class Legs(TermedParts, MeasuredNotionals):
    """Rows of trades, live or matured."""


class Placement(Table):
    group: Annotated[Ints, "Its row of MarginGroups"]
    position: Annotated[Ints, "Its row of Positions"]
    index: Annotated[Ints, "Its row among the whole book's trades"]


class Trades(Legs, Placement):
    """The live legs. Each has a netting set."""


class Drivers(Table):
    """The distinct things that trades are exposed to."""

    asset_class: Labels
    hedging_set_type: Annotated[Labels, "ordinary, basis or volatility"]
    market: Annotated[Labels, "The currency, or the currency pair"]
    underlying: Labels
    underlying_type: Labels
    rating: Annotated[Labels, "Of a credit reference"]
    high_risk: Mask


class Positions(Table):
    """The distinct pairs of netting set and driver."""

    set: Ints
    driver: Ints


class Holder(Table):
    group: Annotated[Ints, "The margin group that holds it"]
    pool: Annotated[Ints, "The agreement that holds it, if several groups share that"]


class Collateral(CollateralRows, Holder): ...
