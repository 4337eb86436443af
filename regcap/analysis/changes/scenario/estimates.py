"""What a change saves with each counterparty, from one run in which it is made with them all.

Default risk adds up over counterparties. The CVA formula does not, but it needs only a few sums, so its result with
any one counterparty's change follows from that run too. The figures decide what is rerun, and are never shown.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from regcap.analysis.changes.scenario.draft import Deals, deals_of
from regcap.capital.charge import FormulaCharge
from regcap.capital.formula.one_factor import formula_of
from regcap.engine import Calculation
from regcap.table import Floats, sum_by


@dataclass(frozen=True)
class Candidate:
    kind: str
    party: int  # -1 if it is no counterparty's
    estimate: float
    arguments: Mapping[str, Any]  # of `what_if`


def gains(before: Calculation, deals: Deals, after: Calculation) -> tuple[Floats, Floats]:
    """The fall in total RWA for each counterparty; and roughly, for each netting set."""
    size, multiple = len(before.book.counterparties), before.rules.general.rwa_multiple
    home = deals_of(after.book).set[deals.live]
    owner = after.sets.counterparty.copy()  # a cleared set counts for the counterparty that it left
    owner[home] = deals.counterparty[deals.live]
    default = sum_by(before.sets.counterparty, before.sets.rwa, size) - sum_by(owner, after.sets.rwa, size)[:size]
    source, stays = deals.set[deals.live], (after.sets.counterparty == owner)[home]

    def fall(was: Floats, now: Floats) -> Floats:
        left = was.copy()
        left[source] = 0
        left[source[stays]] = now[home[stays]]
        return was - left

    of_set, old, new = fall(before.sets.rwa, after.sets.rwa), before.charge, after.charge
    if not (isinstance(old, FormulaCharge) and isinstance(new, FormulaCharge)):
        return default + multiple * np.nan_to_num(old.contribution - new.contribution[:size]), of_set
    names, sets = new.counterparties, old.netting_sets
    cva = before.cva_capital - capital_with(before, names.scva[:size], names.net[:size], names.hma[:size])
    charged = sets.per_exposure * fall(sets.discounted_exposure, new.netting_sets.discounted_exposure)
    return default + multiple * cva, of_set + multiple * np.nan_to_num(charged)


def capital_with(base: Calculation, scva: Floats, net: Floats, hma: Floats, more_index: float = 0.0) -> Floats:
    """For each counterparty: the formula's capital if it alone took its new amounts (MAR50.14, 50.20, 50.21)."""
    charge, formula = base.charge.formula, formula_of(base.book, base.stages)
    assert charge

    def k(old: Floats, new: Floats, index: float, misalignment: Floats | float) -> Floats:
        systematic = formula.rho * (old.sum() - old + new) - index
        own = (1 - formula.rho**2) * (np.square(old).sum() - old**2 + new**2)
        return np.asarray(np.sqrt(np.maximum(systematic**2 + own + misalignment, 0)))

    names, index = charge.counterparties, charge.figures.index_hedges + more_index
    reduced, with_hedges = k(names.scva, scva, 0.0, 0.0), k(names.net, net, index, names.hma.sum() - names.hma + hma)
    blend = formula.reduced_share * reduced + formula.hedged_share * with_hedges
    return formula.scalar * blend * base.charge.transitional_scalar
