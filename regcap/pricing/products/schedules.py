"""Payment schedules of swaps."""

import numpy as np

from regcap.book.calendar import months_later, years_between
from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.book.vocabulary import fold, spellings
from regcap.inputs.parsing.numbers import tenor_years
from regcap.pricing.products.tables import Periods
from regcap.problems import Findings
from regcap.table import Floats, Ints, filled, lookup

_PERIODS = (1, 2, 3, 4, 6, 12)  # months
_WORDS = spellings(
    {"12": "annual,annually,yearly,a", "6": "semiannual,semiannually,s", "3": "quarterly,q", "1": "monthly,m"}
)


def snapped(times: Floats) -> Floats:
    """Two routes to one date must give one float."""
    return np.round(times, 9)


def _months(word: str) -> float:
    try:
        months = 12 / float(word)
    except (ValueError, ZeroDivisionError):
        months = float(_WORDS[fold(word)]) if word[0].isalpha() and fold(word) in _WORDS else 12 * tenor_years(word)
    return round(months, 6) if round(months, 6) in _PERIODS else np.nan


def period_months(swaps: Trades, findings: Findings) -> Ints:
    """A blank frequency is annual."""
    months = lookup(swaps.frequency, {word: _months(word) for word in swaps.frequency.categories}, 12.0)
    findings.error(
        swaps,
        np.isnan(months),
        "frequency",
        "frequency is not understood",
        "Enter payments a year (1, 2, 3, 4, 6 or 12), or a period such as 6M",
    )
    return np.asarray(np.nan_to_num(months, nan=12).astype(int))


def periods(swaps: Trades, start: Floats, months: Ints, settings: Settings) -> Periods:
    """The periods still to be paid, in order, rolled back from each swap's end. `start` is -inf if it is unknown.

    A whole period accrues its months over twelve, and a short first one its share of that.
    """
    count = np.ceil(swaps.end * 12 / months).astype(int) + 1
    swap = np.repeat(np.arange(len(swaps)), count)
    back = (np.repeat(np.cumsum(count), count) - 1 - np.arange(len(swap))) * months[swap]
    last_day = np.where(filled(swaps.end_date_years), swaps.end_date, swaps.maturity_date)[swap]
    dated = filled(last_day)

    def rolled(by: Ints) -> Floats:
        times = swaps.end[swap] - by / 12
        days = months_later(last_day[dated], -by[dated])
        times[dated] = years_between(np.datetime64(settings.as_of), days, settings.day_count)
        return snapped(times)

    pay, whole = rolled(back), rolled(back + months[swap])
    opens = np.maximum(whole, snapped(start)[swap])
    accrual = months[swap] / 12 * (pay - opens) / (pay - whole)
    return Periods(swap=swap, start=opens, pay=pay, accrual=accrual).take(pay > np.maximum(opens, 0))
