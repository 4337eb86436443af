"""Rights to enter a swap: in closed form where there is one, else on a lattice, or under CIR by regression."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq
from scipy.special import ndtr

from regcap.pricing.market.assets import Asset, Market
from regcap.pricing.market.rates import HullWhite, Rates, bond_prices
from regcap.pricing.products.lattice import Lattice
from regcap.pricing.simulation.paths import Paths
from regcap.pricing.simulation.sampling import Sample
from regcap.table import Floats, Mask

_KNOTS = np.array([0, 0.005, 0.025, *np.linspace(0.1, 0.9, 9), 0.975, 0.995, 1])  # quantiles of the factor
_FEWEST = 50  # paths in the money, for a cubic
_TRAINING = 2048  # paths to a fit


@dataclass(frozen=True)
class Right:
    """On one of `exercises` its holder may take the claims that are paid after that date."""

    trade: int
    asset: str
    side: float  # 1 if the bank holds it
    exercises: Floats
    is_cash_settled: bool
    amount: Floats
    start: Floats
    pay: Floats

    def flows(self, exercise: float) -> tuple[Floats, Floats]:
        """The swap as bonds: their maturities and amounts."""
        later = self.pay > exercise
        maturities, bond = np.unique(self.start[later], return_inverse=True)
        return maturities, np.bincount(bond, self.amount[later]).astype(float)

    def payoff(self, rates: Rates, exercise: float, x: Floats) -> Floats:
        maturities, amounts = self.flows(exercise)
        return amounts @ bond_prices(rates, exercise, maturities, x)


class European:
    """Jamshidian's formula: in one Gaussian factor, the swap is worth having on one side of a critical value."""

    def __init__(self, right: Right, rates: HullWhite) -> None:
        self._rates, self._expiry = rates, float(right.exercises[0])
        self._maturities, self._amounts = right.flows(self._expiry)
        self._loading = rates.bond(self._expiry, self._maturities)[1]
        reach = 12 * np.sqrt(rates.variance(self._expiry)) + 1e-9
        low, high = right.payoff(rates, self._expiry, np.array([-reach, reach]))
        self._sign = 1.0 if high > low else -1.0

        def gain(x: float) -> float:
            return float(self._sign * right.payoff(rates, self._expiry, np.array([x]))[0])

        self._critical = -np.inf if gain(-reach) >= 0 else np.inf if gain(reach) <= 0 else brentq(gain, -reach, reach)

    def values(self, times: Floats, x: Floats) -> Floats:
        """Times by paths."""
        rates, time = self._rates, times[:, None]
        variance = np.maximum(rates.variance(self._expiry, time), 0)
        drift = rates.covariance(self._expiry, time) + self._loading * variance
        level, loading = rates.bond(time, self._maturities)
        scale = self._sign / np.maximum(np.sqrt(variance), 1e-14)
        # Where x is expected at expiry, under the measure of each bond.
        expected = scale * (x * np.exp(-rates.speed * (self._expiry - time)) - self._critical)
        total = np.zeros(x.shape)
        for size, fall, shift in zip((self._amounts * np.exp(level)).T, loading.T, (scale * drift).T, strict=True):
            total += size[:, None] * np.exp(-fall[:, None] * x) * ndtr(expected - shift[:, None])
        return total

    def exercises(self, time: float, x: Floats, payoff: Floats) -> Mask:
        return payoff > 0


@dataclass
class Regressed:
    """Longstaff and Schwartz: the value of a live right, and of waiting on each exercise date, given the factor."""

    values: dict[float, tuple[Floats, Floats]] = field(default_factory=dict)
    waiting: dict[float, Polynomial] = field(default_factory=dict)

    def value(self, time: float, x: Floats) -> Floats:
        return np.maximum(np.interp(x, *self.values[time]), 0)

    def exercises(self, time: float, x: Floats, payoff: Floats) -> Mask:
        return np.asarray(payoff > np.maximum(self.waiting[time](x), 0))


@dataclass(frozen=True)
class Refitted:
    """A fit for each scramble, so that the standard errors include the noise of fitting."""

    fits: Sequence[Regressed]
    slices: Sequence[slice] = ()  # the paths of each

    def for_block(self, first: int, sample: Sample) -> "Refitted":
        return Refitted([*self.fits[first:], *self.fits[:first]], sample.slices)

    def values(self, times: Floats, x: Floats) -> Floats:
        return np.array(list(map(self._value, times.tolist(), x)))

    def _value(self, time: float, x: Floats) -> Floats:
        if time == 0:
            return np.asarray(0 * x + math.fsum(fit.value(time, x[:1])[0] for fit in self.fits) / len(self.fits))
        return np.concatenate([fit.value(time, x[own]) for fit, own in zip(self.fits, self.slices, strict=False)])

    def exercises(self, time: float, x: Floats, payoff: Floats) -> Mask:
        pairs = zip(self.fits, self.slices, strict=False)
        return np.concatenate([fit.exercises(time, x[own], payoff[own]) for fit, own in pairs])


Model: TypeAlias = European | Lattice | Refitted


def exercise_models(
    rights: Sequence[Right], market: Market, times: Floats, scrambles: int, key: tuple[int, ...]
) -> list[Model]:
    models: dict[int, Model] = {}
    for name, asset in market.assets.items():
        own, rates = {number: right for number, right in enumerate(rights) if right.asset == name}, asset.rates
        if isinstance(rates, HullWhite):
            models |= {number: _gaussian(right, rates) for number, right in own.items()}
        elif own:
            fits = [_regress(list(own.values()), asset, times, (*key, each)) for each in range(scrambles)]
            models |= dict(zip(own, map(Refitted, zip(*fits, strict=True)), strict=True))
    return [models[number] for number in range(len(rights))]


def _gaussian(right: Right, rates: HullWhite) -> European | Lattice:
    if len(right.exercises) == 1:
        return European(right, rates)
    return Lattice(right.exercises, partial(right.payoff, rates), rates)


def _regress(rights: list[Right], asset: Asset, times: Floats, key: tuple[int, ...]) -> list[Regressed]:
    """Backwards over paths of its own, in the swap's own currency. Each path keeps only what its exercise paid."""
    alone = Market([replace(asset, price_shock=0 * asset.price_shock)])
    models, paid = [Regressed() for _ in rights], np.zeros((len(rights), _TRAINING))
    last = max(right.exercises[-1] for right in rights)
    times = times[times <= last]
    (state,) = Paths(alone, times, _TRAINING, key, _TRAINING, run=len(times))
    for time, x, discount in zip(times[::-1].tolist(), state.x(asset.name)[::-1], state.discount[::-1], strict=True):
        for right, model, row in zip(rights, models, paid, strict=True):
            if time in right.exercises:
                payoff = right.payoff(asset.rates, time, x)
                chosen = payoff > 0
                if chosen.sum() >= _FEWEST and np.ptp(x) > 0:
                    model.waiting[time] = Polynomial.fit(x[chosen], (row / discount)[chosen], 3)
                else:
                    model.waiting[time] = Polynomial([np.sum((row / discount)[chosen]) / max(chosen.sum(), 1)])
                np.copyto(row, discount * payoff, where=model.exercises(time, x, payoff))
        # A cubic will do to choose, but it cannot follow the kink in the value; a broken line can.
        knots = np.unique(np.quantile(x, _KNOTS))
        tents = np.array([np.interp(x, knots, peak) for peak in np.eye(len(knots))])
        heights = np.linalg.lstsq(tents @ tents.T, tents @ (paid / discount).T)[0]
        for model, column in zip(models, heights.T, strict=True):
            model.values[time] = knots, column
    return models
