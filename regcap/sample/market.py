"""The sample bank's market data."""

import pandas as pd

from regcap.sample.terms import BASIS, INFLATION_RATES, PRICE_YIELD, TENORS, ZERO_RATES
from regcap.sample.trades import COMMODITIES, EQUITIES, FX_VOLATILITIES, PRICE_VOLATILITIES

# The euro's is fitted to the swaptions.
_RATE_VOLATILITIES = {
    "EUR": None, "EUR real": 0.0065, "USD": 0.0095, "GBP": 0.0095, "CHF": 0.006, "JPY": 0.004, "SEK": 0.0075,
}  # fmt: skip
_CORRELATIONS = (
    ("EUR", "USD", 0.6), ("EUR", "GBP", 0.6), ("USD", "GBP", 0.6), ("EUR", "CHF", 0.6), ("USD", "CHF", 0.4),
    ("GBP", "CHF", 0.4), ("USD/EUR", "GBP/EUR", 0.4), ("USD/EUR", "JPY/EUR", 0.35), ("USD/EUR", "USD", 0.15),
    ("Europe 50", "Arvanto Steel", 0.6), ("Europe 50", "Corvane Telecom", 0.5), ("Crude oil", "Natural gas", 0.35),
    ("Natural gas", "Baseload power", 0.75), ("EUR", "EUR real", 0.7), ("EUR real", "USD", 0.42),
    ("EUR real", "GBP", 0.42), ("EUR real", "CHF", 0.42),
)  # fmt: skip
_OWN_SPREADS = {1: 0.0028, 3: 0.0044, 5: 0.0058, 10: 0.0076}
# Normal volatilities in basis points, by expiry, for swaps of 1, 5, 10 and 20 years.
_SWAPTIONS = {1: (74, 71, 66, 58), 5: (70, 66, 62, 55), 10: (66, 62, 58, 52)}

_SA_CVA_BUCKETS = {
    "Europe 50": "large_advanced_index", "Arvanto Steel": "large_advanced_materials",
    "Corvane Telecom": "large_advanced_industrial", "Crude oil": "liquid_fuels", "Natural gas": "gas",
    "Baseload power": "electricity", "Gold": "precious_metals", "Copper": "base_metals", "Wheat": "grains",
}  # fmt: skip


def market_sheets() -> dict[str, pd.DataFrame]:
    curves = [(name, *point) for name, rates in ZERO_RATES.items() for point in zip(TENORS, rates, strict=True)]
    factors = [(name, "hull_white", volatility, None, 0.03, None) for name, volatility in _RATE_VOLATILITIES.items()]
    prices = [(f"{name}/EUR", "gbm", volatility, None, None, None) for name, volatility in FX_VOLATILITIES.items()]
    priced = [
        (name, "gbm", PRICE_VOLATILITIES[kind], spot, None, PRICE_YIELD)
        for name, (kind, spot) in (EQUITIES | COMMODITIES).items()
    ]
    swaptions = [
        ("EUR", expiry, tenor, quote / 10_000, "bachelier")
        for expiry, quotes in _SWAPTIONS.items()
        for tenor, quote in zip((1, 5, 10, 20), quotes, strict=True)
    ]
    return {
        "curves": pd.DataFrame(curves, columns=["currency", "tenor", "rate"]),
        "basis_curves": pd.DataFrame({"rate_index": list(BASIS), "tenor": 5, "basis": list(BASIS.values())}),
        "inflation_curves": pd.DataFrame(
            {"currency": "EUR", "tenor": list(INFLATION_RATES), "rate": list(INFLATION_RATES.values())}
        ),
        "credit_curves": pd.DataFrame(
            {"counterparty_id": "own", "tenor": list(_OWN_SPREADS), "spread": list(_OWN_SPREADS.values())}
        ),
        "factors": pd.DataFrame(
            [*factors, *prices, *priced, ("EUR inflation", "gbm", 0.012, None, None, None)],
            columns=["underlying", "model", "volatility", "spot", "mean_reversion", "dividend_yield"],
        ).assign(sa_cva_bucket=lambda rows: rows["underlying"].map(_SA_CVA_BUCKETS)),
        "correlations": pd.DataFrame(_CORRELATIONS, columns=["first", "second", "correlation"]),
        "swaption_volatilities": pd.DataFrame(
            swaptions, columns=["currency", "expiry", "tenor", "volatility", "model"]
        ),
    }
