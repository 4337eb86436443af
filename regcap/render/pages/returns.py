"""The returns in the report: whether they can be filed, what they lack, and their checks."""

import re
from collections.abc import Collection
from functools import partial

import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Block, Grid, Paragraph, Verdict
from regcap.render.pages.behind import total_of
from regcap.render.pages.reading import capitalised_message
from regcap.render.xbrl import why_no_package
from regcap.returns.cells import Address, Figure, Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading
from regcap.returns.questions import Lack, is_supervisory
from regcap.returns.readiness import obstacles
from regcap.returns.validation import tally
from regcap.wording import plural

READY, BLANKS, CHECKS = "Ready to file?", "Blank cells", "Checks"
_HOW_TO_ANSWER = "To accept a point, put its id and a note in the answers sheet. regcap check --out lists every id."
_RESULTS = {"passed": "Passed", "failed": "Failed", "no data": "No figure to test"}
_NAMED = 4  # rows or columns of a group of cells


def readiness(calculation: Calculation, filing: Filing) -> Verdict:
    found = obstacles(calculation, filing)
    rows = [(capitalised_message(each.what), each.where, each.remedy, each.id) for each in found]
    frame = pd.DataFrame(rows, columns=["What stands in the way", "Where", "Remedy", "Id"])
    if found:
        answer = f"No: {len(found):,} thing{' stands' if len(found) == 1 else 's stand'} in the way."
    else:
        answer = f"Yes: no question is open. Checks: {tally(filing.checks)}."
    return Verdict(READY, answer, frame, _remarks(calculation, filing, any(each.id for each in found)))


def _remarks(calculation: Calculation, filing: Filing, can_answer: bool) -> list[str]:
    """What a reader must know even of a run that is ready."""
    remarks = [_HOW_TO_ANSWER] * can_answer
    if accepted := [check.code for check in filing.checks if filing.acceptance(check)]:
        remarks.append(f"The bank has accepted the failure of {', '.join(accepted)}.")
    if by_hand := dict.fromkeys(each.template for each in filing.lacks if each.answer):
        remarks.append(f"By the bank's answers, it completes these itself: {', '.join(by_hand)}.")
    if not any(map(is_supervisory, calculation.rules.returns)):
        remarks.append("These rules have disclosures only, and no supervisory return.")
    elif calculation.rules.family == "eu" and (reason := why_no_package(calculation, filing)):
        remarks.append(f"There is no xBRL package: {reason}.")
    return remarks + filing.notices


def cells_in_words(found: Return, cells: Collection[Address], most_named: int = _NAMED) -> str:
    def named(noun: str, headings: list[Heading], axis: int) -> str:
        codes = {cell[axis] for cell in cells}
        own = [each for each in headings if each.code in codes]
        names = [each.code + f" ({each.label})" * bool(each.label and len(own) <= most_named) for each in own]
        return f"{plural(noun, len(own))} {', '.join(names)}"

    return f"{named('Row', found.layout.rows, 1)}; {named('column', found.layout.columns, 2)}"


def _lacking_cells(filing: Filing, lack: Lack) -> str:
    if not (found := next((each for each in filing.returns if each.layout.template == lack.template), None)):
        return "The whole template"
    cells = [cell for cell, question in found.wanted.items() if question == lack.question]
    return cells_in_words(found, cells) if cells else "None is blank, but its figures rest on an assumption"


def blanks_grid(filing: Filing) -> Grid:
    rows = [
        (each.template, _lacking_cells(filing, each), capitalised_message(each.what), each.remedy)
        for each in filing.lacks
    ]
    note = "Every other blank cell does not apply." if rows else "No cell lacks its input: a blank cell does not apply."
    if filing.not_applicable:
        note += f" These templates do not apply to this run: {', '.join(filing.not_applicable)}."
    return Grid(BLANKS, pd.DataFrame(rows, columns=["Template", "Cells to supply", "They need", "Remedy"]), note=note)


def footnotes(found: Return) -> list[str]:
    """Each doubt once, after the cells that it marks."""
    groups: dict[str, list[Address]] = {}
    for cell, comment in found.comments.items():
        for doubt in re.split(r" (?=Assumed: )", comment):
            groups.setdefault(doubt, []).append(cell)
    return [f"† {cells_in_words(found, cells, 0)}. {doubt}" for doubt, cells in groups.items()]


def return_blocks(filing: Filing) -> list[Block]:
    blanks = blanks_grid(filing)
    text = (
        "These are the filled rows and columns of returns.xlsx. Dark grey cells are closed, and pale grey ones do not "
        "apply. † marks a figure whose instructions bear two readings, which are given under its template."
    )
    return [Paragraph(text), blanks if filing.lacks else Paragraph(blanks.note, is_note=True)]


def checks_grid(filing: Filing) -> Grid:
    def figures(detail: str, note: str) -> str:
        return f"{detail}. Accepted by the bank: {note}" if note else detail

    rows = [
        (check.code, check.owner, check.status, check.description, figures(check.detail, filing.acceptance(check)))
        for check in filing.checks
    ]
    frame = pd.DataFrame(rows, columns=["Check", "Owner", "Result", "Rule", "Figures"])
    frame = frame.sort_values("Result", key=lambda result: result != "failed", kind="stable")
    return Grid(CHECKS, frame, note=f"{tally(filing.checks)}. Only those that failed are printed.")


def validation_blocks(filing: Filing) -> list[Block]:
    frame = checks_grid(filing).frame
    counts = pd.crosstab(frame["Owner"], frame["Result"]).reindex(columns=list(_RESULTS), fill_value=0)
    ours = "Ties between templates and to the calculation"
    owners = counts.index

    def listed(result: str, line: int) -> Figure:
        codes = frame["Check"][(frame["Owner"] == owners[line]) & (frame["Result"] == result)]
        return total_of("returns.xlsx has each check in words.", [1] * len(codes), "checks", codes.array)

    behind = {heading: partial(listed, result) for result, heading in _RESULTS.items()}
    counts = counts.rename(index=lambda owner: ours if owner == "regcap" else f"The {owner}'s validation rules")
    counts = counts.reset_index().set_axis(["Checks", *behind], axis=1)
    blocks: list[Block] = [
        Grid("Results", counts, dict.fromkeys(behind, "count"), note="returns.xlsx lists every check.", behind=behind)
    ]
    failed = frame[frame["Result"] == "failed"].drop(columns="Result")
    return blocks + ([Grid("Failed checks", failed)] if len(failed) else [])
