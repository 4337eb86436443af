"""Why capital moved between two runs: the first book is turned into the second, one kind of change at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from regcap.analysis.record import Record
from regcap.book.sheets import MODELLED_SHEETS
from regcap.book.sheets.shared_columns import MARGIN_COLUMNS
from regcap.engine import Calculation, run
from regcap.inputs.export import as_frame, settings_frame
from regcap.inputs.loading import book_from_frames
from regcap.inputs.resolving.linking import REFERENCES, references
from regcap.problems import InputError, refusal

Frames = dict[str, pd.DataFrame]
Step = tuple[str, int | None, float, float, str]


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
    steps: pd.DataFrame  # driver, count, ead, cva_capital, note


def movement(before: Record, after: Record) -> Movement:
    """From what the one run filed to what the other did."""
    if before.summary["currency"] != after.summary["currency"]:
        raise refusal("the two runs are in different reporting currencies", "Run both in one currency")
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
    return Movement(before, after, pd.DataFrame(rows, columns=["driver", "count", "ead", "cva_capital", "note"]))


def _between(driver: str, start: Record, end: Record, note: str) -> Step:
    ead, capital = (end.summary[name] - start.summary[name] for name in ("ead", "cva_capital"))
    return driver, None, ead, capital, note


def _drivers(before: Calculation, after: Calculation) -> Iterator[Step]:
    basis, level = before.stages.formula, before
    lenient = before.book.lenient or after.book.lenient
    for driver, count, frames in chain(_books(before, after), [("other inputs and settings", None, Frames())]):
        note, reached = "", level
        try:
            reached = run(book_from_frames(frames.pop("settings"), frames, lenient) if frames else after.book, basis)
        except InputError as error:
            note = f"Counted in the next step, because this change alone is no valid book: {error.problems[0].message}"
        yield driver, count, reached.ead - level.ead, reached.cva_capital - level.cva_capital, note
        level = reached
    yield "rules", None, after.ead - level.ead, after.cva_capital - level.cva_capital, ""


def _frames(calculation: Calculation) -> Frames:
    book = calculation.book
    frames = {name: as_frame(name, table) for name, table in book.sheets.items()} | {"settings": settings_frame(book)}
    return {name: frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str")) for name, frame in frames.items()}


def _standing_alone(calculation: Calculation) -> pd.Index:
    """The trades that a profile names in place of a netting set."""
    return pd.Index(calculation.sets.id[calculation.sets.stands_alone])


def _among(frame: pd.DataFrame, column: str, ids: object) -> pd.Series:
    return frame[column].isin(ids) if column in frame else pd.Series(False, frame.index)


def _books(before: Calculation, after: Calculation) -> Iterator[tuple[str, int | None, Frames]]:
    old, new = _frames(before), _frames(after)
    state = dict(old)
    was, now = (pd.Index(each.book.trades.id).unique() for each in (before, after))
    staying = was.intersection(now)

    def step(driver: str, count: int | None = None, **changes: pd.DataFrame) -> tuple[str, int | None, Frames]:
        state.update(changes)
        _complete(state, new, old)
        return driver, count, dict(state)

    def trades_of(*parts: tuple[Frames, object]) -> Frames:
        """Some trades of each book, with their schedules."""
        return {
            name: pd.concat([frames[name][_among(frames[name], "trade_id", ids)] for frames, ids in parts])
            for name in ("trades", "schedules")
        }

    closed = old["netting_sets"]["netting_set_id"][
        ~_among(old["netting_sets"], "netting_set_id", new["netting_sets"]["netting_set_id"])
    ]
    ended, alone = was.difference(now), [_standing_alone(each) for each in (before, after)]
    survivors = {
        name: old[name][~_among(old[name], "netting_set_id", closed) & ~_among(old[name], "trade_id", ended)]
        for name in ("netting_sets", "collateral", "risk_positions")
    }
    profiles = old["exposure_profiles"]
    yield step(
        "ended trades",
        len(was) - len(staying),
        **trades_of((old, staying)),
        **survivors,
        exposure_profiles=profiles[~_among(profiles, "netting_set_id", [*closed, *alone[0].difference(now)])],
    )

    # An option that has been exercised, or a reset that has passed, is time's doing too.
    later, trades, pledged = (
        np.datetime64(after.book.settings.as_of),
        before.book.trades,
        before.book.tables["collateral"],
    )
    passed = trades.id[
        (trades.exercise_date <= later) | (trades.next_reset_date <= later) | (trades.trade_date > later)
    ]
    steps = before.book.tables["schedules"]  # and so is a notional that has stepped
    passed = pd.Index([*passed, *steps.trade_id[(steps.since > 0) & (steps.date <= later)]], dtype="str")
    aged = trades_of((old, staying.difference(passed)), (new, staying.intersection(passed)))
    dated = old["settings"].assign(value=old["settings"]["value"].mask(old["settings"]["key"] == "as_of", str(later)))
    redeemed = old["collateral"].index[pledged.end_date < later]
    yield step("time", settings=dated, **aged, collateral=state["collateral"].drop(redeemed, errors="ignore"))

    kept = new["netting_sets"][_among(new["netting_sets"], "netting_set_id", state["netting_sets"]["netting_set_id"])]
    margin = [name for name in (*MARGIN_COLUMNS, "margin_agreement_id") if name in old["netting_sets"]]
    restated = kept.drop(columns=[*MARGIN_COLUMNS, "margin_agreement_id"], errors="ignore").merge(
        old["netting_sets"][["netting_set_id", *margin]]
    )
    unborn = [*set(new["netting_sets"]["netting_set_id"]) - set(kept["netting_set_id"]), *alone[1].difference(was)]
    modelled = {
        name: new[name][
            ~_among(new[name], "netting_set_id", unborn) & ~_among(new[name], "trade_id", now.difference(was))
        ]
        for name in MODELLED_SHEETS
    }
    both = trades_of((old, staying), (new, staying)).values()
    changed = pd.concat([rows["trade_id"][~rows.duplicated(keep=False)] for rows in both]).nunique()
    yield step("changed trades", changed, **trades_of((new, staying)), netting_sets=restated, **modelled)

    opened = new["netting_sets"][~new["netting_sets"].index.isin(kept.index)]
    yield step(
        "new trades",
        len(now) - len(staying),
        trades=new["trades"],
        schedules=new["schedules"],
        netting_sets=pd.concat([restated, opened]),
        **{name: new[name] for name in MODELLED_SHEETS},
    )
    for driver, names in (
        ("collateral", ("netting_sets", "margin_agreements", "collateral")),
        ("FX rates", ("fx_rates",)),
        ("ratings", ("counterparties",)),
        ("hedges", ("hedges", "index_constituents")),
    ):
        yield step(driver, **{name: new[name] for name in names})


def _complete(state: Frames, *sources: Frames) -> None:
    """Add the rows that the state refers to and lacks, such as a new trade's new counterparty."""
    for name in (
        "trades",
        "hedges",
        "collateral",
        "sensitivities",
        "index_constituents",
        "credit_curves",
        "netting_sets",
    ):
        for column in (column for column in references(name) if column in state[name]):
            target = REFERENCES[column][0]
            for source in sources:
                rows = source[target]
                lacking = _among(rows, column, state[name][column]) & ~_among(rows, column, state[target][column])
                state[target] = pd.concat([state[target], rows[lacking]]) if lacking.any() else state[target]
    rates = pd.concat([frames["fx_rates"] for frames in (state, *sources)]).drop_duplicates("currency")
    state["fx_rates"] = rates
