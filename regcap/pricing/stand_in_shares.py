"""How much of each figure rests on stand-ins: the exposure that would go if their trades were taken out."""

import numpy as np

from regcap.pricing.adjustments.weights import PROFILE_OF, credit_weights, time_weights
from regcap.pricing.preparation import Prepared
from regcap.pricing.scenarios import Simulated
from regcap.pricing.tables import OnStandIns, PricedSets, SetEstimates
from regcap.table import Floats, ratio, sum_by

FIGURES = ("cva", "dva", "bilateral_cva", "bilateral_dva", "epe", "ead")


def on_stand_ins(prepared: Prepared, today: Simulated, found: SetEstimates, ead: Floats) -> OnStandIns:
    rows, place = np.unique(prepared.trades.set, return_inverse=True)
    shares = {name: np.zeros(len(rows)) for name in FIGURES}
    for batch, measures in zip(prepared.batches, today.measures, strict=True):
        if len(batch.contracts.stand_ins):
            by_time = time_weights(batch.dates, batch.lives, prepared.home.rates.discount(batch.dates))
            weights = credit_weights(prepared.credit, batch.names, batch.dates)
            weights |= {"epe": by_time["average"], "ead": by_time["first_year"]}
            for name, share in shares.items():
                profile = PROFILE_OF.get(name, "ee")
                part, whole = (
                    (weights[name] * measures[each][0]).sum(axis=1) for each in (f"stand_in_{profile}", profile)
                )
                share[np.searchsorted(rows, batch.sets)] = np.clip(ratio(part, whole), 0, 1).round(12)
    return OnStandIns(
        stand_ins=sum_by(place, prepared.trades.stands_in, len(rows)).astype(int),
        **{f"stand_in_{name}": shares[name] * (ead if name == "ead" else found.column(name)) for name in FIGURES},
    )


def total_shares(sets: PricedSets) -> dict[str, float]:
    """Blank where the figure is. That of bcva is of its two terms added together."""
    sums = sets.frame(*FIGURES, *(f"stand_in_{name}" for name in FIGURES)).sum(min_count=1)
    for prefix in ("", "stand_in_"):
        sums[f"{prefix}bcva"] = sums[f"{prefix}bilateral_cva"] + sums[f"{prefix}bilateral_dva"]
    return {name: float(ratio(sums[f"stand_in_{name}"], sums[name])) for name in (*FIGURES, "bcva")}
