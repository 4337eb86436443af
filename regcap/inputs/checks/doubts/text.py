"""Searching a column of text."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from regcap.table import Mask, matching


def mentions(column: Any, pattern: str) -> Mask:
    """The rows in which the pattern is found, in either case. It is RE2's, so it cannot look behind or ahead."""
    if isinstance(column, pd.Categorical):
        return np.asarray(np.append(mentions(column.categories, pattern), False).take(column.codes))
    return matching(pa.array(pd.array(column, dtype="str")), pattern, ignore_case=True)


def word(*patterns: str) -> str:
    """A pattern for any of these, with no letter on either side."""
    return rf"(^|[^\pL])({'|'.join(patterns)})($|[^\pL])"
