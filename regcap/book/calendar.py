"""Dates to years."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from regcap.table import Dates, Floats, Table, either, filled

DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def years_between(start: Dates | np.datetime64, end: Dates, day_count: str) -> Floats:
    """Whole anniversaries plus the elapsed share of the next year, so a fifth anniversary is exactly 5."""
    if day_count == "act_365":
        return np.asarray((end - start).astype(float) / 365)
    whole = end.astype("M8[Y]").astype(int) - start.astype("M8[Y]").astype(int)
    whole = whole - (months_later(start, 12 * whole) > end)
    last, following = months_later(start, 12 * whole), months_later(start, 12 * (whole + 1))
    return np.asarray(whole + (end - last) / (following - last))


def months_later(start: Dates | np.datetime64, months: NDArray[np.integer]) -> Dates:
    """The same day of the month, or that month's last: 29 February has its anniversary on the 28th."""
    month = start.astype("M8[M]")
    later = month + np.asarray(months).astype("m8[M]")
    return np.asarray(np.minimum(later + (start - month), (later + _MONTH).astype("M8[D]") - DAY))


def years_to(table: Table, column: str, as_of: date, day_count: str) -> Floats:
    """Years from the reporting date to each date or tenor; NaN where blank."""
    days, tenors = table.column(column), table.column(f"{column}_tenor")
    given = filled(days)
    if not given.any():
        return np.asarray(tenors)
    # Millions of trades share a few thousand days, so work out each day once.
    known = days if given.all() else days[given]
    first, last = known.view(np.int64).min(), known.view(np.int64).max()
    every_day = np.arange(first, last + 1).view(days.dtype)
    calendar = np.append(years_between(np.datetime64(as_of), every_day, day_count), np.nan)
    places = days.view(np.int64) - first
    places[~given] = -1
    return np.asarray(either(tenors, calendar[places]) if filled(tenors).any() else calendar[places])
