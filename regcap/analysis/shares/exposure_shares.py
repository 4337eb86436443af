"""Euler shares of exposure: each trade's size times the derivative of its netting set's exposure by that size.

Every method's exposure doubles when its trades, collateral and thresholds all double, so the shares add up exactly.
"""

from dataclasses import dataclass

import numpy as np

from regcap.book.settings import Settings
from regcap.exposure.tables import AddOns, Workings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, ratio


@dataclass(frozen=True)
class Shares:
    trades: Floats
    collateral: Floats  # of each unit
    threshold: Floats


def exposure_shares(found: Workings, rules: RuleSet, settings: Settings) -> Shares:
    if found.add_ons:
        return _sa_ccr(found, rules, settings)
    trades, units, unit = found.trades, found.units, found.trades.unit
    nothing = np.zeros(len(units))
    if found.method == "oem":
        by_value = (units.market_value > 0) & ~units.closely_margined
        own = trades.market_value * by_value[unit] + trades.add_on * units.margin_factor[unit]
        return Shares(units.alpha[unit] * own, nothing, units.alpha * units.replacement_cost * units.closely_margined)
    own = trades.add_on
    if found.method == "mtm":
        gross = rules.mark_to_market.gross_share
        value, net_to_gross = trades.market_value * (units.market_value > 0)[unit], units.net_to_gross[unit]
        per_ratio = (1 - gross) * ratio(units.add_on, units.gross_replacement_cost)[unit]
        own = (
            value
            + (gross + (1 - gross) * net_to_gross) * own
            + per_ratio * (value - net_to_gross * trades.positive_value)
        )
    exposed = units.ead > 0
    return Shares(own * exposed[unit], -units.collateral_held * exposed, nothing)


def _sa_ccr(found: Workings, rules: RuleSet, settings: Settings) -> Shares:
    assert found.add_ons and found.unmargined_add_ons
    trades, units, unit, full = found.trades, found.units, found.trades.unit, found.method == "sa-ccr"
    margined = units.margin_formula & ~units.cap_binds
    value, cost, terms = units.market_value, units.replacement_cost, units.threshold + units.mta
    on_terms = margined & ~units.shared & (cost > 0) & (value - units.collateral < terms - units.nica)
    if not full:
        on_terms |= margined & units.closely_margined
    by_value = (cost > 0) & ~on_terms
    threshold = terms * on_terms
    collateral = cost - value * by_value - threshold

    by_surplus, by_add_on = np.zeros(len(units)), units.multiplier
    if full:
        floor = rules.sa_ccr.multiplier_floor
        offset = np.where(margined, units.collateral, units.multiplier_collateral)
        by_surplus = (units.multiplier - floor) / (2 * (1 - floor)) * ((value < offset) & (units.add_on > 0))
        by_add_on = units.multiplier - ratio((value - offset) * by_surplus, units.add_on)
        collateral = collateral - offset * by_surplus
    correlations = rules.sa_ccr.bucket_correlations if full and settings.rate_buckets == "offset" else None
    add_on = np.where(
        margined[unit],
        trades.effective_notional * _per_notional(found.add_ons, trades.bucket, correlations),
        trades.unmargined_notional * _per_notional(found.unmargined_add_ons, trades.bucket, correlations),
    )
    own = trades.market_value * (by_value + by_surplus)[unit] + add_on * by_add_on[unit]
    return Shares(units.alpha[unit] * own, units.alpha * collateral, units.alpha * threshold)


def _per_notional(add_ons: AddOns, bucket: np.ndarray, correlations: list[float] | None) -> Floats:
    """The derivative of the aggregate add-on by each trade's effective notional."""
    positions, hedging_sets = add_ons.positions, add_ons.hedging_sets.take(add_ons.positions.hedging_set)
    slope = np.sign(positions.add_on)
    if "systematic" in positions:
        rho = positions.correlation
        slope = ratio(rho * hedging_sets.systematic + (1 - rho**2) * positions.add_on, hedging_sets.add_on)
    buckets = np.column_stack([positions.bucket_1, positions.bucket_2, positions.bucket_3])
    by_bucket = np.sign(buckets)
    if correlations:
        near, far = correlations
        matrix = np.array([[1, near, far], [near, 1, near], [far, near, 1]])
        by_bucket = ratio(buckets @ matrix, positions.effective_notional[:, None])
    by_bucket = np.where(positions.is_rates[:, None], by_bucket, 1.0)
    per_position = slope * positions.hedging_set_factor * positions.supervisory_factor
    return np.asarray(per_position[add_ons.position] * by_bucket[add_ons.position, bucket])
