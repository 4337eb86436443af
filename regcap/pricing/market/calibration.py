"""Hull-White's volatility from swaption quotes: one piece for each expiry, fitted in turn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from regcap.book.book import Book
from regcap.book.tables import SwaptionVolatilities
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.rates import HullWhite, decayed
from regcap.pricing.products.formulas import bachelier, black
from regcap.pricing.tables import Published
from regcap.problems import Findings
from regcap.table import Floats, Mask, Text, among, either, filled

_LEAST = 1e-4  # the volatility of a piece whose quote the earlier pieces already exceed
_MISS = 0.1  # of a quote: a stated volatility that is further off is pointed out


@dataclass(frozen=True)
class Quote:
    """A swaption at the money, whose fixed leg pays annually."""

    expiry: float
    tenor: float
    volatility: float
    shift: float | None  # of a Black quote; a Bachelier quote has none

    def _swap(self, rates: HullWhite) -> tuple[Floats, Floats, float]:
        """Its payment dates, what each adds to the annuity, and its forward rate."""
        pay = self.expiry + np.arange(self.tenor, 1e-9, -1.0)[::-1]
        levels = np.diff(pay, prepend=self.expiry) * rates.discount(pay)
        return pay, levels, float((rates.discount(self.expiry) - rates.discount(pay[-1])) / levels.sum())

    def price(self, rates: HullWhite) -> float:
        """For one unit of annuity. Blank if Black cannot take the forward rate."""
        deviation, forward = self.volatility * np.sqrt(self.expiry), self._swap(rates)[2]
        if self.shift is None:
            return float(bachelier(0.0, 0.0, deviation, 1))
        return float((forward + self.shift) * black(1.0, 1.0, deviation, 1)) if forward + self.shift > 0 else np.nan

    def model_price(self, rates: HullWhite, deviation: float) -> float:
        """Jamshidian's, where x has that deviation at expiry."""
        pay, levels, forward = self._swap(rates)
        bonds, opening = forward * levels + (pay == pay[-1]) * rates.discount(pay), rates.discount(self.expiry)
        widths = decayed(rates.speed, pay - self.expiry) * deviation
        critical = brentq(lambda z: bonds @ np.exp(-widths * (z + widths / 2)) - opening, -12, 12)
        return float((opening * ndtr(-critical) - bonds @ ndtr(-critical - widths)) / levels.sum())

    def implied(self, rates: HullWhite) -> float:
        """The model's price, as a volatility of this quote's kind."""
        price, root = self.model_price(rates, np.sqrt(rates.variance(self.expiry))), np.sqrt(self.expiry)
        if self.shift is None:
            return float(price * np.sqrt(2 * np.pi) / root)
        return float(2 * ndtri((1 + price / (self._swap(rates)[2] + self.shift)) / 2) / root)

    def variance(self, rates: HullWhite) -> float:
        """Of x at expiry, at which the model gives the quoted price. Blank if there is none."""
        price, most = self.price(rates), 5 / decayed(rates.speed, self.tenor)
        if not self.model_price(rates, 1e-7) < price < self.model_price(rates, most):
            return np.nan if price else 0.0
        return float(brentq(lambda deviation: self.model_price(rates, deviation) - price, 1e-7, most, xtol=1e-14) ** 2)


@dataclass(frozen=True)
class Calibrated(HullWhite):
    quotes: tuple[Quote, ...] = ()  # by expiry

    def scaled(self, factor: float) -> "Calibrated":
        return fitted(self, tuple(replace(quote, volatility=quote.volatility * factor) for quote in self.quotes))


def fitted(rates: HullWhite, quotes: tuple[Quote, ...]) -> Calibrated:
    times, reached, pieces = [0.0, *(quote.expiry for quote in quotes)], 0.0, []
    for quote, span in zip(quotes, np.diff(times), strict=True):
        left, weight = reached * np.exp(-2 * rates.speed * span), decayed(2 * rates.speed, span)
        pieces.append(float(np.sqrt(max((quote.variance(rates) - left) / weight, _LEAST**2))))
        reached = left + weight * pieces[-1] ** 2
    steps = tuple((time, piece / pieces[0]) for time, piece in zip(times[1:-1], pieces[1:], strict=True))
    return Calibrated(rates.curve, rates.speed, pieces[0], rates.shift, steps, quotes)


def calibrated(rates: HullWhite, sheet: SwaptionVolatilities, findings: Findings) -> HullWhite:
    """Fitted to one currency's quotes, which `check_quotes` has passed."""
    quotes, chosen = _quotes(sheet), _co_terminal(sheet)
    findings.error(
        sheet,
        np.array([used and np.isnan(quote.variance(rates)) for quote, used in zip(quotes, chosen, strict=True)]),
        "volatility",
        "Hull-White cannot be fitted to this quote",
        "Check it; a negative forward rate needs bachelier, or shifted_black with a larger shift",
    )
    findings.raise_errors()
    return fitted(rates, tuple(quotes[row] for row in np.argsort(sheet.expiry) if chosen[row]))


def _quotes(sheet: SwaptionVolatilities) -> list[Quote]:
    shifts = np.where(among(sheet.model, "black", "shifted_black"), np.nan_to_num(sheet.shift), np.nan)
    rows = np.array([sheet.expiry, sheet.tenor, sheet.volatility, shifts]).T.tolist()
    return [Quote(expiry, tenor, quote, None if np.isnan(shift) else shift) for expiry, tenor, quote, shift in rows]


def _co_terminal(sheet: SwaptionVolatilities) -> Mask:
    """Of each expiry, the swap that ends nearest to the last expiry's shortest. No trade has a say in the choice."""
    horizon = (sheet.expiry + sheet.tenor)[sheet.expiry == sheet.expiry.max()].min()
    order = np.lexsort((sheet.tenor, np.abs(sheet.expiry + sheet.tenor - horizon), sheet.expiry))
    return np.isin(np.arange(len(sheet)), order[np.diff(sheet.expiry[order], prepend=-1) != 0])


def check_quotes(quotes: SwaptionVolatilities, findings: Findings, assumptions: Assumptions) -> None:
    """Of one currency."""
    model, shift = np.asarray(either(quotes.model, "bachelier")), np.nan_to_num(quotes.shift)
    assumptions.note("Swaption volatility with no model: Bachelier", ~filled(quotes.model))
    mixed, misplaced = (model != model[0]) | (shift != shift[0]), (model == "shifted_black") != (shift > 0)
    wide = (model == "bachelier") & (quotes.volatility >= 0.1)
    for rows, column, message, remedy in (
        (mixed, "model", "one currency mixes models or shifts", "Quote it in one way"),
        (misplaced, "shift", "a shift goes with shifted_black, and only with it", "Correct shift or model"),
        (wide, "volatility", "a normal volatility of 10 points or more", "Write 80bp as 0.008, or set model to black"),
        (quotes.volatility > 5, "volatility", "the volatility is above 500%", "Write 25% as 0.25 or 25%"),
    ):
        findings.error(quotes, rows, column, message, remedy)


class Fit(Published):
    """Each quote beside the Hull-White model of its currency."""

    currency: Text
    expiry: Floats
    tenor: Floats
    model: Annotated[Text, "The kind of quote"]
    quoted: Floats
    implied: Annotated[Floats, "The volatility of that kind that gives the model's price"]
    fitted: Annotated[Mask, "The model was fitted to this quote"]
    short_rate_volatility: Annotated[Floats, "The model's, just before that expiry"]


def fit_to_quotes(book: Book, assets: Mapping[str, Asset], findings: Findings) -> Fit:
    sheet = book.swaption_volatilities
    implied, volatility = np.full((2, len(sheet)), np.nan)
    chosen, is_fitted = np.zeros((2, len(sheet)), dtype=bool)
    for name, asset in assets.items():
        rows, rates = among(sheet.currency, name), asset.rates
        if rows.any() and isinstance(rates, HullWhite) and rates.volatility:
            own = sheet.take(rows)
            implied[rows] = [quote.implied(rates) for quote in _quotes(own)]
            chosen[rows], is_fitted[rows] = _co_terminal(own), isinstance(rates, Calibrated)
            volatility[rows] = rates.volatility_at(own.expiry - 1e-9)
    miss = chosen * np.abs(implied - sheet.volatility)
    findings.warn(
        sheet,
        is_fitted & (miss > 1e-6),
        "volatility",
        "the model stays above this quote, because the earlier expiries leave no room for it",
        "Check the quotes, or raise mean_reversion in factors",
    )
    findings.warn(
        sheet,
        ~is_fitted & (miss > _MISS * sheet.volatility),
        "volatility",
        f"the volatility in factors was used, and it misses this quote by more than {_MISS:.0%}",
        "To fit the quotes, leave the volatility of the hull_white factor blank",
    )
    return Fit(
        currency=pd.array(np.asarray(sheet.currency), dtype="str"),
        expiry=sheet.expiry,
        tenor=sheet.tenor,
        model=pd.array(np.asarray(either(sheet.model, "bachelier")), dtype="str"),
        quoted=sheet.volatility,
        implied=implied,
        fitted=chosen & is_fitted,
        short_rate_volatility=volatility,
    ).take(filled(implied))
