"""Least-squares Monte Carlo (Boros 2019, section 2.2): a netting set's value by regression on its cash flows.

The paths are run twice and never kept. The first run adds up each path's discounted cash flows; the second draws the
same path again and takes them off as they are paid, which leaves the cash flows to come at every date.
"""

from collections.abc import Callable, Mapping

import numpy as np

from regcap.pricing.market.assets import State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.paths import Paths
from regcap.table import Floats, Mask, lookup


def _regressors(state: State) -> tuple[list[str], Floats]:
    """Each asset's price times 1, r, r² and r³, and the square and cube of a price that moves; and whose each is."""
    owners, rows = [], []
    for name, asset in state.market.assets.items():
        price, rates = state.spot(name) / asset.spot, asset.rates
        terms = [price]
        if deviation := np.sqrt(rates.variance(state.time)):
            rate = (state.x(name) - rates.start) / deviation
            terms += [price * rate, price * rate * rate, price * rate * rate * rate]
        if asset.price_shock.any():
            terms += [price * price, price * price * price]
        owners += [name] * len(terms)
        rows += terms
    return owners, np.array(rows)


class Regression:
    """Stands in for a Valuation. Coupons that have fixed are known, and rights have a fit of their own."""

    def __init__(self, valuation: Callable[[], Valuation], paths: Paths, coefficients: Mapping[float, Floats]) -> None:
        self._coefficients = coefficients
        self._next = dict(zip(paths.times, [*paths.times[1:], paths.times[-1] + 1], strict=True))
        self._valuation = valuation()
        self._to_come = np.zeros((2, *self._valuation.shape))  # discounted: of claims and options, and of rights
        for state in paths:
            self.observe(state)
        self._to_come *= -1
        self._valuation = valuation()

    def observe(self, state: State) -> None:
        before = self._next[state.time]
        paid, exercised = self._valuation.claims(state, before), np.zeros(self._valuation.shape)
        self._valuation.add_options(paid, state, before)
        self._valuation.add_rights(exercised, state, before)
        self._to_come -= state.discount * np.array([paid, exercised])
        self._valuation.observe(state)

    def values(self, state: State) -> Floats:
        if state.time == 0:  # every path is alike, so a regression would only add noise to today's value
            return self._valuation.values(state)
        values = self._coefficients[state.time] @ _regressors(state)[1] + self._valuation.claims(state, fixed_only=True)
        self._valuation.add_rights(values, state)
        return np.asarray(values)

    def realised(self, state: State) -> Floats:
        return np.asarray(self._to_come.sum(axis=0) / state.discount) if state.time else self.values(state)

    def unknown(self, state: State) -> Floats:
        """The part of the cash flows to come that is regressed."""
        return np.asarray(self._to_come[0] / state.discount - self._valuation.claims(state, fixed_only=True))


def fit(batch: Batch, valuation: Callable[[], Valuation], paths: Paths) -> dict[float, Floats]:
    """For each time, netting sets by regressors. A set is regressed on the assets that it trades."""
    patterns, pattern = np.unique(_trades_in(batch), axis=0, return_inverse=True)
    regression, coefficients = Regression(valuation, paths, {}), {}
    for state in paths:
        owners, regressors = _regressors(state)
        gram, moments = regressors @ regressors.T, regressors @ regression.unknown(state).T
        fitted = np.zeros((len(batch.sets), len(owners)))
        for number, assets in enumerate(patterns):
            used, sets = assets[[state.market.row[name] for name in owners]], pattern == number
            fitted[np.ix_(sets, used)] = np.linalg.lstsq(gram[np.ix_(used, used)], moments[np.ix_(used, sets)])[0].T
        coefficients[state.time] = fitted
        regression.observe(state)
    return coefficients


def _trades_in(batch: Batch) -> Mask:
    """Netting sets by assets."""
    column = {asset.name: number for number, asset in enumerate(batch.assets)}
    found = np.zeros((len(batch.sets), len(column)), dtype=bool)
    found[:, 0] = True
    claims, options = batch.contracts.claims, batch.contracts.options
    for trade, asset in (
        (claims.trade, claims.asset),
        (options.trade, options.asset),
        (options.trade, options.paid_in),
    ):
        found[batch.owner[trade], lookup(asset, column, -1)] = True
    return found
