"""A part of its own for some of a sheet's rows, whose terms are in other columns than the rest's."""

from collections.abc import Sequence
from copy import deepcopy

from regcap.inputs.mapping.editing import MappingFile
from regcap.inputs.mapping.file import as_list
from regcap.inputs.mapping.matching import Section
from regcap.problems import refusal

_MOVED = ("columns", "join", "constants", "scale", "years", "values")  # a part could not undo its table's


def split(mapping: MappingFile, section: Section, header: str, codes: Sequence[str]) -> str:
    """The new part starts as a copy of the section, and comes before it. Returns its id."""
    if section.is_lookup or not codes:
        raise refusal("there are no rows to set apart", "Tick the codes of those rows")
    with mapping.editing() as content:
        table = content.setdefault(section.table, {})
        if "parts" not in table:
            table["parts"] = [{key: table.pop(key) for key in _MOVED if key in table}]
        parts = table["parts"] = as_list(table["parts"])
        part = deepcopy(parts[section.place])
        part["where"] = part.get("where", {}) | {header: list(codes)}
        parts.insert(section.place, part)
    return f"{section.table}.parts.{section.place}"


def rejoin(mapping: MappingFile, section: Section) -> None:
    """Its rows go to the parts that follow it."""
    with mapping.editing() as content:
        parts = as_list(content.get(section.table, {}).get("parts", []))
        if not section.where or not parts[section.place + 1 :]:
            raise refusal("no other part would read these rows", "Leave this one as it is")
        del parts[section.place]
