"""Both capitals as hedges change: along one counterparty's hedge, and at the best use of a budget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar
from scipy.sparse import csr_array

from regcap.analysis.changes.what_if import edited
from regcap.analysis.model.study import Study
from regcap.book.book import Book
from regcap.book.tables import Hedges
from regcap.capital.charge import FormulaCharge
from regcap.capital.formula.one_factor import terms_of
from regcap.capital.modelled.expected_shortfall import Positions, TrialHedges, hedge_legs
from regcap.engine import run
from regcap.inputs.export import as_frame
from regcap.inputs.resolving import resolve
from regcap.problems import Findings, refusal
from regcap.table import Floats, Mask, Table, constant, filled, labels

MOST_CANDIDATES = 1000
_FEW_CANDIDATES = 50
_POINTS = 121
_LONGEST_CDS = 30.0
_Objective = Callable[[Floats], tuple[float, Floats]]  # a value, and its gradient
_Bounds = list[tuple[int, float]]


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


def sweeps(study: Study, party: int, hedged_part_only: bool = False) -> dict[str, Sweep]:
    """One direct CDS in place of the counterparty's own hedges, by its notional and by its maturity."""
    parties, calculation = study.parties, study.calculation
    discounting = terms_of(calculation.approach).discounting(calculation.book, calculation.rules)
    blank, weight = constant(np.nan, 1), parties.risk_weight[party]

    def with_hedge(positions: Positions, value: float, xi: float) -> Positions:
        others = positions.hedges * (positions.party != party)
        return replace(
            positions,
            hedges=np.append(others, value),
            party=np.append(positions.party, party),
            xi=np.append(positions.xi, xi),
        )

    def capitals(notional: float, maturity: float) -> dict[str, float]:
        years = np.array([maturity])
        hedge = TrialHedges(
            relation=labels([0], ["direct"]),
            counterparty=np.array([party]),
            end_date_years=years,
            spread=blank,
            spread_vol=blank,
            contract_spread=blank,
            risk_weight=np.array([weight]),
        )
        legs = hedge_legs(hedge, parties, study.name_legs, study.curve, study.weight_scale)
        model = with_hedge(study.model, notional * (legs.sensitivity() * legs.move)[0], study.assumptions.xi["direct"])
        formula = with_hedge(study.supervisory, notional * weight * maturity * discounting.factor(years)[0], 1.0)
        return {
            "model": study.model_capital(model),
            "formula": formula.deviation() if hedged_part_only else study.formula_capital(formula),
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


@dataclass(frozen=True)
class Advice:
    """What to buy for one objective. Both capitals come from a whole run with those hedges."""

    bought: pd.DataFrame  # hedge_id, notional, cost
    regulatory_capital: float
    es_capital: float
    sheets: dict[str, pd.DataFrame]  # the book's hedges with the advice taken


def advise(study: Study, budget: float, candidates: Mapping[str, Table]) -> dict[str, Advice]:
    """Buy more of the book's hedges that have a `cost`; or of `candidates`, each up to its notional if that is not
    zero."""
    calculation = study.calculation
    if not isinstance(calculation.charge, FormulaCharge):
        raise refusal(
            f"hedge advice needs the standardised charge or BA-CVA, not {calculation.approach.cva}", "Leave --cva out"
        )
    book = edited(calculation.book, candidates, [], {}) if candidates else calculation.book
    listed = book.hedges
    is_new = np.arange(len(listed)) >= len(calculation.book.hedges)
    offered = is_new if candidates else filled(listed.cost)
    _check_offer(listed, offered, budget)
    rate = np.array([book.fx_rates.get(currency, 1.0) for currency in listed.currency])
    owned, limit = listed.notional * ~is_new, np.where(is_new & (listed.notional > 0), listed.notional, np.inf)

    # With one unit of each, every hedge's weight per unit is known, and so is each part of an index that is split.
    unit, now = _holding(study, book, np.ones(len(listed))), _holding(study, book, owned)
    advice = {}
    for objective, per_unit, positions in (
        ("regulatory", unit.formula_per_unit, now.supervisory),
        ("model", unit.model_per_unit, now.model),
    ):
        loading = (per_unit * unit.hedges.amount)[:, None] * (unit.hedges.hedge[:, None] == np.flatnonzero(offered))
        extra = np.zeros(len(listed))
        extra[offered] = _best(positions, loading, (listed.cost * rate)[offered], limit[offered], budget)
        bought = pd.DataFrame({"hedge_id": listed.id, "notional": extra, "cost": extra * listed.cost * rate})
        advice[objective] = _advice(bought[offered].reset_index(drop=True), _holding(study, book, owned + extra))
    return advice


def _check_offer(listed: Hedges, offered: Mask, budget: float) -> None:
    findings, no_cost = Findings(), offered & ~filled(listed.cost)
    findings.error(listed, no_cost, "cost", "the candidate has no cost", "Enter its cost per unit of notional")
    if not offered.any() or not budget >= 0:
        findings.add(
            "hedge advice needs a budget of zero or more, and a hedge with a cost",
            "Fill cost in the hedges sheet, or give --candidates",
        )
    if offered.sum() > MOST_CANDIDATES:
        findings.add(
            f"{offered.sum():,} candidate hedges are past the limit of {MOST_CANDIDATES:,}",
            "Offer those of the largest counterparties, as --candidates",
        )
    findings.raise_errors()


def _holding(study: Study, book: Book, notionals: Floats) -> Study:
    """The same study of `book`, with these notionals for its hedges."""
    hedged = resolve.edited(book, hedges=book.sheets["hedges"].with_columns({"notional": notionals}))
    return Study(run(hedged, study.calculation.stages), study.assumptions)


def _advice(bought: pd.DataFrame, after: Study) -> Advice:
    sheets = after.calculation.book.sheets
    frames = {name: as_frame(name, sheets[name]) for name in ("hedges", "index_constituents") if len(sheets[name])}
    return Advice(bought, after.calculation.cva_capital, after.model_capital(), frames)


def _best(positions: Positions, loading: Floats, price: Floats, limit: Floats, budget: float) -> Floats:
    """The squared deviation is a convex quadratic in the notionals, so the least found is the least there is."""
    start, strength = positions.deviation(), np.abs(loading).sum(axis=0)
    if not start or not strength.any():
        return np.zeros(len(price))
    scale = np.divide(start, strength, out=np.zeros(len(price)), where=strength > 0)  # the notional that matters
    sparse = csr_array(loading)

    def objective(x: Floats) -> tuple[float, Floats]:
        trial = replace(positions, hedges=positions.hedges + sparse @ (x * scale))
        share = trial.deviation() / start
        return share**2, 2 * share / start * (sparse.T @ trial.by_hedge()) * scale

    dearest = max(float((price * scale).max()), 1e-300)
    bounds = [(0, most / size if size else 0) for most, size in zip(limit, scale, strict=True)]
    search = objective, price * scale / dearest, budget / dearest, bounds
    x = _directly(*search) if len(price) <= _FEW_CANDIDATES else None
    x = _by_shadow_price(*search) if x is None else x
    notionals = np.clip(x * scale, 0, limit) * (x > 1e-9)
    spent = float(price @ notionals)
    return np.asarray(notionals * np.where(price > 0, budget / spent, 1.0) if spent > budget else notionals)


def _directly(objective: _Objective, cost: Floats, budget: float, bounds: _Bounds) -> Floats | None:
    """Exact to rounding, but it takes time by the cube of the number of candidates. None if it does not settle."""
    within = {"type": "ineq", "fun": lambda x: budget - cost @ x, "jac": lambda x: -cost}
    found = minimize(
        objective,
        np.zeros(len(cost)),
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints=[within] if cost.any() and np.isfinite(budget) else [],
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    return found.x if found.success or found.status == 8 else None  # 8: no step improves on it within rounding


def _by_shadow_price(objective: _Objective, cost: Floats, budget: float, bounds: _Bounds) -> Floats:
    """Charge for each unit spent, and bisect for the charge at which the best purchase just meets the budget."""

    def best(charge: float, start: Floats) -> Floats:
        def charged(x: Floats) -> tuple[float, Floats]:
            value, slope = objective(x)
            return value + charge * float(cost @ x), slope + charge * cost

        options = {"ftol": 1e-15, "gtol": 1e-10}
        return np.asarray(minimize(charged, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)

    low, high, over = 0.0, 1.0, best(0.0, np.zeros(len(cost)))
    if cost @ over <= budget:
        return over
    while cost @ (under := best(high, np.zeros(len(cost)))) > budget:
        high *= 4
    for _ in range(30):
        if cost @ (trial := best(middle := (low + high) / 2, under)) > budget:
            low, over = middle, trial
        else:
            high, under = middle, trial
    return np.asarray(under + (over - under) * (budget - cost @ under) / (cost @ (over - under)))


def largest_name(study: Study, name: str | None) -> int | None:
    parties = study.parties
    exposed = parties.counts & (parties.cva_ead > 0)
    if name is None:
        return int(np.argmax(parties.scva)) if exposed.any() else None
    if not (rows := np.flatnonzero(exposed & np.asarray(parties.id == name))).size:
        raise refusal(f"{name!r} is no counterparty with exposure in the CVA charge", "Correct --counterparty")
    return int(rows[0])
