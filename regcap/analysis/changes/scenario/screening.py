"""Every change worth trying with each counterparty, with an estimate of what it saves."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.changes import what_if as rows
from regcap.analysis.changes.scenario.clearing import END_USERS, cleared
from regcap.analysis.changes.scenario.draft import deals_of
from regcap.analysis.changes.scenario.estimates import Candidate, gains
from regcap.analysis.changes.scenario.hedge_sizes import hedge_candidates
from regcap.analysis.changes.scenario.margining import margined
from regcap.analysis.changes.scenario.netting import netted
from regcap.analysis.changes.scenario.selection import Scope
from regcap.book.book import Book
from regcap.book.vocabulary import CCP_TYPES
from regcap.engine import Calculation, run
from regcap.problems import InputError
from regcap.table import Floats, among, any_by, referenced

_ARGUMENTS = {"margining": "margin", "netting": "net", "clearing": "clear", "rating": "rate"}
_FINANCIAL = ("bank", "investment_firm", "other_financial", "pension_fund")
_MOST_FAILURES = 12
_MOST_NAMED = 40  # netting sets in one command


class Screen:
    def __init__(self, before: Calculation, grade: str) -> None:
        self.before, self.grade, self.book = before, grade, before.book
        self.scope, self.deals = Scope(rows.modelled_sets(before), strict=False), deals_of(before.book)
        self.failed: dict[str, str] = {}  # a kind -> why some of its candidates could not be tried

    def candidates(self) -> list[Candidate]:
        """The best of each kind for each counterparty, the largest first."""
        found = [each for kind, changes in self._changes().items() for each in self._tried(kind, changes)]
        best = {(each.kind, each.party): each for each in sorted(found, key=lambda each: each.estimate)}
        return sorted([*best.values(), *hedge_candidates(self.before)], key=lambda each: -each.estimate)

    def _changes(self) -> dict[str, dict[int, Any]]:
        """By kind and counterparty: the argument of `what_if`."""
        book, parties, deals = self.book, self.book.counterparties, self.deals
        ids, size, bilateral = parties.id.tolist(), len(parties), ~among(parties.type, *CCP_TYPES)
        others = pd.concat(map(pd.Series, (book.netting_set_rows.id, book.margin_agreements.id, deals.id)))
        spelled = (
            pd.Series(ids).mask(pd.Series(ids).isin(others), "counterparty:" + pd.Series(ids, dtype="str")).tolist()
        )
        live = referenced(deals.counterparty[deals.live], size)
        trading = np.flatnonzero(bilateral & live).tolist()
        may_clear = np.flatnonzero(live & ~among(parties.type, "qccp", *END_USERS)).tolist()
        exposed = referenced(book.netting_sets.counterparty, size) | referenced(book.sensitivities.counterparty, size)
        unrated = np.flatnonzero(~among(parties.type, "qccp") & exposed & among(parties.rating, "unrated")).tolist()
        # The two simpler methods count variation margin only under EMIR, which binds financial firms.
        emir = among(parties.type, *_FINANCIAL) & (self.before.approach.exposure in ("oem", "simplified-sa-ccr"))
        daily = {"margined": "yes", "threshold": 0, "mta": 0, "frequency": "daily"}
        return {
            "margining": {
                n: {spelled[n]: daily | {"clearing": "emir_margined"} if emir[n] else daily} for n in trading
            },
            "netting": {n: [[ids[n]]] for n in trading},
            "clearing": {n: {spelled[n]: {"only": "clearable"}} for n in may_clear},
            "rating": {n: {ids[n]: self.grade} for n in unrated},
        }

    def _tried(self, kind: str, changes: Mapping[int, Any], refines: bool = True) -> Iterator[Candidate]:
        """Where the book refuses them together, each half is tried apart."""
        waiting, failures = [list(changes)] * bool(changes), 0
        while waiting and failures < _MOST_FAILURES:
            own = {party: changes[party] for party in waiting.pop()}
            try:
                after = run(self._edited(kind, list(own.values())), self.before.stages)
            except InputError as error:
                failures, half = failures + 1, len(own) // 2
                waiting += [list(own)[:half], list(own)[half:]] * bool(half)
                if not half or failures == _MOST_FAILURES:
                    self.failed[kind] = error.problems[0].message
                continue
            of_party, of_set = gains(self.before, self.deals, after)
            yield from (Candidate(kind, n, of_party[n], {_ARGUMENTS[kind]: each}) for n, each in own.items())
            if refines and kind in ("margining", "clearing"):
                yield from self._tried(kind, self._where_it_helps(own, of_set), refines=False)

    def _where_it_helps(self, changes: Mapping[int, Any], of_set: Floats) -> dict[int, Any]:
        """A change may cost RWA in some of a counterparty's netting sets. Then the others are tried without them."""
        sets, groups = self.book.netting_sets, self.book.margin_groups
        helps = (of_set > 0.005) & ~sets.wrong_way & ~any_by(groups.set, groups.pool >= 0, len(sets))
        helps &= any_by(sets.counterparty, of_set < -0.005, len(self.book.counterparties))[sets.counterparty]
        ids = pd.Series(sets.id).mask(sets.stands_alone, "trade:" + pd.Series(sets.id))
        named = ids[helps].groupby(sets.counterparty[helps]).agg(list).to_dict()
        return {
            party: dict.fromkeys(named[party], *change.values())
            for party, change in changes.items()
            if 0 < len(named.get(party, ())) <= _MOST_NAMED
        }

    def _edited(self, kind: str, changes: list[Any]) -> Book:
        if kind == "netting":
            return netted(self.book, [each[0] for each in changes], self.scope).book
        together = {key: terms for each in changes for key, terms in each.items()}
        if kind == "rating":
            return rows.edited(self.book, {}, (), together)
        return (margined if kind == "margining" else cleared)(self.book, together, self.scope).book
