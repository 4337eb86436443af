"""Multilevel Monte Carlo over time (Boros 2019, section 2.1.2), for one netting set with no margin.

Level 0 takes both ends of its life on every path. Each further level adds the midpoints on fewer paths, and estimates
only how far they lie from their two neighbours. All dates share their normal variates, so that gap has little noise.
"""

import numpy as np

from regcap.pricing.market.assets import Market, State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation import sampling
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.sampling import Sample, Stream, generator
from regcap.pricing.simulation.tally import PROFILES, Tally
from regcap.table import Floats

_THINNING = 2**-1.5
_FEWEST = 16  # paths on a level, and one of each scramble


def level_paths(paths: int, steps: int, scrambles: int = 1) -> list[int]:
    fewest = max(_FEWEST, scrambles)
    return [min(max(round(paths * _THINNING**level), fewest), paths) for level in range(steps.bit_length())]


def simulate(plan: Plan, block: int, sample: Sample) -> Tally:
    steps, scrambles = len(plan.batch.timeline.dates) - 1, len(sample.sizes)
    counts, scramble = level_paths(sample.paths, steps, scrambles), np.arange(sample.paths) % scrambles
    random, valuation = generator(*plan.key(Stream.EXPOSURE, block), 0, 0), plan.valuation(sample)
    normals, tally = _normals(plan, sample, random), Tally(sample, plan.batch.dates.shape)

    def exposures(date: int, level: int) -> Floats:
        return _exposures(plan, valuation, date, normals[:, : counts[level]], random)

    def means(values: Floats) -> Floats:
        own = scramble[: values.shape[-1]]
        return np.array([np.bincount(own, each[0]) for each in values]) / np.bincount(own)

    def record(date: int, estimates: Floats) -> None:
        tally.add((np.array([0]), np.array([date])), **dict(zip(PROFILES, estimates * sample.sizes, strict=True)))

    def between(first: int, last: int, sampled: Floats, estimates: Floats, level: int) -> None:
        """Tally the dates between two others, given the paths and each scramble's estimates at those two."""
        if last - first > 1:
            middle = (first + last) // 2
            own, (left, right) = exposures(middle, level), sampled[..., : counts[level]]
            estimate = estimates.mean(axis=0) + means(own - (left + right) / 2)
            record(middle, estimate)
            between(first, middle, np.array([left, own]), np.array([estimates[0], estimate]), level + 1)
            between(middle, last, np.array([own, right]), np.array([estimate, estimates[1]]), level + 1)

    ends = np.array([exposures(0, 0), exposures(steps, 0)])
    record(0, means(ends[0]))
    record(steps, means(ends[1]))
    between(0, steps, ends, np.array([means(each) for each in ends]), 1)
    return tally


def _normals(plan: Plan, sample: Sample, random: np.random.Generator) -> Floats:
    """The scrambles take turns, so that a level's first few paths hold some of each."""
    factors, count, size = len(plan.market.random), len(sample.sizes), sample.scramble
    drawn = sampling.normals(random, factors, count * size, size if plan.request.sampling == "sobol" else 0)
    return drawn.reshape(factors, count, size).swapaxes(1, 2).reshape(factors, count * size)[:, : sample.paths]


def _exposures(plan: Plan, valuation: Valuation, date: int, normals: Floats, random: np.random.Generator) -> Floats:
    time = plan.batch.timeline.dates[date]
    state = _bridge(plan.market, np.union1d([0, time], valuation.needs(time)), normals, random)
    valuation.restart(normals.shape[1])
    valuation.observe(state)
    state = state.take(slice(-1, None))
    net = valuation.values(state)[0] - plan.batch.margin.independent - plan.batch.margin.variation
    sides = np.maximum([net, -net], 0)
    return np.concatenate([sides, sides * state.discount])


def _bridge(market: Market, times: Floats, normals: Floats, random: np.random.Generator) -> State:
    """A path through `times` that ends where one step on `normals` does: any path, bent by regression on its end."""
    states = [market.today(normals.shape[1])]
    if len(times) == 1:
        return states[0]
    target = market.step(states[0], times[-1], normals)
    for time in times[1:]:
        states.append(market.step(states[-1], time, random.standard_normal(normals.shape)))
    shape, root = target.factors.shape[1:], market.noise(times[-1])[1]
    miss = (target.factors - states[-1].factors).reshape(-1, shape[2])[market.random]
    scale = np.linalg.norm(root, axis=1)[:, None]
    pull = np.linalg.pinv((root / scale) @ (root / scale).T, hermitian=True) @ (miss / scale) / scale
    for state, time in zip(states[1:-1], times[1:-1], strict=True):
        own = market.noise(time)[1]
        spread = np.zeros((*shape[:2], len(own)))
        spread.reshape(shape[0] * shape[1], -1)[market.random] = own
        with_end = market.carried(spread, times[-1] - time).reshape(shape[0] * shape[1], -1)[market.random]
        state.factors.reshape(-1, shape[2])[market.random] += own @ with_end.T @ pull
    factors = np.concatenate([state.factors for state in (*states[:-1], target)])
    return State(market, times, factors, np.zeros((len(times), 0, shape[2])))
