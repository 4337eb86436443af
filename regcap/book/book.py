"""A validated book, resolved once into the floats and integer codes that every rule set reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, TypeVar

import pandas as pd

from regcap.book.perimeter import Perimeter
from regcap.book.receipt import Receipt
from regcap.book.settings import Settings
from regcap.book.source import Source
from regcap.book.tables import (
    BasisQuotes,
    Baskets,
    Collateral,
    Correlations,
    Counterparties,
    CounterpartyRows,
    DefaultFunds,
    DerivativeSize,
    Drivers,
    ExposureProfiles,
    FxRates,
    Hedges,
    IndexConstituents,
    InflationQuotes,
    Legs,
    MarginAgreements,
    MarginGroups,
    MarketFactors,
    Migrations,
    NettingSetRows,
    NettingSets,
    PeerGroups,
    Positions,
    RateQuotes,
    RiskPositions,
    Schedules,
    Sensitivities,
    SpreadHistory,
    SpreadQuotes,
    SwaptionVolatilities,
    TradeLines,
    Trades,
    VarHistory,
)
from regcap.book.tables.entities import Entities, EntityAmounts
from regcap.book.tables.financing import Financing
from regcap.problems import Problem
from regcap.table import Mask, Table

T = TypeVar("T", bound=Table)


class HasTables(Protocol):
    @property
    def tables(self) -> Mapping[str, Table]: ...


class Linked(Generic[T]):
    """The entry of `tables` that has this attribute's name, or else `name`."""

    def __init__(self, kind: type[T], name: str = "") -> None:
        self.kind, self.name = kind, name

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name

    def __get__(self, holder: HasTables, owner: type) -> T:
        return self.kind.joined(holder.tables[self.name])


@dataclass(frozen=True, eq=False, repr=False)
class Book:
    """Times are in years from `as_of`; `trade_notional`, `market_value` and `amount` are in the reporting currency."""

    settings: Settings
    sheets: Mapping[str, Table]  # as read; `edited` makes another book from changed ones
    tables: Mapping[str, Table]  # linked, by name; the attributes below give each with its columns declared
    counterparties: Counterparties
    netting_sets: NettingSets  # with one for each trade that stands alone
    margin_groups: MarginGroups
    trades: Trades  # live legs only
    matured: Legs
    drivers: Drivers
    positions: Positions  # the distinct pairs of netting set and driver
    fx_rates: Mapping[str, float]
    answers: Mapping[str, str] = field(default_factory=dict)  # a question's id -> the bank's note
    lenient: bool = False  # the input of a filed run, read past any fault that is `tolerable`
    hypothetical: bool = False  # changed by a what-if
    warnings: tuple[Problem, ...] = ()  # the open questions among them
    answered: tuple[Problem, ...] = ()
    interpretations: frozenset[str] = frozenset()
    receipt: Receipt = field(default_factory=Receipt)
    source: Source | None = None
    mapping: str | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    perimeter: Perimeter | None = None  # if the book names companies; `sheets` and `settings` are then this run's

    # The sheets whose own names the fields above have taken: row for row, with nothing added or assumed.
    counterparty_rows = Linked(CounterpartyRows, "counterparties")
    netting_set_rows = Linked(NettingSetRows, "netting_sets")
    trade_lines = Linked(TradeLines, "trades")
    fx_rate_rows = Linked(FxRates, "fx_rates")

    schedules = Linked(Schedules)
    financing = Linked(Financing)
    hedges = Linked(Hedges)
    default_funds = Linked(DefaultFunds)
    index_constituents = Linked(IndexConstituents)
    baskets = Linked(Baskets)
    collateral = Linked(Collateral)
    margin_agreements = Linked(MarginAgreements)
    derivative_size = Linked(DerivativeSize)
    risk_positions = Linked(RiskPositions)
    sensitivities = Linked(Sensitivities)
    exposure_profiles = Linked(ExposureProfiles)
    curves = Linked(RateQuotes)
    credit_curves = Linked(SpreadQuotes)
    spread_history = Linked(SpreadHistory)
    var_history = Linked(VarHistory)
    factors = Linked(MarketFactors)
    correlations = Linked(Correlations)
    swaption_volatilities = Linked(SwaptionVolatilities)
    basis_curves = Linked(BasisQuotes)
    inflation_curves = Linked(InflationQuotes)
    migration = Linked(Migrations)
    peer_groups = Linked(PeerGroups)
    entities = Linked(Entities)
    entity_amounts = Linked(EntityAmounts)

    def __repr__(self) -> str:
        return (
            f"<{len(self.trades):,} live trade rows in {len(self.netting_sets):,} netting sets at "
            f"{self.settings.as_of}>"
        )

    @property
    def live_ids(self) -> pd.Index:
        """Of the derivatives and the securities financing that have not matured."""
        return pd.Index(self.trades.id).append(pd.Index(self.financing.id[self.financing.live])).unique()

    def keeping(self, rows: Mask) -> "Book":
        """With only some trades, and everything else as it is."""
        return self if rows.all() else replace(self, trades=self.trades.take(rows))
