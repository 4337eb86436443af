"""The steps of the comprehensive method. Amounts are in the reporting currency; handed over is positive."""

from dataclasses import dataclass
from typing import Annotated

from regcap.table import Floats, Ints, Labels, Mask, Table, Text


class Items(Table):
    """One for each amount of cash, each security and each amount of margin."""

    id: Annotated[Text, "Of its trade; for margin, of its netting set"]
    source: Annotated[Labels, "financing, collateral, or the margin column that states it"]
    line: Annotated[Ints, "Its row of the financing table, or of the collateral table"]
    trade: Annotated[Ints, "Its trade's number; -1 for margin"]
    set: Ints
    received: Mask
    value: Annotated[Floats, "As read, in its own currency"]
    currency: Labels
    amount: Floats
    type: Labels
    security_id: Labels
    issuer_type: Labels
    rating: Labels
    end_date_years: Floats
    floating_rate: Mask


class Holding(Table):
    position: Annotated[Ints, "Its row of Positions"]
    tested: Annotated[Mask, "It enters the test against the haircut floors"]
    unsecured: Annotated[Mask, "Its trade fails the floors, and so is an unsecured loan"]
    eligible: Annotated[Mask, "It would count as collateral"]
    counted: Annotated[Floats, "Signed; zero if it is unsecured, or received and not eligible"]


class HeldItems(Items, Holding): ...


class Positions(Table):
    """One security, or the cash in one currency, within a netting set."""

    set: Ints
    item: Annotated[Ints, "An item of it"]
    currency_row: Annotated[Ints, "Its row of Currencies"]
    is_security: Mask
    net: Annotated[Floats, "Handed over less received"]
    waived: Annotated[Mask, "It takes the zero haircut"]
    mismatch: Annotated[Floats, "Of collateral outside an agreement: the share of the exposure in other currencies"]
    listed_haircut: Annotated[Floats, "For ten days"]
    haircut: Annotated[Floats, "For the set's liquidation period and days between revaluations"]
    size: Annotated[Floats, "Of a security, without its sign; zero for cash"]
    significant: Annotated[Mask, "It counts in N"]


class Currencies(Table):
    """Cash and securities together, in one currency of a netting set."""

    set: Ints
    currency: Labels
    net: Floats
    foreign: Annotated[Mask, "Under an agreement, and not its settlement currency"]
    add_on: Floats


class Periods(Table):
    """Of each netting set, in business days."""

    basis: Annotated[Labels, "The kind of trade that gives the longest period"]
    extended: Annotated[Mask, "It is large, or holds illiquid collateral"]
    doubling: Annotated[Floats, "2 after too many disputes, or else 1"]
    own_days: Annotated[Floats, "The bank's own margin period of risk, or zero"]
    liquidation_days: Floats
    revaluation_days: Floats
    scale: Annotated[Floats, "Turns a ten-day haircut into the set's"]


class FloorPositions(Table):
    floor: Annotated[Floats, "The haircut floor of its security"]
    tested_net: Floats


class FloorTest(Table):
    """Of each netting set; blank where the floors do not apply."""

    actual_haircut: Floats
    haircut_floor: Floats


class Terms(Table):
    """Of each netting set."""

    handed_over: Annotated[Floats, "The sum of E"]
    received: Annotated[Floats, "The sum of C"]
    gross: Annotated[Floats, "Each net position times its haircut, without sign"]
    net: Annotated[Floats, "The same with signs"]
    securities: Annotated[Floats, "N"]
    diversified: Annotated[Mask, "The formula with net, gross and N applies"]
    security_add_on: Floats
    currency_add_on: Floats
    secured: Annotated[Floats, "E*, before its floor at zero"]
    unsecured: Annotated[Floats, "What was handed over in trades that fail the haircut floors"]
    ead: Floats


class FinancedSets(Periods, Terms): ...


@dataclass(frozen=True)
class Floors:
    positions: FloorPositions
    sets: FloorTest


@dataclass(frozen=True)
class FinancingResult:
    items: HeldItems
    positions: Positions
    currencies: Currencies
    sets: FinancedSets  # a row for every netting set of the book
    floors: Floors | None  # if the rules have them, and they apply to any trade
