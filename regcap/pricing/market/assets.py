"""The joint law of rates and prices, under the reporting currency's risk-neutral measure.

A share or a commodity is treated as one more currency, whose interest rate is its yield. Every asset then has three
factors: x of its rate model, the time integral of x, and the log of the martingale in its price.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from regcap.pricing.market.indices import INFLATION
from regcap.pricing.market.rates import Cir, Rates, bond_prices, decayed
from regcap.table import Floats, Ints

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

    def today(self, paths: int) -> "State":
        factors = np.zeros((1, 3, len(self.assets), paths))
        factors[0, 0] = [[rates.start] for rates in self._rates]
        return State(self, np.zeros(1), factors, np.zeros((1, len(self.drivers), paths)))

    def _kernels(self, end: Floats | float, ago: Floats) -> Floats:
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

    def step(self, state: "State", time: float, normals: Floats) -> "State":
        """An exact draw of Gaussian factors at `time`, however far that is from the one time of `state`."""
        start = float(state.times[0])
        (mean, root), factors = self.noise(time - start, start), self.carried(state.factors[0], time - start)
        factors.reshape(-1, factors.shape[2])[self.random] += root @ normals + mean[:, None]
        return State(self, np.array([time]), factors[None], state.brownian)

    def further_variates(self, span: float) -> int:
        """The rates also depend on the way that their drivers took. So many variates give that, in such a step."""
        to_come = np.cumsum((self._kernels(0.0, span * NODES) @ _SERIES)[:, ::-1] ** 2, axis=1)[:, ::-1]
        return self._rate_drivers * int((to_come[:, 1:] > _LEFT_OUT * to_come[:, :1]).any(axis=0).sum())

    def follow(
        self,
        start: "State",
        times: Floats,
        parents: Ints,
        moves: Floats,
        random: Callable[[float], np.random.Generator],
    ) -> Floats:
        """The factors at `start` and then at `times`, each of which is one step from its parent among them.

        `moves` are the drivers' in each step, and then the further variates. No volatility changes within a step.
        """
        spans, paths = times - np.append(start.times, times)[parents], moves.shape[2]
        mean, loadings = self._series(spans, times, moves.shape[1])
        factors = np.zeros((1 + len(times), 3, len(self.assets), paths))
        factors[0] = start.factors[0]
        factors.reshape(len(factors), -1, paths)[1:, self.random] = loadings @ moves + mean
        left, accrued = np.exp(-self._speed * spans[:, None, None]), decayed(self._speed, spans[:, None, None])
        cir = [(row, rates) for row, rates in enumerate(self._rates) if isinstance(rates, Cir)]
        for step, (now, parent) in enumerate(zip(factors[1:], parents.tolist(), strict=True)):
            before, noise, span = factors[parent], now[0].copy() if cir else now[0], float(spans[step])
            now[0] += left[step] * before[0]
            now[1] += accrued[step] * before[0]
            now[1:] += before[1:]
            if cir and span:
                own = random(float(times[step]))
                for row, rates in cir:
                    now[0, row], integral = rates.step(before[0, row], span, noise[row] / np.sqrt(span), own)
                    now[1, row] = before[1, row] + integral
        return factors

    def _series(self, spans: Floats, ends: Floats, variates: int) -> tuple[Floats, Floats]:
        """By step and random factor: the mean, and the loadings on the drivers' moves and the further variates."""
        (kinds, kind) = np.unique(spans.round(9) + 1j * np.searchsorted(self._knots, ends - spans / 2), False, True)
        end = np.zeros(len(kinds))
        end[kind] = ends
        kernels = self._kernels(np.repeat(end, len(NODES)), np.outer(kinds.real, NODES).ravel())
        series = (kernels.reshape(len(self.random), len(kinds), len(NODES)) @ _SERIES).swapaxes(0, 1)[kind, ..., None]
        span, terms = spans[:, None, None], (variates - len(self.drivers)) // max(self._rate_drivers, 1)
        further = (
            np.sqrt(span) * series[:, :, 1 + term] * self._loadings[:, : self._rate_drivers] for term in range(terms)
        )
        lead = series[:, :, 0]
        return span * self._drift[:, None] * lead, np.concatenate([lead * self._loadings, *further], axis=2)


@dataclass(frozen=True)
class State:
    """The market at a run of times. Whatever it gives is times by paths."""

    market: Market
    times: Floats
    factors: Floats  # time, factor, asset, path
    brownian: Floats  # time, driver, path; on a path that follows the market's drivers
    _spots: dict[str, Floats] = field(default_factory=dict)

    def take(self, at: slice) -> "State":
        return State(self.market, self.times[at], self.factors[at], self.brownian[at])

    def x(self, asset: str) -> Floats:
        return self.factors[:, 0, self.market.row[asset]]

    def _growth(self, asset: str) -> Floats:
        """The log of what one unit on deposit has grown to."""
        drift = self.market.assets[asset].rates.drift(self.times)
        return self.factors[:, 1, self.market.row[asset]] + drift[:, None]

    @cached_property
    def _home_growth(self) -> Floats:
        return self._growth(self.market.home)

    @cached_property
    def discount(self) -> Floats:
        return np.exp(-self._home_growth)

    def spot(self, asset: str) -> Floats:
        if asset == self.market.home:
            return np.broadcast_to(1.0, self.x(asset).shape)
        if asset not in self._spots:
            log = self._home_growth - self._growth(asset) + self.factors[:, 2, self.market.row[asset]]
            self._spots[asset] = self.market.assets[asset].spot * np.exp(log)
        return self._spots[asset]

    def deliveries(self, asset: str, when: Ints, maturities: Floats) -> Floats:
        """The value in the reporting currency of one unit due at each maturity, each at its own row of `times`."""
        rates = self.market.assets[asset].rates
        return self.spot(asset)[when] * bond_prices(rates, self.times[when], maturities, self.x(asset)[when])
