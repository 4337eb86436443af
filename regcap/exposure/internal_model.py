"""The internal model method (CRR Art 284; CRE53), from the `exposure_profiles` sheet."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.curves import FALLBACK_RATE, reporting_curve
from regcap.book.settings import Settings
from regcap.book.tables import ExposureProfiles, NettingSets
from regcap.exposure.cleared import margin_outside_profile
from regcap.exposure.measured import OrderedProfiles, Steps
from regcap.exposure.tables.units import ImmExposure, Units
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import InternalModel
from regcap.table import Floats, Mask, changed, either, filled, max_by, ratio, referenced, sum_by


def ordered_profiles(rows: ExposureProfiles) -> OrderedProfiles:
    rows = rows.take(rows.set >= 0)
    rows = rows.take(np.lexsort((rows.time, rows.set)))
    opens = np.diff(rows.set, prepend=-1) != 0
    return OrderedProfiles.joined(rows, Steps(opens=opens, previous=np.where(opens, 0.0, np.roll(rows.time, 1))))


def measure(book: Book, rules: RuleSet, risk_weights: Floats, findings: Findings) -> ImmExposure:
    """Alpha times effective EPE (Art 284(4)); blank for a netting set with no profile."""
    sets, law, rows = book.netting_sets, rules.internal_model, ordered_profiles(book.exposure_profiles)
    last = max_by(rows.set, rows.time, len(sets))
    life = np.where(sets.live_trades > 0, sets.longest_maturity, last)
    horizon = np.minimum(life, law.horizon)
    ended = referenced(book.matured.set, len(sets)) & (sets.live_trades == 0)
    _check_lengths(rows, last, horizon, life, ended, findings)
    multiple = alpha(law, book.settings, findings)

    units, _ = units_of(book, rules, Findings())
    current = current_exposure(
        rows, sets, changed(units, collateral=units.collateral + margin_outside_profile(book, units))
    )
    ee = binding_calibration(rows, current, horizon, risk_weights, findings)
    effective = effective_ee(rows, ee, current)
    eepe = effective_epe(rows, effective, horizon)
    discount = _discount_factors(book, rows, law, findings)
    maturity = effective_maturity(rows, ee, effective, discount, life, law)
    blank = np.where(referenced(rows.set, len(sets)), 1.0, np.nan)
    return ImmExposure(
        ead=multiple * eepe * blank,
        eepe=eepe * blank,
        stressed_eepe=effective_epe(rows, effective_ee(rows, rows.stressed_ee, current), horizon) * blank,
        alpha=multiple * blank,
        current_exposure=current * blank,
        maturity=maturity * blank,
    )


def alpha(law: InternalModel, settings: Settings, findings: Findings) -> float:
    """The law's (Art 284(4)), or the bank's own, which has a floor (Art 284(9))."""
    found: float = settings.given.get("imm_alpha", law.alpha)
    if settings.imm_alpha and found < law.alpha_floor:
        message = f"imm_alpha is below the floor of {law.alpha_floor}, which was used"
        findings.add(message, "Correct it", "settings", "warning")
        return law.alpha_floor
    return found


def current_exposure(rows: OrderedProfiles, sets: NettingSets, units: Units) -> Floats:
    """Where effective EE starts (Art 284(5)). A profile with a point at zero states it."""
    value = np.where(sets.live_trades > 0, units.market_value, either(sets.mtm, 0.0))
    current: Floats = np.maximum(value - units.collateral, 0)
    current[rows.set[rows.time == 0]] = rows.ee[rows.time == 0]
    return current


def effective_ee(rows: OrderedProfiles, ee: Floats, current: Floats) -> Floats:
    """Expected exposure that never falls (Art 284(5))."""
    return np.asarray(pd.Series(np.maximum(ee, current[rows.set])).groupby(rows.set).cummax())


def effective_epe(rows: OrderedProfiles, effective: Floats, horizon: Floats) -> Floats:
    """The time-weighted mean of effective EE over the first year, or the set's life if shorter (Art 284(6))."""
    years = _years_within(rows, horizon)
    return ratio(sum_by(rows.set, effective * years, len(horizon)), sum_by(rows.set, years, len(horizon)))


def binding_calibration(
    rows: OrderedProfiles, current: Floats, horizon: Floats, risk_weights: Floats, findings: Findings
) -> Floats:
    """The current or the stressed EE, whichever gives the whole book more capital (Art 284(3))."""

    def capital(ee: Floats) -> float:
        return float(effective_epe(rows, effective_ee(rows, ee, current), horizon) @ risk_weights)

    stressed = _is_stressed(rows, findings) and capital(rows.stressed_ee) > capital(rows.ee)
    return rows.stressed_ee if stressed else rows.ee


def effective_maturity(
    rows: OrderedProfiles, ee: Floats, effective: Floats, discount: Floats, life: Floats, law: InternalModel
) -> Floats:
    """One year, plus discounted EE beyond it over discounted effective EE within it (Art 162(2))."""
    within = _years_within(rows, np.minimum(life, law.horizon))
    beyond = np.maximum(rows.time, law.horizon) - np.maximum(rows.previous, law.horizon)
    later, early = (sum_by(rows.set, part * discount, len(life)) for part in (ee * beyond, effective * within))
    return np.where(life > law.horizon, np.minimum(1 + ratio(later, early), life), life)


def _years_within(rows: OrderedProfiles, horizon: Floats) -> Floats:
    return np.minimum(rows.time, horizon[rows.set]) - np.minimum(rows.previous, horizon[rows.set])


def _discount_factors(book: Book, rows: OrderedProfiles, law: InternalModel, findings: Findings) -> Floats:
    curve, given = reporting_curve(book)
    if not given and (rows.time > law.horizon).any():
        message = f"there is no curve for the reporting currency, so IMM maturities discount at {FALLBACK_RATE:.0%}"
        findings.ask(
            f"no_imm_curve:{book.settings.reporting_currency}", message, "Add it to the curves sheet", "curves"
        )
    return curve.discount(rows.time)


def _is_stressed(rows: OrderedProfiles, findings: Findings) -> bool:
    given = filled(rows.stressed_ee)
    message = "stressed_ee is missing for part of the profiles"
    findings.error(rows, given.any() & ~given, "stressed_ee", message, "Give it for every point, or for none")
    if not given.any():
        findings.ask(
            "no_stressed_ee:exposure_profiles",
            "there is no stressed_ee, so only the current calibration is measured",
            "Add it: the higher of the two totals is the one required",
            rows.origin.sheet,
        )
    return bool(given.any() and given.all())


def _check_lengths(
    rows: OrderedProfiles, last: Floats, horizon: Floats, life: Floats, ended: Mask, findings: Findings
) -> None:
    """`last` is the time of each netting set's last point, and `ended` says that its trades have all matured."""
    findings.error(
        rows,
        rows.opens & ((last < horizon - 0.01) | (last == 0))[rows.set],
        "netting_set_id",
        "the profile ends within its first year",
        "Extend it to one year, or to the netting set's last maturity",
    )
    findings.ask_rows(
        "short_profile",
        rows,
        rows.opens & (last < life - 0.5)[rows.set],
        "netting_set_id",
        "the profile ends before the netting set does, which shortens its effective maturity",
        "Extend it",
        rows.netting_set_id,
    )
    findings.ask_rows(
        "stale_profile",
        rows,
        rows.opens & ended[rows.set],
        "netting_set_id",
        "the netting set's trades have all matured, but its profile counts",
        "Remove the profile if nothing is left",
        rows.netting_set_id,
    )
