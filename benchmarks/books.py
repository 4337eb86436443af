"""Seeded books, with one netting set of derivatives to a counterparty.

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
SECURITIES = 6


def _ids(prefix: str, count: int) -> pd.Series:
    return prefix + pd.Series(np.arange(count)).astype("str")


def _pick(codes: np.ndarray, names: object) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, list(names))


def plain(size: int, per_set: int = PER_SET) -> dict[str, pd.DataFrame]:
    """70% swaps and 30% FX forwards, unmargined, in no order."""
    random, sets = np.random.default_rng(1), size // per_set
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


def scattered(size: int) -> dict[str, pd.DataFrame]:
    """The plain book with two trades to a netting set."""
    return plain(size, per_set=2)


def later(size: int) -> dict[str, pd.DataFrame]:
    """The plain book a quarter on: every value and rate has moved, 5% of the trades are new and 2% of the ratings."""
    frames, random = plain(size), np.random.default_rng(3)
    trades, parties, rates, day = frames["trades"], frames["counterparties"], frames["fx_rates"], "2026-12-31"
    trades = trades.assign(
        trade_id=trades["trade_id"].mask(random.random(size) < 0.05, _ids("L", size)),
        mtm=np.round(trades["mtm"] + trades["notional"] * random.normal(0, 0.005, size), 2),
    )
    return frames | {
        "settings": frames["settings"].replace(str(AS_OF), day),
        "counterparties": parties.assign(rating=parties["rating"].mask(random.random(len(parties)) < 0.02, "BB")),
        "trades": trades[trades["end_date"] > "2027-01-20"],
        "fx_rates": rates.assign(rate=rates["rate"] * np.where(rates["currency"] == "EUR", 1, 1.02)),
    }


def financed(size: int) -> dict[str, pd.DataFrame]:
    """The plain book, and a tenth as many reverse repos of German bonds under master agreements, outside CVA."""
    frames, random, count = plain(size), np.random.default_rng(4), size // 10
    sets, cash = count // PER_SET, np.round(random.lognormal(15, 1, count), -3)
    repos = {
        "trade_id": _ids("R", count),
        "netting_set_id": _pick(random.permutation(count) % sets, _ids("M", sets)),
        "type": "reverse_repo",
        "end_date": (AS_OF + random.integers(2, 90, count)).astype("M8[s]"),
        "cash": cash,
        "security_id": _pick(random.integers(SECURITIES, size=count), _ids("B", SECURITIES)),
        "security_type": "debt",
        "security_value": np.round(cash * random.uniform(0.99, 1.02, count), 2),
        "issuer_type": "sovereign",
        "rating": "AAA",
        "security_end_date": np.datetime64("2029-09-30", "s"),
    }
    agreements = pd.DataFrame({"netting_set_id": _ids("M", sets), "counterparty_id": _ids("C", sets)})
    return frames | {
        "settings": pd.concat([frames["settings"], pd.DataFrame({"key": ["sft_cva_risk"], "value": ["immaterial"]})]),
        "netting_sets": pd.concat([frames["netting_sets"], agreements]),
        "financing": pd.DataFrame(repos),
    }


def write_workbook(frames: dict[str, pd.DataFrame], path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, frame in frames.items():
            sheet = workbook.add_worksheet(name)
            for column, heading in enumerate(frame):
                sheet.write_column(0, column, [heading, *frame[heading].tolist()])


if __name__ == "__main__":
    kinds = {each.__name__: each for each in (plain, scattered, later, financed)}
    book, target = kinds[sys.argv[1]](int(sys.argv[2])), Path(sys.argv[3])
    if target.suffix:
        write_workbook(book, target)
    else:
        target.mkdir()
        for sheet_name, table in book.items():
            table.astype(dict.fromkeys(table.select_dtypes("category"), "str")).to_parquet(
                target / f"{sheet_name}.parquet", index=False
            )
