"""From the batches' estimates to tables: profiles, netting sets, counterparties, trades and stresses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.exposure import internal_model
from regcap.pricing.adjustments.allocation import MEASURES
from regcap.pricing.adjustments.weights import PROFILE_OF, credit_weights, loss_by_default_path
from regcap.pricing.market.credit import OWN
from regcap.pricing.preparation import Prepared
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.tally import Estimates
from regcap.problems import Findings
from regcap.table import Floats, Ints, Table, filled, pick, ratio, sum_by

ADJUSTMENTS = ("cva", "dva", "bilateral_cva", "bilateral_dva", "bcva")
_PROFILES = ("ee", "ene", "discounted_ee", "discounted_ene", "pfe", "es")
_SLICES = (np.arange(24) + 0.5) / 24  # of a trade's life, for its annuity


def profiles(prepared: Prepared, estimates: Sequence[Estimates]) -> pd.DataFrame:
    frames = []
    for batch, found in zip(prepared.batches, estimates, strict=True):
        row, date = np.nonzero(batch.timeline.dates <= batch.ends[:, None])
        columns = {"set": batch.sets[row], "time": batch.timeline.dates[date]}
        for name in _PROFILES:
            value, variance = found[name][:, row, date] if name in found else np.full((2, len(row)), np.nan)
            # The other estimators are unbiased, but their noise can take a small exposure below zero.
            columns |= {name: np.maximum(value, 0), f"{name}_error": np.sqrt(variance)}
        frames.append(pd.DataFrame(columns))
    frame = pd.concat(frames).sort_values(["set", "time"], ignore_index=True)
    frame.insert(0, "netting_set_id", prepared.book.netting_sets.id[frame["set"].to_numpy()])
    return frame.assign(effective_ee=frame.groupby("set")["ee"].cummax())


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


def trades(prepared: Prepared, estimates: Sequence[Estimates], values: Sequence[Floats]) -> pd.DataFrame:
    rows, book = prepared.trades, prepared.book
    order = np.argsort(np.concatenate([batch.trades for batch in prepared.batches]))
    times = rows.maturity[:, None] * _SLICES
    alive = prepared.home.rates.discount(times) * prepared.credit.survival(rows.counterparty, times)
    frame = pd.DataFrame(
        {
            "trade_id": rows.id,
            "netting_set_id": book.netting_sets.id[rows.set],
            "product": np.asarray(rows.kind),
            "notional": rows.trade_notional,
            "mtm": rows.market_value,
            "model_value": np.concatenate(values)[order],
            "risky_annuity": rows.trade_notional * rows.maturity * alive.mean(axis=1),
            "swaption_cva": rows.swaption_cva,
        }
    )
    for name in (f"{measure}_{side}" for side in ("cva", "dva") for measure in MEASURES):
        frame[name] = np.concatenate([each[name][0] for each in estimates])[order] if name in estimates[0] else np.nan
    return frame.assign(
        difference=frame["model_value"] - frame["mtm"],
        running_spread=ratio(frame["incremental_cva"].to_numpy(), frame["risky_annuity"].to_numpy(), np.nan),
    )


def netting_sets(
    prepared: Prepared,
    estimates: Sequence[Estimates],
    profile: pd.DataFrame,
    by_trade: pd.DataFrame,
    noise: pd.DataFrame,
) -> pd.DataFrame:
    """Indexed by the book's row."""
    book, sets, credit = prepared.book, prepared.book.netting_sets, prepared.credit
    frame = pd.concat(map(_measures, prepared.batches, estimates)).sort_index()
    rows = frame.index.to_numpy()
    for name in noise.columns:
        frame[f"{name}_error"] = np.sqrt(frame[f"{name}_error"] ** 2 + noise[name])

    def summed(column: pd.Series) -> Floats:
        return np.asarray(sum_by(prepared.trades.set, column.to_numpy(), len(sets))[rows])

    # The capital method itself reads the profiles, so a run on them gives these figures.
    points = Table(
        set=profile["set"].to_numpy(), time=profile["time"].to_numpy(), ee=profile["ee"].to_numpy(),
        stressed_ee=np.full(len(profile), np.nan), row=np.arange(len(profile)),
    )  # fmt: skip
    simulated = replace(book, tables={**book.tables, "exposure_profiles": points})
    imm = internal_model.measure(simulated, prepared.rules, np.ones(len(sets)), Findings()).take(rows)
    pfe, es = (
        profile.loc[profile[c].fillna(0).groupby(profile["set"]).idxmax()].set_index("set") for c in ("pfe", "es")
    )
    names, life, annuity = sets.counterparty[rows], sets.longest_maturity[rows], summed(by_trade["risky_annuity"])

    def spread(name: Ints) -> Floats:
        """The flat spread that gives the same survival to the set's last day."""
        survival = credit.survival(name, life[:, None])[:, 0]
        return np.asarray(-credit.lgd[name] * np.log(np.maximum(survival, 1e-300)) / life)

    notional = summed(by_trade["notional"] * prepared.trades.maturity) / life  # its average over the set's life
    charge, benefit = spread(names) * frame["epe"], spread(np.full(len(rows), OWN)) * frame["average_ene"]
    return pd.DataFrame(
        {
            "netting_set_id": sets.id[rows],
            "counterparty_id": book.counterparties.id[names],
            "trades": sets.live_trades[rows].astype(int),
            "mtm": summed(by_trade["mtm"]),
            "model_value": summed(by_trade["model_value"]),
            "gross_exposure": summed(by_trade["model_value"].clip(lower=0)),
            "current_exposure": imm.current_exposure,
            **frame,
            "peak_pfe": pfe["pfe"],
            "peak_pfe_error": pfe["pfe_error"],
            "peak_es": es["es"],
            "peak_es_error": es["es_error"],
            "eepe": imm.eepe,
            "ead": imm.ead,
            "ead_error": imm.alpha * frame["eepe_error"],
            "maturity": imm.maturity,
            "maturity_error": frame["maturity_error"].where(imm.maturity < life, 0),
            "running_spread": ratio(frame["cva"].to_numpy(), annuity, np.nan),
            "bilateral_spread": ratio(frame["bcva"].to_numpy(), annuity, np.nan),
            "approximate_spread": ratio(charge.to_numpy(), notional, np.nan),
            "approximate_bilateral_spread": ratio((charge - benefit).to_numpy(), notional, np.nan),
        }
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
    prepared: Prepared, estimates: Sequence[Estimates], by_set: pd.DataFrame, noise: Floats
) -> pd.DataFrame:
    book, parties = prepared.book, prepared.book.counterparties
    variance = noise.copy()
    for batch, found in zip(prepared.batches, estimates, strict=True):
        variance[np.unique(batch.names)] += found["cva_by_name"][1]
    sums = by_set[list(ADJUSTMENTS)].groupby(book.netting_sets.counterparty[by_set.index]).sum(min_count=1)
    rows = sums.index.to_numpy()
    missing = sum_by(book.netting_sets.counterparty, filled(prepared.set_reasons), len(parties))
    return pd.DataFrame(
        {
            "counterparty_id": parties.id[rows],
            "name": pick(parties.name, rows),
            "credit_source": np.array(prepared.credit.source)[rows],
            "lgd": prepared.credit.lgd[rows],
            **sums,
            "cva_error": np.where(sums["cva"].notna(), np.sqrt(variance[rows]), np.nan),
            "sets_not_priced": missing[rows].astype(int),
        }
    ).reset_index(drop=True)


def stresses(prepared: Prepared, estimates: Mapping[float, Sequence[Estimates]]) -> pd.DataFrame:
    """`estimates` are by shift in rates. A wider spread changes the weights, and needs no new paths."""
    rows = []
    for rates, spreads in prepared.request.stresses:
        credit = prepared.credit.fitted(prepared.home.shifted(rates / 1e4).rates, spreads / 1e4)
        parts = []
        for batch, found in zip(prepared.batches, estimates[rates / 1e4], strict=True):
            weights = credit_weights(credit, batch.names, batch.timeline.dates, batch.ends)
            parts.append(
                pd.DataFrame({name: (weights[name] * found[PROFILE_OF[name]][0]).sum(axis=1) for name in weights})
            )
        total = pd.concat(parts).sum(min_count=1)
        moves = [f"{name} {size:+g}bp" for name, size in (("rates", rates), ("spreads", spreads)) if size]
        rows.append(
            (
                ", ".join(moves) or "no change",
                rates,
                spreads,
                total["cva"],
                total["dva"],
                total["bilateral_cva"] - total["bilateral_dva"],
            )
        )
    return pd.DataFrame(rows, columns=["scenario", "rates", "spreads", "cva", "dva", "bcva"])


def not_priced(prepared: Prepared) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The netting sets and the trades, with their reasons."""
    book, sets = prepared.book, prepared.book.netting_sets
    by_set = {
        "netting_set_id": sets.id,
        "counterparty_id": book.counterparties.id[sets.counterparty],
        "trades": sets.live_trades.astype(int),
        "reason": prepared.set_reasons,
    }
    by_trade = {
        "trade_id": book.trades.id,
        "netting_set_id": sets.id[book.trades.set],
        "reason": prepared.trade_reasons,
    }
    first, second = (pd.DataFrame(each).dropna(subset="reason").astype({"reason": str}) for each in (by_set, by_trade))
    return first.reset_index(drop=True), second.drop_duplicates("trade_id", ignore_index=True)
