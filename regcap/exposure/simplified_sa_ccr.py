"""The simplified standardised approach (CRR Art 281)."""

import numpy as np

from regcap.book.book import Book
from regcap.exposure.add_ons import maturity_buckets, supervisory_drivers
from regcap.exposure.original_exposure import closely_margined
from regcap.exposure.sa_ccr import both_add_ons, capped, margined_units
from regcap.exposure.tables import Workings
from regcap.problems import Findings
from regcap.products.notionals import unsplit
from regcap.rules.ruleset import RuleSet
from regcap.table import among


def measure(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    trades, law = unsplit(book.trades, book.tables["schedules"], kept_apart=True), rules.simplified_sa_ccr
    drivers = supervisory_drivers(book, rules, findings, simplified=True)
    findings.raise_errors()
    groups, unit, units, collateral = margined_units(book, rules, findings)
    to_client = among(book.netting_sets.clearing, "member_to_client")[groups.set]
    factor = np.where(groups.margined, np.where(to_client, law.client_factor, law.margined_factor), 1.0)
    has_duration = (drivers.is_rates | among(drivers.asset_class, "credit"))[trades.driver]
    duration = np.where(has_duration, trades.end - trades.start, 1.0)
    adjusted = trades.risk_notional * trades.exchanges * duration
    delta = np.where(trades.is_option & ~trades.is_call, -trades.delta_sign, trades.delta_sign)
    trades = trades.assign(
        unit=unit[trades.group],
        has_duration=has_duration,
        supervisory_duration=duration,
        adjusted_notional=adjusted,
        delta=delta,
        margined=groups.margined[trades.group],
        to_client=to_client[trades.group],
        maturity_factor=factor[trades.group],
        unmargined_notional=delta * adjusted,
        effective_notional=delta * adjusted * factor[trades.group],
        bucket=maturity_buckets(trades, rules),
        supervisory_factor=drivers.supervisory_factor[trades.driver],
    )
    subset = np.where(groups.margined, factor, np.nan)
    add_ons, unmargined = both_add_ons(book, trades, drivers, unit, subset, None, offsets=False)

    plain_cost, terms = np.maximum(units.market_value, 0), units.threshold + units.mta
    # Art 281 has no cost of its own for other margined sets, so that of Art 275(2) stands.
    full_cost = np.maximum(np.maximum(units.market_value - units.collateral, terms - units.nica), 0)
    close = closely_margined(book, units) & ~units.shared
    one = np.ones(len(units))
    units = units.assign(
        closely_margined=close,
        margin_formula=units.margined | close,
        unmargined_cost=plain_cost,
        unmargined_add_on=unmargined.total,
        unmargined_multiplier=one,
        margined_cost=np.select([close, units.shared], [terms, plain_cost], full_cost),
        margined_add_on=add_ons.total,
        margined_multiplier=one,
    )
    return Workings("simplified-sa-ccr", trades, capped(book, units, rules, findings), collateral, add_ons, unmargined)
