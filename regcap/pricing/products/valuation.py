"""Repricing along a set of paths, one date after another."""

from collections.abc import Sequence

import numpy as np

from regcap.pricing.market.assets import Market, State
from regcap.pricing.products.cash_flows import CashFlows
from regcap.pricing.products.exercise import Model
from regcap.pricing.products.options import Caps, option_prices
from regcap.pricing.products.tables import Payments
from regcap.pricing.simulation.batches import Batch
from regcap.table import Floats, Ints, among


class Valuation:
    """Values in the reporting currency, rows by paths, just before that date's payments. `rows` gives each trade's.

    Show it every date with `observe`, after valuing, so that rates fix and rights are exercised. A method that takes
    `before` counts only what is paid before that time.
    """

    def __init__(self, batch: Batch, market: Market, models: Sequence[Model], rows: Ints, paths: int) -> None:
        self.shape, self._rows = (int(rows.max()) + 1, paths), rows
        contracts, fixings = batch.contracts, batch.timeline.fixings
        claims, options = contracts.claims, contracts.options
        self._flows: list[CashFlows | Caps] = []
        for name in sorted(claims.asset.unique()):
            owed = claims.take(among(claims.asset, name))
            self._flows.append(
                CashFlows(name, market.assets[name].rates, owed, rows[owed.trade], self.shape[0], fixings)
            )
        for name in sorted(contracts.caplets.asset.unique()):
            caplets = contracts.caplets.take(among(contracts.caplets.asset, name))
            self._flows.append(
                Caps(name, market.assets[name].rates, caplets, rows[caplets.trade], self.shape[0], fixings)
            )
        self._options = {
            (asset, paid_in): options.take(among(options.asset, asset) & among(options.paid_in, paid_in))
            for asset, paid_in in sorted(set(zip(options.asset, options.paid_in, strict=True)))
        }
        self._rights = list(zip(contracts.rights, models, strict=True))
        self._exercised = np.zeros((len(models), paths), dtype=bool)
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
                self._entered.append((own, CashFlows(name, market.assets[name].rates, swaps, row, len(own), fixings)))

    def values(self, state: State) -> Floats:
        values = self.claims(state)
        self.add_options(values, state)
        self.add_rights(values, state)
        return values

    def claims(self, state: State, before: float = np.inf, fixed_only: bool = False) -> Floats:
        parts = [
            part
            for flows in self._flows
            if flows.last >= state.time
            for part in flows.factors(state, before, fixed_only)
        ]
        return _product(parts) if parts else np.zeros(self.shape)

    def add_options(self, values: Floats, state: State, before: float = np.inf) -> None:
        for (asset, paid_in), each in self._options.items():
            if len(at := np.flatnonzero((each.expiry >= state.time) & (each.expiry < before))):
                prices = option_prices(each.take(at), asset, paid_in, state)
                for row, units, price in zip(self._rows[each.trade[at]], each.units[at], prices, strict=True):
                    values[row] += units * price

    def add_rights(self, values: Floats, state: State, before: float = np.inf) -> None:
        time = state.time
        for number, (right, model) in enumerate(self._rights):
            x = state.x(right.asset)
            if before == np.inf and time <= right.exercises[-1]:
                value = model.value(time, x)
            elif right.is_cash_settled and time in right.exercises:
                payoff = right.payoff(state.market.assets[right.asset].rates, time, x)
                value = payoff * model.exercises(time, x, payoff)
            else:
                continue
            values[self._rows[right.trade]] += right.side * state.spot(right.asset) * value * ~self._exercised[number]
        for own, flows in self._entered:
            if time <= flows.last and self._exercised[own].any() and (parts := flows.factors(state, before)):
                for number, value in zip(own, _product(parts), strict=True):
                    right = self._rights[number][0]
                    values[self._rows[right.trade]] += right.side * value * self._exercised[number]

    def observe(self, state: State) -> None:
        for flows in self._all_flows():
            flows.observe(state)
        for (right, model), exercised in zip(self._rights, self._exercised, strict=True):
            if state.time in right.exercises:
                x, rates = state.x(right.asset), state.market.assets[right.asset].rates
                exercised |= model.exercises(state.time, x, right.payoff(rates, state.time, x))

    def needs(self, time: float) -> Floats:
        """The earlier times on which the value at `time` depends."""
        exercises = (right.exercises[right.exercises < time] for right, _ in self._rights)
        return np.unique(np.concatenate([[], *exercises, *(flows.needs(time) for flows in self._all_flows())]))

    def restart(self, paths: int) -> None:
        self.shape, self._exercised = (self.shape[0], paths), np.zeros((len(self._rights), paths), dtype=bool)

    def _all_flows(self) -> list[CashFlows | Caps]:
        return [*self._flows, *(flows for _, flows in self._entered)]


def _product(parts: list[tuple[Floats, Floats]]) -> Floats:
    weights, functions = zip(*parts, strict=True)
    return np.asarray(np.concatenate(weights, axis=1) @ np.concatenate(functions))
