"""The simplified standardised approach (CRR Art 281)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Trades
from regcap.exposure.margin import closely_margined, margin_periods
from regcap.exposure.results import SimplifiedResult
from regcap.exposure.sa_ccr.add_ons import Offsets, both_add_ons, known_positions
from regcap.exposure.sa_ccr.drivers import supervised_drivers
from regcap.exposure.sa_ccr.exposure_value import (
    alpha,
    exposure_value,
    margined_replacement_cost,
    unit_of_group,
    unmargined_replacement_cost,
)
from regcap.exposure.sa_ccr.notionals import adjusted_notional, has_duration, maturity_bucket
from regcap.exposure.tables.sa_ccr import (
    Sides,
    SimplifiedNotionals,
    SimplifiedTrades,
    SimplifiedUnits,
    SupervisedDrivers,
)
from regcap.exposure.tables.units import CloseMargining, Units
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.products.notionals import unsplit
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, among


def measure(book: Book, rules: RuleSet, findings: Findings) -> SimplifiedResult:
    law, sets, groups = rules.sa_ccr, book.netting_sets, book.margin_groups
    drivers = supervised_drivers(book, rules, findings, simplified=True)
    findings.raise_errors()
    mpor, unit = margin_periods(book, rules, findings).mpor, unit_of_group(groups, sets, law)
    units, collateral = units_of(book, rules, findings, mpor, unit)

    to_client = among(sets.clearing, "member_to_client")[groups.set]
    whole = unsplit(book.trades, book.schedules, kept_apart=True)
    trades = with_effective_notionals(whole, drivers, unit, groups.margined, to_client, rules)
    margining = np.where(groups.margined, maturity_factor(groups.margined, to_client, rules), np.nan)
    add_ons, unmargined = both_add_ons(
        trades, drivers, known_positions(book), unit, margining, Offsets(None, entities=False)
    )

    close = closely_margined(sets)[units.set] & ~units.shared
    sides = _sides(units, close, add_ons.total, unmargined.total)
    exposure = exposure_value(sides, alpha(sets, book.counterparties, law, findings)[units.set])
    exposed = SimplifiedUnits.joined(units, CloseMargining(closely_margined=close), sides, exposure)
    return SimplifiedResult("simplified-sa-ccr", trades, exposed, collateral, add_ons, unmargined)


def with_effective_notionals(
    trades: Trades, drivers: SupervisedDrivers, unit: Ints, margined: Mask, to_client: Mask, rules: RuleSet
) -> SimplifiedTrades:
    """Delta is 1 or -1 even for an option, and duration is E - S (Art 281(2)). The arrays are of margin groups."""
    dated = has_duration(trades, drivers)
    duration = np.where(dated, trades.end - trades.start, 1.0)
    adjusted = adjusted_notional(trades, duration)
    delta = np.where(trades.is_option & ~trades.is_call, -trades.delta_sign, trades.delta_sign)
    factor = maturity_factor(margined, to_client, rules)[trades.group]
    notionals = SimplifiedNotionals(
        unit=unit[trades.group],
        has_duration=dated,
        supervisory_duration=duration,
        adjusted_notional=adjusted,
        delta=delta,
        margined=margined[trades.group],
        to_client=to_client[trades.group],
        maturity_factor=factor,
        unmargined_notional=delta * adjusted,
        effective_notional=delta * adjusted * factor,
        bucket=maturity_bucket(trades, rules),
        supervisory_factor=drivers.supervisory_factor[trades.driver],
    )
    return SimplifiedTrades.joined(trades, notionals)


def maturity_factor(margined: Mask, to_client: Mask, rules: RuleSet) -> Floats:
    """Art 281(2)(i)."""
    law = rules.simplified_sa_ccr
    return np.where(margined, np.where(to_client, law.client_factor, law.margined_factor), 1.0)


def _sides(units: Units, close: Mask, margined: Floats, unmargined: Floats) -> Sides:
    """The multiplier is 1, and an unmargined set's collateral does not count (Art 281(2))."""
    plain, one = unmargined_replacement_cost(units, 0.0), np.ones(len(units))
    # Art 281 has no cost of its own for other margined sets, so that of Art 275(2) stands.
    cost = np.select([close, units.shared], [units.threshold + units.mta, plain], margined_replacement_cost(units))
    return Sides(
        margin_formula=units.margined | close,
        margined_cost=cost,
        margined_add_on=margined,
        margined_multiplier=one,
        unmargined_cost=plain,
        unmargined_add_on=unmargined,
        unmargined_multiplier=one,
    )
