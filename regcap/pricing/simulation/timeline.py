"""The dates on which a netting set's exposure is measured, and the further times that its paths must visit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regcap.pricing.market.assets import Asset
from regcap.pricing.products.contracts import Contracts
from regcap.pricing.products.schedules import snapped
from regcap.table import Floats, groups, lookup

JUST_AFTER = 0.001  # years: exposure on a payment date is taken before the payment, so a jump needs a second date
FEW_EVENTS, FEW_MARGINED_EVENTS = 64, 160  # a set with more is busy, and is not measured on them all
_LARGE, _LARGE_LATE = 1 / 50, 1 / 12  # of all its payments, or of its first year's; and of those still to come
_LONGEST_TILE = 0.125  # years
_VERY_BUSY, _LONG = 640, 4.0  # dates, and their mean in years: beyond both, no one payment matters with no margin
_FIRST_YEAR = np.concatenate([np.array([0, 0.25, 1, 2, 3, 6]) / 48, np.arange(1, 12) / 12])


def _steps(*runs: tuple[float, int, float]) -> Floats:
    """Each run says from when, how many and how long."""
    return np.concatenate([start + np.arange(count) * step for start, count, step in runs])


# Five steps of 5/24 fall at five even points of a quarter, a half year or a year, so they neither keep hitting coupon
# dates nor keep missing them.
_GRIDS = {
    "usual": np.union1d(_FIRST_YEAR, _steps((1, 4000, 0.25))),
    "busy": _steps((0, 2, 0.005), (0.02, 49, 0.02), (1, 50, 0.04), (3, 48, 5 / 48), (8, 5000, 5 / 24)),
    "very busy": np.union1d(_FIRST_YEAR, _steps((1, 5000, 5 / 24))),
}


@dataclass(frozen=True)
class Timeline:
    dates: Floats
    fixings: Floats  # where a floating rate may fix: the regular grid, where a volatility changes, and `own_fixings`
    own_fixings: Floats
    lag: float  # the margin period of risk
    grid: str
    is_busy: bool
    own_dates: Floats  # those of `dates` that come from its trades, and not from the grid
    # Each path makes the payments of these dates early or late, by up to half a `tile`. A date then stands for all the
    # days around it, so no spike is missed, nor the way in which two overlap.
    staggered: Floats
    tile: float

    @cached_property
    def calls(self) -> Floats:
        """For each date, when its collateral was called; blank if today's balance still stands."""
        earlier = snapped(self.dates - self.lag)
        return np.where((earlier > 0) & (self.lag > 0), earlier, np.nan)

    @cached_property
    def times(self) -> Floats:
        return np.unique(np.concatenate([self.dates, self.fixings, np.nan_to_num(self.calls)]))


def timeline(
    contracts: Contracts,
    assets: Mapping[str, Asset],
    life: float,
    lag: float,
    lingers: bool,
    steps_per_year: int | None,
) -> Timeline:
    """Of one netting set: a regular grid, its last day, and the payments that matter to it.

    An even grid is taken as it is, except under margin, where it would hit or miss each spike by chance.
    """
    every = contracts.events[contracts.events > 0]
    events = paid = every if lag or not steps_per_year else every[:0]
    is_busy = len(events) > (FEW_MARGINED_EVENTS if lag else FEW_EVENTS)
    is_very_busy = len(every) > _VERY_BUSY and every.mean() > _LONG
    grid = "even" if steps_per_year else "usual" if not is_busy else "very busy" if is_very_busy else "busy"
    regular, horizon = _regular(grid, life + lag, steps_per_year or 1), float(snapped(np.array(life + lag)))
    staggered, tile = every[:0], 0.0
    if is_busy and lag:  # margin periods laid end to end, so that each date's collateral is called on another
        tile = lag / 2 ** max(np.ceil(np.log2(lag / _LONGEST_TILE)), 0)
        regular = np.append(np.arange(horizon / tile) * tile, regular if steps_per_year else _FIRST_YEAR[:3])
        (paid, staggered), events = _staggered(contracts, 1 + lag, life - lag), every[:0]
    elif is_busy:
        paid, events = _largest(contracts, assets)

    def within(*parts: Floats | list[float]) -> Floats:
        times = np.unique(snapped(np.concatenate([[], *map(np.ravel, parts)])))
        return np.asarray(times[(times >= 0) & (times <= horizon)])

    # A payment leaves a spike, which lasts until the collateral has caught up. Below a minimum transfer it `lingers`.
    around = np.array([0, JUST_AFTER, lag, lag + JUST_AFTER, *[2 * lag, 3 * lag] * (lingers and not tile)])
    own_dates = within(np.add.outer([*paid, life], around))
    # A swap that has been entered must not pay before the next simulated time.
    exercises = [[*right.exercises, right.pay[right.pay > right.exercises[-1]].min()] for right in contracts.rights]
    shared = within(regular, *(assets[name].rates.knots for name in {next(iter(assets)), *contracts.assets}))
    own = np.setdiff1d(within(events if _has_fixings(contracts) else [], *exercises), shared)
    dates = within(regular, own_dates, around if lag else [])
    return Timeline(dates, np.union1d(shared, own), own, lag, grid, is_busy, own_dates, staggered, tile)


def _regular(grid: str, horizon: float, steps_per_year: int) -> Floats:
    """From today to the grid's first date that is not before the horizon."""
    dates = np.arange(horizon * steps_per_year + 2) / steps_per_year if grid == "even" else _GRIDS[grid]
    return snapped(dates[: np.searchsorted(dates, horizon - 1e-9) + 1])


def joined(lines: Sequence[Timeline]) -> Timeline:
    """Of netting sets that have the same grid, margin period and `own_fixings`."""
    if len(lines) == 1:
        return lines[0]
    dates, fixings = np.concatenate([line.dates for line in lines]), np.concatenate([line.fixings for line in lines])
    return replace(lines[0], dates=np.unique(dates), fixings=np.unique(fixings))


def _has_fixings(contracts: Contracts) -> bool:
    """Forwards and options alone are worth the same whatever happened before."""
    claims = contracts.claims
    return bool(contracts.rights or len(contracts.caplets) or (claims.start < claims.pay).any())


def _staggered(contracts: Contracts, first: float, last: float) -> tuple[Floats, Floats]:
    """The payment dates that must be measured; and the rest, which lie between those two and pay only claims.

    Effective EE is a running maximum over the first year, in which a spike of one day counts in full.
    """
    others = [contracts.options.expiry, contracts.caplets.pay, contracts.stand_ins.maturity]
    others += [right.exercises for right in contracts.rights if right.is_cash_settled]
    dates = np.unique(np.concatenate([contracts.claims.pay, *(right.pay for right in contracts.rights), *others]))
    may_move = (dates > first) & (dates < last) & ~np.isin(dates, np.concatenate(others))
    return dates[~may_move], dates[may_move]


def _largest(contracts: Contracts, assets: Mapping[str, Asset]) -> tuple[Floats, Floats]:
    """The dates of a set's large payments; and the dates on which their rates fix.

    A payment's size is its amount and a rough allowance: 1% on a rate or a cap, 5% on a leg, 10% on an option.
    """
    spots = {name: asset.spot for name, asset in assets.items()}
    claims, options, caplets, rights = contracts.claims, contracts.options, contracts.caplets, contracts.rights
    start = np.concatenate(
        [np.minimum(claims.start, claims.pay), options.expiry, caplets.start, *(right.start for right in rights)]
    )
    pay = np.concatenate([claims.pay, options.expiry, caplets.pay, *(right.pay for right in rights)])
    amount = np.concatenate(
        [
            claims.amount * lookup(claims.asset, spots),
            0.1 * options.units * lookup(options.asset, spots),
            0.01 * caplets.units * (caplets.pay - caplets.start) * lookup(caplets.asset, spots),
            *(right.side * right.amount * spots[right.asset] for right in rights),
        ]
    )
    dates, date = np.unique(pay, return_inverse=True)
    leg, first = groups(date[: len(claims)], claims.asset.codes)
    legs = np.bincount(date[first], np.abs(np.bincount(leg, amount[: len(claims)])), len(dates))
    size = np.abs(np.bincount(date, amount)) + 0.05 * legs + 0.01 * np.abs(np.bincount(date, amount * (pay - start)))
    large, early = size > _LARGE * size.sum(), size * (dates <= 1)
    late = size > _LARGE_LATE * np.cumsum(size[::-1])[::-1]
    return dates[large | late | (early > _LARGE * early.sum())], start[large[date] & (start < pay)]
