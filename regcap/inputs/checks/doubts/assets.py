"""Collateral and underlyings whose description leaves their treatment open."""

import re

import numpy as np

from regcap.book.book import Book
from regcap.book.holders import holder_ids
from regcap.book.tables import Collateral, MarginAgreements, MarginGroups
from regcap.problems import Findings
from regcap.table import Table, Text, among, filled, referenced

_CRYPTO = re.compile(r"(BTC|XBT|ETH|BITCOIN|ETHER|ETHEREUM|CRYPTO\w*)(\W?(USD|EUR|GBP))?")


def doubt_assets(book: Book, findings: Findings) -> None:
    if len(rows := book.collateral):
        is_margin = ~among(rows.purpose, "sft_security")
        _doubt_collateral(rows.take(is_margin), holder_ids(book)[is_margin], findings)
    _doubt_convertibles(book.financing, "security_type", book.financing.id, findings)
    _doubt_unnamed_agreements(book.margin_agreements, book.margin_groups, rows, findings)
    _doubt_crypto(book, findings)


def _doubt_convertibles(rows: Table, column: str, subject: Text, findings: Findings) -> None:
    """CRR Art 224(1), Table 3; CRE22.49."""
    findings.ask_rows(
        "convertible",
        rows,
        among(rows.column(column), "convertible"),
        column,
        "the convertible bond was taken to be in a main index, which has the lower haircut",
        "Enter main_index_convertible or other_convertible",
        subject,
    )


def _doubt_collateral(rows: Collateral, holders: Text, findings: Findings) -> None:
    _doubt_convertibles(rows, "type", holders, findings)
    findings.ask_rows(
        "no_collateral_rating",
        rows,
        among(rows.type, "debt") & ~filled(rows.rating) & ~rows.bankruptcy_remote,
        "rating",
        "the debt security was taken to be unrated, and so not eligible",
        "Enter its rating, or NR",
        holders,
    )


def _doubt_unnamed_agreements(
    agreements: MarginAgreements, groups: MarginGroups, collateral: Collateral, findings: Findings
) -> None:
    unnamed = ~referenced(groups.agreement, len(agreements))
    amounts = (agreements.vm_received, agreements.vm_posted, agreements.im_received, agreements.im_posted)
    holds = (np.nansum(amounts, axis=0) > 0) | referenced(collateral.agreement, len(agreements))
    column, message = "margin_agreement_id", "no netting set or live trade names the agreement"
    remedy = "Name it where it applies"
    findings.ask_rows(
        "unnamed_agreement", agreements, unnamed & holds, column, f"{message}, so its collateral does not count", remedy
    )
    findings.warn(agreements, unnamed & ~holds, column, message, remedy)


def _doubt_crypto(book: Book, findings: Findings) -> None:
    underlying = book.drivers.underlying
    if names := [name for name in underlying.categories if _CRYPTO.fullmatch(name)]:
        findings.ask_rows(
            "crypto_asset",
            book.trades,
            among(underlying, *names)[book.trades.driver],
            "underlying",
            "the underlying looks like a crypto-asset, but was measured in its stated class",
            "A crypto-asset has rules of its own (CRR Art 501d), which regcap does not apply: measure it elsewhere",
            underlying[book.trades.driver],
        )
