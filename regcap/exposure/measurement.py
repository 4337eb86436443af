"""Every netting set's exposure value, by the chosen method or by the rule that overrides it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.exposure import (
    internal_model,
    mark_to_market,
    original_exposure,
    sa_ccr,
    simplified_sa_ccr,
    standardised_method,
)
from regcap.exposure.special_cases import sold_options_relieved, unpaid_premium_cap, wrong_way_exposure
from regcap.exposure.tables import Workings
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Table, among, any_by, constant, either, filled, first_label, only, referenced, sum_by

FORMULAS: dict[str, Callable[[Book, RuleSet, Findings], Workings]] = {
    "mtm": mark_to_market.measure,
    "oem": original_exposure.measure,
    "sa-ccr": sa_ccr.measure,
    "simplified-sa-ccr": simplified_sa_ccr.measure,
}
_MODEL_INPUTS = {"imm": "exposure_profiles", "sm": "risk_positions"}


@dataclass(frozen=True)
class Exposure:
    """`netting_sets.basis` says what gave each exposure; `workings` has the steps of those that a formula gave."""

    netting_sets: Table
    workings: Workings


def measure(book: Book, rules: RuleSet, method: str, risk_weights: Floats, findings: Findings) -> Exposure:
    sets, size = book.netting_sets, len(book.netting_sets)
    if book.trades.credit_protection.any():
        findings.interpret("protection_exposure")
        book = book.keeping(~book.trades.credit_protection | (book.settings.protection_exposure == "included"))
    elsewhere = filled(sets.ead)
    model = _modelled(book, rules, method, risk_weights, findings)
    modelled = filled(model.ead) & ~elsewhere
    formula = method if method in FORMULAS else rules.exposure_methods[0]
    if formula != method:
        findings.warn(
            sets.take(~sets.stands_alone),
            (~modelled & (sets.live_trades > 0))[~sets.stands_alone],
            "netting_set_id",
            f"the netting set is not in {_MODEL_INPUTS[method]}, so {formula} measures it",
            f"Add its rows there if it is under {method}",
        )
        findings.warn(
            book.trades,
            (sets.stands_alone & ~modelled)[book.trades.set],
            "trade_id",
            f"the trade is not in {_MODEL_INPUTS[method]}, so {formula} measures it",
            "Add its rows there if it should be",
        )
    _refuse_unmeasured(book, modelled | elsewhere, method, findings)
    workings = FORMULAS[formula](book.keeping(~modelled[book.trades.set]) if modelled.any() else book, rules, findings)
    units = workings.units

    def total(name: str) -> Floats:
        return units[name] if len(units) == size else sum_by(units.set, units[name], size)

    by_formula = total("ead")
    jump, cap = wrong_way_exposure(book, findings), unpaid_premium_cap(book, rules, workings)
    relieved = sold_options_relieved(book, rules, workings, findings)
    findings.raise_errors()
    cases = [
        (elsewhere, "measured elsewhere"),
        (filled(jump), "wrong-way risk"),
        (modelled, method),
        (relieved, "sold options"),
        (cap < by_formula, "unpaid premiums"),
    ]
    stated = np.select([rows for rows, _ in cases], [sets.ead, jump, model.ead, 0.0, cap], np.nan)
    own = ~filled(stated)
    inner = {
        name: np.where(own, total(name), np.nan) if len(units) == size or name == "add_on" else constant(np.nan, size)
        for name in units.names
        if name not in ("set", "ead") and units[name].dtype.kind == "f"
    }

    def part(name: str, column: str) -> Floats:
        """Where the law sets the exposure outright, all of it counts as replacement cost."""
        given = np.select([elsewhere, modelled], [sets[column], model.get(name)], stated if column == "rc" else 0.0)
        return np.where(own, total(name), given)

    table = sets.assign(
        **inner
        | {name: total(name) for name in MARGIN_AMOUNTS}
        | {
            "market_value": np.where(
                sets.live_trades > 0,
                sum_by(book.trades.set, book.trades.market_value, size) if modelled.any() else total("market_value"),
                either(sets.mtm, np.where(elsewhere, np.nan, 0.0)),
            ),
            "replacement_cost": part("replacement_cost", "rc"),
            "pfe": part("pfe", "pfe"),
        },
        **{name: np.where(modelled, model[name], np.nan) for name in ("eepe", "current_exposure") if name in model},
        model_alpha=model.get("alpha", constant(np.nan, size)),
        margined=any_by(units.set, units.margined, size),
        cap_binds=any_by(units.set, units.cap_binds, size) & own if "cap_binds" in units else constant(False, size),
        basis=first_label(cases, formula),
        by_formula=own,
        method=either(only(either(sets.method, "other"), elsewhere), first_label([(modelled, method)], formula)),
        stated_ead=stated,
        stated_maturity=np.where(
            modelled & (method == "imm"), model.get("maturity"), np.where(sets.live_trades == 0, sets.maturity, np.nan)
        ),
        is_sft=among(sets.transaction_type, "sft"),
        ead=either(stated, by_formula),
    )
    return Exposure(table, workings)


def _modelled(book: Book, rules: RuleSet, method: str, risk_weights: Floats, findings: Findings) -> Table:
    if method in FORMULAS:
        return Table(ead=constant(np.nan, len(book.netting_sets)))
    if not len(book.tables[_MODEL_INPUTS[method]]):
        if filled(book.netting_sets.ead).all():
            return Table(ead=constant(np.nan, len(book.netting_sets)))
        raise refusal(
            f"--exposure {method} needs the {_MODEL_INPUTS[method]} sheet", "Add it, or choose another method"
        )
    if method == "sm":
        return standardised_method.measure(book, rules, findings)
    return internal_model.measure(book, rules, risk_weights, findings)


def _refuse_unmeasured(book: Book, measured: np.ndarray, method: str, findings: Findings) -> None:
    """A set that only a model describes would otherwise come out as zero."""
    sets = book.netting_sets
    for needed, sheet in _MODEL_INPUTS.items():
        rows = book.tables[sheet]
        described = referenced(rows.set, len(sets))
        findings.error(
            sets,
            described & ~measured & (sets.live_trades == 0),
            "netting_set_id",
            f"the netting set has {sheet} but no trades, so {method} cannot measure it",
            f"Use --exposure {needed}, or list its trades",
        )
