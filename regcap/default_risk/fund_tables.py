"""What the charge on default-fund contributions works out. Amounts are in the reporting currency."""

from dataclasses import dataclass
from typing import Annotated

from regcap.book.tables import DefaultFunds
from regcap.table import Floats, Ints, Labels, Mask, Table, Text


class Membership(Table):
    id: Annotated[Text, "The CCP's id, with the fund's name or number if it has several"]
    ccp: Annotated[Ints, "Its row of Ccps"]
    qualifying: Mask
    from_amounts: Annotated[Mask, "The CCP's own amounts are given, so c_factor is not needed"]


class Funds(DefaultFunds, Membership):
    """Their amounts are converted, and a blank contribution is zero."""


class FundCapital(Table):
    basis: Annotated[Labels, "The rule that gives its capital"]
    risk_capital: Annotated[Floats, "Its share of the CCP's hypothetical capital, before the floor"]
    capital: Annotated[Floats, "K, before any limit on the CCP's total"]
    uncapped_rwa: Floats
    non_qualifying_rwa: Annotated[Floats, "What it would take if the CCP did not qualify"]


class CapitalisedFunds(Funds, FundCapital): ...


class FundRwa(Table):
    rwa: Annotated[Floats, "Its share of its CCP's, pro rata to uncapped_rwa"]


class ChargedFunds(CapitalisedFunds, FundRwa): ...


class Ccps(Table):
    """One row for each CCP that has a fund."""

    id: Text
    counterparty: Ints
    trade_exposure: Annotated[Floats, "The exposure value of the netting sets that face it"]
    trade_rwa: Floats
    standardised_trade_rwa: Annotated[Floats, "trade_rwa if it did not qualify"]
    non_qualifying_rwa: Annotated[Floats, "Of its funds, if it did not qualify"]
    uncapped_rwa: Annotated[Floats, "Of its funds"]
    capped: Annotated[Mask, "Trades and funds together take no more than if it did not qualify"]
    combined: Annotated[Mask, "Trades and funds together take no more than a share of the trade exposure"]
    headroom: Annotated[Floats, "The most that its funds can take; blank if there is no limit"]
    rwa: Annotated[Floats, "Of its funds"]


@dataclass(frozen=True)
class FundCharge:
    funds: ChargedFunds
    ccps: Ccps

    @property
    def rwa(self) -> float:
        return float(self.ccps.rwa.sum())
