"""A problem's remedy speaks of options and files. These are the pages that do the same."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import regcap
from regcap.web.desk import Desk

# Tables that are small enough to type.
TYPED = (
    "fx_rates", "derivative_size", "counterparties", "netting_sets", "margin_agreements", "collateral", "hedges",
    "default_funds", "control_totals", "entities", "entity_amounts", "schedules", "index_constituents", "baskets",
)  # fmt: skip
_OPTIONS = {
    "rules": "the rules", "exposure": "the exposure method", "cva": "the CVA method", "entity": "the entity",
    "previous": "the previous run",
}  # fmt: skip
_MAPPING = re.compile(r"(?i)\bmap(ping)?\b|\bignore\b|\btranslate\b|\[trades\.|\bout of years\b")
_SHEETS = re.compile(r"ignore_sheets|there is no \w* ?sheet|both hold")


class Fix(NamedTuple):
    label: str
    url: str


def fixes(desk: Desk, problem: regcap.Problem, sections: Mapping[str, regcap.Section]) -> list[Fix]:
    text = f"{problem.message}. {problem.remedy}"
    found = [
        Fix(f"Choose {label}", desk.url("books.show", _anchor=name))
        for name, label in _OPTIONS.items()
        if f"--{name}" in text or (name == "previous" and "last period's run" in text)
    ]
    if settings := _settings(problem, text):
        found.append(Fix(f"Set {', '.join(settings)}", desk.url("entries.settings", ask=settings)))
    found += _of_the_mapping(desk, problem, text, sections)
    for name in (name for name in TYPED if _wants_rows(name, problem, text)):
        found.append(Fix(f"Type rows of {name}", desk.url("entries.rows", table=name)))
    if problem.label == "error" or any(each.label.startswith("Type") for each in found):
        found.append(Fix("Drop a corrected or further file", desk.url("books.show", _anchor="files")))
    return list(dict.fromkeys(found))


def _settings(problem: regcap.Problem, text: str) -> list[str]:
    """A name that is an ordinary word counts only where it is called a setting."""
    subjects = {problem.sheet.removeprefix("setting "), *(problem.question or "").split(":")[1:2]}
    if problem.sheet.casefold().startswith("settings!"):
        subjects.add(problem.message.partition(" ")[0])
    is_of_settings = not len(problem.rows) and not (problem.question or "").startswith("unread")
    return [
        name
        for name in regcap.Extract.tables["settings"].columns
        if name != "ignore_sheets"
        and (
            (name in subjects and is_of_settings)
            or re.search(rf"\b{name}\b" if "_" in name else rf"(settings?|--set) {name}\b|\b{name} setting", text)
        )
    ][:4]


def _wants_rows(name: str, problem: regcap.Problem, text: str) -> bool:
    if name in ("counterparties", "netting_sets", "collateral", "hedges", "entities", "schedules", "baskets"):
        return bool(re.search(rf"no {name} sheet|(?i:add|list|rows?)\b[^.;]* (in|to|of) (the )?{name}\b", text))
    return name in text or name in (problem.question or "")


def _of_the_mapping(
    desk: Desk, problem: regcap.Problem, text: str, sections: Mapping[str, regcap.Section]
) -> list[Fix]:
    if _SHEETS.search(text):
        return [Fix("Say what each sheet holds", desk.url("matching.sheets"))]
    if problem.sheet == desk.mapping_name != "" or problem.sheet.startswith(f"{desk.mapping_name} ["):
        return [Fix("Edit the mapping’s text", desk.url("mappings.text"))]
    if found := re.match(r"mapping \[(\w+)(\.constants)?\]", problem.sheet):
        if not found[2] and found[1] in TYPED:
            return [Fix(f"Change the typed rows of {found[1]}", desk.url("entries.rows", table=found[1]))]
        own = [each for each in sections.values() if each.table == found[1]]
    elif _MAPPING.search(text) or _is_matchable(problem):
        own = _reading(problem, text, sections)
    else:
        return []
    steps = [Fix(f"Match the columns of {each.table}", desk.url("matching.section", section=each.id)) for each in own]
    by_hand = [Fix("Edit the mapping’s text", desk.url("mappings.text"))] * bool(re.search(r"\bpart\b|\bkeep\b", text))
    return [*(steps[:3] or [Fix("Say what each sheet holds", desk.url("matching.sheets"))]), *by_hand]


def _is_matchable(problem: regcap.Problem) -> bool:
    """A cell that cannot be read may be in the wrong column, and a column that is not there may have another name."""
    letters = problem.origin.letters
    is_absent = problem.label == "question" and problem.column not in letters
    return bool(problem.column and letters and (problem.label == "error" or is_absent))


def _reading(problem: regcap.Problem, text: str, sections: Mapping[str, regcap.Section]) -> list[regcap.Section]:
    """The sections that read the problem's sheet; of a flat sheet's, those that have its column."""
    place = next((cell for cell, _, _ in problem.cells(1)), problem.sheet)
    own = [
        each
        for each in sections.values()
        if any(place == title or place.startswith((f"{title}!", f"{title} row ")) for title in each.sheets)
    ]
    if "has no column" in text:
        return [each for each in own if each.lacking] or own
    if problem.column and problem.origin.letters:
        names = {*problem.origin.letters}
        return [each for each in own if names <= {one.column.name for one in each.ours}] or own
    return own
