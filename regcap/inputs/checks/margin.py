"""Faults in margin terms and in the collateral sheet."""

import numpy as np

from regcap.book.sheets import SHEETS
from regcap.book.sheets.financing import LOANS
from regcap.book.sheets.shared_columns import MARGIN_COLUMNS
from regcap.book.tables import CollateralRows, MarginAgreements, NettingSetRows
from regcap.inputs.mapping.merging import stated
from regcap.inputs.resolving.linking import LinkedSheets
from regcap.problems import Findings
from regcap.table import among, filled, pick, referenced


def check_collateral(sheets: LinkedSheets, findings: Findings) -> None:
    _check_rows(sheets.collateral, findings)
    _check_sft_securities(sheets, findings)
    _check_counts_once(sheets.collateral, sheets.netting_sets, sheets.margin_agreements, findings)


def check_margin_terms(sets: NettingSetRows, agreements: MarginAgreements, findings: Findings) -> None:
    findings.error(
        sets,
        among(sets.clearing, "emir_margined") & among(sets.margined, "no", "post_only"),
        "margined",
        "an emir_margined set is marked as not margined",
        "Correct margined or clearing",
    )
    for column in MARGIN_COLUMNS:
        own, shared = sets.column(column), pick(agreements.column(column), sets.agreement)
        both = stated(own) & stated(shared)
        if both.any() and not column.startswith(("vm_", "im_")):
            both &= np.asarray(own, dtype=object) != np.asarray(shared, dtype=object)
        elif both.any():
            both &= (own > 0) & (shared > 0)
        findings.error(sets, both, column, f"{column} is given here and in its margin agreement", "Keep one of them")


def _check_rows(collateral: CollateralRows, findings: Findings) -> None:
    findings.error(
        collateral,
        filled(collateral.netting_set_id) == filled(collateral.margin_agreement_id),
        "netting_set_id",
        "needs exactly one of netting_set_id and margin_agreement_id",
        "Fill one",
    )
    debt = among(collateral.type, "debt")
    for column, values in (("issuer_type", collateral.issuer_type), ("end_date", collateral.end_date_years)):
        findings.error(
            collateral,
            debt & ~filled(values),
            column,
            f"a debt security has no {column}",
            "Enter it; the haircut depends on it",
        )
    findings.error(
        collateral,
        debt & (collateral.end_date_years < 0),
        "end_date",
        "the security has matured",
        "Remove it, or correct the date",
    )


def _check_sft_securities(sheets: LinkedSheets, findings: Findings) -> None:
    rows, sets = sheets.collateral, sheets.netting_sets
    elsewhere = among(sets.transaction_type, "sft", *LOANS) & ~referenced(sheets.financing.set, len(sets))
    findings.error(
        rows,
        among(rows.purpose, "sft_security") & ~pick(elsewhere, rows.set),
        "purpose",
        "sft_security is only for a netting set of securities financing that is measured elsewhere",
        "Name such a set in netting_set_id; or enter the security with its trade, in financing",
    )


def _check_counts_once(
    collateral: CollateralRows, sets: NettingSetRows, agreements: MarginAgreements, findings: Findings
) -> None:
    agreement = np.where(collateral.set >= 0, pick(sets.agreement, collateral.set), collateral.agreement)
    for purpose, prefix in (("variation", "vm"), ("independent", "im")):
        for side in SHEETS["collateral"].columns["side"].choices:
            column = f"{prefix}_{side}"
            twice = (pick(sets.column(column), collateral.set) > 0) | (pick(agreements.column(column), agreement) > 0)
            findings.error(
                collateral,
                twice & among(collateral.purpose, purpose) & among(collateral.side, side),
                "value",
                f"this collateral would count twice, because {column} is filled too",
                f"Leave {column} blank, or remove this row",
            )
