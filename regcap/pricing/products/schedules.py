"""Payment schedules of swaps."""

import re

import numpy as np
import pandas as pd

from regcap.book.calendar import months_later, years_between
from regcap.book.settings import Settings
from regcap.book.tables import Schedules, Trades
from regcap.book.vocabulary import PERIODS, fold, spellings
from regcap.inputs.parsing.numbers import tenor_years
from regcap.pricing.products.tables import Legs, Periods
from regcap.table import Floats, Ints, Labels, either, filled, lookup, ratio

WHOLE_MONTHS = (1, 2, 3, 4, 6, 12)  # the periods that divide a year
_WORDS = spellings(PERIODS)
_NEARLY = 0.02  # so that 26W and 180D are six months
NOTICE = 0.1  # years by which an exercise may come before its period


def snapped(times: Floats) -> Floats:
    """Two routes to one date must give one float."""
    return np.round(times, 9)


def _months(word: str) -> float:
    try:
        months = 12 / float(word)
    except (ValueError, ZeroDivisionError):
        months = 12 * tenor_years(_WORDS.get(fold(word), word) if word[0].isalpha() else word)
    return next((whole for whole in WHOLE_MONTHS if abs(months / whole - 1) < _NEARLY), np.nan)


def months_of(frequency: Labels) -> Floats:
    """Blank where it is blank or not understood."""
    return lookup(frequency, {word: _months(word) for word in frequency.categories}).astype(float)


def leg_months(trades: Trades) -> tuple[Ints, Ints]:
    """The periods of a swap's fixed leg, which is annual if blank; and of its floating one, which then follows it."""
    fixed = either(months_of(trades.frequency), 12.0)
    return fixed.astype(int), either(months_of(trades.float_frequency), fixed).astype(int)


def is_swap_rate(name: str) -> bool:
    """A constant-maturity rate, which no bond price gives."""
    return bool(re.search("CM[ST]", name.upper()))


def index_months(name: str) -> float:
    """The period in the name of a floating rate, such as EURIBOR 6M; blank if it has none."""
    found = re.search(r"(\d+) ?([MY])", name.upper())
    return int(found[1]) * (12 if found[2] == "Y" else 1) if found else np.nan


def rate_pair(underlying: str) -> list[str]:
    """The rates of a basis swap, in the order written."""
    return re.split(r" ?/ ?| VS?\.? ", " ".join(underlying.upper().split()))


def periods(trades: Trades, legs: Legs, settings: Settings) -> Periods:
    """The periods still to be paid, in order, rolled back from each trade's end.

    A whole period accrues its months over twelve, and a short first one its share of that.
    """
    end, months = trades.end[legs.position], legs.months
    count = np.ceil(ratio(end * 12, months)).astype(int) + 2  # dates, of which the first only opens a period
    leg = np.repeat(np.arange(len(legs)), count)
    back = (np.repeat(np.cumsum(count), count) - 1 - np.arange(len(leg))) * months[leg]
    last_day = np.where(filled(trades.end_date_years), trades.end_date, trades.maturity_date)[legs.position][leg]
    dated, times = filled(last_day), end[leg] - back / 12
    day, days = pd.factorize(months_later(last_day[dated], -back[dated]).view(np.int64))
    times[dated] = years_between(np.datetime64(settings.as_of), days.view("M8[D]"), settings.day_count)[day]
    times, closes = snapped(times), np.flatnonzero(np.diff(leg) == 0) + 1
    leg, pay, whole = leg[closes], times[closes], times[closes - 1]
    single, begins = (months == 0)[leg], snapped(legs.begins)[leg]
    opens = np.where(single, begins, np.maximum(whole, begins))
    accrual = (pay - opens) * ratio(months[leg] / 12, pay - whole, 1.0)
    return Periods(leg=leg, start=opens, pay=pay, accrual=accrual).take(pay > np.maximum(opens, 0))


def notional_steps(trades: Trades, schedules: Schedules) -> tuple[Ints, Floats, Floats]:
    """Each change in a notional, in order: its row of `trades`, its time, and its size in the reporting currency."""
    first, last = (np.searchsorted(schedules.line, trades.line, side) for side in ("left", "right"))
    count = last - first
    row = np.repeat(np.arange(len(trades)), count)
    place = np.arange(len(row)) - (np.cumsum(count) - count)[row]
    step = first[row] + place
    after = schedules.notional[step] * trades.schedule_rate[row]
    return row, snapped(schedules.since[step]), after - np.where(place == 0, trades.amount[row], np.roll(after, 1))


def outstanding(trades: Trades, schedules: Schedules, row: Ints, start: Floats, end: Floats) -> Floats:
    """The average notional of each of `row` over its period, in the reporting currency."""
    notional, at = trades.amount[row], np.flatnonzero(trades.has_schedule[row])
    if not len(at):
        return notional
    owner, since, change = notional_steps(trades, schedules)
    sums = np.pad(pd.DataFrame({"level": change, "moment": change * since}).groupby(owner).cumsum(), ((1, 0), (0, 0)))

    def integral(time: Floats) -> Floats:
        """Of the changes. Complex numbers sort by their real part first."""
        last = np.searchsorted(owner + 1j * since, row[at] + 1j * time)
        level, moment = sums[last * (owner[last - 1] == row[at])].T
        return np.asarray(level * time - moment)

    notional[at] += (integral(end[at]) - integral(start[at])) / (end - start)[at]
    return notional
