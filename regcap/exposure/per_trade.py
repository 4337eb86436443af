"""Rules that the methods with one add-on for each contract share."""

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import NettingSets, Trades
from regcap.exposure.tables.per_trade import AfterCollateral, TradeAddOn
from regcap.exposure.tables.units import Units
from regcap.problems import Findings
from regcap.table import Floats, Mask, constant, leaders


def one_add_on_each(trades: Trades, add_on: Floats, counted: Mask | bool = True) -> TradeAddOn:
    """A contract has one add-on: that of the leg for which it is largest."""
    leading = constant(True, len(trades)) if trades.counts.all() else leaders(trades.number, -add_on)
    return TradeAddOn(unit=trades.set, has_add_on=leading & counted, add_on=add_on * leading)


def written_options_left_out(trades: Trades, sets: NettingSets, settings: Settings, findings: Findings) -> Mask:
    """Annex II of the CRR of 2013 lists only options purchased."""
    written: Mask = trades.is_option & (trades.sign < 0)
    findings.interpret("written_options", written)
    if settings.written_options == "netted_only":
        return written & sets.stands_alone[trades.set]
    return written & bool(settings.written_options == "never")


def net_of_collateral(units: Units, cost: Floats, add_on: Floats, pfe: Floats) -> AfterCollateral:
    """Collateral acts after the exposure is measured (CRR Art 223(5)). What the bank posted is an asset of its own."""
    held = np.maximum(units.vm_received - units.vm_posted, 0) + units.im_received
    return AfterCollateral(
        replacement_cost=cost,
        add_on=add_on,
        pfe=pfe,
        uncollateralised=cost + pfe,
        collateral_held=held,
        ead=np.maximum(cost + pfe - held, 0),
    )
