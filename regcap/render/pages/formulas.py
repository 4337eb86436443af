"""Each formula with this run's numbers in it."""

import re

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Block, Formula, Grid, Text
from regcap.render.pages.common import titled
from regcap.workings.ledger import Ledger, number

_COMPONENTS = {
    "regulatory_cva": "Regulatory CVA", "cs01": "Parallel CS01", "var": "VaR, latest", "var_average": "VaR, average",
    "var_charge": "VaR charge: the higher of the latest and the multiplied average",
    "stressed_var": "Stressed VaR, latest", "stressed_var_average": "Stressed VaR, average",
    "stressed_var_charge": "Stressed VaR charge",
}  # fmt: skip


def _formulas(ledger: Ledger, level: str, row: int) -> list[Block]:
    """The steps that do arithmetic, and not those that only fetch or copy a figure."""
    return [
        Formula(step.label, step.formula, " = ".join(dict.fromkeys([step.numbers, step.spelled])), step.cite)
        for step in ledger.row(level, row)
        if (" " in step.numbers and not re.fullmatch(r"\S+ × 1|1 × \S+", step.numbers))
        or (level == "capital" and step.formula)
    ]


def formula_blocks(calculation: Calculation, ledger: Ledger) -> list[Block]:
    sets, charge, levels = calculation.sets, calculation.charge, ledger.levels
    blocks: list[Block] = [
        Text(
            "From the total downwards. audit.xlsx has every step as a live formula, and regcap explain shows any one "
            "name."
        )
    ]
    blocks += _formulas(ledger, "capital", 0)
    if charge.method == "sa" and len(buckets := charge.tables["buckets"]):
        frame = buckets.frame("risk_class", "measure", "bucket", "weighted_sensitivity", "k_bucket", "s_bucket")
        frame.columns = ["Risk class", "Measure", "Bucket", "Sum of WS", "K of the bucket", "S of the bucket"]
        parts = {name: value for name, value in charge.components.items() if name.endswith(("_delta", "_vega"))}
        law, cite = calculation.rules.sensitivity, calculation.rules.cite("sensitivity.multiplier")
        blocks += [
            Formula(
                "SA-CVA",
                f"Σ over classes of {law.multiplier:g} × √(Σ K² + Σ γ S S), where K = √(Σ ρ WS WS + "
                f"{law.hedging_disallowance:g} Σ hedge WS²)",
                f"{' + '.join(map(number, parts.values()))} = {number(charge.components['sa_capital'])}",
                cite,
            ),
            Grid(
                "SA-CVA by risk class",
                pd.DataFrame({"Risk class": map(titled, parts), "Capital": parts.values()}),
                totals=["Capital"],
            ),
            Grid("SA-CVA by bucket", frame.assign(**{"Risk class": frame["Risk class"].map(titled)})),
        ]
    if charge.method == "advanced":
        frame = pd.DataFrame(
            {"Figure": _COMPONENTS.values(), "Amount": [charge.components[name] for name in _COMPONENTS]}
        )
        note = (
            f"Historical simulation with a multiplier of {charge.components['multiplier']:g} "
            f"({calculation.rules.cite('advanced.multiplier')})."
        )
        blocks.append(Grid("The advanced method", frame, note=note))
    if len(sets):
        chosen = int(np.argmax(sets.cva_ead * sets.by_formula + 1e-9 * sets.ead * sets.by_formula))
        party = sets.counterparty[chosen]
        blocks.append(
            Text(
                f"The same steps serve every name. Here is counterparty {calculation.book.counterparties.id[party]} "
                f"and its netting set {sets.id[chosen]}, the largest in the charge."
            )
        )
        blocks += _formulas(ledger, "counterparties", party) + _formulas(ledger, "netting_sets", chosen)
        trades = levels["trades"].children("set", chosen) if sets.by_formula[chosen] else ()
        if len(trades):
            table = levels["trades"].table
            trade = trades[np.argmax(np.abs(table[levels["trades"].result][trades]))]
            blocks += _formulas(ledger, "exposures", table.unit[trade])
            blocks.append(
                Text(
                    f"And that set's largest trade, {table.id[trade]} ({table.origin.cell('', int(table.row[trade]))})."
                )
            )
            blocks += _formulas(ledger, "trades", trade)
            if "positions" in levels:
                blocks += _formulas(ledger, "positions", levels["trades"].links["position"][1][trade])
    return [
        *blocks,
        Grid(
            "Floors and caps that took effect",
            ledger.limits(),
            {"Times": "count", "Before": "factor", "After": "factor"},
        ),
    ]
