"""One row for each transaction under IMM or the original exposure method, with its value before any netting."""

from typing import Annotated, Any

import numpy as np

from regcap.exposure.admission import categories
from regcap.exposure.results import OemResult
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, Test, once
from regcap.returns.selections import Link, ResultRows, Selection
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    among,
    concat,
    either,
    filled,
    first_label,
    leaders,
    lookup,
    relabel,
    spread,
    sum_within,
)

_DERIVATIVES = {name: name for name in ("interest_rate", "fx", "credit", "equity", "commodity", "other")}
_DERIVATIVES |= {"electricity": "commodity", "bond": "interest_rate"}
_SECURITIES = {"debt": "bond", "main_index_equity": "equity", "other_equity": "equity"}
_SECURITIES |= dict.fromkeys(("main_index_convertible", "other_convertible", "convertible"), "bond")
_STATED_SECURITIES = {"interest_rate": "bond", "credit": "bond", "fx": "other", "commodity": "other"}


class _Contracts(Table):
    """A netting set that lists no trades has one row for all of them."""

    set: Ints
    id: Any
    underlying: Labels
    transactions: Floats
    notional: Floats
    market_value: Floats
    offset: Annotated[Floats, "What netting takes off either side, in a row for several trades"]
    pfe: Floats


@once
def _set_out_by_trade(run: Run) -> Mask:
    chosen = sets.approach("oem").mask(run, sets.ROWS) | sets.approach("imm").mask(run, sets.ROWS)
    return chosen & sets.present.mask(run, sets.ROWS)


@once
def lists_no_trades(run: Run) -> Mask:
    """The netting sets under IMM or the original exposure method that must state what their trades would give."""
    empty = run.sets.live_trades + run.sets.financing_trades == 0
    return np.asarray(_set_out_by_trade(run) & empty & ~run.sets.by_formula)


def stated_positive_value(run: Run) -> Floats:
    """Of each netting set. With one trade, it follows from the net value. It cannot be less than that."""
    stated = run.sets
    given = np.where(stated.positive_mtm < stated.mtm, np.nan, stated.positive_mtm)
    return np.asarray(either(given, np.where(stated.trade_count == 1, np.maximum(stated.mtm, 0), np.nan)))


def _original_exposures(run: Run) -> tuple[Floats, Labels]:
    """The PFE and the class of each of the book's legs. A trade goes with the leg that gave its add-on."""
    trades, found = run.book.trades, run.calculation.exposure.result
    category, pfe = categories(run.book.drivers, "electricity")[trades.driver], np.zeros(len(trades))
    if not isinstance(found, OemResult):
        return pfe, category
    leads = found.trades.take(found.trades.has_add_on)
    place = np.full(int(trades.number.max(initial=0)) + 1, -1)
    place[leads.number] = np.arange(len(leads))
    amounts = leads.add_on * (found.units.margin_factor * run.sets.by_formula)[leads.set]
    own = place[trades.number]
    return np.append(amounts, 0.0)[own], either(leads.category.take(own, allow_fill=True), category)


def _derivatives(run: Run) -> _Contracts:
    trades, (pfe, category) = run.book.trades, _original_exposures(run)
    value = sum_within(trades.number, trades.market_value)
    found = _listed(trades.set, trades.id, category, trades.trade_notional, value, pfe)
    return found.take(trades.counts & _set_out_by_trade(run)[trades.set])


def _financing(run: Run) -> _Contracts:
    """A trade with several securities goes with its largest."""
    rows = run.book.financing.take(run.book.financing.live)
    kinds = lookup(rows.security_type, _SECURITIES, "other")
    underlying = first_label([(kinds == name, name) for name in ("bond", "equity")], "other")
    notional, value = (sum_within(rows.number, each) for each in (rows.trade_notional, rows.market_value))
    found = _listed(rows.set, rows.id, underlying, notional, value, np.zeros(len(rows)))
    return found.take(leaders(rows.number, -rows.security_amount) & _set_out_by_trade(run)[rows.set])


def _listed(owner: Ints, ids: Any, underlying: Labels, notional: Floats, value: Floats, pfe: Floats) -> _Contracts:
    return _Contracts(
        set=owner,
        id=ids,
        underlying=underlying,
        transactions=np.ones(len(owner)),
        notional=notional,
        market_value=value,
        offset=np.zeros(len(owner)),
        pfe=pfe,
    )


def _unlisted(run: Run) -> _Contracts:
    stated = run.sets
    found = _Contracts(
        set=np.arange(len(stated)),
        id=stated.id,
        underlying=stated.underlying_class,
        transactions=stated.trade_count,
        notional=stated.notional,
        market_value=stated.mtm,
        offset=stated_positive_value(run) - np.maximum(stated.mtm, 0),
        pfe=stated.pfe,
    )
    return found.take(lists_no_trades(run))


@once
def _contracts(run: Run) -> _Contracts:
    return concat(concat(_derivatives(run), _financing(run)), _unlisted(run))


def _security(run: Run) -> Labels:
    return relabel(_contracts(run).underlying, {**_STATED_SECURITIES, "electricity": "other"})


def _of_legs(step: str, counted: bool = False) -> Link:
    """The derivatives come first, in the order of the book. `counted` takes only the leg that stands for each."""

    def owners(run: Run) -> Ints:
        legs, measured = run.book.trades, run.calculation.exposure.result.trades
        listed = legs.number[legs.counts & _set_out_by_trade(run)[legs.set]]
        found = spread(listed, np.arange(len(listed)), int(legs.number.max()) + 1, -1)[measured.number]
        return np.where(measured.counts | (not counted), found, -1)

    return Link("trades", step, owners)


def lacks_class(run: Run, method: Selection) -> Mask:
    """C 34.04 has no row for other things, and C 34.05 does not split a cross-product set by class."""
    stated = run.sets.underlying_class
    has_no_row = ~filled(stated) | (among(stated, "other") & sets.approach("oem").mask(run, sets.ROWS))
    return np.asarray(has_no_row & lists_no_trades(run) & method.mask(run, sets.ROWS) & ~run.sets.cross_product)


def classes_are_known(method: Selection) -> Test:
    return lambda run: not lacks_class(run, method).any()


ROWS = ResultRows("transactions", lambda run: _contracts(run).id, lambda run: _contracts(run).set, sets.ROWS)
category = ROWS.classes(
    "risk category",
    {name: f"are in the category {name.replace('_', ' ')}" for name in _DERIVATIVES.values()},
    lambda run: relabel(_contracts(run).underlying, _DERIVATIVES),
)
electricity = ROWS.flag(
    "are on electricity", "are not on electricity", lambda run: among(_contracts(run).underlying, "electricity")
)
security = ROWS.classes(
    "security", {"bond": "are on bonds", "equity": "are on equities", "other": "are on other things"}, _security
)
transactions = ROWS.amount(
    "the number of transactions (one with several legs counts once)", lambda run: _contracts(run).transactions
)
notional = ROWS.amount(
    "the notional before any adjustment", lambda run: _contracts(run).notional, _of_legs("trade_notional", counted=True)
)
_value = ROWS.amount("the market value", lambda run: _contracts(run).market_value, _of_legs("market_value"))
_offset = ROWS.amount("the value that nets away within the row", lambda run: _contracts(run).offset)
positive_value = _value.derive(
    "the positive market value, with no netting", "MAX({0},0)+{1}", lambda net, off: np.maximum(net, 0) + off, _offset
)
negative_value = _value.derive(
    "the negative market value, with no netting and without its sign",
    "MAX(-{0},0)+{1}",
    lambda net, off: np.maximum(-net, 0) + off,
    _offset,
)
pfe = ROWS.amount(
    "the potential future exposure before alpha",
    lambda run: _contracts(run).pfe,
    _of_legs("add_on"),
    law="original_exposure.percentages",
)
