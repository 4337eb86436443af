"""Every netting set's exposure value, by the chosen method or by the rule that overrides it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.book.tables import NettingSets, Trades
from regcap.exposure import cleared, internal_model, mark_to_market, original_exposure, standardised_method
from regcap.exposure.financing import comprehensive
from regcap.exposure.financing.tables import FinancingResult
from regcap.exposure.measured import Breakdown, ClearingTerms, MeasuredSets, ModelTerms, Outcome
from regcap.exposure.results import MethodResult, SaCcrResult
from regcap.exposure.sa_ccr import full, simplified
from regcap.exposure.special_cases import sold_options_relieved, unpaid_premium_cap, wrong_way_exposure
from regcap.exposure.tables.sa_ccr import SaCcrUnits
from regcap.exposure.tables.units import ExposedUnits, ImmExposure, ModelledExposure, SmExposure
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Mask,
    among,
    any_by,
    changed,
    constant,
    either,
    filled,
    first_label,
    only,
    referenced,
    sum_by,
)

FORMULAS: dict[str, Callable[[Book, RuleSet, Findings], MethodResult]] = {
    "mtm": mark_to_market.measure,
    "oem": original_exposure.measure,
    "sa-ccr": full.measure,
    "simplified-sa-ccr": simplified.measure,
}
COMPREHENSIVE = "comprehensive"
_MODEL_SHEETS = {"imm": "exposure_profiles", "sm": "risk_positions"}
_OF_SOME_METHODS = [name for name, column in Breakdown.declared.items() if column.optional]


@dataclass(frozen=True)
class Exposure:
    """`netting_sets.measured_by` says what gave each exposure; `result` has the steps of those that a formula gave."""

    netting_sets: MeasuredSets
    result: MethodResult
    financing: FinancingResult | None  # if the book lists any


@dataclass(frozen=True)
class Override:
    """An exposure that stands in place of the formula's."""

    name: str
    sets: Mask
    ead: Floats | float


def measure(book: Book, rules: RuleSet, method: str, risk_weights: Floats, findings: Findings) -> Exposure:
    book, sets = _without_credit_protection(book, findings), book.netting_sets
    model = _by_model(book, rules, method, risk_weights, findings)
    modelled = filled(model.ead) & ~filled(sets.ead)
    formula = method if method in FORMULAS else rules.exposure_methods[0]
    if formula != method:
        _ask_if_unmodelled(sets, book.trades, modelled, method, formula, findings)
    _refuse_unmeasured(book, modelled | filled(sets.ead) | sets.has_financing, method, findings)
    result = FORMULAS[formula](book.keeping(~modelled[book.trades.set]) if modelled.any() else book, rules, findings)
    overrides = _overrides(book, result, Override(method, modelled, model.ead), rules, findings)
    financing, financed = None, sets.has_financing & ~modelled & ~sets.client_bears_ccp_loss
    if financed.any():
        financing = comprehensive.measure(book, rules, risk_weights, findings)
        overrides.insert(0, Override(COMPREHENSIVE, financed, financing.sets.ead))
    findings.raise_errors()

    units = result.units
    outcome = _outcome(sets, units, overrides, modelled, method, formula)
    value = _market_value(sets, book.trades, units, modelled)
    parts = _breakdown(sets, units, outcome, model, modelled, value)
    held = sets.with_columns({name: _by_set(units, units.column(name), sets) for name in MARGIN_AMOUNTS})
    terms = _clearing_terms(book, result, outcome, model, rules, findings)
    outcome = changed(outcome, ead=cleared.trade_exposure(outcome.ead, terms))
    return Exposure(
        MeasuredSets.joined(held, outcome, terms, parts, _model_terms(sets, model, modelled)), result, financing
    )


def _without_credit_protection(book: Book, findings: Findings) -> Book:
    """Protection that is recognised as a hedge has no exposure, unless the bank includes it all (CRR Art 273)."""
    if not book.trades.credit_protection.any():
        return book
    findings.interpret("protection_exposure")
    return book.keeping(~book.trades.credit_protection | (book.settings.protection_exposure == "included"))


def _by_model(book: Book, rules: RuleSet, method: str, risk_weights: Floats, findings: Findings) -> ModelledExposure:
    if method == "imm" and len(book.exposure_profiles):
        return internal_model.measure(book, rules, risk_weights, findings)
    if method == "sm" and len(book.risk_positions):
        return standardised_method.measure(book, rules, findings)
    if method not in FORMULAS and not (filled(book.netting_sets.ead) | book.netting_sets.has_financing).all():
        message = f"--exposure {method} needs the {_MODEL_SHEETS[method]} sheet"
        raise refusal(message, "Add it, or choose another method")
    return ModelledExposure(ead=constant(np.nan, len(book.netting_sets)))


def _overrides(book: Book, result: MethodResult, model: Override, rules: RuleSet, findings: Findings) -> list[Override]:
    """In order of precedence."""
    sets, trades, groups = book.netting_sets, book.trades, book.margin_groups
    jump = wrong_way_exposure(trades, sets, findings)
    found = [
        Override("client bears the CCP's loss", sets.client_bears_ccp_loss, 0.0),
        Override("measured elsewhere", filled(sets.ead), sets.ead),
        Override("wrong-way risk", filled(jump), jump),
        model,
    ]
    relieved, cap = constant(False, len(sets)), constant(np.nan, len(sets))
    if isinstance(result, SaCcrResult):
        cap = unpaid_premium_cap(trades, sets, groups, rules.sa_ccr)
        relieved = sold_options_relieved(trades, sets, groups, result.units, rules.sa_ccr, findings)
    capped = cap < _by_set(result.units, result.units.ead, sets)
    return [*found, Override("sold options", relieved, 0.0), Override("unpaid premiums", capped, cap)]


def _outcome(
    sets: NettingSets, units: ExposedUnits, overrides: list[Override], modelled: Mask, method: str, formula: str
) -> Outcome:
    stated = np.select([each.sets for each in overrides], [each.ead for each in overrides], np.nan)
    stated_method = only(either(sets.method, "other"), filled(sets.ead))
    return Outcome(
        ead=either(stated, _by_set(units, units.ead, sets)),
        method=either(stated_method, first_label([(modelled, method), (sets.has_financing, COMPREHENSIVE)], formula)),
        measured_by=first_label([(each.sets, each.name) for each in overrides], formula),
        by_formula=~filled(stated),
        stated_ead=stated,
        is_sft=among(sets.transaction_type, "sft"),
        by_haircuts=sets.has_financing & ~modelled & ~sets.client_bears_ccp_loss,
    )


def _clearing_terms(
    book: Book, result: MethodResult, outcome: Outcome, model: ModelledExposure, rules: RuleSet, findings: Findings
) -> ClearingTerms:
    """An exposure that is given outright stays as it is."""
    own, by_model = outcome.by_formula, among(outcome.measured_by, "imm")
    alpha = np.where(by_model, model.alpha if isinstance(model, ImmExposure) else np.nan, np.nan)
    return ClearingTerms(
        client_scalar=cleared.client_scalar(book, own | among(outcome.measured_by, "sm"), rules, findings),
        posted_margin=cleared.posted_margin(book, result, own, alpha, findings),
    )


def _breakdown(
    sets: NettingSets, units: ExposedUnits, outcome: Outcome, model: ModelledExposure, modelled: Mask, value: Floats
) -> Breakdown:
    """Where the law sets the exposure outright, all of it counts as replacement cost."""
    own, size = outcome.by_formula, len(sets)
    model_cost, model_pfe = (model.replacement_cost, model.pfe) if isinstance(model, SmExposure) else (np.nan, np.nan)

    def unless_split(values: Floats) -> Floats:
        return np.where(own, values, np.nan) if len(units) == size else constant(np.nan, size)

    def part(of_units: Floats, stated: Floats, of_model: Floats | float, outright: Floats | float) -> Floats:
        given = np.select([filled(sets.ead) | outcome.by_haircuts, modelled], [stated, of_model], outright)
        return np.where(own, _by_set(units, of_units, sets), given)

    found = Breakdown(
        margined=any_by(units.set, units.margined, size),
        market_value=value,
        collateral=unless_split(units.collateral),
        nica=unless_split(units.nica),
        threshold=unless_split(units.threshold),
        mta=unless_split(units.mta),
        replacement_cost=part(units.replacement_cost, sets.rc, model_cost, outcome.stated_ead),
        add_on=np.where(own, _by_set(units, units.add_on, sets), np.nan),
        pfe=part(units.pfe, sets.pfe, model_pfe, 0.0),
        cap_binds=own & (isinstance(units, SaCcrUnits) and any_by(units.set, units.cap_binds, size)),
    )
    return found.with_columns({name: unless_split(units.column(name)) for name in _OF_SOME_METHODS if name in units})


def _market_value(sets: NettingSets, trades: Trades, units: ExposedUnits, modelled: Mask) -> Floats:
    """The units leave out the trades of a modelled set. A set with no trades may state its value."""
    if modelled.any():
        of_trades = sum_by(trades.set, trades.market_value, len(sets))
    else:
        of_trades = _by_set(units, units.market_value, sets)
    return np.where(sets.live_trades > 0, of_trades, either(sets.mtm, np.where(filled(sets.ead), np.nan, 0.0)))


def _model_terms(sets: NettingSets, model: ModelledExposure, modelled: Mask) -> ModelTerms:
    stated = np.where(sets.live_trades == 0, sets.maturity, np.nan)
    if not isinstance(model, ImmExposure):
        return ModelTerms(stated_maturity=stated, model_alpha=constant(np.nan, len(sets)))
    return ModelTerms(
        stated_maturity=np.where(modelled, model.maturity, stated),
        model_alpha=model.alpha,
        eepe=np.where(modelled, model.eepe, np.nan),
        stressed_eepe=np.where(modelled, model.stressed_eepe, np.nan),
        current_exposure=np.where(modelled, model.current_exposure, np.nan),
    )


def _by_set(units: ExposedUnits, values: Floats, sets: NettingSets) -> Floats:
    return values if len(units) == len(sets) else sum_by(units.set, values, len(sets))


def _ask_if_unmodelled(
    sets: NettingSets, trades: Trades, modelled: Mask, method: str, formula: str, findings: Findings
) -> None:
    missing = f"is not in {_MODEL_SHEETS[method]}, so {formula} measures it"
    netted, alone = (~modelled & (sets.live_trades > 0))[~sets.stands_alone], sets.stands_alone & ~modelled
    remedy = f"Add its rows there if it is under {method}"
    findings.ask_rows(
        "unmodelled_set", sets.take(~sets.stands_alone), netted, "netting_set_id", f"the netting set {missing}", remedy
    )
    findings.ask_rows(
        "unmodelled_trade",
        trades,
        alone[trades.set],
        "trade_id",
        f"the trade {missing}",
        "Add its rows there if it should be",
    )


def _refuse_unmeasured(book: Book, measured: Mask, method: str, findings: Findings) -> None:
    """A set that only a model describes would otherwise come out as zero."""
    sets = book.netting_sets
    for needed, described in (("imm", book.exposure_profiles.set), ("sm", book.risk_positions.set)):
        findings.error(
            sets,
            referenced(described, len(sets)) & ~measured & (sets.live_trades == 0),
            "netting_set_id",
            f"the netting set has {_MODEL_SHEETS[needed]} but no trades, so {method} cannot measure it",
            f"Use --exposure {needed}, or list its trades",
        )
