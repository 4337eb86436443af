"""COREP C 25.01 and C 25.00, and the rows of C 02.00 that take their totals."""

from regcap.returns.declared import cva_doubts
from regcap.returns.declared.notes import NO_REPOS
from regcap.returns.measures import Count, Measure, Sum
from regcap.returns.readings import Reading
from regcap.returns.rows import charges, clearing, funds, hedges, transactions
from regcap.returns.rows import counterparties as parties
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.charges import CAPITAL, RWA, uses
from regcap.returns.rows.funds import WithFunds
from regcap.returns.run import Run
from regcap.returns.second_calculations import (
    DERIVATIVES_ADDED,
    DERIVATIVES_ONLY,
    AsIf,
    added_by,
    alone,
    including,
    marginal_impact,
)
from regcap.returns.selections import EVERY, Selection
from regcap.returns.template import Cells, Need, Template, across, down, grid


def under(method: str) -> Selection:
    """The charge by one method, with its netting sets, counterparties and hedges. Blank if the run did not use it."""
    return (charges.method | sets.cva_method | parties.cva_method | hedges.cva_method)(method).when(uses(method))


def _sa(risk_class: str, kind: Selection) -> Measure:
    return charges.SA_CAPITAL.of(charges.risk_class(risk_class) & kind).when(uses("sa"))


def _is_modelled(run: Run) -> bool:
    return not run.unmodelled


def has_sa_counterparties(run: Run) -> bool:
    return uses("sa")(run) and parties.in_sa_cva.finds_any(run)


has_sa_hedges = hedges.cva_method("sa").finds_any
SCVA = Sum(parties.scva)
SA_COUNTERPARTIES = Count(parties.ROWS).of(parties.in_sa_cva)
HEDGES = Sum(hedges.notional).of(hedges.recognised)
SINGLE_NAME_CDS = HEDGES.of(hedges.cds & ~hedges.index)
INDEX_CDS = HEDGES.of(hedges.cds & hedges.index)
OTHER_HEDGES = HEDGES.of(~hedges.cds).when(lambda run: not hedges.lack_other_instruments(run))
_INCURRED_CVA = Sum(parties.incurred_cva).when(parties.states_incurred_cva)
_INCURRED_IN_C_25_01 = Reading("incurred_cva_column", in_scope=_INCURRED_CVA.of(parties.in_scope), all=_INCURRED_CVA)

_SCOPE_ROWS: dict[str, Selection | AsIf] = {
    "0010": EVERY,
    "0040": marginal_impact(transactions.EXEMPT),
    "0050": marginal_impact(transactions.CLIENT_CLEARING),
    "0060": marginal_impact(transactions.NON_FINANCIAL),
    "0070": marginal_impact(transactions.DOMESTIC_NON_FINANCIAL, when=transactions.countries_are_known),
    "0080": marginal_impact(transactions.FOREIGN_NON_FINANCIAL, when=transactions.countries_are_known),
    "0090": marginal_impact(transactions.INTRAGROUP),
    "0100": marginal_impact(transactions.PENSION),
    "0110": marginal_impact(transactions.SOVEREIGN),
}
_ALONE: dict[str, Selection | AsIf] = {
    "0020": DERIVATIVES_ONLY,
    "0030": alone(transactions.REINTEGRATED),
    "0130": alone(transactions.FAIR_VALUED_REPOS, when=sets.has_repos),
}
_ADDED: dict[str, Selection | AsIf] = {
    "0020": DERIVATIVES_ADDED,
    "0030": added_by(transactions.REINTEGRATED),
    "0130": added_by(transactions.FAIR_VALUED_REPOS, when=sets.has_repos),
}
_FORMULA_COLUMNS = {
    "0010": Reading("cva_exposure_column", net=Sum(sets.value_in_scope), gross=Sum(sets.cva_ead)),
    "0020": Sum(sets.rwa_in_scope).over(charges.RWA_MULTIPLE),
    "0060": CAPITAL.of(under("alternative")),
    "0070": CAPITAL.of(under("ba-reduced")),
    "0090": charges.K_UNHEDGED.when(uses("ba-full")),
    "0100": charges.K_HEDGED.when(uses("ba-full")),
    "0110": CAPITAL.of(under("ba-full")),
}
_MODELLED_COLUMNS = {
    "0140": _sa("interest_rate", charges.delta),
    "0150": _sa("interest_rate", ~charges.delta),
    "0160": _sa("fx", charges.delta),
    "0170": _sa("fx", ~charges.delta),
    "0180": _sa("counterparty_spread", charges.delta),
    "0200": _sa("reference_spread", charges.delta),
    "0210": _sa("reference_spread", ~charges.delta),
    "0220": _sa("equity", charges.delta),
    "0230": _sa("equity", ~charges.delta),
    "0240": _sa("commodity", charges.delta),
    "0250": _sa("commodity", ~charges.delta),
    "0270": CAPITAL.of(under("sa")),
    "0280": CAPITAL,
    "0290": RWA,
}
_COLUMNS = _FORMULA_COLUMNS | {code: measure.when(_is_modelled) for code, measure in _MODELLED_COLUMNS.items()}
_ALONE_CELLS, _ADDED_CELLS = grid(_ALONE, _COLUMNS), grid(_ADDED, _COLUMNS)
_SCOPE_CELLS = grid(_SCOPE_ROWS, _COLUMNS) | {
    cell: Reading("cva_subsets", alone=measure, added=_ADDED_CELLS[cell]) for cell, measure in _ALONE_CELLS.items()
}
_FUND_CELLS: Cells = {
    ("", row, column): WithFunds(_SCOPE_CELLS["", row, column], charge) if column != "0050" else charge
    for row in ("0010", "0020")
    for column, charge in (("0050", funds.CAPITAL), ("0280", funds.CAPITAL), ("0290", funds.RWA))
}
_HEDGE_ROWS = {
    "0120": Sum(hedges.notional).of(hedges.on_exempt_name),
    "0140": SINGLE_NAME_CDS,
    "0150": INDEX_CDS,
    "0160": HEDGES.of(~hedges.cds),
}
_SECTOR_ROWS = {
    "0010": EVERY,
    "0170": parties.sector("central banks"),
    "0180": parties.sector("general governments"),
    "0190": parties.sector("credit institutions"),
    "0200": parties.sector("investment firms"),
    "0210": parties.sector("other financial corporations"),
    "0220": parties.sector("non-financial corporations"),
}
SYSTEMATIC = SCVA.times(charges.SYSTEMATIC_SHARE)
IDIOSYNCRATIC = charges.IDIOSYNCRATIC.times(charges.IDIOSYNCRATIC_SHARE)
_COMPONENT_ROWS: dict[str, Measure] = {
    row: Reading("ba_cva_terms_scope", in_scope=term, with_exempt=including(transactions.EXEMPT).around(term))
    for row, term in (("0230", SYSTEMATIC), ("0240", IDIOSYNCRATIC))
}
_COUNTRIES = Need(
    "missing_country",
    "the counterparty's country",
    "Enter its two-letter code",
    transactions.non_financials_without_country,
    "r0070 r0080",
    "country",
)
_NEED_SENSITIVITIES = {
    "r0030": transactions.REINTEGRATED,
    "r0040": transactions.EXEMPT,
    "r0050": transactions.CLIENT_CLEARING,
    "r0060": transactions.NON_FINANCIAL,
    "r0070": transactions.DOMESTIC_NON_FINANCIAL,
    "r0080": transactions.FOREIGN_NON_FINANCIAL,
    "r0090": transactions.INTRAGROUP,
    "r0100": transactions.PENSION,
    "r0110": transactions.SOVEREIGN,
}
_SENSITIVITIES = [
    Need(
        "missing_input:exempt_sensitivities",
        "the sensitivities of the exempt transactions, for their impact under SA-CVA",
        "Add their rows with counterparty_id or cva_exemption, or set cva_method to ba on their netting sets",
        chosen.lack_sensitivities,
        " ".join(f"{row}c{column}" for column in _MODELLED_COLUMNS),
        "sensitivities",
    )
    for row, chosen in _NEED_SENSITIVITIES.items()
]
_MODELLED_REPOS = Need(
    "missing_input:modelled_repos",
    "the SA-CVA charge on the repos alone, which no sensitivity is marked for",
    "Enter row 0130 yourself and answer so, or set cva_method to ba on their netting sets",
    transactions.FAIR_VALUED_REPOS.lack_sensitivities,
    " ".join(f"r0130c{column}" for column in _MODELLED_COLUMNS),
    "sensitivities",
)


def hedge_needs(cds: str, others: str) -> list[Need]:
    """Sensitivities show that SA-CVA is hedged, but hold no notional."""
    return [
        Need(
            "missing_input:sa_cva_hedges",
            "the notionals of the credit hedges that the sensitivities take in",
            "List them in the hedges sheet, or answer that none is a CDS",
            hedges.lack_credit_hedges,
            cds,
            "hedges",
            "no CDS is shown",
        ),
        Need(
            "missing_input:sa_cva_other_hedges",
            "the notionals of the rate, FX, equity and commodity hedges that the sensitivities take in",
            "List them in the hedges sheet with type index and instrument other; or enter those cells and answer so",
            hedges.lack_other_instruments,
            others,
            "hedges",
        ),
    ]


C_25_01 = Template(
    "C 25.01",
    [
        _SCOPE_CELLS | _FUND_CELLS,
        across("0010", {"0040": _INCURRED_IN_C_25_01, "0260": charges.SA_MULTIPLIER.when(uses("sa"))}),
        across("0020", {"0030": Sum(sets.notional_in_scope).of(sets.in_scope & ~sets.repos)}),
        down("0070", _COMPONENT_ROWS, when=uses("ba-reduced")),
        down("0090", _COMPONENT_ROWS, when=uses("ba-full")),
        down("0080", _HEDGE_ROWS, of=under("ba-full")),
        down("0120", _HEDGE_ROWS | {"0160": OTHER_HEDGES}, of=under("sa"), when=has_sa_hedges),
        grid(_SECTOR_ROWS, {"0130": SA_COUNTERPARTIES}, when=has_sa_counterparties),
    ],
    needs=[_COUNTRIES, *_SENSITIVITIES, _MODELLED_REPOS, *hedge_needs("r0140c0120 r0150c0120", "r0160c0120")],
    doubts=cva_doubts.IN_C_25_01,
    notes=[NO_REPOS],
)


def _takes_hedges(run: Run) -> bool:
    return not uses("alternative")(run)


_METHOD_ROWS = {"0010": EVERY, "0020": under("advanced"), "0030": under("standardised"), "0040": under("alternative")}
_METHOD_COLUMNS = {
    "0010": Sum(sets.cva_ead),
    "0020": Sum(sets.cva_ead).of(~sets.repos),
    "0030": Sum(sets.cva_ead).of(sets.repos).when(sets.has_repos),
    "0080": CAPITAL,
    "0090": RWA,
    "0100": Count(parties.ROWS).of(parties.in_scope),
    "0130": SINGLE_NAME_CDS.when(_takes_hedges),
    "0140": INDEX_CDS.when(_takes_hedges),
}
_ADVANCED_COLUMNS = {
    "0040": charges.AVERAGE_VAR.times(charges.VAR_MULTIPLIER),
    "0050": charges.VAR,
    "0060": charges.AVERAGE_STRESSED_VAR.times(charges.VAR_MULTIPLIER),
    "0070": charges.STRESSED_VAR,
    "0110": Count(parties.ROWS).of(parties.proxied),
}
C_25_00 = Template(
    "C 25.00",
    [
        grid(_METHOD_ROWS, _METHOD_COLUMNS),
        grid({"0010": EVERY, "0020": EVERY}, _ADVANCED_COLUMNS, when=uses("advanced")),
        across("0010", {"0120": _INCURRED_CVA}),
    ],
    doubts=[cva_doubts.cross_product("c0020 c0030")],
    notes=[NO_REPOS],
)

_REQUIREMENT_ROWS = {
    "0650": under("advanced"),
    "0655": under("sa"),
    "0660": under("standardised"),
    "0665": under("ba-full"),
    "0666": under("ba-reduced"),
    "0670": under("alternative").when(lambda run: not run.rules.has("basic")),
    "0675": under("alternative").when(lambda run: run.rules.has("basic")),
}
C_02_00 = Template(
    "C 02.00",
    [
        across("0460", {"0010": Sum(clearing.fund_rwa)}, when=clearing.has_funds),
        grid(_REQUIREMENT_ROWS, {"0010": RWA}),
        down("0010", {"0640": WithFunds(RWA, funds.RWA), "0676": funds.RWA}),
    ],
    notes=[NO_REPOS],
)
