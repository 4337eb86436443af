"""Closed forms along the paths: options on prices, and caplets."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regcap.pricing.market.assets import State
from regcap.pricing.market.rates import Cir, Rates, bond_prices
from regcap.pricing.products.formulas import black
from regcap.pricing.products.tables import Caplets, Options
from regcap.table import Floats, Ints, ratio

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FINE, _COARSE = 401, 17  # values of a rate factor at which a formula is worked out, to be interpolated


def _along(formula: Callable[[Floats], Floats], x: Floats, points: int) -> Floats:
    """`formula` on every path, from its values on an even grid. It gives rows by values of x."""
    low, high = x.min(), x.max()
    if len(x) <= points or low == high:
        return formula(x[:1] if low == high else x)
    values, place = formula(np.linspace(low, high, points)), (x - low) * ((points - 1) / (high - low))
    left = np.minimum(place.astype(int), points - 2)
    return np.asarray(values[:, left] + np.diff(values)[:, left] * (place - left))


def option_prices(options: Options, asset: str, paid_in: str, state: State) -> Floats:
    """Of one unit of each, in the reporting currency."""
    expiry = options.expiry
    value, cost = state.deliveries(asset, expiry), options.strike[:, None] * state.deliveries(paid_in, expiry)
    variance, skew = _forward_law(state, asset, paid_in, expiry)
    variance = np.maximum(variance, 1e-24)
    deviation = np.sqrt(variance)
    if skew.any():  # Alos (2006), to first order
        deviation = deviation * np.clip(1 + skew * (variance / 2 - np.log(value / cost)) / (2 * variance**2), 0.5, 1.5)
    return black(value, cost, deviation, options.sign[:, None])


def _forward_law(state: State, first: str, second: str, expiry: Floats) -> Floats:
    """The variance of the log price of one asset in another until each expiry, to which moving rates add.

    A CIR bond's volatility is itself random. So the variance is the mean one, given each path's rate now; and beside
    it comes the skew, which is the covariance of the log price with the variance that it turns out to have.
    """
    time, one, other = state.time, state.market.assets[first], state.market.assets[second]
    knots = np.union1d(one.rates.knots, other.rates.knots)
    edges = np.minimum(np.r_[time, knots[(knots > time) & (knots < expiry.max())], np.inf], expiry[:, None])
    spans = np.diff(edges)[..., None] / 2
    during = (edges[:, :-1, None] + spans * (_NODES + 1)).reshape(len(expiry), -1)
    weights, price = (spans * _WEIGHTS).reshape(len(expiry), -1, 1), one.price_shock - other.price_shock
    law, means = np.array([(price @ price) * (expiry - time), 0 * expiry])[..., None], []
    for asset, sign in ((one, -1), (other, 1)):
        if asset.rate_shock.any():
            x = state.x(asset.name) if isinstance(asset.rates, Cir) else np.zeros(1)
            added = partial(_added, asset.rates, sign, price @ asset.rate_shock, time, during, weights, expiry[:, None])
            law = law + _along(added, x, _COARSE).reshape(2, len(expiry), -1)
            means.append(asset.rates.bond_shocks(time, during, expiry[:, None], x.mean(keepdims=True))[0])
    if len(means) == 2:
        law[0] -= 2 * (one.rate_shock @ other.rate_shock) * (weights * means[0] * means[1]).sum(axis=1)
    return law


def _added(
    rates: Rates, sign: int, overlap: Floats, time: float, during: Floats, weights: Floats, expiry: Floats, x: Floats
) -> Floats:
    """What one rate adds to the variances, and below them to the skews. `sign` is 1 if it raises the forward price."""
    mean, square = rates.bond_shocks(time, during, expiry, x)
    variance = (weights * (2 * sign * overlap * mean + square)).sum(axis=1)
    if not isinstance(rates, Cir):
        return np.concatenate([variance, 0 * variance])
    # The log price's covariance with the rate builds up and decays; the variance then follows the rate.
    level, loading = (each[..., None] for each in rates.bond(during, expiry))
    shared = weights * (sign * overlap * mean + square)
    decay = np.exp(-rates.speed * (during[..., None] - time) - 4 * level / rates.degrees)
    built = ratio(shared, loading * decay)
    covariance = sign * decay * (np.cumsum(built, axis=1) - built / 2)
    return np.concatenate(
        [variance, (covariance * ratio(shared * (rates.volatility * loading) ** 2, square)).sum(axis=1)]
    )


class Caps:
    """The caplets and floorlets of one currency. Until its rate fixes, each is an option on a bond.

    Like a claim in `CashFlows`, one fixes on the last of `fixing_times` that is not after its period's start. What it
    is then worth is what it pays.
    """

    def __init__(self, asset: str, rates: Rates, caplets: Caplets, rows: Ints, size: int, fixing_times: Floats) -> None:
        self.asset, self._rates, self._caplets, self._size = asset, rates, caplets, size
        self._rows, self.last = rows, caplets.pay.max()
        self._fixes = fixing_times[np.searchsorted(fixing_times, caplets.start, "right") - 1]
        self._payoffs: dict[int, Floats] = {}

    def needs(self, time: float) -> Floats:
        return np.unique(self._fixes[(self._fixes < time) & (self._caplets.pay >= time)])

    def observe(self, state: State) -> None:
        if len(at := np.flatnonzero(self._fixes == state.time)):
            x, pay = state.x(self.asset), self._caplets.pay
            payoffs = self._prices(at, state.time, x) / bond_prices(self._rates, state.time, pay[at], x)
            self._payoffs = {row: paid for row, paid in self._payoffs.items() if pay[row] >= state.time}
            self._payoffs |= dict(zip(at.tolist(), payoffs, strict=True))

    def factors(self, state: State, before: float = np.inf, fixed_only: bool = False) -> list[tuple[Floats, Floats]]:
        """As `CashFlows.factors`, with one function for each row that has caplets."""
        time, x, pay = state.time, state.x(self.asset), self._caplets.pay
        due, has_fixed = (pay >= time) & (pay < before), self._fixes < time
        ahead, running = np.flatnonzero(due & ~has_fixed & (not fixed_only)), np.flatnonzero(due & has_fixed)
        if not len(rows := np.unique(self._rows[np.append(ahead, running)])):
            return []
        values = np.zeros((len(rows), len(x)))
        if len(ahead):
            owns = rows[:, None] == self._rows[ahead]
            values += _along(lambda grid: owns @ self._prices(ahead, time, grid), x, _FINE)
        if len(running):
            payoffs = np.array([self._payoffs[row] for row in running.tolist()])
            values += (rows[:, None] == self._rows[running]) @ (
                payoffs * bond_prices(self._rates, time, pay[running], x)
            )
        return [(1.0 * (np.arange(self._size)[:, None] == rows), values * state.spot(self.asset))]

    def _prices(self, at: Ints, time: float, x: Floats) -> Floats:
        each = self._caplets
        options = self._rates.bond_options(time, each.start[at], each.pay[at], each.strike[at], each.sign[at], x)
        return each.units[at, None] * options
