"""The Pillar 3 templates of the EU and of the Basel Committee."""

from dataclasses import replace

import numpy as np

from regcap.capital.basis import Charge
from regcap.returns.ccr_returns import approach_rows, imm_alpha, total_of
from regcap.returns.cells import Figure, Figures, summed
from regcap.returns.cva_returns import added, hedge_notionals, parts, sa_counterparties, sa_hedges, unhedged
from regcap.returns.sources import Sources

_RISK_CLASSES = ("interest_rate", "fx", "reference_spread", "equity", "commodity", "counterparty_spread")


def _formula(sources: Sources, method: str) -> Charge | None:
    formula = sources.calculation.charge.formula
    return formula if formula and formula.method == method else None


def _total(sources: Sources, method: str, as_rwa: bool) -> Figure:
    """What the method adds to the requirement, after any transitional scalar."""
    calculation = sources.calculation
    charge, rules = calculation.charge, calculation.rules
    capital, shares = parts(charge, sources.sets)[method]
    scalar = charge.transitional_scalar
    multiple = rules.general.rwa_multiple if as_rwa else 1
    capital = capital if charge.formula is charge else capital * scalar
    how = (
        f"{'12.5 × the' if as_rwa else 'The'} charge by {method}. Each netting set shows its Euler share; the rest is "
        "hedges."
    )
    return Figure(
        capital * multiple,
        how,
        rules.cite("basic.discount_scalar", "standardised.quantile"),
        shares * scalar * multiple,
    )


def _column(column: str, values: dict[str, float | Figure], how: str = "", cite: str = "") -> Figures:
    return {
        ("", row, column): value if isinstance(value, Figure) else Figure(value, how, cite)
        for row, value in values.items()
    }


def _by_risk_class(sources: Sources) -> list[float]:
    found = sources.calculation.charge.components
    return [found.get(f"{name}_delta", 0.0) + found.get(f"{name}_vega", 0.0) for name in _RISK_CLASSES]


def eu_ccr1(sources: Sources) -> Figures:
    """Its amounts are the same datapoints as sheet 0002 of C 34.02."""
    columns = {
        "0010": "0100",
        "0020": "0110",
        "0030": "0130",
        "0050": "0150",
        "0060": "0160",
        "0070": "0170",
        "0080": "0200",
    }
    rules, figures = sources.calculation.rules, Figures()
    for row, rows in approach_rows(sources, ~sources.sets.with_ccp).items():
        figures |= {("", row, ours): total_of(sources, theirs, rows) for ours, theirs in columns.items()}
        alpha = rules.original_exposure.alpha if row == "0010" else rules.sa_ccr.alpha
        figures["", row, "0040"] = (
            imm_alpha(sources, rows) if row == "0040" else Figure(float(alpha), "Alpha.", rules.cite("sa_ccr.alpha"))
        )
    return figures


def ccr1(sources: Sources) -> Figures:
    rows = approach_rows(sources, ~sources.sets.with_ccp)
    columns = {"a": "0100", "b": "0110", "c": "0130", "e": "0160", "f": "0200"}
    figures = Figures()
    for ours, theirs in {"1": "0030", "2": "0040", "3": "0080", "4": "0090", "5": "0100", "6": "0110"}.items():
        if theirs in rows:
            figures |= {
                ("", ours, column): total_of(sources, source, rows[theirs]) for column, source in columns.items()
            }
    if "0040" in rows:
        figures["", "2", "d"] = imm_alpha(sources, rows["0040"])
    if "0030" in rows and "alpha" in sources.sets:
        alphas = np.unique(sources.sets.alpha[rows["0030"] & sources.sets.by_formula])
        figures["", "1", "d"] = Figure(float(alphas[0]), "Alpha.") if len(alphas) == 1 and alphas[0] > 0 else None
    return figures


def ccr2(sources: Sources) -> Figures:
    charge, sets, figures = sources.calculation.charge, sources.sets, Figures()
    multiple = sources.calculation.rules.general.rwa_multiple
    for part in filter(None, (charge, charge.remainder)):
        row = {"advanced": "1", "standardised": "4", "alternative": "EU-4"}[part.method]
        exposure = summed(
            sets.cva_ead, part.tables["netting_sets"].in_scope, "Sum of the exposure values in the charge."
        )
        for column, figure in (("a", exposure), ("b", _total(sources, part.method, as_rwa=True))):
            figures["", row, column] = figure
            figures["", "5", column] = added(figures.get(("", "5", column)), figure)
        if part.method == "advanced":
            figures |= _column(
                "b",
                {"2": part.components["var_charge"] * multiple, "3": part.components["stressed_var_charge"] * multiple},
            )
    return figures


def _reduced(sources: Sources, rows: tuple[str, str, str], columns: tuple[str, str], as_rwa: bool) -> Figures:
    if not (formula := _formula(sources, "ba-reduced")):
        return {}
    cite = sources.calculation.rules.cite("basic.rho")
    found = formula.components
    return {
        ("", rows[0], columns[0]): Figure(found["systematic"], "Sum of SCVA, before rho and the scalar.", cite),
        ("", rows[1], columns[0]): Figure(found["idiosyncratic"], "Root of the summed squares of SCVA.", cite),
        ("", rows[2], columns[1]): _total(sources, "ba-reduced", as_rwa),
    }


def eu_cva_1(sources: Sources) -> Figures:
    return _reduced(sources, ("0010", "0020", "0030"), ("0010", "0020"), as_rwa=False)


def cva1(sources: Sources) -> Figures:
    return _reduced(sources, ("1", "2", "3"), ("a", "b"), as_rwa=True)


def eu_cva_2(sources: Sources) -> Figures:
    if not (formula := _formula(sources, "ba-full")):
        return {}
    single, index, _ = hedge_notionals(formula.tables["hedges"], formula.tables["hedges"].counts)
    charges: dict[str, float | Figure] = {
        "0010": unhedged(sources, formula),
        "0020": formula.components["k_hedged"],
        "0030": _total(sources, "ba-full", False),
    }
    cite = sources.calculation.rules.cite("basic.rho")
    notionals = _column(
        "0020", {"0040": single, "0050": index, "0060": single + index}, "Sum of the recognised notionals."
    )
    return _column("0010", charges, "K, as worked in this report.", cite) | notionals


def cva2(sources: Sources) -> Figures:
    if not (formula := _formula(sources, "ba-full")):
        return {}
    values: dict[str, float | Figure] = {
        "1": formula.components["k_reduced"],
        "2": formula.components["k_hedged"],
        "3": _total(sources, "ba-full", True),
    }
    return _column(
        "a", values, "K, before the discount scalar and the 12.5.", sources.calculation.rules.cite("basic.rho")
    )


def eu_cva_3(sources: Sources) -> Figures:
    if sources.calculation.charge.method != "sa":
        return {}
    classes: dict[str, float | Figure] = {f"00{i}0": amount for i, amount in enumerate(_by_risk_class(sources), 1)}
    figures = _column("0010", classes | {"0070": _total(sources, "sa", False)}, "Delta plus vega.")
    if counts := sa_counterparties(sources):
        figures |= _column("0020", {f"{8 + i:03}0": count for i, count in enumerate([*counts, sum(counts)])})
    hedges, outside = sa_hedges(sources)
    if len(hedges):
        amounts = hedge_notionals(hedges, ~outside)
        figures |= _column("0030", {f"0{15 + i}0": amount for i, amount in enumerate([*amounts, sum(amounts)])})
    return figures


def cva3(sources: Sources) -> Figures:
    calculation = sources.calculation
    if calculation.charge.method != "sa":
        return {}
    multiple = calculation.rules.general.rwa_multiple * calculation.charge.transitional_scalar
    classes: dict[str, float | Figure] = {
        str(i): amount * multiple for i, amount in enumerate(_by_risk_class(sources), 1)
    }
    counts = sa_counterparties(sources)
    figures = _column("a", classes | {"7": _total(sources, "sa", True)}, "12.5 × (delta plus vega).")
    return figures | ({("", "7", "b"): Figure(sum(counts))} if counts else {})


def eu_cva_4(sources: Sources) -> Figures:
    if sources.calculation.charge.method != "sa":
        return {}
    now = _total(sources, "sa", as_rwa=True)
    before = sources.previous_sa_rwa
    earlier = (
        None if before is None else replace(now, value=before, how="From the run given as --previous.", terms=None)
    )
    return {("", "0010", "0010"): earlier, ("", "0020", "0010"): now}
