"""Each formula with this run's numbers in it."""

import re

import numpy as np
import pandas as pd

from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.engine import Calculation
from regcap.render.document import Block, Formula, Grid, Paragraph
from regcap.render.pages.common import titled
from regcap.rules.ruleset import RuleSet
from regcap.workings.ledger import Ledger, number


def formulas(ledger: Ledger, level: str, row: int) -> list[Block]:
    """The steps that do arithmetic, and not those that only fetch or copy a figure."""
    return [
        Formula(step.label, step.formula, " = ".join(dict.fromkeys([step.numbers, step.spelled])), step.cite)
        for step in ledger.row(level, row)
        if (" " in step.numbers and not re.fullmatch(r"\S+ × 1|1 × \S+", step.numbers))
        or (level == "capital" and step.formula)
    ]


def formula_blocks(calculation: Calculation, ledger: Ledger) -> list[Block]:
    charge, rules = calculation.charge, calculation.rules
    lead = (
        "From the total downwards. audit.xlsx has every step as a live formula, and regcap explain shows any one name."
    )
    return [
        Paragraph(lead),
        *formulas(ledger, "capital", 0),
        *(_sa_cva(charge, rules) if isinstance(charge, SaCharge) and len(charge.buckets) else []),
        *([_advanced(charge, rules)] if isinstance(charge, AdvancedCharge) else []),
        *(_largest_set(calculation, ledger) if len(calculation.sets) else []),
        Grid(
            "Floors and caps that took effect",
            ledger.limits(),
            {"Times": "count", "Before": "factor", "After": "factor"},
        ),
    ]


def _sa_cva(charge: SaCharge, rules: RuleSet) -> list[Block]:
    law, buckets, parts = rules.sensitivity, charge.buckets, charge.by_class
    by_class = {"Risk class": [titled("_".join(key)) for key in parts], "Capital": parts.values()}
    by_bucket = {
        "Risk class": [titled(name) for name in buckets.risk_class],
        "Measure": buckets.measure,
        "Bucket": buckets.bucket,
        "Sum of WS": buckets.weighted_sensitivity,
        "K of the bucket": buckets.k_bucket,
        "S of the bucket": buckets.s_bucket,
    }
    return [
        Formula(
            "SA-CVA",
            f"Σ over classes of {law.multiplier:g} × √(Σ K² + Σ γ S S), where K = √(Σ ρ WS WS + "
            f"{law.hedging_disallowance:g} Σ hedge WS²)",
            f"{' + '.join(map(number, parts.values()))} = {number(charge.sa_capital)}",
            rules.cite("sensitivity.multiplier"),
        ),
        Grid("SA-CVA by risk class", pd.DataFrame(by_class), totals=["Capital"]),
        Grid("SA-CVA by bucket", pd.DataFrame(by_bucket)),
    ]


def _advanced(charge: AdvancedCharge, rules: RuleSet) -> Grid:
    figures = {
        "Regulatory CVA": charge.regulatory_cva,
        "Parallel CS01": charge.cs01,
        "VaR, latest": charge.var.latest,
        "VaR, average": charge.var.average,
        "VaR charge: the higher of the latest and the multiplied average": charge.var.charge,
        "Stressed VaR, latest": charge.stressed_var.latest,
        "Stressed VaR, average": charge.stressed_var.average,
        "Stressed VaR charge": charge.stressed_var.charge,
    }
    note = f"Historical simulation with a multiplier of {charge.multiplier:g} ({rules.cite('advanced.multiplier')})."
    return Grid("The advanced method", pd.DataFrame(figures.items(), columns=["Figure", "Amount"]), note=note)


def _largest_set(calculation: Calculation, ledger: Ledger) -> list[Block]:
    sets = calculation.sets
    chosen = int(np.argmax(sets.cva_ead * sets.by_formula + 1e-9 * sets.ead * sets.by_formula))
    party = sets.counterparty[chosen]
    return [
        Paragraph(
            f"The same steps serve every name. Here is counterparty {calculation.book.counterparties.id[party]} "
            f"and its netting set {sets.id[chosen]}, the largest in the charge."
        ),
        *formulas(ledger, "counterparties", party),
        *formulas(ledger, "netting_sets", chosen),
        *(_largest_trade(ledger, chosen) if sets.by_formula[chosen] else []),
    ]


def _largest_trade(ledger: Ledger, netting_set: int) -> list[Block]:
    level = ledger.levels["trades"]
    if not len(rows := level.children("set", netting_set)):
        return []
    table = level.table
    trade = rows[np.argmax(np.abs(table.column(level.result)[rows]))]
    name, row, unit = (table.column(column)[trade] for column in ("id", "row", "unit"))
    return [
        *formulas(ledger, "exposures", unit),
        Paragraph(f"And that set's largest trade, {name} ({table.origin.cell('', int(row))})."),
        *formulas(ledger, "trades", trade),
        *(formulas(ledger, "positions", level.links["position"][1][trade]) if "positions" in ledger.levels else []),
    ]
