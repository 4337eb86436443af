"""The returns of one run: those that its rule set and date call for, filled and checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from regcap.engine import Calculation
from regcap.returns import ccr_returns, cva_returns, disclosures
from regcap.returns.cells import Figures, Return
from regcap.returns.layouts import layout_for
from regcap.returns.risk_categories import c_34_03
from regcap.returns.sources import Sources
from regcap.returns.ties import own_checks
from regcap.returns.validation import Check, eba_checks
from regcap.table import filled

_MEMO_ROWS = "r0030 r0040 r0050 r0060 r0070 r0080 r0090 r0100 r0110 r0130 r0230 r0240"
# Each template's filler, and the rows and columns whose instructions were not available.
_TEMPLATES: dict[str, tuple[Callable[[Sources], Figures], str]] = {
    "C 00.01": (ccr_returns.c_00_01, ""),
    "C 02.00": (cva_returns.c_02_00, ""),
    "C 25.00": (cva_returns.c_25_00, ""),
    "C 25.01": (cva_returns.c_25_01, f"c0010 c0020 c0060 c0090 c0100 c0280 c0290 {_MEMO_ROWS}"),
    "C 34.01": (ccr_returns.c_34_01, "r0020"),
    "C 34.02": (ccr_returns.c_34_02, "c0030 c0040 c0050 c0100 c0110 c0170"),
    "C 34.03": (c_34_03, "c0010 c0020 c0050 c0060 c0070"),
    "C 34.06": (ccr_returns.c_34_06, "c0035 c0040"),
    "EU CCR1": (disclosures.eu_ccr1, ""),
    "EU CCR2": (disclosures.ccr2, "ca cb"),
    "EU CVA 1": (disclosures.eu_cva_1, "c0010"),
    "EU CVA 2": (disclosures.eu_cva_2, "r0010 r0020"),
    "EU CVA 3": (disclosures.eu_cva_3, "c0010"),
    "EU CVA 4": (disclosures.eu_cva_4, ""),
    "CCR1": (disclosures.ccr1, "ca cb cc cd ce cf"),
    "CCR2": (disclosures.ccr2, "ca cb"),
    "CVA1": (disclosures.cva1, ""),
    "CVA2": (disclosures.cva2, "r1 r2"),
    "CVA3": (disclosures.cva3, "ca cb"),
}
_WITH_REPOS = ("C 02.00", "C 25.00", "C 25.01", "C 34.02", "C 34.06", "EU CCR1", "EU CCR2", "CCR1", "CCR2")


@dataclass(frozen=True)
class Filing:
    returns: list[Return]
    not_applicable: list[str]
    checks: list[Check]
    previous_sa_rwa: float | None = None

    def failed(self, strict: bool = False) -> list[Check]:
        """Our own broken ties; with `strict`, the EBA's rules too."""
        return [check for check in self.checks if check.status == "failed" and (strict or check.owner == "regcap")]

    def frame(self) -> pd.DataFrame:
        rows = [
            (slot.table, *address, figure.value) for each in self.returns for address, slot, figure in each.filled()
        ]
        return pd.DataFrame(rows, columns=["table", "sheet", "row", "column", "value"], dtype=object)


def file_returns(calculation: Calculation, previous_sa_rwa: float | None = None) -> Filing:
    sources, settings = Sources(calculation, previous_sa_rwa), calculation.book.settings
    names = list(calculation.rules.returns)
    if "C 25.01" in names and settings.accounting_framework and settings.consolidation:
        names.append("C 00.01")
    returns: list[Return] = []
    for name in names:
        fill, to_confirm = _TEMPLATES[name]
        # C 02.00 must be of the same generation as the CVA template that feeds it.
        layout = layout_for(name, settings.as_of, returns[0].layout.module if name == "C 02.00" else None)
        figures = {
            address: replace(figure, value=round(float(figure.value)))
            if layout.slots[address].data_type == "integer"
            else figure
            for address, figure in fill(sources).items()
            if figure and address in layout.slots
        }
        if figures:
            returns.append(
                Return(layout, figures, layout.stamps + _notes(name, sources), frozenset(to_confirm.split()))
            )
    absent = [name for name in names if name not in [each.layout.template for each in returns]]
    checks = [
        replace(check, detail=check.detail + _lacking(calculation))
        if check.status == "failed" and "C_34.02" in check.description
        else check
        for check in eba_checks(returns)
    ]
    return Filing(returns, absent, own_checks(calculation, returns) + checks, previous_sa_rwa)


def _lacking(calculation: Calculation) -> str:
    """A total stays blank if any set lacks its part, which the EBA's sums then notice."""
    sets = calculation.book.netting_sets
    sets = sets.take(filled(sets.ead))
    blank = {name: ~filled(sets[name]) for name in ("trade_count", "notional", "mtm", "rc", "pfe", "ead_pre_crm")}
    cells = [f"{name} for {sets.id[rows][0]}" for name, rows in blank.items() if rows.any()]
    return f". Netting sets measured elsewhere leave totals blank; enter {', '.join(cells)}" if cells else ""


def _notes(name: str, sources: Sources) -> list[str]:
    calculation = sources.calculation
    formula, settings = calculation.charge.formula, calculation.book.settings
    notes = []
    if name in _WITH_REPOS and not sources.has_repos:
        notes.append("Totals are for derivatives only: no repo figures were supplied.")
    if calculation.rules.family == "uk" and not name.startswith("C "):
        notes.append("No UK layout is available, so this is the Basel Committee's. It is not a PRA template.")
    if name in ("C 25.01", "EU CVA 2") and formula and formula.method == "ba-full":
        notes.append(settings.reading("ba_cva_components")[1] + ".")
    if name == "CCR1" and calculation.exposure.workings.method != "sa-ccr":
        notes.append("This layout has no row for the exposure method of this run, which is in the total only.")
    if name == "EU CVA 4" and sources.previous_sa_rwa is None:
        notes.append("Give the previous run as --previous to fill row 1.")
    if name.startswith("CVA") and "transitional_scalar" in calculation.charge.components:
        notes.append("RWA is after the transitional scalar; the components are before it.")
    return notes
