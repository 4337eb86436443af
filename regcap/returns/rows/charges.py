"""The CVA charge: one row for each method that it used, one for each SA-CVA risk class, and its single figures."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from regcap.capital.charge import AdvancedCharge, AlternativeCharge, Charge, FormulaCharge, FormulaFigures, SaCharge
from regcap.capital.sa_cva.risk_classes import CLASSES
from regcap.returns.cells import Figure, Parts
from regcap.returns.measures import Measure, Parameter, Stated, Sum
from regcap.returns.run import Run, Test
from regcap.returns.selections import Link, ResultRows, Selection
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
        return np.array([charge.capital - charge.fund_capital])
    assert isinstance(charge, SaCharge | AdvancedCharge)
    modelled = charge.sa_capital if isinstance(charge, SaCharge) else charge.advanced_capital
    return np.array([modelled * scalar, charge.remainder.capital * scalar])


def _set_shares(run: Run, part: Charge) -> Floats:
    """Each netting set's Euler share. Where the method works by counterparty, pro rata to exposure."""
    sets, scalar = run.sets, run.charge.transitional_scalar
    if isinstance(part, FormulaCharge | AlternativeCharge):
        return part.netting_sets.contribution * scalar
    shares = part.contribution - (part.remainder.contribution * scalar if part.remainder else 0)
    exposure = sets.cva_ead * part.netting_sets.in_scope
    return np.asarray(exposure * ratio(shares, sum_by(sets.counterparty, exposure, len(shares)))[sets.counterparty])


def _modelled_links(name: str) -> tuple[Link, Link]:
    """The audit workbook has a model's charge and the whole; what the model leaves is their difference."""

    def row(run: Run, number: int) -> Ints:
        return np.array([number if run.charge.remainder and run.charge.method == name else -1])

    step = f"{name}_capital"
    return Link("capital", step, lambda run: row(run, 0)), Link("capital", step, lambda run: row(run, 1), sign=-1)


ROWS = ResultRows("CVA charges", lambda run: [_METHODS[each.method][0] for each in run.charges])
method = ROWS.classes("CVA method", METHODS, lambda run: np.array([each.method for each in run.charges]))
_capital_column = ROWS.amount(
    "the own funds requirement",
    _capital,
    Link("capital", "cva_capital", lambda run: np.array([len(run.charges) - 1])),
    Link(
        "capital",
        "fund_capital",
        lambda run: np.array([len(run.charges) - 1 if run.charge.fund_capital else -1]),
        sign=-1,
    ),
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
            how=f"The charge by {names}. A netting set's part is its Euler share.",
            cite=run.rules.cite(*(_METHODS[each.method][1] for each in chosen)),
            parts=lambda: Parts(sum((_set_shares(run, each) for each in chosen), np.zeros(len(run.sets)))),
        )


RWA_MULTIPLE = Parameter("the multiple for RWA", "general.rwa_multiple")
CAPITAL = _Capital()
RWA = CAPITAL.times(RWA_MULTIPLE)


def _of_formula(words: str, read: Callable[[FormulaFigures], float], step: str) -> Stated:
    return Stated(words, lambda run: run.charge.formula and read(run.charge.formula.figures), "basic.rho", step)


def _of_advanced(words: str, read: Callable[[AdvancedCharge], float]) -> Stated:
    return Stated(
        words, lambda run: read(run.charge) if isinstance(run.charge, AdvancedCharge) else None, "advanced.multiplier"
    )


def _literal_scalar(run: Run) -> float | None:
    return run.rules.basic.discount_scalar if run.book.settings.ba_cva_components == "literal" else None


def _share_of_term(words: str, of_rho: Callable[[float], float]) -> Stated:
    def read(run: Run) -> float | None:
        return of_rho(run.rules.basic.rho) if run.book.settings.ba_cva_terms == "with_rho" else None

    return Stated(words, read, "basic.rho")


SYSTEMATIC_SHARE = _share_of_term("rho", lambda rho: rho)
IDIOSYNCRATIC_SHARE = _share_of_term("the root of one less rho squared", lambda rho: (1 - rho**2) ** 0.5)
IDIOSYNCRATIC = _of_formula("the root of the summed squares of SCVA", lambda k: k.idiosyncratic, "idiosyncratic")
K_REDUCED = _of_formula("K reduced, without hedges and before the discount scalar", lambda k: k.k_reduced, "k_reduced")
K_HEDGED = _of_formula("K hedged, before the discount scalar", lambda k: k.k_hedged, "k_hedged")
K_UNHEDGED = K_REDUCED.times(Stated("the discount scalar", _literal_scalar, "basic.discount_scalar"))
TRANSITIONAL_SCALAR = Stated(
    "the transitional scalar",
    lambda run: run.charge.transitional and run.charge.transitional_scalar,
    "transitional.weights",
    "transitional_scalar",
)
SA_MULTIPLIER = Parameter("the SA-CVA multiplier", "sensitivity.multiplier")
PREVIOUS_SA_RWA = Stated("the SA-CVA RWA of the run given as --previous", lambda run: run.previous_sa_rwa)
VAR_MULTIPLIER = _of_advanced("the multiplier", lambda charge: charge.multiplier)
VAR = _of_advanced("the latest VaR", lambda charge: charge.var.latest)
AVERAGE_VAR = _of_advanced("the average VaR", lambda charge: charge.var.average)
VAR_CHARGE = _of_advanced("the higher of the latest VaR and the multiplied average", lambda charge: charge.var.charge)
STRESSED_VAR = _of_advanced("the latest stressed VaR", lambda charge: charge.stressed_var.latest)
AVERAGE_STRESSED_VAR = _of_advanced("the average stressed VaR", lambda charge: charge.stressed_var.average)
STRESSED_VAR_CHARGE = _of_advanced(
    "the higher of the latest stressed VaR and the multiplied average", lambda charge: charge.stressed_var.charge
)

_SA_RISKS = [(name, kind) for name in CLASSES for kind in ("delta", "vega")]
SA_ROWS = ResultRows("SA-CVA risks", lambda _: [f"{name.replace('_', ' ')} {kind}" for name, kind in _SA_RISKS])
risk_class = SA_ROWS.classes(
    "risk class",
    {name: f"are of the class {name.replace('_', ' ')}" for name in CLASSES},
    lambda _: np.array([name for name, _ in _SA_RISKS]),
)
delta = SA_ROWS.flag("are delta", "are vega", lambda _: np.array([kind == "delta" for _, kind in _SA_RISKS]))
sa_capital = SA_ROWS.amount(
    "the requirement K",
    lambda run: (
        np.array([run.charge.by_class.get(risk, 0.0) for risk in _SA_RISKS])
        if isinstance(run.charge, SaCharge)
        else None
    ),
    law="sensitivity.multiplier",
)


def sensitivity_parts(lines: list[tuple[str, Ints, Floats]], add_up: bool = True) -> Parts:
    """Each line is what some sensitivities are, their rows in the bank's sheet, and their amounts."""
    names = np.concatenate([[], *(np.char.mod(f"sensitivities row %d: {words}", rows) for words, rows, _ in lines)])
    return Parts(np.concatenate([[], *(amounts for *_, amounts in lines)]), "sensitivities", names, add_up)


class _SaCapital(Measure):
    """The sum of the selected requirements, which opens into the bank's own sensitivities."""

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        found = Sum(sa_capital).figure(run, selection)
        if not found or not isinstance(charge := run.charge, SaCharge):
            return None
        chosen = zip(SA_ROWS.names(run), map(charge.weighted.get, _SA_RISKS), selection.mask(run, SA_ROWS), strict=True)
        lines = [(words, rows.row, rows.share) for words, rows, kept in chosen if kept and rows is not None]
        how = f"{found.how} A sensitivity's part is its Euler share."
        return replace(found, how=how, parts=lambda: sensitivity_parts(lines))


SA_CAPITAL = _SaCapital()
