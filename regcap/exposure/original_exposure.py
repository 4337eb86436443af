"""The original exposure method: of 2013 (CRR Art 275, 298(3)), and as revised (Art 282)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import NettingSets, Trades
from regcap.exposure.admission import categories, refuse_other_risks
from regcap.exposure.margin import closely_margined, margin_periods
from regcap.exposure.per_trade import net_of_collateral, one_add_on_each, written_options_left_out
from regcap.exposure.results import Oem2013Result, OemResult
from regcap.exposure.tables.per_trade import (
    AddOnTrades,
    Oem2013Trades,
    OemExposure,
    OemUnits,
    Percentage,
    Percentage2013,
    Units2013,
)
from regcap.exposure.tables.units import Units
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.products.notionals import unsplit
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import OriginalExposure, OriginalExposure2013
from regcap.table import Floats, Labels, Mask, among, filled, lookup, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> OemResult | Oem2013Result:
    return _revised(book, rules, findings) if rules.has("original_exposure") else _of_2013(book, rules, findings)


def _revised(book: Book, rules: RuleSet, findings: Findings) -> OemResult:
    law, sets, settings = rules.original_exposure, book.netting_sets, book.settings
    trades = unsplit(book.trades, book.schedules, kept_apart=False)
    drivers = refuse_other_risks(book.drivers, book.trades, settings, "the original exposure method", findings)
    rates = revised_percentage(trades, categories(drivers, "electricity")[trades.driver], law, settings, findings)
    add_ons = one_add_on_each(trades, trades.risk_notional * trades.exchanges * rates.percentage)
    units, collateral = units_of(book, rules, findings, margin_periods(book, rules, findings).mpor)
    exposure = revised_exposure_value(units, sets, sum_by(trades.set, add_ons.add_on, len(units)), law)
    return OemResult("oem", AddOnTrades.joined(trades, rates, add_ons), OemUnits.joined(units, exposure), collateral)


def revised_percentage(
    trades: Trades, category: Labels, law: OriginalExposure, settings: Settings, findings: Findings
) -> Percentage:
    """By class; for rates and credit, for each year of maturity (Art 282(4)(b))."""
    by_year = among(category, "interest_rate", "credit")
    findings.interpret("oem_maturity", by_year)
    years = _maturity(trades, by_year & (settings.oem_maturity == "original"), "oem_maturity", findings)
    percentage = lookup(category, law.percentages) * np.where(by_year, years, 1.0)
    return Percentage(category=category, add_on_years=np.where(by_year, years, np.nan), percentage=percentage)


def revised_exposure_value(units: Units, sets: NettingSets, add_on: Floats, law: OriginalExposure) -> OemExposure:
    """Alpha times RC + PFE (Art 282(2)), both of which close margining changes (Art 282(3), (4)(d))."""
    close, client = closely_margined(sets), among(sets.clearing, "member_to_client")
    factor = np.where(close, np.where(client, law.client_factor, law.margined_factor), 1.0)
    cost = np.where(close, units.threshold + units.mta, np.maximum(units.market_value, 0))
    return OemExposure(
        closely_margined=close,
        to_client=client,
        replacement_cost=cost,
        add_on=add_on,
        margin_factor=factor,
        pfe=add_on * factor,
        alpha=np.full(len(units), law.alpha),
        ead=law.alpha * (cost + add_on * factor),
    )


def _of_2013(book: Book, rules: RuleSet, findings: Findings) -> Oem2013Result:
    trades, sets, law, settings = book.trades, book.netting_sets, rules.original_exposure_2013, book.settings
    category = categories(book.drivers, "gold")[trades.driver]
    years = maturity_of_2013(trades, category, law, settings, findings)
    rates = percentage_of_2013(category, years, ~sets.stands_alone[trades.set], law, settings)
    counted = ~written_options_left_out(trades, sets, settings, findings)
    add_ons = one_add_on_each(trades, trades.leveraged_notional * rates.percentage * counted, counted)
    units, collateral = units_of(book, rules, findings)
    total = sum_by(trades.set, add_ons.add_on, len(units))
    exposed = Units2013.joined(units, net_of_collateral(units, np.zeros(len(units)), total, total))
    return Oem2013Result("oem-2013", Oem2013Trades.joined(trades, rates, add_ons), exposed, collateral)


def maturity_of_2013(
    trades: Trades, category: Labels, law: OriginalExposure2013, settings: Settings, findings: Findings
) -> Floats:
    """Original maturity; for rates, residual by choice (Art 275)."""
    admitted, rates = among(category, *law.percentages), among(category, "interest_rate")
    findings.error(
        trades,
        ~admitted,
        "asset_class",
        "the original exposure method of 2013 admits only interest-rate, FX and gold contracts (CRR Art 273(1))",
        "Use --exposure mtm",
    )
    findings.interpret("oem_2013_maturity", rates)
    findings.interpret("oem_2013_table")
    by_original = admitted & ~(rates & (settings.oem_2013_maturity == "residual"))
    return _maturity(trades, by_original, "oem_2013_maturity", findings)


def percentage_of_2013(
    category: Labels, years: Floats, netted: Mask, law: OriginalExposure2013, settings: Settings
) -> Percentage2013:
    """Art 275(1), Table 3; under netting, Art 298(3), Table 6. A year begun counts as whole."""
    started = np.ceil(years - 1e-9)
    if settings.oem_2013_table == "first_print":
        short, medium = law.first_print_bands
        first, further = years <= short, np.maximum(started - medium, 0)
    else:
        first, further = started <= 1, np.maximum(started - 2, 0)
    reduced, plain = (lookup(category, table, [np.nan] * 3) for table in (law.netted_percentages, law.percentages))
    row = np.where(netted[:, None], reduced, plain)
    percentage = np.where(first, row[:, 0], row[:, 1] + further * row[:, 2])
    return Percentage2013(
        category=category, netted=netted, add_on_years=years, further_years=further, percentage=percentage
    )


def _maturity(trades: Trades, by_original: Mask, setting: str, findings: Findings) -> Floats:
    findings.error(
        trades,
        by_original & ~filled(trades.original_maturity),
        "trade_date",
        "the original exposure method needs the trade's original maturity",
        f"Enter trade_date; where the law allows residual maturity, set {setting} to residual",
    )
    findings.raise_errors()
    return np.where(by_original, trades.original_maturity, trades.remaining)
