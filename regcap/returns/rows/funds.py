"""Derivatives held through funds, whose charge is in no netting set and under no method (CRR Art 132a(3))."""

from dataclasses import dataclass

from regcap.returns.cells import Figure, References
from regcap.returns.measures import Measure, Parameter, Stated
from regcap.returns.rows.charges import RWA_MULTIPLE
from regcap.returns.run import Run
from regcap.returns.selections import Selection


def are_held(run: Run) -> bool:
    stated, law = run.book.settings.fund_derivatives_rwa, run.rules.scope
    return stated is not None and "fund_share" in law and law.fund_share > 0


_STATED = Stated(
    "the setting fund_derivatives_rwa", lambda run: run.book.settings.fund_derivatives_rwa, step="fund_derivatives_rwa"
)
RWA = _STATED.times(Parameter("the share for funds", "scope.fund_share")).when(are_held)
CAPITAL = RWA.over(RWA_MULTIPLE)


@dataclass(frozen=True)
class WithFunds(Measure):
    own: Measure
    funds: Measure

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        own, funds = (each.figure(run, selection) for each in (self.own, self.funds))
        if not own or not funds:
            return own

        def formula(at: References) -> str | None:
            return (text := own.formula(at)) and f"{text}+{funds.formula(at) or repr(funds.value)}"

        cite = "; ".join(filter(None, (own.cite, funds.cite)))
        return Figure(own.value + funds.value, f"{own.how} Plus, for funds: {funds.how}", cite, own.parts, formula)
