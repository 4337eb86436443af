"""Each trade's stand-alone, incremental and marginal CVA and DVA."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from regcap.pricing.simulation.account import Account
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.sampling import Stream
from regcap.pricing.simulation.tally import Cells
from regcap.table import Floats, Ints, ratio, sum_by

MEASURES = ("standalone", "incremental", "marginal")
SIDES = ("cva", "dva")


class Allocation:
    def __init__(self, plan: Plan, block: int) -> None:
        batch, trades = plan.batch, len(plan.batch.trades)
        self._batch, self._weights = batch, plan.trade_weights
        self._netting = csr_array((np.ones(trades), (batch.owner, np.arange(trades))))
        self._has_company = np.bincount(batch.owner)[batch.owner] > 1
        self._sums = np.zeros((len(MEASURES), len(SIDES), trades))
        # For each trade, the margin account that its netting set would have without it.
        terms = plan.margin.take(batch.owner)
        self._terms = replace(terms, variation=terms.variation - plan.gaps[:, None])
        self._account = Account(self._terms, plan.key(Stream.CALLS, block))
        self._values = self._today = self._netted = np.zeros((trades, 1))
        self._calls: dict[float, tuple[Floats, Floats]] = {}

    def netted(self, time: float, values: Floats, met_on: float | None) -> Floats:
        """Take note of the trades' values, on which collateral is called that counts on the date `met_on`."""
        self._values, self._netted = values, np.asarray(self._netting @ values)
        if time == 0:
            self._today = values[:, :1].copy()
        if self._batch.timeline.lag:
            balance = self._account.call(time, self._netted[self._batch.owner] - values)
            self._calls |= {met_on: (values, balance)} if met_on else {}
        return self._netted

    def add(self, time: float, cells: Cells, net: Floats, scale: Floats) -> None:
        """`net` is the value less collateral of the netting sets in `cells`, and `scale` is from `given_default`."""
        batch, (rows, columns) = self._batch, cells
        live = np.flatnonzero((batch.maturities + batch.timeline.lag >= time - 1e-9) & np.isin(batch.owner, rows))
        owner, own = np.searchsorted(rows, batch.owner[live]), self._values[live]
        called_on, balance = self._calls.pop(time, (self._today, self._terms.variation))
        netted = self._netted[rows]
        without = netted[owner] - own - (self._terms.independent[live] + balance[live])
        without[~self._has_company[live]] = 0

        # Collateral follows the values on which it was called. What is left over is shared by notional.
        mine = own
        if (held := netted - net).any():
            before = (self._netting @ called_on)[rows]
            called = batch.margin.take(rows).called(before)
            share = ratio(batch.notionals[live], sum_by(owner, batch.notionals[live], len(net))[owner])
            mine = own - ratio(called, before)[owner] * called_on[live] - share[:, None] * (held - called)[owner]

        def both_sides(value: Floats, sets: Ints) -> Floats:
            gain = np.maximum(value, 0)
            if scale.ndim > 1:
                return np.asarray(np.einsum("itp,itp->it", [gain, gain - value], scale[:, sets]))
            total = gain @ scale
            return np.array([total, total - value @ scale])

        exposed = np.array([net > 0, -1.0 * (net < 0)]) * scale
        marginal = [np.einsum("tp,tp->t", mine, side[owner]) for side in exposed]
        incremental = both_sides(net, np.arange(len(net)))[:, owner] - both_sides(without, owner)
        exposures = np.array([both_sides(own, owner), incremental, marginal])
        self._sums[..., live] += exposures * [self._weights[side][rows, columns][owner] for side in SIDES]

    def add_stand_ins(self, cells: Cells, added: Floats, scale: Floats, alone: Floats, share: Floats) -> None:
        """They share what their moves `added` to each set in `cells`, on each path."""
        rows, columns = cells
        live = np.flatnonzero(np.isin(self._batch.owner, rows))
        owner = np.searchsorted(rows, self._batch.owner[live])
        scale = np.broadcast_to(scale, (len(SIDES), *added.shape))[0]
        part = share[live] * np.einsum("sp,sp->s", added, scale)[owner]
        exposures = np.array([alone[live] * scale.sum(axis=1)[owner], part, part])
        self._sums[:, SIDES.index("cva"), live] += exposures * self._weights["cva"][rows, columns][owner]

    def sums(self) -> dict[str, Floats]:
        return {
            f"{measure}_{side}": self._sums[i, j] for i, measure in enumerate(MEASURES) for j, side in enumerate(SIDES)
        }
