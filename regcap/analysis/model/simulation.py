"""A Monte Carlo check of the model: linear, and with every spread repriced in full."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.analysis.model.study import Study
from regcap.capital.modelled.expected_shortfall import Assumptions, Legs
from regcap.problems import refusal
from regcap.table import Floats

MOST_PATHS = 10_000_000
_CELLS = 1_000_000  # paths times names held at once
_SHOCKS = np.linspace(-7, 7, 281)


def _repricer(legs: Legs, scale: Floats | float, rows: np.ndarray) -> Callable[[Floats], Floats]:
    """The summed change in value, from a table of each leg's value by its shock; 10,000 names are too many to
    integrate on every path."""
    sigma = legs.terms.volatility
    table = np.array(
        [(scale * (legs.value(np.exp(sigma * shock - sigma**2 / 2)) - legs.value()))[rows] for shock in _SHOCKS]
    ).T.ravel()
    starts = np.arange(len(rows)) * len(_SHOCKS)

    def reprice(shocks: Floats) -> Floats:
        position = np.clip((shocks - _SHOCKS[0]) / (_SHOCKS[1] - _SHOCKS[0]), 0, len(_SHOCKS) - 1.001)
        left = position.astype(np.intp)
        low, high = table.take(left + starts), table.take(left + starts + 1)
        return np.asarray((low + (high - low) * (position - left)).sum(axis=1))

    return reprice


def simulate(study: Study, paths: int, seed: int) -> pd.DataFrame:
    """`capital` and `standard_error`, by the formula, the linear simulation and the full one."""
    if paths > MOST_PATHS:
        raise refusal(f"is past the limit of {MOST_PATHS:,}", "Give fewer", "paths")
    model, random = study.model, np.random.default_rng(seed)
    names, hedges = np.flatnonzero(study.parties.counts), np.flatnonzero(study.notionals)
    reprice_names, reprice_hedges = (
        _repricer(study.name_legs, 1.0, names),
        _repricer(study.hedge_legs, study.notionals, hedges),
    )
    single, xi = model.party[hedges] >= 0, model.xi[hedges]
    column = np.searchsorted(names, model.party[hedges][single])
    references, pool = np.unique(model.pool[hedges][single], return_inverse=True)
    linear, full = [], []
    block = max(_CELLS // max(len(names) + len(hedges), 1), 1)
    for start in range(0, paths, block):
        count = min(block, paths - start)
        common = random.standard_normal((count, 1))
        own = model.rho * common + np.sqrt(1 - model.rho**2) * random.standard_normal((count, len(names)))
        theirs = np.repeat(common, len(hedges), axis=1)  # an index loads on the common factor alone
        apart = random.standard_normal((count, len(references)))[:, pool]
        theirs[:, single] = xi[single] * own[:, column] + np.sqrt(1 - xi[single] ** 2) * apart
        linear.append(own @ model.names[names] - theirs @ model.hedges[hedges])
        full.append(reprice_names(own) - reprice_hedges(theirs))
    rows = {"formula": (study.model_capital(), np.nan)}
    rows |= {
        name: _tail(np.concatenate(losses), study.assumptions) for name, losses in (("linear", linear), ("full", full))
    }
    return pd.DataFrame(rows, index=["capital", "standard_error"]).T


def _tail(losses: Floats, assumptions: Assumptions) -> tuple[float, float]:
    level, count = assumptions.confidence, len(losses)
    quantile = float(np.quantile(losses, level))
    if assumptions.var:
        width = np.sqrt(level * (1 - level) / count)
        low, high = np.quantile(losses, [max(level - width, 0), min(level + width, 1)])
        return quantile, float(high - low) / 2
    excess = np.maximum(losses - quantile, 0) / (1 - level)
    return quantile + float(excess.mean()), float(excess.std() / np.sqrt(count))
