"""The totals that the report shows."""

import numpy as np
import pandas as pd

from regcap.analysis.frames import counterparty_frame
from regcap.book.tables import Legs
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.capital.scope import GROUNDS
from regcap.capital.tables import Decision
from regcap.engine import Calculation
from regcap.exposure.results import PerTradeResult, SaCcrResult
from regcap.table import Labels, either, filled, first_label, lookup, only, pick, relabel, sum_by


def _totals(by: Labels, **columns: np.ndarray) -> pd.DataFrame:
    size = len(by.categories)
    frame = pd.DataFrame(
        {name: sum_by(by.codes, values, size) for name, values in columns.items()}, index=by.categories
    )
    return frame[np.bincount(by.codes, minlength=size) > 0]


def _amounts(trades: Legs, by: Labels) -> pd.DataFrame:
    return _totals(
        by, trades=trades.counts, notional=trades.trade_notional * trades.counts, market_value=trades.market_value
    )


def _status(rows: Decision) -> Labels:
    ground = relabel(
        only(rows.ground, ~rows.in_scope),
        {name: f"Exempt: {text[0].lower()}{text[1:]}" for name, text in GROUNDS.items()},
    )
    return either(
        first_label([(rows.in_scope & ~filled(rows.ground), "In scope"), (rows.in_scope, "In scope: reintegrated")]),
        ground,
    )


def scope_of_trades(calculation: Calculation) -> pd.DataFrame:
    """Its rows add up to the trades read."""
    trades, matured = calculation.scope.trades, calculation.book.matured
    ended = pd.DataFrame(
        {
            "trades": matured.counts.sum(),
            "notional": matured.trade_notional @ matured.counts,
            "market_value": matured.market_value.sum(),
        },
        index=["Matured"],
    )
    if not len(repos := calculation.book.financing):
        return pd.concat([_amounts(trades, _status(trades)), ended])
    status = pick(_status(calculation.scope.netting_sets), repos.set)
    status = either(first_label([(~repos.live, "Matured")]), status)
    financing = _totals(status, trades=repos.counts, notional=repos.trade_notional, market_value=repos.market_value)
    both = pd.concat([_amounts(trades, _status(trades)), financing, ended]).groupby(level=0, sort=False).sum()
    return both.sort_index(key=lambda names: names == "Matured", kind="stable")


def scope_of_other_sets(calculation: Calculation) -> pd.DataFrame:
    """The netting sets that have an exposure but no trades."""
    rows = (calculation.sets.live_trades + calculation.sets.financing_trades == 0) & (calculation.sets.ead > 0)
    return _totals(
        _status(calculation.scope.netting_sets.take(rows)), sets=np.ones(rows.sum()), ead=calculation.sets.ead[rows]
    )


def by_method(calculation: Calculation) -> pd.DataFrame:
    sets = calculation.sets
    sets = sets.where((sets.live_trades + sets.financing_trades > 0) | (sets.ead > 0))
    formula = calculation.exposure.result.method.removesuffix("-2013")
    by = either(first_label([(sets.by_formula & sets.margined, f"{formula}, margined")]), sets.measured_by)
    return _totals(
        by, sets=np.ones(len(sets)), replacement_cost=sets.replacement_cost, pfe=sets.pfe, ead=sets.ead, rwa=sets.rwa
    )


def by_asset_class(calculation: Calculation) -> pd.DataFrame:
    found, trades, counted = calculation.exposure.result, calculation.book.trades, calculation.sets.by_formula
    if isinstance(found, SaCcrResult):
        add_ons = [_totals(sets.asset_class, add_on=sets.add_on) for sets in found.binding_hedging_sets(counted)]
    else:
        assert isinstance(found, PerTradeResult)
        add_ons = [_totals(found.trades.asset_class, add_on=found.trades.add_on * counted[found.trades.set])]
    frame = _amounts(trades, trades.asset_class).join(pd.concat(add_ons).groupby(level=0).sum(), how="outer")
    return frame.fillna(0).sort_values("add_on", ascending=False)


def capital_by(calculation: Calculation, column: str) -> pd.DataFrame:
    """By `sector` or `rating`; the shares that belong to no counterparty come last."""
    parties = counterparty_frame(calculation)
    parties = parties[(parties["cva_ead"] > 0) | (parties["contribution"] != 0)].assign(names=1)
    if column == "rating":
        parties["rating"] = pd.Categorical.from_codes(lookup(parties["rating"].array, STEP_OF_RATING, 0), RATING_BANDS)
    frame = parties.groupby(column, observed=True)[["names", "cva_ead", "contribution"]].sum()
    frame.index = frame.index.astype(str)
    unrated_last = frame.iloc[np.argsort(frame.index == RATING_BANDS[0], kind="stable")]
    frame = frame.sort_values("contribution", ascending=False) if column == "sector" else unrated_last
    if others := calculation.charge.other_shares:
        name = "Index hedges" if all(key.startswith("Index") for key in others) else "Not held by counterparty"
        frame.loc[name] = [np.nan, np.nan, sum(others.values())]
    return frame


def hedge_benefit(calculation: Calculation) -> tuple[float, float] | None:
    """The formula's charge without its hedges, and with them."""
    formula = calculation.charge.formula
    if not formula or not formula.hedges.counts.any():
        return None
    scalar = formula.transitional_scalar
    return formula.figures.unhedged_capital * scalar, formula.capital
