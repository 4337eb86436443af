"""What clearing does to a netting set's exposure value, beyond its margin period (CRR Art 304 to 306; CRE54)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import CCP_TYPES
from regcap.exposure.measured import ClearingTerms
from regcap.exposure.results import FullResult, MethodResult, SimplifiedResult
from regcap.exposure.tables.units import Units
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, either, filled, sum_by


def faces_ccp(book: Book) -> Mask:
    """Directly or through the bank's clearing member, either of which then holds its initial margin."""
    sets = book.netting_sets
    return among(sets.clearing, "ccp", "client") | among(book.counterparties.type, *CCP_TYPES)[sets.counterparty]


def margin_outside_profile(book: Book, units: Units) -> Floats:
    """Of each netting set: the posted initial margin that the bank says its model leaves out."""
    return np.where(faces_ccp(book) & (book.settings.modelled_margin == "added"), units.im_posted, 0.0)


def posted_margin(
    book: Book, result: MethodResult, by_formula: Mask, model_alpha: Floats, findings: Findings
) -> Floats | None:
    """Initial margin that is not bankruptcy-remote is trade exposure (CRR Art 4(1)(91), 306(2); CRE54.20 to 54.23).

    This is the part that the method has left out, if any: SA-CCR has it in NICA, and a model may have it in its
    profile. `model_alpha` is blank for a set that has no profile.
    """
    units, sets = result.units, book.netting_sets
    if not (at_risk := faces_ccp(book)[units.set] & (units.im_posted > 0)).any():
        return None
    posted = sum_by(units.set, units.im_posted * at_risk, len(sets))
    missed = sum_by(units.set, units.im_posted * (at_risk & ~_counts_posted_margin(result)), len(sets)) * by_formula
    findings.interpret("posted_margin", missed > 0)
    _ask_about_profiles(book, (posted > 0) & filled(model_alpha), findings)
    added = missed + posted * either(model_alpha, 0.0) * (book.settings.modelled_margin == "added")
    return added if added.any() else None


def _counts_posted_margin(result: MethodResult) -> Mask:
    if isinstance(result, SimplifiedResult):
        units = result.units
        return units.margin_formula & ~(units.closely_margined | units.cap_binds | units.shared)
    return np.full(len(result.units), isinstance(result, FullResult))


def _ask_about_profiles(book: Book, modelled: Mask, findings: Findings) -> None:
    findings.interpret("modelled_margin", modelled)
    if "modelled_margin" not in book.settings.given:
        findings.ask_rows(
            "modelled_margin",
            book.netting_sets,
            modelled,
            "netting_set_id",
            "the initial margin posted for this cleared set is taken to be in its expected exposure",
            "Set modelled_margin to in_profile, or to added",
        )


def client_scalar(book: Book, measured: Mask, rules: RuleSet, findings: Findings) -> Floats | None:
    """A member may scale its exposure to a client for a short margin period (Art 304(4) of 2013; BCBS 227)."""
    sets = book.netting_sets
    if (
        "client_scalars" not in rules.clearing
        or not (rows := among(sets.clearing, "member_to_client") & measured).any()
    ):
        return None
    findings.interpret("client_scalar")
    if book.settings.client_scalar != "applied":
        return None
    days, scalars = np.array(sorted((float(key), value) for key, value in rules.clearing.client_scalars.items())).T
    own = book.margin_groups.take(np.arange(len(sets)))
    period = np.fmax(days[0] + either(own.remargin_days, 1.0) - 1, own.mpor_days)
    return np.where(rows, np.append(scalars, 1.0)[np.searchsorted(days, period)], 1.0)


def trade_exposure(ead: Floats, terms: ClearingTerms) -> Floats:
    scaled = ead if terms.client_scalar is None else ead * terms.client_scalar
    return scaled if terms.posted_margin is None else scaled + terms.posted_margin
