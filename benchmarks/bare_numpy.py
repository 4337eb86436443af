"""SA-CCR and BA-CVA for the plain book in bare NumPy: the floor on time, and the check on regcap's answers."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.books import AS_OF, RATES


def arrays(folder: Path) -> dict[str, np.ndarray]:
    trades, parties = (pd.read_parquet(folder / f"{name}.parquet") for name in ("trades", "counterparties"))
    anniversaries = np.array([f"{year}-09-30" for year in range(2026, 2050)], dtype="M8[D]")
    days = (trades["end_date"].to_numpy().astype("M8[D]") - AS_OF).astype(int)
    currency = pd.Index(RATES).get_indexer(trades["currency"])
    return {
        "group": trades["netting_set_id"].str[1:].astype(int).to_numpy(),
        "currency": currency,
        "is_fx": (trades["asset_class"] == "fx").to_numpy(),
        "sign": np.where(trades["direction"] == "long", 1.0, -1.0),
        "notional": trades["notional"].to_numpy() * np.array(list(RATES.values()))[currency],
        "value": trades["mtm"].to_numpy(),
        "years": np.interp(days, (anniversaries - AS_OF).astype(int), np.arange(len(anniversaries))),
        "weight": np.where(parties["rating"] == "A", 0.05, 0.12),
    }


def totals(group, currency, is_fx, sign, notional, value, years, weight) -> tuple[float, float]:
    """Exposure and CVA capital."""
    count = len(weight)
    effective = (
        sign * notional * np.where(is_fx, 1, (1 - np.exp(-0.05 * years)) / 0.05) * np.sqrt(np.clip(years, 0.04, 1))
    )
    slot = (group * 4 + currency) * 4 + np.where(is_fx, 3, (years > 1).astype(int) + (years > 5))
    short, medium, long, fx = np.bincount(slot, effective, count * 16).reshape(count, 4, 4).transpose(2, 0, 1)
    rates = np.sqrt(short**2 + medium**2 + long**2 + 1.4 * medium * (short + long) + 0.6 * short * long)
    add_on, net = (0.005 * rates + 0.04 * np.abs(fx)).sum(axis=1), np.bincount(group, value)
    ead = 1.4 * (np.maximum(net, 0) + add_on * np.minimum(1, 0.05 + 0.95 * np.exp(net / (1.9 * add_on))))
    maturity = np.maximum(np.bincount(group, notional * years) / np.bincount(group, notional), 1)
    scva = weight / 1.4 * ead * (1 - np.exp(-0.05 * maturity)) / 0.05
    return float(ead.sum()), float(0.65 * np.sqrt(0.25 * scva.sum() ** 2 + 0.75 * scva @ scva))
