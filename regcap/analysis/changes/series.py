"""A series of runs, from their summaries alone."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.record import TOTALS, Record
from regcap.problems import refusal

_FACTS = ["as_of", "rules", "exposure_method", "cva_method", "pro_forma"]


def trend_figures(runs: Sequence[Record]) -> pd.DataFrame:
    """A row for each run, with the `change` in total RWA since the one before."""
    if not runs:
        raise refusal("there is no run", "Name the run folders, the earliest first")
    if len(currencies := dict.fromkeys(each.summary["currency"] for each in runs)) > 1:
        message = f"the runs are in different reporting currencies ({', '.join(currencies)})"
        raise refusal(message, "Name runs in one currency")
    for one, other in combinations(runs, 2):
        reporter_doubts(one.summary, other.summary)
    figures = pd.DataFrame([{name: each.summary[name] for name in (*_FACTS, *TOTALS)} for each in runs])
    return figures.assign(change=figures["total_rwa"].diff())
