"""Each formula with this run's numbers in it."""

import re

import numpy as np
import pandas as pd

from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.engine import Calculation
from regcap.render.document import Block, Formula, Grid, Paragraph
from regcap.render.pages.behind import of_one, total_of
from regcap.render.pages.modelled import advanced_grid, sa_cva_blocks
from regcap.render.pages.totals import shares_of_capital
from regcap.returns.cells import Figure
from regcap.table import referenced, sum_by
from regcap.workings.ledger import Ledger, Limit, Working, number
from regcap.workings.names import spaced

_ALONE = (
    "Each counterparty has a stand-alone charge: its exposure, times its maturity and a discount factor, at a risk "
    "weight that goes by its"
)
_TOGETHER = "Credit spreads move together only in part, so the charges combine to no more than their sum."
_CHARGE = {
    "standardised": f"{_ALONE} rating. Eligible hedges come off. {_TOGETHER} The capital is a multiple of the result.",
    "ba-reduced": f"{_ALONE} sector and rating. {_TOGETHER} That is K reduced, which the rules scale to give the "
    "capital. The reduced version recognises no hedge.",
    "ba-full": f"{_ALONE} sector and rating. {_TOGETHER} This is done without hedges, for K reduced, and with the "
    "eligible ones, for K hedged. The capital takes a part of each, so hedges can never remove all of it.",
    "alternative": "The alternative approach has no formula of its own: the capital for CVA risk follows from that "
    "for default risk, and recognises no hedge.",
    "sa": "SA-CVA weights the sensitivities of the bank's CVA, less those of its hedges, and combines them by the "
    "rules' correlations: first within each bucket, and then within each risk class. The classes add up.",
    "advanced": "The advanced method takes the value at risk of CVA and its hedges from moves in credit spreads, once "
    "on recent history and once on a period of stress, and adds the two charges.",
}
_SA_CCR = "The exposure is alpha times the cost of replacing the trades today, plus an add-on for what they may gain."
_EXPOSURE = {
    "sa-ccr": f"{_SA_CCR} Trades offset within a hedging set, and surplus collateral or a negative value lowers the "
    "add-on.",
    "simplified-sa-ccr": f"{_SA_CCR} Trades offset within a hedging set, with fixed deltas and maturity factors.",
    "oem": f"{_SA_CCR} The add-on is a percentage of each notional, and no trade offsets another's.",
    "mtm": "The exposure is the cost of replacing the trades today, plus a percentage of each notional, which netting "
    "lowers. Collateral comes off.",
    "oem-2013": "The exposure is a percentage of each notional, by its maturity. Collateral comes off.",
}


def formulas(ledger: Ledger, level: str, row: int, rows: str, name: str) -> list[Block]:
    """Each opens onto all that the page holds of `name`, which is one of the `rows`."""
    return [
        _formula(step, of_one(f"{step.words}.", step.value, rows, name, step.cite))
        for step in _steps(ledger, level, row)
    ]


def _formula(step: Working, behind: Figure) -> Formula:
    return Formula(step.label, step.words, " = ".join(dict.fromkeys([step.numbers, step.spelled])), step.cite, behind)


def _steps(ledger: Ledger, level: str, row: int) -> list[Working]:
    """Those that do arithmetic, and not those that only fetch or copy a figure."""
    return [
        step
        for step in ledger.row(level, row)
        if (" " in step.numbers and not re.fullmatch(r"\S+ × 1|1 × \S+", step.numbers))
        or (level == "capital" and step.formula)
    ]


def formula_blocks(calculation: Calculation, ledger: Ledger) -> list[Block]:
    charge, rules = calculation.charge, calculation.rules
    methods = [charge.method, *([charge.remainder.method] if charge.remainder else [])]
    lead = (
        "The steps follow from the total downwards, each in words and then in this run's numbers. audit.xlsx has "
        "them as live formulas, and regcap explain shows any one name."
    )
    return [
        *(Paragraph(_CHARGE[name]) for name in methods if name in _CHARGE),
        Paragraph(lead),
        *(
            _formula(step, Figure(step.value, f"{step.words}.", step.cite, steps_of=(calculation,)))
            for step in _steps(ledger, "capital", 0)
        ),
        *(sa_cva_blocks(charge, rules) if isinstance(charge, SaCharge) and len(charge.buckets) else []),
        *([advanced_grid(charge, rules)] if isinstance(charge, AdvancedCharge) else []),
        *(_largest_name(calculation, ledger) if len(calculation.sets) else []),
        _limits(ledger.limits()),
    ]


def _limits(limits: list[Limit]) -> Grid:
    def cases(line: int) -> Figure:
        each = limits[line]
        return total_of("Where it took effect.", np.ones(len(each.cases)), spaced(each.level), each.cases)

    def case(line: int) -> Figure:
        name, step = limits[line].cases[limits[line].largest], limits[line].working
        formula = f"{step.words} = {step.numbers}. " * bool(step.numbers)
        return of_one(f"{step.label}: {formula}{step.limit}.", step.value, spaced(limits[line].level), name, step.cite)

    rows = [
        (each.name.capitalize(), len(each.cases), each.cases[each.largest], number(each.before), each.working.spelled)
        for each in limits
    ]
    return Grid(
        "Floors and caps that took effect",
        pd.DataFrame(rows, columns=["Floor or cap", "Times", "Largest case", "Before", "After"]),
        {"Times": "count", "Before": "factor", "After": "factor"},
        behind={"Times": cases, "Before": case, "After": case},
    )


def _largest_name(calculation: Calculation, ledger: Ledger) -> list[Block]:
    sets, ids = calculation.sets, calculation.book.counterparties.id
    shares, exposed = np.nan_to_num(calculation.charge.contribution), referenced(sets.counterparty, len(ids))
    if (shares[exposed] > 0).any():
        party = int(np.argmax(np.where(exposed, shares, 0)))
        share = f"{number(shares[party])} of {number(calculation.cva_capital)}"
        why, behind = f"the largest in the charge: its share is {share}", [(share, shares_of_capital(calculation))]
    else:
        party = int(np.argmax(sum_by(sets.counterparty, sets.ead, len(ids)) + exposed))
        why, behind = "which has the largest exposure", []
    own, charged = np.flatnonzero(sets.counterparty == party), calculation.charge.formula
    in_charge = charged.netting_sets.discounted_exposure if charged else sets.cva_ead
    chosen = int(own[np.lexsort((sets.ead[own], in_charge[own]))[-1]])
    blocks = [
        Paragraph(f"The same steps serve every name. Here is counterparty {ids[party]}, {why}.", behind=behind),
        *formulas(ledger, "counterparties", party, "counterparties", ids[party]),
        Paragraph(f"Its {'largest ' * (len(own) > 1)}netting set is {sets.id[chosen]}."),
        *formulas(ledger, "netting_sets", chosen, "netting sets", sets.id[chosen]),
    ]
    if not sets.by_formula[chosen]:
        if not sets.by_formula.any():
            return blocks
        chosen = int(np.argmax(np.where(sets.by_formula, sets.ead, -1)))
        blocks.append(
            Paragraph(f"That set is measured another way, so the exposure's steps are those of {sets.id[chosen]}.")
        )
    exposure = _EXPOSURE.get(calculation.exposure.result.method)
    return [*blocks, *([Paragraph(exposure)] if exposure else []), *_largest_trade(ledger, chosen, sets.id[chosen])]


def _largest_trade(ledger: Ledger, netting_set: int, set_id: str) -> list[Block]:
    level = ledger.levels["trades"]
    if not len(rows := level.children("set", netting_set)):
        return []
    table = level.table
    trade = rows[np.argmax(np.abs(table.column(level.result)[rows]))]
    name, row, unit = (table.column(column)[trade] for column in ("id", "row", "unit"))
    return [
        *formulas(ledger, "exposures", unit, "netting sets", set_id),
        Paragraph(f"And that set's largest trade, {name} ({table.origin.cell('', int(row))})."),
        *formulas(ledger, "trades", trade, "trades", name),
        *(
            formulas(ledger, "positions", level.links["position"][1][trade], "netting sets", set_id)
            if "positions" in ledger.levels
            else []
        ),
    ]
