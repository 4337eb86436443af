"""SA-CCR by risk category: groups of like trades, and the hedging sets behind the add-on."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from regcap.exposure.results import SaCcrResult
from regcap.exposure.tables.sa_ccr import BindingHedgingSets, NetPositions, SupervisedDrivers
from regcap.returns.layouts import layout_data
from regcap.returns.run import Run, Test, once
from regcap.returns.selections import Classes, Link, ResultColumn, ResultRows
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    among,
    constant,
    first_rows,
    groups,
    leaders,
    lookup,
    relabel,
    spread,
    sum_by,
)

_CATEGORIES = ("interest_rate", "fx", "credit", "equity", "commodity", "other")
_COMMODITIES = ("energy", "metals", "agricultural", "climatic", "other")
_RANKS = range(1, 6)


class _Groups(Table):
    """The trades summed to the finest split that any row needs, so that rows add up as the EBA's rules ask."""

    set: Ints
    position: Ints  # one of the group's, which says what the group is
    spans: Ints  # the number of categories that each of its trades is in; 4 stands for more too
    market_value: Floats
    absolute_value: Floats
    transactions: Floats  # a trade counts in each of its categories
    notional: Floats
    whole_transactions: Floats  # a trade counts in one category only
    whole_notional: Floats


class _Grouping(Table):
    """What is added to the trades' legs."""

    group: Ints
    position: Ints
    leads: Mask  # it is its trade's largest leg in its category
    spans: Ints


class _Line(Table):
    line: Ints  # a hedging set's row among all the margined, or all the unmargined


class _Side(BindingHedgingSets, _Line): ...


def _sa_ccr(run: Run) -> SaCcrResult:
    result = run.calculation.exposure.result
    assert isinstance(result, SaCcrResult)
    return result


def measured_by(method: str) -> Test:
    return lambda run: (found := run.calculation.exposure.result).method == method and len(found.trades) > 0


def _category(table: SupervisedDrivers) -> Labels:
    return relabel(table.asset_class, {"inflation": "interest_rate"})


@once
def _grouping(run: Run) -> _Grouping:
    found = _sa_ccr(run)
    trades, positions, position = found.trades, found.add_ons.positions, found.add_ons.position
    leads, spans = trades.counts, constant(np.int8(1), len(trades))
    if not trades.counts.all():
        within, first = groups(trades.number, _category(positions).codes[position])
        leads = leaders(within, -trades.trade_notional)
        spans = np.bincount(trades.number[first])[trades.number]
    split, _ = groups(positions.hedging_set, among(positions.underlying_type, "index").view(np.int8))
    return _Grouping(group=groups(split[position], spans)[0], position=position, leads=leads, spans=spans)


@once
def _groups(run: Run) -> _Groups:
    legs, trades = _grouping(run), run.calculation.exposure.result.trades
    first = first_rows(legs.group, int(legs.group.max()) + 1)

    def total(values: Any) -> Floats:
        return sum_by(legs.group, values, len(first))

    return _Groups(
        set=trades.set[first],
        position=legs.position[first],
        spans=np.minimum(legs.spans[first], 4),
        market_value=total(trades.market_value),
        absolute_value=total(np.abs(trades.market_value)),
        transactions=total(legs.leads),
        notional=total(trades.trade_notional * legs.leads),
        whole_transactions=total(trades.counts),
        whole_notional=total(trades.trade_notional * trades.counts),
    )


@once
def _positions(run: Run) -> NetPositions:
    """A position of each group."""
    return _sa_ccr(run).add_ons.positions.take(_groups(run).position)


@once
def _hedging_sets(run: Run) -> list[_Side]:
    """Margined, then unmargined; each with `line`, its row among all of that kind."""
    sides = _sa_ccr(run).binding_hedging_sets(run.sets.by_formula)
    return [_Side.joined(side, _Line(line=np.arange(len(side)))).take(side.add_on != 0) for side in sides]


def _of_hedging_sets(read: Callable[[_Side], Any]) -> Callable[[Run], Any]:
    def joined(run: Run) -> Any:
        sides = [read(side) for side in _hedging_sets(run)]
        return np.concatenate(sides) if isinstance(sides[0], np.ndarray) else pd.api.types.union_categoricals(sides)

    return joined


@once
def _largest_markets(run: Run) -> dict[str, list[str]]:
    """The five currencies, and the five pairs, with the largest absolute market values."""
    positions, found = _positions(run), {}
    for name in ("interest_rate", "fx"):
        chosen = among(_category(positions), name)
        markets = positions.market[chosen].astype(object)
        sizes = pd.Series(_groups(run).absolute_value[chosen]).groupby(markets).sum()
        found[name] = list(sizes.sort_values(ascending=False, kind="stable").index[: len(_RANKS)])
    return found


def _rank(run: Run, table: SupervisedDrivers) -> Ints:
    ranks = np.zeros(len(table), dtype=int)
    for name, markets in _largest_markets(run).items():
        ranks += among(_category(table), name) * lookup(table.market, dict(zip(markets, _RANKS, strict=False)), 0)
    return ranks


def _currency(side: int) -> ResultColumn:
    """One currency of the group's market, if the EBA's list for that column has it."""

    def read(run: Run) -> Any:
        lists, markets = layout_data("value_lists"), _positions(run).market
        listed = set(lists["value"][lists["value_list"] == f"C_34.03:c00{side + 1}0"])
        codes = {market: f"eba_CU:{[*market.split('/'), ''][side]}" for market in markets.categories}
        return lookup(markets, {market: code for market, code in codes.items() if code in listed}, None)

    return GROUPS.text("the currency", read)


def _in_both(title: str, words: dict[Any, str], read: Callable[[Run, SupervisedDrivers], Any]) -> Classes:
    of_groups = GROUPS.classes(title, words, lambda run: read(run, _positions(run)))
    return of_groups | HEDGING_SETS.classes(title, words, lambda run: _of_hedging_sets(lambda t: read(run, t))(run))


def _of_legs(step: str, counted: Callable[[Run], Mask | bool] = lambda _: True) -> Link:
    return Link("trades", step, lambda run: np.where(counted(run), _grouping(run).group, -1))


def _in_audit(run: Run, capped: bool) -> Ints:
    """The audit workbook sets out unmargined hedging sets apart only for a margined unit, where they are its cap."""
    found, (margined, unmargined) = _sa_ccr(run), _hedging_sets(run)
    size = len((found.unmargined_add_ons if capped else found.add_ons).hedging_sets)
    chosen = (found.units.margin_formula[unmargined.unit] == capped) & (unmargined.line < size)
    owners = np.array(spread(unmargined.line[chosen], len(margined) + np.flatnonzero(chosen), size, -1))
    if not capped:
        owners[margined.line] = np.arange(len(margined))
    return owners


def splits_offsetting_trades(run: Run) -> bool:
    """Whether a hedging set has groups of either sign, which the template's rows keep apart."""
    within, value = _positions(run).hedging_set, _groups(run).market_value
    return bool(np.intersect1d(within[value > 0], within[value < 0]).size)


def _set_ids(run: Run, rows: ResultRows) -> Any:
    assert rows.sets
    return run.sets.id[rows.sets(run)]


GROUPS: ResultRows = ResultRows("groups of trades", lambda run: _set_ids(run, GROUPS), lambda run: _groups(run).set)
HEDGING_SETS: ResultRows = ResultRows(
    "hedging sets", lambda run: _set_ids(run, HEDGING_SETS), once(_of_hedging_sets(lambda side: side.set))
)

category = _in_both(
    "risk category", {name: f"are in the category {name.replace('_', ' ')}" for name in _CATEGORIES},
    lambda _, table: _category(table),
)  # fmt: skip
commodity = _in_both(
    "commodity", {name: f"are on {name} commodities" for name in _COMMODITIES}, lambda _, table: table.commodity_set
)
rank = _in_both("rank of the currency", {n: f"are in the currency or pair ranked {n}" for n in _RANKS}, _rank)
spans = GROUPS.classes(
    "number of categories",
    {1: "are in no other category", 2: "are in two categories", 3: "are in three categories", 4: "are in over three"},
    lambda run: _groups(run).spans,
)
index = GROUPS.flag(
    "are on several names", "are on a single name", lambda run: among(_positions(run).underlying_type, "index")
)

currency, second_currency = _currency(0), _currency(1)
transactions = GROUPS.amount(
    "the number of transactions (one in several categories counts in each)", lambda run: _groups(run).transactions
)
whole_transactions = GROUPS.amount(
    "the number of transactions (each counts once)", lambda run: _groups(run).whole_transactions
)
notional = GROUPS.amount(
    "the notional before any adjustment (a trade's largest leg in each category)",
    lambda run: _groups(run).notional,
    _of_legs("trade_notional", lambda run: _grouping(run).leads),
)
whole_notional = GROUPS.amount(
    "the notional before any adjustment (each trade once)",
    lambda run: _groups(run).whole_notional,
    _of_legs("trade_notional", lambda run: run.calculation.exposure.result.trades.counts),
)
_market_value = GROUPS.amount("the market value", lambda run: _groups(run).market_value, _of_legs("market_value"))
positive_value = _market_value.positive("the market value netted by hedging set, where it is positive")
negative_value = _market_value.negative(
    "the market value netted by hedging set, where it is negative, without its sign"
)
add_on = HEDGING_SETS.amount(
    "the add-on before the multiplier",
    _of_hedging_sets(lambda side: side.add_on),
    Link("hedging_sets", "add_on", lambda run: _in_audit(run, capped=False)),
    Link("unmargined_hedging_sets", "add_on", lambda run: _in_audit(run, capped=True)),
    law="sa_ccr.factors",
)
