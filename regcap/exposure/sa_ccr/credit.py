"""The supervisory factor of a credit reference: a name, a quoted index or a basket (CRR Art 280c(5); CRE52.72)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Baskets, Drivers, Trades
from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.exposure.tables.sa_ccr import BasketTotals
from regcap.problems import Findings
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Ints, Labels, Mask, among, constant, either, filled, find, lookup, only, pick, sum_by

_STEPS = [str(step) for step in range(1, 7)]


def credit_factor(drivers: Drivers, baskets: Baskets, basket: Ints, law: SaCcr) -> Floats:
    """`basket` is each driver's row of `basket_totals`, if it has one."""
    index = among(drivers.underlying_type, "index")
    factor = single_name_factor(only(drivers.rating, ~index), law)
    if drivers.high_risk.any() and "high_risk_credit_factor" in law:
        factor[among(drivers.rating, "unrated") & drivers.high_risk] = law.high_risk_credit_factor
    good, weak = law.credit_index_factors
    factor = np.where(index, np.where(among(drivers.rating, *INVESTMENT_GRADE), good, weak), factor)
    if not (basket >= 0).any():
        return factor
    totals = basket_totals(baskets, law)
    return np.where(basket >= 0, pick(totals.weighted_factor / totals.weight, basket), factor)


def single_name_factor(rating: Labels, law: SaCcr) -> Floats:
    """CRR Art 280c(5)(a), Table 3."""
    step = lookup(rating, STEP_OF_RATING, -1)
    factor: Floats = np.array([np.nan, *law.credit_factors])[step]
    if (step == 0).any():
        factor[step == 0] = law.unrated_credit_factor
    return factor


def basket_totals(names: Baskets, law: SaCcr) -> BasketTotals:
    """A basket that is not quoted takes the weighted average of its names' factors (CRR Art 280c(5)(b)(ii))."""
    basket, known = names.underlying.codes.astype(np.intp), names.underlying.categories
    weighted = names.weight * single_name_factor(either(names.rating, "unrated"), law)
    return BasketTotals(
        underlying=known.array,
        weight=sum_by(basket, names.weight, len(known)),
        weighted_factor=sum_by(basket, weighted, len(known)),
    )


def basket_rows(drivers: Drivers, book: Book, law: SaCcr, findings: Findings) -> Ints:
    """Each driver's basket, where the rules tell a basket from a quoted index; and the doubts about its rating."""
    credit, basket = among(drivers.asset_class, "credit"), constant(np.intp(-1), len(drivers))
    index = credit & among(drivers.underlying_type, "index")
    if (index.any() or len(book.baskets)) and law.weights_baskets:
        if len(book.baskets):
            basket = find(only(drivers.underlying, index), book.baskets.underlying.categories)
            _check_names(book.baskets, only(drivers.underlying, index), findings)
        _ask_if_basket(book.trades, drivers, index & (basket < 0) & among(drivers.rating, *_STEPS), findings)
    _ask_if_unrated(book.trades, drivers, among(drivers.rating, "unrated") & credit & (basket < 0), findings)
    return basket


def _check_names(names: Baskets, traded: Labels, findings: Findings) -> None:
    used = among(names.underlying, *traded.dropna().unique())
    message = "a name in a basket has a grade, not a rating"
    findings.error(names, among(names.rating, "IG", "HY"), "rating", message, "Enter its rating, or NR")
    findings.ask_rows(
        "unused_basket",
        names,
        ~used,
        "underlying",
        "no credit trade with underlying_type index names the basket, so it has no effect",
        "Spell it as in trades, or remove it",
        names.underlying,
    )
    findings.ask_rows(
        "unrated_basket_name",
        names,
        used & ~filled(names.rating),
        "rating",
        "a name in the basket has no rating, so it takes the unrated factor",
        "Enter its rating, or NR",
        names.underlying,
    )


def _ask_if_basket(trades: Trades, drivers: Drivers, doubtful: Mask, findings: Findings) -> None:
    """A quoted index is known by its grade; a rating suggests that the bank picked the names."""
    if doubtful.any():
        trades = trades.take(doubtful[trades.driver])
        findings.ask_rows(
            "unlisted_basket",
            trades,
            constant(True, len(trades)),
            "underlying_rating",
            "the reference was taken for a quoted index; any other basket takes its names' factors (CRR Art 280c(5))",
            "Enter IG or HY if it is quoted, and otherwise list its names in the baskets sheet",
            _references(trades, drivers),
        )


def _ask_if_unrated(trades: Trades, drivers: Drivers, unrated: Mask, findings: Findings) -> None:
    if unrated.any():
        trades = trades.take(unrated[trades.driver])
        findings.ask_rows(
            "unrated_reference",
            trades,
            ~filled(trades.underlying_rating),
            "underlying_rating",
            "the credit reference is unrated: a name takes the unrated factor, and an index the speculative one",
            "Enter its rating, the rating that your internal one maps to, or NR",
            _references(trades, drivers),
        )


def _references(trades: Trades, drivers: Drivers) -> object:
    """A trade that is alone in its class may leave its reference unnamed."""
    names = drivers.underlying[trades.driver]
    return np.where(filled(names), np.asarray(names, dtype=object), np.asarray(trades.id, dtype=object))
