"""Replacement cost, multiplier and exposure value (CRR Art 274, 275, 278)."""

import numpy as np

from regcap.book.tables import Counterparties, MarginGroups, NettingSets
from regcap.exposure.tables.sa_ccr import CappedExposure, Sides
from regcap.exposure.tables.units import Units
from regcap.problems import Findings
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Ints, Labels, among, either, first_label, lookup, ratio


def unit_of_group(groups: MarginGroups, sets: NettingSets, law: SaCcr) -> Ints:
    """A netting set's several margin agreements are measured apart, or pooled (CRR Art 274(4); CRE52.74, FAQ)."""
    separate = len(groups) > len(sets) and law.several_agreements == "separate"
    return np.arange(len(groups)) if separate else groups.set


def unmargined_replacement_cost(units: Units, collateral: Floats | float) -> Floats:
    """CRR Art 275(1); CRE52.10."""
    return np.maximum(units.market_value - collateral, 0)


def margined_replacement_cost(units: Units) -> Floats:
    """CRR Art 275(2); CRE52.18."""
    uncalled = units.threshold + units.mta - units.nica
    return np.maximum(np.maximum(units.market_value - units.collateral, uncalled), 0)


def multiplier(surplus: Floats, add_on: Floats, law: SaCcr) -> Floats:
    """`surplus` is market value less collateral (CRR Art 278(3); CRE52.23)."""
    floor = law.multiplier_floor
    return floor + (1 - floor) * np.exp(ratio(np.minimum(surplus, 0), 2 * (1 - floor) * add_on))


def alpha(sets: NettingSets, parties: Counterparties, law: SaCcr, findings: Findings) -> Floats:
    """Of each netting set; the UK sets it by the counterparty's type (CRR Art 274(2); CRE52.1)."""
    by_type = law.alpha_by_type if "alpha_by_type" in law else {}
    findings.interpret("by_type", bool(by_type))
    return lookup(alpha_type(parties), by_type, float(law.alpha))[sets.counterparty]


def alpha_type(parties: Counterparties) -> Labels:
    """The type that decides alpha: the one that its status under EMIR implies, if that is stated."""
    status = parties.emir_status
    implied = [
        (among(status, "non_financial"), "corporate"),
        (among(status, "pension"), "pension_fund"),
        (among(status, "financial") & among(parties.type, "corporate", "pension_fund"), "other_financial"),
    ]
    kind: Labels = either(first_label(implied), parties.type)
    return kind


def exposure_value(sides: Sides, alpha: Floats) -> CappedExposure:
    """Alpha times RC + PFE: as margined, but no more than as if unmargined (CRR Art 274(2), (3); CRE52.1, 52.2)."""
    margined = alpha * (sides.margined_cost + sides.margined_multiplier * sides.margined_add_on)
    unmargined = alpha * (sides.unmargined_cost + sides.unmargined_multiplier * sides.unmargined_add_on)
    cap_binds = sides.margin_formula & (unmargined < margined)
    as_margined = sides.margin_formula & ~cap_binds
    add_on = np.where(as_margined, sides.margined_add_on, sides.unmargined_add_on)
    relief = np.where(as_margined, sides.margined_multiplier, sides.unmargined_multiplier)
    return CappedExposure(
        alpha=alpha,
        unmargined_ead=unmargined,
        margined_ead=np.where(sides.margin_formula, margined, np.nan),
        cap_binds=cap_binds,
        replacement_cost=np.where(as_margined, sides.margined_cost, sides.unmargined_cost),
        add_on=add_on,
        multiplier=relief,
        pfe=relief * add_on,
        ead=np.where(as_margined, margined, unmargined),
    )
