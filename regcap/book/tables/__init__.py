"""The tables of a book, and their columns."""

from regcap.book.tables.default_funds import DefaultFunds
from regcap.book.tables.linked import (
    Answers,
    Baskets,
    CollateralRows,
    ControlTotals,
    CounterpartyRows,
    DerivativeSize,
    FxRates,
    Hedges,
    IndexConstituents,
    MarginAgreements,
    MarginTerms,
    NettingSetRows,
    RiskPositions,
    Rows,
    ScheduleRows,
    TradeRows,
)
from regcap.book.tables.market import (
    BasisQuotes,
    Correlations,
    ExposureProfiles,
    InflationQuotes,
    MarketFactors,
    Migrations,
    PeerGroups,
    RateQuotes,
    SpreadHistory,
    SpreadQuotes,
    SwaptionVolatilities,
    VarHistory,
)
from regcap.book.tables.products import Schedules, TradeLines
from regcap.book.tables.resolved import (
    Collateral,
    Counterparties,
    Drivers,
    Legs,
    MarginGroups,
    NettingSets,
    Positions,
    Trades,
)
from regcap.book.tables.sensitivities import Sensitivities

__all__ = [
    "Answers", "BasisQuotes", "Baskets", "Collateral", "CollateralRows", "ControlTotals", "Correlations",
    "Counterparties", "CounterpartyRows", "DefaultFunds", "DerivativeSize", "Drivers", "ExposureProfiles", "FxRates",
    "Hedges", "IndexConstituents", "InflationQuotes", "Legs", "MarginAgreements", "MarginGroups", "MarginTerms",
    "MarketFactors", "Migrations", "NettingSetRows", "NettingSets", "PeerGroups", "Positions", "RateQuotes",
    "RiskPositions", "Rows", "ScheduleRows", "Schedules", "Sensitivities", "SpreadHistory", "SpreadQuotes",
    "SwaptionVolatilities", "TradeLines", "TradeRows", "Trades", "VarHistory",
]  # fmt: skip
