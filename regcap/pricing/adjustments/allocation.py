"""Each trade's stand-alone, incremental and marginal CVA and DVA."""

import numpy as np
from scipy.sparse import csr_array

from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.tally import Estimates
from regcap.table import Floats, ratio, sum_by

MEASURES = ("standalone", "incremental", "marginal")


class Allocation:
    def __init__(self, batch: Batch) -> None:
        self._batch, trades = batch, len(batch.trades)
        self.netting = csr_array((np.ones(trades), (batch.owner, np.arange(trades))))
        self._has_company = np.bincount(batch.owner)[batch.owner] > 1
        self._sums = np.zeros((len(MEASURES), 2, trades))
        self._today = np.zeros((trades, 1))

    def add(self, date: int, discount: Floats, values: Floats, earlier: Floats | None) -> None:
        """`values` are by trade, now and when the collateral was called."""
        batch, line = self._batch, self._batch.timeline
        if date == 0:
            self._today = values[:, :1].copy()
        live = np.flatnonzero(batch.maturities + line.lag >= line.dates[date] - 1e-9)
        owner, own, mean = batch.owner[live], values[live], discount / len(discount)
        margin, called_on = batch.margin.take(owner), self._today if earlier is None else earlier
        before = self.netting @ called_on
        net = self.netting @ values - batch.margin.held(None if earlier is None else before)

        # Collateral follows the values on which it was called. What is left over is shared by notional.
        called = batch.margin.called(before)
        secured = ratio(called, before)[owner] * called_on[live]
        left = batch.margin.held(None if earlier is None else before) - called
        share = ratio(batch.notionals[live], sum_by(owner, batch.notionals[live], len(net))[owner])
        mine = own - secured - share[:, None] * left[owner]
        without = (net + called)[owner] - own - margin.called(before[owner] - called_on[live])
        without *= self._has_company[live, None]

        def both_sides(value: Floats) -> Floats:
            gain = np.maximum(value, 0) @ mean
            return np.array([gain, gain - value @ mean])

        marginal = [np.einsum("tp,tp->t", mine, (side * mean * (side * net > 0))[owner]) for side in (1, -1)]
        exposures = np.array([both_sides(own), both_sides(net)[:, owner] - both_sides(without), marginal])
        self._sums[..., live] += exposures * [batch.weights[name][owner, date] for name in ("cva", "dva")]

    def estimates(self) -> Estimates:
        return {
            f"{measure}_{name}": np.array([self._sums[i, j], np.zeros(len(self._today))])
            for i, measure in enumerate(MEASURES)
            for j, name in enumerate(("cva", "dva"))
        }
