"""One column of cells to its declared kind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.inputs.files import limits
from regcap.inputs.files.grid import Cells, Grid
from regcap.inputs.parsing.codes import parse_choice, parse_iso_code, parse_rating, parse_text
from regcap.inputs.parsing.dates import parse_dates
from regcap.inputs.parsing.numbers import parse_numbers
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed

_ERROR_TEXT = r"^#(N/A|N/V|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|#+)( .*)?$|^Err:[0-9]+$"


def parse(cells: Cells, column: Column, conventions: Conventions) -> Parsed:
    faults = []
    if len(cells.words):
        cells = cells.compact()
        too_long = cells.by_word(pc.greater(pc.utf8_length(cells.words), limits.TEXT_LENGTH), False)
        broken = cells.by_word(pc.match_substring_regex(cells.words, _ERROR_TEXT), False)
        faults = [
            Fault(too_long, f"is past the limit of {limits.TEXT_LENGTH:,} characters", "Shorten it"),
            Fault(broken, "is an Excel error, not a value", "Mend the formula or lookup behind it"),
        ]
        if (too_long | broken).any():
            cells = replace(cells, codes=np.where(too_long | broken, -1, cells.codes)).compact()
    match column.kind:
        case "id" | "label" | "text":
            parsed = parse_text(cells, column)
        case "choice" | "flag":
            parsed = parse_choice(cells, column)
        case "currency" | "country":
            parsed = parse_iso_code(cells, "EUR" if column.kind == "currency" else "DE")
        case "rating":
            parsed = parse_rating(cells)
        case "date":
            parsed = parse_dates(cells, conventions)
        case _:
            parsed = parse_numbers(cells, column, conventions)
    return replace(parsed, faults=faults + parsed.faults)


def conventions_of(grid: Grid | None, given: Mapping[str, Any]) -> Conventions:
    epoch = (grid and grid.epoch) or given.get("date_system", "1900")
    return Conventions(given.get("decimal_mark"), given.get("date_order"), epoch, bool(grid and grid.delimiter == ","))


def shown_by(columns: Sequence[tuple[Cells, Column]], conventions: Conventions) -> Conventions:
    """With what the columns of one table show about each other."""
    return conventions
