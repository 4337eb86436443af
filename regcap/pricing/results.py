"""From the batches' estimates to tables: profiles, netting sets, counterparties and trades."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import ExposureProfiles
from regcap.exposure import internal_model
from regcap.pricing.adjustments.allocation import MEASURES
from regcap.pricing.market.credit import OWN
from regcap.pricing.preparation import Prepared
from regcap.pricing.scenarios import Simulated
from regcap.pricing.simulation.sampling import with_error
from regcap.pricing.simulation.tally import PROFILES
from regcap.pricing.stand_in_shares import on_stand_ins
from regcap.pricing.tables import (
    Ead,
    Peaks,
    PricedParties,
    PricedSets,
    PricedTrades,
    Profiles,
    RunningSpreads,
    SetEstimates,
    SetsNotPriced,
    SetValues,
    TradesNotPriced,
)
from regcap.problems import Findings
from regcap.table import Floats, Ints, Table, Text, changed, constant, filled, labels, pick, ratio, sum_by, sum_rows_by

ADJUSTMENTS = ("cva", "dva", "bilateral_cva", "bilateral_dva", "bcva", "wrong_way_cva")
_SLICES = (np.arange(24) + 0.5) / 24  # of a trade's life, for its annuity


def _text(values: Any) -> Text:
    return pd.array(np.asarray(values), dtype="str")


def total(of_sets: Floats) -> Floats:
    """By scramble, over the netting sets that have the spreads for it; blank if none has."""
    known = filled(of_sets[:, 0])
    return np.asarray(of_sets[known if known.any() else ~known].sum(axis=0))


def totals(today: Simulated) -> dict[str, float]:
    found = {name: with_error(total(today.adjustments[name][0])).tolist() for name in ADJUSTMENTS}
    errors = {f"{name}_error": found[name][1] for name in ("cva", "dva", "bcva")}
    return {name: value for name, (value, _) in found.items()} | errors


def profiles(prepared: Prepared, today: Simulated) -> Profiles:
    split = prepared.batches
    rows = np.concatenate([batch.sets[batch.cells[0]] for batch in split])
    order = np.argsort(rows, kind="stable")
    rows, columns = rows[order], {"time": np.concatenate([batch.dates[batch.cells] for batch in split])[order]}
    for name in (*PROFILES, "pfe", "es"):
        parts = [
            found[name][:, *batch.cells] if name in found else np.full((2, len(batch.cells[0])), np.nan)
            for batch, found in zip(split, today.measures, strict=True)
        ]
        value, error = np.concatenate(parts, axis=1)[:, order]
        # The other estimators are unbiased, but their noise can take a small exposure below zero.
        columns |= {name: np.maximum(value, 0), f"{name}_error": error}
    return Profiles(
        set=rows,
        netting_set_id=prepared.book.netting_sets.id[rows],
        effective_ee=pd.Series(columns["ee"]).groupby(rows).cummax().to_numpy(),
        **columns,
    )


def trades(prepared: Prepared, today: Simulated) -> PricedTrades:
    rows, order = prepared.trades, np.argsort(np.concatenate([batch.trades for batch in prepared.batches]))
    estimates = today.measures
    times = rows.maturity[:, None] * _SLICES
    alive = prepared.home.rates.discount(times) * prepared.credit.survival(rows.counterparty, times)
    value, annuity = today.values, rows.trade_notional * rows.maturity * alive.mean(axis=1)
    blank = constant(np.nan, len(rows))
    allocated = {
        name: np.concatenate([each[name][0] for each in estimates])[order] if name in estimates[0] else blank
        for name in (f"{measure}_{side}" for side in ("cva", "dva") for measure in MEASURES)
    }
    return PricedTrades(
        trade_id=rows.id,
        netting_set_id=prepared.book.netting_sets.id[rows.set],
        product=_text(rows.kind),
        notional=rows.trade_notional,
        mtm=rows.market_value,
        model_value=value,
        risky_annuity=annuity,
        swaption_cva=np.where(np.isin(rows.counterparty, list(prepared.credit.shocks)), np.nan, prepared.swaption_cva),
        difference=value - rows.market_value,
        running_spread=ratio(allocated["incremental_cva"], annuity, np.nan),
        stand_in=rows.stands_in,
        **allocated,
    )


def netting_sets(prepared: Prepared, today: Simulated, profile: Profiles, by_trade: PricedTrades) -> PricedSets:
    book, sets, rows = prepared.book, prepared.book.netting_sets, np.unique(prepared.trades.set)
    found = _set_estimates(prepared, today)
    # The capital method itself reads the profiles, so a run on them gives these figures.
    simulated = _with_profiles(book, profile)
    imm = internal_model.measure(simulated, prepared.rules, np.ones(len(sets)), Findings()).take(rows)
    assert imm.eepe is not None and imm.alpha is not None
    assert imm.maturity is not None and imm.current_exposure is not None
    values = SetValues(
        set=rows,
        netting_set_id=sets.id[rows],
        counterparty_id=book.counterparties.id[sets.counterparty[rows]],
        trades=sets.live_trades[rows].astype(int),
        mtm=_summed(prepared, by_trade.mtm, rows),
        model_value=_summed(prepared, by_trade.model_value, rows),
        gross_exposure=_summed(prepared, np.maximum(by_trade.model_value, 0), rows),
        current_exposure=imm.current_exposure,
    )
    maturity_error = np.where(imm.maturity < sets.longest_maturity[rows], found.maturity_error, 0)
    figures = Table.joined(
        changed(found, eepe=imm.eepe, maturity=imm.maturity, maturity_error=maturity_error),
        _peaks(profile),
        Ead(ead=imm.ead, ead_error=imm.alpha * found.eepe_error),
    )
    spreads = _running_spreads(prepared, found, by_trade, rows)
    return PricedSets.joined(values, figures, spreads, on_stand_ins(prepared, today, figures))


def _summed(prepared: Prepared, of_trade: Floats, rows: Ints) -> Floats:
    return sum_by(prepared.trades.set, of_trade, len(prepared.book.netting_sets))[rows]


def _set_estimates(prepared: Prepared, today: Simulated) -> SetEstimates:
    order = np.argsort(np.concatenate([batch.sets for batch in prepared.batches]))
    found = {name: with_error(today.adjustments[name][0]) for name in ADJUSTMENTS}
    for name in ("epe", "average_ene", "eepe", "maturity"):
        found[name] = np.concatenate([each[name] for each in today.measures], axis=1)[:, order]
    errors = {f"{name}_error": error for name, (_, error) in found.items()}
    return SetEstimates(**{name: value for name, (value, _) in found.items()}, **errors)


def _with_profiles(book: Book, profile: Profiles) -> Book:
    size = len(profile)
    points = ExposureProfiles(
        row=np.arange(size),
        netting_set_id=pd.Categorical(profile.netting_set_id),
        set=profile.set,
        time=profile.time,
        ee=profile.ee,
        ene=profile.ene,
        stressed_ee=np.full(size, np.nan),
        source=labels(np.full(size, -1), ()),
    )
    return replace(book, tables={**book.tables, "exposure_profiles": points})


def _peaks(profile: Profiles) -> Peaks:
    pfe, es = (
        profile.take(pd.Series(np.nan_to_num(measure)).groupby(profile.set).idxmax().to_numpy())
        for measure in (profile.pfe, profile.es)
    )
    return Peaks(peak_pfe=pfe.pfe, peak_pfe_error=pfe.pfe_error, peak_es=es.es, peak_es_error=es.es_error)


def _running_spreads(prepared: Prepared, found: SetEstimates, by_trade: PricedTrades, rows: Ints) -> RunningSpreads:
    sets, credit = prepared.book.netting_sets, prepared.credit
    life, annuity = sets.longest_maturity[rows], _summed(prepared, by_trade.risky_annuity, rows)

    def spread(name: Ints) -> Floats:
        """The flat spread that gives the same survival to the set's last day."""
        survival = credit.survival(name, life[:, None])[:, 0]
        return np.asarray(-credit.lgd[name] * np.log(np.maximum(survival, 1e-300)) / life)

    notional = _summed(prepared, by_trade.notional * prepared.trades.maturity, rows) / life  # its average
    charge, benefit = spread(sets.counterparty[rows]) * found.epe, spread(np.full(len(rows), OWN)) * found.average_ene
    return RunningSpreads(
        running_spread=ratio(found.cva, annuity, np.nan),
        bilateral_spread=ratio(found.bcva, annuity, np.nan),
        approximate_spread=ratio(charge, notional, np.nan),
        approximate_bilateral_spread=ratio(charge - benefit, notional, np.nan),
    )


def counterparties(prepared: Prepared, today: Simulated, sets: PricedSets) -> PricedParties:
    book, parties = prepared.book, prepared.book.counterparties
    rows, party = np.unique(book.netting_sets.counterparty[np.unique(prepared.trades.set)], return_inverse=True)
    found = {name: with_error(sum_rows_by(party, today.adjustments[name][0], len(rows))) for name in ADJUSTMENTS}
    missing = sum_by(book.netting_sets.counterparty, filled(prepared.set_reasons), len(parties))
    return PricedParties(
        counterparty_id=parties.id[rows],
        name=pick(parties.name, rows),
        credit_source=_text(prepared.credit.source)[rows],
        lgd=prepared.credit.lgd[rows],
        cva_error=found["cva"][1],
        sets_not_priced=missing[rows].astype(int),
        stand_in_cva=sum_by(party, sets.stand_in_cva, len(rows)),
        stand_in_dva=sum_by(party, sets.stand_in_dva, len(rows)),
        **{name: value for name, (value, _) in found.items()},
    )


def sets_not_priced(prepared: Prepared) -> SetsNotPriced:
    rows = filled(prepared.set_reasons)
    sets = prepared.book.netting_sets.take(rows)
    return SetsNotPriced(
        netting_set_id=sets.id,
        counterparty_id=prepared.book.counterparties.id[sets.counterparty],
        trades=(sets.live_trades + sets.financing_trades).astype(int),
        reason=_text(prepared.set_reasons[rows]),
    )


def trades_not_priced(prepared: Prepared) -> TradesNotPriced:
    """A trade of several legs has the reason of its first."""
    rows = filled(prepared.trade_reasons)
    legs, ids = prepared.book.trades.take(rows), prepared.book.netting_sets.id
    found = TradesNotPriced(
        trade_id=legs.id,
        netting_set_id=ids[legs.set],
        reason=_text(prepared.trade_reasons[rows]),
        stand_in=~filled(prepared.set_reasons)[legs.set],
    )
    return found.take(~pd.Index(legs.id).duplicated())
