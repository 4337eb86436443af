"""Which netting sets the advanced method takes (CRR Art 383(4), (6) of 2013; Regulation (EU) No 526/2014)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Counterparties, Trades
from regcap.capital.modelled.spread_history import Scenarios
from regcap.capital.modelled.spreads import SpreadCurves
from regcap.capital.tables import CoveredSets
from regcap.exposure import mark_to_market
from regcap.exposure.measured import OrderedProfiles
from regcap.problems import Findings, refusal
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, any_by, either, filled, ratio, referenced

_FALLS_BACK = "Add it; until then the standardised charge applies"


def admitted_sets(
    book: Book,
    sets: CoveredSets,
    profiles: OrderedProfiles,
    curves: SpreadCurves,
    history: Scenarios,
    rules: RuleSet,
    findings: Findings,
) -> Mask:
    """Those with a profile, or with permission to do without, whose counterparty has a spread and its history."""
    profiled = referenced(profiles.set, len(sets))
    if not profiled.any():
        raise refusal("--cva advanced needs the exposure_profiles sheet", "Add it, or use --cva standardised")
    permitted = sets.in_scope & ~profiled & among(sets.cva_method, "advanced")
    wanted = permitted | (sets.in_scope & profiled & ~among(sets.cva_method, "standardised"))
    _ask_if_unprofiled(sets, book.trades, profiled, findings)
    names = any_by(sets.counterparty, wanted, len(book.counterparties))
    _ask_about_spreads(book.counterparties, names, curves.source, "spread", "credit curve or spread", findings)
    _ask_about_spreads(book.counterparties, names, history.source, "history", "whole spread history", findings)
    if permitted.any() and "non_imm_limits" in rules.advanced:
        size = _sizes(book, sets, rules) * sets.in_scope
        _test_limits(sets, size, permitted, rules.advanced.non_imm_limits, findings)
    return np.asarray(wanted & (filled(curves.source) & filled(history.source))[sets.counterparty])


def _ask_if_unprofiled(sets: CoveredSets, trades: Trades, profiled: Mask, findings: Findings) -> None:
    missing = sets.in_scope & ~profiled & ~filled(sets.cva_method) & (sets.cva_ead > 0)
    for table, rows, column, what in (
        (sets, missing & ~sets.stands_alone, "netting_set_id", "netting set"),
        (trades, (missing & sets.stands_alone)[trades.set], "trade_id", "trade"),
    ):
        findings.ask_rows("no_cva_profile", table, rows, column, f"the {what} has no exposure profile", _FALLS_BACK)


def _ask_about_spreads(
    parties: Counterparties, names: Mask, source: Labels, kind: str, what: str, findings: Findings
) -> None:
    findings.ask_rows(
        f"no_{kind}",
        parties,
        names & ~filled(source),
        "counterparty_id",
        f"the counterparty has no {what}, and no peer of its rating, industry and region has one",
        _FALLS_BACK,
    )
    findings.ask_rows(
        f"proxy_{kind}",
        parties,
        names & among(source, "proxy"),
        "counterparty_id",
        f"the counterparty has no {what}, so its peers' average is the proxy",
        "Add its own if it is quoted",
    )


def _sizes(book: Book, sets: CoveredSets, rules: RuleSet) -> Floats:
    """By the mark-to-market method without collateral, whichever method measures exposure."""
    with_method = rules.fresh() if rules.has("mark_to_market") else load_rules("eu-crr")  # CRR2 repealed it
    by_add_on = mark_to_market.measure(book, with_method, Findings()).units.uncollateralised
    elsewhere: Floats = either(sets.ead_pre_crm, sets.ead)
    return np.where(sets.live_trades > 0, by_add_on, elsewhere)


def _test_limits(
    sets: CoveredSets, size: Floats, permitted: Mask, limits: dict[str, float], findings: Findings
) -> None:
    """The non-IMM netting sets must be few and small (Regulation (EU) No 526/2014 Art 3)."""
    count = np.where(sets.live_trades > 0, sets.trades_in_scope, either(sets.trade_count, 0.0)) * sets.in_scope
    remedy = "Two quarters running end the permission; then set cva_method to standardised"
    for amounts, limit, what in ((count, limits["trades"], "trades"), (size, limits["all_sets"], "size")):
        if (share := ratio(amounts[permitted].sum(), amounts.sum())) > limit:
            message = f"non-IMM netting sets are {share:.1%} of the {what}, over the limit of {limit:.0%}"
            findings.ask(f"non_imm_limit:{what}", message, remedy)
    message = f"the non-IMM netting set is over the limit of {limits['each_set']:.0%} of size"
    large = permitted & (size > limits["each_set"] * size.sum())
    findings.ask_rows("large_non_imm_set", sets, large, "cva_method", message, remedy)
