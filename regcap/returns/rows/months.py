"""One row for each month-end of the quarter: the size of the derivative business (CRR Art 273a)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.capital.eligibility import business_size
from regcap.returns.run import Run, once
from regcap.returns.selections import ResultColumn, ResultRows

_LAW = "eligibility.size_limits"


@once
def _months(run: Run) -> pd.DataFrame:
    """Indexed by the month of the quarter. One that lacks its sides or the total assets is left out."""
    months = business_size(run.book, run.rules.eligibility)
    months = months.assign(month=3 - (-12 * months["month_end_years"]).round().astype(int))
    known = (months["month"] >= 1) & (months["total_assets"] + months["long"]).notna() & (len(run.sets) > 0)
    return months[known].groupby("month").last()


def _names(run: Run) -> list[str]:
    given = len(run.book.derivative_size)
    origin = "the derivative_size sheet" if given else f"the trades at {run.book.settings.as_of}"
    return [f"Month {number}, from {origin}" for number in _months(run).index]


def _amount(words: str, read: Callable[[pd.DataFrame], pd.Series]) -> ResultColumn:
    return ROWS.amount(words, lambda run: read(_months(run)).to_numpy(dtype=float), law=_LAW)


def are_known(run: Run) -> bool:
    return len(_months(run)) > 0


def nets_within_a_side(run: Run) -> bool:
    """The size is from the trades, and is less than their absolute values add up to."""
    gross = np.abs(run.book.trades.market_value).sum()
    return not len(run.book.derivative_size) and not np.isclose(_months(run)["size"].sum(), gross)


def missing(run: Run) -> list[pd.Timestamp]:
    """The month-ends of the quarter that have no size. A book with no derivatives needs none."""
    if run.sets.is_sft.all():
        return []
    last = pd.Period(run.book.settings.as_of, "M")
    return [(last - 3 + number).end_time.normalize() for number in (1, 2, 3) if number not in _months(run).index]


ROWS = ResultRows("month-ends", _names)
month = ROWS.classes(
    "month", {n: f"end month {n} of the quarter" for n in (1, 2, 3)}, lambda run: _months(run).index.to_numpy()
)
long = _amount("the long positions", lambda months: months["long"])
short = _amount("the short positions", lambda months: months["short"])
gross = long.derive("the long and short positions", "{0}+{1}", np.add, short)
long_hedges = _amount("the internal hedges, as a deduction", lambda months: -months["internal_hedges"])
short_hedges = _amount("the short internal hedges, which are nil", lambda months: 0 * months["internal_hedges"])
net_long = long.derive(
    "the long positions less internal hedges", "{0}+{1}", lambda long, less: long + np.nan_to_num(less), long_hedges
)
size = gross.derive(
    "the positions less internal hedges", "{0}+{1}", lambda gross, less: gross + np.nan_to_num(less), long_hedges
)
total_assets = _amount("the total assets", lambda months: months["total_assets"])
