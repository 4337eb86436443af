"""Closed forms along the paths: options on prices, and caplets."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regcap.pricing.market.assets import State
from regcap.pricing.market.rates import Cir, Rates, bond_prices
from regcap.pricing.products.formulas import black
from regcap.pricing.products.tables import Caplets, Options
from regcap.table import Floats, Ints, Mask, ratio

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FINE, _COARSE = 401, 17  # values of a rate factor at which a formula is worked out, to be interpolated


def _along(formula: Callable[[Floats], Floats], x: Floats, points: int) -> Floats:
    """`formula` on every path, from its values on an even grid for each row of x. Paths are the last axis."""
    if x.shape[-1] <= points:
        return formula(x)
    low, width = x.min(axis=-1, keepdims=True), np.ptp(x, axis=-1, keepdims=True)
    values, place = formula(low + width * np.linspace(0, 1, points)), (x - low) * ratio(points - 1, width)
    left = np.minimum(place.astype(int), points - 2)
    at = left + points * np.arange(values.size // points).reshape(*values.shape[:-1], 1)
    return np.asarray(values.take(at) + np.diff(values, append=0).take(at) * (place - left))


def option_prices(options: Options, asset: str, paid_in: str, state: State, when: Ints) -> Floats:
    """Of one unit of each, in the reporting currency, at its own row of the state's times."""
    expiry = options.expiry
    value = state.deliveries(asset, when, expiry)
    cost = options.strike[:, None] * state.deliveries(paid_in, when, expiry)
    variance, skew = _forward_law(state, when, asset, paid_in, expiry)
    variance = np.maximum(variance, 1e-24)
    deviation = np.sqrt(variance)
    if skew.any():  # Alos (2006), to first order
        deviation = deviation * np.clip(1 + skew * (variance / 2 - np.log(value / cost)) / (2 * variance**2), 0.5, 1.5)
    return black(value, cost, deviation, options.sign[:, None])


def _forward_law(state: State, when: Ints, first: str, second: str, expiry: Floats) -> Floats:
    """The variance of the log price of one asset in another until each expiry, to which moving rates add.

    A CIR bond's volatility is itself random. So the variance is the mean one, given each path's rate now; and beside
    it comes the skew, which is the covariance of the log price with the variance that it turns out to have.
    """
    time, expiry = state.times[when, None], expiry[:, None]
    one, other = state.market.assets[first], state.market.assets[second]
    knots = np.union1d(one.rates.knots, other.rates.knots)
    edges = np.clip(np.r_[0, knots[(knots > time.min()) & (knots < expiry.max())], np.inf], time, expiry)
    spans = np.diff(edges)[..., None] / 2
    during = (edges[:, :-1, None] + spans * (_NODES + 1)).reshape(len(expiry), -1)
    weights, price = (spans * _WEIGHTS).reshape(len(expiry), -1, 1), one.price_shock - other.price_shock
    law, means = np.array([(price @ price) * (expiry - time), 0 * expiry]), []
    for asset, sign in ((one, -1), (other, 1)):
        if asset.rate_shock.any():
            x = state.x(asset.name)[when] if isinstance(asset.rates, Cir) else 0 * time
            added = partial(_added, asset.rates, sign, price @ asset.rate_shock, time, during, weights, expiry)
            law = law + _along(added, x, _COARSE)
            means.append(asset.rates.bond_shocks(time, during, expiry, x.mean(axis=1)[:, None, None])[0])
    if len(means) == 2:
        law[0] -= 2 * (one.rate_shock @ other.rate_shock) * (weights * means[0] * means[1]).sum(axis=1)
    return law


def _added(
    rates: Rates, sign: int, overlap: Floats, time: Floats, during: Floats, weights: Floats, expiry: Floats, x: Floats
) -> Floats:
    """What one rate adds to the variances, and to the skews. `sign` is 1 if it raises the forward price."""
    mean, square = rates.bond_shocks(time, during, expiry, x[:, None])
    variance = (weights * (2 * sign * overlap * mean + square)).sum(axis=1)
    if not isinstance(rates, Cir):
        return np.array([variance, 0 * variance])
    # The log price's covariance with the rate builds up and decays; the variance then follows the rate.
    level, loading = (each[..., None] for each in rates.bond(during, expiry))
    shared = weights * (sign * overlap * mean + square)
    decay = np.exp(-rates.speed * (during - time)[..., None] - 4 * level / rates.degrees)
    built = ratio(shared, loading * decay)
    covariance = sign * decay * (np.cumsum(built, axis=1) - built / 2)
    return np.array([variance, (covariance * ratio(shared * (rates.volatility * loading) ** 2, square)).sum(axis=1)])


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
        pay = self._caplets.pay
        self._payoffs = {row: paid for row, paid in self._payoffs.items() if pay[row] >= state.times[0]}
        for time, x in zip(state.times.tolist(), state.x(self.asset), strict=True):
            if len(at := np.flatnonzero(self._fixes == time)):
                payoffs = self._prices(at, time, x) / bond_prices(self._rates, time, pay[at], x)
                self._payoffs |= zip(at.tolist(), payoffs, strict=True)

    def values(self, state: State, before: Floats | None = None, fixed_only: bool = False) -> Floats:
        """As `CashFlows.values`."""
        x, pay = state.x(self.asset), self._caplets.pay
        values = np.zeros((len(x), self._size, x.shape[1]))
        for row, time in enumerate(state.times.tolist()):
            due, has_fixed = (pay >= time) & (True if before is None else pay < before[row]), self._fixes < time
            ahead, running = np.flatnonzero(due & ~has_fixed & (not fixed_only)), np.flatnonzero(due & has_fixed)
            if len(ahead):
                rows = np.unique(self._rows[ahead])
                values[row, rows] = self._ahead(rows[:, None] == self._rows[ahead], ahead, time, x[row])
            for at, discount in zip(
                running.tolist(), bond_prices(self._rates, time, pay[running], x[row]), strict=True
            ):
                values[row, self._rows[at]] += self._payoffs[at] * discount
        return values

    def _ahead(self, owns: Mask, at: Ints, time: float, x: Floats) -> Floats:
        return _along(lambda grid: owns @ self._prices(at, time, grid), x if time else x[:1], _FINE)

    def _prices(self, at: Ints, time: float, x: Floats) -> Floats:
        each = self._caplets
        options = self._rates.bond_options(time, each.start[at], each.pay[at], each.strike[at], each.sign[at], x)
        return each.units[at, None] * options
