"""What a block of paths yields: estimates, each stacked on its variance, gathered date by date."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from regcap.pricing.adjustments.weights import PROFILE_OF
from regcap.pricing.simulation.batches import Batch
from regcap.table import Floats, ratio

Estimates: TypeAlias = dict[str, Floats]


def sample_mean(samples: Floats) -> Floats:
    paths = samples.shape[-1]
    mean = samples.sum(axis=-1) / paths
    spread = np.einsum("...p,...p->...", samples, samples) / paths - mean**2
    return np.array([mean, np.where(spread > 1e-12 * mean**2, spread, 0) / (paths - 1)])  # below that it is rounding


def _tail(exposure: Floats, quantile: float) -> tuple[Floats, Floats]:
    """The quantile and the mean beyond it."""
    paths = exposure.shape[1]
    rank, width = quantile * (paths + 1 / 3) - 2 / 3, np.sqrt(paths * quantile * (1 - quantile))
    # The ranks one binomial deviation either side span two standard errors.
    ranks = np.clip([rank - width, rank, rank + width], 0, paths - 1)
    first = int(ranks[0])
    top = np.sort(np.partition(exposure, first, axis=1)[:, first:], axis=1)
    below, share = np.divmod(ranks - first, 1)
    low, level, high = (top[:, below.astype(int)] * (1 - share) + top[:, np.ceil(ranks - first).astype(int)] * share).T
    excess = np.maximum(top - level[:, None], 0) / (1 - quantile)
    mean = excess.sum(axis=1) / paths
    variance = ((excess**2).sum(axis=1) / paths - mean**2) / (paths - 1)
    return np.array([level, ((high - low) / 2) ** 2]), np.array([level + mean, variance])


class Tally:
    """A stress needs only the discounted profiles, so it is not `whole`."""

    def __init__(self, batch: Batch, whole: bool, estimate: Callable[[Floats], Floats] = sample_mean) -> None:
        self._batch, self._whole, self._estimate = batch, whole, estimate
        self._profiles: dict[str, list[Floats]] = defaultdict(list)
        self._sums: dict[str, Floats] = {}  # by netting set and path, since the dates of one path are not independent
        self._weights = {name: np.nan_to_num(weights) for name, weights in batch.weights.items()}

    def add(self, date: int, **exposures: Floats) -> None:
        """`ee`, `ene` and their discounted forms, as netting sets by paths."""
        for name, samples in exposures.items():
            if self._whole or name.startswith("discounted"):
                self._profiles[name].append(self._estimate(samples))
        if not self._whole:
            return
        ee, now = exposures["ee"], self._profiles["ee"][-1][0]
        if date == 0:
            self._sums = {name: np.zeros(ee.shape) for name in self._weights}
            self._peak, self._at_peak = now, ee.copy()
        if self._weights["eepe"][:, date].any():  # effective EE is the exposure on the date of the highest EE so far
            self._at_peak[now > self._peak] = ee[now > self._peak]
            self._peak = np.maximum(self._peak, now)
        exposures["effective_ee"] = self._at_peak
        for name, weights in self._weights.items():
            if weights[:, date].any():
                self._sums[name] += weights[:, date, None] * exposures[PROFILE_OF[name]]

    def add_tail(self, exposure: Floats, quantile: float) -> None:
        for name, estimate in zip(("pfe", "es"), _tail(exposure, quantile), strict=True):
            self._profiles[name].append(estimate)

    def estimates(self) -> Estimates:
        found = {name: np.stack(profile, axis=-1) for name, profile in self._profiles.items()}
        if not self._whole:
            return found
        sums = self._sums | {"bcva": self._sums["bilateral_cva"] - self._sums["bilateral_dva"]}
        early, later = sums.pop("early"), sums.pop("later")
        scale = ratio(1, early.mean(axis=1, keepdims=True))
        sums["maturity"] = scale * (later - scale * later.mean(axis=1, keepdims=True) * early)  # the ratio, linearised
        found |= {name: self._estimate(samples) for name, samples in sums.items()}
        party = np.unique(self._batch.names)[:, None] == self._batch.names
        found["cva_by_name"] = self._estimate(party @ sums["cva"])
        return found | {f"total_{name}": self._estimate(sums[name].sum(axis=0)) for name in ("cva", "dva", "bcva")}


def pooled(blocks: list[Estimates], sizes: list[int]) -> Estimates:
    """In the order of the blocks, so that the sums do not depend on who finished first."""
    shares = np.divide(sizes, sum(sizes))
    return {
        name: np.array(
            [
                sum(s**power * block[name][power - 1] for s, block in zip(shares, blocks, strict=True))
                for power in (1, 2)
            ]
        )
        for name in blocks[0]
    }
