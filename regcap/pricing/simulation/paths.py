"""Paths that are never stored: they come a run of times at once, and the same key draws them again.

A Brownian motion is first drawn at 32 even times up to a horizon, largest principal component first, which is where
Sobol's points do most good. A Brownian bridge then fills in the times that are asked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from regcap.pricing.market.assets import Market, State
from regcap.pricing.simulation.sampling import generator, normals, quick_normals
from regcap.table import Floats, Ints

_PIERS = 32  # the times between which a path is bridged


def reach(last: float) -> float:
    """The horizon for paths that end at `last`. It is coarse, so that many netting sets share one."""
    return float(2 ** np.ceil(np.log2(max(last, 1e-9))))


@lru_cache(maxsize=6)
def piers(key: tuple[int, ...], drivers: int, paths: int, scramble: int) -> NDArray[np.float32]:
    """Times by drivers by paths: standard Brownian motions at even times from 0 to 1."""
    angles = (np.arange(_PIERS) + 0.5) * np.pi / (_PIERS + 0.5)
    scale = np.sqrt(_PIERS * (2 * _PIERS + 1)) * np.sin(angles / 2)
    components = np.sin(np.outer(np.arange(_PIERS + 1), angles)) / scale
    drawn = normals(generator(*key), _PIERS * drivers, paths, scramble).reshape(_PIERS, drivers * paths)
    return np.asarray(components @ drawn, dtype=np.float32).reshape(_PIERS + 1, drivers, paths)


@dataclass(frozen=True)
class Paths:
    market: Market
    times: Floats  # from zero
    size: int
    key: tuple[int, ...]  # the seed, the stream and the block
    scramble: int = 0  # paths to a Sobol scramble; zero for pseudo-random numbers
    # A path visits these times without going on from them, so they change nothing at any other time.
    asides: frozenset[float] = frozenset()
    horizon: float | None = None
    longest_step: float = 0.25
    run: int = 32  # times to a state. It changes no figure

    def __iter__(self) -> Iterator[State]:
        market, random, drivers = self.market, generator(*self.key, 0), len(self.market.drivers)
        last, width = market.today(self.size), drivers + market.further_variates(self.longest_step)
        spare = np.zeros((0, width, self.size))
        for first in range(0, len(self.times), self.run):
            times = self.times[first : first + self.run]
            goes_on = np.array([time not in self.asides for time in times.tolist()])
            # Rows count from `last`. An aside borrows the variates of the step that it lies in.
            reached = np.maximum.accumulate(np.append(0, np.arange(1, len(times) + 1) * goes_on))
            parents, steps = reached[:-1], np.cumsum(goes_on) - goes_on
            fresh = quick_normals(random, steps[-1] + 1 - len(spare), width * self.size)
            drawn = np.concatenate([spare, fresh.reshape(len(fresh), width, self.size)])
            moves, spare = drawn if goes_on.all() else drawn[steps], drawn[goes_on.sum() :]
            brownian = self._bridged(last, times, parents, moves[:, :drivers])
            np.subtract(brownian[1:], brownian[parents], out=moves[:, :drivers])
            factors = market.follow(
                last, times, parents, moves, lambda time: generator(*self.key, 1, round(time * 1e9))
            )
            whole = State(market, np.append(last.times, times), factors, brownian)
            last = whole.take(slice(reached[-1], reached[-1] + 1))
            yield whole.take(slice(1, None))

    def _bridged(self, start: State, times: Floats, parents: Ints, variates: Floats) -> Floats:
        """The drivers at `start` and then at `times`. Each lies between its parent, or a later pier, and the next."""
        horizon, steps = self.horizon or reach(self.times[-1]), np.arange(len(times))
        gap, since = horizon / _PIERS, np.append(start.times, times)[parents]
        pier = np.clip(np.ceil(times / gap).astype(int), 1, _PIERS)
        opens, closes = np.maximum(since, (pier - 1) * gap), pier * gap
        share = (times - opens) / (closes - opens)
        weights = np.zeros((len(times), _PIERS + 1))
        weights[steps, pier], weights[steps, pier - 1] = share, (1 - share) * (opens > since)
        near = slice(pier[0] - 1, pier[-1] + 1)
        known = piers(self.key, len(self.market.drivers), self.size, self.scramble)[near]
        brownian = np.empty((1 + len(times), *variates.shape[1:]))
        brownian[0] = start.brownian[0]
        np.multiply(np.sqrt(share * np.maximum(closes - times, 0))[:, None, None], variates, out=brownian[1:])
        brownian[1:] += np.tensordot(np.sqrt(horizon) * weights[:, near], known, 1)
        for step in np.flatnonzero(opens == since).tolist():
            brownian[step + 1] += (1 - share[step]) * brownian[parents[step]]
        return brownian
