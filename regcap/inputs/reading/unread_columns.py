"""Ask about each column that is not read, and say what it seems to hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from regcap.book.columns import Column
from regcap.book.vocabulary import fold
from regcap.inputs.files import limits
from regcap.inputs.files.grid import Cells
from regcap.inputs.files.source import FIRE_REMEDY
from regcap.inputs.layout.contents import Contents, contents, is_not_live
from regcap.inputs.layout.headers import near_miss, slug
from regcap.inputs.layout.tally import letter
from regcap.inputs.parsing.columns import without_markers
from regcap.inputs.reading.cells import Reading
from regcap.problems import Problem
from regcap.table import Mask, Origin

_MARGIN = re.compile(r"(?i)collateral|margin|threshold|nica|\b(csa|vm|im|ia)\b")
_FIRE_AMOUNTS = ("notional_amount", "mtm_dirty", "minimum_transfer_amount")
_FIRE_OTHERS = {*_FIRE_AMOUNTS, "mna_id", "customer_id", "csa_id", "mtm_clean", "base_currency_code", "leg_type"}
_STATES_LISTED = 20


def about_column(
    reading: Reading, index: int, rows: Mask, message: str, remedy: str, cells: Cells | None = None
) -> Problem:
    shown = () if cells is None else cells[rows].compact().display()
    origin = Origin(reading.grid.name, {"": letter(reading.grid, index)})
    return Problem(message, remedy, "warning", origin, "", reading.numbers[rows], shown)


def ask_about(reading: Reading, everyone: Sequence[Reading], index: int, cells: Cells) -> None:
    """`reading` is the sheet's first, and `cells` are the column's in its rows."""
    text, findings = reading.header.texts[index], reading.findings
    held = contents(cells)
    reason, remedy = _hint(text, held, everyone)
    message = f"the column {text!r} is not read{reason}; it holds {held.words}"
    findings.ask(
        f"unread_column:{reading.use.name}:{slug(text)}", message, remedy, reading.header.cell(reading.grid, index)
    )


def _hint(text: str, held: Contents, everyone: Sequence[Reading]) -> tuple[str, str]:
    absent: dict[str, Column] = {}
    for each in everyone:
        sheet = each.use.sheet
        if (name := sheet.headers.get(fold(text))) in each.matched:
            reason = f", because {each.header.texts[each.matched[name][0]]!r} gives {name}"
            return reason, "Check that the right one is used, and remove or rename the other"
        absent |= {name: column for name, column in sheet.columns.items() if name not in each.matched}
    spellings = {text: name for each in everyone for text, name in each.use.sheet.headers.items() if name in absent}
    if near := near_miss(text, spellings):
        return f", but looks like {near}", f"If that is what it holds, rename it to {near}, or map it"
    if _MARGIN.search(text) and any("vm_received" in each.use.sheet.columns for each in everyone):
        return (
            "",
            "If it counts, use vm_received, vm_posted, im_received, im_posted, or map it to signed_vm or signed_im",
        )
    alike = [
        name
        for name, column in absent.items()
        if column.kind == held.kind and held.kind in ("currency", "rating", "date")
    ]
    if alike:
        return "", f"If it is {' or '.join(alike[:4])}, rename it or map it"
    return "", "If it bears on the figures, rename it or map it; if not, answer so, or ignore it in a mapping file"


def ask_about_states(reading: Reading, index: int, cells: Cells) -> None:
    """A question of its own, since an answer or a filter from when every trade was live must not cover these."""
    if reading.use.name not in ("trades", "hedges") or len(cells.words) > _STATES_LISTED:
        return
    text = reading.header.texts[index]
    for code, state in ((code, state) for code, state in enumerate(cells.words.to_pylist()) if is_not_live(state)):
        remedy = f'If it should not, leave it out in a mapping file: [{reading.use.name}.drop] "{text}" = ["{state}"]'
        problem = about_column(
            reading, index, cells.codes == code, f"{text} says {state}, and the row still counts", remedy
        )
        reading.findings.report(replace(problem, question=f"status:{reading.use.name}:{slug(text)}:{slug(state)}"))


def ask_about_other_parts(reading: Reading, everyone: Sequence[Reading]) -> None:
    """A column that only other parts read may matter in these rows too."""
    mapping, header = reading.use.mapping, reading.header
    mine = [each for each in everyone if each is reading or each.use.rank != reading.use.rank]
    known = {index for each in mine for index in each.columns}
    known |= {index for text in (*mapping.ignore, *mapping.filters) for index in header.find(text)}
    for index in sorted({index for each in everyone for index in each.columns} - known):
        if (cells := without_markers(reading.grid.columns[index][reading.rows], reading.conventions)).filled.any():
            message = f"the column {header.texts[index]!r} is not read in this row's part of the mapping"
            problem = about_column(reading, index, cells.filled, message, "Map it in that part, or ignore it", cells)
            part = slug(" ".join(code for codes in mapping.where.values() for code in codes) or "other rows")
            question = f"unread_column:{reading.use.name}:{slug(header.texts[index])}:{part}"
            reading.findings.report(replace(problem, question=question))


def ask_about_headless(reading: Reading, index: int, cells: Cells) -> None:
    # In a CSV file, a cell past the last header is the mark of an unquoted delimiter.
    remedy = "Give the column a header, or quote any cell that holds the delimiter"
    if reading.grid.delimiter and not any(reading.header.texts[index:]):
        problem = about_column(
            reading, index, cells.filled, "has a value under no header, so the row may be shifted", remedy
        )
        reading.findings.report(replace(problem, severity="error"))
    else:
        problem = about_column(
            reading, index, cells.filled, "has a value under no header; it is not read", remedy, cells
        )
        question = f"unread_column:{reading.use.name}:column_{letter(reading.grid, index).lower()}"
        reading.findings.report(replace(problem, question=question))


def check_length(reading: Reading, index: int, cells: Cells) -> None:
    long = cells.by_word(pc.greater(pc.utf8_length(cells.words), limits.TEXT_LENGTH), False)
    if long.any():
        problem = about_column(
            reading, index, long, f"is past the limit of {limits.TEXT_LENGTH:,} characters", "Shorten it"
        )
        reading.findings.report(replace(problem, severity="error", tolerable=True))


def check_fire(reading: Reading, has_legs: bool) -> None:
    """FIRE has a row for each leg, amounts in cents, and long for a leg that is received."""
    texts, use = reading.header.texts, reading.use
    amounts = {name: at[0] for name, at in reading.matched.items() if texts[at[0]] in _FIRE_AMOUNTS}
    unscaled = {name: index for name, index in amounts.items() if name not in use.mapping.scale}
    by_leg = use.name == "trades" and amounts and ("leg_type" in texts or {"id", "deal_id"} <= set(texts))
    if by_leg and (unscaled or not has_legs):
        message = "is in FIRE's layout, with a row for each leg and amounts in cents"
        reading.findings.add(message, FIRE_REMEDY, reading.grid.name, tolerable=True)
    elif "mtm_dirty" in texts or len(_FIRE_OTHERS & set(texts)) > 1:
        for name, index in unscaled.items():
            message = "is a FIRE name, and FIRE holds money in cents; amounts were read as whole units"
            remedy = f"If these are cents, give {name} the scale 0.01 in a mapping file"
            reading.findings.ask(f"unit:{use.name}:{name}", message, remedy, reading.header.cell(reading.grid, index))
