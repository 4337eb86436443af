"""Each adjustment and average as weights on a profile's dates: netting sets by dates."""

import numpy as np

from regcap.pricing.market.credit import OWN, Credit
from regcap.table import Floats, Ints, ratio

# The profile that each adjustment's weights apply to.
PROFILE_OF = {
    "cva": "discounted_ee",
    "dva": "discounted_ene",
    "bilateral_cva": "discounted_ee",
    "bilateral_dva": "discounted_ene",
}


def _trapezoid(steps: Floats) -> Floats:
    """Half of each step's weight to either end of it."""
    none = np.zeros((len(steps), 1))
    return np.asarray((np.hstack([none, steps]) + np.hstack([steps, none])) / 2)


def credit_weights(credit: Credit, names: Ints, dates: Floats) -> dict[str, Floats]:
    """Blank where a name has no spread. Bilaterally, a default counts only if the other party lives to mid-step."""
    bank, middles = np.full(len(names), OWN), (dates[:, 1:] + dates[:, :-1]) / 2
    they_fail, we_fail = -np.diff(credit.survival(names, dates)), -np.diff(credit.survival(bank, dates))
    they_first, we_first = they_fail * credit.survival(bank, middles), we_fail * credit.survival(names, middles)
    drawn = credit.default_times
    for row in np.flatnonzero(np.isin(names, list(drawn))) if OWN in drawn else ():  # contagion makes the two depend
        theirs, ours = drawn[names[row]], drawn[OWN]
        for first, mine, other in ((they_first, theirs, ours), (we_first, ours, theirs)):
            first[row] = np.diff(np.searchsorted(np.sort(mine[mine < other]), dates[row], "right")) / len(mine)
    lgd, own_lgd = credit.lgd[names, None], credit.lgd[OWN]
    losses = {
        "cva": lgd * they_fail,
        "dva": own_lgd * we_fail,
        "bilateral_cva": lgd * they_first,
        "bilateral_dva": own_lgd * we_first,
    }
    return {name: _trapezoid(loss) for name, loss in losses.items()}


def time_weights(dates: Floats, lives: Floats, discount: Floats) -> dict[str, Floats]:
    """`early` and `later` make the effective maturity."""
    year = np.minimum(lives, 1)[:, None]
    within, beyond = np.diff(np.minimum(dates, year), prepend=0), np.diff(np.maximum(dates, 1), prepend=1)
    return {
        "average": _trapezoid(np.diff(dates) / dates[:, -1:]),
        "first_year": ratio(within, year),
        "early": within * discount,
        "later": beyond * discount,
    }
