"""The largest savings open to a bank. Each is a whole run of one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.scenario.draft import names_of
from regcap.analysis.changes.scenario.estimates import Candidate
from regcap.analysis.changes.scenario.scenario import Scenario
from regcap.analysis.changes.scenario.screening import Screen
from regcap.analysis.changes.scenario.trial import tried
from regcap.analysis.wording import is_nil
from regcap.capital.charge import AdvancedCharge, AlternativeCharge, FormulaCharge
from regcap.engine import Calculation
from regcap.inputs.files.grid import from_objects
from regcap.inputs.parsing.codes import parse_rating
from regcap.problems import InputError, refusal
from regcap.rules.choice import Choice
from regcap.table import filled
from regcap.wording import counted, sentence

KINDS = ("margining", "netting", "clearing", "rating", "hedging")


@dataclass(frozen=True)
class Saving:
    kind: str
    counterparty_id: str | None
    name: str | None
    action: str
    saving: float  # the fall in total RWA
    change: Mapping[str, float]  # in exposure, and in each part of total RWA
    assumed: Sequence[str]
    arguments: Mapping[str, Any]


@dataclass(frozen=True)
class Ranking:
    before: Calculation
    savings: Sequence[Saving]  # the largest, and then the largest of any other kind
    screened: Mapping[str, int]  # of each kind: how many would save anything
    left_out: Sequence[str]
    grade: str


def ranked(before: Calculation, choice: Choice, top: int, grade: str) -> Ranking:
    if not filled(parse_rating(from_objects([grade])).values)[0]:
        raise refusal(f"{grade!r} is not a rating", "Use one such as BBB or Baa2, or a step 1 to 6", "--grade")
    screen, names = Screen(before, grade), names_of(before.book)
    useful = [each for each in screen.candidates() if _counts(each.estimate, before)]
    found: list[Saving] = []
    for each in useful:
        sizes = sorted((saving.saving for saving in found), reverse=True)
        may_rank = len(found) < top or (len(found) < 3 * top and _counts(each.estimate - sizes[top - 1], before))
        if may_rank or all(saving.kind != each.kind for saving in found):
            try:
                saving = _rerun(before, choice, each, names)
            except InputError as error:
                screen.failed[each.kind] = error.problems[0].message
                continue
            found += [saving] * _counts(saving.saving, before)
    found.sort(key=lambda saving: -saving.saving)
    kinds = [saving.kind for saving in found]
    shown = [saving for place, saving in enumerate(found) if place < top or kinds.index(saving.kind) == place]
    screened = {kind: sum(each.kind == kind for each in useful) for kind in KINDS}
    return Ranking(before, shown, screened, _left_out(before, screen), grade)


def _counts(saving: float, before: Calculation) -> bool:
    return saving > 0 and not is_nil(saving, before.total_rwa * 100)


def _rerun(before: Calculation, choice: Choice, candidate: Candidate, names: Sequence[str]) -> Saving:
    trial, party = tried(before, Scenario(**candidate.arguments), choice), candidate.party
    return Saving(
        kind=candidate.kind,
        counterparty_id=before.book.counterparties.id[party] if party >= 0 else None,
        name=names[party] if party >= 0 else None,
        action=trial.action,
        saving=before.total_rwa - trial.after.total_rwa,
        change={name: getattr(trial.after, name) - getattr(before, name) for name in ("ead", *PARTS)},
        assumed=trial.assumed,
        arguments=candidate.arguments,
    )


def _left_out(before: Calculation, screen: Screen) -> list[str]:
    found = [sentence(f"some {kind} could not be tried: {why}") for kind, why in screen.failed.items()]
    if own := int((screen.scope.modelled | filled(before.book.netting_sets.ead)).sum()):
        found.append(
            f"Margining, netting and clearing were not tried on {counted(own, 'netting set')} whose figures come from "
            "the bank's own model or another system."
        )
    if isinstance(before.charge, AlternativeCharge):
        found.append("The alternative approach recognises no hedge.")
    elif isinstance(before.charge, AdvancedCharge):
        found.append("Under the advanced method, hedges were tried only on names in VaR with spreads of their own.")
    elif not isinstance(before.charge, FormulaCharge):
        found.append("Hedges within the bank's own CVA model were not tried, since only that model can value them.")
    elif before.stages.formula.cva == "ba-reduced":
        found.append("Reduced BA-CVA recognises no hedge, so each hedge comes with a move to the full version.")
    return found
