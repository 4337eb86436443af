"""The advanced method (CRR Art 383 of 2013; BCBS 189 paras 98 to 103): VaR of regulatory CVA and its hedges."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regcap.book.book import Book
from regcap.book.curves import FALLBACK_RATE, Curve, reporting_curve
from regcap.capital.basis import Charge
from regcap.capital.formula import standardised
from regcap.capital.formula.hedges import recognise, reference_names
from regcap.capital.modelled.regulatory_cva import BASIS_POINT, cva_terms, parallel_cs01_terms, tenor_cs01
from regcap.capital.modelled.spread_history import Scenarios, scenarios
from regcap.capital.modelled.spreads import DEFAULT_LGD, SpreadCurves, spread_curves
from regcap.exposure import mark_to_market
from regcap.exposure.internal_model import ordered_profiles
from regcap.problems import Findings, refusal
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, Table, among, any_by, concat, either, filled, pick, ratio, referenced, sum_by

_STEPS = 20  # of a flat profile, and of a hedge's premium leg
_CELLS = 2_000_000  # scenarios times points held at once


def charge(book: Book, sets: Table, rules: RuleSet, findings: Findings) -> tuple[Charge, Mask, Mask]:
    """The charge, and the netting sets and hedges that it takes. The rest fall back to the standardised charge."""
    parties, law = book.counterparties, rules.advanced
    curves, history = spread_curves(book), scenarios(book, reference_names(book), rules, findings)
    curve, has_curve = reporting_curve(book)
    if not has_curve:
        findings.add(
            f"there is no curve for the reporting currency, so CVA discounts at {FALLBACK_RATE:.0%}",
            "Add it to the curves sheet",
            "curves",
            "warning",
        )
    taken, profiled = _eligible_sets(book, sets, curves, history, rules, findings)
    points = _points(book, sets, taken, profiled, curves, curve, findings)
    names = any_by(sets.counterparty, taken, len(parties))
    findings.warn(
        parties,
        names & ~filled(parties.lgd),
        "lgd",
        f"there is no market LGD, so {DEFAULT_LGD:.0%} is used",
        "Enter it",
    )

    def by_name(values: Floats) -> Floats:
        return sum_by(points.counterparty, values, len(parties))

    cs01 = by_name(parallel_cs01_terms(points, points.exposure))
    hedges, gains = _hedge_gains(book, names, cs01, curves, history, curve, rules, findings)
    hedged = np.zeros((len(parties) + 1, len(history.dates)))  # the last row is the indices'
    np.add.at(hedged, hedges.counterparty, gains)
    current, stressed = (
        _losses(points, points[column], history, len(parties)) - hedged for column in ("exposure", "stressed")
    )
    settings, year = book.settings, int(law.stress_days)
    multiplier = max(settings.var_multiplier or 0, law.multiplier)
    day = history.dates.astype("M8[D]")
    in_stress = np.flatnonzero(
        (day >= np.datetime64(settings.stress_start or "1900")) & (day <= np.datetime64(settings.stress_end or "2200"))
    )
    if not len(in_stress):
        raise refusal(
            "has no scenario between stress_start and stress_end", "Extend it, or correct them", "spread_history"
        )
    if not (settings.stress_start and settings.stress_end):
        message = "the stress period is not fully set, so stressed VaR takes the worst year of the history"
        findings.add(message, "Set stress_start and stress_end", "settings", "warning")
    components: dict[str, float] = {"multiplier": multiplier}
    shares = np.zeros(len(parties) + 1)
    for name, losses in (("var", current[:, -year:]), ("stressed_var", stressed[:, in_stress])):
        worst = losses[:, _var_scenario(losses.sum(axis=0), year, law.confidence)]
        latest = max(float(worst.sum()), 0.0)
        average = _average(book, name, latest, int(law.average_days), findings)
        part = max(latest, multiplier * average)
        components |= {name: latest, f"{name}_average": average, f"{name}_charge": part}
        shares += worst * part / latest if latest else np.append(np.zeros(len(parties)), part)
    capital = components["var_charge"] + components["stressed_var_charge"]
    cva = by_name(cva_terms(points, points.exposure, points.spread))
    tables = {
        "points": points.assign(cs01=tenor_cs01(points, points.exposure)),
        "counterparties": parties.assign(
            counts=names,
            regulatory_cva=cva,
            cs01=cs01,
            proxied=names & (among(curves.source, "proxy") | among(history.source, "proxy")),
        ),
        "hedges": hedges,
        "netting_sets": sets.assign(in_scope=taken),
    }
    components |= {"regulatory_cva": float(cva.sum()), "cs01": float(cs01.sum()), "advanced_capital": capital}
    others = {"Index hedges in VaR": float(shares[-1])} if shares[-1] else {}
    return Charge("advanced", capital, components, shares[:-1], others, tables), taken, hedges.counts


def _eligible_sets(
    book: Book, sets: Table, curves: SpreadCurves, history: Scenarios, rules: RuleSet, findings: Findings
) -> tuple[Mask, Mask]:
    profiles = ordered_profiles(book)
    profiled = referenced(profiles.set, len(sets))
    if not profiled.any():
        raise refusal("--cva advanced needs the exposure_profiles sheet", "Add it, or use --cva standardised")
    permitted = sets.in_scope & ~profiled & among(sets.cva_method, "advanced")
    wanted = permitted | (sets.in_scope & profiled & ~among(sets.cva_method, "standardised"))
    unprofiled = sets.in_scope & ~profiled & ~filled(sets.cva_method) & (sets.cva_ead > 0)
    remedy = "Add it; until then the standardised charge applies"
    findings.warn(
        sets, unprofiled & ~sets.stands_alone, "netting_set_id", "the netting set has no exposure profile", remedy
    )
    findings.warn(
        book.trades,
        (unprofiled & sets.stands_alone)[book.trades.set],
        "trade_id",
        "the trade has no exposure profile",
        remedy,
    )
    names = any_by(sets.counterparty, wanted, len(book.counterparties))
    for source, what in ((curves.source, "credit curve or spread"), (history.source, "whole spread history")):
        findings.warn(
            book.counterparties,
            names & ~filled(source),
            "counterparty_id",
            f"the counterparty has no {what}, and no peer of its rating, industry and region has one",
            remedy,
        )
        findings.warn(
            book.counterparties,
            names & among(source, "proxy"),
            "counterparty_id",
            f"the counterparty has no {what}, so its peers' average is the proxy",
            "Add its own if it is quoted",
        )
    if permitted.any() and "non_imm_limits" in rules.advanced:
        _test_limits(book, sets, permitted, rules, findings)
    return wanted & (filled(curves.source) & filled(history.source))[sets.counterparty], profiled


def _test_limits(book: Book, sets: Table, permitted: Mask, rules: RuleSet, findings: Findings) -> None:
    """Size is by the mark-to-market method without collateral, whichever method measures exposure."""
    limits = rules.advanced.non_imm_limits
    by_add_on = mark_to_market.measure(book, load_rules("eu-crr"), Findings()).units.uncollateralised
    size = np.where(sets.live_trades > 0, by_add_on, either(sets.ead_pre_crm, sets.ead)) * sets.in_scope
    count = np.where(sets.live_trades > 0, sets.trades_in_scope, either(sets.trade_count, 0.0)) * sets.in_scope
    remedy = "Two quarters running end the permission; then set cva_method to standardised"
    for share, limit, what in (
        (ratio(count[permitted].sum(), count.sum()), "trades", "trades"),
        (ratio(size[permitted].sum(), size.sum()), "all_sets", "size"),
    ):
        if share > limits[limit]:
            findings.add(
                f"non-IMM netting sets are {share:.1%} of the {what}, over the limit of {limits[limit]:.0%}",
                remedy,
                severity="warning",
            )
    findings.warn(
        sets,
        permitted & (size > limits["each_set"] * size.sum()),
        "cva_method",
        f"the non-IMM netting set is over the limit of {limits['each_set']:.0%} of size",
        remedy,
    )


def _points(
    book: Book, sets: Table, taken: Mask, profiled: Mask, curves: SpreadCurves, curve: Curve, findings: Findings
) -> Table:
    rows = ordered_profiles(book)
    rows = rows.take(taken[rows.set])
    findings.warn(
        rows,
        rows.opens & any_by(rows.set, ~filled(rows.stressed_ee), len(sets))[rows.set],
        "stressed_ee",
        "the profile has no stressed_ee, so stressed VaR uses its ee",
        "Add it before filing",
    )
    given = Table(set=rows.set, time=rows.time, ee=rows.ee, stressed_ee=either(rows.stressed_ee, rows.ee))
    late = given.take(rows.opens & (rows.time > 0))
    # A permitted non-IMM set is flat at its exposure, for the longer of half its life and its average (Art 383(4)).
    flat = np.flatnonzero(taken & ~profiled)
    life = np.maximum(sets.longest_maturity / 2, sets.average_maturity)[flat]
    level = np.repeat(sets.cva_ead[flat], _STEPS + 1)
    level_rows = Table(
        set=np.repeat(flat, _STEPS + 1),
        time=np.outer(life, np.linspace(0, 1, _STEPS + 1)).ravel(),
        ee=level,
        stressed_ee=level,
    )
    points = concat(concat(given, late.assign(time=np.zeros(len(late)))), level_rows)
    points = points.take(np.lexsort((points.time, points.set)))
    party, discount = sets.counterparty[points.set], curve.discount(points.time)
    lgd = either(book.counterparties.lgd, DEFAULT_LGD)
    findings.error(
        book.counterparties, lgd == 0, "lgd", "an LGD of zero implies no default probability", "Enter the market LGD"
    )
    findings.raise_errors()
    return points.assign(
        opens=np.diff(points.set, prepend=-1) != 0,
        counterparty=party,
        lgd=lgd[party],
        spread=curves.at(party, points.time),
        exposure=points.ee * discount,
        stressed=points.stressed_ee * discount,
    )


def _losses(points: Table, exposure: Floats, history: Scenarios, size: int) -> Floats:
    """The rise in each counterparty's CVA in each scenario, by full repricing, with an empty last row."""
    base = cva_terms(points, exposure, points.spread)
    losses = np.zeros((size + 1, len(history.dates)))
    step = max(_CELLS // max(len(points), 1), 1)
    for start in range(0, len(history.dates), step):
        shocked = points.spread * history.counterparties[points.counterparty, start : start + step].T
        for offset, change in enumerate(cva_terms(points, exposure, shocked) - base):
            losses[:, start + offset] = sum_by(points.counterparty, change, size + 1)
    return losses


def _hedge_gains(
    book: Book,
    names: Mask,
    cs01: Floats,
    curves: SpreadCurves,
    history: Scenarios,
    curve: Curve,
    rules: RuleSet,
    findings: Findings,
) -> tuple[Table, Floats]:
    """The hedges, and each one's gain in each scenario: the change in spread times its risky annuity."""
    listed = reference_names(book)
    blind = listed.is_index & ~filled(history.indices).all(axis=1)
    elsewhere = among(listed.cva_method, "standardised")
    findings.warn(
        listed, blind & ~elsewhere, "hedge_id", "the index has no whole spread history, so it is not in VaR", "Add it"
    )
    hedges = recognise(
        book,
        standardised.hedge_terms(rules),
        names,
        [(blind, "it has no spread history"), (elsewhere, "it hedges the standardised charge")],
    )
    party, counts = np.maximum(hedges.counterparty, 0), hedges.counts
    spread = np.where(hedges.is_index, either(hedges.spread, history.index_spreads), curves.at(party, hedges.maturity))
    factor = np.where(hedges.is_index[:, None], history.indices, history.counterparties[party])
    spread, factor = np.where(counts, spread, 0.0), np.where(counts[:, None], factor, 1.0)
    lgd = either(pick(book.counterparties.lgd, hedges.counterparty), DEFAULT_LGD)

    def annuity(spreads: Floats) -> Floats:
        step = np.maximum(hedges.maturity, 0)[:, None] / _STEPS
        times = (step * (k + 0.5) for k in range(_STEPS))
        return np.asarray(sum(step * curve.discount(t) * np.exp(-spreads * t / lgd[:, None]) for t in times))

    # No single name may be over-hedged, and an index counts in part (Art 386(1)).
    own_cs01 = BASIS_POINT * hedges.amount * annuity(spread[:, None])[:, 0] * (counts & ~hedges.is_index)
    allowed = np.minimum(ratio(np.maximum(cs01, 0), sum_by(party, own_cs01, len(cs01)), 1.0), 1.0)[party]
    findings.warn(
        hedges,
        counts & ~hedges.is_index & (allowed < 1),
        "notional",
        "the name is over-hedged, so the hedge counts only up to its CS01",
        "Reduce it",
    )
    share = np.where(hedges.is_index, rules.advanced.index_share, allowed) * counts
    shocked = spread[:, None] * factor
    gains = (share * hedges.amount)[:, None] * (shocked - spread[:, None]) * annuity(shocked)
    return hedges.assign(recognised_share=share), gains


def _var_scenario(losses: Floats, window: int, confidence: float) -> int:
    """The scenario at the confidence level, in the window where that loss is largest."""
    windows = sliding_window_view(losses, min(window, len(losses)))
    rank = int(np.ceil(confidence * windows.shape[1] - 1e-9)) - 1
    at_rank = np.argsort(windows, axis=1, kind="stable")[:, rank] + np.arange(len(windows))
    return int(at_rank[np.argmax(losses[at_rank])])


def _average(book: Book, column: str, latest: float, days: int, findings: Findings) -> float:
    """Over the last `days` business days, today included."""
    earlier = book.tables["var_history"]
    age = np.busday_count(
        np.where(filled(earlier.date), earlier.date, np.datetime64("1950-01-01")), book.settings.as_of
    )
    recent = earlier[column][(earlier.date_years < 0) & (age < days)]
    if not len(recent) and column == "var":
        findings.add(
            f"there is no figure for the last {days} business days, so today's stands for the average",
            "Add the earlier runs' var and stressed_var",
            "var_history",
            "warning",
        )
    return float(np.append(recent, latest).mean())
