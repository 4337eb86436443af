"""The steps from the collateral sheet to what each unit holds."""

import numpy as np

from regcap.exposure.tables.units import ValuedCollateral
from regcap.table import Floats, Labels, Mask, among, first_label, sum_by
from regcap.workings.inputs import Context
from regcap.workings.steps import Level, Step, each, text


class Held:
    """Makes the steps for a unit's amounts of collateral, and gathers the `columns` that they show."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.columns: dict[str, Floats] = {}

    def steps(self, column: str, label: str, amount: Floats, part: str) -> list[Step]:
        """An input, plus the column `part` of the collateral level if the book has that sheet."""
        self.columns[column], rows = amount, self.context.result.collateral
        if rows is None or not (rows.unit >= 0).any():
            return [Step(column, label)]
        self.columns[f"stated_{column}"] = amount - sum_by(rows.unit + 1, _parts(rows)[part], len(amount) + 1)[1:]
        formula = f"[stated_{column}]+{self.context.sum('collateral', 'unit', part)}"
        return [Step(f"stated_{column}", f"{label}: stated or allocated"), Step(column, label, formula)]


def _parts(rows: ValuedCollateral) -> dict[str, Floats]:
    sign, variation = np.where(rows.received, 1.0, -1.0), among(rows.purpose, "variation")
    net, long = sign * rows.adjusted_value, sign * rows.unmargined_value
    return {
        "net": net,
        "vm": net * variation,
        "nica": net * ~variation,
        "im": net * (~variation & rows.received),
        "unmargined_vm": long * variation,
        "unmargined_nica": long * ~variation,
    }


def collateral_levels(context: Context) -> list[Level]:
    if (rows := context.result.collateral) is None:
        return []
    table = rows.with_columns(_parts(rows))
    relevant = np.append(context.sets[context.result.units.set], not context.suffix)[rows.unit]
    links = {"unit": (context.named("exposures"), rows.unit)}
    law = context.rules.collateral
    has_cap = "caps_unmargined_haircut" in law and law.caps_unmargined_haircut
    return [Level(context.named("collateral"), table, _steps(rows, has_cap), "net", links, relevant)]


def _steps(rows: ValuedCollateral, has_cap: bool) -> list[Step]:
    def adjusted(days: str) -> Labels:
        scaled = f"[haircut]*SQRT([{days}]/[$collateral.holding_days])"
        cases = [(~rows.counts, "0"), (rows.received, f"[amount]*MAX(1-{scaled},0)")]
        if has_cap:
            capped = f"[amount]*(1+MIN({scaled},1))"
            cases.append((rows.column(days) == rows.unmargined_days, capped))
        return first_label(cases, f"[amount]*(1+{scaled})")

    def signed(column: str, chosen: Mask) -> Labels:
        return each(
            lambda counts, received: f"{'' if received else '-'}[{column}]" if counts else "0", chosen, rows.received
        )

    variation, everything = among(rows.purpose, "variation"), np.ones(len(rows), dtype=bool)
    return [
        Step("row", "Row in the input", unit="count"),
        *(text(name, name.capitalize()) for name in ("purpose", "side", "type")),
        Step("amount", "Market value"),
        Step("haircut", "Ten-day haircut, with any currency mismatch", unit="percent", law="collateral.debt_haircuts"),
        Step("days", "Horizon in business days", unit="count"),
        Step("unmargined_days", "Horizon if unmargined", unit="count"),
        Step("adjusted_value", "After haircut", adjusted("days")),
        Step("unmargined_value", "After haircut if unmargined", adjusted("unmargined_days")),
        Step("net", "Held less posted", signed("adjusted_value", everything)),
        Step("vm", "Variation margin", signed("adjusted_value", variation)),
        Step("nica", "Independent collateral", signed("adjusted_value", ~variation)),
        Step("im", "Independent collateral held", signed("adjusted_value", ~variation & rows.received)),
        Step("unmargined_vm", "Variation margin if unmargined", signed("unmargined_value", variation)),
        Step("unmargined_nica", "Independent collateral if unmargined", signed("unmargined_value", ~variation)),
    ]
