"""Netting sets whose exposure the law sets apart from any method."""

import numpy as np

from regcap.book.tables import MarginGroups, NettingSets, Trades
from regcap.exposure.tables.units import Units
from regcap.problems import Findings
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Mask, among, any_by, constant, either, filled, spread, sum_by


def wrong_way_exposure(trades: Trades, sets: NettingSets, findings: Findings) -> Floats:
    """The value of each wrong-way trade if its issuer defaults with no recovery (CRR Art 291(5)(b), (e))."""
    trades, size = trades.take(trades.wrong_way), len(sets)
    if not len(trades):
        return constant(np.nan, size)
    findings.interpret("wrong_way")
    notional, bought = trades.leveraged_notional, trades.sign > 0
    single = ~among(trades.underlying_type, "index")
    credit, equity = (among(trades.asset_class, name) & single for name in ("credit", "equity"))
    put = equity & trades.is_option & bought & ~trades.is_call
    payoff = either(trades.digital_payoff, notional * trades.option_strike / np.where(put, trades.option_price, 1.0))
    value = np.select(
        [credit & bought & (~trades.is_option | trades.is_call), put, equity & ~trades.is_option & ~bought],
        [notional, payoff, np.maximum(notional + trades.market_value, 0)],
        np.nan,
    )
    jumps = any_by(trades.set, filled(value), size)
    findings.ask_rows(
        "ordinary_wrong_way",
        trades,
        ~jumps[trades.set] & trades.counts,
        "wrong_way",
        "the trade does not gain on one issuer's default, so it is measured alone by the ordinary method",
        "If a jump to default is material, enter the exposure as a netting set measured elsewhere",
    )
    return np.where(jumps, sum_by(trades.set, np.nan_to_num(value), size), np.nan)


def sold_options_relieved(
    trades: Trades, sets: NettingSets, groups: MarginGroups, units: Units, law: SaCcr, findings: Findings
) -> Mask:
    """Zero exposure, which must be claimed and must meet every condition (CRR Art 274(5))."""
    if not sets.sold_options_paid.any():
        return constant(False, len(sets))
    others = any_by(trades.set, ~(trades.is_option & (trades.sign < 0) & (trades.market_value <= 0)), len(sets))
    margin = any_by(groups.set, groups.margined | groups.post_only, len(sets))
    margin |= any_by(units.set, units.collateral < 0, len(sets))
    too_many = (sets.live_trades > 1) & (law.sold_options_relief == "single_trade")
    refused = others | margin | too_many
    findings.warn(
        sets,
        sets.sold_options_paid & refused,
        "sold_options_paid",
        "zero exposure was claimed but not granted",
        "It needs sold options only, with no positive value and no margin; under Basel, outside any netting",
    )
    return np.asarray(sets.sold_options_paid & ~refused)


def unpaid_premium_cap(trades: Trades, sets: NettingSets, groups: MarginGroups, law: SaCcr) -> Floats:
    """For protection sold outside any netting or margin agreement (CRR Art 274(7))."""
    trades = trades.take(filled(trades.unpaid_premium))
    if not len(trades) or not law.caps_sold_protection:
        return constant(np.nan, len(sets))
    alone = sets.stands_alone[trades.set] & ~groups.margined[trades.group]
    sold = alone & among(trades.asset_class, "credit") & (trades.sign < 0) & ~trades.is_option
    return spread(trades.set[sold], trades.unpaid_premium[sold], len(sets))
