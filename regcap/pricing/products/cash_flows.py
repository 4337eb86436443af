"""Claims in one asset, collapsed into weights on a few functions of its rate factor.

A claim is worth a constant times exp(-b x), and times exp(c x') once its rate has fixed with the factor at x'.
Both are smooth in b and c, so a short power series stands for every maturity at once. Repricing is then one matrix
product, whose size does not depend on the number of trades.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, csr_array

from regcap.pricing.market.assets import State
from regcap.pricing.market.rates import Rates
from regcap.pricing.products.tables import Payments
from regcap.pricing.simulation.timeline import Timeline
from regcap.table import Floats, Ints, Mask, groups

_TOLERANCE = 1e-10  # of a series, per unit of the claim
_DENSE = 20_000  # cells up to which a dense matrix is quicker
_FEW = 12  # running coupons to a fixing date, up to which it is quicker to value each than to set up a series


def _powers(middle: Floats, half: Floats, x: Floats) -> Floats:
    """exp(middle × x) (half × x)ⁿ / n!, with n first. Weighed by ((b - middle) / half)ⁿ, they add up to exp(b x)."""
    u = half * x
    reach, count, error = max(u.max(), -u.min()), 0, 1.0
    while error > _TOLERANCE:
        count += 1
        error *= reach / count
    powers = np.empty((count, *u.shape))
    np.exp(middle * x, out=powers[0])
    for n in range(1, count):
        np.multiply(powers[n - 1], u, out=powers[n])
        powers[n] *= 1 / n
    return powers


def _centred(loadings: Floats) -> tuple[Floats, Floats, Floats]:
    """Along the first axis: the middle of their range, half its width, and each as a share of that."""
    low, high = loadings.min(axis=0), loadings.max(axis=0)
    middle, half = (low + high) / 2, (high - low) / 2
    return middle, half, (loadings - middle) / np.where(half, half, 1)


def _separated(loadings: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Two thin factors whose product is exp(loadings × x)."""
    middle, half, scaled = _centred(loadings)
    powers = _powers(middle, half, x)
    return np.vander(scaled, len(powers), increasing=True), powers


def _fixing_dates(claims: Payments, line: Timeline) -> Floats:
    """A rate fixes at its forward on the last fixing time not after its start; in a busy set, on the nearest.

    Either keeps every discounted value a martingale. The nearest also keeps its variance right on average.
    """
    at = np.searchsorted(line.fixings, claims.start, "right")
    earlier, later = line.fixings[at - 1], np.append(line.fixings, np.inf)[at]
    is_later = line.is_busy & (later - claims.start < claims.start - earlier) & (later < claims.pay)
    return np.where(claims.start < claims.pay, np.where(is_later, later, earlier), np.inf)


class CashFlows:
    def __init__(self, asset: str, rates: Rates, claims: Payments, rows: Ints, size: int, line: Timeline) -> None:
        self.asset, self._rates, self._tile = asset, rates, line.tile
        column, first = groups(pd.factorize(claims.start)[0], pd.factorize(claims.pay)[0])
        self._start, self._pay = claims.start[first], claims.pay[first]
        self._amounts = csc_array((claims.amount, (rows, column)), shape=(size, len(first)))
        self._dense = self._amounts.toarray() if size * len(first) <= _DENSE else None
        self._fixes = _fixing_dates(claims, line)[first]
        # Once it has fixed, a claim pays P(fixing, start) / P(fixing, pay).
        level, loading = rates.bond(
            np.minimum(self._fixes, self._pay), np.array([np.minimum(self._start, self._pay), self._pay])
        )
        self._fixed_level, self._fixed_loading = level[0] - level[1], loading[1] - loading[0]
        self._fixings: dict[float, Floats] = {}
        self.last = self._pay.max()

    def needs(self, time: float) -> Floats:
        """The earlier times whose fixings are still to be paid."""
        return np.unique(self._fixes[(self._fixes < time) & (self._pay >= time)])

    def observe(self, state: State) -> None:
        needed = self._fixes[(self._pay >= state.times[0] - self._tile) & (self._fixes <= state.times[-1])]
        dates = set(np.unique(needed).tolist())
        self._fixings = {time: x for time, x in self._fixings.items() if time in dates}
        at = [row for row, time in enumerate(state.times.tolist()) if time in dates]
        self._fixings |= zip(state.times[at].tolist(), state.x(self.asset)[at], strict=True)

    def values(self, state: State, before: Floats | None = None, fixed_only: bool = False) -> Floats:
        """Times by rows by paths, in the asset's own units: the claims paid from each time until its `before`."""
        times, x, live = state.times, state.x(self.asset), np.flatnonzero(self._pay >= state.times[0])
        pay = self._pay[live, None]
        due, has_fixed = (pay >= times) & (True if before is None else pay < before), self._fixes[live, None] < times
        values = self._ahead(live, due & ~has_fixed & (not fixed_only), times, x)
        if (running := due & has_fixed).any():
            at = running.any(axis=1)
            self._add_running(values, live[at], running[at], times, x)
        return values

    def _ahead(self, columns: Ints, counts: Mask, times: Floats, x: Floats) -> Floats:
        """`counts` is columns by times."""
        if not (at := counts.any(axis=1)).any():
            return np.zeros((len(times), self._amounts.shape[0], x.shape[1]))
        columns, counts = columns[at], counts[at]
        level, loading = self._rates.bond(times, np.where(counts, self._start[columns, None], times))
        middle, half, scaled = _centred(-loading)
        powers = _powers(middle[:, None], half[:, None], x)
        amounts = (self._amounts if self._dense is None else self._dense)[:, columns]
        term = np.exp(level) * counts
        weights = np.empty((len(times), amounts.shape[0], len(powers)))
        for n in range(len(powers)):
            weights[..., n] = (amounts @ term).T
            term *= scaled
        return weights @ powers.swapaxes(0, 1)

    def delayed(self, state: State, dates: Floats, delays: Floats) -> Floats | None:
        """What `values` lacks if each path pays the claims of those dates later by its delay, which may be negative."""
        times, most = state.times, np.abs(delays).max()
        near = np.flatnonzero((self._pay >= times[0] - most) & (self._pay <= times[-1] + most))
        near = near[np.isin(self._pay[near], dates)]
        when, place = np.nonzero(np.abs(self._pay[near] - times[:, None]) <= most)
        if not len(when):
            return None
        column, late = near[place], (times[when] - self._pay[near[place]])[:, None]
        each = self._each(when, column, times, state.x(self.asset))
        each *= (delays >= late).astype(float) - (late <= 0)
        return self._summed(each, when, column, len(times))

    def _add_running(self, values: Floats, columns: Ints, counts: Mask, times: Floats, x: Floats) -> None:
        when, place = np.nonzero(counts.T)
        column = columns[place]
        if len(when) <= _FEW * len(np.unique(when + 1j * self._fixes[column])):
            values += self._summed(self._each(when, column, times, x), when, column, len(times))
            return
        for row in np.unique(when):
            values[row] += self._collapsed(column[when == row], float(times[row]), x[row])

    def _each(self, when: Ints, column: Ints, times: Floats, x: Floats) -> Floats:
        """The value of one unit of each column, at its own row of `times`."""
        time, fixes = times[when], self._fixes[column]
        has_fixed = fixes < time
        due = np.where(has_fixed, self._pay[column], self._start[column])
        level, loading = self._rates.bond(time, np.where(self._pay[column] < time, np.maximum(due, time), due))
        dates, date = np.unique(fixes[has_fixed], return_inverse=True)
        # The exponent is a sum over the factor now, at the fixing, and a row of ones.
        known = np.vstack([x, *(self._fixings[each] for each in dates.tolist()), np.ones(x.shape[1])])
        rows = np.array([when, when, np.full(len(when), len(known) - 1)])
        rows[1, has_fixed] = len(x) + date
        weights = -loading, self._fixed_loading[column] * has_fixed, level + self._fixed_level[column] * has_fixed
        entries = np.ravel(weights, "F"), rows.ravel("F"), 3 * np.arange(len(when) + 1)
        exponents = csr_array(entries, shape=(len(when), len(known))) @ known
        return np.asarray(np.exp(exponents, out=exponents))

    def _summed(self, each: Floats, when: Ints, column: Ints, times: int) -> Floats:
        """Times by rows by paths, from what `_each` gave."""
        amounts, rows = self._amounts, self._amounts.shape[0]
        counts = np.diff(amounts.indptr)[column]
        pair, starts = np.repeat(np.arange(len(column)), counts), np.append(0, np.cumsum(counts))
        entry = np.arange(len(pair)) + (amounts.indptr[column] - starts[:-1])[pair]
        entries = amounts.data[entry], amounts.indices[entry] + rows * when[pair], starts
        return np.asarray(csc_array(entries, shape=(times * rows, len(column))) @ each).reshape(times, rows, -1)

    def _collapsed(self, columns: Ints, time: float, x: Floats) -> Floats:
        """Rows by paths: many claims that have fixed, as a series for each of their fixing dates."""
        dates, date = np.unique(self._fixes[columns], return_inverse=True)
        level, loading = self._rates.bond(time, self._pay[columns])
        now, now_powers = _separated(loading, -x)
        fixings = np.array([self._fixings[each] for each in dates.tolist()])
        then, then_powers = _separated(self._fixed_loading[columns], fixings)
        then *= np.exp(level + self._fixed_level[columns])[:, None]
        series = np.zeros((len(columns), then.shape[1], len(dates), now.shape[1]))
        series[np.arange(len(columns)), :, date] = then[..., None] * now[:, None]
        functions = (then_powers[:, :, None] * now_powers).reshape(-1, len(x))
        return np.asarray(self._amounts[:, columns] @ series.reshape(len(columns), -1) @ functions)
