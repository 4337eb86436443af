"""The variation margin balance, carried along each path."""

import numpy as np

from regcap.pricing.simulation.margin import Margin
from regcap.pricing.simulation.paths import at
from regcap.pricing.simulation.sampling import generator
from regcap.table import Floats

_LOOK_BACK = np.array([*range(255, 15, -16), 15, 7, 3, 1])  # calls before a valuation, at which the balance is tested
# Deviations by which a long step's trigger is brought nearer. A barrier would take 0.58 (Broadie, Glasserman and Kou),
# but here the reset comes late too. With this, exposure is within 1% of that of a random walk called every day.
_OVERSHOOT = 0.35
_MEMORY = 5  # steps over which a path's variance is averaged


class Account:
    """A call moves the balance only if it is for the minimum transfer or more.

    The trades are not valued on every day of call. Between two valuations, the value follows a Brownian bridge with
    the variance that its path has lately shown.
    """

    def __init__(self, margin: Margin, key: tuple[int, ...]) -> None:
        self._margin, self._key = margin, key
        self._time, self._steps = 0.0, 0
        self._balance = self._value = self._variance = margin.variation

    def call(self, time: float, value: Floats) -> Floats:
        """The balance once the call on that value is met. Times come in order, from zero."""
        margin = self._margin
        if not margin.minimum_transfer.any():
            return margin.called(value)
        if time == 0:
            self._balance, self._variance = margin.variation + 0 * value, 0 * value
        else:
            self._catch_up(time, value)
            self._transfer(value, margin.minimum_transfer)
        self._time, self._value = time, value
        return self._balance

    def _transfer(self, value: Floats, least: Floats) -> None:
        due = self._margin.called(value)
        self._balance = np.where(np.abs(due - self._balance) >= least, due, self._balance)

    def _catch_up(self, time: float, value: Floats) -> None:
        """The calls since the last valuation. A step that stands for several has a nearer trigger, to make up."""
        day, before, last = float(self._margin.between_calls[0, 0]), self._time, self._value
        if time - before < 1.5 * day:  # and a payment's jump says nothing of the variance
            return
        self._steps = min(self._steps + 1, _MEMORY)
        self._variance += ((value - last) ** 2 / (time - before) - self._variance) / self._steps
        deviation, random = np.sqrt(self._variance), generator(*self._key, at(time))
        days = time - day * _LOOK_BACK
        for now in days[days > before + day / 2]:
            share = (now - before) / (time - before)
            noise = np.sqrt(share * (time - now)) * random.standard_normal(value.shape[1])
            last = last + share * (value - last) + deviation * noise
            nearer = _OVERSHOOT * max(np.sqrt(now - before) - np.sqrt(day), 0)
            self._transfer(last, self._margin.minimum_transfer - nearer * deviation)
            before = now
