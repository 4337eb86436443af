"""The report of `regcap price`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.pricing.run import MISMATCH, SET_MISMATCH, Outcome
from regcap.pricing.tables import PricedParties, PricedTrades, Profiles, Published
from regcap.render.document import NAVY, Block, Chart, Document, Grid, Headline, Paragraph, Section, money_kind, spell
from regcap.render.pages import charts, pricing_capital, pricing_inputs
from regcap.render.pages.common import book_facts, entity, titled, warnings_grid
from regcap.render.pages.pricing_words import ROWS, opening, party_names
from regcap.table import changed, filled

PROFILES_DRAWN = 4
_ESTIMATORS = {
    "plain": "Monte Carlo",
    "least-squares": "Least-squares Monte Carlo",
    "multilevel": "Multilevel Monte Carlo",
}
_SAMPLINGS = {"sobol": "Sobol", "random": "pseudo-random"}
_DEFAULT_TIMES = {
    "bootstrap": "Bootstrapped from spreads",
    "shortcut": "Spread over LGD",
    "migration": "Rating migration",
    "contagion": "Rating migration with contagion",
}
_SET = {"netting_set_id": "Netting set"}
_NAMED_SET = {**_SET, "name": "Counterparty"}
_PARTY = {"counterparty_id": "Counterparty", "name": "Name"}
_TRADE = {"trade_id": "Trade", **_SET, "product": "Product"}
_AMOUNTS = {"cva": "CVA", "cva_error": "Standard error", "dva": "DVA"}


def pricing_document(outcome: Outcome) -> Document:
    request, book, totals = outcome.prepared.request, outcome.prepared.book, outcome.totals
    money = money_kind(*outcome.netting_sets.frame("ead", "average_ene").sum())
    if money == "cents" and not totals["cva"] >= 1:
        money = "factor"
    part = "" if outcome.is_complete else "Part of the book; "

    def figure(label: str, name: str, lacking: str) -> Headline:
        note = lacking if pd.isna(totals[name]) else f"{part}standard error {spell(totals[f'{name}_error'], money)}"
        return Headline(label, totals[name], note=titled(note))

    own = "Needs counterparty spreads" if outcome.prepared.credit.has_own else "Needs an own curve in credit_curves"
    figures = [figure("CVA", "cva", "Needs counterparty spreads"), figure("DVA", "dva", own)]
    figures += [figure("Net, first to default", "bcva", own)] if outcome.prepared.credit.has_own else []
    figures.append(
        Headline("Alpha × effective EPE", np.nansum(outcome.netting_sets.ead), note=titled(f"{part}pro forma EAD"))
    )
    facts = [
        *book_facts(book),
        ("Estimator", _ESTIMATORS[request.estimator]),
        ("Sample", f"{request.paths:,} {_SAMPLINGS[request.sampling]} paths, seed {request.seed}"),
        ("Default times", _DEFAULT_TIMES[request.default_times]),
    ]
    sections = [
        Section(
            "Adjustments", [*_by_counterparty(outcome.counterparties), *_by_netting_set(outcome), *_wrong_way(outcome)]
        ),
        Section("Exposure", [*_largest_profiles(outcome), *_exposure(outcome)]),
        Section("Trades", [*_by_trade(outcome), *_swaption_method(outcome.trades), _against_mtm(outcome)]),
        Section("Stresses", _stresses(outcome)),
        Section("Stand-ins", pricing_inputs.stand_ins(outcome)),
        Section("Calibration", pricing_inputs.calibration(outcome)),
        Section("Not priced", _not_priced(outcome)),
        Section("Defaults and warnings", _notes(outcome)),
    ]
    shown = [section for section in sections if section.blocks]
    title = "Simulated exposure and accounting CVA"
    document = Document(title, entity(book), facts, figures, shown, _stamps(outcome), money, opening=opening(outcome))
    return pricing_capital.leading(document, outcome.comparison) if outcome.comparison else document


def _stamps(outcome: Outcome) -> list[str]:
    stamps, count = ["Not an approved internal model: a capital run on these profiles is pro forma."], outcome.coverage
    if not outcome.is_complete:
        lacking = count["netting_sets_priced"] - count["netting_sets_with_cva"]
        stamps.append(
            f"The totals cover part of the book: {count['netting_sets_priced']:,} of {count['netting_sets']:,} netting "
            f"sets, with {count['trades_priced']:,} of {count['trades']:,} trades."
            + (f" Of those sets, {lacking:,} have no spread and so no CVA." if lacking else "")
        )
    return stamps + pricing_inputs.stand_in_stamps(outcome)


def _grid(title: str, frame: pd.DataFrame, headings: Mapping[str, str], order: str = "", **options: Any) -> Grid:
    """The largest first, without the columns that are blank throughout. `totals` and `kinds` name the frame's."""
    rows = frame.sort_values(order, ascending=False, key=abs, kind="stable") if order else frame
    if "stand_in" in rows:
        rows = rows.assign(product=rows.get("product", "") + np.where(rows["stand_in"], ", stand-in", ""))
    rows = rows[list(headings)].dropna(axis="columns", how="all").rename(columns=headings)
    rows = rows.assign(Product=rows["Product"].map(titled)) if "Product" in rows else rows
    totals = [headings[name] for name in options.pop("totals", ()) if headings[name] in rows]
    kinds = {headings[name]: kind for name, kind in options.pop("kinds", {}).items()}
    return Grid(title, rows, kinds, totals if len(rows) > 1 else (), options.pop("limit", ROWS), **options)


def _named(outcome: Outcome, table: Published) -> pd.DataFrame:
    rows = table.published()
    return rows.assign(name=party_names(outcome, rows["counterparty_id"]))


def _by_counterparty(priced: PricedParties) -> list[Block]:
    parties = priced.published().assign(
        source=list(map(titled, priced.credit_source)),
        missing=pd.Series(priced.sets_not_priced).where(priced.sets_not_priced > 0),
    )
    names = {**_PARTY, "source": "Credit from"}
    grid = _grid(
        "CVA and DVA by counterparty",
        parties,
        {**names, **_AMOUNTS, "bcva": "Net, first to default", "missing": "Sets not priced"},
        "cva",
        totals=("cva", "dva", "bcva"),
        kinds={"missing": "count"},
        on_terminal=True,
    )
    if len(top := parties.dropna(subset="cva").nlargest(10, "cva")) < 2:
        return [grid]
    series = {name.upper(): top[name].to_numpy() for name in ("cva", "dva") if top[name].notna().all()}
    largest = list(top["name"].fillna(top["counterparty_id"]))
    return [charts.bars("Counterparties with the largest CVA", largest, series, False), grid]


def _by_netting_set(outcome: Outcome) -> list[Block]:
    sets = _named(outcome, outcome.netting_sets)
    spreads = {
        "running_spread": "CVA over annuity",
        "approximate_spread": "Spread × EPE",
        "bilateral_spread": "Bilateral, over annuity",
        "approximate_bilateral_spread": "Bilateral, from EPE and ENE",
    }
    bilateral = {"bilateral_cva": "Bilateral CVA", "bilateral_dva": "Bilateral DVA", "bcva": "Net, first to default"}
    return [
        _grid(
            "CVA and DVA by netting set",
            sets,
            {**_SET, **_PARTY, **_AMOUNTS, **bilateral},
            "cva",
            totals=("cva", "dva", *bilateral),
            note="CVA and DVA are unilateral. A bilateral figure counts a default only if it comes first.",
        ),
        _grid(
            "Running spreads, in bp a year",
            sets.assign(**{name: 1e4 * sets[name] for name in spreads}),
            {**_NAMED_SET, **spreads},
            "running_spread",
            kinds=dict.fromkeys(spreads, "cents"),
            note="CVA as a charge on the notional. Those from EPE are the usual approximation.",
        ),
    ]


def _wrong_way(outcome: Outcome) -> list[Block]:
    tied = np.isin(outcome.prepared.book.netting_sets.counterparty, list(outcome.prepared.credit.shocks))
    sets = _named(outcome, outcome.netting_sets.take(tied[outcome.netting_sets.set]))
    amounts = {"independent": "CVA if independent", "wrong_way_cva": "From the correlation", "cva": "CVA"}
    note = (
        "These counterparties' defaults are correlated with the market. Profiles and EAD are not given default. "
        "Margin removes most of the effect, since the market does not jump when a name fails."
    )
    rows = sets.assign(independent=sets["cva"] - sets["wrong_way_cva"])
    headings = {**_NAMED_SET, **amounts, "cva_error": "Standard error"}
    return [_grid("Wrong-way risk", rows, headings, "wrong_way_cva", totals=amounts, note=note)] if len(rows) else []


def _level(outcome: Outcome) -> str:
    return f"{100 * outcome.prepared.request.quantile:g}%"


def _largest_profiles(outcome: Outcome) -> list[Block]:
    sets, profiles = outcome.netting_sets, outcome.profiles
    largest = sets.take(np.lexsort((-sets.ead, -sets.cva))[:PROFILES_DRAWN])
    return [
        _profile(f"{name} with {party}", profiles.take(profiles.set == row), _level(outcome))
        for row, name, party in zip(largest.set, largest.netting_set_id, _named(outcome, largest)["name"], strict=True)
    ]


def _exposure(outcome: Outcome) -> list[Block]:
    sets, level = _named(outcome, outcome.netting_sets), _level(outcome)
    measures = {
        "epe": "EPE",
        "peak_pfe": f"Peak {level} PFE",
        "peak_es": f"Peak {level} ES",
        "eepe": "Effective EPE",
        "ead": "EAD",
        "maturity": "Effective maturity",
    }
    blocks: list[Block] = [
        _grid(
            "Exposure by netting set",
            sets,
            {**_NAMED_SET, "current_exposure": "Today", **measures},
            "ead",
            totals=("current_exposure", "epe", "eepe", "ead"),
            kinds={"maturity": "years"},
            note="After collateral. EPE is the average over the set's life, and effective EPE over its first year. "
            "The profile_measures file has every measure on every date.",
        ),
        _grid(
            "Standard errors of exposure",
            sets.sort_values("ead", ascending=False, kind="stable"),
            {**_SET, **{f"{name}_error": label for name, label in measures.items()}},
            kinds={"maturity_error": "years"},
        ),
    ]
    if any(len(batch.timeline.staggered) for batch in outcome.prepared.batches):
        note = "After its first year, the EE of a margined set with many payments is an average over a margin period."
        blocks.append(Paragraph(note, is_note=True))
    return blocks


def _profile(name: str, rows: Profiles, level: str) -> Chart:
    time, ee, error = rows.time, rows.ee, 2 * rows.ee_error

    def bands(axes: Any) -> None:
        if filled(rows.pfe).all():
            axes.fill_between(time, 0, rows.pfe, color=NAVY, alpha=0.1, linewidth=0, label=f"Up to {level} PFE")
        axes.fill_between(
            time, ee - error, ee + error, color=NAVY, alpha=0.3, linewidth=0, label="EE ± 2 standard errors"
        )
        axes.axhline(0, color=NAVY, linewidth=0.5)
        axes.margins(x=0)

    series = {"Expected exposure (EE)": ee, "Negative (ENE)": -rows.ene}
    return charts.lines(f"Exposure profile of {name}", time, series, "Years", bands)


def _by_trade(outcome: Outcome) -> list[Block]:
    trades = changed(outcome.trades, running_spread=1e4 * outcome.trades.running_spread).published()
    kinds = {"standalone": "Stand-alone", "incremental": "Incremental", "marginal": "Marginal"}
    meaning = (
        "Stand-alone: with no netting or collateral. Incremental: the netting set with the trade, less without it. "
        "Marginal: the trade's share, which adds up to the set's."
    )
    blocks: list[Block] = []
    for side, more in (("cva", {"running_spread": "Incremental, bp a year"}), ("dva", {})):
        if trades[f"marginal_{side}"].notna().any():
            blocks.append(
                _grid(
                    f"{side.upper()} by trade",
                    trades,
                    {**_TRADE, **{f"{name}_{side}": label for name, label in kinds.items()}, **more},
                    f"marginal_{side}",
                    totals=(f"standalone_{side}", f"marginal_{side}"),
                    kinds=dict.fromkeys(more, "cents"),
                    note=meaning if more else "",
                )
            )
    if not outcome.prepared.request.by_trade:
        blocks.append(Paragraph("For CVA by trade, run with --by-trade and the plain estimator.", is_note=True))
    return blocks


def _swaption_method(trades: PricedTrades) -> list[Block]:
    if len(swaps := trades.published().dropna(subset="swaption_cva")):
        methods = {"swaption_cva": "Swaption method", "standalone_cva": "Simulation"}
        headings = {"trade_id": "Trade", **_SET, **methods}
        note = "Stand-alone CVA of each swap: from the quoted swaption volatilities, and from the rate model."
        return [_grid("The swaption method", swaps, headings, "swaption_cva", totals=methods, note=note)]
    if "swap" in trades.product:
        return [Paragraph("For the swaption method, fill the swaption_volatilities sheet.", is_note=True)]
    return []


def _against_mtm(outcome: Outcome) -> Grid:
    trades = outcome.trades
    values = {"mtm": "Booked mtm", "model_value": "Model value", "difference": "Difference"}
    headings, far = {**_TRADE, "notional": "Notional", **values}, int(outcome.mismatched.sum())
    note = (
        "Exposure follows the model value, but under margin it starts from mtm less collateral. Trades that differ by "
        f"over {MISMATCH:.0%} of notional, or put their set off by over {SET_MISMATCH:.0%} of its exposure: {far:,}."
    )
    return _grid("Model value against mtm", trades.published(), headings, "difference", totals=values, note=note)


def _stresses(outcome: Outcome) -> list[Block]:
    if not len(outcome.stresses) or pd.isna(outcome.totals["cva"]):
        return []
    rows = pd.concat(
        [pd.DataFrame([{"scenario": "today", **outcome.totals}]), outcome.stresses.published()], ignore_index=True
    )
    rows = rows.assign(scenario=rows["scenario"].map(titled))
    headings = {
        "scenario": "Scenario",
        "cva": "CVA",
        "cva_error": "Standard error",
        "cva_change": "Change in CVA",
        "cva_change_error": "Its error",
        "dva": "DVA",
        "bcva": "Net, first to default",
    }
    note = "Parallel shifts of every zero curve and every credit curve, the bank's own included, on the same paths."
    return [
        charts.bars("CVA under stress", list(rows["scenario"]), {"CVA": rows["cva"].to_numpy()}),
        _grid("Stress scenarios", rows, headings, note=note, limit=None, on_terminal=True),
    ]


def _not_priced(outcome: Outcome) -> list[Block]:
    sets, trades = (
        rows.assign(reason=rows["reason"].map(titled))
        for rows in (_named(outcome, outcome.sets_not_priced), outcome.trades_not_priced.published().query("~stand_in"))
    )
    headings = {**_SET, **_PARTY, "reason": "Why", "trades": "Trades"}
    note = "These have no profile and no CVA, and are in no total."
    blocks: list[Block] = []
    if len(sets):
        blocks.append(
            _grid(
                "Netting sets not priced",
                sets,
                headings,
                totals=["trades"],
                kinds={"trades": "count"},
                note=note,
                limit=None,
                on_terminal=True,
            )
        )
    if len(trades):
        blocks.append(
            _grid("Trades that cannot be priced", trades, {"trade_id": "Trade", **_SET, "reason": "Why"}, limit=None)
        )
    return blocks


def _notes(outcome: Outcome) -> list[Block]:
    defaults = pd.DataFrame(outcome.prepared.assumptions.items(), columns=["Default", "Times used"])
    blocks: list[Block] = [Grid("Defaults used", defaults, {"Times used": "count"}, on_terminal=True)]
    if outcome.prepared.request.estimator == "multilevel":
        blocks.append(Paragraph("Multilevel is slower than plain simulation for the same error in CVA.", is_note=True))
    return [*blocks, warnings_grid(outcome.warnings)] if outcome.warnings else blocks
