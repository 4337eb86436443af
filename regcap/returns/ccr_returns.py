"""COREP C 34.01, C 34.02 and C 34.06."""

import numpy as np
import pandas as pd

from regcap.capital.eligibility import business_size
from regcap.returns.cells import Figure, Figures, summed
from regcap.returns.layouts import OPEN_ROWS, code_labels
from regcap.returns.sources import SECTOR_ROWS, Sources
from regcap.table import Mask, among, ratio, sum_by

# Each column of C 34.02: the netting sets' column that it sums, what that is, and the parameter that cites it.
COLUMNS = {
    "0020": ("transactions", "Number of transactions; a trade with several legs counts once.", ""),
    "0030": ("gross_notional", "Sum of the notionals, before any adjustment.", ""),
    "0040": ("positive_value", "Sum over the netting sets whose market value is positive, before collateral.", ""),
    "0050": ("negative_value", "Sum over the netting sets whose market value is negative, without its sign.", ""),
    "0060": ("net_vm_received", "Net variation margin held, after haircuts.", "collateral.unmargined_horizon"),
    "0070": ("net_vm_posted", "Net variation margin posted, after haircuts.", "collateral.unmargined_horizon"),
    "0080": ("nica_received", "Net independent collateral held, after haircuts.", "collateral.unmargined_horizon"),
    "0090": ("nica_posted", "Net independent collateral posted, after haircuts.", "collateral.unmargined_horizon"),
    "0100": ("replacement_cost", "Sum of the replacement costs, before alpha.", "sa_ccr.unmargined_collateral"),
    "0110": ("pfe", "Sum of multiplier × add-on, before alpha.", "sa_ccr.multiplier_floor"),
    "0120": ("current_exposure", "Sum of the current exposures.", "internal_model.horizon"),
    "0130": ("eepe", "Sum of the effective expected positive exposures.", "internal_model.horizon"),
    "0150": ("pre_crm", "A second run, with netting but with no collateral or margin agreement.", "sa_ccr.alpha"),
    "0160": ("ead", "Sum of alpha × (replacement cost + potential future exposure).", "sa_ccr.alpha"),
    "0170": ("exposure_value", "Exposure after mitigation, less incurred CVA.", "sa_ccr.alpha"),
    "0180": ("standardised_value", "Exposure value under the standardised credit approach.", "sa_ccr.alpha"),
    "0190": ("irb_value", "Exposure value under the IRB approach.", "sa_ccr.alpha"),
    "0200": ("rwa", "Sum of exposure value × default-risk weight.", "default_risk.weights"),
    "0210": ("standardised_rwa", "RWA under the standardised credit approach.", "default_risk.weights"),
    "0220": ("irb_rwa", "RWA under the IRB approach, at the weights given.", ""),
}
_APPROACHES = {"0010": "oem", "0020": "simplified-sa-ccr", "0030": "sa-ccr", "0040": "imm", "0080": "simple",
               "0090": "comprehensive", "0100": "var"}  # fmt: skip
_SECTOR_CODES = (
    "eba_qSR:qx2012",
    "eba_qSR:qx2001",
    "eba_qSR:qx2023",
    "eba_qTE:qx2024",
    "eba_qES:qx2009",
    "eba_qSR:qx2040",
)


def total_of(sources: Sources, column: str, rows: Mask) -> Figure | None:
    name, how, law = COLUMNS[column]
    return summed(sources.sets[name], rows, how, sources.calculation.rules.cite(law)) if name in sources.sets else None


def imm_alpha(sources: Sources, rows: Mask) -> Figure | None:
    alphas = np.unique(sources.sets.model_alpha[rows])
    return Figure(float(alphas[0]), "Alpha.") if len(alphas) == 1 and not np.isnan(alphas[0]) else None


def approach_rows(sources: Sources, chosen: Mask) -> dict[str, Mask]:
    """The netting sets in each row of C 34.02. Each is in exactly one of the approaches."""
    sets = sources.sets
    rows = {row: among(sets.approach, name) for row, name in _APPROACHES.items()}
    rows |= {"0050": rows["0040"] & sets.is_sft, "0060": rows["0040"] & ~sets.is_sft}
    used = {row: found & chosen & sets.present for row, found in rows.items()}
    memo = {"0110": sets.present, "0120": sets.wrong_way, "0130": sets.margined, "0140": ~sets.margined}
    return {row: found for row, found in used.items() if found.any()} | {
        row: found & chosen & sets.present for row, found in memo.items()
    }


def c_34_02(sources: Sources) -> Figures:
    sets, figures = sources.sets, Figures()
    for sheet, chosen in (("0001", sets.present), ("0002", ~sets.with_ccp)):
        for row, rows in approach_rows(sources, chosen).items():
            figures |= {(sheet, row, column): total_of(sources, column, rows) for column in COLUMNS}
            figures[sheet, row, "0010"] = Figure(
                len(np.unique(sets.counterparty[rows])), "Number of distinct counterparties."
            )
            figures[sheet, row, "0140"] = imm_alpha(sources, rows)
    return figures


def c_34_06(sources: Sources) -> Figures:
    sets, parties, figures = sources.sets, sources.calculation.book.counterparties, Figures()
    value = sum_by(sets.counterparty, sets.exposure_value, len(parties))
    ranked = pd.DataFrame({"value": -value, "id": parties.id}).sort_values(["value", "id"]).index
    sums = {
        "0070": "0020",
        "0080": "0030",
        "0090": "0040",
        "0100": "0050",
        "0110": "0160",
        "0120": "0170",
        "0130": "0200",
    }
    taken = set()
    for rank, party in enumerate(ranked[: min(OPEN_ROWS, int((value > 0).sum()))], 1):
        own, kind, country = parties.id[party], parties.type[party], parties.country[party]
        lei = parties.lei[party] if pd.notna(parties.lei[party]) and parties.lei[party] not in taken else None
        taken.add(lei)
        facts = {
            "0010": parties.name[party] if pd.notna(parties.name[party]) else own,
            "0020": lei or own,
            "0030": "eba_qCO:qx2000" if lei else "eba_qCO:qx2001",
            "0035": own,
            "0040": next(code for code, types in zip(_SECTOR_CODES, SECTOR_ROWS, strict=True) if kind in types),
            "0050": {"qccp": "eba_qTE:qx2057", "ccp": "eba_qTE:qx2058"}.get(kind, "eba_qTE:qx2059"),
            "0060": f"eba_GA:{country}" if f"eba_GA:{country}" in code_labels() else None,
        }
        figures |= {("", str(rank), column): Figure(fact) for column, fact in facts.items() if fact}
        rows = (sets.counterparty == party) & sets.present
        figures |= {("", str(rank), column): total_of(sources, source, rows) for column, source in sums.items()}
    return figures


def c_34_01(sources: Sources) -> Figures:
    book, basis = sources.calculation.book, sources.calculation.basis
    cite, as_of, figures = basis.rules.cite("eligibility.size_limits"), book.settings.as_of, Figures()
    for month in business_size(book).itertuples():
        earlier = round(-12 * month.month_end_years)
        if earlier > 2 or np.isnan(month.total_assets + month.long) or not len(sources.sets):
            continue
        hedges = 0.0 if np.isnan(month.internal_hedges) else month.internal_hedges
        long, short, total = (f"00{3 * (2 - earlier) + k}0" for k in (1, 2, 3))
        amounts = {
            "0010": {long: month.long - hedges, short: month.short, total: month.size},
            "0020": {long: month.long, short: month.short, total: month.long + month.short},
            "0030": {long: -month.internal_hedges, short: 0 * month.internal_hedges, total: -month.internal_hedges},
            "0040": {total: month.total_assets},
            "0050": {total: float(ratio(month.size, month.total_assets))},
        }
        how = (
            "From the derivative_size sheet." if len(book.tables["derivative_size"]) else f"From the trades at {as_of}."
        )
        figures |= {
            ("", row, column): Figure(float(value) + 0.0, how, cite)
            for row, columns in amounts.items()
            for column, value in columns.items()
            if not np.isnan(value)
        }
    if not figures:
        return figures
    derogation = "size_derogation" in book.settings.permissions
    figures["", "0060", "0100"] = Figure(derogation, "Whether the permissions setting lists size_derogation.")
    if derogation and (code := {"oem": "eba_qAP:qx2136", "simplified-sa-ccr": "eba_qAP:qx2022"}.get(basis.exposure)):
        figures["", "0070", "0100"] = Figure(code)
    return figures


def c_00_01(sources: Sources) -> Figures:
    settings = sources.calculation.book.settings
    framework = {"ifrs": "eba_qAS:qx2004", "national_gaap": "eba_qAS:qx2005"}.get(settings.accounting_framework)
    level = {"individual": "eba_qSC:qx9", "consolidated": "eba_qSC:qx10"}.get(settings.consolidation)
    return {("", row, "0010"): Figure(code) for row, code in (("0010", framework), ("0020", level)) if code}
