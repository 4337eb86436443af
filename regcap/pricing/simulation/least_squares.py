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
from regcap.table import Floats, Ints, Mask, ratio

_TRAINING = 1024  # paths to a fit, at least


def _regressors(state: State) -> Floats:
    """Each asset's price times 1, r, r² and r³, and the square and cube of a price that moves."""
    rows = []
    for name, asset in state.market.assets.items():
        price, rates = state.spot(name) / asset.spot, asset.rates
        rows += [price]
        if rates.volatility:
            rate = (state.x(name) - rates.start) * ratio(1, np.sqrt(rates.variance(state.times)))[:, None]
            rows += [price * rate, price * rate * rate, price * rate * rate * rate]
        if asset.price_shock.any():
            rows += [price * price, price * price * price]
    return np.stack(rows, axis=1)


class Regression:
    """Stands in for a Valuation. Coupons that have fixed are known, and rights have a fit of their own."""

    def __init__(
        self, valuation: Callable[[], Valuation], paths: Paths, sample: Sample, fits: Mapping[float, Floats]
    ) -> None:
        self._sample, self._fits, self._times = sample, fits, np.append(paths.times, np.inf)
        self._valuation = valuation()
        # Discounted, of claims and options and of rights: what is to come after the last state, and at its times.
        self._left = self._to_come = self._miss = np.zeros((2, self._valuation.size, sample.paths))
        for state in paths:
            self.observe(state)
        self._left, self._valuation = -self._left, valuation()

    def observe(self, state: State) -> None:
        self._valuation.observe(state)
        before = self._times[np.searchsorted(self._times, state.times, "right")]
        paid, exercised = self._valuation.claims(state, before), self._valuation.nothing(state)
        self._valuation.add_options(paid, state, before)
        self._valuation.add_rights(exercised, state, before)
        self._to_come = np.stack([paid, exercised], axis=1) * state.discount[:, None, None]
        for flows in self._to_come:
            flows[:], self._left = self._left, self._left - flows

    def values(self, state: State) -> Floats:
        values, regressors = self._valuation.claims(state, fixed_only=True), _regressors(state)
        fits = np.stack([self._fits[time] for time in state.times.tolist()], axis=1)
        for part, fitted in zip(self._sample.slices, fits, strict=True):
            values[..., part] += fitted @ regressors[..., part]
        self._valuation.add_rights(values, state)
        if state.times[0] == 0:  # every path is alike, so a regression would only add noise to today's value
            values[:1] = self._valuation.values(state.take(slice(1)))
        self._miss = self._to_come.sum(axis=1) / state.discount[:, None] - values
        return values

    def add_delayed(self, values: Floats, state: State, dates: Floats, delays: Floats) -> None:
        self._valuation.add_delayed(values, state, dates, delays)

    def correction(self, when: Ints, rows: Ints, is_exposed: Mask) -> Floats:
        """What the cash flows add to the exposure, or its negative side, that the last `values` gave.

        The fit's miss counts where the set is exposed. It has no mean, so it also serves as a control variate.
        """
        return np.asarray(self._miss[when, rows] * (is_exposed - is_exposed.mean(axis=1, keepdims=True)))

    def unknown(self, state: State) -> Floats:
        """The part of the cash flows to come that is regressed."""
        known = self._valuation.claims(state, fixed_only=True)
        return np.asarray(self._to_come[:, 0] / state.discount[:, None] - known)


def training(sample: Sample) -> Sample:
    size = max(sample.scramble, _TRAINING)
    return Sample(size * len(sample.sizes), size)


def fit(valuation: Callable[[], Valuation], paths: Paths, sample: Sample) -> dict[float, Floats]:
    """For each time, scrambles by netting sets by regressors."""
    regression = Regression(valuation, paths, sample, {})
    fits: dict[float, Floats] = {}
    for state in paths:
        regression.observe(state)
        regressors, unknown = (
            each.reshape(*each.shape[:2], -1, sample.scramble).swapaxes(1, 2)
            for each in (_regressors(state), regression.unknown(state))
        )
        found = unknown @ regressors.mT @ np.linalg.pinv(regressors @ regressors.mT, 1e-13, hermitian=True)
        fits |= zip(state.times.tolist(), found, strict=True)
    return fits
