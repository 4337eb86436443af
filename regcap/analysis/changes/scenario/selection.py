"""Which trades an id stands for: those of a netting set, a margin agreement or a counterparty, or one trade."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import Draft
from regcap.problems import InputError, refusal
from regcap.table import Ints, Mask, filled, pick, referenced
from regcap.wording import counted, listed, sentence

KINDS = ("set", "agreement", "trade", "counterparty")  # of an id that several have, the first is meant
OWN_FIGURE = "comes from the bank's own model, which would not follow the change"
_RERUN = "Run the model on the changed book, or use a formula method"


class Obstacle(NamedTuple):
    deals: Mask
    why: str  # follows "a trade"
    remedy: str


@dataclass(frozen=True)
class Scope:
    """What every change of netting sets is told."""

    modelled: Mask  # of the book's netting sets
    strict: bool = True  # an id that leaves nothing to change is refused, and not passed over


@dataclass(frozen=True)
class Selection:
    draft: Draft
    flag: str
    ids: Sequence[str]
    by_party: Mask  # of each id: it is a counterparty's
    named_by: Ints  # of each deal: its place in `ids`, or -1
    strict: bool
    passed_over: tuple[tuple[Ints, str], ...] = ()

    @property
    def live(self) -> Mask:
        return (self.named_by >= 0) & self.draft.deals.live

    def refusal(self, deal: int, why: str, remedy: str) -> InputError:
        where = f"{self.flag} {self.ids[self.named_by[deal]]}"
        return refusal(f"trade {self.draft.deals.id[deal]} {why}", remedy, where)

    def without(self, *obstacles: Obstacle, quietly: bool = False) -> "Selection":
        """What cannot be changed is refused. Under a counterparty's id it is left as it is, unless nothing remains."""
        found = self
        for rows, why, remedy in obstacles:
            hit = rows & found.live
            remains = referenced(found.named_by[found.live & ~hit], len(self.ids)) & (self.by_party | quietly)
            if self.strict and (refused := hit & ~pick(remains, found.named_by)).any():
                raise found.refusal(int(np.argmax(refused)), why, remedy)
            passed = (*found.passed_over, (np.where(hit, found.named_by, -1), why))
            found = replace(found, named_by=np.where(hit, -1, found.named_by), passed_over=passed)
        return found

    def party(self, deals: Mask) -> str:
        return listed((self.draft.names[row] for row in np.unique(self.draft.deals.counterparty[deals])), 3)

    def trades(self, deals: Mask) -> str:
        own = self.draft.deals
        return counted(len(own.id[deals].unique()), "repo" if own.is_repo[deals].all() else "trade")

    def left_alone(self, places: Iterable[int]) -> list[str]:
        left = ((np.isin(named_by, list(places)), why) for named_by, why in self.passed_over)
        return [
            sentence(f"left as before: {self.trades(rows)} with {self.party(rows)}, since such a trade {why}")
            for rows, why in left
            if rows.any()
        ]


def select(draft: Draft, ids: Sequence[str], flag: str, scope: Scope) -> Selection:
    """`set:`, `agreement:`, `trade:` or `counterparty:` before an id says which is meant."""
    book, deals = draft.book, draft.deals
    number, trades = pd.factorize(deals.id)
    known = dict(
        zip(
            KINDS,
            map(pd.Index, (book.netting_set_rows.id, book.margin_agreements.id, trades, book.counterparties.id)),
            strict=True,
        )
    )
    agreement = pick(book.margin_groups.agreement, deals.group)
    of_deal = dict(zip(KINDS, (deals.set, agreement, number, deals.counterparty), strict=True))
    kinds, rows = _meanings(ids, known, flag)
    named_by = np.full(len(deals), -1)
    for kind in KINDS:
        place = np.full(max(len(known[kind]), len(draft.sets)), -1)
        place[rows[kinds == kind]] = np.flatnonzero(kinds == kind)
        found = pick(place, of_deal[kind])
        if (twice := (found >= 0) & (named_by >= 0)).any() or len(set(rows[kinds == kind])) < (kinds == kind).sum():
            said = f"trade {deals.id[int(np.argmax(twice))]}" if twice.any() else f"one {kind}"
            raise refusal(f"{said} is named more than once", "Name each trade once, by itself or with others", flag)
        named_by = np.maximum(named_by, found)
    chosen = Selection(draft, flag, ids, kinds == "counterparty", named_by, scope.strict)
    if scope.strict and (idle := ~referenced(named_by[chosen.live], len(ids))).any():
        raise _nothing_to_change(chosen, place=int(np.argmax(idle)), kinds=kinds, rows=rows, scope=scope)
    return chosen.without(Obstacle(pick(scope.modelled, deals.set), f"has a figure that {OWN_FIGURE}", _RERUN))


def _meanings(ids: Sequence[str], known: dict[str, pd.Index], flag: str) -> tuple[np.ndarray, Ints]:
    kinds, rows = np.full(len(ids), "", dtype=object), np.full(len(ids), -1)
    for prefixed in (False, True):
        for kind in KINDS:
            prefix = f"{kind}:" * prefixed
            found = known[kind].get_indexer(pd.Index([name.removeprefix(prefix) for name in ids], dtype="str"))
            new = (rows < 0) & (found >= 0)
            kinds[new], rows[new] = kind, found[new]
    if (rows < 0).any():
        name = ids[int(np.argmin(rows))]
        alike = [each for own in known.values() for each in own[own.str.casefold() == name.strip().casefold()]]
        remedy = f"If you meant {alike[0]}, spell it so" if alike else "Check the id; a name will not do"
        raise refusal(f"there is no netting set, margin agreement, trade or counterparty {name!r}", remedy, flag)
    return kinds, rows


def _nothing_to_change(chosen: Selection, place: int, kinds: np.ndarray, rows: Ints, scope: Scope) -> InputError:
    sets, where = chosen.draft.book.netting_sets, f"{chosen.flag} {chosen.ids[place]}"
    own = {"set": np.arange(len(sets)), "counterparty": sets.counterparty}.get(kinds[place], -1) == rows[place]
    if (own & (filled(sets.ead) | scope.modelled)).any():
        return refusal(f"its figure is measured elsewhere, or {OWN_FIGURE}", f"{_RERUN} on its trades", where)
    if chosen.draft.deals.wrong_way[chosen.named_by == place].any():
        message = "a trade with specific wrong-way risk is its own netting set, with no margin (CRR Art 291(5))"
        return refusal(message, "Try --remove", where)
    return refusal("it has no live trade in this run", "Check the id, and --entity", where)
