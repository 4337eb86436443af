"""Both capitals as one counterparty's hedge changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from regcap.analysis.model.study import Study
from regcap.capital.formula.one_factor import terms_of
from regcap.capital.modelled.expected_shortfall import Positions, TrialHedges, hedge_legs
from regcap.problems import refusal
from regcap.table import Floats, Ints, constant, one_label

_POINTS = 121
_LONGEST_CDS = 30.0


@dataclass(frozen=True)
class Sweep:
    """`frame` has `x`, `model` and `formula`; `least` has the x at which each of the two is least."""

    frame: pd.DataFrame
    least: dict[str, float]
    fixed: float  # the maturity along a sweep of notional, and the reverse

    def shortfalls(self) -> list[tuple[float, float]]:
        """The ranges of x over which the formula is below the model."""
        below = np.concatenate([[False], self.frame["formula"] < self.frame["model"], [False]])
        edges, x = np.flatnonzero(np.diff(below)).reshape(-1, 2), self.frame["x"].to_numpy()
        return [(float(x[start]), float(x[end - 1])) for start, end in edges]


def direct_hedges(study: Study, party: Ints, years: Floats) -> tuple[Floats, Floats]:
    """What one unit of a new CDS on each `party` is worth on one shock: to the model, and to the formula."""
    calculation, blank, weight = study.calculation, constant(np.nan, len(party)), study.parties.risk_weight[party]
    hedges = TrialHedges(
        relation=one_label("direct", len(party)),
        counterparty=party,
        end_date_years=years,
        spread=blank,
        spread_vol=blank,
        contract_spread=blank,
        risk_weight=weight,
    )
    legs = hedge_legs(hedges, study.parties, study.name_legs, study.curve, study.weight_scale)
    discounting = terms_of(calculation.approach).discounting(calculation.book, calculation.rules)
    return legs.sensitivity() * legs.move, weight * years * discounting.factor(years)


def sweeps(study: Study, party: int) -> dict[str, Sweep]:
    """One direct CDS in place of the counterparty's own hedges, by its notional and by its maturity."""
    parties = study.parties

    def with_hedge(positions: Positions, value: float, xi: float) -> Positions:
        others = positions.hedges * (positions.party != party)
        return replace(
            positions,
            hedges=np.append(others, value),
            party=np.append(positions.party, party),
            xi=np.append(positions.xi, xi),
            pool=np.append(positions.pool, len(others)),
        )

    def capitals(notional: float, maturity: float) -> dict[str, float]:
        model, formula = (notional * each[0] for each in direct_hedges(study, np.array([party]), np.array([maturity])))
        return {
            "model": study.model_capital(with_hedge(study.model, model, study.assumptions.xi["direct"])),
            "formula": study.formula_capital(with_hedge(study.supervisory, formula, 1.0)),
        }

    life, size = float(study.name_legs.terms.life[party]), float(parties.cva_ead[party] / parties.alpha[party])
    return {
        "notional": _sweep(lambda x: capitals(x, life), size, np.inf, life),
        "maturity": _sweep(lambda x: capitals(size, x), life, _LONGEST_CDS, size),
    }


def _sweep(at: Callable[[float], dict[str, float]], start: float, longest: float, fixed: float) -> Sweep:
    # A name's hedge also offsets the common factor, so the least may lie well beyond its own exposure.
    top = min(2 * start, longest)
    while top < min(longest, 1e3 * start) and any(value < at(0.8 * top)[key] for key, value in at(top).items()):
        top = min(1.5 * top, longest)

    def least(key: str) -> float:
        return float(minimize_scalar(lambda x: at(x)[key], bounds=(0, top), options={"xatol": 1e-9 * top}).x)

    minima = {key: least(key) for key in ("model", "formula")}
    grid = np.unique([*np.linspace(0, top, _POINTS), *minima.values()])
    return Sweep(pd.DataFrame([{"x": x} | at(x) for x in grid]), minima, fixed)


def largest_name(study: Study, name: str | None) -> int | None:
    parties = study.parties
    exposed = parties.counts & (parties.cva_ead > 0)
    if name is None:
        return int(np.argmax(parties.scva)) if exposed.any() else None
    if not (rows := np.flatnonzero(exposed & np.asarray(parties.id == name))).size:
        raise refusal(f"{name!r} is no counterparty with exposure in the CVA charge", "Correct --counterparty")
    return int(rows[0])
