"""Claims in one asset, collapsed into weights on a few functions of its rate factor.

A claim is worth a constant times exp(-b x), and times exp(c x') once its rate has fixed with the factor at x'.
Both are smooth in b and c, so a short Chebyshev series stands for every maturity at once. Repricing is then one
matrix product, whose size does not depend on the number of trades.
"""

from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.sparse import csc_array

from regcap.pricing.market.assets import State
from regcap.pricing.market.rates import Rates
from regcap.pricing.products.tables import Payments
from regcap.table import Floats, Ints, groups

_TOLERANCE = 1e-10  # of a series, per unit of the claim
_FEW = 200  # loadings up to which cosines give the polynomials more quickly than their recurrence
_DENSE = 100_000  # cells up to which a dense matrix is quicker to slice


@cache
def _interpolation(count: int) -> tuple[Floats, Floats]:
    nodes = chebpts1(count)
    return nodes, np.asarray(np.linalg.inv(chebvander(nodes, count - 1)), dtype=float)


def _separated(loadings: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Two thin factors whose product is exp(loadings × x). `x` has a last axis of paths."""
    low, high = float(loadings.min()), float(loadings.max())
    reach = (high - low) / 4 * float(np.abs(x).max())
    count, error = 1, 2 * reach
    while error > _TOLERANCE:
        count += 1
        error *= reach / count
    nodes, inverse = _interpolation(count)
    middle, half = (low + high) / 2, (high - low) / 2
    scaled, functions = (loadings - middle) / (half or 1), (middle + half * nodes)[:, None] * x[..., None, :]
    if len(scaled) > _FEW:
        series = chebvander(scaled, count - 1)
    else:
        series = np.cos(np.arccos(np.minimum(np.maximum(scaled, -1), 1))[:, None] * np.arange(count))
    return series @ inverse, np.exp(functions, out=functions)


def _are_few(claims: Ints, x: Floats, dates: int) -> bool:
    """It is quicker to value each of them than to set up a series for each of their fixing dates."""
    return len(claims) <= max(8 * dates, min(64, 20_000 // len(x)))


class CashFlows:
    """A rate fixes on the last of `fixing_times` that is not after its period's start, at the forward rate then.

    That keeps every discounted value a martingale, whether or not the start is a simulated date.
    """

    def __init__(self, asset: str, rates: Rates, claims: Payments, rows: Ints, size: int, fixing_times: Floats) -> None:
        self.asset, self._rates = asset, rates
        start, pay = claims.start, claims.pay
        column, first = groups(pd.factorize(start)[0], pd.factorize(pay)[0])
        self._start, self._pay = start[first], pay[first]
        amounts = csc_array((claims.amount, (rows, column)), shape=(size, len(first)))
        self._amounts = amounts.toarray("F") if size * len(first) <= _DENSE else amounts
        self._fixes = np.where(
            self._start < self._pay, fixing_times[np.searchsorted(fixing_times, self._start, "right") - 1], np.inf
        )
        self._fixing_times = set(self._fixes.tolist())
        # Once it has fixed, a claim pays P(fixing, start) / P(fixing, pay).
        level, loading = rates.bond(
            np.minimum(self._fixes, self._pay), np.array([np.minimum(self._start, self._pay), self._pay])
        )
        self._fixed_level, self._fixed_loading = level[0] - level[1], loading[1] - loading[0]
        self._fixings: dict[float, Floats] = {}
        self.last = pay.max()

    def needs(self, time: float) -> Floats:
        """The earlier times whose fixings are still to be paid."""
        return np.unique(self._fixes[(self._fixes < time) & (self._pay >= time)])

    def observe(self, state: State) -> None:
        if state.time in self._fixing_times:
            self._fixings = {time: self._fixings[time] for time in self.needs(state.time) if time in self._fixings}
            self._fixings[state.time] = state.x(self.asset).copy()

    def factors(self, state: State, before: float = np.inf, fixed_only: bool = False) -> list[tuple[Floats, Floats]]:
        """Weights and functions, whose products add up to the value of the claims paid from now until `before`."""
        time, x = state.time, state.x(self.asset)
        due, has_fixed = (self._pay >= time) & (self._pay < before), self._fixes < time
        found = []
        if not fixed_only and len(at := (due & ~has_fixed).nonzero()[0]):
            found.append(self._ahead(at, time, x))
        if len(at := (due & has_fixed).nonzero()[0]):
            found.append(self._running(at, time, x))
        for _, functions in found if self.asset != state.market.home else ():
            functions *= state.spot(self.asset)
        return found

    def _ahead(self, at: Ints, time: float, x: Floats) -> tuple[Floats, Floats]:
        level, loading = self._rates.bond(time, self._start[at])
        if _are_few(at, x, 1):
            return self._amounts[:, at] @ np.diag(np.exp(level)), np.exp(-loading[:, None] * x)
        series, functions = _separated(-loading, x)
        return self._amounts[:, at] @ (np.exp(level)[:, None] * series), functions

    def _running(self, at: Ints, time: float, x: Floats) -> tuple[Floats, Floats]:
        level, loading = self._rates.bond(time, self._pay[at])
        size, fixed = np.exp(level + self._fixed_level[at]), self._fixes[at].tolist()
        dates = sorted(set(fixed))
        if _are_few(at, x, len(dates)):
            functions = self._fixed_loading[at, None] * np.array([self._fixings[each] for each in fixed])
            functions -= loading[:, None] * x
            return self._amounts[:, at] @ np.diag(size), np.exp(functions, out=functions)
        now, now_functions = _separated(-loading, x)
        then, then_functions = _separated(self._fixed_loading[at], np.array([self._fixings[each] for each in dates]))
        series = np.zeros((len(at), len(dates), then.shape[1], now.shape[1]))
        series[np.arange(len(at)), np.searchsorted(dates, fixed)] = (size[:, None] * then)[..., None] * now[:, None]
        functions = then_functions[:, :, None, :] * now_functions
        return self._amounts[:, at] @ series.reshape(len(at), -1), functions.reshape(-1, len(x))
