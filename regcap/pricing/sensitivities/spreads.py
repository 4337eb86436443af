"""Credit spreads as risk factors: par CDS spreads at the tenors of MAR50.65, and the value of a CDS."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regcap.pricing.market.credit import Credit, cds_steps
from regcap.pricing.market.rates import Rates, decayed
from regcap.pricing.sensitivities.bumps import tents
from regcap.table import Floats, Ints, filled, ratio


def cds_legs(credit: Credit, names: Ints, maturity: float, rates: Rates) -> tuple[Floats, Floats]:
    """For one unit of notional: the protection, and a premium of one. The terms are those of the bootstrap."""
    grid, discount, forward, premium = cds_steps(maturity, credit.tenors, rates)
    survival, span = np.maximum(credit.survival(names, grid), 1e-300), np.diff(grid)
    hazard = ratio(-np.diff(np.log(survival)), span)
    alive = survival[:, :-1] * discount * decayed(hazard + forward, span)
    return credit.lgd[names] * (alive * hazard).sum(axis=1), (alive * premium).sum(axis=1)


def with_tenors(credit: Credit, wanted: Sequence[float], rates: Rates) -> Credit:
    """The same curves, quoted at those tenors too. A tenor that is added takes the spread that its curve implies."""
    tenors, names = np.union1d(credit.tenors, wanted), np.flatnonzero(filled(credit.spreads[:, 0]))
    old = np.searchsorted(tenors, credit.tenors)
    spreads, quoted = np.full((len(credit.lgd), len(tenors)), np.nan), np.zeros((len(credit.lgd), len(tenors)), bool)
    for column, tenor in enumerate(tenors):
        if credit.is_shortcut:
            spreads[names, column] = -credit.lgd[names] * np.log(credit.survival(names, [tenor])[:, 0]) / tenor
        else:
            spreads[names, column] = np.divide(*cds_legs(credit, names, tenor, rates))
    quoted[:, old] = credit.quoted
    return replace(credit, tenors=tenors, spreads=spreads, quoted=quoted | np.isin(tenors, wanted)).fitted(rates)


def widened(credit: Credit, tenors: Sequence[float], shift: float, rates: Rates) -> list[Credit]:
    """One for each tenor. A name's spread moves only its own CVA, so all the names are bumped at once."""
    return [
        replace(credit, spreads=credit.spreads + shift * each).fitted(rates) for each in tents(tenors, credit.tenors)
    ]
