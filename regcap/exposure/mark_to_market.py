"""The mark-to-market method (CRR Art 274, 298 and 299, as enacted in 2013)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.exposure.admission import categories
from regcap.exposure.margin import units_of
from regcap.exposure.per_trade import leading_legs, net_of_collateral, written_options_left_out
from regcap.exposure.tables import Workings
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Table, among, either, filled, ratio, relabel, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    trades = _with_add_ons(book, rules, findings)
    _, units, collateral = units_of(book, book.margin_groups, rules, findings)
    size, share = len(units), rules.mark_to_market.gross_share
    positive = np.maximum(trades.market_value, 0)
    gross_cost, gross_add_on = sum_by(trades.set, positive, size), sum_by(trades.set, trades.add_on, size)
    cost = np.maximum(units.market_value, 0)
    netted = ~book.netting_sets.stands_alone
    findings.interpret("ngr_without_gains", netted & (gross_cost == 0) & (gross_add_on > 0))
    idle_ratio = np.where(netted, float(book.settings.ngr_without_gains == "one"), 1.0)
    net_to_gross = np.where(gross_cost > 0, ratio(cost, gross_cost), idle_ratio)
    pfe = (share + (1 - share) * net_to_gross) * gross_add_on
    units = units.assign(
        gross_replacement_cost=gross_cost,
        replacement_cost=cost,
        idle_ratio=idle_ratio,
        net_to_gross=net_to_gross,
        add_on=gross_add_on,
        pfe=pfe,
    )
    return Workings(
        "mtm", trades.assign(unit=trades.set, positive_value=positive), net_of_collateral(units, cost + pfe), collateral
    )


def _with_add_ons(book: Book, rules: RuleSet, findings: Findings) -> Table:
    trades, drivers, law = book.trades, book.drivers, rules.mark_to_market
    table = {f"add_ons.{name}": row for name, row in law.add_ons.items()}
    kinds = categories(drivers, "gold", "precious_metal", "base_metal", "agricultural")
    # A contract that fits no column is an other commodity (Art 274(2)(a)).
    column = {name: f"add_ons.{name if name in law.add_ons else 'commodity'}" for name in kinds.categories}
    if "extended_add_ons" in law:
        findings.interpret("commodity_add_ons", among(drivers.asset_class, "commodity"))
        if book.settings.commodity_add_ons == "extended_ladder":
            table |= {f"extended_add_ons.{name}": row for name, row in law.extended_add_ons.items()}
            column |= {name: f"extended_add_ons.{name}" for name in law.extended_add_ons}
    category = relabel(kinds, column | {"credit": "credit_add_ons"})[trades.driver]
    credit = among(category, "credit_add_ons")
    years = either(trades.reset, trades.remaining)
    band = np.searchsorted(law.bands, years)
    if credit.any():
        by_rating = among(drivers.rating, *INVESTMENT_GRADE)[trades.driver]
        qualifying = np.where(filled(trades.qualifying), among(trades.qualifying, "yes"), by_rating)
        band, table["credit_add_ons"] = np.where(credit, ~qualifying, band), [*law.credit_add_ons, np.nan]
    grid = np.array([table.get(name, [np.nan] * 3) for name in category.categories]).reshape(-1, 3)
    listed = grid[category.codes, band]
    rates = among(category, "add_ons.interest_rate")
    floored = rates & filled(trades.reset) & (trades.remaining > law.bands[0])
    percentage = np.maximum(listed, law.reset_floor * floored) if floored.any() else listed
    exempt = written_options_left_out(book, findings)
    if (basis := rates & among(trades.hedging_set_type, "basis")).any() and law.exempts_basis_swaps:
        exempt = exempt | basis
    sold = credit & (trades.sign < 0) & ~trades.is_option
    findings.interpret("sold_protection", sold)
    exempt = exempt | (sold & (book.settings.sold_protection == "zero"))
    add_on: Floats = trades.leveraged_notional * trades.exchanges * percentage * ~exempt
    cap = np.where(sold, trades.unpaid_premium, np.nan)
    cap = cap if filled(cap).any() and law.caps_sold_protection else np.full(len(trades), np.nan)
    add_on = np.fmin(add_on, cap)
    leading = leading_legs(trades, add_on)
    return trades.assign(
        category=category,
        band=band,
        add_on_years=years,
        table_percentage=listed,
        reset_floored=floored,
        percentage=percentage,
        has_add_on=leading & ~exempt,
        premium_cap=cap,
        add_on=add_on * leading,
    )
