"""The books that lie between two runs' books, each with one more kind of change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regcap.analysis.changes.rows import are_alike, differing, joined, naming, rows_of
from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.sheets import MODELLED_SHEETS
from regcap.book.sheets.shared_columns import MARGIN_COLUMNS
from regcap.inputs.resolving.linking import REFERENCES, references
from regcap.table import Table, filled

Sheets = dict[str, Table]

OTHER = "other inputs and settings"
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


@dataclass(frozen=True, eq=False)
class Unresolved:
    """A book that is not yet resolved."""

    sheets: Sheets
    settings: Settings

    @classmethod
    def of(cls, book: Book) -> "Unresolved":
        return cls(dict(book.sheets), book.settings)

    def is_like(self, other: "Unresolved") -> bool:
        """The answers change no figure."""
        names = sorted(self.sheets.keys() - {"answers"}, key=lambda name: len(self.sheets[name]))
        return self.settings == other.settings and all(are_alike(self.sheets[n], other.sheets[n]) for n in names)


class Transition:
    """`state` is the book so far. Each kind of change gives the sheets that it replaces there."""

    def __init__(self, before: Book, after: Book) -> None:
        self.before, self.after = before, after
        self.old, self.new = dict(before.sheets), dict(after.sheets)
        self.state, self.settings = dict(self.old), before.settings
        was, now = before.live_ids, after.live_ids
        stays = naming(was, now)
        self.staying, self.ended, self.born = was[stays], was[~stays], now[~naming(now, was)]

    def books(self) -> Iterator[tuple[str, int | None, Unresolved]]:
        """Each driver, the number of trades that it touches, and the book after it."""
        older, newer = _trades_of(self.old, self.staying), _trades_of(self.new, self.staying)
        yield "ended trades", len(self.ended), self._with(older | self._without_the_ended())
        self.settings = Settings({**self.settings.given, "as_of": self.after.settings.as_of})
        yield "time", None, self._with(self._time(older, newer))
        sets = self.new["netting_sets"]
        is_kept = _among(sets, "id", self.state["netting_sets"].column("id"))
        kept, opened = self._on_old_margin_terms(sets.where(is_kept)), sets.take(~is_kept)
        changed = newer | {"netting_sets": kept} | self._modelled_without(opened)
        yield "changed trades", _count_changed(older, newer), self._with(changed)
        new_trades = self._later(*_TRADE_SHEETS, *MODELLED_SHEETS) | {"netting_sets": joined(kept, opened)}
        yield "new trades", len(self.born), self._with(new_trades)
        for driver, names in _WHOLE_SHEETS.items():
            yield driver, None, self._with(self._later(*names))
        if len(self.old["default_funds"]) or len(self.new["default_funds"]):
            yield "default funds", None, self._with(self._later("default_funds"))
        if (held := self.after.settings.fund_derivatives_rwa) != self.settings.fund_derivatives_rwa:
            self.settings = Settings({**self.settings.given, "fund_derivatives_rwa": held})
            yield "held through funds", None, self._with({})
        yield OTHER, None, Unresolved.of(self.after)

    def _with(self, changes: Sheets) -> Unresolved:
        self.state.update(changes)
        _complete(self.state, self.new, self.old)
        sets = _with_idle_agreements(self.state, self.old, self.new)
        return Unresolved(self.state | {"netting_sets": sets}, self.settings)

    def _later(self, *names: str) -> Sheets:
        return {name: self.new[name] for name in names}

    def _without_the_ended(self) -> Sheets:
        old, sets = self.old, self.old["netting_sets"]
        closed = pd.Index(sets.column("id")[~_among(sets, "id", self.new["netting_sets"].column("id"))])
        gone = closed.append(_standing_alone(self.before, self.ended))
        named = ("netting_sets", "collateral", "risk_positions")
        return {name: _without(old[name], closed, self.ended) for name in named} | {
            "exposure_profiles": _without(old["exposure_profiles"], gone, [])
        }

    def _time(self, older: Sheets, newer: Sheets) -> Sheets:
        """An exercised option, a reset, a stepped notional, a rolled repo and redeemed collateral are time's doing."""
        book, later = self.before, np.datetime64(self.after.settings.as_of)
        trades, steps, repos = book.trades, book.schedules, book.financing
        passed = (trades.exercise_date <= later) | (trades.next_reset_date <= later) | (trades.trade_date > later)
        stepped = steps.trade_id[(steps.since > 0) & (steps.date <= later)]
        rolled = (repos.end_date <= later) | (repos.security_end_date <= later) | (repos.trade_date > later)
        aged = pd.concat(pd.Series(ids, dtype="str") for ids in (trades.id[passed], stepped, repos.id[rolled]))
        held, renewed = self.state["collateral"], _trades_of(newer, aged)
        return {name: joined(_without(older[name], [], aged), renewed[name]) for name in _TRADE_SHEETS} | {
            "collateral": held.where(~(held.column("end_date") < later))
        }

    def _on_old_margin_terms(self, sets: Table) -> Table:
        """New terms count with the collateral."""
        old = self.old["netting_sets"]
        terms = old.take(rows_of(sets.column("id"), old.column("id")))
        found = sets.with_columns({name: terms.column(name) for name in _MARGIN_TERMS})
        found.origin = replace(sets.origin, letters={**old.origin.letters, **sets.origin.letters})
        return found

    def _modelled_without(self, opened: Table) -> Sheets:
        unborn = pd.Index(opened.column("id")).append(_standing_alone(self.after, self.born))
        return {name: _without(self.new[name], unborn, self.born) for name in MODELLED_SHEETS}


def _count_changed(older: Sheets, newer: Sheets) -> int:
    ids = (pd.Series(each, dtype="str") for name in _TRADE_SHEETS for each in differing(older[name], newer[name]))
    return int(pd.concat(ids).nunique())


def _standing_alone(book: Book, trades: pd.Index) -> pd.Index:
    """Those of some trades that a profile would name in place of a netting set."""
    return trades[naming(trades, book.netting_sets.id[book.netting_sets.stands_alone])]


def _among(table: Table, column: str, ids: object) -> np.ndarray:
    return naming(table.column(column), ids) if column in table else np.zeros(len(table), dtype=bool)


def _without(table: Table, sets: object, trades: object) -> Table:
    return table.where(~_among(table, "netting_set_id", sets) & ~_among(table, "trade_id", trades))


def _trades_of(sheets: Sheets, ids: object) -> Sheets:
    """Some trades and repos of a book, with their schedules."""
    return {name: sheets[name].where(_among(sheets[name], "trade_id", ids)) for name in _TRADE_SHEETS}


def _with_idle_agreements(state: Sheets, *sources: Sheets) -> Table:
    """Repos turn over within a quarter. Between the old ones and the new, their agreement has no exposure."""

    def named(sheets: Sheets, sheet: str) -> np.ndarray:
        return _among(sets, "id", sheets[sheet].column("netting_set_id"))

    sets = state["netting_sets"]
    idle = np.any([named(each, "financing") for each in sources], axis=0) & ~filled(sets.column("ead"))
    idle = idle & ~named(state, "financing") & ~named(state, "trades")
    stated = {"ead": 0.0, "maturity": 1.0} if idle.any() else {}
    return sets.with_columns({name: np.where(idle, value, sets.column(name)) for name, value in stated.items()})


def _complete(state: Sheets, *sources: Sheets) -> None:
    """Add the rows that the state refers to and lacks, such as a new trade's new counterparty."""

    def add(target: str, key: str, wanted: object | None) -> None:
        for rows in (source[target] for source in sources if source[target] is not state[target]):
            lacking = ~_among(rows, key, state[target].column(key))
            if lacking.any():
                lacking &= wanted is None or _among(rows, key, wanted)
                state[target] = joined(state[target], rows.take(lacking))

    for name in (name for name in _REFERRING if len(state[name])):
        for column in references(name):
            add(REFERENCES[column][0], "id", state[name].column(column))
    add("fx_rates", "currency", None)
