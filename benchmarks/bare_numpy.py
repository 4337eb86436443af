"""The plain books in bare NumPy: the floor on time, and the check on regcap's answers."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.books import AS_OF, RATES, SECURITIES


def arrays(folder: Path) -> dict[str, np.ndarray]:
    trades, parties, rates, settings = (
        pd.read_parquet(folder / f"{name}.parquet") for name in ("trades", "counterparties", "fx_rates", "settings")
    )
    as_of = settings.set_index("key")["value"]["as_of"]
    anniversaries = np.array([f"{year}{as_of[4:]}" for year in range(2026, 2050)], dtype="M8[D]")
    days = (trades["end_date"].to_numpy().astype("M8[D]") - anniversaries[0]).astype(int)
    currency = pd.Index(RATES).get_indexer(trades["currency"])
    return {
        "group": trades["netting_set_id"].str[1:].astype(int).to_numpy(),
        "currency": currency,
        "is_fx": (trades["asset_class"] == "fx").to_numpy(),
        "sign": np.where(trades["direction"] == "long", 1.0, -1.0),
        "notional": trades["notional"].to_numpy() * rates["rate"].to_numpy()[currency],
        "value": trades["mtm"].to_numpy(),
        "years": np.interp(days, (anniversaries - anniversaries[0]).astype(int), np.arange(len(anniversaries))),
        "weight": np.where(parties["rating"] == "A", 0.05, 0.12),
    }


def totals(
    group, currency, is_fx, sign, notional, value, years, weight, horizon=None, start=0.0
) -> tuple[float, float]:
    """Exposure and CVA capital. `horizon` is the years in the maturity factor, if they are others."""
    count = len(weight)
    factor = np.sqrt(np.clip(years if horizon is None else horizon, 0.04, 1))
    effective = sign * notional * np.where(is_fx, 1, (np.exp(-0.05 * start) - np.exp(-0.05 * years)) / 0.05) * factor
    slot = (group * 4 + currency) * 4 + np.where(is_fx, 3, (years > 1).astype(int) + (years > 5))
    short, medium, long, fx = np.bincount(slot, effective, count * 16).reshape(count, 4, 4).transpose(2, 0, 1)
    rates = np.sqrt(short**2 + medium**2 + long**2 + 1.4 * medium * (short + long) + 0.6 * short * long)
    add_on, net = (0.005 * rates + 0.04 * np.abs(fx)).sum(axis=1), np.bincount(group, value)
    ead = 1.4 * (np.maximum(net, 0) + add_on * np.minimum(1, 0.05 + 0.95 * np.exp(net / (1.9 * add_on))))
    maturity = np.maximum(np.bincount(group, notional * years) / np.bincount(group, notional), 1)
    scva = weight / 1.4 * ead * (1 - np.exp(-0.05 * maturity)) / 0.05
    return float(ead.sum()), float(0.65 * np.sqrt(0.25 * scva.sum() ** 2 + 0.75 * scva @ scva))


def totals_as_rwa_calc(folder: Path) -> tuple[float, float]:
    """It nets swaps across currencies, against CRR Art 277a(1)(a); starts each ten days on; and counts days in
    its own way."""
    book, ends = arrays(folder), pd.read_parquet(folder / "trades.parquet")["end_date"].to_numpy().astype("M8[D]")
    years, horizon = (ends - AS_OF).astype(int) / 365.25, np.busday_count(AS_OF, ends) / 250
    return totals(**book | {"currency": book["currency"] * book["is_fx"], "years": years}, horizon=horizon, start=0.04)


def repo_exposure(folder: Path) -> float:
    """CRR Art 220: every bond is held, so net is gross. Its haircut is 2% for ten days, and these take five."""
    if not (folder / "financing.parquet").exists():
        return 0.0
    repos = pd.read_parquet(folder / "financing.parquet")
    group, bond = (repos[name].str[1:].astype(int).to_numpy() for name in ("netting_set_id", "security_id"))
    lent = np.bincount(group, repos["cash"])
    held = np.bincount(group * SECURITIES + bond, repos["security_value"], len(lent) * SECURITIES).reshape(
        len(lent), -1
    )
    gross, count = held.sum(axis=1) * 0.02 * np.sqrt(0.5), (held >= 0.1 * held.max(axis=1, keepdims=True)).sum(axis=1)
    return float(np.maximum(lent - held.sum(axis=1) + gross * (0.4 + 0.6 / np.sqrt(count)), 0).sum())
