"""What a column seems to hold, from its cells alone."""

import re
from typing import NamedTuple

import numpy as np

from regcap.book.columns import Column, Kind
from regcap.inputs.files.grid import Cells
from regcap.inputs.layout.units import CURRENCIES
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.table import filled

_SAMPLE = 500
_EXAMPLES = 3
# A trade in such a state is not, or not yet, a contract.
_NOT_LIVE = (
    r"(?i)\b(cancel|terminat(ed|e)\b|void|deleted|dead\b|reject|unwound|novated|closed|expired|matured|inactive|draft"
    r"|simulat|storn|annul|anulad|gekündigt|gelöscht|r[ée]sili|makuler|canc\b|cxl\b)"
)

_STILL_LIVE = r"(?i)\b(not|non|no|un|nicht|part\w*|teil\w*)\b"


def is_not_live(text: str) -> bool:
    return bool(re.search(_NOT_LIVE, text) and not re.search(_STILL_LIVE, text))


class Contents(NamedTuple):
    kind: Kind
    words: str  # to follow "it holds"


def contents(cells: Cells) -> Contents:
    sample = cells[np.flatnonzero(cells.filled)[:_SAMPLE]].compact()
    distinct = list(sample.display().unique())
    kind, what = _kind(sample, distinct)
    return Contents(kind, f"{what}, such as {', '.join(text[:30] for text in distinct[:_EXAMPLES])}")


def _kind(sample: Cells, distinct: list[str]) -> tuple[Kind, str]:
    def reads_as(kind: Kind) -> bool:
        return bool(filled(parse(sample, Column("", kind, "", bound="any"), Conventions()).values).all())

    if sum(text.upper() in CURRENCIES for text in distinct) * 2 > len(distinct):
        return "currency", "currency codes"
    if reads_as("rate"):
        values = parse(sample, Column("", "rate", "", bound="any"), Conventions()).values
        if np.abs(values).max() < 1 or any("%" in text for text in distinct):
            return "rate", "rates or fractions"
        return "amount", "signed amounts" if (values < 0).any() else "numbers"
    if reads_as("date"):
        return "date", "dates"
    if not parse(sample, Column("", "flag", ""), Conventions()).faults[-1].rows.any():
        return "flag", "yes or no"
    if reads_as("rating"):
        return "rating", "ratings"
    if all(re.fullmatch(r"[A-Z]{3}\W?[A-Z]{3}", text) and text[-3:] in CURRENCIES for text in distinct):
        return "text", "currency pairs"
    return ("id", "names or ids") if len(distinct) == len(sample) > 1 else ("label", "codes or labels")
