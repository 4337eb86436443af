"""Discount curves from the `curves` sheet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import RateQuotes
from regcap.problems import Findings
from regcap.table import Floats, among

FALLBACK_RATE = 0.05  # where a capital model needs a curve and the book has none: the supervisory discount rate


@dataclass(frozen=True)
class Curve:
    """Forward rates are flat between the points, and beyond the last."""

    times: Floats
    log_discounts: Floats

    @classmethod
    def of_zero_rates(cls, times: Any, rates: Any) -> "Curve":
        return cls(np.append(0.0, times), np.append(0.0, -np.multiply(rates, times)))

    def discount(self, times: Any) -> Floats:
        last_forward = np.diff(self.log_discounts[-2:]) / np.diff(self.times[-2:])
        beyond = np.maximum(np.asarray(times) - self.times[-1], 0) * last_forward[0]
        return np.asarray(np.exp(np.interp(times, self.times, self.log_discounts) + beyond))

    def shifted(self, by: float) -> "Curve":
        return Curve(self.times, self.log_discounts - by * self.times)


def discount_curves(book: Book) -> dict[str, Curve]:
    quotes, findings = book.curves, Findings()
    findings.error(quotes, np.abs(quotes.rate) >= 1, "rate", "the rate is 100% or more", "Write 3% as 0.03 or 3%")
    findings.raise_errors()
    ordered = quotes.take(np.argsort(quotes.tenor))
    curves = {name: _bootstrap(ordered.take(among(ordered.currency, name)), findings) for name in set(quotes.currency)}
    findings.raise_errors()
    return curves


def reporting_curve(book: Book) -> tuple[Curve, bool]:
    """The reporting currency's curve, and whether the book gives it."""
    curve = discount_curves(book).get(book.settings.reporting_currency)
    return curve or Curve.of_zero_rates([1.0], [FALLBACK_RATE]), curve is not None


def _bootstrap(quotes: RateQuotes, findings: Findings) -> Curve:
    """A par rate is that of a swap with annual coupons, and a short first one if the tenor is not whole."""
    from scipy.optimize import brentq

    zeros: list[float] = []
    for tenor, rate, is_par in zip(quotes.tenor, quotes.rate, among(quotes.kind, "par"), strict=True):
        dates = np.arange(tenor, 1e-9, -1.0)[::-1]

        def excess(zero: float, dates: Floats = dates, rate: float = rate) -> float:
            factors = Curve.of_zero_rates(quotes.tenor[: len(zeros) + 1], [*zeros, zero]).discount(dates)
            return float(rate * np.diff(dates, prepend=0) @ factors + factors[-1] - 1)

        solvable = is_par and excess(-1.0) > 0 > excess(2.0)
        findings.error(
            quotes,
            (quotes.tenor == tenor) & is_par & (not solvable),
            "rate",
            "no discount factor fits this par rate",
            "Check it against the shorter tenors",
        )
        zeros.append(brentq(excess, -1.0, 2.0, xtol=1e-15) if solvable else rate)
    return Curve.of_zero_rates(quotes.tenor, zeros)
