"""Searching a column of text."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.table import Mask


def mentions(column: Any, pattern: str) -> Mask:
    """The rows in which the pattern is found, in either case. It is RE2's, so it cannot look behind or ahead."""
    if isinstance(column, pd.Categorical):
        return np.asarray(np.append(mentions(column.categories, pattern), False).take(column.codes))
    text = pa.array(pd.array(column, dtype="str"))
    return np.asarray(pc.match_substring_regex(text, pattern, ignore_case=True).fill_null(False), dtype=bool)


def word(*patterns: str) -> str:
    """A pattern for any of these, with no letter on either side."""
    return rf"(^|[^\pL])({'|'.join(patterns)})($|[^\pL])"
