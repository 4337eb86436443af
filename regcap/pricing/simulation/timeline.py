"""The dates on which exposure is measured, and the further times that the paths must visit."""

from dataclasses import dataclass

import numpy as np

from regcap.pricing.products.contracts import Contracts
from regcap.pricing.products.schedules import snapped
from regcap.table import Floats

JUST_AFTER = 0.001  # years: exposure on a payment date is taken before the payment, so a jump needs a second date
MOST_EVENT_DATES = 640
_FIRST_YEAR = np.concatenate([np.array([0.25, 1, 2, 3, 6]) / 48, np.arange(1, 12) / 12])


@dataclass(frozen=True)
class Timeline:
    dates: Floats
    fixings: Floats  # where a floating rate may fix
    lag: float  # the margin period of risk
    has_every_event: bool

    @property
    def calls(self) -> Floats:
        """For each date, when its collateral was called; blank if today's balance still stands."""
        earlier = snapped(self.dates - self.lag)
        return np.where((earlier > 0) & (self.lag > 0), earlier, np.nan)

    @property
    def times(self) -> Floats:
        return np.unique(np.concatenate([self.dates, self.fixings, np.nan_to_num(self.calls)]))


def timeline(contracts: Contracts, lives: Floats, lag: float, steps_per_year: int | None) -> Timeline:
    """A regular grid and each netting set's last day; by default also every payment date, if there are few enough."""
    horizon = snapped(lives.max() + lag)
    steps = steps_per_year or 4
    regular = np.arange(int(np.ceil(horizon * steps))) / steps
    # A payment leaves a spike, which lasts until the collateral has caught up.
    around = np.array([0, JUST_AFTER, lag, lag + JUST_AFTER])
    events = contracts.events
    marked = np.unique(snapped(np.add.outer(events[events > 0], around)))
    has_every_event = not steps_per_year and len(marked) <= MOST_EVENT_DATES
    if not steps_per_year:
        regular = np.append(regular, _FIRST_YEAR)
    ends = np.add.outer(np.append(lives, 0), around) if lag else lives
    # A swap that has been entered must not pay before the next simulated time.
    exercises = [[*right.exercises, right.pay[right.pay > right.exercises[-1]].min()] for right in contracts.rights]

    def within(*parts: Floats | list[float]) -> Floats:
        times = np.unique(snapped(np.concatenate([np.ravel(part) for part in parts])))
        return np.asarray(times[times <= horizon])

    dates = within(regular, ends, marked if has_every_event else [])
    return Timeline(dates, within(regular, events if has_every_event else [], *exercises), lag, has_every_event)
