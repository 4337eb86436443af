"""What a block of paths yields: sums by netting set, date and scramble."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from regcap.pricing.simulation.sampling import Sample
from regcap.pricing.simulation.tails import tail_measures
from regcap.table import Floats, Ints

Estimates: TypeAlias = dict[str, Floats]  # each stacked on its standard error
Cells: TypeAlias = tuple[Ints, Ints]  # netting sets, and which of its dates each is at
PROFILES = ("ee", "ene", "discounted_ee", "discounted_ene")
WITHOUT = "without_stand_ins_"  # before the name of a measure of the tail


@dataclass(frozen=True)
class Tally:
    sample: Sample
    shape: tuple[int, ...]  # netting sets by dates
    sums: dict[str, Floats] = field(default_factory=dict)
    of_trades: dict[str, Floats] = field(default_factory=dict)  # sums over all the paths
    kept: dict[str, Floats] = field(default_factory=dict)  # of the tails, by prefix, until they are `measured`
    tails: Estimates = field(default_factory=dict)

    def add(self, cells: Cells, **sums: Floats) -> None:
        for name, each in sums.items():
            if name not in self.sums:
                self.sums[name] = np.zeros((*self.shape, len(self.sample.sizes)))
            self.sums[name][cells] = each

    def profile(self, name: str) -> Floats:
        """Netting sets by dates by scrambles."""
        return self.sample.estimates(self.sums[name])

    def measured(self, quantile: float) -> "Tally":
        """Once it holds every path."""
        tails = {
            prefix + name: each
            for prefix, kept in self.kept.items()
            for name, each in tail_measures(kept, self.sample, quantile).items()
        }
        return replace(self, kept={}, tails=self.tails | tails)


def pooled(blocks: Sequence[Tally]) -> Tally:
    """In the order of the blocks, so that the sums do not depend on who finished first."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    return Tally(
        Sample(sum(block.sample.paths for block in blocks), first.sample.scramble),
        first.shape,
        {name: np.concatenate([block.sums[name] for block in blocks], axis=-1) for name in first.sums},
        {name: np.sum([block.of_trades[name] for block in blocks], axis=0) for name in first.of_trades},
        {name: np.concatenate([block.kept[name] for block in blocks], axis=-2) for name in first.kept},
    )
