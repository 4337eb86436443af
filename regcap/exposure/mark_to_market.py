"""The mark-to-market method (CRR Art 274, 298 and 299, as enacted in 2013)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Drivers, NettingSets, Trades
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.exposure.admission import categories
from regcap.exposure.cleared import faces_ccp
from regcap.exposure.per_trade import net_of_collateral, one_add_on_each, written_options_left_out
from regcap.exposure.results import MtmResult
from regcap.exposure.tables.per_trade import MtmAmounts, MtmPercentage, MtmTrades, MtmUnits, NetToGross, PostedClaim
from regcap.exposure.tables.units import Units
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import MarkToMarket
from regcap.table import Floats, Labels, Mask, among, either, filled, ratio, relabel, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> MtmResult:
    law, sets, settings = rules.mark_to_market, book.netting_sets, book.settings
    rates = percentage(book.trades, book.drivers, law, settings, findings)
    trades = with_add_ons(book.trades, rates, sets, law, settings, findings)
    units, collateral = units_of(book, rules, findings)
    cost, gross_add_on = np.maximum(units.market_value, 0), sum_by(trades.set, trades.add_on, len(units))
    netting = net_to_gross(trades, sets, cost, gross_add_on, settings, findings)
    claim = posted_claim(units, book, findings)
    cost = np.maximum(units.market_value + claim.posted_claim, 0)
    exposure = net_of_collateral(units, cost, gross_add_on, reduced_add_on(gross_add_on, netting, law))
    return MtmResult("mtm", trades, MtmUnits.joined(units, netting, claim, exposure), collateral)


def posted_claim(units: Units, book: Book, findings: Findings) -> PostedClaim:
    """Collateral that the bank has posted is one of the mutual claims that net (Art 298(1)(c); EBA Q&A 2013_206).

    Not initial margin for cleared trades, which is trade exposure whatever their value (Art 4(1)(91)).
    """
    initial = units.im_posted * ~faces_ccp(book)
    posted = (np.maximum(units.vm_posted - units.vm_received, 0) + initial) * ~book.netting_sets.stands_alone
    findings.interpret("posted_collateral", posted > 0)
    return PostedClaim(posted_claim=posted * (book.settings.posted_collateral == "replacement_cost"))


def percentage(
    trades: Trades, drivers: Drivers, law: MarkToMarket, settings: Settings, findings: Findings
) -> MtmPercentage:
    """By class and residual maturity (Art 274(2), Table 1), with a floor on a rate contract that resets (2)(c)."""
    columns, table = _table_columns(drivers, law, settings, findings)
    category, years = columns[trades.driver], either(trades.reset, trades.remaining)
    band = np.searchsorted(law.bands, years)
    if (credit := among(category, "credit_add_ons")).any():
        band = np.where(credit, ~is_qualifying(trades, drivers), band)
        table["credit_add_ons"] = [*law.credit_add_ons, np.nan]
    grid = np.array([table.get(name, [np.nan] * 3) for name in category.categories]).reshape(-1, 3)
    listed = grid[category.codes, band]
    floored = among(category, "add_ons.interest_rate") & filled(trades.reset) & (trades.remaining > law.bands[0])
    return MtmPercentage(
        category=category,
        band=band,
        add_on_years=years,
        table_percentage=listed,
        reset_floored=floored,
        percentage=np.maximum(listed, law.reset_floor * floored) if floored.any() else listed,
    )


def _table_columns(
    drivers: Drivers, law: MarkToMarket, settings: Settings, findings: Findings
) -> tuple[Labels, dict[str, list[float]]]:
    """Each driver's column in Table 1, or in Table 2 by choice (Art 274(3)); and each column's percentages."""
    table = {f"add_ons.{name}": row for name, row in law.add_ons.items()}
    kinds = categories(drivers, "gold", "precious_metal", "base_metal", "agricultural")
    # A contract that fits no column is an other commodity (Art 274(2)(a)).
    column = {name: f"add_ons.{name if name in law.add_ons else 'commodity'}" for name in kinds.categories}
    if "extended_add_ons" in law:
        findings.interpret("commodity_add_ons", among(drivers.asset_class, "commodity"))
        if settings.commodity_add_ons == "extended_ladder":
            table |= {f"extended_add_ons.{name}": row for name, row in law.extended_add_ons.items()}
            column |= {name: f"extended_add_ons.{name}" for name in law.extended_add_ons}
    return relabel(kinds, column | {"credit": "credit_add_ons"}), table


def is_qualifying(trades: Trades, drivers: Drivers) -> Mask:
    """Of a credit derivative's reference obligation: as stated, or else by its rating (Art 299(2)(a))."""
    by_rating = among(drivers.rating, *INVESTMENT_GRADE)[trades.driver]
    return np.where(filled(trades.qualifying), among(trades.qualifying, "yes"), by_rating)


def with_add_ons(
    trades: Trades, rates: MtmPercentage, sets: NettingSets, law: MarkToMarket, settings: Settings, findings: Findings
) -> MtmTrades:
    """Notional times percentage (Art 274(2)); for sold protection, zero or capped (Art 299(2)(a))."""
    exempt = written_options_left_out(trades, sets, settings, findings)
    basis_swaps = among(rates.category, "add_ons.interest_rate") & among(trades.hedging_set_type, "basis")
    if basis_swaps.any() and law.exempts_basis_swaps:
        exempt = exempt | basis_swaps
    sold = among(rates.category, "credit_add_ons") & (trades.sign < 0) & ~trades.is_option
    findings.interpret("sold_protection", sold)
    exempt = exempt | (sold & (settings.sold_protection == "zero"))
    cap = np.where(sold, trades.unpaid_premium, np.nan)
    cap = cap if filled(cap).any() and law.caps_sold_protection else np.full(len(trades), np.nan)
    add_on = np.fmin(trades.leveraged_notional * trades.exchanges * rates.percentage * ~exempt, cap)
    amounts = MtmAmounts(premium_cap=cap, positive_value=np.maximum(trades.market_value, 0))
    return MtmTrades.joined(trades, rates, amounts, one_add_on_each(trades, add_on, ~exempt))


def net_to_gross(
    trades: MtmTrades, sets: NettingSets, cost: Floats, gross_add_on: Floats, settings: Settings, findings: Findings
) -> NetToGross:
    """Net over gross replacement cost (Art 298(1)(c)), which is silent on a set with no positive value."""
    gross, netted = sum_by(trades.set, trades.positive_value, len(sets)), ~sets.stands_alone
    findings.interpret("ngr_without_gains", netted & (gross == 0) & (gross_add_on > 0))
    idle = np.where(netted, float(settings.ngr_without_gains == "one"), 1.0)
    return NetToGross(
        gross_replacement_cost=gross, idle_ratio=idle, net_to_gross=np.where(gross > 0, ratio(cost, gross), idle)
    )


def reduced_add_on(gross_add_on: Floats, netting: NetToGross, law: MarkToMarket) -> Floats:
    """Art 298(1)(c)."""
    return (law.gross_share + (1 - law.gross_share) * netting.net_to_gross) * gross_add_on
