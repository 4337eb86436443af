"""A scenario's changes, made one kind at a time with a whole run after each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regcap.analysis.changes import what_if as rows
from regcap.analysis.changes.scenario import settings
from regcap.analysis.changes.scenario.clearing import cleared
from regcap.analysis.changes.scenario.draft import names_of
from regcap.analysis.changes.scenario.hedging import hedged
from regcap.analysis.changes.scenario.margining import margined
from regcap.analysis.changes.scenario.netting import netted
from regcap.analysis.changes.scenario.scenario import Edit, Said, Scenario
from regcap.analysis.changes.scenario.selection import Scope
from regcap.analysis.wording import counted, listed, sentence
from regcap.book.book import Book
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.capital.approach import Stages
from regcap.capital.charge import AlternativeCharge
from regcap.engine import Calculation, run
from regcap.problems import InputError, refusal
from regcap.rules.choice import Choice
from regcap.table import Table, filled

_NOUNS = {"trades": "trade", "hedges": "hedge", "financing": "repo"}


@dataclass(frozen=True)
class Step:
    kind: str
    said: list[Said]
    before: Calculation
    after: Calculation


@dataclass(frozen=True)
class Trial:
    steps: list[Step]

    @property
    def before(self) -> Calculation:
        return self.steps[0].before

    @property
    def after(self) -> Calculation:
        return self.steps[-1].after

    @property
    def said(self) -> list[Said]:
        return [each for step in self.steps for each in step.said]

    @property
    def action(self) -> str:
        return listed((each.action for each in self.said), 3).replace(" others", " other changes")

    @property
    def assumed(self) -> list[str]:
        return list(dict.fromkeys(text for each in self.said for text in each.assumed))


class _Progress:
    """A change that is no valid book by itself counts with the next."""

    def __init__(self, before: Calculation) -> None:
        self.book, self.stages, self.level = before.book, before.stages, before
        self.steps: list[Step] = []
        self.waiting: list[tuple[str, list[Said]]] = []
        self.error: InputError | None = None

    def scope(self) -> Scope:
        if self.error:
            raise self.error
        return Scope(rows.modelled_sets(self.level))

    def make(self, kind: str, edit: Edit, check: Callable[[Calculation], list[str]] = lambda after: []) -> None:
        self.book = replace(edit.book, hypothetical=True)
        self.waiting.append((kind, edit.words()))
        try:
            reached = run(self.book, self.stages)
        except InputError as error:
            self.error = error
            return
        *said, last = [each for _, own in self.waiting for each in own]
        said.append(replace(last, assumed=[*last.assumed, *check(reached)]))
        self.steps.append(Step(listed(name for name, _ in self.waiting), said, self.level, reached))
        self.level, self.waiting, self.error = reached, [], None


def tried(before: Calculation, scenario: Scenario, choice: Choice) -> Trial:
    """`choice` is the rule set and methods as the caller named them."""
    now = _Progress(before)
    if scenario.settings:
        edit = settings.resettled(now.book, scenario.settings, before.approach)
        now.stages = Stages.of(settings.approach_after(edit.book, scenario.settings, choice))
        now.make("settings", edit)
    added = scenario.add(now.book) if scenario.add else {}
    if any(map(len, added.values())) or scenario.remove:
        now.make("trades", _traded(now.book, added, scenario), lambda after: _unmodelled(now.level, after, added))
    if scenario.net:
        now.make("netting", netted(now.book, scenario.net, now.scope()))
    if scenario.clear:
        now.make("clearing", cleared(now.book, scenario.clear, now.scope()))
    if scenario.margin:
        now.make("margining", margined(now.book, scenario.margin, now.scope()))
    ratings = {**scenario.downgrade, **scenario.rate}
    if ratings:
        now.make("ratings", _rated(now.book, scenario))
    if scenario.hedge:
        now.make("hedging", hedged(now.book, scenario.hedge), lambda after: list(_unrecognised(now.level, after)))
    if now.error:
        raise now.error
    if not now.steps:
        flags = "--add, --remove, --downgrade, --margin, --net, --clear, --rate, --hedge or --change"
        raise refusal("there is no change to try", f"Give {flags}; or ask for the savings")
    *steps, last = now.steps
    unmoved = rows.unmoved_weights(last.after, list(ratings))
    said = [
        *last.said[:-1],
        replace(last.said[-1], assumed=[*last.said[-1].assumed, *(sentence(each.message) for each in unmoved)]),
    ]
    return Trial([*steps, replace(last, said=said, after=last.after.raising(unmoved))])


def _unmodelled(before: Calculation, after: Calculation, added: Mapping[str, Table]) -> list[str]:
    rows.refuse_if_unmodelled(before, after, added)
    return list(_unrecognised(before, after))


def _traded(book: Book, added: Mapping[str, Table], scenario: Scenario) -> Edit:
    after = rows.edited(book, added, scenario.remove, {})

    def facing(within: Book, ids: pd.Series) -> str:
        tables, names = (within.trade_lines, within.financing, within.hedges), names_of(within)
        parties = np.concatenate([each.counterparty[pd.Series(each.id).isin(ids).to_numpy()] for each in tables])
        found = listed((names[row] for row in pd.unique(parties[parties >= 0])), 3)
        return found and f" ({found})"

    def words() -> list[Said]:
        kept, found = ["Collateral stays as it is when trades are added or removed."], []
        if scenario.remove:
            found.append(Said(f"removing {listed(scenario.remove, 3)}{facing(book, pd.Series(scenario.remove))}", kept))
        for name, table in added.items():
            if name in _NOUNS and len(table):
                ids = pd.Series(table.column("id"))
                found.append(Said(f"adding {counted(ids.nunique(), _NOUNS[name])}{facing(after, ids)}", kept))
        others = [
            f"{counted(len(own), 'row')} to {name}" for name, own in added.items() if len(own) and name not in _NOUNS
        ]
        return found + [Said(f"adding {listed(others)}")] * bool(others)

    return Edit(after, words)


def _rated(book: Book, scenario: Scenario) -> Edit:
    if blank := [name for name, rating in scenario.rate.items() if not rating]:
        raise refusal(f"no rating is given for {blank[0]}", f"Give it, as {blank[0]}=BBB", "--rate")
    if both := sorted(set(scenario.rate) & set(scenario.downgrade)):
        raise refusal(f"{both[0]} is both rated and downgraded", "Keep one of them", "--rate")
    ratings = {**scenario.downgrade, **scenario.rate}
    after = rows.edited(book, {}, (), ratings)

    def words() -> Iterator[Said]:
        names, ids = names_of(book), book.counterparties.id.tolist()
        for name, rating in ratings.items():
            row = ids.index(name)
            old, new = (STEP_OF_RATING[each.counterparties.rating[row]] for each in (book, after))
            verb = "downgrading" if 0 < old < new else "upgrading" if 0 < new < old else ""
            action = (
                f"{verb} {names[row]} to {rating or RATING_BANDS[new]}"
                if verb
                else f"a rating of {rating or RATING_BANDS[new]} for {names[row]}"
            )
            was = (
                f"{names[row]} was rated {RATING_BANDS[old]}."
                if old
                else (f"{names[row]} is unrated; {rating} is assumed, and a weaker rating may save less, or raise RWA.")
            )
            yield Said(action, [was])

    return Edit(after, lambda: list(words()))


def _unrecognised(before: Calculation, after: Calculation) -> Iterator[str]:
    """Why a new hedge lowers nothing."""
    new = ~pd.Series(after.book.hedges.id).isin(pd.Series(before.book.hedges.id)).to_numpy()
    if new.any() and isinstance(after.charge, AlternativeCharge):
        yield "The alternative approach recognises no hedge."
    elif new.any() and (formula := after.charge.formula):
        hedges = formula.hedges.take(new[formula.hedges.hedge] & filled(formula.hedges.reason))
        for reason in hedges.reason.unique():
            remedy = " Add --change cva=ba-full." * (after.approach.cva == "ba-reduced")
            yield f"{listed(hedges.id[hedges.reason == reason], 3)} does not count, because {reason}.{remedy}"
