"""Each trade's stand-alone, incremental and marginal CVA and DVA."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regcap.pricing.products.contracts import members
from regcap.pricing.simulation.account import Account, Delay
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.sampling import Stream
from regcap.pricing.simulation.tally import Cells
from regcap.table import Floats, Ints, ratio

MEASURES = ("standalone", "incremental", "marginal")
SIDES = ("cva", "dva")


def _both_sides(values: Floats, scale: Floats) -> Floats:
    """Exposure and negative exposure, summed over the paths. `scale` is times by paths by parties."""
    gain, whole = np.maximum(values, 0) @ scale, values @ scale
    return np.array([gain[..., 0], gain[..., -1] - whole[..., -1]])


class Allocation:
    def __init__(self, plan: Plan, block: int) -> None:
        batch, line = plan.batch, plan.batch.timeline
        self._batch, self._weights, self._trades = batch, plan.trade_weights, members(batch.owner, len(batch.sets))
        self._sums = np.zeros((len(MEASURES), len(SIDES), len(batch.trades)))
        # For each trade, the margin account that its netting set would have without it.
        terms = plan.margin.take(batch.owner)
        self._terms = replace(terms, variation=terms.variation - plan.gaps[:, None])
        self._account = Account(self._terms, line, plan.key(Stream.CALLS, block))
        self._delay = Delay(line, plan.values[:, None])
        self._times = self._values = self._netted = self._called_on = self._without = np.zeros(0)

    def netted(self, times: Floats, values: Floats) -> Floats:
        """Take note of the trades' values, and give the netting sets'."""
        self._times, self._values = times, values
        parts = [values] if len(self._trades) == 1 else (values[:, own] for own in self._trades)
        self._netted = np.stack([part.sum(axis=1) for part in parts], axis=1)
        if self._batch.timeline.lag:
            others = self._netted[:, self._batch.owner] - values
            self._without = others - self._account.held(times, others) - self._terms.independent
            self._called_on = self._delay.earlier(times, values)
        return self._netted

    def add(self, when: Ints, cells: Cells, net: Floats, scale: Floats) -> None:
        """`net` is the value less collateral of the `cells`, and `scale` is from `given_default`."""
        batch, lag = self._batch, self._batch.timeline.lag
        for row, at, weights in self._sets(cells):
            trades, times, own_net, own_scale = (
                self._trades[row],
                when[at],
                net[at, None],
                scale[:, at].transpose(1, 2, 0),
            )
            is_live = batch.maturities[trades] + lag + batch.timeline.tile / 2 >= self._times[times, None] - 1e-9
            live, is_live = trades[is_live[0]], is_live[:, is_live[0]]
            own = self._values[times[:, None], live]
            incremental = _both_sides(own_net, own_scale)
            if len(trades) > 1:
                without = self._without[times[:, None], live] if lag else own_net - own
                incremental = incremental - _both_sides(without, own_scale)
            exposed = np.stack([(net[at] > 0) * scale[0, at], (net[at] < 0) * -scale[-1, at]], axis=1).mT
            marginal = own @ exposed - self._covered(
                row, times, live, is_live * batch.notionals[live], net[at], exposed
            )
            exposures = np.broadcast_arrays(_both_sides(own, own_scale), incremental, marginal.transpose(2, 0, 1))
            self._sums[..., live] += (np.array(exposures) * is_live * weights[..., None]).sum(axis=2)

    def _covered(self, row: int, times: Ints, live: Ints, notionals: Floats, net: Floats, exposed: Floats) -> Floats:
        """Collateral follows the values on which it was called. What is left over is shared by notional."""
        left, following = self._netted[times, row] - net, np.zeros(1)
        if self._batch.timeline.lag:
            before = self._called_on[times[:, None], self._trades[row]].sum(axis=1)
            called = self._batch.margin.take(np.array([row])).called(before)
            following = self._called_on[times[:, None], live] @ (ratio(called, before)[..., None] * exposed)
            left -= called
        share = ratio(notionals, notionals.sum(axis=1, keepdims=True))
        return np.asarray(following + share[..., None] * (left[:, None] @ exposed))

    def add_stand_ins(
        self, when: Ints, cells: Cells, added: Floats, scale: Floats, alone: Floats, share: Floats
    ) -> None:
        """They share what their moves `added` to each of the `cells`, on each path."""
        for row, at, (weights, _) in self._sets(cells):
            own = np.ix_(when[at], self._trades[row])
            part = (weights * np.einsum("cp,cp->c", added[at], scale[at])) @ share[own]
            by_itself = (weights * scale[at].sum(axis=1)) @ alone[own]
            self._sums[:, SIDES.index("cva"), self._trades[row]] += [by_itself, part, part]

    def _sets(self, cells: Cells) -> Iterator[tuple[int, slice, Floats]]:
        """Each netting set, its run of the cells, and their weights on each side."""
        weights = np.array([self._weights[side][cells] for side in SIDES])
        for row, first, count in zip(*np.unique(cells[0], return_index=True, return_counts=True), strict=True):
            yield row, slice(first, first + count), weights[:, first : first + count]

    def sums(self) -> dict[str, Floats]:
        return {
            f"{measure}_{side}": self._sums[i, j] for i, measure in enumerate(MEASURES) for j, side in enumerate(SIDES)
        }
