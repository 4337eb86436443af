"""The sample's market levels, and the terms at which its trades are worth their mtm. Capital reads none of them."""

from datetime import date
from functools import cache
from typing import Any

import numpy as np

from regcap.book.curves import Curve
from regcap.sample.parties import AS_OF, SHORT_RATES

Trade = dict[str, Any]
TENORS = (0.5, 1, 2, 5, 10, 20, 30)
_TERM_PREMIUMS = (0, 0.0005, 0.0012, 0.0035, 0.0065, 0.0085, 0.0080)
ZERO_RATES = {name: [round(rate + each, 6) for each in _TERM_PREMIUMS] for name, rate in SHORT_RATES.items()}
INFLATION_RATES = {2: 0.019, 5: 0.0198, 10: 0.0207, 20: 0.0219}
BASIS = {"EURIBOR 3M": 0.0009, "EURIBOR 6M": 0.0017}
PRICE_YIELD = SHORT_RATES["EUR"]  # so that a forward price is near its spot


@cache
def _curve(currency: str) -> Curve:
    return Curve.of_zero_rates(TENORS, ZERO_RATES[currency])


def _years(day: date) -> float:
    """From the reporting date's anniversaries, so that a swap's running period is the right one."""
    whole = day.year - AS_OF.year
    return whole + (day - AS_OF.replace(year=day.year)).days / 365


def struck(trade: Trade, age: float) -> Trade:
    """The terms at which a linear trade has made its `gain`, as a share of its notional."""
    years, gain = _years(trade["end_date"]), trade["gain"]
    curve = _curve(trade.get("currency", "EUR"))
    discount = float(curve.discount(years))
    if "fixed_rate" in trade:
        pay = np.arange(years, 1e-9, -1.0)
        floating = curve.discount(pay[-1]) ** (1 - 1 / pay[-1]) - discount  # the running period is at today's rate
        return {"fixed_rate": round(float((floating - gain) / curve.discount(pay).sum()), 5)}
    if trade.get("product") == "forward" and "strike" in trade:
        strike = trade["underlying_price"] * (np.exp(-PRICE_YIELD * years) - gain) / discount
        return {"strike": float(f"{strike:.4g}")}
    if "hedging_set_type" in trade:
        received, paid = BASIS.values()
        owed = (SHORT_RATES["EUR"] + paid) / 4 * (years % 0.5 < 0.25)  # the six-month leg has accrued a quarter more
        annuity = curve.discount(np.arange(years, 1e-9, -0.25)).sum() / 4
        return {"float_spread": round(float(paid - received + (gain + owed) / annuity), 5)}
    if trade["asset_class"] != "inflation":
        return {}
    index = Curve.of_zero_rates(list(INFLATION_RATES), np.log1p(list(INFLATION_RATES.values())))
    growth = float(index.discount(years)) ** (-1 / years)
    fixed = (growth ** (age + years) - gain / discount) ** (1 / (age + years)) - 1
    return {"fixed_rate": round(fixed, 5), "index_ratio": round(growth**age, 5)}
