"""The change since the previous run in the RWA under the internal model method, without central counterparties."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.table import Floats

MODELLED = sets.approach("imm") & sets.present & ~sets.with_ccp
STATED = ("imm_flow_model", "imm_flow_policy", "imm_flow_acquisitions", "imm_flow_fx", "imm_flow_other")


def opening_facts(returns: pd.DataFrame, netting_sets: pd.DataFrame) -> dict[str, Any]:
    """What the next period's statement takes from a run's filed tables. Nothing, if it filed no C 34.02."""
    cells = returns[returns["table"].str.startswith("C_34.02")]
    if not len(cells):
        return {}
    cell = cells[(cells["sheet"] == "0002") & (cells["row"] == "0040") & (cells["column"] == "0200")]
    modelled = netting_sets[netting_sets["method"] == "imm"]
    weights = dict(zip(modelled["netting_set_id"].astype(str), modelled["default_risk_weight"].tolist(), strict=True))
    return {"imm_rwa": float(cell["value"].astype(float).sum()), "imm_weights": weights}


def _previous(run: Run) -> Mapping[str, Any]:
    return run.previous if "imm_rwa" in run.previous else {}


def opening(run: Run) -> float | None:
    found: float | None = _previous(run).get("imm_rwa", run.book.settings.imm_opening_rwa)
    return found


@once
def applies(run: Run) -> bool:
    return MODELLED.finds_any(run) or bool(opening(run))


def months(run: Run) -> int:
    """Since the opening figure. One that is stated is last quarter's."""
    if not _previous(run):
        return 3
    return round((run.book.settings.as_of - date.fromisoformat(run.previous["as_of"])).days / 30.44)


def has_no_movements(run: Run) -> bool:
    return applies(run) and all(name not in run.book.settings.given for name in STATED)


def stated(run: Run, name: str) -> float | None:
    """Once the bank states one movement, those that it leaves blank are zero."""
    return None if has_no_movements(run) else float(run.book.settings.given.get(name, 0.0))


def _weight_effect(run: Run) -> Floats | None:
    if not _previous(run):
        return None
    before = pd.Series(run.sets.id).map(run.previous["imm_weights"]).to_numpy(dtype=float)
    return np.asarray(np.nan_to_num(run.sets.exposure_value * (run.sets.default_risk_weight - before)))


weight_effect = sets.ROWS.amount("the exposure value × the change in its weight since the previous run", _weight_effect)
