"""An ordinary swap book, priced by whichever regcap is first on the path. It reads its options as JSON."""

import json
import sys
import time
from datetime import date, timedelta

import numpy as np
import pandas as pd

import regcap

AS_OF, SETS = date(2026, 9, 30), 100
TENORS = {2: 0.1, 3: 0.1, 5: 0.25, 7: 0.15, 10: 0.25, 15: 0.05, 20: 0.05, 30: 0.05}


def portfolio() -> regcap.Portfolio:
    """Most clients have a few running euro swaps and some have dozens. They end on any day, and have no margin."""
    random, names = np.random.default_rng(5), [f"N{number}" for number in range(SETS)]
    counts = np.ceil(random.lognormal(1.5, 1.2, SETS)).astype(int)
    size = counts.sum()
    days = 30 + (365 * random.choice(list(TENORS), size, p=list(TENORS.values())) - 30) * random.uniform(0.2, 1, size)
    swaps = {
        "trade_id": [f"T{number}" for number in range(size)],
        "netting_set_id": np.repeat(names, counts),
        "direction": random.choice(["long", "short"], size),
        "notional": random.integers(1, 50, size) * 1e6,
        "end_date": [AS_OF + timedelta(int(each)) for each in days],
        "fixed_rate": random.uniform(0.015, 0.035, size),
        "frequency": random.choice([1, 2, 4], size),
    }
    return regcap.Portfolio.from_frames(
        {"as_of": AS_OF, "reporting_currency": "EUR"},
        counterparties=pd.DataFrame({"counterparty_id": names, "type": "bank", "spread": 0.01}),
        netting_sets=pd.DataFrame({"netting_set_id": names, "counterparty_id": names}),
        trades=pd.DataFrame(swaps).assign(asset_class="interest_rate", currency="EUR", mtm=0.0, last_fixing=0.025),
        curves=[{"currency": "EUR", "tenor": 1, "rate": 0.025}],
        factors=[{"underlying": "EUR", "model": "hull_white", "volatility": 0.008, "mean_reversion": 0.03}],
    )


def priced(book: regcap.Portfolio, options: dict) -> dict:
    started, cpu = time.perf_counter(), time.process_time()
    result = regcap.price(book, stresses=(), **options)
    times = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu}
    return times | {"cva": result.cva, "error": result.standard_error, "trades": len(result.trades)}


if __name__ == "__main__":
    book = portfolio()
    priced(book, {"paths": 100, "steps_per_year": 1, "by_trade": False})  # so that no import is timed
    print(json.dumps({"file": regcap.__file__, "runs": [priced(book, each) for each in json.loads(sys.argv[1])]}))
