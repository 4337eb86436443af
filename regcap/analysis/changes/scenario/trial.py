"""A scenario's changes, made one kind at a time with a whole run after each."""

from dataclasses import dataclass, replace

from regcap.analysis.changes import what_if as rows
from regcap.analysis.changes.scenario import settings
from regcap.analysis.changes.scenario.clearing import cleared
from regcap.analysis.changes.scenario.hedging import excess_hedges, hedged, refuse_if_in_model, uncounted_hedges
from regcap.analysis.changes.scenario.listings import rated, traded
from regcap.analysis.changes.scenario.margining import margined
from regcap.analysis.changes.scenario.netting import netted
from regcap.analysis.changes.scenario.scenario import Edit, Said, Scenario
from regcap.analysis.changes.scenario.selection import Scope
from regcap.capital.approach import Stages
from regcap.engine import Calculation, run
from regcap.problems import InputError, refusal
from regcap.rules.choice import Choice
from regcap.wording import listed, sentence


@dataclass(frozen=True)
class Made:
    kind: str
    said: list[Said]
    before: Calculation
    after: Calculation


@dataclass(frozen=True)
class Trial:
    steps: list[Made]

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
        actions = [each.action for each in self.said]
        return listed(actions if len(actions) < 4 else [*actions[:2], f"{len(actions) - 2:,} other changes"])

    @property
    def barred(self) -> list[str]:
        """Why the bank may not use the methods that the change leaves it with, if it could before."""
        asked = (each for each in self.after.warnings if each.question and each.question not in self.before.questions)
        return [each.message for each in asked if str(each.question).startswith("ineligible:")]

    @property
    def assumed(self) -> list[str]:
        return list(dict.fromkeys(text for each in self.said for text in each.assumed))


class _Progress:
    """A change that the rules cannot take by itself counts with the next."""

    def __init__(self, before: Calculation) -> None:
        self.book, self.stages, self.level = before.book, before.stages, before
        self.steps: list[Made] = []
        self.waiting: list[tuple[str, list[Said]]] = []
        self.error: InputError | None = None

    def reached(self) -> Calculation:
        if self.error:
            raise self.error
        return self.level

    def scope(self) -> Scope:
        return Scope(rows.modelled_sets(self.reached()))

    def make(self, kind: str, edit: Edit) -> None:
        self.book = replace(edit.book, hypothetical=True)
        self.waiting.append((kind, edit.words()))
        try:
            reached = run(self.book, self.stages)
        except InputError as error:
            self.error = error
            return
        said = [each for _, own in self.waiting for each in own]
        self.steps.append(Made(listed(name for name, _ in self.waiting), said, self.level, reached))
        self.remark(*uncounted_hedges(self.level, reached), *excess_hedges(self.level, reached))
        self.level, self.waiting, self.error = reached, [], None

    def remark(self, *sentences: str) -> None:
        """On the last change."""
        said = self.steps[-1].said
        said[-1] = replace(said[-1], assumed=[*said[-1].assumed, *sentences])


def tried(before: Calculation, scenario: Scenario, choice: Choice) -> Trial:
    """`choice` is the rule set and methods as the caller named them."""
    now = _Progress(before)
    if scenario.settings:
        edit = settings.resettled(now.book, scenario.settings, before.approach)
        now.stages = Stages.of(settings.approach_after(edit.book, scenario.settings, choice))
        now.make("settings", edit)
    added = scenario.add(now.book) if scenario.add else {}
    if any(map(len, added.values())) or scenario.remove:
        start = now.level
        now.make("trades added or removed", traded(now.book, added, scenario))
        rows.refuse_if_unmodelled(start, now.reached(), added)
    if scenario.net:
        now.make("netting", netted(now.book, scenario.net, now.scope()))
    if scenario.clear:
        now.make("clearing", cleared(now.book, scenario.clear, now.scope()))
    if scenario.margin:
        now.make("margining", margined(now.book, scenario.margin, now.scope()))
    if ratings := [*scenario.downgrade, *scenario.rate]:
        now.make("ratings", rated(now.book, scenario))
    if scenario.hedge:
        refuse_if_in_model(now.reached(), scenario.hedge)
        now.make("hedging", hedged(now.book, scenario.hedge))
    unmoved = rows.unmoved_weights(now.reached(), ratings)
    if not now.steps:
        flags = "--add, --remove, --downgrade, --margin, --net, --clear, --rate, --hedge or --change"
        raise refusal("there is no change to try", f"Give {flags}; or ask for the savings")
    now.remark(*(sentence(each.message) for each in unmoved))
    return Trial([*now.steps[:-1], replace(now.steps[-1], after=now.level.raising(unmoved))])
