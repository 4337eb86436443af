"""A bridge in plain sentences: what changed and by how much, its causes, and the counterparties behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regcap.analysis.changes.levels import PARTS, Level, Step
from regcap.analysis.changes.opposites import opposite_ways
from regcap.analysis.wording import Money, direction, is_nil, listed, percent, sentence

LABELS = {"ccr_rwa": "default-risk RWA", "default_fund_rwa": "default-fund RWA", "cva_rwa": "CVA RWA"}
NOT_ANALYSED = "not analysed"
# As a cause, where the driver's own name would not do.
_CAUSES = {
    "time": "the passing of time",
    "changed trades": "new values and terms of existing trades",
    "collateral": "collateral and margin terms",
    "ratings": "ratings and other facts about counterparties",
    "rules": "the change of rules or methods",
    "restatement": "restatement by this release",
    "restatement of the later run": "the later run's restatement",
    "scope": "the scope of the CVA charge",
    "exposure method": "the measure of exposure",
    "CVA calibration": "the recalibration of the CVA charge",
    "CVA method": "the CVA method",
    "formula and scalar": "the CVA formula",
    "maturity and discounting": "the treatment of maturity",
}
_MINOR = 0.1  # of the largest cause: a smaller one is left to the table


@dataclass(frozen=True)
class Tense:
    verbs: tuple[str, str, str]
    singular: str
    plural: str


PAST, PRESENT = Tense(("rose", "fell", "stayed"), "was", "were"), Tense(("rises", "falls", "stays"), "is", "are")


@dataclass(frozen=True)
class Narrator:
    money: Money
    names: Mapping[str, str]  # of the counterparties, by id
    tense: Tense = PAST

    def story(self, lead: str, whole: Step, steps: Sequence[Step]) -> list[str]:
        """`lead` says between what, as in "Since June"; `steps` add up to the `whole`."""
        return [
            f"{lead}, {self.total(whole)}.",
            sentence(self.parts(whole)),
            self.causes(whole, steps),
            self.parties(whole),
        ]

    def total(self, whole: Step) -> str:
        ends = whole.start.totals["total_rwa"], whole.end.totals["total_rwa"]
        return f"total RWA {self.money.moved(*ends, self.tense.verbs)}"

    def parts(self, whole: Step) -> str:
        held = [name for name in PARTS if name != "default_fund_rwa" or whole.moves(name)]
        moved = sorted(held, key=lambda name: -abs(whole.change(name)))
        told = listed(f"{LABELS[name]} {self._moved(whole, name)}" for name in moved)
        return f"{told}; exposure {self._moved(whole, 'ead')}"

    def _moved(self, step: Step, figure: str) -> str:
        before, change = step.start.totals[figure], step.change(figure)
        if not step.moves(figure):
            return f"{self.tense.verbs[2]} at {self.money(before)}"
        share = "" if is_nil(before) else f" ({percent(change / before)})"
        return f"{direction(change, self.tense.verbs[:2])} by {self.money.size(change)}{share}"

    def causes(self, whole: Step, steps: Sequence[Step]) -> str:
        if any(step.driver == NOT_ANALYSED and step.moves() for step in steps):
            return "The causes are not all known, because a run cannot be recalculated."
        amounts: dict[str, float] = {}
        for step in steps:
            amounts[step.driver] = amounts.get(step.driver, 0.0) + step.change("total_rwa")
        scale = whole.start.totals["total_rwa"]
        ranked = sorted((name for name in amounts if not is_nil(amounts[name], scale)), key=lambda n: -abs(amounts[n]))
        if not ranked:
            return "No single kind of change has any net effect on total RWA."
        if len(ranked) == 1:
            return f"The only cause {self.tense.singular} {_CAUSES.get(ranked[0], ranked[0])}."
        way = whole.change("total_rwa") if whole.moves("total_rwa") else amounts[ranked[0]]
        along, against = ([name for name in ranked if amounts[name] * way * side > 0] for side in (1, -1))
        least = _MINOR * abs(amounts[ranked[0]])
        main = [*along[:1], *(name for name in along[1:3] if abs(amounts[name]) >= least)]
        offsets = [name for name in against[:2] if abs(amounts[name]) >= least]

        def told(names: Sequence[str]) -> str:
            return listed(f"{_CAUSES.get(name, name)} ({self.money.signed(amounts[name])})" for name in names)

        if not whole.moves("total_rwa"):
            return f"The causes cancel out, the largest being {told(ranked[:4])}."
        lead = f"cause {self.tense.singular}" if len(main) == 1 else f"causes {self.tense.plural}"
        return f"The main {lead} {told(main)}{f', partly offset by {told(offsets)}' * bool(offsets)}."

    def parties(self, whole: Step) -> str:
        movers = whole.movers("total_rwa")
        if movers.empty:
            return f"Each counterparty's RWA {self.tense.verbs[2]} the same."
        told = listed(f"{self._name(party)} ({self.money.signed(change)})" for party, change in movers.head(3).items())
        if len(movers) == 1:
            return f"The only counterparty affected {self.tense.singular} {told}."
        return f"By counterparty, the {'largest ' * (len(movers) > 3)}moves {self.tense.plural} {told}."

    def _name(self, party: object) -> str:
        return self.names.get(str(party), str(party))

    def opposite(self, step: Step) -> str:
        return opposite_ways(step, self.money, self.names, self.tense.verbs[:2])

    def make_up(self, level: Level) -> str:
        """ "EUR 6.0m for default risk (60%) and EUR 4.0m for CVA (40%)"."""
        total, risks = (
            level.totals["total_rwa"],
            dict(zip(PARTS, ("default risk", "default funds", "CVA"), strict=True)),
        )
        held = [name for name in PARTS if name != "default_fund_rwa" or level.totals[name]]
        shares = {name: f" ({percent(level.totals[name] / total)})" if total else "" for name in held}
        return listed(f"{self.money(level.totals[name])} for {risks[name]}{shares[name]}" for name in held)

    def largest(self, amounts: Mapping[str, float], total: float) -> str:
        """The first three of some shares of the total, as "A (EUR 6.0m, 60%) and B (EUR 4.0m, 40%)"."""
        first = list(amounts.items())[:3]
        return listed(f"{name} ({self.money(amount)}, {percent(amount / total)})" for name, amount in first)

    def largest_parties(self, level: Level) -> str:
        total, shares = level.totals["total_rwa"], level.parties["total_rwa"]
        shares = shares[(shares > 0) & ~is_nil(shares, total)].sort_values(ascending=False, kind="stable")
        if shares.empty or is_nil(total):
            return "No counterparty has any RWA."
        told = self.largest({self._name(party): amount for party, amount in shares.head(3).items()}, total)
        return f"The largest {'counterparty is' if len(shares) == 1 else 'counterparties are'} {told}."
