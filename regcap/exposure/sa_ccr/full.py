"""The standardised approach for counterparty credit risk (CRR Art 274 to 280f; CRE52)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import NettingSets
from regcap.exposure.margin import margin_periods
from regcap.exposure.results import FullResult
from regcap.exposure.sa_ccr.add_ons import Offsets, both_add_ons, known_positions
from regcap.exposure.sa_ccr.drivers import supervised_drivers
from regcap.exposure.sa_ccr.exposure_value import (
    alpha,
    exposure_value,
    margined_replacement_cost,
    multiplier,
    unit_of_group,
    unmargined_replacement_cost,
)
from regcap.exposure.sa_ccr.notionals import with_effective_notionals
from regcap.exposure.tables.sa_ccr import FullUnits, Sides, UnmarginedCollateral
from regcap.exposure.tables.units import Units
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Mask, changed


def measure(book: Book, rules: RuleSet, findings: Findings) -> FullResult:
    law, settings, sets, groups = rules.sa_ccr, book.settings, book.netting_sets, book.margin_groups
    drivers = supervised_drivers(book, rules, findings)
    periods, unit = margin_periods(book, rules, findings), unit_of_group(groups, sets, law)
    units, collateral = units_of(book, rules, findings, periods.mpor, unit)
    # The sets under one shared agreement take their add-ons as if unmargined (Art 278(2)).
    mpor = np.where(groups.pool >= 0, np.nan, periods.mpor)
    trades = with_effective_notionals(
        book.trades, drivers, unit, changed(periods, mpor=mpor), rules, settings, findings
    )
    findings.raise_errors()

    findings.interpret("rate_buckets", drivers.is_rates)
    offsets = Offsets(law.bucket_correlations if settings.rate_buckets == "offset" else None, entities=True)
    add_ons, unmargined = both_add_ons(trades, drivers, known_positions(book), unit, mpor, offsets)

    held = unmargined_collateral(units, sets, rules, settings, findings)
    counted = UnmarginedCollateral(
        unmargined_collateral=held, multiplier_collateral=multiplier_collateral(units, held, law)
    )
    sides = _sides(units, counted, add_ons.total, unmargined.total, law)
    exposure = exposure_value(sides, alpha(sets, book.counterparties, law, findings)[units.set])
    exposed = FullUnits.joined(units, counted, sides, exposure)
    return FullResult("sa-ccr", trades, exposed, collateral, add_ons, unmargined, periods)


def _sides(units: Units, counted: UnmarginedCollateral, margined: Floats, unmargined: Floats, law: SaCcr) -> Sides:
    return Sides(
        margin_formula=_has_own_agreement(units),
        margined_cost=margined_replacement_cost(units),
        margined_add_on=margined,
        margined_multiplier=multiplier(units.market_value - units.collateral, margined, law),
        unmargined_cost=unmargined_replacement_cost(units, counted.unmargined_collateral),
        unmargined_add_on=unmargined,
        unmargined_multiplier=multiplier(units.market_value - counted.multiplier_collateral, unmargined, law),
    )


def _has_own_agreement(units: Units) -> Mask:
    return units.margined & ~units.shared


def unmargined_collateral(
    units: Units, sets: NettingSets, rules: RuleSet, settings: Settings, findings: Findings
) -> Floats:
    """Independent collateral alone (CRR Art 274(3), 275(1)), or variation margin too (CRE52.2, 52.10)."""
    with_margin = (units.vm_received > 0) | (units.vm_posted > 0)
    if not with_margin.any() and not units.shared.any():
        return units.unmargined_nica
    reading, capped = settings.margin_cap_collateral, _has_own_agreement(units)
    findings.interpret("margin_cap_collateral", with_margin & capped)
    by_rule = rules.sa_ccr.unmargined_collateral == "all"
    counts_all = np.where(capped, by_rule if reading == "rules" else reading == "all", by_rule)
    findings.warn(
        sets.take(units.set),
        with_margin & ~units.margined & ~counts_all & ~sets.has_financing[units.set],
        "margined",
        f"variation margin does not count in an unmargined set under {rules.name}",
        "If the counterparty must post margin, mark the set as margined",
    )
    return np.where(units.shared, units.collateral, units.unmargined_nica + units.unmargined_vm * counts_all)


def multiplier_collateral(units: Units, held: Floats, law: SaCcr) -> Floats:
    """Under a shared agreement: the set's own independent collateral (CRR Art 278(3)), or its share (CRE52.76)."""
    if units.shared.any() and law.shared_agreement_multiplier == "own_independent":
        return np.where(units.shared, units.own_nica, held)
    return held
