"""A bridge in plain sentences: what changed and by how much, its causes, and the counterparties behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regcap.analysis.changes.levels import FUND_RWA, PARTS, Level, Step
from regcap.analysis.changes.opposites import opposite_ways
from regcap.analysis.wording import Money, direction, is_nil, percent
from regcap.wording import listed, sentence

LABELS = {"ccr_rwa": "default-risk RWA", "default_fund_rwa": "default-fund RWA", "cva_rwa": "CVA RWA"}
NOT_ANALYSED = "not analysed"
# As a cause, where the driver's own name would not do.
_CAUSES = {
    "time": "the passing of time",
    "changed trades": "new values and terms of existing positions",
    "collateral": "collateral and margin terms",
    "ratings": "ratings and other facts about counterparties",
    "held through funds": "the charge on derivatives held through funds",
    "rules": "the change of rules or methods",
    "restatement": "restatement by this release",
    "restatement of the later run": "the later run's restatement",
    "default-risk weights": "the change in default-risk weights",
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
        held = [name for name in PARTS if name != FUND_RWA or whole.moves(name)]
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
        if any(step.driver == NOT_ANALYSED for step in steps):
            return "The causes are not all known, because a run cannot be recalculated."
        amounts = _by_cause(steps, whole.start.totals["total_rwa"])
        ranked, is_, are = list(amounts), self.tense.singular, self.tense.plural

        def told(causes: Sequence[str]) -> str:
            return listed(f"{cause} ({self.money.signed(amounts[cause])})" for cause in causes)

        if len(ranked) < 2:
            return f"The only cause {is_} {ranked[0]}." if ranked else f"No cause {is_} found to move the total."
        if not whole.moves("total_rwa"):
            return f"The causes cancel out, the largest being {told(ranked[:4])}."
        along, against = ([n for n in ranked if amounts[n] * whole.change("total_rwa") * way > 0] for way in (1, -1))
        least = _MINOR * abs(amounts[ranked[0]])
        main = [*along[:1], *(cause for cause in along[1:3] if abs(amounts[cause]) >= least)]
        offsets = [cause for cause in against[:2] if abs(amounts[cause]) >= least]
        lead = f"cause {is_}" if len(main) == 1 else f"causes {are}"
        return f"The main {lead} {told(main)}{f', partly offset by {told(offsets)}' * bool(offsets)}."

    def parties(self, whole: Step) -> str:
        movers = whole.movers("total_rwa")
        told = listed(f"{self.name(party)} ({self.money.signed(change)})" for party, change in movers.head(3).items())
        if movers.empty:
            told = f"Each counterparty's RWA {self.tense.verbs[2]} the same"
        elif len(movers) == 1:
            told = f"The only counterparty affected {self.tense.singular} {told}"
        else:
            told = f"By counterparty, the {'largest ' * (len(movers) > 3)}moves {self.tense.plural} {told}"
        rest = whole.change("total_rwa") - movers.sum()
        if is_nil(rest, whole.start.totals["total_rwa"]) or abs(rest) < _MINOR * movers.abs().max():
            return f"{told}."
        moved = f"{direction(rest, self.tense.verbs[:2])} by {self.money.size(rest)}"
        funds = whole.end.held_through_funds - whole.start.held_through_funds
        what = "chiefly derivatives held through funds" if abs(funds) > abs(rest - funds) else "such as index hedges"
        return f"{told}; the part that is no one counterparty's, {what}, {moved}."

    def name(self, party: object) -> str:
        return self.names.get(str(party), str(party))

    def opposite(self, step: Step) -> str:
        return opposite_ways(step, self.money, self.names, self.tense.verbs[:2])

    def make_up(self, level: Level) -> str:
        """ "EUR 6.0m for default risk (60%) and EUR 4.0m for CVA (40%)"."""
        total, risks = (
            level.totals["total_rwa"],
            dict(zip(PARTS, ("default risk", "default funds", "CVA"), strict=True)),
        )
        held = [name for name in PARTS if name != FUND_RWA or level.totals[name]]
        shares = {name: f" ({percent(level.totals[name] / total)})" if total else "" for name in held}
        return listed(f"{self.money(level.totals[name])} for {risks[name]}{shares[name]}" for name in held)

    def largest(self, amounts: Mapping[str, float], total: float) -> str:
        """Some shares of the total, as "A (EUR 6.0m, 60%) and B (EUR 4.0m, 40%)"."""
        return listed(f"{name} ({self.money(amount)}, {percent(amount / total)})" for name, amount in amounts.items())

    def largest_parties(self, level: Level) -> str:
        total, shares = level.totals["total_rwa"], level.parties["total_rwa"]
        shares = shares[(shares > 0) & ~is_nil(shares, total)].sort_values(ascending=False, kind="stable")
        if shares.empty or is_nil(total):
            return "No counterparty has any RWA."
        told = self.largest({self.name(party): amount for party, amount in shares.head(3).items()}, total)
        return f"The largest {'counterparty is' if len(shares) == 1 else 'counterparties are'} {told}."


def _by_cause(steps: Sequence[Step], scale: float) -> dict[str, float]:
    """The change in total RWA of those that have one, the largest first."""
    amounts: dict[str, float] = {}
    for step in steps:
        cause = _CAUSES.get(step.driver, step.driver) + ", with changes that cannot be run alone" * step.absorbs
        amounts[cause] = amounts.get(cause, 0.0) + step.change("total_rwa")
    ranked = sorted(amounts.items(), key=lambda each: -abs(each[1]))
    return {cause: amount for cause, amount in ranked if not is_nil(amount, scale)}
