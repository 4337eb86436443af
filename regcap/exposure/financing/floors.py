"""Basel's minimum haircut floors (CRE56)."""

import numpy as np

from regcap.book.book import Book
from regcap.exposure.financing.tables import FloorPositions, Floors, FloorTest, Items
from regcap.exposure.margin import is_cleared
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import HaircutFloors
from regcap.table import Floats, Ints, Mask, among, any_by, filled, pick, ratio, sum_by

_ROUNDING = 1e-12  # so that a haircut exactly at its floor passes


def are_tested(book: Book, items: Items, rules: RuleSet) -> Mask:
    """The items of uncleared trades with a counterparty that is not prudentially supervised (CRE56.2 to 56.5)."""
    if not rules.has("haircut_floors"):
        return np.zeros(len(items), dtype=bool)
    sets, rows = book.netting_sets, book.financing
    supervised = among(book.counterparties.type, *rules.haircut_floors.exempt_types)[sets.counterparty]
    stated = pick(rows.floor_exempt, np.where(items.trade >= 0, items.line, -1))
    covered = ~is_cleared(book)[items.set] & ~among(stated, "yes") & (~supervised[items.set] | among(stated, "no"))
    of_trades = covered & (items.trade >= 0)
    return np.where(items.trade >= 0, of_trades, any_by(items.set, of_trades, len(sets))[items.set])


def floor_of(items: Items, law: HaircutFloors) -> Floats:
    """None for cash and government debt (CRE56.6)."""
    floor = np.where(among(items.type, "main_index_equity"), law.main_index_equity, law.other)
    band = np.where(items.floating_rate, 0, np.searchsorted(law.bands, items.end_date_years))
    debt = among(items.type, "debt")
    floor[debt | among(items.type, "cash")] = 0
    for issuer, by_band in law.debt.items():
        rows = debt & among(items.issuer_type, issuer)
        floor[rows] = np.array(by_band)[band[rows]]
    return floor


def floor_test(held: Items, position: Ints, tested: Floats, size: int, law: HaircutFloors) -> Floors:
    """On net positions; one trade is the simplest case of it (CRE56.9 to 56.11). `held` has an item of each."""
    net, floor = sum_by(position, tested, len(held)), floor_of(held, law)
    lent, borrowed = np.maximum(net, 0), np.maximum(-net, 0)
    out, back, out_less, back_less = (
        sum_by(held.set, amounts, size) for amounts in (lent, borrowed, lent / (1 + floor), borrowed / (1 + floor))
    )
    both = np.where((out > 0) & (back > 0), 1, np.nan)
    test = FloorTest(
        actual_haircut=both * (ratio(back, out) - 1),
        haircut_floor=both * (ratio(ratio(out_less, out), ratio(back_less, back)) - 1),
    )
    return Floors(FloorPositions(floor=floor, tested_net=net), test)


def are_unsecured(book: Book, items: Items, position: Ints, tested: Mask, floors: Floors, findings: Findings) -> Mask:
    """In a set that fails, the trades that bring in a security with a floor, if it is net received (CRE56.7, 56.12)."""
    test, held, rows = floors.sets, floors.positions.take(position), book.financing
    # One trade that swaps a security for a better one is no collateral upgrade (CRE56.2(2)).
    in_scope = ~book.netting_sets.stands_alone | (test.haircut_floor > 0)
    fails = in_scope & (test.actual_haircut < test.haircut_floor - _ROUNDING)
    brings_in = tested & (items.trade >= 0) & items.received & (held.floor > 0) & (held.tested_net < 0)
    unsecured = any_by(items.trade, fails[items.set] & brings_in, len(rows))
    failing = unsecured[rows.number] & rows.counts
    may_be_supervised = pick(among(book.counterparties.type, "other_financial", "pension_fund"), rows.counterparty)
    doubtful = failing & may_be_supervised & ~filled(rows.floor_exempt)
    message = "the trade is below the haircut floors, so it is an unsecured loan"
    remedy = "If the counterparty is prudentially supervised, enter yes for floor_exempt; otherwise no"
    party = pick(book.counterparties.id, rows.counterparty)
    findings.ask_rows("haircut_floor", rows, doubtful, "security_value", message, remedy, party)
    findings.warn(rows, failing & ~doubtful, "security_value", message, "Check its amounts, and floor_exempt")
    return np.asarray(pick(unsecured, items.trade))
