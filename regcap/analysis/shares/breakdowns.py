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
from regcap.table import Floats, Ints, Labels, either, filled, first_label, lookup, only, pick, relabel, sum_by
from regcap.wording import uncapitalised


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


def status_of(rows: Decision) -> Labels:
    ground = relabel(
        only(rows.ground, ~rows.in_scope), {name: f"Exempt: {uncapitalised(text)}" for name, text in GROUNDS.items()}
    )
    return either(
        first_label([(rows.in_scope & ~filled(rows.ground), "In scope"), (rows.in_scope, "In scope: reintegrated")]),
        ground,
    )


def status_of_financing(calculation: Calculation) -> Labels:
    repos = calculation.book.financing
    return either(first_label([(~repos.live, "Matured")]), pick(status_of(calculation.scope.netting_sets), repos.set))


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
        return pd.concat([_amounts(trades, status_of(trades)), ended])
    status = status_of_financing(calculation)
    financing = _totals(status, trades=repos.counts, notional=repos.trade_notional, market_value=repos.market_value)
    both = pd.concat([_amounts(trades, status_of(trades)), financing, ended]).groupby(level=0, sort=False).sum()
    return both.sort_index(key=lambda names: names == "Matured", kind="stable")


def status_of_other_sets(calculation: Calculation) -> Labels:
    """Blank but for the netting sets that have an exposure and no trades."""
    sets = calculation.sets
    rows = (sets.live_trades + sets.financing_trades == 0) & (sets.ead > 0)
    return only(status_of(calculation.scope.netting_sets), rows)


def scope_of_other_sets(calculation: Calculation) -> pd.DataFrame:
    rows = filled(status := status_of_other_sets(calculation))
    return _totals(status[rows], sets=np.ones(rows.sum()), ead=calculation.sets.ead[rows])


def method_of(calculation: Calculation) -> Labels:
    """Blank for a netting set that has neither trades nor an exposure."""
    sets, formula = calculation.sets, calculation.exposure.result.method.removesuffix("-2013")
    by = either(first_label([(sets.by_formula & sets.margined, f"{formula}, margined")]), sets.measured_by)
    return only(by, (sets.live_trades + sets.financing_trades > 0) | (sets.ead > 0))


def by_method(calculation: Calculation) -> pd.DataFrame:
    rows = filled(by := method_of(calculation))
    amounts = {name: calculation.sets.column(name)[rows] for name in ("replacement_cost", "pfe", "ead", "rwa")}
    return _totals(by[rows], sets=np.ones(rows.sum()), **amounts)


def add_ons(calculation: Calculation) -> list[tuple[Labels, Ints, Floats]]:
    """Those behind the exposures, with the asset class and the netting set of each."""
    found, counted = calculation.exposure.result, calculation.sets.by_formula
    if isinstance(found, SaCcrResult):
        return [(sets.asset_class, sets.set, sets.add_on) for sets in found.binding_hedging_sets(counted)]
    assert isinstance(found, PerTradeResult)
    return [(found.trades.asset_class, found.trades.set, found.trades.add_on * counted[found.trades.set])]


def by_asset_class(calculation: Calculation) -> pd.DataFrame:
    trades = calculation.book.trades
    totals = pd.concat(_totals(asset_class, add_on=add_on) for asset_class, _, add_on in add_ons(calculation))
    frame = _amounts(trades, trades.asset_class).join(totals.groupby(level=0).sum(), how="outer")
    return frame.fillna(0).sort_values("add_on", ascending=False)


def charged_parties(calculation: Calculation) -> pd.DataFrame:
    """Those with an exposure in scope or a share of the charge, each with the band of its rating."""
    parties = counterparty_frame(calculation)
    parties = parties[(parties["cva_ead"] > 0) | (parties["contribution"] != 0)]
    bands = pd.Categorical.from_codes(lookup(parties["rating"].array, STEP_OF_RATING, 0), RATING_BANDS)
    return parties.assign(names=1, rating=bands)


def capital_by(calculation: Calculation, column: str) -> pd.DataFrame:
    """By `sector` or `rating`; the shares that belong to no counterparty come last."""
    parties = charged_parties(calculation)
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
