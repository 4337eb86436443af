"""Changes to some rows of a column."""

from typing import Any

import numpy as np

from regcap.table import Labels, Mask, either, first_label, only


def replaced(column: Labels, rows: Mask, value: Labels | str) -> Labels:
    new = first_label([(rows, value)]) if isinstance(value, str) else only(value, rows)
    found: Labels = either(only(column, ~rows), new)
    return found


def differ(first: Labels, second: Labels) -> Mask:
    """Both are filled, and not alike."""
    own: Any = second.set_categories(first.categories).codes
    return np.asarray((first.codes >= 0) & (second.codes >= 0) & (first.codes != own))
