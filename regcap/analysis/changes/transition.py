"""The books that lie between two runs' books, each with one more kind of change."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regcap.book.sheets import MODELLED_SHEETS
from regcap.book.sheets.shared_columns import MARGIN_COLUMNS
from regcap.engine import Calculation
from regcap.inputs.export import as_frame, settings_frame
from regcap.inputs.resolving.linking import REFERENCES, references

Frames = dict[str, pd.DataFrame]

_TRADE_SHEETS = ("trades", "schedules", "financing")
_MARGIN_TERMS = [*MARGIN_COLUMNS, "margin_agreement_id"]
_REFERRING = (
    "trades", "hedges", "collateral", "sensitivities", "index_constituents", "credit_curves", "default_funds",
    "financing", "netting_sets",
)  # fmt: skip
_WHOLE_SHEETS = {
    "collateral": ("netting_sets", "margin_agreements", "collateral"),
    "FX rates": ("fx_rates",),
    "ratings": ("counterparties",),
    "hedges": ("hedges", "index_constituents"),
}


class Transition:
    """`state` is the book so far. Each kind of change gives the sheets that it replaces there."""

    def __init__(self, before: Calculation, after: Calculation) -> None:
        self.before, self.after = before, after
        self.old, self.new = _frames(before), _frames(after)
        self.state = dict(self.old)
        self.was, self.now = before.book.live_ids, after.book.live_ids
        self.staying = self.was.intersection(self.now)

    def books(self) -> Iterator[tuple[str, int | None, Frames]]:
        """Each driver, the number of trades that it touches, and the book after it."""
        yield "ended trades", len(self.was) - len(self.staying), self._with(self._ended_trades())
        yield "time", None, self._with(self._time())
        is_kept = _among(self.new["netting_sets"], "netting_set_id", self.state["netting_sets"]["netting_set_id"])
        kept, opened = self._on_old_margin_terms(self.new["netting_sets"][is_kept]), self.new["netting_sets"][~is_kept]
        yield "changed trades", self._count_changed(), self._with(self._changed_trades(kept, opened))
        new_trades = self._later(*_TRADE_SHEETS, *MODELLED_SHEETS) | {"netting_sets": pd.concat([kept, opened])}
        yield "new trades", len(self.now) - len(self.staying), self._with(new_trades)
        for driver, names in _WHOLE_SHEETS.items():
            yield driver, None, self._with(self._later(*names))
        if len(self.old["default_funds"]) or len(self.new["default_funds"]):
            yield "default funds", None, self._with(self._later("default_funds"))

    def _with(self, changes: Frames) -> Frames:
        self.state.update(changes)
        _complete(self.state, self.new, self.old)
        return self.state | {"netting_sets": _with_idle_agreements(self.state, self.old, self.new)}

    def _later(self, *names: str) -> Frames:
        return {name: self.new[name] for name in names}

    def _ended_trades(self) -> Frames:
        old, ended = self.old, self.was.difference(self.now)
        sets, profiles = old["netting_sets"], old["exposure_profiles"]
        closed = sets["netting_set_id"][~_among(sets, "netting_set_id", self.new["netting_sets"]["netting_set_id"])]
        gone = [*closed, *_standing_alone(self.before).difference(self.now)]
        return {
            **_trades_of((old, self.staying)),
            **{name: _without(old[name], closed, ended) for name in ("netting_sets", "collateral", "risk_positions")},
            "exposure_profiles": profiles[~_among(profiles, "netting_set_id", gone)],
        }

    def _time(self) -> Frames:
        """An exercised option, a reset, a stepped notional, a rolled repo and redeemed collateral are time's doing."""
        book, later = self.before.book, np.datetime64(self.after.book.settings.as_of)
        trades, steps, settings = book.trades, book.schedules, self.old["settings"]
        passed = (trades.exercise_date <= later) | (trades.next_reset_date <= later) | (trades.trade_date > later)
        stepped, repos = steps.trade_id[(steps.since > 0) & (steps.date <= later)], book.financing
        rolled = (repos.end_date <= later) | (repos.security_end_date <= later) | (repos.trade_date > later)
        aged = pd.Index([*trades.id[passed], *stepped, *repos.id[rolled]], dtype="str")
        redeemed = self.old["collateral"].index[book.collateral.end_date < later]
        return {
            **_trades_of((self.old, self.staying.difference(aged)), (self.new, self.staying.intersection(aged))),
            "settings": settings.assign(value=settings["value"].mask(settings["key"] == "as_of", str(later))),
            "collateral": self.state["collateral"].drop(redeemed, errors="ignore"),
        }

    def _on_old_margin_terms(self, sets: pd.DataFrame) -> pd.DataFrame:
        """New terms count with the collateral."""
        old = self.old["netting_sets"]
        terms = old[["netting_set_id", *(name for name in _MARGIN_TERMS if name in old)]]
        return sets.drop(columns=_MARGIN_TERMS, errors="ignore").merge(terms)

    def _changed_trades(self, kept: pd.DataFrame, opened: pd.DataFrame) -> Frames:
        unborn = [*opened["netting_set_id"], *_standing_alone(self.after).difference(self.was)]
        modelled = {name: _without(self.new[name], unborn, self.now.difference(self.was)) for name in MODELLED_SHEETS}
        return _trades_of((self.new, self.staying)) | {"netting_sets": kept} | modelled

    def _count_changed(self) -> int:
        both = _trades_of((self.old, self.staying), (self.new, self.staying)).values()
        return int(pd.concat([rows["trade_id"][~rows.duplicated(keep=False)] for rows in both]).nunique())


def _frames(calculation: Calculation) -> Frames:
    book = calculation.book
    frames = {name: as_frame(name, table) for name, table in book.sheets.items()} | {"settings": settings_frame(book)}
    return {name: frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str")) for name, frame in frames.items()}


def _standing_alone(calculation: Calculation) -> pd.Index:
    """The trades that a profile names in place of a netting set."""
    return pd.Index(calculation.sets.id[calculation.sets.stands_alone])


def _among(frame: pd.DataFrame, column: str, ids: object) -> pd.Series:
    return frame[column].isin(ids) if column in frame else pd.Series(False, frame.index)


def _without(frame: pd.DataFrame, sets: object, trades: object) -> pd.DataFrame:
    return frame[~_among(frame, "netting_set_id", sets) & ~_among(frame, "trade_id", trades)]


def _trades_of(*parts: tuple[Frames, object]) -> Frames:
    """Some trades and repos of each book, with their schedules."""
    return {
        name: pd.concat([frames[name][_among(frames[name], "trade_id", ids)] for frames, ids in parts])
        for name in _TRADE_SHEETS
    }


def _with_idle_agreements(state: Frames, *sources: Frames) -> pd.DataFrame:
    """Repos turn over within a quarter. Between the old ones and the new, their agreement has no exposure."""

    def named(frames: Frames, sheet: str) -> pd.Series:
        return _among(sets, "netting_set_id", frames[sheet].get("netting_set_id", ()))

    sets = state["netting_sets"]
    idle = np.any([named(each, "financing") for each in sources], axis=0)
    idle = idle & ~named(state, "financing") & ~named(state, "trades")
    if not idle.any():
        return sets
    sets = sets.reindex(columns=sets.columns.union(["ead", "maturity"], sort=False))
    idle = (idle & sets["ead"].isna()).to_numpy()
    return sets.assign(ead=np.where(idle, 0.0, sets["ead"]), maturity=np.where(idle, 1.0, sets["maturity"]))


def _complete(state: Frames, *sources: Frames) -> None:
    """Add the rows that the state refers to and lacks, such as a new trade's new counterparty."""
    for name in _REFERRING:
        for column in (column for column in references(name) if column in state[name]):
            target = REFERENCES[column][0]
            for source in sources:
                rows = source[target]
                lacking = _among(rows, column, state[name][column]) & ~_among(rows, column, state[target][column])
                state[target] = pd.concat([state[target], rows[lacking]]) if lacking.any() else state[target]
    rates = pd.concat([frames["fx_rates"] for frames in (state, *sources)]).drop_duplicates("currency")
    state["fx_rates"] = rates
