"""The quantile of exposure and the mean beyond it, over all the paths at once.

Each scramble keeps only its values near the quantile, and the sum of those well above it.
"""

import numpy as np

from regcap.pricing.simulation.sampling import Sample, standard_error
from regcap.table import Floats, Ints

_NONE = -1.0  # below any exposure


def _window(sample: Sample, quantile: float) -> tuple[Ints, int]:
    """How many of each scramble's largest values are only added up, and how many after them are kept."""
    reach = 5 * np.sqrt(sample.scramble * quantile * (1 - quantile)) + 4
    skipped = np.maximum(sample.sizes * (1 - quantile) - reach, 0).astype(int)
    return skipped, int(min(sample.scramble * (1 - quantile), reach + 1) + reach) + 1


class Tails:
    def __init__(self, shape: tuple[int, ...], sample: Sample, quantile: float) -> None:
        """`kept` has that shape, then scrambles, then the sum and the values from the largest down."""
        self._sample, (self._skipped, self._width) = sample, _window(sample, quantile)
        self.kept = np.full((*shape, len(sample.sizes), 1 + self._width), _NONE)

    def add(self, cells: tuple[Ints, Ints], exposure: Floats) -> None:
        size = self._sample.scramble
        whole, rest = divmod(exposure.shape[1], size)
        parts = [(0, exposure[:, : whole * size].reshape(len(exposure), whole, size))] if whole else []
        for first, part in parts + ([(whole, exposure[:, None, whole * size :])] if rest else []):
            ranked, skipped = np.sort(part)[..., ::-1], self._skipped[first]
            near, own = ranked[..., skipped : skipped + self._width], slice(first, first + part.shape[1])
            self.kept[*cells, own, 0] = ranked[..., :skipped].sum(axis=-1)
            self.kept[*cells, own, 1 : 1 + near.shape[-1]] = near


def tail_measures(kept: Floats, sample: Sample, quantile: float) -> dict[str, Floats]:
    """PFE and ES, each stacked on its error. `kept` is that of every block, joined."""
    (skipped, _), paths, beyond = _window(sample, quantile), sample.paths, 1 - quantile
    top, near = kept[..., 0], kept[..., 1:]
    ranked = np.sort(near.reshape(*near.shape[:-2], -1))[..., ::-1]
    rank, width = beyond * (paths + 1 / 3) - 2 / 3, max(np.sqrt(paths * quantile * beyond), 1)
    ranks = np.clip([rank - width, rank, rank + width], 0, paths - 1) - skipped.sum()
    share = ranks % 1
    levels = ranked[..., ranks.astype(int)] * (1 - share) + ranked[..., np.ceil(ranks).astype(int)] * share
    high, level, low = np.moveaxis(levels, -1, 0)
    over = near - level[..., None, None]
    # The level is as uncertain as the count of paths above it, times the gap from one path to the next.
    count = sample.estimates((over > 0).sum(axis=-1) + skipped.astype(float))
    level_error = paths * standard_error(count) * (high - low) / (ranks[2] - ranks[0])
    excess = sample.estimates(np.maximum(over, 0).sum(axis=-1) + top - skipped * level[..., None]) / beyond
    unknown = 0.0 if paths * beyond >= 1 else np.nan  # no path lies beyond the quantile
    return {
        "pfe": np.array([level, level_error + unknown]),
        "es": np.array([level + excess.mean(axis=-1), standard_error(excess) + unknown]),
    }
