"""Why capital moved between two runs: the first book is turned into the second, one kind of change at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import pandas as pd

from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.changes.transition import Frames, Transition
from regcap.analysis.record import Record
from regcap.engine import Calculation, run
from regcap.inputs.loading import book_from_frames
from regcap.problems import InputError, refusal

FIGURES = ("ead", "cva_capital", "total_rwa")
Step = dict[str, object]


@dataclass(frozen=True)
class Change:
    before: Record
    after: Record

    def movers(self, level: str) -> pd.DataFrame:
        """By `counterparty` or `netting_set`, the largest change in capital first, then in exposure."""
        sides = {}
        for side, record in (("before", self.before), ("after", self.after)):
            sides[side], capital = record.amounts(level), record.summary["cva_capital"]
            if abs(rest := capital - sides[side]["capital"].sum()) > 1e-9 * capital:
                sides[side].loc["(hedges and other)"] = [0.0, rest]
        before, after = (side.fillna(0) for side in sides["before"].align(sides["after"]))
        table = pd.DataFrame(
            {
                f"{name}_{side}": values[name]
                for name in ("ead", "capital")
                for side, values in (("before", before), ("after", after), ("change", after - before))
            }
        )
        size = table[["capital_change", "ead_change"]].abs()
        return table.loc[size[size.max(axis=1) > 1e-9].sort_values(list(size), ascending=False).index].reset_index()


@dataclass(frozen=True)
class Movement(Change):
    steps: pd.DataFrame  # driver, count, ead, cva_capital, note, total_rwa


def movement(before: Record, after: Record) -> Movement:
    """From what the one run filed to what the other did."""
    if before.summary["currency"] != after.summary["currency"]:
        raise refusal("the two runs are in different reporting currencies", "Run both in one currency")
    reporter_doubts(before.summary, after.summary)
    rows = []
    if before.now and before.is_restated:
        rows.append(_between("restatement", before, before.now, "This release's figures for the earlier run's input"))
    if before.calculation and after.calculation:
        rows += _drivers(before.calculation, after.calculation)
    else:
        note = "Drivers need both books, and one cannot be recalculated"
        rows.append(_between("not analysed", before.now or before, after.now or after, note))
    if after.now and after.is_restated:
        driver = "restatement" + " of the later run" * before.is_restated
        rows.append(_between(driver, after.now, after, "Back from this release's figures to what the later run filed"))
    return Movement(
        before, after, pd.DataFrame(rows, columns=["driver", "count", "ead", "cva_capital", "note", "total_rwa"])
    )


def _between(driver: str, start: Record, end: Record, note: str) -> Step:
    changes = {name: end.summary[name] - start.summary[name] for name in FIGURES}
    return {"driver": driver, "count": None, "note": note, **changes}


def _step(driver: str, count: int | None, start: Calculation, end: Calculation, note: str = "") -> Step:
    changes = {name: getattr(end, name) - getattr(start, name) for name in FIGURES}
    return {"driver": driver, "count": count, "note": note, **changes}


def _drivers(before: Calculation, after: Calculation) -> Iterator[Step]:
    approach, level = before.stages.formula, before
    lenient = before.book.lenient or after.book.lenient
    for driver, count, frames in chain(
        Transition(before, after).books(), [("other inputs and settings", None, Frames())]
    ):
        note, reached = "", level
        try:
            reached = run(
                book_from_frames(frames.pop("settings"), frames, lenient, selects=False) if frames else after.book,
                approach,
            )
        except InputError as error:
            note = f"Counted in the next step, because this change alone is no valid book: {error.problems[0].message}"
        yield _step(driver, count, level, reached, note)
        level = reached
    yield _step("rules", None, level, after)
