"""The experiments of Boros (2019, section 4.3): his figures 4.1 to 4.10.

As there, each name has a discounted exposure of one until it matures, and the spread that its risk weight implies:
RW = 2.34 × spread × volatility.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from regcap.analysis.model.hedging import Sweep, direct_hedges
from regcap.analysis.model.study import Study
from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.capital.modelled.expected_shortfall import Assumptions
from regcap.capital.modelled.spreads import DEFAULT_LGD
from regcap.engine import choose, run
from regcap.inputs.loading import book_from_frames
from regcap.rules.loader import rule_sets
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints

WEIGHTS = {"basel-2015-consultation": "2015", "basel-2016-qis1": "2016 option 1", "basel-2016-qis2": "2016 option 2"}
RULES, OLD_RULES = tuple(WEIGHTS), "basel3-2011"
RATINGS = ("AA", "A", "BBB", "BB", "B", "CCC")  # credit quality steps 1 to 6
BOOKS = {"average": RATINGS, "good": RATINGS[:4], "poor": RATINGS[2:]}
SECTORS = ("financial", "basic_materials", "consumer", "technology", "health_utilities")
HEDGED, VOLATILITIES, MIDDLE_VOLATILITY = ("AA", "B"), (0.2, 0.4), 0.3
NAMES, ALPHA = 100, 1.4  # alpha is the EAD of a unit exposure
RHOS = np.linspace(-1, 1, 201)
_BLOCK = 2_000  # books held at once
_MATURITIES = np.linspace(0, 2, 401)


@dataclass(frozen=True)
class RandomBooks:
    """A row for each book, and a column for each name. `rating` and `sector` are places in RATINGS and SECTORS."""

    rating: Ints
    sector: Ints
    maturity: Floats
    volatility: Floats


def draw(kind: str, count: int, random: np.random.Generator) -> RandomBooks:
    shape = (count, NAMES)
    rating = random.choice([RATINGS.index(each) for each in BOOKS[kind]], shape)
    sector = random.integers(0, len(SECTORS), shape)
    return RandomBooks(rating, sector, random.uniform(1, 5, shape), random.uniform(0.2, 0.4, shape))


def _summed_deviation(positions: Floats, rho: Floats | float) -> Floats:
    """Over the books, at each `rho`."""
    common, own = positions.sum(axis=1) ** 2, np.square(positions).sum(axis=1)
    return np.asarray(np.sqrt(own[:, None] + np.outer(common - own, np.square(rho))).sum(axis=0))


def capitals(books: RandomBooks, rules: RuleSet, old: RuleSet) -> dict[str, Floats]:
    """Summed over the books. For this exposure Boros's 4.23 is M exp(-s M / LGD), which spares running each book."""
    law, old_law, multiple = rules.basic, old.standardised, Assumptions().multiple
    good = [step in {STEP_OF_RATING[each] for each in INVESTMENT_GRADE} for step in range(1, len(RATINGS) + 1)]
    table = np.array([law.weights[sector] for sector in SECTORS])[:, np.logical_not(good).astype(int)]
    scva = table[books.sector, books.rating] * books.maturity * ALPHA / law.alpha
    decay = scva / multiple / books.volatility
    model, k_spread = _summed_deviation(scva * np.exp(-decay / DEFAULT_LGD), RHOS), _summed_deviation(scva, law.rho)
    old_terms = np.array(old_law.weights)[books.rating] * books.maturity * ALPHA
    return {
        "model": model,
        "k_spread": k_spread,
        "formula": (1 + law.beta) * k_spread,
        "var_model": model / multiple * Assumptions(0.99, var=True).multiple,
        "standardised": old_law.quantile * old_law.horizon**0.5 * _summed_deviation(old_terms, old_law.rho),
        "model_full_loss": _summed_deviation(scva * np.exp(-decay), RHOS),
    }


def case_name(kind: str, rules: str) -> str:
    return f"{kind} book, {rules}"


def correlation_experiment(seed: int, count: int) -> dict[str, pd.DataFrame]:
    """For each set of weights and kind of book: the mean capitals of `count` books by rho, and Boros's three ratios.
    Each set of weights meets the same books."""
    known = {rules.name: rules.fresh() for rules in rule_sets()}
    sums: dict[str, dict[str, Floats]] = defaultdict(dict)
    for kind in BOOKS:
        random = np.random.default_rng(seed)
        for start in range(0, count, _BLOCK):
            books = draw(kind, min(_BLOCK, count - start), random)
            for rules in RULES:
                total, more = sums[case_name(kind, rules)], capitals(books, known[rules], known[OLD_RULES])
                total |= {name: total.get(name, 0) + values / count for name, values in more.items()}
    return {name: _with_ratios(sums[name]) for name in (case_name(kind, rules) for rules in RULES for kind in BOOKS)}


def _with_ratios(means: dict[str, Floats]) -> pd.DataFrame:
    frame = pd.DataFrame({"rho": RHOS} | {name: np.broadcast_to(each, len(RHOS)) for name, each in means.items()})
    return frame.assign(
        k_spread_ratio=frame["k_spread"] / frame["model"],
        k_ratio=frame["formula"] / frame["model"],
        standardised_ratio=frame["standardised"] / frame["var_model"],
    )


def _study(rules: str, ratings: list[str], volatilities: list[float]) -> Study:
    """Financial names, each exposed for one year."""
    ids = [f"N{number}" for number in range(len(ratings))]
    parties = pd.DataFrame({"counterparty_id": ids, "type": "bank", "rating": ratings, "spread_vol": volatilities})
    sets = pd.DataFrame({"netting_set_id": ids, "counterparty_id": ids, "ead": ALPHA, "maturity": 1, "method": "imm"})
    profiles = pd.DataFrame({"netting_set_id": ids, "time": 1, "ee": 1, "discounted_ee": 1})

    def study(counterparties: pd.DataFrame) -> Study:
        frames = {"counterparties": counterparties, "netting_sets": sets, "exposure_profiles": profiles}
        book = book_from_frames({"as_of": "2015-07-31", "reporting_currency": "USD"}, frames)
        return Study(run(book, choose(book, rules)), Assumptions())

    return study(parties.assign(spread=study(parties).name_legs.terms.spread))


def hedge_experiment() -> dict[tuple[str, str, float], Sweep]:
    """By weights, rating and volatility: one name's model capital and K spread, by the maturity of one unit of CDS."""
    found: dict[tuple[str, str, float], Sweep] = {}
    cases = list(product(HEDGED, (*VOLATILITIES, MIDDLE_VOLATILITY)))
    for rules in RULES:
        study = _study(rules, [rating for rating, _ in cases], [volatility for _, volatility in cases])
        found |= {(rules, *case): _by_maturity(study, party) for party, case in enumerate(cases)}
    return found


def _by_maturity(study: Study, party: int) -> Sweep:
    def excess(years: Floats) -> dict[str, Floats]:
        model, formula = direct_hedges(study, np.full(len(years), party), years)
        return {
            "model": study.assumptions.multiple * (model - study.model.names[party]),
            "formula": formula - study.parties.scva[party],
        }

    least = {name: float(np.interp(0, each, _MATURITIES)) for name, each in excess(_MATURITIES).items()}
    grid = np.unique([*_MATURITIES, *least.values()])
    return Sweep(pd.DataFrame({"x": grid} | {name: np.abs(each) for name, each in excess(grid).items()}), least, 1.0)
