"""The rows of the `financing` sheet to trades, each in a netting set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.calendar import years_between
from regcap.book.settings import Settings
from regcap.book.sheets.financing import HANDS_OVER_SECURITIES, LOANS
from regcap.book.tables import NettingSetRows
from regcap.book.tables.financing import Financing, FinancingCells, FinancingTerms, FinancingTotals
from regcap.book.tables.resolved import AllSets
from regcap.table import (
    APPENDED,
    Floats,
    Ints,
    Labels,
    Mask,
    Origin,
    Table,
    among,
    any_by,
    changed,
    concat,
    constant,
    either,
    filled,
    first_label,
    first_rows,
    lookup,
    max_by,
    only,
    pick,
    ratio,
    referenced,
    relabel,
    sum_by,
    sum_within,
)

# What a trade may state for its netting set, and what a blank means.
OF_SET = {
    "clearing": "bilateral", "client_protection": "none", "cva_exemption": "", "cva_reintegrated": "",
    "fair_valued": "yes", "prompt_close_out": "",
}  # fmt: skip
# What a trade states once: a further row may leave it blank.
OF_TRADE = ("netting_set_id", "counterparty_id", "end_date_years", "trade_date_years", "remargin_days", "notice_days")
OF_TRADE_TOO = ("floor_exempt", "entity", *OF_SET)
_FOLLOWING = ("type", "set", "counterparty", "end_date", "trade_date")
_FLAGS = ("zero_haircut", "trading_book", "fully_collateralised")
_DEPTH = 3  # of `Origin.appended`: beyond the derivatives that stand alone, and those that what-if adds


def financing_of(sheet: Table, sets: NettingSetRows, rates: Mapping[str, float], settings: Settings) -> Financing:
    """Nothing here fails on bad input; `checks` reports it."""
    rows = FinancingCells.joined(sheet)
    if not len(rows):
        kinds: dict[object, type] = {Ints: np.intp, Mask: bool, Floats: float}
        blank: dict[str, object] = {
            name: np.zeros(0, kinds[each.kind]) for name, each in FinancingTerms.declared.items()
        }
        return Financing.joined(rows, Table(**blank))
    number = pd.factorize(rows.id, use_na_sentinel=False)[0]
    rows = _with_trade_terms(rows, number)
    rows = changed(rows, counterparty=np.where(rows.set >= 0, pick(sets.counterparty, rows.set), rows.counterparty))
    hands_over = among(rows.type, *HANDS_OVER_SECURITIES)
    cash = np.nan_to_num(rows.cash * _rate(rows.cash_currency, rates))
    security = np.nan_to_num(rows.security_value * _rate(rows.security_currency, rates))
    value = np.where(hands_over, security - cash, cash - security)
    notice = np.maximum(either(rows.notice_days, 1.0), 1) / 365
    terms = FinancingTerms(
        number=number,
        counts=first_rows(number, len(rows))[number] == np.arange(len(rows)),
        live=~(rows.end_date_years <= 0),
        hands_over=hands_over,
        cash_amount=cash,
        security_amount=security,
        trade_notional=_notional(number, hands_over, cash, security, value),
        market_value=value,
        remaining=either(rows.end_date_years, notice),
        original_maturity=np.where(filled(rows.end_date_years), _original_maturity(rows, settings), notice),
    )
    return Financing.joined(rows, terms)


def _with_trade_terms(rows: FinancingCells, number: Ints) -> FinancingCells:
    """A blank takes the value of the trade's first row that has one."""
    if number.max() == len(rows) - 1:
        return rows
    columns = {name: any_by(number, rows.column(name), len(rows))[number] for name in _FLAGS}
    for name in (*OF_TRADE, *OF_TRADE_TOO, *_FOLLOWING):
        column = rows.column(name)
        given = column >= 0 if name in ("set", "counterparty") else filled(column)
        columns[name] = column[np.where(given, np.arange(len(rows)), _first_with(number, given))]
    # Neither a blank type between two sides, nor the blank currency of a trade's first cash, follows another row.
    hands_over, typed = among(rows.type, *HANDS_OVER_SECURITIES), filled(rows.type)
    two_sided = any_by(number, hands_over, len(rows)) & any_by(number, typed & ~hands_over, len(rows))
    columns["type"] = only(columns["type"], typed | ~two_sided[number])
    first_cash = _first_with(number, filled(rows.cash_currency) | (rows.cash > 0))
    columns["cash_currency"] = either(rows.cash_currency, rows.cash_currency[first_cash])
    return rows.with_columns(columns)


def _first_with(number: Ints, given: Mask) -> Ints:
    """For each row, the first of its trade among those `given`; if none is, the first of all."""
    order = np.argsort(~given, kind="stable")
    return order[first_rows(number[order], len(number))][number]


def _rate(currency: Labels, rates: Mapping[str, float]) -> Floats:
    return np.where(filled(currency), lookup(currency, rates), 1.0)


def _notional(number: Ints, hands_over: Mask, cash: Floats, security: Floats, value: Floats) -> Floats:
    has_cash, lends_more = (sum_within(number, amounts) > 0 for amounts in (cash, value))
    return np.where(has_cash, cash, security * (hands_over == lends_more))


def _original_maturity(rows: FinancingCells, settings: Settings) -> Floats:
    years, dated = rows.end_date_years - rows.trade_date_years, filled(rows.end_date) & filled(rows.trade_date)
    years[dated] = years_between(rows.trade_date[dated], rows.end_date[dated], settings.day_count)
    return years


def with_financing_sets(rows: Financing, sets: AllSets) -> tuple[Financing, AllSets]:
    """A trade outside any master netting agreement is its own netting set."""
    alone = rows.live & (rows.set < 0)
    if not alone.any():
        return rows, sets
    first = rows.take(alone & rows.counts)
    own = Table(
        id=first.id,
        netting_set_id=first.id,
        row=first.row + _DEPTH * APPENDED,
        counterparty=first.counterparty,
        entity=first.entity,
        stands_alone=constant(True, len(first)),
    )
    member = np.zeros(len(rows), dtype=np.intp)
    member[first.number] = len(sets) + np.arange(len(first))
    both = concat(sets, own)
    # A message about one of these sets points at its trade.
    letters = {**rows.origin.letters, "netting_set_id": rows.origin.letters.get("trade_id", "")}
    both.origin = _appended(sets.origin, replace(rows.origin, letters=letters), _DEPTH)
    return changed(rows, set=np.where(alone, member[rows.number], rows.set)), both


def _appended(origin: Origin, last: Origin, depth: int) -> Origin:
    return replace(origin, appended=_appended(origin.appended or Origin(""), last, depth - 1)) if depth else last


def financing_totals(rows: Financing, sets: AllSets) -> FinancingTotals:
    live, size = rows.take(rows.live), len(sets)

    def holds(kind: str) -> Mask:
        return among(sets.transaction_type, kind) | any_by(live.set, among(live.type, kind), size)

    return FinancingTotals(
        has_financing=referenced(rows.set, size),
        financing_trades=sum_by(live.set, live.counts, size),
        financing_notional=sum_by(live.set, live.trade_notional, size),
        financing_original=max_by(live.set, live.original_maturity, size),
        financing_type=first_label([(holds(kind), kind) for kind in reversed(LOANS)]),
    )


def described(sets: AllSets, rows: Financing, totals: FinancingTotals) -> AllSets:
    """With all that a set measured elsewhere would state of its trades, but for the exposure."""
    kind = relabel(sets.transaction_type, dict.fromkeys(LOANS, "sft"))
    if not (own := totals.has_financing).any():
        return changed(sets, transaction_type=kind)
    live, size = rows.take(rows.live), len(sets)
    member = np.where(totals.financing_trades > 0, first_rows(live.set, size), -1)

    def of_all(flags: Mask) -> Mask:
        return (member >= 0) & ~any_by(live.set, ~flags, size)

    years = sum_by(live.set, live.trade_notional * live.remaining, size)
    stated = sets.with_columns({name: either(sets.column(name), pick(live.column(name), member)) for name in OF_SET})
    return changed(
        stated,
        transaction_type=either(first_label([(own, "sft")]), kind),
        entity=either(sets.entity, pick(live.entity, member)),
        method=only(sets.method, ~own),
        maturity=np.where(own, ratio(years, totals.financing_notional), sets.maturity),
        trade_count=np.where(own, totals.financing_trades, sets.trade_count),
        notional=np.where(own, totals.financing_notional, sets.notional),
        mtm=np.where(own, sum_by(live.set, live.market_value, size), sets.mtm),
        trading_book=sets.trading_book | of_all(live.trading_book),
        fully_collateralised=sets.fully_collateralised | of_all(live.fully_collateralised),
        illiquid=sets.illiquid | any_by(live.set, live.illiquid, size),
    )
