"""Our exposure values against the bank's existing ones."""

import numpy as np
import pandas as pd

from regcap.analysis.record import Record
from regcap.problems import refusal
from regcap.table import filled, ratio


def differences(record: Record, absolute: float, relative: float) -> pd.DataFrame:
    """Largest first. A netting set agrees if it is within either tolerance."""
    if not record.calculation:
        raise refusal(
            f"the run's expected_ead cannot be read: {record.obstacle.rstrip('.')}",
            "Its own figures are in tables/netting_sets.parquet",
        )
    columns = ["netting_set_id", "counterparty_id", "replacement_cost", "pfe", "ead"]
    frame, sets = record.table("netting_sets")[columns], record.calculation.sets
    expected = sets.expected_ead
    if record.is_restated:  # its rows may be others
        expected = frame["netting_set_id"].map(pd.Series(expected).groupby(np.asarray(sets.id)).first()).to_numpy(float)
    if not filled(expected).any():
        raise refusal(
            "no netting set has an expected_ead", "Add that column, with your existing figures", "netting_sets"
        )
    difference = frame["ead"].to_numpy() - expected
    agrees = np.abs(difference) <= np.maximum(absolute, relative * expected)
    status = np.select([~filled(expected), agrees], ["not compared", "agrees"], "differs")
    frame = frame.assign(
        expected_ead=expected, difference=difference, relative=ratio(difference, expected, np.nan), status=status
    )
    return frame.sort_values("difference", key=np.abs, ascending=False, kind="stable", ignore_index=True)
