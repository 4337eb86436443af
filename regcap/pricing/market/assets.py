"""The joint law of rates and prices, under the reporting currency's risk-neutral measure.

A share or a commodity is treated as one more currency, whose interest rate is its yield. Every asset then has three
factors: x of its rate model, the time integral of x, and the log of the martingale in its price.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from regcap.pricing.market.indices import INFLATION
from regcap.pricing.market.rates import Cir, Rates, bond_prices, decayed
from regcap.table import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2  # quadrature on the unit interval
# Nodes by degrees: weights that take a function on the unit interval to its orthonormal Legendre series.
_SERIES = WEIGHTS[:, None] * np.polynomial.legendre.legvander(_NODES, 15) * np.sqrt(2 * np.arange(16) + 1)
_LEFT_OUT = 1e-5  # of a step's variance


@dataclass(frozen=True)
class Asset:
    """The shocks are loadings on independent Brownian motions, so that their inner products are covariances."""

    name: str
    spot: float  # in the reporting currency
    rates: Rates
    rate_shock: Floats  # of length one, or zero
    price_shock: Floats  # its length is the volatility
    quoted_in: str | None = None  # a currency has none

    @property
    def is_price_index(self) -> bool:
        """Its rate is then the real rate of the currency that it is quoted in."""
        return self.name.endswith(INFLATION)

    def shifted(self, by: float) -> "Asset":
        """A real rate moves with the nominal one, which leaves expected inflation as it is."""
        is_price = self.quoted_in and not self.is_price_index
        return self if is_price else replace(self, rates=replace(self.rates, shift=by))


def square_root(covariance: Floats) -> Floats:
    """The symmetric root of the correlations, rescaled: it allows a singular matrix, and moves smoothly with it."""
    scale = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray(scale[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _orthonormal(vectors: Floats) -> Floats:
    """Gram and Schmidt's basis. Inner products with it depend only on those among the vectors."""
    basis = vectors[:0]
    for vector in vectors:
        rest = vector - basis @ vector @ basis
        if np.linalg.norm(rest) > 1e-6 * np.linalg.norm(vector):
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return basis


class Market:
    """Some assets, the reporting currency first."""

    def __init__(self, assets: Sequence[Asset]) -> None:
        self.assets = {asset.name: asset for asset in assets}
        self.row = {name: row for row, name in enumerate(self.assets)}
        self.home = assets[0].name
        self._rates = [asset.rates for asset in assets]
        self._speed = np.array([[rates.speed] for rates in self._rates])
        self._knots = np.unique(np.concatenate([rates.knots for rates in self._rates]))
        self._is_cir = np.array([[isinstance(rates, Cir)] for rates in self._rates])
        rate = np.array([asset.rate_shock for asset in assets])
        price = np.array([asset.price_shock for asset in assets])
        shocks = np.concatenate([rate, rate * ~self._is_cir, price])
        # A foreign rate drifts by its covariance with the exchange rate; a price's martingale by half its variance.
        drift = -np.concatenate([shocks[: 2 * len(assets)] * np.tile(price, (2, 1)), price**2 / 2]).sum(axis=1)
        self.random = np.flatnonzero(shocks.any(axis=1))  # the factors that take a normal variate
        self._drift, self._gram = drift[self.random], shocks[self.random] @ shocks[self.random].T
        # Its own Brownian motions, those of the rates first. They owe nothing to the book's other factors.
        self.drivers, self._rate_drivers = _orthonormal(shocks[self.random]), len(_orthonormal(rate))
        self._loadings = shocks[self.random] @ self.drivers.T
        self._known_series: dict[tuple[float, int], list[Floats]] = {}

    def today(self, paths: int) -> "State":
        factors = np.zeros((3, len(self.assets), paths))
        factors[0] = [[rates.start] for rates in self._rates]
        return State(self, 0.0, factors, np.zeros((len(self.drivers), paths)))

    def _kernels(self, end: float, ago: Floats) -> Floats:
        """Random factors by times: what a shock that came so long before `end` has added by then."""
        size = np.array([0 * ago if isinstance(each, Cir) else each.volatility_at(end - ago) for each in self._rates])
        rate = np.where(self._is_cir, 1.0, size * np.exp(-self._speed * ago))
        kernels = np.concatenate([rate, size * decayed(self._speed, ago), np.ones_like(rate)])
        return np.asarray(kernels[self.random])

    def noise(self, span: float, start: float = 0.0) -> tuple[Floats, Floats]:
        """The mean of what one step adds to the random factors, and the square root of its covariance."""
        edges = np.unique(np.clip([0, span, *(start + span - self._knots)], 0, span))[:, None]
        kernels = self._kernels(start + span, (edges[:-1] + np.diff(edges, axis=0) * NODES).ravel())
        weights = (np.diff(edges, axis=0) * WEIGHTS).ravel()
        return self._drift * (kernels @ weights), square_root(self._gram * ((kernels * weights) @ kernels.T))

    def carried(self, factors: Floats, span: float) -> Floats:
        """Where Gaussian factors would go with no noise."""
        moved = factors.copy()
        moved[1] += decayed(self._speed, span) * factors[0]
        moved[0] *= np.exp(-self._speed * span)
        return moved

    def step(self, state: "State", time: float, random: np.random.Generator, normals: Floats | None = None) -> "State":
        """An exact draw of the state at `time`, however far off that is."""
        mean, root = self.noise(time - state.time, state.time)
        drawn = random.standard_normal((len(mean), state.factors.shape[2])) if normals is None else normals
        return self._moved(state, time, root @ drawn + mean[:, None], state.brownian, random)

    def follow(self, state: "State", time: float, brownian: Floats, random: np.random.Generator) -> "State":
        """The same, given where the drivers then stand, over a step in which no volatility changes.

        The rates also depend on the way that their drivers took, which a short series of further variates gives.
        """
        mean, lead, *further = self._series(time - state.time, time)
        noise = np.dot(lead, brownian - state.brownian)
        noise += mean
        for term in further:
            noise += np.dot(term, random.standard_normal((self._rate_drivers, noise.shape[1])))
        return self._moved(state, time, noise, brownian, random)

    def _series(self, span: float, end: float) -> list[Floats]:
        """A step's mean, its loadings on the drivers' moves, and those on each further set of variates."""
        span = round(span, 9)
        key = span, bisect_left(self._knots, end - span / 2)
        if key not in self._known_series:
            series = self._kernels(end, span * NODES) @ _SERIES
            to_come = np.cumsum(series[:, ::-1] ** 2, axis=1)[:, ::-1]
            further = np.sqrt(span) * series.T[1 : (to_come > _LEFT_OUT * to_come[:, :1]).any(axis=0).sum(), :, None]
            mean, lead = span * self._drift[:, None] * series[:, :1], series[:, :1] * self._loadings
            self._known_series[key] = [mean, lead, *(further * self._loadings[:, : self._rate_drivers])]
        return self._known_series[key]

    def _moved(
        self, state: "State", time: float, noise: Floats, brownian: Floats, random: np.random.Generator
    ) -> "State":
        span, paths = time - state.time, state.factors.shape[2]
        factors = self.carried(state.factors, span)
        for factor, added in zip(self.random, noise, strict=True):
            factors.reshape(-1, paths)[factor] += added
        for row, rates in enumerate(self._rates):
            if isinstance(rates, Cir):
                normal = noise[np.searchsorted(self.random, row)] / np.sqrt(span)
                factors[0, row], accrued = rates.step(state.factors[0, row], span, normal, random)
                factors[1, row] = state.factors[1, row] + accrued
        return State(self, time, factors, brownian)


@dataclass(frozen=True)
class State:
    """The market at one time, on every path."""

    market: Market
    time: float
    factors: Floats  # factor, asset, path
    brownian: Floats  # the market's drivers by paths, on a path that follows them
    _growth: dict[str, Floats] = field(default_factory=dict)

    def x(self, asset: str) -> Floats:
        return np.asarray(self.factors[0, self.market.row[asset]])

    def growth(self, asset: str) -> Floats:
        """The log of what one unit on deposit has grown to."""
        if asset not in self._growth:
            drift = self.market.assets[asset].rates.drift(self.time)
            self._growth[asset] = self.factors[1, self.market.row[asset]] + drift
        return self._growth[asset]

    @property
    def discount(self) -> Floats:
        return np.exp(-self.growth(self.market.home))

    def spot(self, asset: str) -> Floats:
        carry = self.growth(self.market.home) - self.growth(asset)
        return np.asarray(self.market.assets[asset].spot * np.exp(carry + self.factors[2, self.market.row[asset]]))

    def deliveries(self, asset: str, maturities: Floats) -> Floats:
        """The value in the reporting currency of one unit due at each maturity."""
        return self.spot(asset) * bond_prices(self.market.assets[asset].rates, self.time, maturities, self.x(asset))
