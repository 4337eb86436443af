"""Wrong-way risk as weights on the paths: how much likelier each is, given a default on that date.

The weights on a date average one, so the survival probabilities stay those of the CDS curve.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from regcap.pricing.market.assets import State
from regcap.pricing.market.credit import OWN, Credit
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.sampling import Sample
from regcap.pricing.simulation.tally import Cells, Tally
from regcap.table import Floats, Ints, Mask

Weights: TypeAlias = tuple[Mask, Floats, Floats]


@dataclass(frozen=True)
class Tilt:
    """The first axis of each array is the counterparty, then the bank; the second is the netting set."""

    shocks: Floats  # by the book's factors
    levels: Floats  # by date: above it, the name has failed

    @classmethod
    def of(cls, batch: Batch, credit: Credit) -> "Tilt | None":
        """None if no default of this batch follows the market."""
        if OWN not in credit.shocks and not np.isin(batch.names, list(credit.shocks)).any():
            return None
        parties, none = np.array([batch.names, np.full(len(batch.names), OWN)]), 0 * batch.assets[0].rate_shock
        survival = np.nan_to_num([credit.survival(names, batch.dates) for names in parties], nan=0.5)
        shocks = np.array([[credit.shocks.get(name, none) for name in names] for names in parties.tolist()])
        return cls(shocks, np.clip(ndtri(survival), -8, 8))

    def weights(self, state: State, when: Ints, cells: Cells) -> Weights:
        """Which of the cells are tilted; and their paths' weights given each party's default, and its survival."""
        tilted = np.asarray(self.shocks[:, cells[0]].any(axis=(0, 2)) & (state.times[when] > 0))
        when, rows, columns = when[tilted], cells[0][tilted], cells[1][tilted]
        loadings, level = self.shocks[:, rows] @ state.market.drivers.T, self.levels[:, rows, columns, None]
        apart = np.sqrt(1 - (loadings**2).sum(axis=2, keepdims=True))
        shocks = (loadings[:, :, None] @ state.brownian[when])[:, :, 0]
        short = (level - shocks / np.sqrt(state.times[when, None])) / apart
        squares = short**2
        density = np.exp((squares.min(axis=2, keepdims=True) - squares) / 2)
        return tilted, density / density.mean(axis=2, keepdims=True), ndtr(short) / ndtr(level)


def given_default(weights: Weights | None, discount: Floats) -> Floats:
    """Parties by cells by paths: the discount factors times the weights. With none, one row serves both parties."""
    if weights is None:
        return discount[None]
    tilted, failing, _ = weights
    scale = np.array([discount, discount])
    scale[:, tilted] *= failing
    return scale


def tilted_name(adjustment: str, credit: int) -> str:
    """In a tally: what the weights of that credit curve add to the adjustment's profile."""
    return f"{adjustment} {credit}"


def add_tilted(tally: Tally, credit: int, cells: Cells, weights: Weights, sides: Floats) -> None:
    """`sides` are the discounted exposure and negative exposure."""
    (tilted, failing, surviving), sample = weights, tally.sample
    cells, sides = (cells[0][tilted], cells[1][tilted]), sides[:, tilted]
    plain = sample.sums(sides)
    for prefix, exposure in (("", sides), ("bilateral_", sides * surviving[::-1])):
        cva, dva = weighted_sums(sample, failing, exposure) - plain
        tally.add(cells, **{tilted_name(f"{prefix}cva", credit): cva, tilted_name(f"{prefix}dva", credit): dva})


def weighted_sums(sample: Sample, weights: Floats, values: Floats) -> Floats:
    """The weights average one over all the scrambles, so what a scramble has too much of them is taken off again."""
    sums = sample.sums(weights * values)
    return np.asarray(sums - sums.sum(axis=-1, keepdims=True) / sample.paths * (sample.sums(weights) - sample.sizes))
