"""Turn references into row numbers, dates into years and amounts into the reporting currency.

Nothing here fails on bad input: a broken reference is -1 and a missing rate is NaN, for `checks` to report.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from regcap.book.book import Linked
from regcap.book.calendar import years_between, years_to
from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.book.tables import DefaultFunds, ExposureProfiles, TradeLines
from regcap.book.tables.financing import Financing
from regcap.book.tables.linked import (
    Amount,
    Baskets,
    CollateralCells,
    CollateralRows,
    CounterpartyCells,
    CounterpartyRows,
    CvaSector,
    FxRates,
    HedgeCells,
    Hedges,
    IndexConstituents,
    MarginAgreements,
    NettingSetRows,
    RiskPositions,
    TradeAmounts,
    TradeCells,
    TradeRows,
    TradeTimes,
)
from regcap.book.tables.sensitivities import Sensitivities, SensitivityCells
from regcap.book.vocabulary import PERIODS, SECTOR_OF_TYPE, fold, spellings
from regcap.inputs.parsing.numbers import tenor_years
from regcap.inputs.resolving.buckets import bucketing
from regcap.inputs.resolving.drivers import underlying_key
from regcap.inputs.resolving.financing import financing_of
from regcap.table import Floats, Ints, Labels, Table, changed, constant, either, filled, find, lookup, pick, relabel

# The column that holds a reference, the sheet that it points at, and the column for the row number.
REFERENCES = {
    "counterparty_id": ("counterparties", "counterparty"),
    "netting_set_id": ("netting_sets", "set"),
    "margin_agreement_id": ("margin_agreements", "agreement"),
    "hedge_id": ("hedges", "hedge"),
    "trade_id": ("trades", "trade"),
}


def references(sheet: str) -> list[str]:
    return [name for name, column in SHEETS[sheet].columns.items() if name in REFERENCES and column.kind == "label"]


@dataclass(frozen=True)
class LinkedSheets:
    """The sheets as the checks see them: row for row, and the trades with what follows from their products."""

    tables: Mapping[str, Table]

    counterparties = Linked(CounterpartyRows)
    netting_sets = Linked(NettingSetRows)
    trades = Linked(TradeLines)
    financing = Linked(Financing)
    hedges = Linked(Hedges)
    default_funds = Linked(DefaultFunds)
    index_constituents = Linked(IndexConstituents)
    fx_rates = Linked(FxRates)
    collateral = Linked(CollateralRows)
    margin_agreements = Linked(MarginAgreements)
    sensitivities = Linked(Sensitivities)
    exposure_profiles = Linked(ExposureProfiles)
    risk_positions = Linked(RiskPositions)


def spot_rates(sheet: Table, reporting_currency: str) -> dict[str, float]:
    """Reporting currency for one unit of each currency."""
    fx_rates = FxRates.joined(sheet)
    with np.errstate(divide="ignore"):
        rates = either(fx_rates.rate, 1 / fx_rates.units_per_reporting)
    return dict(zip(fx_rates.currency, rates.tolist(), strict=True)) | {reporting_currency: 1.0}


def link(sheets: Mapping[str, Table], settings: Settings) -> dict[str, Table]:
    cells = {name: _with_rows_and_years(name, sheets, settings) for name in sheets}
    rates = spot_rates(sheets["fx_rates"], settings.reporting_currency)
    parties, hedges = CounterpartyCells.joined(cells["counterparties"]), HedgeCells.joined(cells["hedges"])
    collateral, risks = CollateralCells.joined(cells["collateral"]), SensitivityCells.joined(cells["sensitivities"])
    trades = _facing(TradeCells.joined(cells["trades"]), NettingSetRows.joined(cells["netting_sets"]))
    sector = either(parties.sector, relabel(parties.type, SECTOR_OF_TYPE))
    held = _converted(collateral.value, collateral.currency, rates)
    return cells | {
        "counterparties": CounterpartyRows.joined(parties, CvaSector(cva_sector=sector)),
        "trades": TradeRows.joined(
            trades, _times(trades, settings), _amounts(trades, rates, len(cells["schedules"]) > 0)
        ),
        "financing": financing_of(cells["financing"], NettingSetRows.joined(cells["netting_sets"]), rates, settings),
        "hedges": Hedges.joined(hedges, Amount(amount=_converted(hedges.notional, hedges.currency, rates))),
        "baskets": _in_one_spelling(Baskets.joined(cells["baskets"])),
        "collateral": CollateralRows.joined(collateral, Amount(amount=held)),
        "sensitivities": Sensitivities.joined(risks, bucketing(risks, parties, settings.bucket_scheme)),
    }


def _in_one_spelling(baskets: Baskets) -> Baskets:
    keys = {name: underlying_key(name) for name in baskets.underlying.categories}
    return changed(baskets, underlying=relabel(baskets.underlying, keys))


def _with_rows_and_years(name: str, sheets: Mapping[str, Table], settings: Settings) -> Table:
    as_of = settings.given.get("as_of", date(1950, 1, 1))  # if it is missing, the other checks still run
    table, dates = sheets[name], [column.name for column in SHEETS[name].columns.values() if column.kind == "date"]
    rows = {
        REFERENCES[column][1]: _rows_named(table.column(column), sheets[REFERENCES[column][0]])
        for column in references(name)
    }
    years = {f"{column}_years": years_to(table, column, as_of, settings.day_count) for column in dates}
    return table.with_columns(rows | years)


def _rows_named(ids: Labels, target: Table) -> Ints:
    return find(ids, target.column("id")) if len(ids.categories) else constant(np.intp(-1), len(ids))


def _facing(trades: TradeCells, sets: NettingSetRows) -> TradeCells:
    """A trade in a netting set faces that set's counterparty."""
    counterparty, alone = pick(sets.counterparty, trades.set), trades.set < 0
    counterparty[alone] = trades.counterparty[alone]
    return changed(trades, counterparty=counterparty)


def _converted(amounts: Floats, currency: Labels, rates: Mapping[str, float]) -> Floats:
    if not len(currency.categories):
        return amounts
    converted = lookup(currency, rates).astype(float, copy=False)
    converted[~filled(currency)] = 1.0
    converted *= amounts
    return converted


def _amounts(trades: TradeCells, rates: Mapping[str, float], has_schedules: bool) -> TradeAmounts:
    currency, ones = either(trades.notional_currency, trades.currency), constant(1.0, len(trades))
    return TradeAmounts(
        amount=_converted(trades.notional, currency, rates),
        amount_2=_converted(trades.notional_2, trades.currency_2, rates),
        market_value=_converted(trades.mtm, trades.mtm_currency, rates),
        schedule_rate=_converted(ones, currency, rates) if has_schedules else ones,
    )


def _float_periods(trades: TradeCells) -> Floats:
    """Years between fixings; NaN unless they are from a week to a year apart."""
    if not len(trades.float_frequency.categories) and not len(trades.frequency.categories):
        return constant(np.nan, len(trades))
    frequency, named = either(trades.float_frequency, trades.frequency), spellings(PERIODS)

    def years(word: str) -> float:
        times = float(word) if word.isascii() and word.isdigit() else 0
        found = 1 / times if times else tenor_years(named.get(fold(word), word) if word[0].isalpha() else word)
        return found if 1 / 53 <= found <= 1 else np.nan

    return lookup(frequency, {word: years(word) for word in frequency.categories})


def _times(trades: TradeCells, settings: Settings) -> TradeTimes:
    end = either(trades.end_date_years, trades.maturity_date_years)
    maturity = either(trades.maturity_date_years, end)
    original = trades.trade_date_years
    if filled(original).any():
        original = maturity - original
        last_day = np.where(filled(trades.maturity_date_years), trades.maturity_date, trades.end_date)
        dated = filled(last_day) & filled(trades.trade_date)
        original[dated] = years_between(trades.trade_date[dated], last_day[dated], settings.day_count)
    return TradeTimes(end=end, maturity=maturity, original_maturity=original, float_period=_float_periods(trades))
