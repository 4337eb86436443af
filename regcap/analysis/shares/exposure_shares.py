"""Euler shares of exposure: each trade's size times the derivative of its netting set's exposure by that size.

Every method's exposure doubles when its trades, collateral and thresholds all double, so the shares add up exactly.
"""

from dataclasses import dataclass

import numpy as np

from regcap.book.settings import Settings
from regcap.exposure.results import (
    FullResult,
    MethodResult,
    MtmResult,
    Oem2013Result,
    OemResult,
    SaCcrResult,
    SimplifiedResult,
)
from regcap.exposure.tables.per_trade import Units2013
from regcap.exposure.tables.sa_ccr import AddOns, FullUnits, SaCcrUnits
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, ratio


@dataclass(frozen=True)
class Shares:
    trades: Floats
    collateral: Floats  # of each unit
    threshold: Floats


def exposure_shares(found: MethodResult, rules: RuleSet, settings: Settings) -> Shares:
    match found:
        case FullResult():
            correlations = rules.sa_ccr.bucket_correlations if settings.rate_buckets == "offset" else None
            return _full_sa_ccr(found, rules.sa_ccr.multiplier_floor, correlations)
        case SimplifiedResult():
            return _simplified_sa_ccr(found)
        case OemResult():
            return _original_exposure(found)
        case MtmResult():
            own = _mark_to_market(found, rules.mark_to_market.gross_share)
            posted = found.units.posted_claim * (found.units.replacement_cost > 0)
            return _net_of_collateral(own, found.trades.unit, found.units, posted)
        case Oem2013Result():
            return _net_of_collateral(found.trades.add_on, found.trades.unit, found.units)
    raise TypeError(f"{type(found).__name__} has no Euler shares")


def _original_exposure(found: OemResult) -> Shares:
    trades, units, unit = found.trades, found.units, found.trades.unit
    by_value = (units.market_value > 0) & ~units.closely_margined
    own = trades.market_value * by_value[unit] + trades.add_on * units.margin_factor[unit]
    threshold = units.alpha * units.replacement_cost * units.closely_margined
    return Shares(units.alpha[unit] * own, np.zeros(len(units)), threshold)


def _mark_to_market(found: MtmResult, gross: float) -> Floats:
    """Through the replacement cost, the add-on and the net-to-gross ratio."""
    trades, units, unit = found.trades, found.units, found.trades.unit
    value, net_to_gross = trades.market_value * (units.market_value > 0)[unit], units.net_to_gross[unit]
    per_ratio = (1 - gross) * ratio(units.add_on, units.gross_replacement_cost)[unit]
    add_on = (gross + (1 - gross) * net_to_gross) * trades.add_on
    cost = trades.market_value * (units.replacement_cost > 0)[unit]
    return cost + add_on + per_ratio * (value - net_to_gross * trades.positive_value)


def _net_of_collateral(own: Floats, unit: Ints, units: Units2013, posted: Floats | float = 0.0) -> Shares:
    exposed = units.ead > 0
    return Shares(own * exposed[unit], (posted - units.collateral_held) * exposed, np.zeros(len(units)))


def _full_sa_ccr(found: FullResult, floor: float, correlations: list[float] | None) -> Shares:
    trades, units, unit = found.trades, found.units, found.trades.unit
    by_value, collateral, threshold = _replacement_cost(units, _uncalled_binds(units))
    offset = np.where(_margined(units), units.collateral, units.multiplier_collateral)
    by_surplus, by_add_on = _potential_exposure(units, offset, floor)
    own = trades.market_value * (by_value + by_surplus)[unit] + _add_on(found, correlations) * by_add_on[unit]
    return Shares(units.alpha[unit] * own, units.alpha * (collateral - offset * by_surplus), units.alpha * threshold)


def _simplified_sa_ccr(found: SimplifiedResult) -> Shares:
    trades, units, unit = found.trades, found.units, found.trades.unit
    on_terms = _uncalled_binds(units) | (_margined(units) & units.closely_margined)
    by_value, collateral, threshold = _replacement_cost(units, on_terms)
    own = trades.market_value * by_value[unit] + _add_on(found, None) * units.multiplier[unit]
    return Shares(units.alpha[unit] * own, units.alpha * collateral, units.alpha * threshold)


def _margined(units: SaCcrUnits) -> Mask:
    return units.margin_formula & ~units.cap_binds


def _uncalled_binds(units: SaCcrUnits) -> Mask:
    """The replacement cost is TH + MTA - NICA."""
    is_larger = units.market_value - units.collateral < units.threshold + units.mta - units.nica
    return _margined(units) & ~units.shared & (units.replacement_cost > 0) & is_larger


def _replacement_cost(units: SaCcrUnits, on_terms: Mask) -> tuple[Mask, Floats, Floats]:
    """Whether it follows the market value, and the shares of the collateral and the threshold."""
    by_value, threshold = (units.replacement_cost > 0) & ~on_terms, (units.threshold + units.mta) * on_terms
    return by_value, units.replacement_cost - units.market_value * by_value - threshold, threshold


def _potential_exposure(units: FullUnits, offset: Floats, floor: float) -> tuple[Floats, Floats]:
    """Its derivatives by the market value less the collateral `offset`, and by the add-on."""
    by_surplus = (units.multiplier - floor) / (2 * (1 - floor)) * ((units.market_value < offset) & (units.add_on > 0))
    return by_surplus, units.multiplier - ratio((units.market_value - offset) * by_surplus, units.add_on)


def _add_on(found: SaCcrResult, correlations: list[float] | None) -> Floats:
    """Each trade's share, on the side that gave the exposure."""
    trades = found.trades
    return np.where(
        _margined(found.units)[trades.unit],
        trades.effective_notional * _per_notional(found.add_ons, trades.bucket, correlations),
        trades.unmargined_notional * _per_notional(found.unmargined_add_ons, trades.bucket, correlations),
    )


def _per_notional(add_ons: AddOns, bucket: Ints, correlations: list[float] | None) -> Floats:
    """The derivative of the aggregate add-on by each trade's effective notional."""
    positions, hedging_sets = add_ons.positions, add_ons.hedging_sets.take(add_ons.positions.hedging_set)
    slope = np.sign(positions.add_on)
    if positions.systematic is not None:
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
