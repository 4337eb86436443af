"""What a parser returns, and how a column chooses between two readings of its text."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from regcap.table import Labels, Mask, filled


class Fault(NamedTuple):
    rows: Mask
    message: str
    remedy: str
    question: str | None = None  # its kind, if the values stand and the bank is asked
    tolerable: bool = False  # as `Problem.tolerable`


@dataclass
class Parsed:
    """A typed column, blank where a cell has a fault. A date column also has `tenors`, in years."""

    values: Any
    faults: list[Fault] = field(default_factory=list)
    tenors: Any = None
    marks: Labels | None = None  # the currency written in each amount; `money.foreign` tests it


@dataclass(frozen=True)
class Conventions:
    """What is known about how a sheet was written."""

    decimal_mark: str | None = None
    date_order: str | None = None
    epoch: str = "1900"
    comma_delimited: bool = False
    currency: str | None = None  # the one that an amount's sign must show; None if the rows have their own
    blank_markers: tuple[str, ...] = ()
    as_of: date | None = None
    # What the table's columns show for a setting. It is worked out only when one of them needs it.
    shown: Callable[[str], set[str]] = field(default=lambda setting: set(), compare=False)


_AMBIGUITIES = {
    "decimal_mark": "its mark could be a decimal mark or a thousands separator",
    "date_order": "either the day or the month could come first",
}


def evidence(readings: dict[str, Any]) -> set[str]:
    """The readings without which some word could not be read."""
    (name, one), (other_name, other) = readings.items()
    alone = {name: filled(one) & ~filled(other), other_name: filled(other) & ~filled(one)}
    return {reading for reading, words in alone.items() if words.any()}


def settle(
    readings: dict[str, Any], setting: str, declared: str | None, conventions: Conventions, usual: str | None = None
) -> tuple[Any, Fault | None]:
    """The reading that the column shows; or else the declared one, its table's, or the usual one; or else a fault."""
    (name, one), (other_name, other) = readings.items()
    only_one, only_other = filled(one) & ~filled(other), filled(other) & ~filled(one)
    either_way = filled(one) & filled(other) & (one != other)
    unsettled = np.where(filled(one), one, other)  # it spares a second report as blank
    if only_one.any() and only_other.any():
        rarer = only_one if only_one.sum() < only_other.sum() else only_other
        message = f"has another {setting.replace('_', ' ')} than the rest of its column"
        return unsettled, Fault(rarer, message, "Write the whole column one way")
    shown = name if only_one.any() else other_name if only_other.any() else None
    if either_way.any() and shown and declared and shown != declared:
        message = f"could be read either way, and its column shows {shown} where {setting} says {declared}"
        remedy = f"Correct the setting {setting}, or the column"
        return readings[shown], Fault(either_way, message, remedy, tolerable=shown == usual)
    chosen = shown or declared
    if either_way.any() and not chosen:
        beside = conventions.shown(setting) & set(readings)
        if not (chosen := min(beside) if len(beside) == 1 else usual):
            remedy = f"Add the setting {setting}, with the value {name} or {other_name}"
            return unsettled, Fault(either_way, f"is ambiguous: {_AMBIGUITIES[setting]}", remedy)
    return readings[chosen or name], None
