"""What is owed by central counterparties: the netting sets and margin that face them, and their default funds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from regcap.default_risk.default_funds import HYPOTHETICAL, NON_QUALIFYING
from regcap.default_risk.fund_tables import ChargedFunds
from regcap.products.catalogue import FUTURES
from regcap.returns.rows import collateral
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.returns.selections import Link, ResultColumn, ResultRows, Selection
from regcap.table import Floats, Labels, Mask, among, filled, first_label, ratio, referenced, sum_by

BUSINESS = {
    "otc": "hold OTC derivatives",
    "listed": "hold exchange-traded derivatives",
    "sft": "hold securities financing",
    "cross-product": "net derivatives with securities financing",
}
CCPS = {
    "qualifying": "belong to a qualifying CCP",
    "other": "belong to a CCP that does not qualify",
    "none": "belong to no CCP",
}


@once
def _ccp(run: Run) -> Labels:
    """A client that faces its member is taken to clear through a CCP that qualifies."""
    cleared = sets.with_ccp.mask(run, sets.ROWS)
    other = among(run.book.counterparties.type, "ccp")[run.sets.counterparty]
    return first_label([(~cleared, "none"), (other, "other")], "qualifying")


@once
def _listed_share(run: Run) -> Floats:
    """Of each netting set's trades."""
    trades, size = run.book.trades, len(run.sets)
    listed = among(trades.clearing, "exchange_traded") | among(trades.product, *FUTURES)
    share = ratio(sum_by(trades.set, listed, size), sum_by(trades.set, None, size))
    return np.where(among(run.sets.clearing, "exchange_traded"), 1.0, share)


def _business(run: Run) -> Labels:
    kinds = [(run.sets.cross_product, "cross-product"), (run.sets.is_sft, "sft"), (_listed_share(run) == 1, "listed")]
    return first_label(kinds, "otc")


def _is_only_margin(run: Run) -> Mask:
    held, own = collateral.holdings(run), run.sets
    at_risk = among(held.purpose, "independent") & ~held.received & ~held.segregated
    has_trades = (own.live_trades + own.financing_trades > 0) | filled(own.stated_ead)
    return np.asarray(referenced(held.set[at_risk], len(own)) & ~has_trades)


_WORDS = "central counterparty"
ccp = sets.ROWS.classes(_WORDS, CCPS, _ccp) | collateral.ROWS.classes(
    _WORDS, CCPS, lambda run: _ccp(run)[collateral.holdings(run).set]
)
business = sets.ROWS.classes("cleared business", BUSINESS, _business)
only_margin = sets.ROWS.flag("hold nothing but posted margin", "hold trades", _is_only_margin)


def mixes_listed_and_otc(run: Run, of: Selection) -> bool:
    return bool((_listed_share(run)[of.mask(run, sets.ROWS)] % 1 > 0).any())


def has_clients(run: Run) -> bool:
    return bool((among(run.sets.clearing, "member_to_client") & (run.sets.ead > 0)).any())


def is_unprotected_client(run: Run) -> bool:
    bilateral = among(_ccp(run), "qualifying") & ~filled(run.calculation.weighting.sets.cleared_weight)
    return bool((bilateral & (run.sets.ead > 0)).any())


def has_funds(run: Run) -> bool:
    return run.calculation.default_funds is not None


def _of_funds(read: Callable[[ChargedFunds], Any]) -> Callable[[Run], Any]:
    return lambda run: read(charge.funds) if (charge := run.calculation.default_funds) else np.zeros(0)


def _step(words: str, name: str, law: str = "") -> ResultColumn:
    link = Link("default_funds", name, lambda run: np.arange(FUNDS.size(run)))
    return FUNDS.amount(words, _of_funds(lambda funds: funds.column(name)), link, law=law)


def _unfunded_weight(run: Run) -> Floats:
    """Before any limit (CRR Art 309, 310)."""
    if not (charge := run.calculation.default_funds):
        return np.zeros(0)
    rules, basis = run.calculation.stages.weights.rules, charge.funds.basis
    whole = rules.clearing.non_qualifying_factor * rules.general.rwa_multiple
    weight: Floats = np.where(among(basis, NON_QUALIFYING), whole, 0.0)
    if (qualifies := among(basis, HYPOTHETICAL)).any():
        return np.where(qualifies, rules.clearing.unfunded_weight, weight)
    return weight


FUNDS = ResultRows("default funds", _of_funds(lambda funds: funds.id))
ccp |= FUNDS.classes(_WORDS, CCPS, _of_funds(lambda funds: first_label([(funds.qualifying, "qualifying")], "other")))
prefunded = _step("the pre-funded contribution", "prefunded")
unfunded = _step("the unfunded commitment", "unfunded")
fund_rwa = _step("the default-fund RWA", "rwa", "clearing.fund_method")
unfunded_rwa = fund_rwa.derive(
    "the unfunded commitment's share of the default-fund RWA",
    "IF({3}=0,0,{0}*{1}*{2}/{3})",
    lambda rwa, amount, weight, uncapped: rwa * ratio(amount * weight, uncapped),
    unfunded,
    FUNDS.amount("the weight of an unfunded commitment", _unfunded_weight),
    _step("the RWA before any limit", "uncapped_rwa"),
)
prefunded_rwa = fund_rwa.derive(
    "the pre-funded contribution's share of the default-fund RWA", "{0}-{1}", np.subtract, unfunded_rwa
)
