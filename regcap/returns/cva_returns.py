"""COREP C 25.01 and C 25.00, and the rows of C 02.00 that take their totals."""

from collections.abc import Callable

import numpy as np

from regcap.capital.basis import Charge
from regcap.capital.formula.hedges import EXEMPT_NAME, reference_names
from regcap.capital.sa_cva.risk_classes import CLASSES
from regcap.returns.cells import Figure, Figures, summed
from regcap.returns.sources import SECTOR_ROWS, Sources
from regcap.table import Floats, Mask, Table, among, any_by, either, filled, pick, ratio, referenced, sum_by

_EXEMPTIONS = {
    "0040": ("client_clearing", "non_financial", "intragroup", "pension", "sovereign"),
    "0050": ("client_clearing",),
    "0060": ("non_financial",),
    "0090": ("intragroup",),
    "0100": ("pension",),
    "0110": ("sovereign",),
}
_CAPITAL_COLUMN = {"alternative": "0060", "ba-reduced": "0070", "ba-full": "0110", "sa": "0270"}
_EULER = "Each netting set shows its Euler share; the rest is hedges, or is not held by netting set."


def set_shares(charge: Charge, sets: Table) -> Floats:
    """Each netting set's share of a charge. Where the method works by counterparty, pro rata to exposure."""
    table = charge.tables["netting_sets"]
    if "contribution" in table:
        return np.asarray(table.contribution)
    own = charge.contribution - (charge.remainder.contribution if charge.remainder else 0)
    exposure = sets.cva_ead * table.in_scope
    return np.asarray(exposure * ratio(own, sum_by(sets.counterparty, exposure, len(own)))[sets.counterparty])


def parts(charge: Charge, sets: Table) -> dict[str, tuple[float, Floats]]:
    """The capital under each method that the charge used, with each netting set's share."""
    rest = charge.remainder
    found = {rest.method: (rest.capital, set_shares(rest, sets))} if rest else {}
    own = charge.components.get(f"{charge.method}_capital", charge.capital)
    return {charge.method: (own, set_shares(charge, sets))} | found


def unhedged(sources: Sources, formula: Charge) -> float:
    calculation = sources.calculation
    literal = calculation.book.settings.ba_cva_components == "literal"
    return formula.components["k_reduced"] * (calculation.rules.basic.discount_scalar if literal else 1)


def hedge_notionals(hedges: Table, rows: Mask) -> tuple[float, float, float]:
    """Single-name CDS, index CDS and other instruments."""
    cds = among(either(hedges.instrument, "cds"), "cds", "contingent_cds")
    single, index, other = (
        float(hedges.amount[rows & kind].sum()) for kind in (cds & ~hedges.is_index, cds & hedges.is_index, ~cds)
    )
    return single, index, other


def sa_hedges(sources: Sources) -> tuple[Table, Mask]:
    """The live hedges that belong to SA-CVA, and which of them are on a name outside the charge."""
    book, sets = sources.calculation.book, sources.sets
    hedges = reference_names(book)
    hedges = hedges.take((hedges.maturity > 0) & ~among(hedges.cva_method, "ba"))
    outside = any_by(sets.counterparty, sets.present, len(book.counterparties)) & ~any_by(
        sets.counterparty, sets.in_scope, len(book.counterparties)
    )
    return hedges, pick(outside, hedges.counterparty)


def sa_counterparties(sources: Sources) -> list[int] | None:
    """The number in each class of the templates; None if the book does not say who they are."""
    calculation = sources.calculation
    parties, tables = calculation.book.counterparties, calculation.charge.tables
    sets, rows = tables["netting_sets"], tables["sensitivities"]
    covered = any_by(sets.counterparty, sets.in_scope & sources.sets.present, len(parties))
    covered |= referenced(rows.counterparty, len(parties))
    return [int((covered & among(parties.type, *types)).sum()) for types in SECTOR_ROWS] if covered.any() else None


def _metrics(sources: Sources, sets: Table, charge: Charge) -> dict[str, Figure]:
    """One row of C 25.01, by column."""
    rules = sources.calculation.rules
    multiple, cite = rules.general.rwa_multiple, rules.cite("basic.rho")
    value = sets.scope_ead * sets.kept_share
    requirement = value * sets.default_risk_weight / multiple
    row = {
        "0010": Figure(
            float(value.sum()), "Sum of the exposure values, after incurred CVA.", rules.cite("sa_ccr.alpha"), value
        ),
        "0020": Figure(
            float(requirement.sum()),
            "Sum of exposure value × default-risk weight / 12.5.",
            rules.cite("default_risk.weights"),
            requirement,
        ),
    }
    shares = np.zeros(len(sets))
    for method, (capital, terms) in parts(charge, sets).items():
        law = {"sa": "sensitivity.multiplier", "alternative": "alternative.multiple"}.get(
            method, "basic.discount_scalar"
        )
        row[_CAPITAL_COLUMN[method]] = Figure(
            capital, f"The charge by {method}, as worked in this report. {_EULER}", rules.cite(law), terms
        )
        shares = shares + terms
    if charge.formula and charge.formula.method == "ba-full":
        row["0090"] = Figure(unhedged(sources, charge.formula), "K reduced: the formula without hedges.", cite)
        row["0100"] = Figure(charge.formula.components["k_hedged"], "K hedged, before the discount scalar.", cite)
    if charge.method == "sa":
        names = [f"{name}_{measure}" for name in CLASSES for measure in ("delta", "vega")]
        for i, name in enumerate(names):
            row[f"0{14 + i}0"] = Figure(
                charge.components.get(name, 0.0), f"K for {name}.", rules.cite("sensitivity.multiplier")
            )
    row["0280"] = Figure(charge.capital, f"The sum of the approaches. {_EULER}", cite, shares)
    row["0290"] = Figure(
        charge.capital * multiple,
        f"12.5 × column 0280. {_EULER}",
        rules.cite("general.rwa_multiple"),
        shares * multiple,
    )
    return row


def _with(
    sources: Sources, base: dict[str, Figure], group: Callable[[Table], Mask], marginal: bool
) -> dict[str, Figure]:
    """A row for some trades alone, or for the change that bringing them in would make."""
    exposures, sensitivities = sources.any_rows(group)
    if not exposures and not sensitivities:
        return {column: Figure(0.0, "There are no such transactions.") for column in base}
    if marginal:
        sets, charge = sources.rescoped(lambda rows: rows.in_scope | group(rows))
    else:
        sets, charge = sources.rescoped(group, index_hedges=False)
    row = _metrics(sources, sets, charge)
    for column, figure in row.items() if marginal else ():
        before = base.get(column, Figure(0.0))
        terms = None if figure.terms is None else figure.terms - (0 if before.terms is None else before.terms)
        how = f"With these transactions brought in, less row 0010. {figure.how}"
        row[column] = Figure(float(figure.value) - float(before.value), how, figure.cite, terms)
    unmodelled = charge.method == "sa" and not sensitivities
    return {column: figure for column, figure in row.items() if not (unmodelled and column > "0130")}


def c_25_01(sources: Sources) -> Figures:
    calculation, sets = sources.calculation, sources.sets
    book, charge, rules = calculation.book, calculation.charge, calculation.rules
    parties = book.counterparties
    total = _metrics(sources, sets, charge)
    repos_count = (sets.is_sft & sets.in_scope).any()
    rows = {
        "0010": total,
        "0020": _metrics(sources, *sources.rescoped(lambda rows: rows.in_scope & ~rows.is_sft))
        if repos_count
        else total,
        "0030": _with(sources, total, lambda rows: rows.in_scope & filled(rows.ground), marginal=False),
    }

    def exempt(grounds: tuple[str, ...], names: Mask | None = None) -> Callable[[Table], Mask]:
        return lambda rows: (
            among(rows.ground, *grounds) & ~rows.in_scope & (True if names is None else pick(names, rows.counterparty))
        )

    rows |= {row: _with(sources, total, exempt(grounds), marginal=True) for row, grounds in _EXEMPTIONS.items()}
    if not any(sources.any_rows(exempt(("non_financial",), ~filled(parties.country)))):
        home = among(parties.country, *rules.default_risk.domestic_countries)
        rows |= {
            row: _with(sources, total, exempt(("non_financial",), names), marginal=True)
            for row, names in (("0070", home), ("0080", ~home))
        }
    if sources.has_repos:
        chosen = (
            sets.is_sft
            & ~among(sets.fair_valued, "no")
            & ~sets.cleared
            & ~among(calculation.scope.netting_sets.claim, *rules.scope.exemptions)
        )
        rows["0130"] = _with(
            sources, total, lambda rows: chosen if "fair_valued" in rows else rows.is_sft, marginal=False
        )
    figures: Figures = {
        ("", row, column): figure for row, columns in rows.items() for column, figure in columns.items()
    }

    notional = np.where(sets.partly_exempt, sets.maturity_notional, sets.gross_notional)
    figures["", "0020", "0030"] = summed(notional, sets.in_scope & ~sets.is_sft, "Sum of the notionals in scope.")
    if filled(parties.incurred_cva).any():
        figures["", "0010", "0040"] = Figure(float(np.nansum(parties.incurred_cva)), "Sum of incurred_cva, as booked.")
    if formula := charge.formula:
        column, hedges = "0090" if formula.method == "ba-full" else "0070", formula.tables["hedges"]
        figures["", "0230", column] = Figure(
            formula.components["systematic"], "Sum of SCVA, before rho and the scalar.", rules.cite("basic.rho")
        )
        figures["", "0240", column] = Figure(
            formula.components["idiosyncratic"], "Root of the summed squares of SCVA.", rules.cite("basic.rho")
        )
        if formula.method == "ba-full":
            single, index, _ = hedge_notionals(hedges, hedges.counts)
            idle = sum(hedge_notionals(hedges, among(hedges.reason, EXEMPT_NAME)))
            figures |= {
                ("", row, "0080"): Figure(amount, "Sum of the hedges' notionals.")
                for row, amount in (("0120", idle), ("0140", single), ("0150", index))
            }
    if charge.method == "sa":
        figures["", "0010", "0260"] = Figure(
            float(rules.sensitivity.multiplier), "The multiplier.", rules.cite("sensitivity.multiplier")
        )
        if counts := sa_counterparties(sources):
            figures["", "0010", "0130"] = Figure(sum(counts))
            figures |= {("", f"0{17 + i}0", "0130"): Figure(count) for i, count in enumerate(counts)}
        hedges, outside = sa_hedges(sources)
        if len(hedges):
            amounts = (sum(hedge_notionals(hedges, outside)), *hedge_notionals(hedges, ~outside))
            figures |= {
                ("", row, "0120"): Figure(amount)
                for row, amount in zip(("0120", "0140", "0150", "0160"), amounts, strict=True)
            }
    return figures


def c_25_00(sources: Sources) -> Figures:
    calculation, sets = sources.calculation, sources.sets
    charge, rules, parties = calculation.charge, calculation.rules, calculation.book.counterparties
    multiple, figures = rules.general.rwa_multiple, Figures()
    counted = np.zeros(len(parties), dtype=bool)
    for part in filter(None, (charge, charge.remainder)):
        row = {"advanced": "0020", "standardised": "0030", "alternative": "0040"}[part.method]
        cite = rules.cite(
            {"advanced": "advanced.multiplier", "standardised": "standardised.quantile"}.get(
                part.method, "alternative.multiple"
            )
        )
        inside, (capital, shares) = (
            part.tables["netting_sets"].in_scope & sets.present,
            parts(charge, sets)[part.method],
        )
        # A counterparty under both methods counts once, under the advanced one, so that the rows add up.
        names = any_by(sets.counterparty, inside, len(parties)) & ~counted
        counted |= names
        exposure = "Sum of the exposure values in the charge."
        cells = {
            "0010": summed(sets.cva_ead, inside, exposure, cite),
            "0020": summed(sets.cva_ead, inside & ~sets.is_sft, exposure, cite),
            "0030": summed(sets.cva_ead, inside & sets.is_sft, exposure, cite) if sources.has_repos else None,
            "0080": Figure(capital, f"The {part.method} charge, as worked in this report. {_EULER}", cite, shares),
            "0090": Figure(
                capital * multiple,
                f"12.5 × column 0080. {_EULER}",
                rules.cite("general.rwa_multiple"),
                shares * multiple,
            ),
            "0100": Figure(int(names.sum())),
        }
        if "hedges" in part.tables:
            single, index, _ = hedge_notionals(part.tables["hedges"], part.tables["hedges"].counts)
            cells |= {
                "0130": Figure(single, "Sum of the recognised notionals."),
                "0140": Figure(index, "Sum of the recognised notionals."),
            }
        if part.method == "advanced":
            found = part.components
            cells |= {
                "0040": Figure(found["multiplier"] * found["var_average"]),
                "0050": Figure(found["var"]),
                "0060": Figure(found["multiplier"] * found["stressed_var_average"]),
                "0070": Figure(found["stressed_var"]),
                "0110": Figure(int(part.tables["counterparties"].proxied.sum())),
            }
        for column, figure in cells.items():
            figures["", row, column] = figure
            figures["", "0010", column] = added(figures.get(("", "0010", column)), figure)
    if filled(parties.incurred_cva).any():
        figures["", "0010", "0120"] = Figure(float(np.nansum(parties.incurred_cva)), "Sum of incurred_cva, as booked.")
    return figures


def added(first: Figure | None, second: Figure | None) -> Figure | None:
    if not first or not second:
        return first or second
    one, other = first.parts(), second.parts()
    total = float(first.value) + float(second.value)
    terms = None if one is None or other is None else one + other
    return Figure(int(total) if isinstance(first.value, int) else total, "The sum of the methods.", first.cite, terms)


def c_02_00(sources: Sources) -> Figures:
    calculation = sources.calculation
    rules = calculation.rules
    multiple, cite = rules.general.rwa_multiple, rules.cite("general.rwa_multiple")
    rows = {
        "advanced": "0650",
        "standardised": "0660",
        "sa": "0655",
        "ba-full": "0665",
        "ba-reduced": "0666",
        "alternative": "0675" if rules.has("basic") else "0670",
    }
    found = parts(calculation.charge, sources.sets)
    figures: Figures = {
        ("", rows[method], "0010"): Figure(capital * multiple, f"12.5 × the charge. {_EULER}", cite, shares * multiple)
        for method, (capital, shares) in found.items()
    }
    shares = np.sum([terms for _, terms in found.values()], axis=0) * multiple
    return figures | {("", "0640", "0010"): Figure(calculation.cva_rwa, f"12.5 × CVA capital. {_EULER}", cite, shares)}
