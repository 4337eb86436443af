"""The CVA charge: one row for each method that it used, one for each SA-CVA risk class, and its single figures."""

from dataclasses import replace

import numpy as np

from regcap.capital.basis import Charge
from regcap.capital.sa_cva.risk_classes import CLASSES
from regcap.returns.cells import Figure, Parts
from regcap.returns.measures import Measure, Parameter, Stated, Sum
from regcap.returns.run import Run, Test
from regcap.returns.selections import Link, Rows, Selection
from regcap.table import Floats, Ints, ratio, sum_by

# Each method's name, and the parameter that cites it.
_METHODS = {
    "advanced": ("the advanced method", "advanced.multiplier"),
    "standardised": ("the standardised method", "standardised.quantile"),
    "alternative": ("the alternative approach", "alternative.multiple"),
    "ba-reduced": ("reduced BA-CVA", "basic.discount_scalar"),
    "ba-full": ("full BA-CVA", "basic.discount_scalar"),
    "sa": ("SA-CVA", "sensitivity.multiplier"),
}
METHODS = {name: f"are under {words}" for name, (words, _) in _METHODS.items()}


def uses(name: str) -> Test:
    return method(name).finds_any


def _capital(run: Run) -> Floats:
    """After any transitional scalar, which is already in the whole charge but not in its parts."""
    charge, scalar = run.charge, run.charge.transitional_scalar
    if not charge.remainder:
        return np.array([charge.capital])
    return np.array([charge.components[f"{charge.method}_capital"] * scalar, charge.remainder.capital * scalar])


def _set_shares(run: Run, part: Charge) -> Floats:
    """Each netting set's Euler share. Where the method works by counterparty, pro rata to exposure."""
    sets, own, scalar = run.sets, part.tables["netting_sets"], run.charge.transitional_scalar
    if "contribution" in own:
        return np.asarray(own.contribution * scalar)
    shares = part.contribution - (part.remainder.contribution * scalar if part.remainder else 0)
    exposure = sets.cva_ead * own.in_scope
    return np.asarray(exposure * ratio(shares, sum_by(sets.counterparty, exposure, len(shares)))[sets.counterparty])


def _modelled_links(name: str) -> tuple[Link, Link]:
    """The audit workbook has a model's charge and the whole; what the model leaves is their difference."""

    def row(run: Run, number: int) -> Ints:
        return np.array([number if run.charge.remainder and run.charge.method == name else -1])

    step = f"{name}_capital"
    return Link("capital", step, lambda run: row(run, 0)), Link("capital", step, lambda run: row(run, 1), sign=-1)


ROWS = Rows("CVA charges", lambda run: [_METHODS[each.method][0] for each in run.charges])
method = ROWS.classes("CVA method", METHODS, lambda run: np.array([each.method for each in run.charges]))
_capital_column = ROWS.amount(
    "the own funds requirement",
    _capital,
    Link("capital", "cva_capital", lambda run: np.array([len(run.charges) - 1])),
    *_modelled_links("sa"),
    *_modelled_links("advanced"),
)


class _Capital(Measure):
    """The sum of the selected charges, which opens into the netting sets' shares of them."""

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        found = Sum(_capital_column).figure(run, selection)
        chosen = [each for each, kept in zip(run.charges, selection.mask(run, ROWS), strict=True) if kept]
        names = " plus that by ".join(_METHODS[each.method][0] for each in chosen) or "no method"
        return found and replace(
            found,
            how=f"The charge by {names}, as worked in this report. Each netting set shows its Euler share.",
            cite=run.rules.cite(*(_METHODS[each.method][1] for each in chosen)),
            parts=lambda: Parts(sum((_set_shares(run, each) for each in chosen), np.zeros(len(run.sets)))),
        )


RWA_MULTIPLE = Parameter("the multiple for RWA", "general.rwa_multiple")
CAPITAL = _Capital()
RWA = CAPITAL.times(RWA_MULTIPLE)


def _of_formula(words: str, name: str) -> Stated:
    return Stated(words, lambda run: run.charge.formula and run.charge.formula.components[name], "basic.rho", name)


def _of_model(words: str, name: str, law: str = "advanced.multiplier") -> Stated:
    return Stated(words, lambda run: run.charge.components.get(name), law, name)


def _literal_scalar(run: Run) -> float | None:
    return run.rules.basic.discount_scalar if run.book.settings.ba_cva_components == "literal" else None


IDIOSYNCRATIC = _of_formula("the root of the summed squares of SCVA", "idiosyncratic")
K_REDUCED = _of_formula("K reduced: the formula without hedges, before the discount scalar", "k_reduced")
K_HEDGED = _of_formula("K hedged, before the discount scalar", "k_hedged")
K_UNHEDGED = K_REDUCED.times(Stated("the discount scalar", _literal_scalar, "basic.discount_scalar"))
TRANSITIONAL_SCALAR = _of_model("the transitional scalar", "transitional_scalar", "transitional.weights")
SA_MULTIPLIER = Parameter("the SA-CVA multiplier", "sensitivity.multiplier")
PREVIOUS_SA_RWA = Stated("the SA-CVA RWA of the run given as --previous", lambda run: run.previous_sa_rwa)
VAR_MULTIPLIER = _of_model("the multiplier", "multiplier")
VAR = _of_model("the latest VaR", "var")
AVERAGE_VAR = _of_model("the average VaR", "var_average")
VAR_CHARGE = _of_model("the higher of the latest VaR and the multiplied average", "var_charge")
STRESSED_VAR = _of_model("the latest stressed VaR", "stressed_var")
AVERAGE_STRESSED_VAR = _of_model("the average stressed VaR", "stressed_var_average")
STRESSED_VAR_CHARGE = _of_model(
    "the higher of the latest stressed VaR and the multiplied average", "stressed_var_charge"
)

_SA_RISKS = [(name, kind) for name in CLASSES for kind in ("delta", "vega")]
SA_ROWS = Rows("SA-CVA risks", lambda _: [f"{name.replace('_', ' ')} {kind}" for name, kind in _SA_RISKS])
risk_class = SA_ROWS.classes(
    "risk class",
    {name: f"are of the class {name.replace('_', ' ')}" for name in CLASSES},
    lambda _: np.array([name for name, _ in _SA_RISKS]),
)
delta = SA_ROWS.flag("are delta", "are vega", lambda _: np.array([kind == "delta" for _, kind in _SA_RISKS]))
sa_capital = SA_ROWS.amount(
    "the requirement K",
    lambda run: np.array([run.charge.components.get(f"{name}_{kind}", 0.0) for name, kind in _SA_RISKS]),
    law="sensitivity.multiplier",
)
