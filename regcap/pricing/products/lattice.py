"""A right with several exercise dates under Hull-White, by backward induction over its one factor.

It has none of the noise of a regression, which would be common to all the paths and so hide from their spread.
"""

from collections.abc import Callable

import numpy as np

from regcap.pricing.market.rates import HullWhite, bond_prices
from regcap.pricing.products.formulas import bachelier
from regcap.table import Floats, Mask

_NODES = np.linspace(-7, 7, 201)  # deviations of the factor, on an exercise date
_FEWER = np.linspace(-6, 6, 81)  # and on any other


class Lattice:
    """Values are straight lines between the nodes, so their expectation is a sum of Bachelier calls."""

    def __init__(self, exercises: Floats, payoff: Callable[[float, Floats], Floats], rates: HullWhite) -> None:
        self._exercises, self._rates = exercises, rates
        self._waiting: dict[float, Floats] = {}
        self._worth: dict[float, Floats] = {}
        later = None
        for time in exercises[::-1].tolist():
            nodes = self._nodes(time, _NODES)
            self._waiting[time] = self._expected(time, later, nodes) if later else 0 * nodes
            self._worth[time], later = np.maximum(payoff(time, nodes), self._waiting[time]), time

    def values(self, times: Floats, x: Floats) -> Floats:
        return np.array(list(map(self._value, times.tolist(), x)))

    def _value(self, time: float, x: Floats) -> Floats:
        later = float(self._exercises[np.searchsorted(self._exercises, time)])
        if later == time:
            return np.interp(x, self._nodes(time, _NODES), self._worth[time])
        nodes = self._nodes(time, _FEWER if time else np.zeros(1))
        return np.interp(x, nodes, self._expected(time, later, nodes, np.ptp(nodes[:2])))

    def exercises(self, time: float, x: Floats, payoff: Floats) -> Mask:
        return np.asarray(payoff > np.interp(x, self._nodes(time, _NODES), self._waiting[time]))

    def _nodes(self, time: float, deviations: Floats) -> Floats:
        return np.asarray(deviations * max(np.sqrt(self._rates.variance(time)), 1e-9))

    def _expected(self, time: float, later: float, x: Floats, gap: float = 0.0) -> Floats:
        """The value of what the right is worth `later`. It will be read between nodes that are `gap` apart."""
        rates, nodes, worth = self._rates, self._nodes(later, _NODES), self._worth[later]
        mean = x * np.exp(-rates.speed * (later - time)) - rates.covariance(later, time)
        # Straight lines between nodes h apart act as a variance of h² / 6, which is taken off here.
        variance = max(rates.variance(later, time) - ((nodes[1] - nodes[0]) ** 2 + gap**2) / 6, 0)
        slopes = np.diff(worth) / np.diff(nodes)
        bends = bachelier(mean[:, None], nodes[1:-1], np.sqrt(variance), 1) @ np.diff(slopes)
        expected = np.maximum(worth[0] + slopes[0] * (mean - nodes[0]) + bends, 0)
        return np.asarray(expected * bond_prices(rates, time, np.array([later]), x)[0])
