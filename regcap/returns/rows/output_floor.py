"""Each netting set with no model, for the output floor. A bank that has no model repeats its own figures."""

from collections.abc import Callable

import numpy as np

from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.returns.selections import Link, ResultColumn
from regcap.table import Floats, Mask, constant


def applies(run: Run) -> bool:
    return "final_share" in run.rules.output_floor


def still_modelled(run: Run) -> Mask:
    found = run.calculation.without_models if applies(run) else None
    return constant(False, len(run.sets)) if found is None else found.still_modelled


def _amount(words: str, step: str, otherwise: Callable[[Run], Floats], law: str, unmodelled: str = "") -> ResultColumn:
    def read(run: Run) -> Floats | None:
        if not applies(run):
            return None
        found = run.calculation.without_models
        return otherwise(run) if found is None else np.where(found.still_modelled, np.nan, found.column(step))

    def owners(run: Run, with_models: bool) -> np.ndarray:
        return np.where((run.calculation.without_models is not None) == with_models, np.arange(len(run.sets)), -1)

    links = [
        Link("netting_sets", step, lambda run: owners(run, with_models=True)),
        Link("netting_sets", unmodelled, lambda run: owners(run, with_models=False)),
    ]
    return sets.ROWS.amount(words, read, *links, law=law)


exposure_value = _amount(
    "the exposure value with no model",
    "standardised_exposure",
    lambda run: run.sets.exposure_value,
    "output_floor.alpha",
    "exposure_value",
)
rwa = _amount(
    "the exposure value with no model × the standardised weight",
    "standardised_rwa",
    lambda run: run.sets.rwa,
    "output_floor.final_share",
    "rwa",
)
alpha_relief = _amount(
    "the standardised RWA at the full alpha, less that at the transitional one",
    "alpha_relief",
    lambda run: np.zeros(len(run.sets)),
    "output_floor.alpha",
)
