"""Parallel shifts of every zero curve and every credit curve."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from regcap.pricing.market.assets import Asset
from regcap.pricing.preparation import Prepared
from regcap.pricing.results import total
from regcap.pricing.scenarios import Scenario, Simulated
from regcap.pricing.simulation.sampling import with_error
from regcap.pricing.stand_in_shares import under_stress
from regcap.pricing.tables import StressedStandIns, Stresses

Moves = Sequence[tuple[float, ...]]  # in rates and in spreads, in basis points


def _by_rates(moves: Moves) -> dict[float, list[float]]:
    """Today first. A wider spread changes only the weights, so one simulation serves each move in rates."""
    found = {0.0: [0.0]}
    for rates, spreads in moves:
        found.setdefault(rates, []).append(spreads)
    return found


def stress_scenarios(prepared: Prepared) -> list[Scenario]:
    """The first is today's market, with today's credit first."""
    scenarios = []
    for rates, rises in _by_rates(prepared.request.stresses).items():
        move = partial(Asset.shifted, by=rates / 1e4)
        curve = move(prepared.home).rates
        credits = [prepared.credit.fitted(curve, rise / 1e4) if rates or rise else prepared.credit for rise in rises]
        scenarios.append(Scenario(move, credits) if rates else Scenario(credits=credits, is_whole=True))
    return scenarios


def stress_table(moves: Moves, simulated: Sequence[Simulated]) -> Stresses:
    """`simulated` are the `stress_scenarios`."""
    rises = _by_rates(moves)
    found = dict(zip(rises, simulated, strict=True))
    today, columns = total(simulated[0].adjustments["cva"][0]), {}
    for name in ("cva", "dva", "bcva"):
        each = [total(found[rates].adjustments[name][rises[rates].index(spreads)]) for rates, spreads in moves]
        estimates = np.reshape(each, (len(moves), len(today)))
        columns[name], columns[f"{name}_error"] = with_error(estimates)
        if name == "cva":
            columns["cva_change"], columns["cva_change_error"] = with_error(estimates - today)
    resting = [under_stress(found[rates], rises[rates].index(spreads)) for rates, spreads in moves]
    columns |= {name: np.array([each[name] for each in resting]) for name in StressedStandIns.declared}
    return Stresses(
        scenario=pd.array([_title(*move) for move in moves], dtype="str"),
        rates=np.array([rates for rates, _ in moves]),
        spreads=np.array([spreads for _, spreads in moves]),
        **columns,
    )


def _title(rates: float, spreads: float) -> str:
    moves = [f"{name} {size:+g}bp" for name, size in (("rates", rates), ("spreads", spreads)) if size]
    return ", ".join(moves) or "no change"
