"""Turn references into row numbers, dates into years and amounts into the reporting currency.

Nothing here fails on bad input: a broken reference is -1 and a missing rate is NaN, for `checks` to report.
"""

from collections.abc import Mapping
from datetime import date

import numpy as np

from regcap.book.calendar import years_between, years_to
from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import PERIODS, SECTOR_OF_TYPE, fold, spellings
from regcap.inputs.parsing.numbers import tenor_years
from regcap.inputs.resolving.buckets import with_buckets
from regcap.table import Floats, Labels, Table, constant, either, filled, find, lookup, pick, relabel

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


def spot_rates(fx_rates: Table, reporting_currency: str) -> dict[str, float]:
    """Reporting currency for one unit of each currency."""
    with np.errstate(divide="ignore"):
        rates = either(fx_rates.rate, 1 / fx_rates.units_per_reporting)
    return dict(zip(fx_rates.currency, rates.tolist(), strict=True)) | {reporting_currency: 1.0}


def link(sheets: Mapping[str, Table], settings: Settings) -> dict[str, Table]:
    as_of = settings.given.get("as_of", date(1950, 1, 1))  # if it is missing, the other checks still run
    rates = spot_rates(sheets["fx_rates"], settings.reporting_currency)

    def converted(amounts: Floats, currency: Labels) -> Floats:
        if not len(currency.categories):
            return amounts
        return np.asarray(amounts * np.where(filled(currency), lookup(currency, rates), 1.0))

    linked = {}
    for name, table in sheets.items():
        columns = {}
        for column in references(name):
            target, number = REFERENCES[column]
            blank = not len(table[column].categories)
            columns[number] = constant(np.intp(-1), len(table)) if blank else find(table[column], sheets[target].id)
        for column in (c.name for c in SHEETS[name].columns.values() if c.kind == "date"):
            columns[f"{column}_years"] = years_to(table, column, as_of, settings.day_count)
        linked[name] = table.assign(**columns)

    parties, trades, hedges, collateral = (linked[n] for n in ("counterparties", "trades", "hedges", "collateral"))
    implied = relabel(parties.type, SECTOR_OF_TYPE)
    linked["counterparties"] = parties.assign(cva_sector=either(parties.sector, implied))
    linked["sensitivities"] = with_buckets(linked["sensitivities"], parties, settings.bucket_scheme)
    linked["hedges"] = hedges.assign(amount=converted(hedges.notional, hedges.currency))
    linked["collateral"] = collateral.assign(amount=converted(collateral.value, collateral.currency))
    currency, ones = either(trades.notional_currency, trades.currency), constant(1.0, len(trades))
    linked["trades"] = _with_times(trades, settings).assign(
        counterparty=np.where(
            trades.set >= 0, pick(linked["netting_sets"].counterparty, trades.set), trades.counterparty
        ),
        amount=converted(trades.notional, currency),
        amount_2=converted(trades.notional_2, trades.currency_2),
        market_value=converted(trades.mtm, trades.mtm_currency),
        schedule_rate=converted(ones, currency) if len(linked["schedules"]) else ones,
        float_period=_float_periods(trades),
    )
    return linked


def _float_periods(trades: Table) -> Floats:
    """Years between fixings; NaN unless they are from a week to a year apart."""
    if not len(trades.float_frequency.categories) and not len(trades.frequency.categories):
        return constant(np.nan, len(trades))
    frequency, named = either(trades.float_frequency, trades.frequency), spellings(PERIODS)

    def years(word: str) -> float:
        times = float(word) if word.isascii() and word.isdigit() else 0
        found = 1 / times if times else tenor_years(named.get(fold(word), word) if word[0].isalpha() else word)
        return found if 1 / 53 <= found <= 1 else np.nan

    return lookup(frequency, {word: years(word) for word in frequency.categories})


def _with_times(trades: Table, settings: Settings) -> Table:
    end = either(trades.end_date_years, trades.maturity_date_years)
    maturity = either(trades.maturity_date_years, end)
    original = trades.trade_date_years
    if filled(original).any():
        original = maturity - original
        last_day = np.where(filled(trades.maturity_date_years), trades.maturity_date, trades.end_date)
        dated = filled(last_day) & filled(trades.trade_date)
        original[dated] = years_between(trades.trade_date[dated], last_day[dated], settings.day_count)
    return trades.assign(end=end, maturity=maturity, original_maturity=original)
