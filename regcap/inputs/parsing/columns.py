"""One column of cells to its declared kind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.inputs.files import limits
from regcap.inputs.files.grid import Cells, Grid
from regcap.inputs.parsing.codes import ROUNDED, parse_choice, parse_iso_code, parse_rating, parse_text
from regcap.inputs.parsing.dates import orders_shown, parse_dates
from regcap.inputs.parsing.markers import ANY_MARKER, name_markers, without_markers
from regcap.inputs.parsing.numbers import marks_shown, parse_numbers
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed
from regcap.table import filled
from regcap.table.cores import LONG

__all__ = ["conventions_of", "parse", "shown_by", "without_markers"]

_ERROR_START = "^(#|Err:)"
_NUMERIC = ("amount", "rate", "count", "years")
# As Excel writes them in English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages and others.
_ERROR_TEXT = (
    r"^#(N/A|N/V|NV|N/D|N/B|I/T|SAKNAS!|PUUTTUU!|HIÁNYZIK|NENÍ_K_DISPOZICI|[¡¿]?[\p{Lu}/0_.]{3,12}[!?]|#+)( .*)?$"
    r"|^Err:[0-9]+$"
)


def parse(cells: Cells, column: Column, conventions: Conventions) -> Parsed:
    if column.kind == "id" and not conventions.blank_markers and _are_plain_ids(cells):
        return Parsed(cells.display(), [])
    faults = []
    if len(cells.words) and column.name != "blank_markers":
        cells = without_markers(cells.compact(), conventions)
        too_long = cells.by_word(pc.greater(pc.utf8_length(cells.words), limits.TEXT_LENGTH), False)
        broken = cells.says(_ERROR_START)
        broken = cells.says(_ERROR_TEXT) if broken.any() else broken  # that pattern is slow to compile
        faults = [
            Fault(too_long, f"is past the limit of {limits.TEXT_LENGTH:,} characters", "Shorten it"),
            Fault(
                broken,
                "is an Excel error, not a value",
                "Mend the formula or lookup behind it, or list it in blank_markers if it means an empty cell",
            ),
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
            parsed = parse_dates(cells, conventions, column)
        case _:
            parsed = parse_numbers(cells, column, conventions)
    parsed = name_markers(cells, column, parsed)
    return replace(parsed, faults=faults + parsed.faults)


def _are_plain_ids(cells: Cells) -> bool:
    """One search of a long column for all that could be wrong with an id, in place of one for each fault."""
    is_text = len(cells.words) >= LONG and not filled(cells.numbers).any()
    if not is_text or pc.max(pc.binary_length(cells.words)).as_py() > limits.TEXT_LENGTH:
        return False
    return not cells.says(f"{_ERROR_START}|{ROUNDED}|{ANY_MARKER}").any()


def conventions_of(grid: Grid | None, given: Mapping[str, Any]) -> Conventions:
    epoch = (grid and grid.epoch) or given.get("date_system", "1900")
    return Conventions(
        given.get("decimal_mark"),
        given.get("date_order"),
        epoch,
        comma_delimited=bool(grid and grid.delimiter == ","),
        currency=given.get("reporting_currency"),
        blank_markers=tuple(filter(None, map(str.strip, given.get("blank_markers", "").split(",")))),
        as_of=given.get("as_of"),
    )


def shown_by(columns: Sequence[tuple[Cells, Column]], conventions: Conventions) -> Conventions:
    """With what the columns of one table show about each other."""

    @cache
    def shown(setting: str) -> set[str]:
        if setting == "date_order":
            found = [orders_shown(cells, column, conventions) for cells, column in columns if column.kind == "date"]
        else:
            found = [marks_shown(cells, column) for cells, column in columns if column.kind in _NUMERIC]
        return set().union(*found)

    return replace(conventions, shown=shown)
