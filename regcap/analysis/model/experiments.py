"""The two experiments of Boros (2019, section 4.3), as ordinary books under the consultation of 2015.

As there, each spread is the one that its risk weight implies: RW = 2.34 × spread × volatility.
"""

import numpy as np
import pandas as pd

from regcap.analysis.model.hedging import Sweep, sweeps
from regcap.analysis.model.study import Study
from regcap.capital.expected_shortfall import Assumptions
from regcap.engine import choose, run
from regcap.inputs.loading import book_from_frames
from regcap.table import Floats

RULES = "basel-2015-consultation"
BOOKS = {
    "average": ("AA", "A", "BBB", "BB", "B", "CCC"),
    "good": ("AA", "A", "BBB", "BB"),
    "poor": ("BBB", "BB", "B", "CCC"),
}
_NAMES = 100


def _study(ratings: list[str], maturities: Floats, volatilities: Floats) -> Study:
    """Financial names, each with a discounted exposure of one until it matures."""
    ids = [f"N{number}" for number in range(len(ratings))]
    parties = pd.DataFrame({"counterparty_id": ids, "type": "bank", "rating": ratings, "spread_vol": volatilities})
    sets = pd.DataFrame(
        {"netting_set_id": ids, "counterparty_id": ids, "ead": 1.4, "maturity": maturities, "method": "imm"}
    )
    times = np.outer(maturities, np.linspace(0, 1, 21))
    profiles = pd.DataFrame(
        {"netting_set_id": np.repeat(ids, 21), "time": times.ravel(), "ee": np.exp(0.05 * times.ravel())}
    )

    def study(counterparties: pd.DataFrame) -> Study:
        frames = {"counterparties": counterparties, "netting_sets": sets, "exposure_profiles": profiles}
        book = book_from_frames({"as_of": "2015-07-31", "reporting_currency": "USD"}, frames)
        return Study(run(book, choose(book, RULES)), Assumptions())

    return study(parties.assign(spread=study(parties).name_legs.terms.spread))


def correlation_experiment(seed: int = 0) -> dict[str, pd.DataFrame]:
    """For each book: the model by rho, the formula's spread part, and the whole formula."""
    found = {}
    for name, scale in BOOKS.items():
        random = np.random.default_rng(seed)
        study = _study(
            random.choice(scale, _NAMES).tolist(), random.uniform(1, 5, _NAMES), random.uniform(0.2, 0.4, _NAMES)
        )
        found[name] = study.by_rho()[["rho", "model"]].assign(
            k_spread=study.supervisory.deviation(), formula=study.charge.capital
        )
    return found


def hedge_experiment() -> dict[str, Sweep]:
    """One name, with unit exposure, maturity and hedge notional: the formula's spread part and the model, by hedge
    maturity."""
    return {
        rating: sweeps(_study([rating], np.ones(1), np.full(1, 0.3)), 0, hedged_part_only=True)["maturity"]
        for rating in ("AA", "B")
    }
