"""The floor on effective maturity, for IRB and the CVA charge alike (CRR Art 162(2), (3); CRE32.46 to 54)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import NettingSets
from regcap.exposure.margin import remargin_days
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, any_by, either, filled, first_label, lookup

_YEAR, _BY_KIND, _DAILY = "maturity.floor_years", "maturity.collateralised_floor_days", "maturity.daily_floor_days"


def maturity_floor(book: Book, rules: RuleSet) -> Floats:
    """Of each netting set, in years."""
    entry, law = floor_parameter(book, rules), rules.maturity
    if len(entry.categories) == 1:
        return np.full(len(entry), float(law.floor_years))
    days = {f"{_BY_KIND}.{kind}": each for kind, each in law.collateralised_floor_days.items()}
    years = lookup(entry, days | {_DAILY: law.daily_floor_days}) / rules.general.business_days
    return np.asarray(either(years, float(law.floor_years)))


def floor_parameter(book: Book, rules: RuleSet) -> Labels:
    """The parameter that gives each set its floor. A mixed agreement goes by the kind with the longest."""
    sets, law = book.netting_sets, rules.maturity
    if not (may := sets.fully_collateralised | among(sets.transaction_type, "sft")).any():
        return first_label([(may, _YEAR)], _YEAR)
    kind = _kind(sets)
    may = may & (sets.fully_collateralised | ~among(kind, *law.needs_collateral))
    if law.needs_short_original:
        may &= ~_is_long_dated(book, law.floor_years)
    netted = may & ~sets.stands_alone & _has_terms_for_netted_floor(book, law.netted_floor_needs)
    daily = may & among(sets.prompt_close_out, "yes") & _is_remargined_daily(book) & ~among(kind, "secured_loan")
    by_kind = [(netted & among(kind, name), f"{_BY_KIND}.{name}") for name in law.collateralised_floor_days]
    return first_label([(daily & (sets.stands_alone | law.daily_floor_if_netted), _DAILY), *by_kind], _YEAR)


def _kind(sets: NettingSets) -> Labels:
    return either(sets.financing_type, either(sets.transaction_type, "derivative"))


def _is_long_dated(book: Book, limit: float) -> Mask:
    """It is known to hold a trade whose original maturity is not under a year (CRE32.51)."""
    sets, trades, repos = book.netting_sets, book.trades, book.financing
    size = len(sets)
    struck_long = any_by(trades.set, trades.original_maturity >= limit, size)
    struck_long |= any_by(repos.set, repos.live & (repos.original_maturity >= limit), size)
    return struck_long | (sets.longest_maturity >= limit)


def _is_remargined_daily(book: Book) -> Mask:
    sets = book.netting_sets
    unmargined = any_by(book.trades.set, ~book.margin_groups.margined[book.trades.group], len(sets))
    return (remargin_days(book) <= 1) & ~unmargined & ~among(sets.margined, "no", "post_only")


def _has_terms_for_netted_floor(book: Book, needs: str) -> Mask:
    """Unless the book says otherwise, a set has them if it is marked fully collateralised, or is financing that is
    remargined daily: its agreement must allow prompt close-out to be recognised at all (CRR Art 206)."""
    sets = book.netting_sets
    if needs == "nothing":
        return np.ones(len(sets), dtype=bool)
    daily = remargin_days(book) <= 1
    implied = (sets.fully_collateralised | (sets.has_financing & daily)) & ~filled(sets.prompt_close_out)
    revalued = among(sets.prompt_close_out, "yes") | implied
    return revalued & daily if needs == "daily_remargining" else revalued


def ask_about_floor_terms(book: Book, rules: RuleSet, floor: Floats, matters: Mask, findings: Findings) -> None:
    """`matters` are the sets whose figure would differ between a floor of days and one of a year."""
    sets, law = book.netting_sets, rules.maturity
    unstated, lowered = matters & ~filled(sets.prompt_close_out), floor < law.floor_years
    assumed = unstated & lowered
    findings.ask_rows(
        "maturity_floor_terms",
        sets,
        assumed & (bool(assumed.any()) and law.netted_floor_needs != "nothing"),
        "prompt_close_out",
        "the set has a maturity floor of days, as if its documents required daily revaluation and prompt close-out",
        "Enter yes or no for prompt_close_out",
    )
    findings.warn(
        sets,
        unstated & ~lowered & sets.has_financing,
        "netting_set_id",
        "the securities financing takes the maturity floor of one year",
        "If its documents allow a lower one, enter prompt_close_out, and fully_collateralised",
    )
