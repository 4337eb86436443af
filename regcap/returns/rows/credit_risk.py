"""The netting sets as the credit-risk returns sort them: by approach, exposure class and risk weight."""

import numpy as np

from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.table import Floats, Labels, among, either, first_label, only, relabel, spread

APPROACHES = {
    "standardised": "are weighted by the standardised approach",
    "foundation": "are weighted by the foundation IRB approach",
    "advanced": "are weighted by the advanced IRB approach",
    "given": "have an IRB weight that the book gives",
}
CLASSES = {
    "sovereign": "are with central governments or central banks",
    "local_government": "are with regional governments or local authorities",
    "public_sector": "are with public sector entities",
    "multilateral": "are with multilateral development banks or international organisations",
    "institution": "are with institutions",
    "corporate": "are with corporates",
    "retail": "are retail",
    "default": "are in default",
    "high_risk": "are of particularly high risk",
}
WEIGHTS = (0, 2, 4, 10, 20, 30, 40, 50, 65, 70, 75, 85, 100, 135, 150, 250)  # in per cent
_WEIGHT_WORDS = {f"{weight} per cent": f"are weighted {weight}%" for weight in WEIGHTS}
_NAMES = {
    **dict.fromkeys(["listed_multilateral", "development_bank"], "multilateral"),
    **dict.fromkeys(["sme", "financial"], "corporate"),
    "bank": "institution",
}


def _approach(run: Run) -> Labels:
    weighting = run.calculation.weighting
    own_lgd = spread(weighting.irb_rows, weighting.irb and weighting.irb.is_advanced, len(run.sets), False)
    given = among(weighting.sets.weighted_by, "given")
    return first_label(
        [(~weighting.sets.is_irb, "standardised"), (given, "given"), (own_lgd, "advanced")], "foundation"
    )


def _standardised_class(run: Run) -> Labels:
    """Of each counterparty (CRR Art 112). A public body that is weighted as its government keeps its own class, and a
    qualifying CCP is an institution (Art 107(2))."""
    parties = run.calculation.weighting.obligors
    risky = parties.high_risk & (parties.high_risk.any() and run.rules.default_risk.has_high_risk_class)
    special = [
        (among(parties.type, "qccp"), "institution"),
        (risky, "high_risk"),
        (parties.in_default, "default"),
        (among(parties.special_class, "retail"), "retail"),
    ]
    is_public = among(parties.type, "local_government", "public_sector") & ~among(parties.treated_as, "corporate")
    return either(first_label(special), either(only(parties.type, is_public), relabel(parties.exposure_class, _NAMES)))


def _irb_class(run: Run) -> Labels:
    """Of each counterparty (CRR Art 147)."""
    parties = run.calculation.weighting.obligors
    is_body = among(parties.irb_class, "public_body")
    local = is_body & among(either(parties.treated_as, parties.type), "local_government")
    return either(
        first_label([(local, "local_government"), (is_body, "public_sector")]), relabel(parties.irb_class, _NAMES)
    )


def _class(run: Run) -> Labels:
    party, is_irb = run.sets.counterparty, run.calculation.weighting.sets.is_irb
    return either(only(_irb_class(run)[party], is_irb), _standardised_class(run)[party])


def _factor(run: Run) -> Floats:
    """Neither a cleared trade nor a weight that the book gives takes one."""
    weights = run.calculation.weighting.sets
    return np.where(among(weights.weighted_by, "standardised", "irb"), weights.supporting_factor, 1.0)


def _weight(run: Run) -> Labels:
    percent = np.round(100 * run.sets.default_risk_weight / _factor(run), 6)
    return first_label(
        [(percent == weight, name) for weight, name in zip(WEIGHTS, _WEIGHT_WORDS, strict=True)], "other"
    )


approach = sets.ROWS.classes("approach to credit risk", APPROACHES, _approach)
exposure_class = sets.ROWS.classes("class in the credit-risk returns", CLASSES, _class)
weight = sets.ROWS.classes(
    "weight before supporting factors", _WEIGHT_WORDS | {"other": "have another weight"}, _weight
)
sme = sets.ROWS.flag(
    "are with SMEs", "are not with SMEs", lambda run: among(run.calculation.weighting.sets.exposure_class, "sme")
)
rwa_before_factors = sets.rwa.derive(
    "the RWA before supporting factors", "{0}/{1}", np.divide, sets.ROWS.amount("the supporting factor", _factor)
)
