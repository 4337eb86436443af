"""The original exposure method: of 2013 (CRR Art 275, 298(3)), and as revised (Art 282)."""

import numpy as np

from regcap.book.book import Book
from regcap.exposure.admission import categories, refuse_other_risks
from regcap.exposure.margin import CLEARED, margin_periods, units_of
from regcap.exposure.per_trade import leading_legs, net_of_collateral, original_maturity, written_options_left_out
from regcap.exposure.tables import Workings
from regcap.problems import Findings
from regcap.products.notionals import unsplit
from regcap.rules.ruleset import RuleSet
from regcap.table import Mask, Table, among, lookup, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    return (_revised if rules.has("original_exposure") else _of_2013)(book, rules, findings)


def closely_margined(book: Book, units: Table) -> Mask:
    """Exchange-traded, cleared or margined under EMIR Art 11, so that RC is TH + MTA (Art 281(2)(c), 282(3)(a))."""
    sets = book.netting_sets
    named = among(sets.clearing, "emir_margined", *CLEARED)
    return np.asarray((named & (sets.live_trades > 0) & ~sets.wrong_way)[units.set])


def _revised(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    trades, law = unsplit(book.trades, book.tables["schedules"], kept_apart=False), rules.original_exposure
    drivers = refuse_other_risks(book, "the original exposure method", findings)
    category = categories(drivers, "electricity")[trades.driver]
    by_year = among(category, "interest_rate", "credit")
    findings.interpret("oem_maturity", by_year)
    years = original_maturity(trades, by_year & (book.settings.oem_maturity == "original"), "oem_maturity", findings)
    findings.raise_errors()
    percentage = lookup(category, law.percentages) * np.where(by_year, years, 1.0)
    add_on = trades.risk_notional * trades.exchanges * percentage
    leading = leading_legs(trades, add_on)
    trades = trades.assign(
        unit=trades.set,
        category=category,
        add_on_years=np.where(by_year, years, np.nan),
        percentage=percentage,
        has_add_on=leading,
        add_on=add_on * leading,
    )

    _, units, collateral = units_of(book, margin_periods(book, rules, findings), rules, findings)
    close, client = closely_margined(book, units), among(book.netting_sets.clearing, "member_to_client")
    factor = np.where(close, np.where(client, law.client_factor, law.margined_factor), 1.0)
    cost = np.where(close, units.threshold + units.mta, np.maximum(units.market_value, 0))
    total = sum_by(trades.set, trades.add_on, len(units))
    units = units.assign(
        closely_margined=close,
        to_client=client,
        replacement_cost=cost,
        add_on=total,
        margin_factor=factor,
        pfe=total * factor,
        alpha=np.full(len(units), law.alpha),
        ead=law.alpha * (cost + total * factor),
    )
    return Workings("oem", trades, units, collateral)


def _of_2013(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    trades, law, settings = book.trades, rules.original_exposure_2013, book.settings
    category = categories(book.drivers, "gold")[trades.driver]
    admitted = among(category, *law.percentages)
    findings.error(
        trades,
        ~admitted,
        "asset_class",
        "the original exposure method of 2013 admits only interest-rate, FX and gold contracts (CRR Art 273(1))",
        "Use --exposure mtm",
    )
    rates = among(category, "interest_rate")
    findings.interpret("oem_2013_maturity", rates)
    findings.interpret("oem_2013_table")
    by_original = admitted & ~(rates & (settings.oem_2013_maturity == "residual"))
    years = original_maturity(trades, by_original, "oem_2013_maturity", findings)
    findings.raise_errors()
    started = np.ceil(years - 1e-9)
    if settings.oem_2013_table == "first_print":
        short, medium = law.first_print_bands
        first, further = years <= short, np.maximum(started - medium, 0)
    else:
        first, further = started <= 1, np.maximum(started - 2, 0)
    netted = ~book.netting_sets.stands_alone[trades.set]
    blank = [np.nan] * 3
    row = np.where(
        netted[:, None], lookup(category, law.netted_percentages, blank), lookup(category, law.percentages, blank)
    )
    percentage = np.where(first, row[:, 0], row[:, 1] + further * row[:, 2])
    counted = ~written_options_left_out(book, findings)
    add_on = trades.leveraged_notional * percentage * counted
    leading = leading_legs(trades, add_on)
    trades = trades.assign(
        unit=trades.set,
        category=category,
        netted=netted,
        add_on_years=years,
        further_years=further,
        percentage=percentage,
        has_add_on=counted & leading,
        add_on=add_on * leading,
    )
    _, units, collateral = units_of(book, book.margin_groups, rules, findings)
    total = sum_by(trades.set, trades.add_on, len(units))
    units = units.assign(replacement_cost=np.zeros(len(units)), add_on=total, pfe=total)
    return Workings("oem-2013", trades, net_of_collateral(units, total), collateral)
