"""The exposure, spread and LGD at each point of the regulatory CVA formula (CRR Art 383(1) of 2013)."""

import numpy as np

from regcap.book.curves import Curve
from regcap.book.tables import Counterparties
from regcap.capital.modelled.spreads import DEFAULT_LGD, SpreadCurves
from regcap.capital.modelled.tables import Credit, Points, Profiles
from regcap.capital.tables import CoveredSets
from regcap.exposure.measured import OrderedProfiles
from regcap.problems import Findings
from regcap.table import Floats, Ints, Mask, any_by, changed, concat, either, filled, referenced

STEPS = 20  # of a flat profile, and of a hedge's premium leg


def points_of(
    sets: CoveredSets,
    profiles: OrderedProfiles,
    parties: Counterparties,
    curves: SpreadCurves,
    curve: Curve,
    findings: Findings,
) -> Points:
    """Of the netting sets that are `in_scope`."""
    flat = flat_profiles(sets, np.flatnonzero(sets.in_scope & ~referenced(profiles.set, len(sets))))
    rows = concat(_from_zero(profiles.take(sets.in_scope[profiles.set]), sets, findings), flat)
    rows = rows.take(np.lexsort((rows.time, rows.set)))
    party, discount = sets.counterparty[rows.set], curve.discount(rows.time)
    credit = Credit(
        opens=np.diff(rows.set, prepend=-1) != 0,
        counterparty=party,
        lgd=_market_lgd(parties, referenced(party, len(parties)), findings)[party],
        spread=curves.at(party, rows.time),
        exposure=rows.ee * discount,
        stressed=rows.stressed_ee * discount,
    )
    return Points.joined(rows, credit)


def _from_zero(rows: OrderedProfiles, sets: CoveredSets, findings: Findings) -> Profiles:
    """A profile that starts later is level until then."""
    findings.ask_rows(
        "unstressed_profile",
        rows,
        rows.opens & any_by(rows.set, ~filled(rows.stressed_ee), len(sets))[rows.set],
        "stressed_ee",
        "the profile has no stressed_ee, so stressed VaR uses its ee",
        "Add it before filing",
        rows.netting_set_id,
    )
    given = Profiles(set=rows.set, time=rows.time, ee=rows.ee, stressed_ee=either(rows.stressed_ee, rows.ee))
    late = given.take(rows.opens & (rows.time > 0))
    return concat(given, changed(late, time=np.zeros(len(late))))


def flat_profiles(sets: CoveredSets, chosen: Ints) -> Profiles:
    """A non-IMM set is flat at its exposure, for the longer of half its life and its average (Art 383(4))."""
    life = np.maximum(sets.longest_maturity / 2, sets.average_maturity)[chosen]
    level = np.repeat(sets.cva_ead[chosen], STEPS + 1)
    time = np.outer(life, np.linspace(0, 1, STEPS + 1)).ravel()
    return Profiles(set=np.repeat(chosen, STEPS + 1), time=time, ee=level, stressed_ee=level)


def _market_lgd(parties: Counterparties, modelled: Mask, findings: Findings) -> Floats:
    message = f"there is no market LGD, so {DEFAULT_LGD:.0%} is used"
    findings.ask_rows("no_market_lgd", parties, modelled & ~filled(parties.lgd), "lgd", message, "Enter it")
    findings.error(
        parties, parties.lgd == 0, "lgd", "an LGD of zero implies no default probability", "Enter the market LGD"
    )
    findings.raise_errors()
    return np.asarray(either(parties.lgd, DEFAULT_LGD))
