"""One-factor short-rate models. In each, a bond is worth exp(level - loading * x) when the factor stands at x."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.special import exprel

from regcap.book.curves import Curve
from regcap.table import Floats

_EXTENSION = 250.0  # years of the last forward rate, which outlast any trade


def decayed(speed: Any, time: Any) -> Any:
    """The integral of exp(-speed * u) from 0 to `time`. The speed may be zero."""
    return time * exprel(-speed * time)


def _integral_variance(speed: float, volatility: float, time: Any) -> Any:
    """Of the time integral of an Ornstein-Uhlenbeck process."""
    if speed < 1e-5:  # the closed form cancels to nothing
        return volatility**2 * time**3 / 3 * (1 - 0.75 * speed * time)
    return (volatility / speed) ** 2 * (time - 2 * decayed(speed, time) + decayed(2 * speed, time))


@dataclass(frozen=True)
class VasicekCurve:
    """Vasicek's model is Hull-White's, fitted to this curve."""

    spot: float
    mean: float
    speed: float
    volatility: float

    def log_discount(self, times: Any) -> Any:
        expected = self.mean * times + (self.spot - self.mean) * decayed(self.speed, times)
        return _integral_variance(self.speed, self.volatility, times) / 2 - expected


@dataclass(frozen=True)
class HullWhite:
    """The short rate is x plus whatever reprices `curve`, and x reverts to zero. No volatility is a fixed curve."""

    curve: Curve | VasicekCurve
    speed: float = 0.0
    volatility: float = 0.0
    shift: float = 0.0  # of every zero rate, in a stress
    start: ClassVar[float] = 0.0

    @cached_property
    def _log_curve(self) -> Callable[[Any], Any]:
        if isinstance(self.curve, VasicekCurve):
            return self.curve.log_discount
        times = np.append(self.curve.times, self.curve.times[-1] + _EXTENSION)
        return partial(np.interp, xp=times, fp=np.log(self.curve.discount(times)))

    def log_discount(self, times: Any) -> Any:
        return self._log_curve(times) - self.shift * times

    def discount(self, times: Any) -> Floats:
        return np.asarray(np.exp(self.log_discount(times)))

    def variance(self, time: Any) -> Any:
        return self.volatility**2 * decayed(2 * self.speed, time)

    def covariance(self, time: Any) -> Any:
        """Of x with its own time integral."""
        return (self.volatility * decayed(self.speed, time)) ** 2 / 2

    def bond(self, time: Any, maturity: Any) -> tuple[Floats, Floats]:
        loading = decayed(self.speed, maturity - time)
        convexity = loading * (loading * self.variance(time) / 2 + self.covariance(time))
        return self.log_discount(maturity) - self.log_discount(time) - convexity, loading

    def bond_volatility(self, term: Floats) -> Floats:
        return np.asarray(self.volatility * decayed(self.speed, term))

    def drift(self, time: float) -> float:
        """The integral of the short rate, less that of x."""
        return float(_integral_variance(self.speed, self.volatility, time) / 2 - self.log_discount(time))


@dataclass(frozen=True)
class Cir:
    """Cox, Ingersoll and Ross. x is the short rate itself."""

    start: float
    mean: float
    speed: float
    volatility: float
    shift: float = 0.0

    @property
    def degrees(self) -> float:
        """Of freedom, in the chi-squared law of a step."""
        return 4 * self.speed * self.mean / self.volatility**2

    def discount(self, times: Any) -> Floats:
        level, loading = self.bond(0.0, times)
        return np.asarray(np.exp(level - loading * self.start))

    def variance(self, time: Any) -> Any:
        left, span = np.exp(-self.speed * time), decayed(self.speed, time)
        return self.volatility**2 * span * (self.start * left + self.mean * (1 - left) / 2)

    def bond(self, time: Any, maturity: Any) -> tuple[Floats, Floats]:
        term, root = maturity - time, np.hypot(self.speed, np.sqrt(2) * self.volatility)
        grown = -np.expm1(-root * term)
        scale = (self.speed - root) * grown + 2 * root
        level = self.degrees / 2 * (np.log(2 * root / scale) + (self.speed - root) * term / 2)
        return level - self.shift * term, 2 * grown / scale

    def bond_volatility(self, term: Floats) -> Floats:
        """With the rate held at today's."""
        return np.asarray(self.volatility * np.sqrt(self.start) * self.bond(0.0, term)[1])

    def drift(self, time: float) -> float:
        return self.shift * time

    def step(self, rate: Floats, span: float, normal: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The next rate, from its exact law, and the integral of the rate over the step, given its two ends."""
        left, integral = np.exp(-self.speed * span), decayed(self.speed, span)
        unit = self.volatility**2 * integral / 4
        centre = rate * left / unit
        if self.degrees > 1:  # one of the squares is that of `normal`, which carries the correlations
            after = unit * ((normal + np.sqrt(centre)) ** 2 + random.chisquare(self.degrees - 1, len(rate)))
        else:
            after = unit * random.noncentral_chisquare(self.degrees, centre)
        surprise = after - self.mean - (rate - self.mean) * left
        return after, self.mean * span + (rate - self.mean) * integral + surprise * integral / (1 + left)


Rates: TypeAlias = HullWhite | Cir


def bond_prices(rates: Rates, time: float, maturities: Floats, x: Floats) -> Floats:
    """Maturities by paths."""
    level, loading = rates.bond(time, maturities)
    return np.asarray(np.exp(level[:, None] - loading[:, None] * x))
