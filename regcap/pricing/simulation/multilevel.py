"""Multilevel Monte Carlo over time (Boros 2019, section 2.1.2), for one netting set with no margin.

Level 0 takes both ends of its life on every path. Each further level adds the midpoints on fewer paths, and estimates
only how far they lie from their two neighbours. All dates share their normal variates, so that gap has little noise.
"""

from itertools import pairwise

import numpy as np

from regcap.pricing.market.assets import Market, State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation.paths import Stream, generator
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.tally import Estimates, Tally, sample_mean
from regcap.table import Floats

_THINNING = 2**-1.5
_FEWEST = 16  # paths on a level
_PROFILES = ("ee", "ene", "discounted_ee", "discounted_ene")


def level_paths(paths: int, steps: int) -> list[int]:
    return [min(max(round(paths * _THINNING**level), _FEWEST), paths) for level in range(steps.bit_length())]


def simulate(plan: Plan, block: int, size: int) -> Estimates:
    steps = len(plan.batch.timeline.dates) - 1
    counts = level_paths(size, steps)
    random = generator(plan.request.seed, Stream.EXPOSURE, plan.batch.number, block)
    normals, valuation = random.standard_normal((len(plan.market.random), size)), plan.valuation(size)
    strata = [(low, high) for high, low in pairwise([*counts, 0]) if high > low]

    def estimate(shares: Floats) -> Floats:
        """The paths that reach the same level are alike and independent, which gives an honest error."""
        parts = [sample_mean(shares[..., a:b])[1] * ((b - a) / size) ** 2 for a, b in strata if b - a > 1]
        return np.array([shares.mean(axis=-1), sum(parts)])

    tally = Tally(plan.batch, not plan.shift, estimate)

    def exposures(date: int, level: int) -> Floats:
        return _exposures(plan, valuation, date, normals[:, : counts[level]], random)

    def between(first: int, last: int, sampled: Floats, shares: Floats, level: int) -> None:
        """Tally the dates between two others, in order. An estimate is the plain mean of the paths' `shares`."""
        if last - first > 1:
            middle, count = (first + last) // 2, counts[level]
            own, share = exposures(middle, level), shares.mean(axis=0)
            left, right = sampled[..., :count]
            share[..., :count] += (own - (left + right) / 2) * size / count
            between(first, middle, np.array([left, own]), np.array([shares[0], share]), level + 1)
            tally.add(middle, **dict(zip(_PROFILES, share, strict=True)))
            between(middle, last, np.array([own, right]), np.array([share, shares[1]]), level + 1)

    ends = np.array([exposures(0, 0), exposures(steps, 0)])
    tally.add(0, **dict(zip(_PROFILES, ends[0], strict=True)))
    between(0, steps, ends, ends, 1)
    tally.add(steps, **dict(zip(_PROFILES, ends[1], strict=True)))
    return tally.estimates()


def _exposures(plan: Plan, valuation: Valuation, date: int, normals: Floats, random: np.random.Generator) -> Floats:
    time = plan.batch.timeline.dates[date]
    *before, state = _bridge(plan.market, np.union1d([0, time], valuation.needs(time)), normals, random)
    valuation.restart(normals.shape[1])
    for past in before:
        valuation.observe(past)
    net = valuation.values(state) - plan.batch.margin.held(None)
    sides = np.maximum([net, -net], 0)
    return np.concatenate([sides, sides * state.discount])


def _bridge(market: Market, times: Floats, normals: Floats, random: np.random.Generator) -> list[State]:
    """A path through `times` that ends where one step on `normals` does: any path, bent by regression on its end."""
    states = [market.today(normals.shape[1])]
    if len(times) == 1:
        return states
    target = market.step(states[0], times[-1], random, normals)
    for time in times[1:]:
        states.append(market.step(states[-1], time, random))
    shape, root = target.factors.shape, market.noise(times[-1])[1]
    miss = (target.factors - states[-1].factors).reshape(-1, shape[2])[market.random]
    scale = np.linalg.norm(root, axis=1)[:, None]
    pull = np.linalg.pinv((root / scale) @ (root / scale).T, hermitian=True) @ (miss / scale) / scale
    for state in states[1:-1]:
        own = market.noise(state.time)[1]
        spread = np.zeros((*shape[:2], len(own)))
        spread.reshape(shape[0] * shape[1], -1)[market.random] = own
        with_end = market.carried(spread, times[-1] - state.time).reshape(shape[0] * shape[1], -1)[market.random]
        state.factors.reshape(-1, shape[2])[market.random] += own @ with_end.T @ pull
    return [*states[:-1], target]
