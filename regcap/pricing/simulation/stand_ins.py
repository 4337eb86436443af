"""What stand-ins add to a netting set's exposure on each path.

Their expected value is among the set's claims, and is netted and margined like any other. Their move from it is laid
on top, in the order of the set's own outcomes: the largest gain on the path where the set is already most exposed.
"""

import numpy as np
from scipy.special import ndtri

from regcap.pricing.products.formulas import bachelier
from regcap.pricing.products.stand_ins import deviations
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.margin import Margin
from regcap.table import Floats, Ints, ratio, sum_by

_UNCALLED = 0.5  # of the minimum transfer: the deviation of what lies uncalled
_GOLDEN = (np.sqrt(5) - 1) / 2


class StandInExposure:
    def __init__(self, batch: Batch, margin: Margin, paths: int) -> None:
        self._batch, self._margin, self._rows = batch, margin, batch.contracts.stand_ins
        self._owner = batch.owner[self._rows.trade]
        _, first, self._group = np.unique(self._rows.group, return_index=True, return_inverse=True)
        self._set_of_group = self._owner[first]
        claims = batch.contracts.claims
        self._claims = claims.take(np.isin(claims.trade, self._rows.trade))
        # The mean of a normal variate in each of that many equally likely slices.
        self._scores = -paths * np.diff(np.exp(-(ndtri(np.linspace(0, 1, paths + 1)) ** 2) / 2)) / np.sqrt(2 * np.pi)
        self._ties = 1e-6 * (np.arange(paths) * _GOLDEN % 1)

    def added(self, time: float, rows: Ints, value: Floats, net: Floats) -> tuple[Floats, Floats]:
        """To the exposure of the sets in `rows`; and the exposure and negative exposure that rest on stand-ins."""
        moved, without = self._with_and_without(time, rows, value, net)
        exposure = np.maximum(moved, 0)
        resting = [exposure - np.maximum(without, 0), np.minimum(without, 0) - np.minimum(net, 0)]
        return exposure - np.maximum(net, 0), np.maximum(resting, 0)

    def _with_and_without(self, time: float, rows: Ints, value: Floats, net: Floats) -> tuple[Floats, Floats]:
        """Value less collateral of the sets in `rows`: once their stand-ins have moved, and if they had none."""
        margin, lag = self._margin.take(rows), self._batch.timeline.lag
        whole, late = (self._netted(deviations(self._rows, time, span, lag))[rows] for span in (time, min(time, lag)))
        late = late + np.clip(whole - late, 0, _UNCALLED * margin.minimum_transfer)
        scores = np.zeros(net.shape)
        for row in np.flatnonzero(whole + late):
            scores[row, np.argsort(net[row] + self._ties)] = self._scores

        def uncovered(move: Floats) -> Floats:
            return move - margin.called(value + move) + margin.called(value) if lag else move

        jump = sum_by(self._owner, self._jumps(time), len(self._batch.sets))[rows, None]
        moved = net + late * scores + uncovered(np.maximum(whole - late, 0) * scores) + jump
        expected = sum_by(self._batch.owner, self._expected(time), len(self._batch.sets))[rows, None]
        return moved, net + uncovered(-expected)

    def by_trade(self, time: float) -> tuple[Floats, Floats]:
        """What each trade's move adds to its expected exposure on its own; and its share of its set's moves."""
        owner, trade = self._batch.owner, self._rows.trade
        moves = np.abs(deviations(self._rows, time, time, self._batch.timeline.lag))
        deviation, jump = sum_by(trade, moves, len(owner)), sum_by(trade, self._jumps(time), len(owner))
        expected, size = self._expected(time), deviation + jump
        added = bachelier(expected + jump, 0.0, deviation, 1) - np.maximum(expected, 0)
        return added * (size > 0), ratio(size, np.bincount(owner, size)[owner])

    def _netted(self, moves: Floats) -> Floats:
        return sum_by(self._set_of_group, np.abs(np.bincount(self._group, moves)), len(self._batch.sets))[:, None]

    def _jumps(self, time: float) -> Floats:
        return np.asarray(self._rows.jump * ((time > 0) & (time <= self._rows.maturity)))

    def _expected(self, time: float) -> Floats:
        claims, discount = self._claims, self._batch.assets[0].rates.discount
        left = claims.amount * (claims.pay >= time) * discount(claims.pay) / discount(time)
        return sum_by(claims.trade, left, len(self._batch.trades))
