"""Repricing along a set of paths, one run of times after another."""

from collections.abc import Sequence

import numpy as np

from regcap.pricing.market.assets import Market, State
from regcap.pricing.products.cash_flows import CashFlows
from regcap.pricing.products.exercise import Model
from regcap.pricing.products.options import Caps, option_prices
from regcap.pricing.products.tables import Payments
from regcap.pricing.simulation.batches import Batch
from regcap.table import Floats, Ints, among

_OPTION_CELLS = 32_768  # prices at once


class Valuation:
    """Values in the reporting currency, times by rows by paths, just before any payment. `rows` gives each trade's.

    Show it every state with `observe`, before valuing, so that rates fix and rights are exercised. A method that takes
    `before` counts only what is paid before that time, of which there is one for each of the state's.
    """

    def __init__(self, batch: Batch, market: Market, models: Sequence[Model], rows: Ints, paths: int) -> None:
        self.size, self._rows = int(rows.max()) + 1, rows
        contracts, line = batch.contracts, batch.timeline
        claims, options, caplets = contracts.claims, contracts.options, contracts.caplets
        self._flows: list[CashFlows | Caps] = []
        for name in sorted(contracts.assets):
            rates = market.assets[name].rates
            if len(owed := claims.take(among(claims.asset, name))):
                self._flows.append(CashFlows(name, rates, owed, rows[owed.trade], self.size, line))
            if len(caplets) and len(capped := caplets.take(among(caplets.asset, name))):
                self._flows.append(Caps(name, rates, capped, rows[capped.trade], self.size, line.fixings))
        self._options = {
            (asset, paid_in): options.take(among(options.asset, asset) & among(options.paid_in, paid_in))
            for asset, paid_in in sorted(set(zip(options.asset, options.paid_in, strict=True)))
        }
        self._rights = list(zip(contracts.rights, models, strict=True))
        self.restart(paths)
        self._entered = []  # the swaps that rights turn into: which rights, and their claims
        for name in market.assets:
            own = [n for n, right in enumerate(contracts.rights) if right.asset == name and not right.is_cash_settled]
            if rights := [contracts.rights[number] for number in own]:
                swaps = Payments(
                    amount=np.concatenate([right.amount for right in rights]),
                    start=np.concatenate([right.start for right in rights]),
                    pay=np.concatenate([right.pay for right in rights]),
                )
                row = np.repeat(np.arange(len(own)), [len(right.pay) for right in rights])
                flows = CashFlows(name, market.assets[name].rates, swaps, row, len(own), line)
                self._entered.append((own, flows))

    def values(self, state: State) -> Floats:
        values = self.claims(state)
        self.add_options(values, state)
        self.add_rights(values, state)
        return values

    def nothing(self, state: State) -> Floats:
        return np.zeros((len(state.times), self.size, state.factors.shape[-1]))

    def claims(self, state: State, before: Floats | None = None, fixed_only: bool = False) -> Floats:
        total = None
        for flows in self._flows:
            if flows.last >= state.times[0]:
                values = flows.values(state, before, fixed_only)
                if flows.asset != state.market.home:
                    values *= state.spot(flows.asset)[:, None]
                total = values if total is None else np.add(total, values, out=total)
        return self.nothing(state) if total is None else total

    def add_options(self, values: Floats, state: State, before: Floats | None = None) -> None:
        for (asset, paid_in), options in self._options.items():
            expiry = options.expiry[:, None]
            at, when = np.nonzero((expiry >= state.times) & (True if before is None else expiry < before))
            most = max(_OPTION_CELLS // values.shape[2], 1)
            for first in range(0, len(at), most):
                each, own = options.take(at[first : first + most]), when[first : first + most]
                prices = each.units[:, None] * option_prices(each, asset, paid_in, state, own)
                for time, row, price in zip(own.tolist(), self._rows[each.trade].tolist(), prices, strict=True):
                    values[time, row] += price

    def add_rights(self, values: Floats, state: State, before: Floats | None = None) -> None:
        times = state.times
        for (right, model), exercised in zip(self._rights, self._exercised, strict=True):
            if len(live := times[times <= right.exercises[-1]]):
                rates, x = state.market.assets[right.asset].rates, state.x(right.asset)[: len(live)]
                worth = model.values(live, x) if before is None else np.zeros(x.shape)
                if before is not None and right.is_cash_settled:
                    for row in np.flatnonzero(np.isin(live, right.exercises)):
                        worth[row] = right.payoff(rates, float(live[row]), x[row]) * (exercised == live[row])
                worth *= state.spot(right.asset)[: len(live)] * (exercised >= live[:, None])
                values[: len(live), self._rows[right.trade]] += right.side * worth
        for own, flows in self._entered:
            if times[0] <= flows.last and self._exercised[own].min() < times[-1]:
                self._add_entered(values, state, own, flows.values(state, before))

    def add_delayed(self, values: Floats, state: State, dates: Floats, delays: Floats) -> None:
        """What changes if each path pays the claims of those dates later, by its own delay."""
        for flows in self._flows:
            if isinstance(flows, CashFlows) and (change := flows.delayed(state, dates, delays)) is not None:
                values += change * state.spot(flows.asset)[:, None]
        for own, swaps in self._entered:
            if (change := swaps.delayed(state, dates, delays)) is not None:
                self._add_entered(values, state, own, change)

    def _add_entered(self, values: Floats, state: State, rights: list[int], swaps: Floats) -> None:
        for number, value in zip(rights, swaps.swapaxes(0, 1), strict=True):
            right, is_entered = self._rights[number][0], self._exercised[number] < state.times[:, None]
            values[:, self._rows[right.trade]] += right.side * value * state.spot(right.asset) * is_entered

    def observe(self, state: State) -> None:
        for flows in self._all_flows():
            if flows.last >= state.times[0]:
                flows.observe(state)
        for (right, model), exercised in zip(self._rights, self._exercised, strict=True):
            for row in np.flatnonzero((state.times[:, None] == right.exercises).any(axis=1)):
                time, x = float(state.times[row]), state.x(right.asset)[row]
                payoff = right.payoff(state.market.assets[right.asset].rates, time, x)
                exercised[model.exercises(time, x, payoff) & (exercised > time)] = time

    def needs(self, time: float) -> Floats:
        """The earlier times on which the value at `time` depends."""
        exercises = (right.exercises[right.exercises < time] for right, _ in self._rights)
        return np.unique(np.concatenate([[], *exercises, *(flows.needs(time) for flows in self._all_flows())]))

    def restart(self, paths: int) -> None:
        self._exercised = np.full((len(self._rights), paths), np.inf)  # when

    def _all_flows(self) -> list[CashFlows | Caps]:
        return [*self._flows, *(flows for _, flows in self._entered)]
