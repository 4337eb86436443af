"""What stand-ins add to a netting set's exposure on each path.

Their expected value is among the set's claims, and is netted and margined like any other. Their move from it is laid
on top, in the order of the set's own outcomes: the largest gain on the path where the set is already most exposed.
"""

import numpy as np
from scipy.special import ndtri

from regcap.pricing.products.formulas import bachelier
from regcap.pricing.products.schedules import snapped
from regcap.pricing.products.stand_ins import deviations
from regcap.pricing.simulation.plan import Plan
from regcap.table import Floats, Ints, ratio

_UNCALLED = 0.5  # of the minimum transfer: the deviation of what lies uncalled
_GOLDEN = (np.sqrt(5) - 1) / 2


def _summed(group: Ints, values: Floats, size: int) -> Floats:
    """Times by groups, from times by their members."""
    cells = group + size * np.arange(len(values))[:, None]
    return np.bincount(cells.ravel(), values.ravel(), size * len(values)).reshape(len(values), size).astype(float)


class StandInExposure:
    def __init__(self, plan: Plan, paths: int) -> None:
        batch, self._discount = plan.batch, plan.market.assets[plan.market.home].rates.discount
        self._batch, self._margin, self._rows = batch, plan.margin, batch.contracts.stand_ins
        self._owner = batch.owner[self._rows.trade]
        _, first, self._group = np.unique(self._rows.group, return_index=True, return_inverse=True)
        self._set_of_group = self._owner[first]
        claims = batch.contracts.claims
        self._claims = claims.take(np.isin(claims.trade, self._rows.trade))
        # The mean of a normal variate in each of that many equally likely slices.
        self._scores = -paths * np.diff(np.exp(-(ndtri(np.linspace(0, 1, paths + 1)) ** 2) / 2)) / np.sqrt(2 * np.pi)
        self._ties = 1e-6 * (np.arange(paths) * _GOLDEN % 1)

    def added(self, times: Floats, when: Ints, rows: Ints, value: Floats, net: Floats) -> tuple[Floats, Floats]:
        """To the exposure of each set in `rows`, at its time; and the exposure and negative exposure on stand-ins."""
        moved, without = self._with_and_without(times[:, None], (when, rows), value, net)
        exposure = np.maximum(moved, 0)
        resting = [exposure - np.maximum(without, 0), np.minimum(without, 0) - np.minimum(net, 0)]
        return exposure - np.maximum(net, 0), np.array(resting)

    def _with_and_without(
        self, time: Floats, at: tuple[Ints, Ints], value: Floats, net: Floats
    ) -> tuple[Floats, Floats]:
        """Value less collateral: once the stand-ins have moved, and if there were none."""
        margin, lag, sets = self._margin.take(at[1]), self._batch.timeline.lag, len(self._batch.sets)
        whole, late = (
            self._netted(deviations(self._rows, time, span, lag))[*at, None] for span in (time, np.minimum(time, lag))
        )
        late = late + np.clip(whole - late, 0, _UNCALLED * margin.minimum_transfer)
        scores, moving = np.zeros(net.shape), np.flatnonzero(whole + late)
        scores[moving[:, None], np.argsort(net[moving] + self._ties)] = self._scores

        def uncovered(move: Floats) -> Floats:
            return move - margin.called(value + move) + margin.called(value) if lag else move

        jump = _summed(self._owner, self._jumps(time), sets)[*at, None]
        moved = net + late * scores + uncovered(np.maximum(whole - late, 0) * scores) + jump
        # Their collateral would go too, and it follows what they were worth when it was called.
        now, then = (
            _summed(self._batch.owner, self._expected(each), sets)[*at, None]
            for each in (time, snapped(np.maximum(time - lag, 0)))
        )
        return moved, net - now + (margin.called(value - now + then) - margin.called(value - now) if lag else 0)

    def by_trade(self, times: Floats) -> tuple[Floats, Floats]:
        """Times by trades: what each one's move adds to its expected exposure alone; and its share of its set's."""
        owner, trade, time = self._batch.owner, self._rows.trade, times[:, None]
        moves = np.abs(deviations(self._rows, time, time, self._batch.timeline.lag))
        deviation, jump = _summed(trade, moves, len(owner)), _summed(trade, self._jumps(time), len(owner))
        expected, size = self._expected(time), deviation + jump
        added = bachelier(expected + jump, 0.0, deviation, 1) - np.maximum(expected, 0)
        return added * (size > 0), ratio(size, _summed(owner, size, len(self._batch.sets))[:, owner])

    def _netted(self, moves: Floats) -> Floats:
        groups = np.abs(_summed(self._group, moves, len(self._set_of_group)))
        return _summed(self._set_of_group, groups, len(self._batch.sets))

    def _jumps(self, time: Floats) -> Floats:
        return np.asarray(self._rows.jump * ((time > 0) & (time <= self._rows.maturity)))

    def _expected(self, time: Floats) -> Floats:
        claims, discount = self._claims, self._discount
        left = claims.amount * (claims.pay >= time) * discount(claims.pay) / discount(time)
        return _summed(claims.trade, left, len(self._batch.trades))
