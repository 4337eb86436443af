"""One table's reading of a sheet. A sheet may have several: a flat extract, or a mapping's parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regcap.book.columns import Column, Sheet
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Grid
from regcap.inputs.layout.headers import Header, Matches, Names
from regcap.inputs.mapping.derived import extended
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.problems import Findings, refusal

# Tables that a flat sheet repeats on each row, from the most specific.
REPEATED = ("netting_sets", "margin_agreements", "counterparties", "fx_rates")
_LINKS = ("netting_set_id", "margin_agreement_id", "counterparty_id", "trade_id", "currency")


@dataclass(frozen=True, eq=False)
class Use:
    declared: Sheet
    mapping: SheetMapping
    excused: frozenset[str] = frozenset()  # columns that need not be on this sheet, as another gives them

    @property
    def name(self) -> str:
        return self.declared.name

    @property
    def rank(self) -> tuple[bool, int, bool]:
        """The first use of a sheet says which rows are data, and has first call on the headers."""
        return bool(self.mapping.on), REPEATED.index(self.name) if self.name in REPEATED else -1, self.name != "trades"

    @cached_property
    def sheet(self) -> Sheet:
        """As this use reads it: a lookup needs only its key."""
        sheet = extended(self.declared, [*self.mapping.columns, *self.mapping.join])

        def needed(column: Column) -> Column:
            required = column.name == self.mapping.on if self.mapping.on else column.required
            return replace(column, required=required and column.name not in self.excused)

        return replace(sheet, everyday=tuple(map(needed, sheet.everyday)), rare=tuple(map(needed, sheet.rare)))

    @cached_property
    def names(self) -> Names:
        return Names(self.sheet, self.mapping)

    def scale(self, name: str, amounts_in: float | None) -> float:
        return self.mapping.scale.get(name, 1) * ((amounts_in or 1) if self.sheet.columns[name].is_money else 1)


def match_all(grid: Grid, header: Header, uses: Sequence[Use], findings: Findings) -> list[Matches]:
    """The columns of each use. Unless a mapping says so, a header serves two tables only as the id that links them."""
    found: list[Matches] = []
    for use in uses:
        matched = use.names.match(header)
        others = [(other, own) for other, own in zip(uses, found, strict=False) if other.rank != use.rank]
        taken = {index for _, own in others for at in own.values() for index in at}
        taken |= {i for other in uses if other.rank != use.rank for t in other.mapping.headers for i in header.find(t)}
        given = {*use.mapping.columns, *use.mapping.join}
        taken |= {index for name in use.mapping.constants if others for index in matched.get(name, ())}
        matched = {name: at for name, at in matched.items() if name in given or not taken & set(at)}
        matched = {n: at for n, at in matched.items() if n in given or not _is_namesake(grid, header, use, n, at[0])}
        for name in (name for name in matched if name not in given and use.sheet.columns[name].is_recent):
            _ask_if_ours(grid, header, use, name, matched[name][0], findings)
        for _, own in others:
            links = (name for name in _LINKS if name in own and name in use.sheet.columns and name not in matched)
            matched |= {name: own[name] for name in links if name != "currency" or use.name == "fx_rates"}
        _check(grid, header, use, matched, findings)
        found.append(matched)
    return found


def _is_namesake(grid: Grid, header: Header, use: Use, name: str, index: int) -> bool:
    """A column of the bank's own, whose header one of ours took later: most of it does not read as ours."""
    if not (column := use.sheet.columns[name]).is_recent or name in use.mapping.values:
        return False
    cells = grid.columns[index][header.end :]
    faults = (fault.rows for fault in parse(cells, column, Conventions()).faults if "ambiguous" not in fault.message)
    return bool(2 * np.any(list(faults), axis=0).sum() > cells.filled.sum())


def _ask_if_ours(grid: Grid, header: Header, use: Use, name: str, index: int, findings: Findings) -> None:
    if (text := header.texts[index]) != name and grid.columns[index][header.end :].filled.any():
        message = f"the column {text!r} was read as {name}, which changes the figures: {use.sheet.columns[name].help}"
        remedy = f"If it is that, head it {name} or map it; if it is something else, rename it"
        findings.ask(f"new_column:{use.name}:{name}", message.rstrip("."), remedy, header.cell(grid, index))


def _check(grid: Grid, header: Header, use: Use, matched: Matches, findings: Findings) -> None:
    mapping, named = use.mapping, {**use.mapping.columns, **use.mapping.join}
    wanted = [name for name, column in use.sheet.columns.items() if column.required and name not in mapping.constants]
    missing = [text for name in wanted if name not in matched for text in named.get(name, [name])]
    missing += [t for name, texts in named.items() if name not in use.excused for t in texts if not header.find(t)]
    missing += [text for text in mapping.filters if not header.find(text)]
    if missing:
        remedy = "Add it, or name your own header in a mapping file, which regcap check drafts"
        raise refusal(f"has no column {', '.join(dict.fromkeys(missing))}", remedy, grid.name)
    for name, at in matched.items():
        agencies = use.sheet.columns[name].kind == "rating" and len({fold(header.texts[i]) for i in at}) == len(at)
        if len(at) > len(named.get(name, [name])) and not agencies:
            cells = " and ".join(f"{header.cell(grid, i)} ({header.texts[i]!r})" for i in at)
            remedy = "Remove or rename the duplicate, or choose in a mapping file"
            findings.add(f"each is a header for {name}", remedy, cells)
