"""Why capital moved between two runs: the first book is turned into the second, one kind of change at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from regcap.analysis.changes.levels import PARTS, Level, Step, rwa_multiple
from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.changes.story import NOT_ANALYSED, Narrator
from regcap.analysis.changes.transition import OTHER, Transition, Unresolved
from regcap.analysis.record import Record
from regcap.analysis.wording import Money, is_nil, party_names
from regcap.capital.approach import Approach
from regcap.engine import Calculation, run
from regcap.inputs.resolving.resolve import resolve_quietly
from regcap.problems import Findings, InputError, refusal
from regcap.wording import day, listed

OTHERS = "(hedges and other)"
_COMPARED = {"ead": "ead", "capital": "cva_capital", "total_rwa": "total_rwa"}


@dataclass(frozen=True)
class Change:
    before: Record
    after: Record

    @cached_property
    def whole(self) -> Step:
        return Step("overall", Level.filed(self.before), Level.filed(self.after))

    @cached_property
    def narrator(self) -> Narrator:
        names = party_names(*(each.table("counterparties") for each in (self.before, self.after)))
        return Narrator(Money(self.after.summary["currency"]), names)

    def sides(self, level: str) -> pd.DataFrame:
        """Every `counterparty` or `netting_set`, before and after. Each column adds up to the run's own total."""
        sides = []
        for record, filed in ((self.before, self.whole.start), (self.after, self.whole.end)):
            rows = (filed.parties if level == "counterparty" else _netting_sets(record))[list(_COMPARED.values())]
            rest = pd.Series(filed.totals)[rows.columns] - rows.sum()
            if not is_nil(rest, filed.totals["total_rwa"]).all():
                rows = pd.concat([rows, rest.to_frame(OTHERS).T.assign(ead=0.0)])
            sides.append(rows)
        before, after = (side.fillna(0) for side in sides[0].align(sides[1]))
        columns = {
            f"{name}_{side}": values[figure]
            for name, figure in _COMPARED.items()
            for side, values in (("before", before), ("after", after), ("change", after - before))
        }
        table = pd.DataFrame(columns).rename_axis(f"{level}_id").reset_index()
        if level == "counterparty":
            table["name"] = table["counterparty_id"].map(self.narrator.names).fillna(table["counterparty_id"])
        return table

    def movers(self, level: str, first: str = "capital") -> pd.DataFrame:
        """Those that moved: the largest change in `capital` or `total_rwa` first, then in exposure."""
        table = self.sides(level)
        size = table[list(dict.fromkeys(f"{name}_change" for name in (first, *_COMPARED)))].abs()
        order = size[size.max(axis=1) > 1e-9].sort_values(list(size), ascending=False).index
        return table.loc[order].reset_index(drop=True)


def _netting_sets(record: Record) -> pd.DataFrame:
    table = record.table("netting_sets")
    rows = table.reindex(columns=["ead", "rwa", "contribution"]).groupby(table["netting_set_id"].astype("str")).sum()
    total = rows["rwa"] + rows["contribution"] * rwa_multiple(record.summary)
    return rows.assign(cva_capital=rows["contribution"], total_rwa=total)


@dataclass(frozen=True)
class Movement(Change):
    drivers: Sequence[Step]

    @cached_property
    def steps(self) -> pd.DataFrame:
        rows = [
            {"driver": step.driver, "count": step.count, "note": step.note, **step.changes}
            | {"explanation": self.narrator.opposite(step)}
            for step in self.drivers
        ]
        first = ["driver", "count", "ead", "cva_capital", "note", "total_rwa"]
        return pd.DataFrame(rows, columns=[*first, *PARTS, "explanation"])

    @cached_property
    def in_words(self) -> list[str]:
        return self.narrator.story(between(self.before, self.after), self.whole, self.drivers)


def between(before: Record, after: Record) -> str:
    first, last = (day(each.summary["as_of"]) for each in (before, after))
    return f"Between the runs of {first}" if first == last else f"From {first} to {last}"


def movement(before: Record, after: Record) -> Movement:
    """From what the one run filed to what the other did."""
    if before.summary["currency"] != after.summary["currency"]:
        raise refusal("the two runs are in different reporting currencies", "Run both in one currency")
    reporter_doubts(before.summary, after.summary)
    steps = []
    if before.now and before.is_restated:
        steps.append(_between("restatement", before, before.now, "This release's figures for the earlier run's input"))
    if before.calculation and after.calculation:
        steps += _drivers(before.calculation, after.calculation)
    else:
        note = "Drivers need both books, and one cannot be recalculated"
        steps.append(_between(NOT_ANALYSED, before.now or before, after.now or after, note))
    if after.now and after.is_restated:
        driver = "restatement" + " of the later run" * before.is_restated
        note = "Back from this release's figures to what the later run filed"
        steps.append(_between(driver, after.now, after, note))
    return Movement(before, after, steps)


def _between(driver: str, start: Record, end: Record, note: str) -> Step:
    return Step(driver, Level.filed(start), Level.filed(end), note=note)


def _drivers(before: Calculation, after: Calculation) -> Iterator[Step]:
    """A book is calculated only if it differs from the one before it, and from the last."""
    approach = replace(before.stages.formula, rules=before.rules.fresh())
    lenient, last, goal = before.book.lenient or after.book.lenient, Level.of(after), Unresolved.of(after.book)

    def calculated(draft: Unresolved) -> Level:
        if not draft.is_like(goal):
            return Level.of(run(resolve_quietly(draft.sheets, draft.settings, Findings(lenient=lenient)), approach))
        return last if _are_alike(approach, after.stages.formula) else Level.of(run(after.book, approach))

    level, earlier, is_behind = Level.of(before), Unresolved.of(before.book), False
    for driver, count, draft in Transition(before.book, after.book).books():
        step = Step(driver, level, level, count)
        try:
            if not draft.is_like(earlier):
                step, is_behind = replace(step, end=calculated(draft), absorbs=is_behind), False
        except InputError as error:
            note = f"Counted in a later step, because this change alone is no valid book: {error.problems[0].message}"
            step, is_behind = replace(step, note=note), True
        if driver == OTHER and step.moves():
            step = replace(step, note=_other_settings(earlier, draft))
        yield step
        level, earlier = step.end, draft
    yield Step("rules", level, last, absorbs=is_behind)


def _other_settings(one: Unresolved, other: Unresolved) -> str:
    """The rules and methods have their own step."""
    was, now = one.settings.given, other.settings.given
    names = sorted(name for name in {*was, *now} - {"rules", "exposure", "cva"} if was.get(name) != now.get(name))
    return f"The runs differ in the {'setting' if len(names) == 1 else 'settings'} {listed(names)}" * bool(names)


def _are_alike(one: Approach, other: Approach) -> bool:
    return (one.exposure, one.cva, one.rules.sha256) == (other.exposure, other.cva, other.rules.sha256)
