"""Which netting sets are in a currency that lowers their weight (CRR Art 114(4), (7), 115(5), 121, 500a; CRE20.8)."""

from datetime import date

import numpy as np

from regcap.book.book import Book
from regcap.book.national_currencies import national_currencies
from regcap.default_risk.tables import CurrencyShares, Obligors
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    concat,
    constant,
    either,
    filled,
    find,
    only,
    ratio,
    referenced,
    relabel,
    sum_by,
)


class Denominations(Table):
    """A row for each leg. A netting set with none has one row, in its settlement currency or in none."""

    set: Ints
    currency: Labels
    size: Floats


def other_currency_entry(rules: RuleSet, as_of: date) -> str | None:
    """The parameter that holds today's share under CRR Art 500a(1), while that is a relief."""
    table = "countries.other_currency_shares"
    begun = [day for day in rules.value(table) if day <= str(as_of)] if table in rules.parameters else []
    return path if begun and rules.value(path := f"{table}.{max(begun)}") < 1 else None


def currency_shares(book: Book, obligors: Obligors, gains: Mask, rules: RuleSet, findings: Findings) -> CurrencyShares:
    """`gains` has the counterparties whose weight the currency can change."""
    sets, members = book.netting_sets, gains & _is_member_state(obligors, rules, book.settings.as_of)
    claims = gains & obligors.domestic_currency
    if not (claims | members).any():
        return CurrencyShares(own_currency=constant(0.0, len(sets)), other_currency=constant(0.0, len(sets)))
    legs = denominations(book, (claims | members)[sets.counterparty])
    party, national = sets.counterparty[legs.set], national_currencies(book.settings.as_of)
    home = relabel(only(obligors.country, among(obligors.country, *national)), national)[party]
    at_home = find(legs.currency, home.categories) == np.where(filled(home), home.codes, -2)
    own = claims[party] & (at_home | _taken_on_trust(book, obligors, legs, ~filled(home), claims, rules, findings))
    other = members[party] & ~at_home
    if other.any():
        other &= _in_another_members_currency(book, obligors, legs, other, rules, findings)
    return _shares(legs, own, other, book, findings)


def denominations(book: Book, chosen: Mask) -> Denominations:
    """An FX trade is in both of its currencies. A repo is in that of its cash, or else of its security."""
    sets, reporting = book.netting_sets, book.settings.reporting_currency
    trades = book.trades.take(chosen[book.trades.set])
    size = trades.trade_notional * trades.counts / (1 + trades.is_fx)
    first = either(either(trades.currency, trades.notional_currency), reporting)
    second = Denominations(set=trades.set, currency=either(trades.currency_2, reporting), size=size)
    legs = concat(Denominations(set=trades.set, currency=first, size=size), second.take(trades.is_fx))
    if len(repos := book.financing.take(book.financing.live & chosen[book.financing.set])):
        currency = either(only(either(repos.cash_currency, reporting), repos.cash_amount > 0), repos.security_currency)
        lent = Denominations(set=repos.set, currency=either(currency, reporting), size=repos.trade_notional)
        legs = concat(legs, lent.take(repos.counts))
    bare = np.flatnonzero(chosen & ~referenced(legs.set, len(sets)))
    return concat(legs, Denominations(set=bare, currency=sets.settlement_currency[bare], size=np.ones(len(bare))))


def _is_member_state(obligors: Obligors, rules: RuleSet, as_of: date) -> Mask:
    found = among(obligors.exposure_class, "sovereign")
    if not found.any() or not other_currency_entry(rules, as_of):
        return constant(False, len(obligors))
    return np.asarray(found & among(obligors.country, *rules.default_risk.domestic_countries))


def _taken_on_trust(
    book: Book, obligors: Obligors, legs: Denominations, unknown: Mask, claims: Mask, rules: RuleSet, findings: Findings
) -> Mask:
    """Where the book does not say which currency the leg has, or which is the counterparty's, the flag stands.

    A government that is taken to be a Member State cannot have a currency that none of them has.
    """
    party, law = book.netting_sets.counterparty[legs.set], rules.default_risk
    possible = unknown & claims[party] & filled(legs.currency)
    if possible.any() and "domestic_countries" in law:
        anywhere = among(obligors.exposure_class, "bank") | obligors.abroad
        possible &= anywhere[party] | among(legs.currency, *_currencies_of(law.domestic_countries, book))
    findings.ask_rows(
        "own_currency",
        obligors,
        any_by(party, possible & ~among(legs.currency, book.settings.reporting_currency), len(obligors)),
        "domestic_currency",
        "its own currency is not known, so its trades in foreign currencies were taken to be in it",
        "Enter its country, or clear domestic_currency",
    )
    return np.asarray(possible | ~filled(legs.currency))


def _in_another_members_currency(
    book: Book, obligors: Obligors, legs: Denominations, candidates: Mask, rules: RuleSet, findings: Findings
) -> Mask:
    """Denominated and funded in it (CRR Art 500a(1)). A bank is taken to fund in its reporting currency alone."""
    party = book.netting_sets.counterparty[legs.set]
    denominated = candidates & among(legs.currency, *_currencies_of(rules.default_risk.domestic_countries, book))
    unstated, reporting = ~filled(obligors.currency_funded)[party], book.settings.reporting_currency
    findings.ask_rows(
        "currency_funding",
        obligors,
        any_by(party, denominated & unstated, len(obligors)),
        "currency_funded",
        f"a Member State takes a lower weight in another one's currency if the bank funds in it; only {reporting} was "
        "taken to be so funded",
        "Set currency_funded to yes or no",
    )
    funded = among(obligors.currency_funded, "yes")[party] | (unstated & among(legs.currency, reporting))
    return np.asarray(denominated & funded)


def _currencies_of(countries: list[str], book: Book) -> set[str]:
    return {code for country, code in national_currencies(book.settings.as_of).items() if country in countries}


def _shares(legs: Denominations, own: Mask, other: Mask, book: Book, findings: Findings) -> CurrencyShares:
    size = len(book.netting_sets)

    def wholly(rows: Mask) -> Mask:
        return np.asarray(any_by(legs.set, rows, size) & ~any_by(legs.set, ~rows, size))

    def share(rows: Mask) -> Floats:
        return ratio(sum_by(legs.set, legs.size * rows, size), sum_by(legs.set, legs.size, size))

    findings.interpret("mixed_currencies", any_by(legs.set, own | other, size) & ~wholly(own) & ~wholly(other))
    if book.settings.mixed_currencies == "pro_rata":
        return CurrencyShares(own_currency=share(own), other_currency=share(other))
    at_home, favoured = wholly(own), wholly(own | other)
    return CurrencyShares(own_currency=at_home.astype(float), other_currency=(favoured & ~at_home).astype(float))
