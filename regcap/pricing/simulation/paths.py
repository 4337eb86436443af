"""Paths that are never stored: each step has its own generator, so any of them can be drawn again.

A Brownian motion is first drawn at 32 even times up to a horizon, largest principal component first, which is where
Sobol's points do most good. A Brownian bridge then fills in the times that are asked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from regcap.pricing.market.assets import Market, State
from regcap.pricing.simulation.sampling import generator, normals
from regcap.table import Floats

_PIERS = 32  # the times between which a path is bridged


def reach(last: float) -> float:
    """The horizon for paths that end at `last`. It is coarse, so that many netting sets share one."""
    return float(2 ** np.ceil(np.log2(max(last, 1e-9))))


def at(time: float) -> int:
    """A time as part of a generator's key."""
    return round(time * 1e9)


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

    def __iter__(self) -> Iterator[State]:
        state = self.market.today(self.size)
        yield state
        for time in self.times[1:].tolist():
            later = self._advance(state, time)
            yield later
            state = state if time in self.asides else later

    def __reversed__(self) -> Iterator[State]:
        assert not self.asides
        return self._backwards(self.market.today(self.size), 0, len(self.times))

    @cached_property
    def _piers(self) -> NDArray[np.float32]:
        return piers(self.key, len(self.market.drivers), self.size, self.scramble)

    def _advance(self, state: State, time: float) -> State:
        horizon, random = self.horizon or reach(self.times[-1]), generator(*self.key, at(time))
        gap, scale = horizon / _PIERS, np.sqrt(horizon)
        pier = min(int(np.ceil(time / gap)), _PIERS)
        opens, closes = max(state.time, (pier - 1) * gap), pier * gap
        brownian = scale * self._piers[pier]
        if time < closes:
            before = state.brownian if opens == state.time else scale * self._piers[pier - 1]
            share = (time - opens) / (closes - opens)
            brownian = before + share * (brownian - before)
            brownian += np.sqrt(share * (closes - time)) * random.standard_normal(brownian.shape)
        return self.market.follow(state, time, brownian, random)

    def _backwards(self, state: State, first: int, stop: int) -> Iterator[State]:
        """By halves, so that n dates need about log2(n) states in memory."""
        if stop - first == 1:
            yield state
            return
        middle, later = (first + stop) // 2, state
        for time in self.times[first + 1 : middle + 1].tolist():
            later = self._advance(later, time)
        yield from self._backwards(later, middle, stop)
        yield from self._backwards(state, first, middle)
