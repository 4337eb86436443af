"""The netting sets as the credit-risk returns sort them: by approach, exposure class and risk weight."""

import numpy as np

from regcap.returns.rows import irb, weight_bands
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.weight_bands import parts
from regcap.returns.run import Run
from regcap.returns.selections import Link
from regcap.table import Floats, Labels, among, either, first_label, spread

APPROACHES = {
    "standardised": "are weighted by the standardised approach",
    "foundation": "are weighted by the foundation IRB approach",
    "advanced": "are weighted by the advanced IRB approach",
}
_CLASSES = {name: f"are with {words}" for name, words in weight_bands.CLASSES.items()}
_CLASSES |= {"default": "are in default", "high_risk": "are of particularly high risk"}
_WEIGHTS = {f"{each} per cent": each for each in (0, 2, 4, 10, 20, 30, 40, 50, 65, 70, 75, 85, 100, 135, 150, 250)}


def _approach(run: Run) -> Labels:
    """As in C 34.07, which leaves out the trades of a clearing client."""
    weighting = run.calculation.weighting
    own_lgd = spread(weighting.irb_rows, weighting.irb and weighting.irb.is_advanced, len(run.sets), False)
    advanced = own_lgd | irb.advanced.mask(run, sets.ROWS)
    return first_label([(~weighting.sets.is_irb, "standardised"), (advanced, "advanced")], "foundation")


def _standardised_class(run: Run) -> Labels:
    """As in EU CCR3, but finer (CRR Art 112). A qualifying CCP is an institution (Art 107(2))."""
    entry = run.calculation.weighting.sets.table_entry
    finer = [
        (among(run.book.counterparties.type, "qccp")[run.sets.counterparty], "institution"),
        (among(entry, "default_risk.defaulted_weight"), "default"),
        (among(entry, "default_risk.high_risk_weight"), "high_risk"),
    ]
    return either(first_label(finer), weight_bands.classes_of_sets(run))


def _factor(run: Run) -> Floats:
    """Neither a cleared trade nor a weight that the book gives takes one."""
    weights = run.calculation.weighting.sets
    return np.where(among(weights.weighted_by, "standardised", "irb"), weights.supporting_factor, 1.0)


def _weight(run: Run) -> Labels:
    per_cent = np.round(100 * parts(run).weight, 8)
    return first_label([(per_cent == each, name) for name, each in _WEIGHTS.items()], "other")


approach = sets.ROWS.classes("approach to credit risk", APPROACHES, _approach)
standardised_class = sets.ROWS.classes("standardised exposure class", _CLASSES, _standardised_class)
sme = sets.ROWS.flag(
    "are with SMEs", "are not with SMEs", lambda run: among(run.calculation.weighting.sets.exposure_class, "sme")
)
rwa_before_factors = sets.rwa.derive(
    "the RWA before supporting factors", "{0}/{1}", np.divide, sets.ROWS.amount("the supporting factor", _factor)
)

# The same amounts for the parts of a netting set, which may differ in weight.
_PARTS = weight_bands.ROWS
weight = _PARTS.classes(
    "weight in the credit-risk returns",
    {name: f"are weighted at {each}%" for name, each in _WEIGHTS.items()} | {"other": "have another weight"},
    _weight,
)
part_ead = _PARTS.amount(
    "the exposure after mitigation",
    lambda run: run.sets.ead[parts(run).set] * parts(run).share,
    Link("netting_sets", "ead", weight_bands.whole_sets),
)
part_rwa_before_factors = weight_bands.exposure_value.derive(
    "the exposure value × the weight before supporting factors",
    "{0}*{1}",
    np.multiply,
    _PARTS.amount(
        "the weight before supporting factors",
        lambda run: parts(run).weight,
        Link("netting_sets", "default_risk_weight", weight_bands.whole_sets),
    ),
)
part_rwa = part_rwa_before_factors.derive(
    "the RWA after supporting factors",
    "{0}*{1}",
    np.multiply,
    _PARTS.amount("the supporting factor", lambda run: _factor(run)[parts(run).set]),
)
