"""One row for each netting set."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regcap.exposure.cleared import faces_ccp
from regcap.exposure.financing import comprehensive
from regcap.exposure.internal_model import alpha as alpha_of_model
from regcap.exposure.margin import unmitigated
from regcap.exposure.tables.sa_ccr import SaCcrUnits
from regcap.problems import Findings
from regcap.returns.rows.charges import METHODS
from regcap.returns.run import Run
from regcap.returns.second_calculations import exposure_before_mitigation, is_present
from regcap.returns.selections import Link, ResultColumn, ResultRows
from regcap.table import Floats, Ints, Labels, Mask, among, either, filled, first_label, relabel, sum_by

ROWS = ResultRows("netting sets", lambda run: run.sets.id, lambda run: np.arange(len(run.sets)))
APPROACHES = {
    "oem": "are under the original exposure method",
    "simplified-sa-ccr": "are under simplified SA-CCR",
    "sa-ccr": "are under SA-CCR",
    "imm": "are under the internal model method",
    "simple": "are under the financial collateral simple method",
    "comprehensive": "are under the financial collateral comprehensive method",
    "var": "are under VaR for securities financing",
}


def _approach(run: Run) -> Labels:
    """A set measured elsewhere by no method that the templates know goes with the run's, or with repos."""
    sets, default = run.sets, run.calculation.exposure.result.method.removesuffix("-2013")
    repo = first_label([(sets.is_sft & ~among(sets.method, "imm", "simple", "var"), "comprehensive")])
    return either(repo, relabel(sets.method, dict.fromkeys(("other", "mtm", "sm"), default)))


def _cva_method(run: Run) -> Labels:
    return first_label([(each.netting_sets.in_scope, each.method) for each in run.charges])


def _of_trades(run: Run, from_trades: Floats, stated: Floats) -> Floats:
    """A set with exposure but no trades lacks the figure unless the book states it, or the exposure is margin alone."""
    sets = run.sets
    unlisted = np.where((sets.ead > 0) & ~sets.by_formula, np.nan, 0.0)
    return np.where(sets.live_trades > 0, from_trades, either(stated, unlisted))


def has_unmeasured_protection(run: Run) -> bool:
    return bool(run.book.trades.credit_protection.any() and run.book.settings.protection_exposure != "included")


def _market_value(run: Run) -> Floats:
    """With any protection that has no exposure: it is among the transactions, though no method measured it."""
    trades, sets = run.book.trades, run.sets
    if not has_unmeasured_protection(run):
        return sets.market_value
    return sets.market_value + sum_by(trades.set, trades.market_value * trades.credit_protection, len(sets))


def _before_mitigation(run: Run) -> Floats:
    """The profile of modelled repos is after their securities, so it cannot stand for the exposure before them."""
    sets, found = run.sets, exposure_before_mitigation(run)
    repos = sets.is_sft & among(sets.measured_by, "imm")
    if (listed := repos & sets.has_financing).any():
        bare = comprehensive.measure(unmitigated(run.book), run.rules, sets.default_risk_weight, Findings())
        found = np.where(listed, bare.sets.ead, found)
    return np.where(repos & ~listed, sets.ead_pre_crm, found)


def lacks_exposure_before_mitigation(run: Run) -> Mask:
    """Only a set that no formula measured can, so a plain book is spared the second calculation."""
    suspect = among(run.sets.measured_by, "measured elsewhere", "imm") & ~filled(run.sets.ead_pre_crm)
    return suspect & ~filled(before_mitigation.of(run)) if suspect.any() else suspect


def _of_model(own: Floats | None, stated: Floats) -> Floats:
    """From the set's profile, or else as the book states it."""
    return stated if own is None else np.asarray(either(own, stated))


def _model_alpha(run: Run) -> Floats:
    """A set that the bank's model measured elsewhere has the bank's alpha."""
    sets = run.sets
    if not (elsewhere := among(sets.method, "imm") & ~filled(sets.model_alpha)).any():
        return sets.model_alpha
    return np.where(
        elsewhere, alpha_of_model(run.rules.internal_model, run.book.settings, Findings()), sets.model_alpha
    )


def _own(step: str) -> Link:
    return Link("netting_sets", step, lambda run: np.arange(len(run.sets)))


def _of_units(step: str) -> Link:
    return Link("exposures", step, lambda run: run.calculation.exposure.result.units.set)


def _of_binding(step: str, times: str = "") -> Iterator[Link]:
    """SA-CCR's step as margined, or as unmargined, whichever gave each unit's exposure."""

    def owners(run: Run, margined: bool) -> Ints:
        units = run.calculation.exposure.result.units
        assert isinstance(units, SaCcrUnits)
        return np.where((units.margin_formula & ~units.cap_binds) == margined, units.set, -1)

    for side in ("margined", "unmargined"):
        chosen = partial(owners, margined=side == "margined")
        yield Link("exposures", f"{side}_{step}", chosen, times=times and f"{side}_{times}")


def _whole_in_scope(run: Run) -> Ints:
    return np.where(run.sets.in_scope & ~run.sets.partly_exempt, np.arange(len(run.sets)), -1)


def has_repos(run: Run) -> bool:
    return bool(run.sets.is_sft.any())


def nets_across_products(run: Run) -> bool:
    return bool(run.sets.cross_product.any())


approach = ROWS.classes("approach", APPROACHES, _approach)
cva_method = ROWS.classes("CVA method", METHODS, _cva_method)
present = ROWS.flag("have trades or an exposure", "are empty", is_present)
margined = ROWS.flag("are margined", "are unmargined", lambda run: run.sets.margined)
repos = ROWS.flag("hold securities financing", "hold derivatives", lambda run: run.sets.is_sft)
cross_product = ROWS.flag(
    "net derivatives with repos", "do not net across products", lambda run: run.sets.cross_product
)
with_ccp = ROWS.flag(
    "face a central counterparty", "do not face a central counterparty", lambda run: faces_ccp(run.book)
)
wrong_way = ROWS.flag("have specific wrong-way risk", "have no specific wrong-way risk", lambda run: run.sets.wrong_way)
irb = ROWS.flag(
    "are weighted by the IRB approach",
    "are weighted by the standardised approach",
    lambda run: run.calculation.weighting.sets.is_irb,
)
by_formula = ROWS.flag("are measured from their trades", "are measured otherwise", lambda run: run.sets.by_formula)
in_scope = ROWS.flag("are in the CVA charge", "are outside the CVA charge", lambda run: run.sets.in_scope)

counterparty = ResultColumn(ROWS, "counterparties", lambda run: run.sets.counterparty + 1)
transactions = ROWS.amount(
    "the number of transactions (one with several legs counts once)",
    lambda run: _of_trades(run, run.sets.live_trades, run.sets.trade_count),
)
notional = ROWS.amount(
    "the notional before any adjustment",
    lambda run: _of_trades(run, run.sets.live_notional, run.sets.notional),
    Link("trades", "maturity_notional", lambda run: run.calculation.exposure.result.trades.set),
)
market_value = ROWS.amount("the market value", _market_value, _of_units("market_value"))
positive_value = market_value.positive("the market value before collateral, where it is positive")
negative_value = market_value.negative("the market value before collateral, where it is negative, without its sign")

_HAIRCUTS = "collateral.unmargined_horizon"
_vm = ROWS.amount("net variation margin", lambda run: run.sets.vm_received - run.sets.vm_posted, law=_HAIRCUTS)
_nica = ROWS.amount("net independent collateral", lambda run: run.sets.im_received - run.sets.im_posted, law=_HAIRCUTS)
vm_received = _vm.positive("the net variation margin held, after haircuts")
vm_posted = _vm.negative("the net variation margin posted, after haircuts")
nica_received = _nica.positive("the net independent collateral held, after haircuts")
nica_posted = _nica.negative("the net independent collateral posted, after haircuts")

replacement_cost = ROWS.amount(
    "the replacement cost before alpha",
    lambda run: run.sets.replacement_cost,
    _of_units("replacement_cost"),
    *_of_binding("cost"),
    law="sa_ccr.unmargined_collateral",
)
pfe = ROWS.amount(
    "the potential future exposure before alpha",
    lambda run: run.sets.pfe,
    _of_units("pfe"),
    *_of_binding("add_on", times="multiplier"),
    law="sa_ccr.multiplier_floor",
)
current_exposure = ROWS.amount(
    "the current exposure",
    lambda run: _of_model(run.sets.current_exposure, run.sets.imm_current_exposure),
    law="internal_model.horizon",
)
eepe = ROWS.amount(
    "the effective expected positive exposure",
    lambda run: _of_model(run.sets.eepe, run.sets.imm_eepe),
    law="internal_model.horizon",
)
stressed_eepe = ROWS.amount(
    "the effective expected positive exposure under the stress calibration",
    lambda run: _of_model(run.sets.stressed_eepe, run.sets.imm_stressed_eepe),
    law="internal_model.horizon",
)
model_alpha = ROWS.amount("the model's alpha", _model_alpha)
alpha = ROWS.amount(
    "alpha",
    lambda run: None if run.sets.alpha is None else np.where(run.sets.alpha > 0, run.sets.alpha, np.nan),
    law="sa_ccr.alpha",
)
before_mitigation = ROWS.amount(
    "the exposure by a second calculation, with netting but no collateral or margin agreement",
    _before_mitigation,
    law="sa_ccr.alpha",
)
ead = ROWS.amount("the exposure after mitigation", lambda run: run.sets.ead, _own("ead"), law="sa_ccr.alpha")
exposure_value = ROWS.amount(
    "the exposure value after incurred CVA",
    lambda run: run.sets.exposure_value,
    _own("exposure_value"),
    law="sa_ccr.alpha",
)
rwa = ROWS.amount(
    "the exposure value × the default-risk weight", lambda run: run.sets.rwa, _own("rwa"), law="default_risk.weights"
)

cva_ead = ROWS.amount(
    "the exposure value in the CVA charge", lambda run: run.sets.cva_ead, _own("cva_ead"), law="scope.exemptions"
)
notional_in_scope = ROWS.amount(
    "the notional in scope",
    lambda run: np.where(run.sets.partly_exempt, run.sets.maturity_notional, notional.of(run)),
    _own("maturity_notional"),
)
value_in_scope = ROWS.amount(
    "the exposure value of the transactions in scope, after incurred CVA",
    lambda run: run.sets.scope_ead * run.sets.kept_share,
    Link("netting_sets", "exposure_value", _whole_in_scope),
    law="sa_ccr.alpha",
)
risk_weight = ROWS.amount(
    "the default-risk weight",
    lambda run: run.sets.default_risk_weight,
    _own("default_risk_weight"),
    law="default_risk.weights",
)
rwa_in_scope = risk_weight.derive(
    "the exposure value in scope × the default-risk weight", "{0}*{1}", np.multiply, value_in_scope
)
