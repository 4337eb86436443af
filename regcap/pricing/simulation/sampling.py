"""Random numbers in independent scrambles, whose spread gives every standard error."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from regcap.table import Floats, Ints

_SCRAMBLES = 8, 32  # at least so many: the first for few paths, rising to the second
_LARGEST = 4096  # paths in a scramble
_SOBOL_DIMENSIONS = 96  # later ones matter too little to repay their cost


class Stream(IntEnum):
    """What a set of random numbers is for. A fit is never judged on the paths that made it."""

    EXPOSURE = 0
    EXERCISE = 1
    REGRESSION = 2
    MIGRATION = 3
    CALLS = 4
    DELAYS = 5


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@dataclass(frozen=True)
class Sample:
    """Paths in scrambles of one size, a power of two; the last takes what is left."""

    paths: int
    scramble: int

    @classmethod
    def of(cls, paths: int) -> "Sample":
        fewest = int(np.clip(paths // 128, *_SCRAMBLES))
        return cls(int(paths), min(2 ** (int(paths // fewest).bit_length() - 1), _LARGEST))

    @cached_property
    def starts(self) -> Ints:
        return np.arange(0, self.paths, self.scramble)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=self.paths)

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(start, start + self.scramble) for start in self.starts.tolist()]

    def blocks(self, most: int) -> list["Sample"]:
        """Whole scrambles, shared evenly among blocks of about `most` paths or fewer."""
        parts = np.array_split(self.sizes, min(-(-self.paths // most), len(self.sizes)))
        return [Sample(int(part.sum()), self.scramble) for part in parts]

    def sums(self, values: Floats) -> Floats:
        """The last axis goes from paths to scrambles."""
        return np.asarray(np.add.reduceat(values, self.starts, axis=-1))

    def estimates(self, sums: Floats) -> Floats:
        """One for each scramble, evened out for their sizes: their plain mean is the mean over all the paths."""
        mean = sums.sum(axis=-1, keepdims=True) / self.paths
        return np.asarray(mean + (sums - self.sizes * mean) * (len(self.sizes) / self.paths))


def standard_error(estimates: Floats) -> Floats:
    """Of the mean over the last axis, the scrambles. It holds for any sum or difference of estimates too."""
    spread = estimates.std(axis=-1, ddof=1)
    is_rounding = spread < 1e-12 * np.abs(estimates.mean(axis=-1))
    return np.asarray(np.where(is_rounding, 0, spread) / np.sqrt(estimates.shape[-1]))


def with_error(estimates: Floats) -> Floats:
    return np.array([estimates.mean(axis=-1), standard_error(estimates)])


def normals(random: np.random.Generator, dimensions: int, paths: int, scramble: int) -> Floats:
    """Dimensions by paths. With a `scramble`, each run of so many paths is Sobol's points, scrambled afresh."""
    even = min(dimensions, _SOBOL_DIMENSIONS) if scramble > 1 else 0
    drawn = np.empty((dimensions, paths))
    if even:
        drawn[:even] = ndtri(_scrambled(random, _sobol_cells(scramble)[:even], -(-paths // scramble))[:, :paths])
    drawn[even:] = random.standard_normal((dimensions - even, paths))
    return drawn


def quick_normals(random: np.random.Generator, count: int, size: int) -> NDArray[np.float32]:
    """Box and Muller's, in single precision: four times as quick as NumPy's. Rows may be drawn together or apart."""
    uniform = random.random((count, 2, (size + 1) // 2), dtype=np.float32)
    radius, angle = np.sqrt(-2 * np.log(1 - uniform[:, :1])), 2 * np.pi * uniform[:, 1]
    np.cos(angle, out=uniform[:, 0])
    np.sin(angle, out=uniform[:, 1])
    uniform *= radius
    return uniform.reshape(count, 2 * uniform.shape[2])[:, :size]


@lru_cache
def _sobol_cells(size: int) -> Ints:
    """Dimensions by points: which of `size` equal parts of the unit interval holds each."""
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(_SOBOL_DIMENSIONS, scramble=False).random(size).T * size, dtype=int)


def _scrambled(random: np.random.Generator, cells: Ints, count: int) -> Floats:
    """Owen's nested scramble. SciPy's linear one has as little noise, but its rare large misses hide from a spread."""
    dimensions, size = cells.shape
    moved = np.zeros((dimensions, count, 1), dtype=np.int16)
    while moved.shape[2] < size:  # each half of each part may change places with the other
        flip = random.integers(0, 2, moved.shape, dtype=np.int16)
        moved = np.stack([2 * moved + flip, 2 * moved + 1 - flip], axis=-1).reshape(dimensions, count, -1)
    points = np.take_along_axis(moved, cells[:, None, :], axis=2) + random.random(moved.shape)
    return np.asarray(np.clip(points.reshape(dimensions, -1) / size, 1e-16, 1 - 1e-16))
