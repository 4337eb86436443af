"""The sample bank's trades."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from regcap.pricing.products.formulas import black
from regcap.sample.parties import AS_OF, FX_RATES, SHORT_RATES
from regcap.sample.terms import Trade, struck

Random = np.random.Generator
_PER_EURO = {"EUR": 1.0, **FX_RATES}
EQUITIES = {
    "Europe 50": ("index", 5400.0),
    "Arvanto Steel": ("single_name", 48.0),
    "Corvane Telecom": ("single_name", 21.5),
}
COMMODITIES = {
    "Crude oil": ("energy", 61.0), "Natural gas": ("energy", 31.0), "Baseload power": ("electricity", 88.0),
    "Gold": ("gold", 3450.0), "Copper": ("base_metal", 9100.0), "Wheat": ("agricultural", 195.0),
}  # fmt: skip
FX_VOLATILITIES = {"USD": 0.075, "GBP": 0.055, "CHF": 0.05, "JPY": 0.095, "SEK": 0.06}
PRICE_VOLATILITIES = {
    "index": 0.17, "single_name": 0.28, "energy": 0.36, "electricity": 0.42, "gold": 0.18, "base_metal": 0.22,
    "agricultural": 0.25,
}  # fmt: skip
_CREDITS = {
    "Europe Main 46": ("index", "IG"), "Crossover 46": ("index", "HY"), "Hesperin Motors": ("single_name", "BBB"),
    "Orsolo Energy": ("single_name", "A"), "Zellwerk Retail": ("single_name", "BB"),
}  # fmt: skip


def _one_of(random: Random, choices: Any, weights: Any = None) -> Any:
    return list(choices)[random.choice(len(choices), p=weights and np.divide(weights, sum(weights)))]


def business_day(years: float) -> date:
    day = AS_OF + timedelta(round(years * 365.25))
    return day + timedelta((7 - day.weekday()) % 7 if day.weekday() > 4 else 0)


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")


def _option(random: Random, price: float, years: float, volatility: float, scale: float = 1.0) -> Trade:
    """Worth Black's price; `scale` turns that from a share of the forward into a share of the notional."""
    kind, strike = _one_of(random, ("call", "put")), float(f"{price * random.uniform(0.9, 1.1):.4g}")
    side, width = 1 if kind == "call" else -1, volatility * np.sqrt(years)
    return {
        "option_type": kind,
        "strike": strike,
        "gain": scale * float(black(1.0, strike / price, width, side)),
        "underlying_price": float(f"{price:.5g}"),
        "exercise_date": business_day(years),
    }


def _swap(random: Random, size: float) -> Trade:
    currency = _one_of(random, ("EUR", "USD", "GBP", "CHF"), (74, 15, 8, 3))
    years = min(random.gamma(2.2, 2.6) + 0.1, 29)
    par = SHORT_RATES[currency] + np.interp(years, (1, 5, 10, 20), (0.0005, 0.0035, 0.0065, 0.0085))
    fixed = round(par + random.normal(0, 0.005), 4)
    return {
        "asset_class": "interest_rate",
        "currency": currency,
        "notional": _rounded(size * _PER_EURO[currency]),
        "end_date": business_day(years),
        "product": "swap",
        "fixed_rate": fixed,
        "frequency": 1,
        "desk": "Rates",
        "gain": (par - fixed) * -np.expm1(-0.027 * years) / 0.027,
    }


def _swaption(random: Random, size: float) -> Trade:
    years, tenor = random.uniform(0.3, 3), _one_of(random, (2, 5, 10))
    forward = 0.0215 + 0.0011 * (years + tenor / 2) + 0.0006 * years
    return {
        "asset_class": "interest_rate",
        "currency": "EUR",
        "notional": _rounded(size),
        "start_date": business_day(years),
        "end_date": business_day(years + tenor),
        "product": "swaption",
        "frequency": 1,
        "desk": "Rates",
    } | _option(random, forward, years, 0.0066 / forward, np.exp(-forward * years) * -np.expm1(-forward * tenor))


def _basis(random: Random, size: float) -> Trade:
    return {
        "asset_class": "interest_rate",
        "currency": "EUR",
        "notional": _rounded(2 * size),
        "desk": "Rates",
        "end_date": business_day(random.uniform(1, 9)),
        "hedging_set_type": "basis",
        "underlying": "EURIBOR 3M/EURIBOR 6M",
        "gain": random.normal(0, 0.001),
    }


def _inflation(random: Random, size: float) -> Trade:
    return {
        "asset_class": "inflation",
        "currency": "EUR",
        "notional": _rounded(size),
        "desk": "Rates",
        "end_date": business_day(random.uniform(3, 18)),
        "gain": random.normal(0, 0.02),
    }


def _fx_forward(random: Random, size: float) -> Trade:
    currency, years = _one_of(random, FX_RATES, (55, 20, 12, 7, 6)), random.gamma(1.4, 0.45) + 0.02
    notional, move = _rounded(0.6 * size * _PER_EURO[currency]), random.normal(0, 0.03)
    forward = np.exp((SHORT_RATES["EUR"] - SHORT_RATES[currency]) * years) / _PER_EURO[currency]
    return {
        "asset_class": "fx",
        "currency": currency,
        "notional": notional,
        "currency_2": "EUR",
        "desk": "FX",
        "notional_2": round(notional * forward * (1 - move), 2),
        "end_date": business_day(years),
        "product": "forward",
        "gain": move,
    }


def _fx_option(random: Random, size: float) -> Trade:
    years = random.uniform(0.1, 1.5)
    return {
        "asset_class": "fx",
        "currency": "USD",
        "notional": _rounded(0.5 * size),
        "end_date": business_day(years),
        "desk": "FX",
        "product": "option",
    } | _option(random, 1 / FX_RATES["USD"], years, FX_VOLATILITIES["USD"])


def _credit(random: Random, size: float) -> Trade:
    name = _one_of(random, _CREDITS)
    tranche = {"attachment": 0.03, "detachment": 0.06} if name == "Europe Main 46" and random.random() < 0.25 else {}
    return {
        "asset_class": "credit",
        "notional": _rounded(0.5 * size),
        "end_date": date(2028 + random.integers(4), 12, 20),
        "underlying": name,
        "underlying_type": _CREDITS[name][0],
        "underlying_rating": _CREDITS[name][1],
        "desk": "Credit",
        "gain": random.normal(0, 0.015),
    } | tranche


def _priced(asset_class: str, names: dict[str, tuple[str, float]], desk: str) -> Callable[[Random, float], Trade]:
    def make(random: Random, size: float) -> Trade:
        name, years, move = _one_of(random, names), random.uniform(0.15, 2.2), random.normal(0, 0.07)
        kind, price = names[name]
        trade = {
            "asset_class": asset_class,
            "notional": _rounded(0.2 * size),
            "end_date": business_day(years),
            "underlying": name,
            "underlying_type": kind,
            "desk": desk,
        }
        if random.random() < 0.35:
            return trade | {"product": "option"} | _option(random, price, years, PRICE_VOLATILITIES[kind])
        strike = float(f"{price * (1 - move) * np.exp(SHORT_RATES['EUR'] * years):.4g}")
        return trade | {"product": "forward", "underlying_price": price, "strike": strike, "gain": move}

    return make


_MAKERS = (_swap, _fx_forward, _swaption, _fx_option, _priced("commodity", COMMODITIES, "Commodities"),
           _priced("equity", EQUITIES, "Equities"), _credit, _basis, _inflation)  # fmt: skip
# For each kind of counterparty: trades in a netting set, their typical size, and the mix of the makers above.
_BUSINESS = {
    "bank": (72, 16e6, (46, 24, 5, 5, 4, 5, 6, 3, 2)),
    "qccp": (260, 28e6, (92, 0, 0, 0, 0, 0, 4, 4, 0)),
    "corporate": (13, 9e6, (46, 36, 3, 5, 10, 0, 0, 0, 0)),
    "other": (14, 14e6, (62, 22, 6, 2, 0, 5, 0, 0, 3)),
}


def drawn_trades(random: Random, counterparties: pd.DataFrame, netting_sets: pd.DataFrame, prefix: str) -> list[Trade]:
    derivative_sets = netting_sets[netting_sets["ead"].isna()]
    books = counterparties.merge(derivative_sets[["counterparty_id", "netting_set_id"]], how="left")
    rows = []
    for book in books.itertuples():
        count, size, mix = _BUSINESS.get(book.type, _BUSINESS["other"])
        alone = pd.isna(book.netting_set_id)
        count = 3 if alone else 9 if book.netting_set_id.startswith("LEGACY") else count
        for _ in range(max(round(count * random.uniform(0.6, 1.4)), 2)):
            trade = _one_of(random, _MAKERS, mix)(random, size * random.lognormal(-0.2, 0.65))
            sign = 1 if random.random() < (0.5 if book.type in ("bank", "qccp") else 0.3) else -1
            # Pension trades date from the clearing transition, for which they are exempt.
            age = (
                random.uniform(3.5, 7)
                if book.type == "pension_fund"
                else random.uniform(0.02, 4 if "fixed_rate" in trade else 0.6)
            )
            trade |= struck(trade, age)
            value = sign * trade.pop("gain") * trade["notional"] / _PER_EURO[trade.get("currency", "EUR")]
            owner = {"counterparty_id": book.counterparty_id} if alone else {"netting_set_id": book.netting_set_id}
            rows.append(
                owner
                | trade
                | {
                    "direction": "long" if sign > 0 else "short",
                    "mtm": round(value, 2),
                    "trade_date": business_day(-age),
                }
            )
    return [{"trade_id": f"{prefix}{number:05}"} | row for number, row in enumerate(rows, 1)]


def trade_sheet(random: Random, counterparties: pd.DataFrame, netting_sets: pd.DataFrame) -> pd.DataFrame:
    drawn = drawn_trades(random, counterparties, netting_sets, "T")
    return pd.DataFrame(drawn + [_RARE_TERMS | trade for trade in _RARE_TRADES])


_RARE_TERMS = {"netting_set_id": "ISDA-BNK001", "direction": "long", "trade_date": date(2025, 3, 12)}
_CROSS_CURRENCY = {"trade_id": "X00001", "end_date": date(2032, 3, 12), "desk": "Rates", "asset_class": "interest_rate"}
_RARE_TRADES: tuple[Trade, ...] = (
    _CROSS_CURRENCY | {"leg": "fx", "asset_class": "fx", "currency": "USD", "notional": 55e6, "currency_2": "EUR",
                       "notional_2": 50e6, "mtm": -2_410_000},
    _CROSS_CURRENCY | {"leg": "usd", "currency": "USD", "notional": 55e6, "direction": "short"},
    _CROSS_CURRENCY | {"leg": "eur", "currency": "EUR", "notional": 50e6},
    {"trade_id": "X00002", "asset_class": "equity", "notional": 900_000, "mtm": 61_000, "end_date": date(2027, 6, 18),
     "underlying": "Europe 50", "underlying_type": "index", "hedging_set_type": "volatility", "desk": "Equities"},
    {"trade_id": "X00003", "asset_class": "other", "notional": 8e6, "mtm": 120_000, "end_date": date(2035, 12, 31),
     "underlying": "Longevity index", "desk": "Credit"},
    {"trade_id": "X00004", "netting_set_id": "ISDA-BNK006", "asset_class": "credit", "notional": 2e6, "mtm": 14_000,
     "end_date": date(2028, 12, 20), "underlying": "Falkenried Holding", "underlying_type": "single_name",
     "underlying_rating": "A", "wrong_way": "yes", "desk": "Credit"},
    {"trade_id": "X00005", "asset_class": "fx", "currency": "GBP", "notional": 4e6, "mtm": 0,
     "end_date": date(2026, 9, 28), "desk": "FX"},
)  # fmt: skip
