"""The results of a pricing run. Amounts are in the reporting currency, and `x_error` is the standard error of `x`."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
import pandas as pd

from regcap.table import Floats, Ints, Mask, Table, Text

_DIGITS, _ERROR_DIGITS = 7, 2  # significant


def rounded(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """For a file: those columns to more digits than any simulation can give, and their errors to fewer."""
    columns = {}
    for name in names:
        values, digits = frame[name].to_numpy(float), _ERROR_DIGITS if name.endswith("_error") else _DIGITS
        places = np.minimum(digits - 1 - np.floor(np.log10(np.abs(values) + 1e-300)), 12)
        up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
        columns[name] = np.round(values * up / down) * down / up + 0.0
    return frame.assign(**columns)


class Published(Table):
    def published(self) -> pd.DataFrame:
        """The declared columns, in their order. `set` numbers rows of the book, so it stays inside."""
        return self.frame(*(name for name in self.declared if name != "set")).copy()


class OfSet(Published):
    set: Ints
    netting_set_id: Text


class Profiles(OfSet):
    time: Annotated[Floats, "In years"]
    ee: Annotated[Floats, "Expected exposure, after collateral"]
    ee_error: Floats
    ene: Annotated[Floats, "Expected negative exposure, as a positive amount"]
    ene_error: Floats
    discounted_ee: Annotated[Floats, "Discounted along each path"]
    discounted_ee_error: Floats
    discounted_ene: Floats
    discounted_ene_error: Floats
    pfe: Annotated[Floats, "The exposure at the quantile"]
    pfe_error: Floats
    es: Annotated[Floats, "The mean exposure beyond the quantile"]
    es_error: Floats
    effective_ee: Annotated[Floats, "The highest ee so far"]


class SetValues(OfSet):
    counterparty_id: Text
    trades: Ints
    mtm: Floats
    model_value: Floats
    gross_exposure: Annotated[Floats, "The sum of the trades' model values that are above zero"]
    current_exposure: Annotated[Floats, "After netting and collateral"]


class SetEstimates(Table):
    cva: Annotated[Floats, "Unilateral"]
    cva_error: Floats
    dva: Annotated[Floats, "Unilateral"]
    dva_error: Floats
    bilateral_cva: Annotated[Floats, "A default counts only if it comes first"]
    bilateral_cva_error: Floats
    bilateral_dva: Floats
    bilateral_dva_error: Floats
    bcva: Annotated[Floats, "bilateral_cva less bilateral_dva"]
    bcva_error: Floats
    wrong_way_cva: Annotated[Floats, "The part of cva that comes from the default's correlation with the market"]
    wrong_way_cva_error: Floats
    epe: Annotated[Floats, "The average ee over the set's life"]
    epe_error: Floats
    average_ene: Floats
    average_ene_error: Floats
    eepe: Annotated[Floats, "The average effective_ee over its first year"]
    eepe_error: Floats
    maturity: Annotated[Floats, "Effective maturity, in years"]
    maturity_error: Floats


class Peaks(Table):
    peak_pfe: Floats
    peak_pfe_error: Floats
    peak_es: Floats
    peak_es_error: Floats


class Ead(Table):
    ead: Annotated[Floats, "Alpha times eepe"]
    ead_error: Floats


class RunningSpreads(Table):
    running_spread: Annotated[Floats, "cva over the trades' risky annuity"]
    bilateral_spread: Annotated[Floats, "bcva over that annuity"]
    approximate_spread: Annotated[Floats, "The credit spread times epe, over the average notional"]
    approximate_bilateral_spread: Annotated[Floats, "The same, less the bank's own spread times average_ene"]


class OnStandIns(Table):
    """Of each figure, the part that would go if the trades with a stand-in were taken out."""

    stand_ins: Annotated[Ints, "Its trades that cannot be simulated"]
    stand_in_cva: Floats
    stand_in_dva: Floats
    stand_in_bilateral_cva: Floats
    stand_in_bilateral_dva: Floats
    stand_in_epe: Floats
    stand_in_ead: Floats
    stand_in_peak_pfe: Floats
    stand_in_peak_es: Floats


class PricedSets(SetValues, SetEstimates, Peaks, Ead, RunningSpreads, OnStandIns): ...


class PricedParties(Published):
    counterparty_id: Text
    name: Text
    credit_source: Annotated[Text, "What gave its default probabilities"]
    lgd: Floats
    cva: Floats
    dva: Floats
    bilateral_cva: Floats
    bilateral_dva: Floats
    bcva: Floats
    cva_error: Floats
    sets_not_priced: Ints
    wrong_way_cva: Floats
    stand_in_cva: Annotated[Floats, "The part of cva that rests on stand-ins"]
    stand_in_dva: Floats


class PricedTrades(Published):
    trade_id: Text
    netting_set_id: Text
    product: Text
    notional: Floats
    mtm: Floats
    model_value: Floats
    risky_annuity: Annotated[Floats, "The value of its notional each year, while the counterparty survives"]
    swaption_cva: Annotated[Floats, "A plain swap's stand-alone CVA, from the quoted swaption volatilities"]
    standalone_cva: Annotated[Floats, "With no netting or collateral"]
    incremental_cva: Annotated[Floats, "Its netting set's with the trade, less without it"]
    marginal_cva: Annotated[Floats, "Its share, which adds up to the netting set's"]
    standalone_dva: Floats
    incremental_dva: Floats
    marginal_dva: Floats
    difference: Annotated[Floats, "model_value less mtm"]
    running_spread: Annotated[Floats, "incremental_cva over risky_annuity"]
    stand_in: Annotated[Mask, "It cannot be simulated, and its figures are those of a stand-in"]


class SetsNotPriced(Published):
    netting_set_id: Text
    counterparty_id: Text
    trades: Ints
    reason: Text


class TradesNotPriced(Published):
    trade_id: Text
    netting_set_id: Text
    reason: Text
    stand_in: Annotated[Mask, "It has one, because its netting set is priced"]


class StressedFigures(Published):
    scenario: Text
    rates: Annotated[Floats, "The move, in basis points"]
    spreads: Annotated[Floats, "The rise, in basis points"]
    cva: Floats
    dva: Floats
    bcva: Floats
    cva_error: Floats
    dva_error: Floats
    bcva_error: Floats
    cva_change: Annotated[Floats, "From today's, on the same paths"]
    cva_change_error: Floats


class StressedStandIns(Table):
    stand_in_cva: Annotated[Floats, "The part of cva that rests on stand-ins, in that scenario"]
    stand_in_dva: Floats
    stand_in_cva_share: Floats
    stand_in_dva_share: Floats
    stand_in_bcva_share: Annotated[Floats, "Of its two terms added together"]


class Stresses(StressedFigures, StressedStandIns): ...
