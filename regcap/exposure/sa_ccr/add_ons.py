"""From effective notionals to each hedging set's add-on (CRR Art 280a to 280f; CRE52.56 to 52.73)."""

from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Positions, Trades
from regcap.exposure.tables.sa_ccr import (
    AddOns,
    HedgingSetAddOn,
    HedgingSets,
    NetPositions,
    PositionAddOn,
    SaCcrTrades,
    SupervisedDrivers,
)
from regcap.table import Floats, Ints, changed, filled, groups, sum_by


@dataclass(frozen=True)
class Offsets:
    """What offsets within a hedging set, beyond the trades of one position."""

    bucket_correlations: list[float] | None  # without them, the maturity buckets of rates do not
    entities: bool


@dataclass(frozen=True)
class Netting:
    """Which trades net."""

    position: Ints  # of each trade
    hedging_set: Ints  # of each position
    unit: Ints  # of each hedging set
    positions: SupervisedDrivers
    hedging_sets: SupervisedDrivers
    units: int


def known_positions(book: Book) -> Positions | None:
    """The book's pairs of netting set and driver, unless a set has several margin groups."""
    return book.positions if len(book.margin_groups) == len(book.netting_sets) else None


def both_add_ons(
    trades: SaCcrTrades,
    drivers: SupervisedDrivers,
    known: Positions | None,
    unit: Ints,
    margining: Floats,
    offsets: Offsets,
) -> tuple[AddOns, AddOns]:
    """As the trades are margined, and as if none were. `unit` and `margining` are given for each margin group."""
    subset = margining_subsets(unit, margining)
    net = netting(trades, drivers, known, unit, subset)
    add_ons = aggregate(net, trades.effective_notional, trades.bucket, offsets)
    if not filled(margining).any():
        return add_ons, add_ons
    whole = net if subset is unit else netting(trades, drivers, known, unit, unit)
    return add_ons, aggregate(whole, trades.unmargined_notional, trades.bucket, offsets)


def margining_subsets(unit: Ints, margining: Floats) -> Ints:
    """Within a unit, trades net only with those that are margined alike (CRR Art 274(4); CRE52.74)."""
    if len(unit) == unit.max(initial=-1) + 1:
        return unit
    return groups(unit, np.unique(np.nan_to_num(margining), return_inverse=True)[1])[0]


def netting(trades: Trades, drivers: SupervisedDrivers, known: Positions | None, unit: Ints, subset: Ints) -> Netting:
    """Positions and hedging sets within each subset (CRR Art 277a). The `known` ones serve if no drivers merge."""
    if known is not None and drivers.netting_key.max(initial=-1) + 1 == len(drivers):
        position, group, driver = trades.position, known.set, known.driver
    else:
        position, first = groups(subset[trades.group], drivers.netting_key[trades.driver])
        group, driver = trades.group[first], trades.driver[first]
    hedging_set, first = groups(subset[group], drivers.hedging_key[driver])
    units = int(unit.max(initial=-1)) + 1
    return Netting(position, hedging_set, unit[group[first]], drivers.take(driver), drivers.take(driver[first]), units)


def aggregate(net: Netting, notional: Floats, bucket: Ints, offsets: Offsets) -> AddOns:
    """The aggregate add-on is the plain sum over hedging sets (CRR Art 278)."""
    positions = position_add_ons(net, notional, bucket, offsets.bucket_correlations)
    positions, hedging_sets = (correlated_add_ons if offsets.entities else absolute_add_ons)(positions, net.unit)
    total = sum_by(net.unit, hedging_sets.add_on, net.units)
    return AddOns(net.position, positions, HedgingSets.joined(net.hedging_sets, hedging_sets), total)


def position_add_ons(net: Netting, notional: Floats, bucket: Ints, correlations: list[float] | None) -> NetPositions:
    """The supervisory factor times the net effective notional (CRR Art 280 to 280f)."""
    drivers, rates = net.positions, np.flatnonzero(net.positions.is_rates)
    short, medium, long = sum_by(net.position * 3 + bucket, notional, 3 * len(drivers)).reshape(-1, 3).T
    effective = short + medium + long
    effective[rates] = across_buckets(short[rates], medium[rates], long[rates], correlations)
    found = PositionAddOn(
        hedging_set=net.hedging_set,
        bucket_1=short,
        bucket_2=medium,
        bucket_3=long,
        effective_notional=effective,
        add_on=drivers.hedging_set_factor * drivers.supervisory_factor * effective,
    )
    return NetPositions.joined(drivers, found)


def across_buckets(d1: Floats, d2: Floats, d3: Floats, correlations: list[float] | None) -> Floats:
    """The effective notional of an interest-rate hedging set (CRR Art 280a(3); CRE52.57)."""
    if not correlations:
        return np.asarray(np.abs(d1) + np.abs(d2) + np.abs(d3))
    near, far = correlations
    return np.sqrt(np.maximum(d1**2 + d2**2 + d3**2 + 2 * (near * d2 * (d1 + d3) + far * d1 * d3), 0))


def correlated_add_ons(positions: NetPositions, unit: Ints) -> tuple[NetPositions, HedgingSetAddOn]:
    """Entities offset through one common factor (CRR Art 280c(3), 280d(3), 280e(4))."""
    rho, add_on = positions.correlation, positions.add_on
    common, own = rho * add_on, add_on**2 * (1 - rho**2)
    systematic, idiosyncratic = (sum_by(positions.hedging_set, part, len(unit)) for part in (common, own))
    total = np.sqrt(systematic**2 + idiosyncratic)
    hedging_sets = HedgingSetAddOn(unit=unit, systematic=systematic, idiosyncratic=idiosyncratic, add_on=total)
    return changed(positions, systematic=common, idiosyncratic=own), hedging_sets


def absolute_add_ons(positions: NetPositions, unit: Ints) -> tuple[NetPositions, HedgingSetAddOn]:
    """In the simplified approach they do not offset (CRR Art 281(2))."""
    absolute, zero = np.abs(positions.add_on), np.zeros(len(unit))
    total = sum_by(positions.hedging_set, absolute, len(unit))
    hedging_sets = HedgingSetAddOn(unit=unit, systematic=zero, idiosyncratic=zero, add_on=total)
    return changed(positions, absolute_add_on=absolute), hedging_sets
