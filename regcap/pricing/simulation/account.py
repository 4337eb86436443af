"""The variation margin balance, carried along each path."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from regcap.pricing.simulation.margin import Margin
from regcap.pricing.simulation.sampling import generator, quick_normals
from regcap.pricing.simulation.timeline import Timeline
from regcap.table import Floats

_LOOK_BACK = np.array([*range(255, 15, -16), 15, 7, 3, 1])  # calls before a valuation, at which the balance is tested
# Deviations by which a long step's trigger is brought nearer. A barrier would take 0.58 (Broadie, Glasserman and Kou),
# but here the reset comes late too. With this, exposure is within 1% of that of a random walk called every day.
_OVERSHOOT = 0.35
_MEMORY = 5  # steps over which a path's variance is averaged


class Delay:
    """Gives on each date what it was shown one margin period earlier; until then, what stands `today`."""

    def __init__(self, line: Timeline, today: Floats) -> None:
        self._met_on, self._today = dict(zip(line.calls.tolist(), line.dates.tolist(), strict=True)), today
        self._waiting: dict[float, Floats] = {}

    def earlier(self, times: Floats, shown: Floats) -> Floats:
        found = np.empty(shown.shape)
        for row, time in enumerate(times.tolist()):
            if time in self._met_on:
                self._waiting[self._met_on[time]] = shown[row]
            found[row] = self._waiting.pop(time, self._today)
        return found


class Account:
    """A call moves the balance only if it is for the minimum transfer or more.

    The trades are not valued on every day of call. Between two valuations, the value follows a Brownian bridge with
    the variance that its path has lately shown.
    """

    def __init__(self, margin: Margin, line: Timeline, key: tuple[int, ...]) -> None:
        self._margin, self._random, self._delay = margin, generator(*key), Delay(line, margin.variation)
        self._day, self._time, self._steps = float(margin.between_calls[0, 0]), 0.0, 0
        self._balance = self._value = self._variance = margin.variation

    def held(self, times: Floats, values: Floats) -> Floats:
        """The balance that covers each date: times by rows by paths. Times come in order, from zero."""
        balances = self._margin.called(values)
        if not self._margin.minimum_transfer.any():
            return self._delay.earlier(times, balances)
        if times[0] == 0:
            balances[0] = self._margin.variation
            self._balance, self._value, self._variance = balances[0].copy(), values[0], 0 * values[0]
        for balance, between in zip(balances, self._between(times, values), strict=True):
            for due, least in (*between, (balance, self._margin.minimum_transfer)):
                np.copyto(self._balance, due, where=np.abs(due - self._balance) >= least)
            balance[:] = self._balance
        return self._delay.earlier(times, balances)

    def _between(self, times: Floats, values: Floats) -> Iterator[Iterable[tuple[Floats, Floats]]]:
        """Before each time, the calls since the last: what is due, and the least that is then transferred."""
        spans = np.diff(times, prepend=self._time).round(9).tolist()
        calls = [_calls_within(span, self._day) for span in spans]
        counts = [len(shares) for shares, _, _ in calls]
        drawn = np.split(quick_normals(self._random, sum(counts), values.shape[2]), np.cumsum(counts)[:-1])
        for span, value, (shares, bridge, nearer), normals in zip(spans, values, calls, drawn, strict=True):
            last, self._value = self._value, value
            if not len(shares):  # and a payment's jump says nothing of the variance
                yield ()
                continue
            move, self._steps = value - last, min(self._steps + 1, _MEMORY)
            self._variance += (move**2 / span - self._variance) / self._steps
            deviation = np.sqrt(self._variance)
            due = self._margin.called(last + shares * move + deviation * (bridge @ normals)[:, None])
            yield zip(due, self._margin.minimum_transfer - nearer * deviation, strict=True)
        self._time = float(times[-1])


@lru_cache(maxsize=1024)
def _calls_within(span: float, day: float) -> tuple[Floats, Floats, Floats]:
    """How far into the span each call is; the root of a bridge's covariance there; and how much nearer its trigger.

    A step that stands for several calls has a nearer trigger, to make up for them.
    """
    times = span - day * _LOOK_BACK
    times = times[times > day / 2]
    covariance = np.minimum.outer(times, times) - np.outer(times, times) / span
    nearer = _OVERSHOOT * np.maximum(np.sqrt(np.diff(times, prepend=0)) - np.sqrt(day), 0)
    return times[:, None, None] / span, np.asarray(np.linalg.cholesky(covariance), dtype=float), nearer[:, None, None]
