"""Share a block's rows out among its uses, as the mapping's `where`, `drop` and `keep` say."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regcap.inputs.files.grid import Cells, Grid
from regcap.inputs.layout.headers import Header, slug
from regcap.inputs.layout.tally import Tally, letter, row_numbers
from regcap.inputs.reading.cells import unmerged
from regcap.inputs.reading.use import Use
from regcap.problems import Findings, Problem
from regcap.table import Ints, Mask, Origin

_CODES_ASKED = 50


class Filters:
    def __init__(self, grid: Grid, header: Header, rows: Ints) -> None:
        self.grid, self.header, self.rows = grid, header, rows

    def _cells(self, text: str) -> Cells:
        return unmerged(self.grid, self.header.find(text)[0], self.header.end)[self.rows].as_text().compact()

    def _holds(self, text: str, codes: Sequence[str]) -> Mask:
        cells, wanted = self._cells(text), {code.strip().casefold() for code in codes}
        return cells.by_word([word.casefold() in wanted for word in cells.words.to_pylist()], "" in wanted)

    def _admits(self, use: Use) -> Mask:
        kept = np.ones(len(self.rows), dtype=bool)
        for text, codes in (*use.mapping.where.items(), *use.mapping.keep.items()):
            kept &= self._holds(text, codes)
        return kept

    def share(self, uses: Sequence[Use], tally: Tally, findings: Findings) -> list[Ints]:
        """A row goes to the first part of a table that wants it. A further table with no filter follows the first."""
        if not any(use.mapping.filters for use in uses):
            return [self.rows] * len(uses)
        offered: dict[object, Mask] = {}
        taken: list[Mask] = []
        explained = np.zeros(len(self.rows), dtype=bool)
        for use in uses:
            leading = [own for other, own in zip(uses, taken, strict=False) if other.rank == uses[0].rank != use.rank]
            free = offered.setdefault(use.rank, np.ones(len(self.rows), dtype=bool))
            own = free & (np.any(leading, axis=0) if leading and not use.mapping.filters else self._admits(use))
            for text, codes in use.mapping.drop.items():
                dropped = free & self._holds(text, codes) & (own | ~self._wanted_by_any(uses, use))
                tally.claim("left out", f"the mapping drops {text} = {', '.join(codes)}", self.rows[dropped])
                own, explained = own & ~dropped, explained | dropped
            free &= ~own
            taken.append(own)
        self._account_for(~np.any(taken, axis=0) & ~explained, uses, tally, findings)
        return [self.rows[own] for own in taken]

    def _wanted_by_any(self, uses: Sequence[Use], use: Use) -> Mask:
        return np.asarray(np.any([self._admits(other) for other in uses if other.rank == use.rank], axis=0))

    def _account_for(self, left: Mask, uses: Sequence[Use], tally: Tally, findings: Findings) -> None:
        """`keep` leaves out codes that nobody has seen, so each is a question."""
        for use in uses:
            for text, codes in use.mapping.keep.items():
                unkept = left & ~self._holds(text, codes)
                tally.claim("left out", f"the mapping keeps only {text} = {', '.join(codes)}", self.rows[unkept])
                self._ask(use, text, unkept, findings)
                left = left & ~unkept
        if left.any():
            text = next(text for use in uses for text in use.mapping.filters)
            remedy = "Add a part for it in the mapping file, or drop it there"
            tally.claim("left out", "no part of the mapping reads it", self.rows[left])
            findings.report(self._problem(text, left, "no part of the mapping reads this row", remedy))

    def _ask(self, use: Use, text: str, rows: Mask, findings: Findings) -> None:
        shown = self._cells(text).display().fillna("blank")
        codes = list(shown[rows].unique())
        for code in codes if len(codes) <= _CODES_ASKED else [f"{len(codes)} codes"]:
            own = rows & np.asarray(shown == code) if code in codes else rows
            remedy = "If the row should count, add its code under keep; if not, list it under drop"
            problem = self._problem(
                text, own, f"the row is left out, because the mapping does not keep its {text}", remedy
            )
            findings.report(
                replace(problem, severity="warning", question=f"not_kept:{use.name}:{slug(text)}:{slug(code)}")
            )

    def _problem(self, text: str, rows: Mask, message: str, remedy: str) -> Problem:
        origin = Origin(self.grid.name, {"": letter(self.grid, self.header.find(text)[0])})
        return Problem(
            message,
            remedy,
            "error",
            origin,
            "",
            row_numbers(self.grid, self.rows[rows]),
            self._cells(text).display()[rows],
        )
