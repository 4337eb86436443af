"""What a run says of the period since the previous one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regcap.analysis.changes.levels import Step
from regcap.analysis.changes.movement import movement
from regcap.analysis.changes.story import Narrator
from regcap.analysis.record import Record


@dataclass(frozen=True, eq=False)
class Period:
    """Worked out in full, so that it needs neither the previous run's folder nor its book."""

    dates: tuple[str, str]
    whole: Step
    drivers: Sequence[Step]
    counterparties: pd.DataFrame
    narrator: Narrator
    in_words: Sequence[str]
    remark: str  # on a previous run that does not recompute


def since(previous: Record, now: Record) -> Period:
    found, dates = movement(previous, now), (previous.summary["as_of"], now.summary["as_of"])
    sides = found.sides("counterparty")
    return Period(dates, found.whole, found.drivers, sides, found.narrator, found.in_words, previous.remark)


def told(period: Period | None) -> dict[str, Any]:
    """For a run's summary."""
    return {"in_words": list(period.in_words)} if period else {}
