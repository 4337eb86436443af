"""The internal model method (CRR Art 284; CRE53), from the `exposure_profiles` sheet."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.curves import FALLBACK_RATE, reporting_curve
from regcap.exposure.margin import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Table, either, filled, max_by, ratio, referenced, sum_by


def ordered_profiles(book: Book) -> Table:
    """The profiles by netting set and time, each point with the time of the one before."""
    rows = book.tables["exposure_profiles"]
    rows = rows.take(rows.set >= 0)
    rows = rows.take(np.lexsort((rows.time, rows.set)))
    opens = np.diff(rows.set, prepend=-1) != 0
    return rows.assign(opens=opens, previous=np.where(opens, 0.0, np.roll(rows.time, 1)))


def measure(book: Book, rules: RuleSet, risk_weights: Floats, findings: Findings) -> Table:
    """Each netting set's exposure and effective maturity; blank where it has no profile."""
    sets, law, size = book.netting_sets, rules.internal_model, len(book.netting_sets)
    rows = ordered_profiles(book)
    covered = referenced(rows.set, size)
    last = max_by(rows.set, rows.time, size)
    life = np.where(sets.live_trades > 0, sets.longest_maturity, last)
    horizon = np.minimum(life, law.horizon)
    short = covered & ((last < horizon - 0.01) | (last == 0))
    findings.error(
        rows,
        rows.opens & short[rows.set],
        "netting_set_id",
        "the profile ends within its first year",
        "Extend it to one year, or to the netting set's last maturity",
    )
    findings.warn(
        rows,
        rows.opens & (last < life - 0.5)[rows.set],
        "netting_set_id",
        "the profile ends before the netting set does, which shortens its effective maturity",
        "Extend it",
    )
    ended = referenced(book.matured.set, size) & (sets.live_trades == 0)
    findings.warn(
        rows,
        rows.opens & ended[rows.set],
        "netting_set_id",
        "the netting set's trades have all matured, but its profile counts",
        "Remove the profile if nothing is left",
    )
    alpha = book.settings.given.get("imm_alpha", law.alpha)
    if book.settings.imm_alpha and alpha < law.alpha_floor:
        findings.add(
            f"imm_alpha is below the floor of {law.alpha_floor}, which was used", "Correct it", "settings", "warning"
        )
        alpha = law.alpha_floor

    # Effective EE starts from the current exposure (Art 284(5)), which a profile with a point at zero states.
    _, units, _ = units_of(book, book.margin_groups, rules, Findings())
    value = np.where(sets.live_trades > 0, units.market_value, either(sets.mtm, 0.0))
    current = np.maximum(value - units.collateral, 0)
    current[rows.set[rows.time == 0]] = rows.ee[rows.time == 0]
    within = np.minimum(rows.time, horizon[rows.set]) - np.minimum(rows.previous, horizon[rows.set])

    def effective(ee: Floats) -> tuple[Floats, Floats]:
        peak = pd.Series(np.maximum(ee, current[rows.set])).groupby(rows.set).cummax().to_numpy()
        return peak, ratio(sum_by(rows.set, peak * within, size), sum_by(rows.set, within, size))

    ee = rows.ee
    peak, eepe = effective(ee)
    stressed = filled(rows.stressed_ee)
    findings.error(
        rows,
        stressed.any() & ~stressed,
        "stressed_ee",
        "stressed_ee is missing for part of the profiles",
        "Give it for every point, or for none",
    )
    if not stressed.any():
        findings.add(
            "there is no stressed_ee, so only the current calibration is measured",
            "Add it: the higher of the two totals is the one required",
            rows.origin.sheet,
            "warning",
        )
    elif stressed.all() and effective(rows.stressed_ee)[1] @ risk_weights > eepe @ risk_weights:  # Art 284(3)
        ee = rows.stressed_ee
        peak, eepe = effective(ee)

    curve, given = reporting_curve(book)
    if not given and (last > law.horizon).any():
        findings.add(
            f"there is no curve for the reporting currency, so IMM maturities discount at {FALLBACK_RATE:.0%}",
            "Add it to the curves sheet",
            "curves",
            "warning",
        )
    discount = curve.discount(rows.time)
    beyond = np.maximum(rows.time, law.horizon) - np.maximum(rows.previous, law.horizon)
    later, early = (sum_by(rows.set, part * discount, size) for part in (ee * beyond, peak * within))
    maturity = np.where(life > law.horizon, np.minimum(1 + ratio(later, early), life), life)
    blank = np.where(covered, 1.0, np.nan)
    return Table(
        ead=alpha * eepe * blank,
        eepe=eepe * blank,
        alpha=alpha * blank,
        current_exposure=current * blank,
        maturity=maturity * blank,
    )
