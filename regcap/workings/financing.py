"""The steps of the comprehensive method: from each amount of cash, security and margin to E*."""

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.engine import Calculation
from regcap.exposure.financing.tables import FinancingResult, Floors, HeldItems
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, filled, find, first_label, leaders, lookup, pick, spread, sum_by
from regcap.workings.steps import Level, Step, each, text

ITEMS, POSITIONS, CURRENCIES, EXPOSURES = (
    f"financing_{name}" for name in ("items", "positions", "fx_positions", "exposures")
)
_IN_CURRENCY = "Handed over, other than gold"


def financing_levels(calculation: Calculation) -> list[Level]:
    if not (found := calculation.exposure.financing):
        return []
    book, rules, shown = calculation.book, calculation.rules, calculation.sets.by_haircuts
    return [
        _item_level(found, book, shown),
        _position_level(found, book, rules, shown),
        _currency_level(found, book, shown),
        _exposure_level(found, book, shown),
    ]


def _where(rows: Mask, formula: str) -> Labels:
    return first_label([(rows, formula)], "0")


def _item_level(found: FinancingResult, book: Book, shown: Mask) -> Level:
    items = found.items
    of_trade, out, back = items.trade >= 0, ~items.received, items.received
    row = np.where(of_trade, items.line, -1)
    bears = _bears_notional(items, book)
    remaining = np.nan_to_num(pick(book.financing.remaining, row))
    columns = {
        "netting_set": book.netting_sets.id[items.set],
        "row": pick(book.financing.row, row),
        "side": first_label([(back, "received")], "handed over"),
        "standing": first_label([(items.unsecured, "unsecured loan"), (back & ~items.eligible, "not eligible")]),
        "handed_over": np.maximum(items.counted, 0),
        "collateral": np.maximum(-items.counted, 0),
        "unsecured_loan": items.amount * (items.unsecured & out),
        "tested_amount": np.where(back, -items.amount, items.amount) * items.tested,
        "remaining": remaining,
        "maturity_notional": items.amount * bears,
        "notional_years": items.amount * bears * remaining,
    }
    steps = [
        text("id", "Trade, or margin of"),
        text("netting_set", "Netting set"),
        text("source", "Read from"),
        Step("row", "Row in the input", unit="count", applies=of_trade),
        *(text(name, label) for name, label in (("side", "Side"), ("type", "Type"), ("security_id", "Security"))),
        text("currency", "Currency"),
        Step("value", "Value, as read", applies=filled(items.value)),
        Step("amount", "Value in the reporting currency", first_label([(filled(items.value), "[value]*[fx.rate]")])),
        Step("standing", "Does not count", unit="text", applies=filled(columns["standing"])),
        Step("handed_over", "Counts as exposure, E", _where(items.counted > 0, "[amount]")),
        Step("collateral", "Counts as collateral, C", _where(items.counted < 0, "[amount]")),
        Step("counted", "Handed over less received", "[handed_over]-[collateral]"),
        Step("remaining", "Remaining years", unit="factor"),
        Step("maturity_notional", "Weight for maturity", _where(bears, "[amount]")),
        Step("notional_years", "Weighted years", "[maturity_notional]*[remaining]"),
    ]
    steps += _tested_steps(items) if found.floors else []
    table = items.with_columns(columns)
    table.origin = book.financing.origin
    links = {
        "unit": (EXPOSURES, items.set),
        "position": (POSITIONS, items.position),
        "fx": ("fx_rates", find(items.currency, list(book.fx_rates))),
    }
    order = (found.positions.currency_row[items.position], items.position)
    return Level(ITEMS, table, steps, "counted", links, shown[items.set], order)


def _tested_steps(items: HeldItems) -> list[Step]:
    tested = first_label([(items.tested & items.received, "-[amount]"), (items.tested, "[amount]")], "0")
    return [
        Step("tested_amount", "Tested against the haircut floors", tested, law="haircut_floors.exempt_types"),
        Step("unsecured_loan", "Unsecured loan", _where(items.unsecured & ~items.received, "[amount]")),
    ]


def _bears_notional(items: HeldItems, book: Book) -> Mask:
    rows = book.financing.take(np.where(items.trade >= 0, items.line, 0))
    is_cash_leg = items.received == rows.hands_over
    return np.asarray((items.trade >= 0) & (is_cash_leg | ((rows.cash_amount == 0) & (rows.trade_notional > 0))))


def _listed_haircut(held: HeldItems, waived: Mask, rules: RuleSet) -> Labels:
    law = rules.collateral

    def entry(is_waived: bool, kind: str, issuer: str, step: int, band: int) -> str:
        if is_waived:
            return "0"
        if kind == "debt" and 0 < step <= len(law.debt_haircuts[issuer]):
            return f"[$collateral.debt_haircuts.{issuer}.{step - 1}.{band}]"
        return f"[$collateral.other_haircuts.{kind if kind in law.other_haircuts else 'other_equity'}]"

    step, band = lookup(held.rating, STEP_OF_RATING, 0), np.searchsorted(law.bands, held.end_date_years)
    return each(entry, waived, held.type, held.issuer_type, step, band)


def _position_level(found: FinancingResult, book: Book, rules: RuleSet, shown: Mask) -> Level:
    positions, held = found.positions, found.items.take(found.positions.item)
    named = np.where(filled(held.security_id), np.asarray(held.security_id, object), np.asarray(held.type, object))
    adjustment, in_part = positions.net * positions.haircut, _is_apportioned(found)
    columns = {
        "name": named + " in " + np.asarray(held.currency, object),
        "netting_set": book.netting_sets.id[positions.set],
        "in_currency": _in_currency(found),
        "adjustment": adjustment,
        "gross": np.abs(adjustment),
        "significant": positions.significant.astype(float),
    }

    def scaled(mismatch: bool, in_part: bool, is_collateral: bool) -> str:
        currency = ("[mismatch]*" if in_part else "") + "[$collateral.currency_mismatch]"
        ten_day = f"([listed_haircut]+{currency})" if mismatch else "[listed_haircut]"
        return f"MIN({ten_day}*[unit.scale],1)" if is_collateral else f"{ten_day}*[unit.scale]"

    zero = "financing.zero_haircut" if positions.waived.any() else ""
    steps = [
        text("name", "Position"),
        text("netting_set", "Netting set"),
        Step("net", "Handed over less received", f"[sum:{ITEMS}:position:counted]"),
        Step("listed_haircut", "Ten-day haircut", _listed_haircut(held, positions.waived, rules), "percent", zero),
        *(_apportioning_steps(held, in_part) if in_part.any() else []),
        Step("haircut", "Haircut, H", each(scaled, positions.mismatch > 0, in_part, positions.net < 0), "percent"),
        Step("adjustment", "Position times haircut", "[net]*[haircut]"),
        Step("gross", "Haircut amount", "ABS([adjustment])"),
    ]
    if (new := found.sets.diversified[positions.set]).any():
        counts = "IF([size]>0,IF(ROUND([size]/[unit.largest],12)>=[$financing.least_share],1,0),0)"
        steps += [
            Step("size", "Size of the security", _where(positions.is_security, "ABS([net])"), applies=new),
            Step("significant", "Counts in N", counts, "count", applies=new),
        ]
    if found.floors:
        columns |= _floor_columns(found.floors)
        steps += _floor_position_steps()
    links = {"unit": (EXPOSURES, positions.set), "currency": (CURRENCIES, positions.currency_row)}
    table = positions.with_columns(columns)
    return Level(POSITIONS, table, steps, "gross", links, shown[positions.set], (positions.currency_row,))


def _is_apportioned(found: FinancingResult) -> Mask:
    return (found.positions.mismatch > 0) & (found.positions.mismatch < 1)


def _in_currency(found: FinancingResult) -> Floats:
    """What each position has handed over, but for gold."""
    return np.maximum(found.positions.net, 0) * ~among(found.items.type, "gold")[found.positions.item]


def _apportioning_steps(held: HeldItems, in_part: Mask) -> list[Step]:
    share = _where(in_part, "([unit.in_currency]-[currency.in_currency])/[unit.handed_over]")
    return [
        Step("in_currency", _IN_CURRENCY, _where(~among(held.type, "gold"), "MAX([net],0)")),
        Step("mismatch", "Share of the exposure in other currencies", share, "percent", applies=in_part),
    ]


def _in_currency_total(found: FinancingResult, link: str) -> list[Step]:
    step = Step("in_currency", _IN_CURRENCY, f"[sum:{POSITIONS}:{link}:in_currency]")
    return [step] if _is_apportioned(found).any() else []


def _floor_columns(floors: Floors) -> dict[str, Floats]:
    net, floor = floors.positions.tested_net, floors.positions.floor
    lent, borrowed = np.maximum(net, 0), np.maximum(-net, 0)
    sides = {"lent": lent, "borrowed": borrowed}
    return (
        {"floor": floor, "tested_net": net}
        | sides
        | {f"{name}_less": each / (1 + floor) for name, each in sides.items()}
    )


def _floor_position_steps() -> list[Step]:
    return [
        Step("floor", "Haircut floor, f", unit="percent", law="haircut_floors.debt"),
        Step("tested_net", "Net position that is tested", f"[sum:{ITEMS}:position:tested_amount]"),
        Step("lent", "Net lent", "MAX([tested_net],0)"),
        Step("borrowed", "Net borrowed", "MAX(-[tested_net],0)"),
        Step("lent_less", "Net lent, less the floor", "[lent]/(1+[floor])"),
        Step("borrowed_less", "Net borrowed, less the floor", "[borrowed]/(1+[floor])"),
    ]


def _currency_level(found: FinancingResult, book: Book, shown: Mask) -> Level:
    rows = found.currencies
    steps = [
        text("currency", "Currency"),
        text("netting_set", "Netting set"),
        *_in_currency_total(found, "currency"),
        Step("net", "Cash and securities: handed over less received", f"[sum:{POSITIONS}:currency:net]"),
        Step(
            "add_on",
            "Currency haircut",
            _where(rows.foreign, "ABS([net])*[$collateral.currency_mismatch]*[unit.scale]"),
        ),
    ]
    in_currency = sum_by(found.positions.currency_row, _in_currency(found), len(rows))
    table = rows.with_columns({"netting_set": book.netting_sets.id[rows.set], "in_currency": in_currency})
    return Level(CURRENCIES, table, steps, "add_on", {"unit": (EXPOSURES, rows.set)}, shown[rows.set])


def _period_steps(found: FinancingResult) -> list[Step]:
    def days(basis: str, extended: bool) -> str:
        least = f"[$financing.liquidation_days.{basis}]"
        return f"MAX([doubling]*{f'MAX({least},[$financing.extended_days])' if extended else least},[own_days])"

    scale = "SQRT(([liquidation_days]+[revaluation_days]-1)/[$collateral.holding_days])"
    return [
        Step("doubling", "Doubling for disputes", unit="count", law="financing.disputes_allowed"),
        Step("own_days", "Own margin period", unit="count"),
        Step("liquidation_days", "Liquidation period, T", each(days, found.sets.basis, found.sets.extended), "count"),
        Step("revaluation_days", "Days between revaluations", unit="count"),
        Step("scale", "Scale on a ten-day haircut", scale, "factor"),
    ]


def _floor_steps(tested: Mask) -> list[Step]:
    lent, borrowed, lent_less, borrowed_less = (
        f"[sum:{POSITIONS}:unit:{name}]" for name in ("lent", "borrowed", "lent_less", "borrowed_less")
    )
    floor = f"({lent_less}/{lent})/({borrowed_less}/{borrowed})-1"
    return [
        Step("actual_haircut", "Actual haircut", f"{borrowed}/{lent}-1", "percent", applies=tested),
        Step("haircut_floor", "Haircut floor", floor, "percent", "haircut_floors.debt", tested),
        Step("unsecured", "Unsecured loans", f"[sum:{ITEMS}:unit:unsecured_loan]", law="haircut_floors.debt"),
    ]


def _exposure_level(found: FinancingResult, book: Book, shown: Mask) -> Level:
    sets, positions, size = found.sets, found.positions, len(found.sets)
    top, new = np.flatnonzero(leaders(positions.set, -positions.size)), sets.diversified
    largest = spread(positions.set[top], top, size, -1)
    spread_out = "[$financing.net_share]*ABS([net])+(1-[$financing.net_share])*[gross]/SQRT(MAX([securities],1))"
    counted = [
        Step("largest", "Largest position in a security", _where(new & (largest >= 0), "[largest.size]"), applies=new),
        Step("securities", "Number of securities, N", f"[sum:{POSITIONS}:unit:significant]", "count", applies=new),
        Step("net", "Net haircuts", f"[sum:{POSITIONS}:unit:adjustment]", applies=new),
    ]
    floored = "MAX([secured],0)" + "+[unsecured]" * bool(found.floors)
    steps = [
        text("netting_set", "Netting set"),
        *_period_steps(found),
        *(_floor_steps(filled(found.floors.sets.haircut_floor)) if found.floors else []),
        Step("handed_over", "Handed over, ΣE", f"[sum:{ITEMS}:unit:handed_over]"),
        *_in_currency_total(found, "unit"),
        Step("received", "Received, ΣC", f"[sum:{ITEMS}:unit:collateral]"),
        Step("gross", "Gross haircuts", f"[sum:{POSITIONS}:unit:gross]"),
        *(counted if new.any() else []),
        Step("security_add_on", "Haircuts on securities", first_label([(new, spread_out)], "[gross]")),
        Step("currency_add_on", "Haircuts on currencies", f"[sum:{CURRENCIES}:unit:add_on]"),
        Step("secured", "Before the floor at zero", "[handed_over]-[received]+[security_add_on]+[currency_add_on]"),
        Step("ead", "Fully adjusted exposure, E*", floored, law="financing.formula"),
        Step("maturity_notional", "Notional", f"[sum:{ITEMS}:unit:maturity_notional]"),
        Step("notional_years", "Notional times years", f"[sum:{ITEMS}:unit:notional_years]"),
    ]
    live = book.financing.take(book.financing.live)
    columns = {
        "netting_set": book.netting_sets.id,
        "in_currency": sum_by(positions.set, _in_currency(found), size),
        "largest": np.nan_to_num(pick(positions.size, largest)),
        "maturity_notional": book.netting_sets.financing_notional,
        "notional_years": sum_by(live.set, live.trade_notional * live.remaining, size),
    }
    table = sets.with_columns(columns)
    table = table.joined(table, found.floors.sets) if found.floors else table
    links = {"set": ("netting_sets", np.arange(size)), "largest": (POSITIONS, largest)}
    return Level(EXPOSURES, table, steps, "ead", links, shown)
