"""Supervisory haircuts on the `collateral` sheet (CRR Art 223, 224; CRE22)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Collateral, MarginGroups, NettingSets
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.exposure.financing.tables import Items
from regcap.exposure.tables.units import Valuation, ValuedCollateral
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Labels, Mask, among, either, filled, find, lookup, pick


def valued_collateral(
    book: Book, unit: Ints, mpor: Floats | None, rules: RuleSet, findings: Findings
) -> ValuedCollateral:
    """`unit` and `mpor` are given for each margin group."""
    rows, groups, sets = book.collateral, book.margin_groups, book.netting_sets
    terms, received = _governing_group(rows, groups, len(book.margin_agreements)), among(rows.side, "received")
    listed = volatility_haircut(rows, rules)
    owner = sets.take(groups.set)
    eligible = is_eligible(rows, listed, pick(owner.trading_book, terms), rules)
    is_margin = ~among(rows.purpose, "sft_security")
    findings.warn(
        rows,
        is_margin & received & ~eligible & ~pick(owner.has_financing, terms),  # which has its own rules
        "type",
        "the collateral is not eligible, and does not count",
        "Check its rating; other equity needs trading_book on the netting set",
    )
    mismatch = currency_mismatch(rows, pick(groups.settlement_currency, terms), book.settings.reporting_currency)
    # Ineligible paper that the bank has posted is still at risk, and takes the haircut of other equity (Art 224(4)).
    haircut = either(listed, rules.collateral.other_haircuts["other_equity"])
    haircut = haircut + rules.collateral.currency_mismatch * mismatch
    counts = is_margin & np.where(received, eligible, ~rows.bankruptcy_remote)
    days, unmargined_days = (pick(horizon, terms) for horizon in horizons(groups, sets, mpor, rules))
    valuation = Valuation(
        unit=pick(unit, rows.group),
        received=received,
        counts=counts,
        haircut=haircut,
        days=days,
        unmargined_days=unmargined_days,
        adjusted_value=adjusted_value(rows.amount * counts, received, haircut, days, days == unmargined_days, rules),
        unmargined_value=adjusted_value(rows.amount * counts, received, haircut, unmargined_days, True, rules),
    )
    return ValuedCollateral.joined(rows, valuation)


def _governing_group(rows: Collateral, groups: MarginGroups, agreements: int) -> Ints:
    """The margin group whose terms apply to each row: for a shared agreement, any of its groups."""
    member = np.full(agreements + 1, -1)
    member[groups.pool] = np.arange(len(groups))
    return np.where(rows.pool >= 0, member[rows.pool], rows.group)


def volatility_haircut(rows: Collateral | Items, rules: RuleSet) -> Floats:
    """For ten days; blank for what the tables do not list (CRR Art 224(1), Tables 1 and 3)."""
    law = rules.collateral
    haircut = lookup(rows.type, law.other_haircuts).astype(float)
    step, band = lookup(rows.rating, STEP_OF_RATING, 0), np.searchsorted(law.bands, rows.end_date_years)
    for issuer, grid in law.debt_haircuts.items():
        debt = among(rows.type, "debt") & among(rows.issuer_type, issuer) & (step >= 1) & (step <= len(grid))
        haircut[debt] = np.array(grid)[step[debt] - 1, band[debt]]
    return haircut


def is_eligible(rows: Collateral, haircut: Floats, trading_book: Mask, rules: RuleSet) -> Mask:
    """What has a haircut; some of it only in the trading book (CRR Art 276(1)(a), (b))."""
    eligible = filled(haircut)
    if "trading_book_only" in rules.collateral:
        eligible = eligible & (trading_book | ~among(rows.type, *rules.collateral.trading_book_only))
    return eligible


def currency_mismatch(rows: Collateral, settlement_currency: Labels, reporting: str) -> Mask:
    """CRR Art 224(1), Table 4."""
    settled = either(settlement_currency, reporting)
    differs: Mask = find(either(rows.currency, reporting), settled.categories) != settled.codes
    return differs & ~among(rows.type, "gold")


def horizons(groups: MarginGroups, sets: NettingSets, mpor: Floats | None, rules: RuleSet) -> tuple[Floats, Floats]:
    """Each group's horizon in business days, and the one that it would have unmargined (CRR Art 276(3); CRE52.10)."""
    holding = rules.collateral.holding_days
    if mpor is None:  # the methods of 2013 scale for the days between revaluations alone (Art 226)
        days = holding + either(groups.remargin_days, 1.0) - 1
        return days, days
    unmargined: Floats = np.full(len(groups), float(rules.general.business_days))
    if rules.collateral.unmargined_horizon == "longest_trade":
        unmargined = np.clip(unmargined * sets.longest_maturity[groups.set], holding, unmargined)
    return either(mpor, unmargined), unmargined


def adjusted_value(
    amount: Floats, received: Mask, haircut: Floats, days: Floats, unmargined: Mask | bool, rules: RuleSet
) -> Floats:
    """Received collateral shrinks, to zero at most, and posted collateral grows (CRR Art 223, 226)."""
    scaled = haircut * np.sqrt(days / rules.collateral.holding_days)
    if "caps_unmargined_haircut" in rules.collateral and rules.collateral.caps_unmargined_haircut:  # CRE52.10 FAQ 1
        scaled = np.where(unmargined, np.minimum(scaled, 1), scaled)
    return amount * np.where(received, np.maximum(1 - scaled, 0), 1 + scaled)
