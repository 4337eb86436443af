"""The report's account of SA-CVA and of the advanced method."""

from functools import partial

import numpy as np
import pandas as pd

from regcap.capital.charge import AdvancedCharge, SaCharge, VarFigures
from regcap.render.document import Block, Formula, Grid
from regcap.render.pages.behind import total_of
from regcap.render.pages.common import titled
from regcap.returns.cells import Figure, Parts
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints
from regcap.workings.ledger import number

_OF_BUCKETS = {"Sum of WS": "weighted_sensitivity", "K of the bucket": "k_bucket", "S of the bucket": "s_bucket"}


def sa_cva_blocks(charge: SaCharge, rules: RuleSet) -> list[Block]:
    law, buckets, parts = rules.sensitivity, charge.buckets, charge.by_class
    names, cite = [titled("_".join(key)) for key in parts], rules.cite("sensitivity.multiplier")
    within = f"√(Σ ρ WS WS + {law.hedging_disallowance:g} Σ hedge WS²)"
    across = f"{law.multiplier:g} × √(Σ K² + Σ γ S S)"

    def shares(line: int) -> Figure:
        rows = list(charge.weighted.values())[line]
        how = f"{across}, over its buckets. A sensitivity's part is its Euler share."
        return total_of(how, rows.share, "sensitivities", _Places(charge, rows.row), cite)

    by_bucket = {
        "Risk class": [titled(name) for name in buckets.risk_class],
        "Measure": buckets.measure,
        "Bucket": buckets.bucket,
        **{heading: buckets.column(name) for heading, name in _OF_BUCKETS.items()},
    }
    behind = {heading: partial(_of_bucket, charge, within, name) for heading, name in _OF_BUCKETS.items()}
    by_class = pd.DataFrame({"Risk class": names, "Capital": parts.values()})
    return [
        Formula(
            "SA-CVA",
            f"Σ over classes of {across}, where K = {within}",
            f"{' + '.join(map(number, parts.values()))} = {number(charge.sa_capital)}",
            cite,
            total_of("The sum over the risk classes.", list(parts.values()), "risk classes", names),
        ),
        Grid("SA-CVA by risk class", by_class, totals=["Capital"], behind={"Capital": shares}),
        Grid("SA-CVA by bucket", pd.DataFrame(by_bucket), behind=behind),
    ]


class _Places:
    """Where sensitivities were read, spelled only for those that a list takes."""

    def __init__(self, charge: SaCharge, rows: Ints) -> None:
        self._origin, self._rows = charge.sensitivities.origin, rows

    def take(self, chosen: Ints) -> list[str]:
        return [self._origin.cell("", row) for row in self._rows[chosen].tolist()]


def _of_bucket(charge: SaCharge, within: str, name: str, line: int) -> Figure:
    buckets = charge.buckets
    key = buckets.risk_class[line], buckets.measure[line]
    first = np.argmax((buckets.risk_class == key[0]) & (buckets.measure == key[1]))
    rows = charge.weighted[key].take(charge.weighted[key].bucket == line - first)
    amounts: Floats = rows.weighted_sensitivity
    if name == "weighted_sensitivity":
        how = "Each sensitivity, less that of its hedge, times its risk weight."
        return total_of(how, amounts, "sensitivities", _Places(charge, rows.row))
    total, k = number(buckets.weighted_sensitivity[line]), number(buckets.k_bucket[line])
    how = f"{within}, over these" if name == "k_bucket" else f"max(−{k}; min({total}; {k})): K bounds the sum of these"
    parts = Parts(amounts, "sensitivities", _Places(charge, rows.row), add_up=False)
    return Figure(buckets.column(name)[line], f"{how} weighted sensitivities, WS.", parts=lambda: parts)


def advanced_grid(charge: AdvancedCharge, rules: RuleSet) -> Grid:
    parties, cite = charge.counterparties, rules.cite("advanced.multiplier")
    each = partial(total_of, "The sum over the counterparties.", rows="counterparties", names=parties.id)
    var, stressed = _var(charge, charge.var, "recent"), _var(charge, charge.stressed_var, "stressed")
    figures = {
        "Regulatory CVA": each(parties.regulatory_cva),
        "Parallel CS01": each(parties.cs01),
        "VaR, latest": var[0],
        "VaR, average": var[1],
        "VaR charge: the higher of the latest and the multiplied average": var[2],
        "Stressed VaR, latest": stressed[0],
        "Stressed VaR, average": stressed[1],
        "Stressed VaR charge": stressed[2],
    }
    frame = pd.DataFrame({"Figure": figures.keys(), "Amount": [figure.value for figure in figures.values()]})
    note = f"Historical simulation with a multiplier of {charge.multiplier:g} ({cite})."
    return Grid("The advanced method", frame, note=note, behind={"Amount": list(figures.values()).__getitem__})


def _var(charge: AdvancedCharge, var: VarFigures, history: str) -> list[Figure]:
    loss = f"the loss on CVA and its hedges, at the rules' quantile of the {history} history of spreads"
    higher = f"max({number(var.latest)}; {charge.multiplier:g} × {number(var.average)})"
    return [
        Figure(var.latest, f"At the reporting date, {loss}."),
        Figure(var.average, f"The average, over the days before, of {loss}."),
        Figure(var.charge, f"The higher of the latest and the multiplied average: {higher}."),
    ]
