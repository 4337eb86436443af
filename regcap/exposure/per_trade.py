"""Rules that the methods with one add-on for each contract share."""

import numpy as np

from regcap.book.book import Book
from regcap.problems import Findings
from regcap.table import Floats, Mask, Table, constant, filled, leaders


def leading_legs(trades: Table, add_on: Floats) -> Mask:
    """A contract has one add-on: that of the leg for which it is largest."""
    return constant(True, len(trades)) if trades.counts.all() else leaders(trades.number, -add_on)


def written_options_left_out(book: Book, findings: Findings) -> Mask:
    """Annex II of the CRR of 2013 lists only options purchased."""
    trades, reading = book.trades, book.settings.written_options
    written = trades.is_option & (trades.sign < 0)
    findings.interpret("written_options", written)
    if reading == "netted_only":
        return np.asarray(written & book.netting_sets.stands_alone[trades.set])
    return np.asarray(written & (reading == "never"))


def original_maturity(trades: Table, needed: Mask, setting: str, findings: Findings) -> Floats:
    findings.error(
        trades,
        needed & ~filled(trades.original_maturity),
        "trade_date",
        "the original exposure method needs the trade's original maturity",
        f"Enter trade_date; where the law allows residual maturity, set {setting} to residual",
    )
    return np.asarray(np.where(needed, trades.original_maturity, trades.remaining))


def net_of_collateral(units: Table, exposure: Floats) -> Table:
    """Collateral acts after the exposure is measured (CRR Art 223(5)). What the bank posted is an asset of its own."""
    held = np.maximum(units.vm_received - units.vm_posted, 0) + units.im_received
    return units.assign(uncollateralised=exposure, collateral_held=held, ead=np.maximum(exposure - held, 0))
