"""Paths that are never stored: each step has its own generator, so any of them can be drawn again."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from regcap.pricing.market.assets import Market, State
from regcap.table import Floats


class Stream(IntEnum):
    """What a set of random numbers is for. A fit is never judged on the paths that made it."""

    EXPOSURE = 0
    EXERCISE = 1
    REGRESSION = 2
    MIGRATION = 3


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@dataclass(frozen=True)
class Paths:
    market: Market
    times: Floats  # from zero
    size: int
    key: tuple[int, ...]  # the seed, the stream and the block

    def __iter__(self) -> Iterator[State]:
        state = self.market.today(self.size)
        yield state
        for step in range(1, len(self.times)):
            state = self._advance(state, step)
            yield state

    def __reversed__(self) -> Iterator[State]:
        return self._backwards(self.market.today(self.size), 0, len(self.times))

    def _advance(self, state: State, step: int) -> State:
        return self.market.step(state, float(self.times[step]), generator(*self.key, step))

    def _backwards(self, state: State, first: int, stop: int) -> Iterator[State]:
        """By halves, so that n dates need about log2(n) states in memory."""
        if stop - first == 1:
            yield state
            return
        middle, later = (first + stop) // 2, state
        for step in range(first + 1, middle + 1):
            later = self._advance(later, step)
        yield from self._backwards(later, middle, stop)
        yield from self._backwards(state, first, middle)
