"""One-factor short-rate models. In each, a bond is worth exp(level - loading * x) when the factor stands at x."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.special import chndtr, exprel, hyp1f1, poch

from regcap.book.curves import Curve
from regcap.pricing.products.formulas import black
from regcap.table import Floats

_EXTENSION = 250.0  # years of the last forward rate, which outlast any trade
_CORRELATED_STEP = 1 / 24  # years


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
    steps: tuple[tuple[float, float], ...] = ()  # from each time on, the volatility is that multiple of `volatility`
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

    @cached_property
    def _pieces(self) -> Floats:
        """When each volatility starts to apply, what it is, and how far its square rises then."""
        times, multiples = np.array([(0.0, 1.0), *self.steps]).T
        volatilities = self.volatility * multiples
        return np.array([times, volatilities, np.diff(volatilities**2, prepend=0)])

    @property
    def knots(self) -> Floats:
        """The times at which the volatility changes."""
        return np.asarray(self._pieces[0, 1:])

    def volatility_at(self, times: Any) -> Floats:
        return np.asarray(self._pieces[1, np.searchsorted(self.knots, times, "right")])

    def scaled(self, factor: float) -> "HullWhite":
        """With its volatilities times `factor`. A model that was fitted scales its quotes, and fits them again."""
        return replace(self, volatility=self.volatility * factor)

    def _gathered(self, moment: Callable[[Any], Any], time: Any, since: Any) -> Any:
        """A second moment of the shocks between two times, given that of a volatility of one over any span."""
        if not self.steps:
            return self.volatility**2 * moment(time - since)
        times, _, rises = self._pieces
        return (
            moment(np.maximum(np.asarray(time)[..., None] - np.maximum(times, np.asarray(since)[..., None]), 0)) @ rises
        )

    def variance(self, time: Any, since: Any = 0.0) -> Any:
        return self._gathered(partial(decayed, 2 * self.speed), time, since)

    def covariance(self, time: Any, since: Any = 0.0) -> Any:
        """Of x with its own time integral."""
        return self._gathered(lambda span: decayed(self.speed, span) ** 2 / 2, time, since)

    @cached_property
    def _known(self) -> dict[float, tuple[float, float, float]]:
        return {}

    def _at(self, time: float) -> tuple[float, float, float]:
        """The log discount factor, the variance and the covariance. Every valuation of a right asks for them."""
        if time not in self._known:
            self._known[time] = float(self.log_discount(time)), float(self.variance(time)), float(self.covariance(time))
        return self._known[time]

    def bond(self, time: Any, maturity: Any) -> tuple[Floats, Floats]:
        if isinstance(time, float):
            log, variance, covariance = self._at(time)
        else:
            log, variance, covariance = self.log_discount(time), self.variance(time), self.covariance(time)
        loading = decayed(self.speed, maturity - time)
        return self.log_discount(maturity) - log - loading * (loading * (variance / 2) + covariance), loading

    def bond_shocks(self, time: Floats, during: Floats, maturity: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the mean square of a bond's volatility at later times, given x now. x takes a last axis."""
        volatility = (self.volatility_at(during) * decayed(self.speed, maturity - during))[..., None]
        return volatility, volatility**2

    def bond_options(self, time: float, expiry: Floats, end: Floats, strike: Floats, sign: Floats, x: Floats) -> Floats:
        """On the bonds that mature at `end`: options by paths. `sign` is 1 for a call and -1 for a put."""
        deviation = decayed(self.speed, end - expiry) * np.sqrt(np.maximum(self.variance(expiry, time), 0))
        cost = strike[:, None] * bond_prices(self, time, expiry, x)
        return black(bond_prices(self, time, end, x), cost, deviation[:, None], sign[:, None])

    def drift(self, times: Floats) -> Floats:
        """The integral of the short rate, less that of x."""
        variance = self._gathered(partial(_integral_variance, self.speed, 1.0), times, 0.0)
        return np.asarray(variance / 2 - self.log_discount(times))


@dataclass(frozen=True)
class Cir:
    """Cox, Ingersoll and Ross. x is the short rate itself."""

    start: float
    mean: float
    speed: float
    volatility: float
    shift: float = 0.0
    is_correlated: bool = False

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

    @property
    def knots(self) -> Floats:
        return np.zeros(0)

    def _law(self, span: Floats, beyond: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The rate after `span`, times the first, is chi-squared with the second as its centre.

        That is under the measure of the bond that matures `beyond` later (Brigo and Mercurio 2006, section 3.2.3).
        """
        root, square = np.hypot(self.speed, np.sqrt(2) * self.volatility), self.volatility**2
        span = np.maximum(span, 1e-7)[..., None]
        pull = 2 * root / (square * np.expm1(root * span))
        scale = 2 * (pull + (self.speed + root) / square + self.bond(0.0, beyond)[1][..., None])
        return scale, 4 * pull**2 * np.exp(root * span) * x / scale

    def bond_shocks(self, time: Floats, during: Floats, maturity: Floats, x: Floats) -> tuple[Floats, Floats]:
        scale, centre = self._law(during - time, maturity - during, x)
        root = np.sqrt(2 / scale) * poch(self.degrees / 2, 0.5) * hyp1f1(-0.5, self.degrees / 2, -centre / 2)
        loading = self.volatility * self.bond(during, maturity)[1][..., None]
        return loading * root, loading**2 * (self.degrees + centre) / scale

    def bond_options(self, time: float, expiry: Floats, end: Floats, strike: Floats, sign: Floats, x: Floats) -> Floats:
        level, loading = self.bond(expiry, end)
        critical = np.maximum((level - np.log(strike)) / loading, 0)[:, None]
        bond, cost = bond_prices(self, time, end, x), strike[:, None] * bond_prices(self, time, expiry, x)

        def chance(beyond: Floats) -> Floats:
            scale, centre = self._law(expiry - time, beyond, x)
            below = np.where((expiry > time)[:, None], np.nan, x < critical)
            return np.asarray(chndtr(scale * critical, self.degrees, centre, out=below, where=np.isnan(below)))

        call = bond * chance(end - expiry) - cost * chance(0 * expiry)
        return np.where(sign[:, None] > 0, call, call - bond + cost)

    def drift(self, times: Floats) -> Floats:
        return self.shift * times

    def step(self, rate: Floats, span: float, normal: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The next rate, and its integral. A long step would weaken its correlations, so `normal` is bridged."""
        count, integral = int(np.ceil(span / _CORRELATED_STEP)) if self.is_correlated else 1, np.zeros(len(rate))
        if count == 1:
            return self._step(rate, span, normal, random)
        parts = random.standard_normal((count, len(rate)))
        for part in parts - parts.mean(axis=0) + normal / np.sqrt(count):
            rate, accrued = self._step(rate, span / count, part, random)
            integral += accrued
        return rate, integral

    def _step(self, rate: Floats, span: float, normal: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The next rate, from its exact law, and the integral of the rate over the step, given its two ends."""
        left, integral = np.exp(-self.speed * span), decayed(self.speed, span)
        unit = self.volatility**2 * integral / 4
        centre = rate * left / unit
        if self.degrees > 1:  # one of the squares is that of `normal`, which carries the correlations
            after = unit * ((normal + np.sqrt(centre)) ** 2 + random.chisquare(self.degrees - 1, len(rate)))
        else:  # it is a Poisson mixture, and after the first arrival there are two more degrees of freedom
            rest = centre - random.exponential(2, len(rate))
            more = (normal + np.sqrt(np.maximum(rest, 0))) ** 2 + random.standard_normal(len(rate)) ** 2
            after = unit * (random.chisquare(self.degrees, len(rate)) + more * (rest > 0))
        surprise = after - self.mean - (rate - self.mean) * left
        return after, self.mean * span + (rate - self.mean) * integral + surprise * integral / (1 + left)


Rates: TypeAlias = HullWhite | Cir


def bond_prices(rates: Rates, time: Floats | float, maturities: Floats, x: Floats) -> Floats:
    """Maturities by paths."""
    level, loading = rates.bond(time, maturities)
    return np.asarray(np.exp(level[:, None] - loading[:, None] * x))
