"""VaR and stressed VaR of regulatory CVA, by historical simulation (CRR Art 383(5), 364(1) of 2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regcap.book.settings import Settings
from regcap.book.tables import VarHistory
from regcap.capital.charge import VarFigures
from regcap.capital.modelled.regulatory_cva import cva_terms
from regcap.capital.modelled.spread_history import Scenarios
from regcap.capital.modelled.tables import Points
from regcap.problems import Findings, refusal
from regcap.rules.sections import Advanced
from regcap.table import Floats, Mask, filled, sum_by

_CELLS = 2_000_000  # scenarios times points held at once


@dataclass(frozen=True)
class Requirement:
    multiplier: float
    var: VarFigures
    stressed_var: VarFigures
    shares: Floats  # of each counterparty, and last of the index hedges


def requirement(
    points: Points,
    gains: Floats,
    history: Scenarios,
    earlier: VarHistory,
    settings: Settings,
    law: Advanced,
    findings: Findings,
) -> Requirement:
    """VaR over the last year, and stressed VaR over the worst year of the stress period (Art 383(5))."""
    multiplier = max(settings.var_multiplier or 0, law.multiplier)
    current = (_losses(points, points.exposure, history) - gains)[:, -int(law.stress_days) :]
    stressed = (_losses(points, points.stressed, history) - gains)[:, stress_period(history, settings, findings)]
    recent = _recent(earlier, settings, int(law.average_days), findings)
    var, shares = var_charge(current, recent.var, multiplier, law)
    stressed_var, stressed_shares = var_charge(stressed, recent.stressed_var, multiplier, law)
    return Requirement(multiplier, var, stressed_var, shares + stressed_shares)


def var_charge(losses: Floats, earlier: Floats, multiplier: float, law: Advanced) -> tuple[VarFigures, Floats]:
    """The higher of the latest figure and the multiplied average (Art 364(1)), and each row's share of it."""
    worst = losses[:, _var_scenario(losses.sum(axis=0), int(law.stress_days), law.confidence)]
    latest = max(float(worst.sum()), 0.0)
    average = float(np.append(earlier, latest).mean())
    charge = max(latest, multiplier * average)
    shares = worst * charge / latest if latest else np.append(np.zeros(len(worst) - 1), charge)
    return VarFigures(latest, average, charge), shares


def stress_period(history: Scenarios, settings: Settings, findings: Findings) -> Mask:
    """The scenarios within that of the exposure model (Art 383(5)(b))."""
    start, end, day = settings.stress_start, settings.stress_end, history.dates.astype("M8[D]")
    within = (day >= np.datetime64(start or "1900")) & (day <= np.datetime64(end or "2200"))
    if not within.any():
        raise refusal(
            "has no scenario between stress_start and stress_end", "Extend it, or correct them", "spread_history"
        )
    if not (start and end):
        message = "the stress period is not fully set, so stressed VaR takes the worst year of the history"
        findings.ask("no_stress_period:settings", message, "Set stress_start and stress_end", "settings")
    return np.asarray(within)


def _losses(points: Points, exposure: Floats, history: Scenarios) -> Floats:
    """The rise in each counterparty's CVA in each scenario, by full repricing, with an empty last row."""
    base, size = cva_terms(points, exposure, points.spread), len(history.counterparties) + 1
    losses = np.zeros((size, len(history.dates)))
    step = max(_CELLS // max(len(points), 1), 1)
    for start in range(0, len(history.dates), step):
        shocked = points.spread * history.counterparties[points.counterparty, start : start + step].T
        for offset, change in enumerate(cva_terms(points, exposure, shocked) - base):
            losses[:, start + offset] = sum_by(points.counterparty, change, size)
    return losses


def _var_scenario(losses: Floats, window: int, confidence: float) -> int:
    """The scenario at the confidence level, in the window where that loss is largest."""
    windows = sliding_window_view(losses, min(window, len(losses)))
    rank = int(np.ceil(confidence * windows.shape[1] - 1e-9)) - 1
    at_rank = np.argsort(windows, axis=1, kind="stable")[:, rank] + np.arange(len(windows))
    return int(at_rank[np.argmax(losses[at_rank])])


def _recent(earlier: VarHistory, settings: Settings, days: int, findings: Findings) -> VarHistory:
    """The runs that, with today's, are of the last `days` business days."""
    age = np.busday_count(np.where(filled(earlier.date), earlier.date, np.datetime64("1950-01-01")), settings.as_of)
    recent = earlier.take((earlier.date_years < 0) & (age < days))
    if not len(recent):
        findings.ask(
            "no_earlier_var:var_history",
            f"there is no figure for the last {days} business days, so today's stands for the average",
            "Add the earlier runs' var and stressed_var",
            "var_history",
        )
    return recent
