"""Each adjustment and average as weights on a profile's dates: netting sets by dates."""

import numpy as np

from regcap.pricing.market.credit import OWN, Credit
from regcap.table import Floats, Ints, ratio

# The profile that each set of weights applies to.
PROFILE_OF = {
    "cva": "discounted_ee",
    "dva": "discounted_ene",
    "bilateral_cva": "discounted_ee",
    "bilateral_dva": "discounted_ene",
    "epe": "ee",
    "average_ene": "ene",
    "eepe": "effective_ee",
    "early": "effective_ee",  # these two make the effective maturity
    "later": "ee",
}


def _trapezoid(steps: Floats, dates: Floats, ends: Floats) -> Floats:
    """Half of each step's weight to either end of it, until the netting set ends."""
    half = np.where(dates[1:] <= ends[:, None], steps, 0) / 2
    return np.pad(half, ((0, 0), (1, 0))) + np.pad(half, ((0, 0), (0, 1)))


def credit_weights(credit: Credit, names: Ints, dates: Floats, ends: Floats) -> dict[str, Floats]:
    """Blank where a name has no spread. Bilaterally, a default counts only if the other party outlives its step."""
    theirs, ours = credit.survival(names, dates), credit.survival(np.full(len(names), OWN), dates)
    they_fail, we_fail = -np.diff(theirs), -np.diff(ours)
    they_first, we_first = they_fail * ours[:, 1:], we_fail * theirs[:, 1:]
    drawn = credit.default_times
    for name in set(names.tolist()) & set(drawn) if OWN in drawn else ():  # contagion makes the two depend
        step, own_step = np.searchsorted(dates, drawn[name]), np.searchsorted(dates, drawn[OWN])
        for first, mine, other in ((they_first, step, own_step), (we_first, own_step, step)):
            first[names == name] = np.bincount(mine[mine < other], minlength=len(dates))[1:] / len(mine)
    lgd, own_lgd = credit.lgd[names, None], credit.lgd[OWN]
    losses = {
        "cva": lgd * they_fail,
        "dva": own_lgd * we_fail,
        "bilateral_cva": lgd * they_first,
        "bilateral_dva": own_lgd * we_first,
    }
    return {name: _trapezoid(loss, dates, ends) for name, loss in losses.items()}


def time_weights(dates: Floats, lives: Floats, ends: Floats, discount: Floats) -> dict[str, Floats]:
    average = _trapezoid(np.diff(dates) / ends[:, None], dates, ends)
    year = np.minimum(lives, 1)[:, None]
    within = np.diff(np.minimum(dates, year), prepend=0)
    beyond = np.diff(np.clip(dates, 1, np.maximum(ends, 1)[:, None]), prepend=1)
    return {
        "epe": average,
        "average_ene": average,
        "eepe": ratio(within, year),
        "early": within * discount,
        "later": beyond * discount,
    }


def loss_by_default_path(credit: Credit, name: int, dates: Floats, exposure: Floats) -> Floats:
    """Given one discounted profile. Its spread over the paths is the error that sampled default times add."""
    steps = np.concatenate([[0], (exposure[1:] + exposure[:-1]) / 2, [0]])
    return np.asarray(credit.lgd[name] * steps[np.searchsorted(dates, credit.default_times[name])])
