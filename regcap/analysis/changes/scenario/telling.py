"""What a scenario did, and what the ranking found, in plain sentences."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from regcap.analysis.changes.levels import PARTS, Level, Step
from regcap.analysis.changes.movement import Change
from regcap.analysis.changes.opposites import opposite_in_brief
from regcap.analysis.changes.scenario.ranking import Ranking
from regcap.analysis.changes.scenario.trial import Trial
from regcap.analysis.changes.story import PRESENT, Narrator
from regcap.analysis.wording import Money, percent
from regcap.wording import listed


@dataclass(frozen=True)
class Outcome(Change):
    trial: Trial

    @cached_property
    def teller(self) -> Narrator:
        return replace(self.narrator, tense=PRESENT)

    @cached_property
    def drivers(self) -> list[Step]:
        levels = [Level.of(each) for each in (self.trial.before, *(step.after for step in self.trial.steps))]
        return [Step(step.kind, levels[place], levels[place + 1]) for place, step in enumerate(self.trial.steps)]

    @cached_property
    def steps(self) -> pd.DataFrame:
        rows = [
            {"driver": each.driver, **each.changes, "explanation": self.teller.opposite(each)} for each in self.drivers
        ]
        return pd.DataFrame(rows, columns=["driver", "total_rwa", *PARTS, "ead", "cva_capital", "explanation"])

    @cached_property
    def in_words(self) -> list[str]:
        teller, whole = self.teller, self.whole
        total, parts, causes, parties = teller.story(f"After {self.trial.action}", whole, self.drivers)
        if self.trial.barred:
            total = f"{total[:-1]}; but the bank may not use that method."
        if bystanders := self._bystanders():
            moves = "move only because" if len(bystanders) > 1 else "moves only because"
            parties = f"{parties[:-1]}; {listed(bystanders)} {moves} the CVA charge is shared among all names."
        several = len(self.drivers) > 1
        if opposite := opposite_in_brief(whole, teller.money, teller.tense.verbs[:2]):
            return [total, causes if several else parts, parties, opposite]
        return [total, parts, *[causes] * several, parties]

    def _bystanders(self) -> list[str]:
        """The largest movers whose own figures are as they were."""
        was, now = self.trial.before.charge.formula, self.trial.after.charge.formula
        if not was or not now or self.trial.steps[0].kind.startswith("settings"):
            return []
        if was.figures.index_hedges != now.figures.index_hedges:  # an index hedges every name
            return []
        own = [each.counterparties.frame("id", "scva", "net", "hma").set_index("id") for each in (was, now)]
        moves = (own[1] - own[0]).assign(rest=self.whole.by_party[["ccr_rwa", "default_fund_rwa"]].abs().sum(axis=1))
        same = moves.index[(moves.abs() < 0.005).all(axis=1)]
        return [self.teller.name(party) for party in self.whole.movers("total_rwa").index[:3] if party in same]


def savings_in_words(ranking: Ranking) -> list[str]:
    money, total = Money(ranking.before.book.settings.reporting_currency), ranking.before.total_rwa
    if not ranking.savings:
        tried = "No margining, netting, clearing, rating or hedge that was tried lowers it."
        return [f"Total RWA is {money(total)}.", tried, *ranking.left_out[:2]]
    first, *rest = ranking.savings
    said = [
        f"The largest saving is from {first.action}, which takes {money(first.saving)} "
        f"({percent(first.saving / total)}) off total RWA of {money(total)}."
    ]
    if rest:
        following = listed(f"{each.action} ({money(each.saving)})" for each in rest[:2])
        said.append(f"Next {'comes' if len(rest) == 1 else 'come'} {following}.")
        said.append("The savings do not add up, since they overlap: to see two together, give both to one what-if.")
    else:
        said += [*ranking.left_out, "No other change that was tried lowers it."][:1]
    return [
        *said,
        "A saving is before its cost, such as a premium or the margin and default fund that a CCP asks for, and most "
        "need the counterparty's consent.",
    ]
