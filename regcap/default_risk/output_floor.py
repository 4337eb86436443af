"""Default-risk RWA with no IRB weight and no exposure model, which the output floor needs (CRR Art 92(5), 465)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.default_risk.rwa import share_after_incurred_cva
from regcap.default_risk.tables import Weighting, WithoutModels
from regcap.exposure.measured import WeightedSets
from regcap.exposure.measurement import measure
from regcap.problems import Findings, InputError
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, changed, either, filled


def uses_models(sets: WeightedSets, weighting: Weighting, rules: RuleSet) -> bool:
    return bool(weighting.sets.is_irb.any() or ("final_share" in rules.output_floor and _is_modelled(sets).any()))


def without_models(book: Book, sets: WeightedSets, weighting: Weighting, rules: RuleSet) -> WithoutModels:
    stated = np.where(_is_modelled(sets), sets.ead_without_model, np.nan)
    by_formula = either(formula_exposure(book, sets, weighting, rules), stated)
    value = _exposure_value(book, sets, by_formula * np.where(sets.is_sft, 1, transitional_alpha(book, rules)))
    relieved = can_take_relief(book, weighting, rules) & (book.settings.unrated_corporate_relief == "taken")
    weight = weighting.sets.standardised_weight
    if relieved.any():
        weight = np.where(relieved, rules.output_floor.corporate_weight * weighting.sets.supporting_factor, weight)
    return WithoutModels(
        remeasured=filled(by_formula),
        still_modelled=_is_modelled(sets) & ~filled(by_formula),
        takes_relief=relieved,
        standardised_exposure=value,
        standardised_weight=weight,
        standardised_rwa=value * weight,
        alpha_relief=(_exposure_value(book, sets, by_formula) - value) * weight,
    )


def _exposure_value(book: Book, sets: WeightedSets, by_formula: Floats) -> Floats:
    ead = either(by_formula + (sets.ead - sets.measured_ead), sets.ead)
    return np.asarray(ead * share_after_incurred_cva(changed(sets, ead=ead), book.counterparties))


def formula_exposure(book: Book, sets: WeightedSets, weighting: Weighting, rules: RuleSet) -> Floats:
    """Of each set under the internal model, from its trades, at the full alpha. Blank if the formula refuses them."""
    if (rows := among(sets.measured_by, "imm") & ((sets.live_trades > 0) | sets.has_financing)).any():
        no_profiles = {**book.tables, "exposure_profiles": book.exposure_profiles.take(np.arange(0))}
        unmodelled, weights = replace(book, tables=no_profiles), weighting.sets.standardised_weight
        with suppress(InputError):
            again = measure(
                unmodelled.keeping(rows[book.trades.set]), rules, rules.exposure_methods[0], weights, Findings()
            )
            return np.where(rows, again.netting_sets.ead, np.nan)
    return np.full(len(sets), np.nan)


def transitional_alpha(book: Book, rules: RuleSet) -> float:
    """As a share of SA-CCR's own. For a time, the sets under the internal model take a lower one (CRR Art 465(4))."""
    law = rules.output_floor
    return law.alpha / rules.sa_ccr.alpha if "alpha" in law and book.settings.as_of <= law.alpha_end else 1.0


def can_take_relief(book: Book, weighting: Weighting, rules: RuleSet) -> Mask:
    """An unrated corporate with a low PD (CRR Art 465(3))."""
    law, obligors, sets = rules.output_floor, weighting.obligors, weighting.sets
    if not sets.is_irb.any() or "corporate_weight" not in law or book.settings.as_of > law.corporate_end:
        return np.zeros(len(sets), dtype=bool)
    unrated = among(obligors.exposure_class, "corporate", "sme") & (obligors.step == 0)
    sound = unrated & (obligors.pd <= law.corporate_pd) & ~filled(obligors.special_class)
    return np.asarray(sound[book.netting_sets.counterparty] & sets.is_irb & ~filled(sets.cleared_weight))


def _is_modelled(sets: WeightedSets) -> Mask:
    return np.asarray(among(sets.method, "imm", "var") & among(sets.measured_by, "imm", "measured elsewhere"))
