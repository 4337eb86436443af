"""Seeded books, with 50 trades to a netting set and one netting set to a counterparty.

Run as a module, it writes one: python -m benchmarks.books plain 1000000 FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

AS_OF = np.datetime64("2026-09-30")
RATES = {"EUR": 1.0, "USD": 0.86, "GBP": 1.15, "CHF": 1.07}
PER_SET = 50


def _ids(prefix: str, count: int) -> pd.Series:
    return prefix + pd.Series(np.arange(count)).astype("str")


def _pick(codes: np.ndarray, names: object) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, list(names))


def plain(size: int) -> dict[str, pd.DataFrame]:
    """70% swaps and 30% FX forwards, unmargined, in no order."""
    random, sets = np.random.default_rng(1), size // PER_SET
    is_fx = random.random(size) < 0.3
    notional = np.round(random.lognormal(15, 1, size), -3)
    trades = {
        "trade_id": _ids("T", size),
        "netting_set_id": _pick(random.permutation(size) % sets, _ids("N", sets)),
        "asset_class": _pick(is_fx.astype(int), ["interest_rate", "fx"]),
        "direction": _pick(random.integers(2, size=size), ["long", "short"]),
        "notional": notional,
        "currency": _pick(random.integers(is_fx, len(RATES)), RATES),
        "mtm": np.round(notional * random.normal(0, 0.02, size), 2),
        "end_date": (AS_OF + random.integers(20, np.where(is_fx, 730, 7300))).astype("M8[s]"),
    }
    return {
        "settings": pd.DataFrame({"key": ["as_of", "reporting_currency", "rules"], "value": [str(AS_OF), "EUR", "eu"]}),
        "counterparties": pd.DataFrame(
            {"counterparty_id": _ids("C", sets), "type": "bank", "rating": random.choice(["A", "BB"], sets)}
        ),
        "netting_sets": pd.DataFrame({"netting_set_id": _ids("N", sets), "counterparty_id": _ids("C", sets)}),
        "trades": pd.DataFrame(trades),
        "fx_rates": pd.DataFrame({"currency": list(RATES), "rate": list(RATES.values())}),
    }


def mixed(size: int) -> dict[str, pd.DataFrame]:
    """The plain book with 30% of its trades in the five other classes, 15% options, and 60% of its sets margined."""
    frames, random = plain(size), np.random.default_rng(2)
    trades, sets = frames["trades"], frames["netting_sets"]
    classes = ["interest_rate", "fx", "credit", "equity", "commodity", "inflation", "other"]
    kind = random.choice(len(classes), size, p=[0.7, 0, 0.09, 0.09, 0.08, 0.03, 0.01])
    name = random.integers(40, size=size)
    has_name, option = np.isin(kind, [2, 3, 4, 6]), random.random(size) < 0.15
    price = np.where(option, 0.03, np.nan)
    trades = trades.assign(
        asset_class=_pick(np.where(kind, kind, trades["asset_class"].cat.codes), classes),
        underlying=_pick(np.where(has_name, name, -1), _ids("U", 40)),
        underlying_type=_pick(
            np.select([kind == 4, has_name & (kind != 6)], [2 + name % 3, name % 2], -1),
            ["single_name", "index", "energy", "base_metal", "agricultural"],
        ),
        underlying_rating=_pick(np.where(kind == 2, name % 3, -1), ["A", "BBB", "BB"]),
        option_type=_pick(np.where(option, random.integers(2, size=size), -1), ["call", "put"]),
        underlying_price=price,
        strike=price * random.uniform(0.7, 1.3, size),
        exercise_date=trades["end_date"].where(option),
        mtm=np.where(option, trades["mtm"].abs() * np.where(trades["direction"] == "long", 1, -1), trades["mtm"]),
    )
    margined = pd.Series(random.random(len(sets)) < 0.6)
    return frames | {
        "trades": trades,
        "netting_sets": sets.assign(margined=margined, mta=5e5 * margined, vm_received=1e5 * margined),
    }


def write_workbook(frames: dict[str, pd.DataFrame], path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, frame in frames.items():
            sheet = workbook.add_worksheet(name)
            for column, heading in enumerate(frame):
                sheet.write_column(0, column, [heading, *frame[heading].tolist()])


if __name__ == "__main__":
    book, target = {"plain": plain, "mixed": mixed}[sys.argv[1]](int(sys.argv[2])), Path(sys.argv[3])
    if target.suffix:
        write_workbook(book, target)
    else:
        target.mkdir()
        for sheet_name, table in book.items():
            table.astype(dict.fromkeys(table.select_dtypes("category"), "str")).to_parquet(
                target / f"{sheet_name}.parquet"
            )
