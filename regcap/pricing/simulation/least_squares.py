"""Least-squares Monte Carlo (Boros 2019, section 2.2): a netting set's value by regression on its cash flows.

The paths are run twice and never kept. The first run adds up each path's discounted cash flows; the second draws the
same path again and takes them off as they are paid, which leaves the cash flows to come at every date.

Each scramble has a fit of its own, so that the standard errors include the noise of fitting.
"""

from collections.abc import Callable, Mapping

import numpy as np

from regcap.pricing.market.assets import State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation.paths import Paths
from regcap.pricing.simulation.sampling import Sample
from regcap.table import Floats, Mask

_TRAINING = 1024  # paths to a fit, at least


def _regressors(state: State) -> Floats:
    """Each asset's price times 1, r, r² and r³, and the square and cube of a price that moves."""
    rows = []
    for name, asset in state.market.assets.items():
        price, rates = state.spot(name) / asset.spot, asset.rates
        terms = [price]
        if deviation := np.sqrt(rates.variance(state.time)):
            rate = (state.x(name) - rates.start) / deviation
            terms += [price * rate, price * rate * rate, price * rate * rate * rate]
        if asset.price_shock.any():
            terms += [price * price, price * price * price]
        rows += terms
    return np.array(rows)


class Regression:
    """Stands in for a Valuation. Coupons that have fixed are known, and rights have a fit of their own."""

    def __init__(
        self, valuation: Callable[[], Valuation], paths: Paths, sample: Sample, fits: Mapping[float, Floats]
    ) -> None:
        self._sample, self._fits = sample, fits
        self._values = np.zeros(0)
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
        values, regressors = self._valuation.claims(state, fixed_only=True), _regressors(state)
        for part, fitted in zip(self._sample.slices, self._fits[state.time], strict=True):
            values[:, part] += fitted @ regressors[:, part]
        self._valuation.add_rights(values, state)
        self._values = values
        return values

    def correction(self, state: State, is_exposed: Mask) -> Floats | float:
        """What the cash flows add to the exposure, or its negative side, that the last `values` gave.

        The fit's miss counts where the set is exposed. It has no mean, so it also serves as a control variate.
        """
        if state.time == 0:
            return 0.0
        miss = self._to_come.sum(axis=0) / state.discount - self._values
        return np.asarray(miss * (is_exposed - is_exposed.mean(axis=1, keepdims=True)))

    def unknown(self, state: State) -> Floats:
        """The part of the cash flows to come that is regressed."""
        return np.asarray(self._to_come[0] / state.discount - self._valuation.claims(state, fixed_only=True))


def training(sample: Sample) -> Sample:
    size = max(sample.scramble, _TRAINING)
    return Sample(size * len(sample.sizes), size)


def fit(valuation: Callable[[], Valuation], paths: Paths, sample: Sample) -> dict[float, Floats]:
    """For each time, scrambles by netting sets by regressors."""
    regression, fits = Regression(valuation, paths, sample, {}), {}
    for state in paths:
        regressors, unknown = (
            each.reshape(len(each), -1, sample.scramble).swapaxes(0, 1)
            for each in (_regressors(state), regression.unknown(state))
        )
        fits[state.time] = unknown @ regressors.mT @ np.linalg.pinv(regressors @ regressors.mT, 1e-13, hermitian=True)
        regression.observe(state)
    return fits
