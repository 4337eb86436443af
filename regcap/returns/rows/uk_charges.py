"""What the UK's templates ask of the CVA charge beyond the EU's: the terms of K hedged, and the repos' part."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from regcap.capital.charge import FormulaCharge
from regcap.exposure.margin import is_cleared
from regcap.returns.cells import Figure, References
from regcap.returns.measures import Measure, Sum
from regcap.returns.rows import charges
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.returns.selections import EVERY, Selection
from regcap.table import Floats


def _steps(charge: FormulaCharge) -> dict[str, float]:
    """By their names on the audit workbook's capital sheet."""
    figures, net = charge.figures, charge.counterparties.net
    return {
        "k_reduced": figures.k_reduced,
        "k_hedged": figures.k_hedged,
        "net": float(net.sum()),
        "net_root": float(np.sqrt(net @ net)),
        "index_hedges": figures.index_hedges,
        "hedge_misalignment": figures.hedge_misalignment,
    }


@dataclass(frozen=True)
class _Term(Measure):
    """`work` and `formula` say the same, of the steps of BA-CVA and its `rho` and `beta`."""

    words: str
    formula: str
    work: Callable[[SimpleNamespace], float]

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        if not (charge := run.charge.formula):
            return None
        steps, law = _steps(charge), run.rules.basic

        def formula(at: References) -> str | None:
            cells = {name: at.step(name, value) for name, value in steps.items()}
            text = self.formula.format(**cells, rho=at.parameter("basic.rho"), beta=at.parameter("basic.beta"))
            return text if all(cells.values()) else None

        value = self.work(SimpleNamespace(**steps, rho=law.rho, beta=law.beta))
        return Figure(
            float(value), self.words, run.rules.cite("basic.beta"), formula=formula, steps_of=(run.calculation,)
        )


HEDGED_SYSTEMATIC = _Term(
    "The sum of SCVA net of single-name hedges, less the index hedges divided by rho.",
    "({net}-{index_hedges}/{rho})",
    lambda k: k.net - k.index_hedges / k.rho,
).times(charges.SYSTEMATIC_SHARE)
HEDGED_IDIOSYNCRATIC = _Term(
    "The root of the summed squares of SCVA net of single-name hedges.", "{net_root}", lambda k: k.net_root
).times(charges.IDIOSYNCRATIC_SHARE)
MISALIGNMENT = _Term(
    "The root of the summed hedge misalignment, HMA.", "SQRT({hedge_misalignment})", lambda k: k.hedge_misalignment**0.5
)
K_FULL = _Term(
    "Beta times K reduced, plus one less beta times K hedged; before the discount scalar.",
    "{beta}*{k_reduced}+(1-{beta})*{k_hedged}",
    lambda k: k.beta * k.k_reduced + (1 - k.beta) * k.k_hedged,
)


def repos_share(words: str, charged: Selection) -> Measure:
    """The part of the `charged` capital that falls to securities financing."""

    def shares(run: Run) -> Floats | None:
        found = charges.CAPITAL.of(charged).figure(run, EVERY)
        parts = found.parts() if found else None
        return parts.amounts if parts else None

    return Sum(sets.ROWS.amount(f"the Euler share of {words}", shares)).of(sets.repos).when(sets.has_repos)


_cleared = sets.ROWS.flag("are centrally cleared", "are not centrally cleared", lambda run: is_cleared(run.book))
UNCLEARED_DERIVATIVES = sets.present & ~sets.repos & ~_cleared
basic = charges.ROWS.flag(
    "are under BA-CVA",
    "are under another method",
    lambda run: np.array([isinstance(each, FormulaCharge) for each in run.charges]),
)
