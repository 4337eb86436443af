"""From the batches' estimates to tables: profiles, netting sets, counterparties, trades and stresses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import ExposureProfiles
from regcap.exposure import internal_model
from regcap.pricing.adjustments.allocation import MEASURES
from regcap.pricing.adjustments.weights import PROFILE_OF, credit_weights, loss_by_default_path
from regcap.pricing.market.credit import OWN
from regcap.pricing.preparation import Prepared
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.tally import Estimates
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
    Stresses,
    TradesNotPriced,
)
from regcap.problems import Findings
from regcap.table import Floats, Ints, Text, changed, constant, filled, labels, pick, ratio, sum_by

ADJUSTMENTS = ("cva", "dva", "bilateral_cva", "bilateral_dva", "bcva")
_PROFILES = ("ee", "ene", "discounted_ee", "discounted_ene", "pfe", "es")
_SLICES = (np.arange(24) + 0.5) / 24  # of a trade's life, for its annuity


def _text(values: Any) -> Text:
    return pd.array(np.asarray(values), dtype="str")


def profiles(prepared: Prepared, estimates: Sequence[Estimates]) -> Profiles:
    frame = pd.concat(map(_points, prepared.batches, estimates)).sort_values(["set", "time"])
    rows = frame.pop("set").to_numpy()
    return Profiles(
        set=rows,
        netting_set_id=prepared.book.netting_sets.id[rows],
        effective_ee=frame["ee"].groupby(rows).cummax().to_numpy(),
        **{name: frame[name].to_numpy() for name in frame},
    )


def _points(batch: Batch, found: Estimates) -> pd.DataFrame:
    row, date = np.nonzero(batch.timeline.dates <= batch.ends[:, None])
    columns = {"set": batch.sets[row], "time": batch.timeline.dates[date]}
    for name in _PROFILES:
        value, variance = found[name][:, row, date] if name in found else np.full((2, len(row)), np.nan)
        # The other estimators are unbiased, but their noise can take a small exposure below zero.
        columns |= {name: np.maximum(value, 0), f"{name}_error": np.sqrt(variance)}
    return pd.DataFrame(columns)


def default_noise(prepared: Prepared, estimates: Sequence[Estimates]) -> tuple[pd.DataFrame, Floats, dict[str, float]]:
    """The variance that sampled default times add: by netting set, of each counterparty's CVA, and in total."""
    credit, book = prepared.credit, prepared.book
    by_set = pd.DataFrame(0.0, range(len(book.netting_sets)), ["cva", "dva"])
    losses: dict[int, Floats] = {}
    for batch, found in zip(prepared.batches, estimates, strict=True) if credit.default_times else ():
        for row, (party, end) in enumerate(zip(batch.names.tolist(), batch.ends, strict=True)):
            live = batch.timeline.dates <= end
            for column, name in (("cva", party), ("dva", OWN)):
                if name in credit.default_times:
                    loss = loss_by_default_path(
                        credit, name, batch.timeline.dates[live], found[PROFILE_OF[column]][0, row, live]
                    )
                    by_set.loc[batch.sets[row], column] = loss.var() / len(loss)
                    losses[name] = losses.get(name, 0) + loss
    own, by_name = losses.pop(OWN, np.zeros(1)), np.zeros(len(book.counterparties))
    by_name[list(losses)] = [loss.var() / len(loss) for loss in losses.values()]
    theirs = sum(losses.values(), np.zeros(1))
    totals = {"cva": theirs, "dva": own, "bcva": theirs - own}
    return (
        by_set.assign(bcva=by_set.sum(axis=1)),
        by_name,
        {name: loss.var() / len(loss) for name, loss in totals.items()},
    )


def trades(prepared: Prepared, estimates: Sequence[Estimates], values: Sequence[Floats]) -> PricedTrades:
    rows, order = prepared.trades, np.argsort(np.concatenate([batch.trades for batch in prepared.batches]))
    times = rows.maturity[:, None] * _SLICES
    alive = prepared.home.rates.discount(times) * prepared.credit.survival(rows.counterparty, times)
    value, annuity = np.concatenate(values)[order], rows.trade_notional * rows.maturity * alive.mean(axis=1)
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
        swaption_cva=prepared.swaption_cva,
        difference=value - rows.market_value,
        running_spread=ratio(allocated["incremental_cva"], annuity, np.nan),
        **allocated,
    )


def netting_sets(
    prepared: Prepared, estimates: Sequence[Estimates], profile: Profiles, by_trade: PricedTrades, noise: pd.DataFrame
) -> PricedSets:
    book, sets, rows = prepared.book, prepared.book.netting_sets, np.unique(prepared.trades.set)
    found = _set_estimates(prepared, estimates, noise)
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
    return PricedSets.joined(
        values,
        changed(found, eepe=imm.eepe, maturity=imm.maturity, maturity_error=maturity_error),
        _peaks(profile),
        Ead(ead=imm.ead, ead_error=imm.alpha * found.eepe_error),
        _running_spreads(prepared, found, by_trade, rows),
    )


def _summed(prepared: Prepared, of_trade: Floats, rows: Ints) -> Floats:
    return sum_by(prepared.trades.set, of_trade, len(prepared.book.netting_sets))[rows]


def _set_estimates(prepared: Prepared, estimates: Sequence[Estimates], noise: pd.DataFrame) -> SetEstimates:
    frame = pd.concat(map(_measures, prepared.batches, estimates)).sort_index()
    for name in noise.columns:
        frame[f"{name}_error"] = np.sqrt(frame[f"{name}_error"] ** 2 + noise[name])
    return SetEstimates(**{name: frame[name].to_numpy() for name in frame})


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


def _measures(batch: Batch, found: Estimates) -> pd.DataFrame:
    columns: dict[str, Floats] = {}
    for name in (*ADJUSTMENTS, "epe", "average_ene", "eepe", "maturity"):
        known = filled(
            batch.weights["bilateral_cva" if name == "bcva" else name if name in ADJUSTMENTS else "epe"][:, 0]
        )
        value, variance = np.where(known, found[name], np.nan)
        columns |= {name: value, f"{name}_error": np.sqrt(variance)}
    return pd.DataFrame(columns, batch.sets)


def counterparties(
    prepared: Prepared, estimates: Sequence[Estimates], by_set: PricedSets, noise: Floats
) -> PricedParties:
    book, parties = prepared.book, prepared.book.counterparties
    variance = noise.copy()
    for batch, found in zip(prepared.batches, estimates, strict=True):
        variance[np.unique(batch.names)] += found["cva_by_name"][1]
    sums = by_set.frame(*ADJUSTMENTS).groupby(book.netting_sets.counterparty[by_set.set]).sum(min_count=1)
    rows = sums.index.to_numpy()
    missing = sum_by(book.netting_sets.counterparty, filled(prepared.set_reasons), len(parties))
    return PricedParties(
        counterparty_id=parties.id[rows],
        name=pick(parties.name, rows),
        credit_source=_text(prepared.credit.source)[rows],
        lgd=prepared.credit.lgd[rows],
        cva_error=np.where(sums["cva"].notna(), np.sqrt(variance[rows]), np.nan),
        sets_not_priced=missing[rows].astype(int),
        **{name: sums[name].to_numpy() for name in ADJUSTMENTS},
    )


def stresses(prepared: Prepared, estimates: Mapping[float, Sequence[Estimates]]) -> Stresses:
    """`estimates` are by shift in rates."""
    moves = prepared.request.stresses
    totals = [_stressed(prepared, estimates[rates / 1e4], rates, spreads) for rates, spreads in moves]
    cva, dva, bcva = np.reshape(totals, (-1, 3)).T
    return Stresses(
        scenario=_text([_scenario(*move) for move in moves]),
        rates=np.array([rates for rates, _ in moves]),
        spreads=np.array([spreads for _, spreads in moves]),
        cva=cva,
        dva=dva,
        bcva=bcva,
    )


def _scenario(rates: float, spreads: float) -> str:
    moves = [f"{name} {size:+g}bp" for name, size in (("rates", rates), ("spreads", spreads)) if size]
    return ", ".join(moves) or "no change"


def _stressed(prepared: Prepared, estimates: Sequence[Estimates], rates: float, spreads: float) -> list[float]:
    """The book's CVA, DVA and BCVA. A wider spread changes the weights, and needs no new paths."""
    credit = prepared.credit.fitted(prepared.home.shifted(rates / 1e4).rates, spreads / 1e4)
    parts = []
    for batch, found in zip(prepared.batches, estimates, strict=True):
        weights = credit_weights(credit, batch.names, batch.timeline.dates, batch.ends)
        parts.append(pd.DataFrame({name: (weights[name] * found[PROFILE_OF[name]][0]).sum(axis=1) for name in weights}))
    total = pd.concat(parts).sum(min_count=1)
    return [total["cva"], total["dva"], total["bilateral_cva"] - total["bilateral_dva"]]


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
    found = TradesNotPriced(trade_id=legs.id, netting_set_id=ids[legs.set], reason=_text(prepared.trade_reasons[rows]))
    return found.take(~pd.Index(legs.id).duplicated())
