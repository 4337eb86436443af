"""Our exposure values against the bank's existing ones."""

import numpy as np
import pandas as pd

from regcap.analysis.frames import netting_set_frame
from regcap.engine import Calculation
from regcap.problems import refusal
from regcap.table import filled, ratio


def differences(calculation: Calculation, absolute: float, relative: float) -> pd.DataFrame:
    """Largest first. A netting set agrees if it is within either tolerance."""
    expected = calculation.sets.expected_ead
    if not filled(expected).any():
        raise refusal(
            "no netting set has an expected_ead", "Add that column, with your existing figures", "netting_sets"
        )
    frame = netting_set_frame(calculation)[["netting_set_id", "counterparty_id", "replacement_cost", "pfe", "ead"]]
    difference = frame["ead"].to_numpy() - expected
    agrees = np.abs(difference) <= np.maximum(absolute, relative * expected)
    status = np.select([~filled(expected), agrees], ["not compared", "agrees"], "differs")
    frame = frame.assign(
        expected_ead=expected, difference=difference, relative=ratio(difference, expected, np.nan), status=status
    )
    return frame.sort_values("difference", key=np.abs, ascending=False, kind="stable", ignore_index=True)
