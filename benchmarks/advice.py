"""Hedge advice for ten times the candidates, on a book with ten times the names."""

import resource
import sys
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

import regcap
from benchmarks.harness import row, timed

COUNTS, FOR_EACH_NAME, GROWTH = (100, 1_000, 10_000), 4, 15


def offer(count: int) -> tuple[regcap.Portfolio, pd.DataFrame]:
    """Direct, related, proxy and index hedges of several tenors; half of them are on offer without limit."""
    random, names = np.random.default_rng(0), count // FOR_EACH_NAME
    ids = np.array([f"P{number}" for number in range(names)])
    parties = pd.DataFrame({"counterparty_id": ids, "type": "bank", "spread": random.uniform(0.005, 0.03, names)})
    sets = pd.DataFrame({"netting_set_id": ids, "counterparty_id": ids, "ead": random.lognormal(14, 1.5, names)})
    relation = random.choice(["direct", "legal", "sector_region", ""], count, p=[0.4, 0.2, 0.39, 0.01])
    index = relation == ""
    candidates = pd.DataFrame(
        {
            "hedge_id": [f"H{number}" for number in range(count)],
            "type": np.where(index, "index", "single_name"),
            "notional": random.uniform(1e5, 5e6, count) * random.integers(0, 2, count),
            "end_date": random.choice(["1Y", "3Y", "5Y"], count),
            "counterparty_id": np.where(index, None, random.choice(ids, count)),
            "relation": relation,
            "reference": np.char.add(relation, random.choice(["1", "2"], count)),
            "cost": random.uniform(0.005, 0.08, count),
        }
    )
    settings = {"as_of": "2026-09-30", "reporting_currency": "EUR"}
    portfolio = regcap.Portfolio.from_frames(
        settings, counterparties=parties.assign(rating="A"), netting_sets=sets.assign(maturity=3)
    )
    return portfolio, candidates.assign(sector="financial", rating="A", spread=0.01)


def run() -> list[dict]:
    seconds, peaks = {}, {}
    for count in COUNTS:
        portfolio, candidates = offer(count)
        budget = 5_000.0 * count
        advise = partial(regcap.model, portfolio, "eu-crr3", budget=budget, candidates=candidates)
        seconds[count] = timed(advise, 3)
        peaks[count] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        assert all(abs(each.cost / budget - 1) < 1e-5 for each in advise().advice.values())
    return [
        row(
            f"hedge advice: {many:,} candidates",
            f"{few:,} candidates",
            seconds[many],
            seconds[few],
            peaks[many],
            within=GROWTH,
        )
        for few, many in pairwise(COUNTS)
    ]
