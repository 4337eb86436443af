"""Exposure, default-risk weights and CVA coverage, which depend on one another at an IRB bank.

An IRB weight needs each netting set's maturity, and whether it bears the CVA charge. The internal model needs the
weights, to choose between its two calibrations.
"""

from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.capital import transitional
from regcap.capital.approach import Stages
from regcap.capital.coverage import covered_sets
from regcap.capital.modelled import advanced
from regcap.capital.scope import Scope
from regcap.capital.tables import CoveredSets
from regcap.default_risk.output_floor import can_take_relief
from regcap.default_risk.rwa import with_rwa
from regcap.default_risk.tables import Weighting
from regcap.default_risk.weights import caps_maturity, rests_on_floor, risk_weights, with_irb
from regcap.exposure.maturity_floor import ask_about_floor_terms, maturity_floor
from regcap.exposure.measurement import Exposure, measure
from regcap.problems import Findings
from regcap.table import Floats, Mask, among, changed, constant, filled, ratio, sum_by


@dataclass(frozen=True)
class Weighed:
    exposure: Exposure
    remeasured: Exposure | None  # the trades in scope of the partly exempt sets
    weighting: Weighting
    sets: CoveredSets


def weigh(book: Book, scope: Scope, stages: Stages, findings: Findings) -> Weighed:
    weighting = risk_weights(book, stages.weights.rules, findings)
    findings.interpret("unrated_corporate_relief", can_take_relief(book, weighting, stages.weights.rules))
    first = weighting.sets.default_risk_weight
    if len(weighting.irb_rows) and stages.exposure.exposure == "imm":
        trial = _weighed(book, scope, stages, weighting, first, Findings(lenient=findings.lenient)).sets
        first = np.where(among(trial.measured_by, "imm"), trial.default_risk_weight, first)
    return _weighed(book, scope, stages, weighting, first, findings)


def _weighed(
    book: Book, scope: Scope, stages: Stages, weighting: Weighting, first: Floats, findings: Findings
) -> Weighed:
    """`first` are the weights that the exposure methods see."""
    exposure = measure(book, stages.exposure.rules, stages.exposure.exposure, first, findings)
    exposed = transitional.with_alpha_add_on(book, exposure.netting_sets, stages.exposure.rules, findings)
    weighted = with_rwa(exposed, book.counterparties, first, findings)
    sets, remeasured = covered_sets(book, weighted, scope, stages, findings)
    if len(weighting.irb_rows):
        rules, bears = stages.weights.rules, _bears_cva(book, sets, stages, findings)
        weighting = with_irb(weighting, book, sets, _average_maturity(book, sets), bears, rules, findings)
        findings.interpret("part_exempt_maturity", sets.partly_exempt[weighting.irb_rows])
        unasked = rests_on_floor(weighting, rules) & ~sets.in_scope & (sets.ead > 0)
        ask_about_floor_terms(book, rules, maturity_floor(book, rules), unasked, findings)
        weights = weighting.sets.default_risk_weight
        sets = changed(sets, default_risk_weight=weights, rwa=sets.exposure_value * weights)
    return Weighed(exposure, remeasured, weighting, sets)


def _average_maturity(book: Book, sets: CoveredSets) -> Floats:
    """Over all its trades, where the CVA charge averages only those in scope."""
    if not (partly := sets.partly_exempt & ~filled(sets.stated_maturity)).any():
        return sets.average_maturity
    trades = book.trades
    notional = trades.trade_notional * trades.counts
    whole = ratio(sum_by(trades.set, notional * trades.remaining, len(sets)), sum_by(trades.set, notional, len(sets)))
    return np.where(partly, whole, sets.average_maturity)


def _bears_cva(book: Book, sets: CoveredSets, stages: Stages, findings: Findings) -> Mask:
    """The sets that are wholly in a CVA charge which earns the cap on IRB maturity."""
    approach = stages.weights
    if not caps_maturity(book, approach.rules, approach.cva, findings):
        return constant(False, len(sets))
    if approach.cva == "advanced":  # not those that fall back to the standardised charge
        return advanced.charge(book, sets, approach.rules, Findings()).netting_sets.in_scope & ~sets.partly_exempt
    return sets.in_scope & ~sets.partly_exempt
