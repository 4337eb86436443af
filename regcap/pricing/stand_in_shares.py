"""How much of each figure rests on stand-ins: the exposure that would go if their trades were taken out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regcap.pricing.adjustments.weights import PROFILE_OF
from regcap.pricing.preparation import Prepared
from regcap.pricing.scenarios import Simulated
from regcap.pricing.tables import OnStandIns, PricedSets
from regcap.table import Table, ratio, sum_by

_OF_EXPOSURE = ("epe", "ead", "peak_pfe", "peak_es")
_FIGURES = (*PROFILE_OF, *_OF_EXPOSURE)


def on_stand_ins(prepared: Prepared, today: Simulated, figures: Table) -> OnStandIns:
    rows, place = np.unique(prepared.trades.set, return_inverse=True)
    shares = {name: by_credit[0] for name, by_credit in today.stand_in_shares.items()}
    shares |= {name: np.zeros(len(rows)) for name in _OF_EXPOSURE}
    for batch, measures in zip(prepared.batches, today.measures, strict=True):
        for name in _OF_EXPOSURE if len(batch.contracts.stand_ins) else ():
            shares[name][np.searchsorted(rows, batch.sets)] = measures[f"{name}_share"][0]
    return OnStandIns(
        stand_ins=sum_by(place, prepared.trades.stands_in, len(rows)).astype(int),
        **{f"stand_in_{name}": share * figures.column(name) for name, share in shares.items()},
    )


def total_shares(sets: PricedSets) -> dict[str, float]:
    return _shares(sets.frame(*_FIGURES, *(f"stand_in_{name}" for name in _FIGURES)).sum(min_count=1), _FIGURES)


def under_stress(simulated: Simulated, credit: int) -> dict[str, float]:
    """The columns of `Stresses` that are about stand-ins, for one of a scenario's credit curves."""
    figures = {name: simulated.adjustments[name][credit].mean(axis=-1) for name in PROFILE_OF}
    parts = {f"stand_in_{name}": simulated.stand_in_shares[name][credit] * each for name, each in figures.items()}
    sums = pd.DataFrame(figures | parts).sum(min_count=1)
    shares = {f"stand_in_{name}_share": share for name, share in _shares(sums, ("cva", "dva")).items()}
    return {name: float(sums[name]) for name in ("stand_in_cva", "stand_in_dva")} | shares


def _shares(sums: "pd.Series[float]", names: Sequence[str]) -> dict[str, float]:
    """Blank where the figure is. That of bcva is of its two terms added together."""
    both = [sums[f"{prefix}bilateral_cva"] + sums[f"{prefix}bilateral_dva"] for prefix in ("stand_in_", "")]
    return {name: float(ratio(sums[f"stand_in_{name}"], sums[name])) for name in names} | {"bcva": float(ratio(*both))}
