"""The fully adjusted exposure value, E*: of one trade (CRR Art 223), or under a master netting agreement (Art 220)."""

import numpy as np

from regcap.book.book import Book
from regcap.exposure.financing.adjustments import is_eligible, liquidation_periods, takes_zero_haircut
from regcap.exposure.financing.floors import are_tested, are_unsecured, floor_test
from regcap.exposure.financing.items import is_settlement_currency, items_of, positions_of
from regcap.exposure.financing.tables import (
    Currencies,
    FinancedSets,
    FinancingResult,
    HeldItems,
    Holding,
    Items,
    Positions,
    Terms,
)
from regcap.exposure.haircuts import volatility_haircut
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, among, any_by, either, filled, groups, max_by, ratio, sum_by, sum_within


def measure(book: Book, rules: RuleSet, risk_weights: Floats, findings: Findings) -> FinancingResult:
    findings.interpret("financing")
    items, periods = items_of(book), liquidation_periods(book, rules)
    position, first = positions_of(items, book)
    signed, tested = np.where(items.received, -items.amount, items.amount), are_tested(book, items, rules)
    floors, unsecured = None, tested
    if tested.any():
        floors = floor_test(items.take(first), position, signed * tested, len(periods), rules.haircut_floors)
        unsecured = are_unsecured(book, items, position, tested, floors, findings)
    eligible = is_eligible(items, volatility_haircut(items, rules), book, findings)
    counted = signed * (~unsecured & (eligible | ~items.received))
    holding = Holding(position=position, tested=tested, unsecured=unsecured, eligible=eligible, counted=counted)
    held = HeldItems.joined(items, holding)
    waived = takes_zero_haircut(book, items, risk_weights, rules, findings)
    positions = _positions(held, first, waived, periods.scale, book, rules)
    currencies = _currencies(positions, items.take(first), periods.scale, book, rules)
    terms = _terms(held, positions, currencies, ~book.netting_sets.stands_alone, rules)
    _ask_about_unnamed(held, book, findings)
    return FinancingResult(held, positions, currencies, FinancedSets.joined(periods, terms), floors)


def _positions(items: HeldItems, first: Ints, waived: Mask, scale: Floats, book: Book, rules: RuleSet) -> Positions:
    """What is not eligible takes the haircut of other listed equity (CRR Art 224(4), 299(2)(e))."""
    held, law = items.take(first), rules.collateral
    net, is_security = sum_by(items.position, items.counted, len(held)), ~among(held.type, "cash")
    is_waived, mismatch = waived[held.set] & (held.trade >= 0), _mismatch(held, net, book.netting_sets.stands_alone)
    listed = either(volatility_haircut(held, rules), law.other_haircuts["other_equity"]) * ~is_waived
    haircut = (listed + law.currency_mismatch * mismatch) * scale[held.set]
    size = np.abs(net) * is_security
    least = rules.financing.least_share if rules.financing.formula == "diversified" else 0.0
    return Positions(
        set=held.set,
        item=first,
        currency_row=groups(held.set, _money(held))[0],
        is_security=is_security,
        net=net,
        waived=is_waived,
        mismatch=mismatch,
        listed_haircut=listed,
        haircut=np.where(net < 0, np.minimum(haircut, 1), haircut),
        size=size,
        significant=(size > 0) & (ratio(size, max_by(held.set, size, len(scale))[held.set]).round(12) >= least),
    )


def _money(held: Items) -> Ints:
    """The code of each one's currency. Gold is in none."""
    return np.where(among(held.type, "gold"), -1, held.currency.codes)


def _mismatch(held: Items, net: Floats, stands_alone: Mask) -> Floats:
    """Collateral secures all that was handed over, pro rata: the share in other currencies (CRR Art 223(1))."""
    has_currency = _money(held) >= 0
    currency, _ = groups(held.set, _money(held))
    lent = np.maximum(net, 0)
    other = sum_within(held.set, lent * has_currency) - sum_within(currency, lent)
    share = ratio(other, sum_within(held.set, lent))
    return np.where(stands_alone[held.set] & held.received & has_currency, share, 0.0)


def _currencies(positions: Positions, held: Items, scale: Floats, book: Book, rules: RuleSet) -> Currencies:
    """The net position in each currency other than the agreement's settlement currency (CRR Art 220(2)(b))."""
    row, first = groups(held.set, _money(held))
    each = held.take(first)
    foreign = ~is_settlement_currency(book, each.set, each.currency) & (_money(each) >= 0)
    foreign &= ~book.netting_sets.stands_alone[each.set]
    net = sum_by(row, positions.net, len(each))
    add_on = np.abs(net) * rules.collateral.currency_mismatch * scale[each.set] * foreign
    return Currencies(set=each.set, currency=each.currency, net=net, foreign=foreign, add_on=add_on)


def _terms(items: HeldItems, positions: Positions, currencies: Currencies, netted: Mask, rules: RuleSet) -> Terms:
    size, law = len(netted), rules.financing
    handed_over, received = (sum_by(items.set, np.maximum(sign * items.counted, 0), size) for sign in (1, -1))
    adjustment = positions.net * positions.haircut
    gross, net = sum_by(positions.set, np.abs(adjustment), size), sum_by(positions.set, adjustment, size)
    count = sum_by(positions.set, positions.significant, size)
    diversified, add_on = netted & (law.formula == "diversified"), gross
    if diversified.any():
        add_on = np.where(netted, diversified_add_on(net, gross, count, law.net_share), gross)
    currency_add_on = sum_by(currencies.set, currencies.add_on, size)
    secured = handed_over - received + add_on + currency_add_on
    unsecured = sum_by(items.set, items.amount * (items.unsecured & ~items.received), size)
    return Terms(
        handed_over=handed_over,
        received=received,
        gross=gross,
        net=net,
        securities=count,
        diversified=diversified,
        security_add_on=add_on,
        currency_add_on=currency_add_on,
        secured=secured,
        unsecured=unsecured,
        ead=np.maximum(secured, 0) + unsecured,
    )


def diversified_add_on(net: Floats, gross: Floats, count: Floats, net_share: float) -> Floats:
    """0.4 × net + 0.6 × gross / √N (CRR Art 220(3) from 2025; CRE22.65)."""
    return net_share * np.abs(net) + (1 - net_share) * ratio(gross, np.sqrt(count))


def _ask_about_unnamed(items: HeldItems, book: Book, findings: Findings) -> None:
    rows, sets = book.financing, book.netting_sets
    listed = (items.trade >= 0) & ~among(items.type, "cash")
    several = (sum_by(items.set, listed, len(sets)) > 1) & ~sets.stands_alone
    findings.ask_rows(
        "no_security_id",
        rows,
        any_by(items.line, listed & several[items.set] & ~filled(items.security_id), len(rows)),
        "security_id",
        "a security under a netting agreement has no id, so it is taken to differ from all the others",
        "Enter its security_id",
        rows.netting_set_id,
    )
