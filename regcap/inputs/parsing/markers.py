"""Words that systems write in a cell that is empty."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.inputs.files.grid import Cells
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed
from regcap.table import Mask, filled

_MARKERS = (
    r"(?i)^([(<\[{]?(null|none|nil|nan|nat|n/a|n\.a\.?|blank|empty|missing|undefined|leer|vide)[)>\]}]?"
    r"|<na>|#na|\\n|dbnull|\(?not (available|applicable)\)?)$"
)
# These may be real: NA is Namibia, North America and a listed share.
_PERHAPS = r"(?i)^(na|[-–—.?_*]+|unknown|k\.a\.?|n/d)$"
_PLACEHOLDERS = r"(?i)^(0+|tb[acd]|x{3,}|dummy|various)$"
ANY_MARKER = "|".join(f"({each})" for each in (_MARKERS, _PERHAPS, _PLACEHOLDERS))
_MESSAGE = "is a blank marker, not a value"
_REMEDY = "Empty the cell or fill it in, or list the word in the setting blank_markers"
_ONLY_SHOWN = ("source", "index_name")  # labels by which nothing nets or links


def without_markers(cells: Cells, conventions: Conventions) -> Cells:
    """With the words that the setting `blank_markers` lists made blank."""
    if not conventions.blank_markers or not len(cells.words):
        return cells
    listed = pa.array([word.lower() for word in conventions.blank_markers], pa.large_string())
    marked = np.asarray(pc.is_in(pc.utf8_lower(cells.words), listed))
    if not marked.any():
        return cells
    return replace(cells, codes=np.where(cells.by_word(marked, False), -1, cells.codes)).compact()


def name_markers(cells: Cells, column: Column, parsed: Parsed) -> Parsed:
    """With a fault that says so wherever a marker stands for a value."""
    if column.kind == "text" or column.name in _ONLY_SHOWN or not len(cells.words):
        return parsed
    if column.kind in ("id", "label"):
        return replace(parsed, faults=_among_names(cells, column) + parsed.faults)
    errors = [fault.rows for fault in parsed.faults if not fault.question and fault.rows.any()]
    if column.kind == "currency":  # NaN and nil have three letters
        taken = cells.says(_MARKERS) & filled(parsed.values)
        parsed = replace(parsed, faults=[Fault(taken, _MESSAGE, _REMEDY, tolerable=True), *parsed.faults])
    if not errors:
        return parsed
    marked = np.any(errors, axis=0) & cells.says(f"{_MARKERS}|{_PERHAPS}")
    others = [fault._replace(rows=fault.rows & ~marked) for fault in parsed.faults]
    return replace(parsed, faults=[Fault(marked, _MESSAGE, _REMEDY), *others])


def _among_names(cells: Cells, column: Column) -> list[Fault]:
    """Rows that share a marker would net or link as if they shared a name."""
    faults = [Fault(cells.says(_MARKERS), _MESSAGE, _REMEDY, tolerable=True)]
    shared: Mask = cells.says(f"{_PERHAPS}|{_PLACEHOLDERS}")
    if column.kind == "label" and not column.name.endswith("_id") and shared.sum() > 1:  # an id is looked up
        message = "may be a blank marker, and was read as one name that these rows share"
        faults.append(Fault(shared, message, _REMEDY, question="blank_marker"))
    return faults
