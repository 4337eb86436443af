"""What a parser returns, and how a column chooses between two readings of its text."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from regcap.table import Mask, filled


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


@dataclass(frozen=True)
class Conventions:
    """What is known about how a sheet was written."""

    decimal_mark: str | None = None
    date_order: str | None = None
    epoch: str = "1900"
    comma_delimited: bool = False


_AMBIGUITIES = {
    "decimal_mark": "its mark could be a decimal mark or a thousands separator",
    "date_order": "either the day or the month could come first",
}


def settle(readings: dict[str, Any], setting: str, declared: str | None) -> tuple[Any, Fault | None]:
    """The reading that the column's own values show; failing that, the declared one; failing that, a fault."""
    (name, one), (other_name, other) = readings.items()
    only_one, only_other = filled(one) & ~filled(other), filled(other) & ~filled(one)
    either_way = filled(one) & filled(other) & (one != other)
    unsettled = np.where(filled(one), one, other)  # never used in a figure; it spares a second report as blank
    if only_one.any() and only_other.any():
        rarer = only_one if only_one.sum() < only_other.sum() else only_other
        message = f"has another {setting.replace('_', ' ')} than the rest of its column"
        return unsettled, Fault(rarer, message, "Write the whole column one way")
    shown = name if only_one.any() else other_name if only_other.any() else None
    if either_way.any() and shown and declared and shown != declared:
        message = f"could be read either way, and its column shows {shown} where {setting} says {declared}"
        return unsettled, Fault(either_way, message, f"Correct the setting {setting}, or the column")
    if either_way.any() and not (shown or declared):
        remedy = f"Add the setting {setting}, with the value {name} or {other_name}"
        return unsettled, Fault(either_way, f"is ambiguous: {_AMBIGUITIES[setting]}", remedy)
    return readings[shown or declared or name], None
