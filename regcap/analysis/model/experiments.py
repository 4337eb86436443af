"""The two experiments of Boros (2019, section 4.3), as ordinary books under the weights of 2015 and 2016.

As there, each spread is the one that its risk weight implies: RW = 2.34 × spread × volatility.
"""

from itertools import product

import numpy as np
import pandas as pd

from regcap.analysis.model.hedging import Sweep, sweeps
from regcap.analysis.model.study import Study
from regcap.capital.modelled.expected_shortfall import Assumptions
from regcap.engine import choose, run
from regcap.inputs.loading import book_from_frames
from regcap.table import Floats

RULES = ("basel-2015-consultation", "basel-2016-qis1")
BOOKS = {
    "average": ("AA", "A", "BBB", "BB", "B", "CCC"),
    "good": ("AA", "A", "BBB", "BB"),
    "poor": ("BBB", "BB", "B", "CCC"),
}
_SECTORS = ("financial", "basic_materials", "consumer", "technology", "health_utilities")
_NAMES = 100


def _study(rules: str, sectors: list[str], ratings: list[str], maturities: Floats, volatilities: Floats) -> Study:
    """Names that each have a discounted exposure of one until it matures."""
    ids = [f"N{number}" for number in range(len(ratings))]
    parties = pd.DataFrame(
        {"counterparty_id": ids, "type": "corporate", "sector": sectors, "rating": ratings, "spread_vol": volatilities}
    )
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
        return Study(run(book, choose(book, rules)), Assumptions())

    return study(parties.assign(spread=study(parties).name_legs.terms.spread))


def correlation_experiment(seed: int = 0) -> dict[str, pd.DataFrame]:
    """For each rule set and book: the model by rho, the formula's spread part, and the whole formula."""
    found = {}
    for rules, (name, scale) in product(RULES, BOOKS.items()):
        random = np.random.default_rng(seed)
        sectors, ratings = (random.choice(choices, _NAMES).tolist() for choices in (_SECTORS, scale))
        study = _study(rules, sectors, ratings, random.uniform(1, 5, _NAMES), random.uniform(0.2, 0.4, _NAMES))
        found[f"{name} book, {rules}"] = study.model_by_rho().assign(
            k_spread=study.supervisory.deviation(), formula=study.charge.capital
        )
    return found


def hedge_experiment() -> dict[str, Sweep]:
    """One name with unit exposure, maturity and hedge notional: the model and K spread, by the hedge's maturity."""
    studies = {rating: _study(RULES[0], ["financial"], [rating], np.ones(1), np.full(1, 0.3)) for rating in ("AA", "B")}
    return {rating: sweeps(study, 0, hedged_part_only=True)["maturity"] for rating, study in studies.items()}
