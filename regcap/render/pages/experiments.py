"""The page of Boros's experiments."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from regcap.analysis.model.claims import Frames, Sweeps, crossing
from regcap.analysis.model.experiments import BOOKS, HEDGED, NAMES, OLD_RULES, RULES, VOLATILITIES, WEIGHTS, case_name
from regcap.render.document import AMBER, NAVY, SLATE, TEAL, Block, Chart, Document, Grid, Kind, Paragraph, Section
from regcap.render.pages import charts
from regcap.render.pages.model import NOT_REGULATORY

_RHO = "ρ in the models; each formula keeps its own"
_RATIOS = {"k_spread_ratio": "K spread ratio", "k_ratio": "K ratio", "standardised_ratio": "Old charge's ratio"}
_CHOICES = (
    ("LGD", "60%, the usual market figure"),
    ("The unit exposure", "It is the discounted one, EE*, and EAD is 1.4"),
    ("Discounting a hedge", "At 5%, as in the formula"),
    ("Sums over time", "Taken to their limit"),
    ("The old charge's model", "The 99% VaR of the same spreads"),
    ("A ratio", "Mean formula over mean model"),
    ("The weights of figures 4.4 to 4.6", "Both options of 2016 are drawn"),
    ("The sector in figures 4.7 to 4.10", "Financial"),
)


def experiments_document(
    by_rho: Frames, sweeps: Sweeps, claims: pd.DataFrame, count: int, opening: Sequence[str]
) -> Document:
    return Document(
        "The experiments of Boros (2019)",
        "",
        [("Rules", ", ".join((OLD_RULES, *RULES))), ("Sample", f"{count:,} random books")],
        [],
        [
            Section("Where we differ, and why", _comparison(claims)),
            Section("Correlation", _correlation(by_rho)),
            Section("The perfect hedge", _hedges(sweeps)),
        ],
        [NOT_REGULATORY],
        "factor",
        opening=opening,
    )


def _comparison(claims: pd.DataFrame) -> list[Block]:
    rows = claims.set_axis(["Figures", "He says", "We find", "agrees", "Why"], axis=1)
    agrees = rows.pop("agrees")
    note = "He prints curves and no numbers, so ours are set against what his text says of them."
    return [
        Grid("Where we differ", rows[~agrees], note=note, on_terminal=True),
        Grid("Where we agree", rows[agrees].drop(columns="Why")),
        Grid("What he leaves unstated", pd.DataFrame(_CHOICES, columns=["Input", "Our choice"])),
    ]


def _correlation(by_rho: Frames) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(
            f"Each book has {NAMES} unhedged names in five sectors, with unit exposure, maturities from 1 to 5 years "
            "and spread volatilities from 20% to 40%. K spread is BA-CVA's charge for spreads, and K is 1.5 times it. "
            "The old charge is the standardised one of Basel III. A ratio is a formula over its model."
        ),
        _levels(by_rho),
    ]
    for first, versions in ((1, RULES[:1]), (4, RULES[1:])):
        for number, (kind, ratings) in enumerate(BOOKS.items(), first):
            for rules in versions:
                title = f"Figure 4.{number}: {kind} book ({ratings[0]} to {ratings[-1]}), weights of {WEIGHTS[rules]}"
                blocks += _panels(title, by_rho[case_name(kind, rules)])
    return blocks


def _levels(by_rho: Frames) -> Grid:
    def row(kind: str, rules: str) -> dict[str, Any]:
        frame = by_rho[case_name(kind, rules)]
        at = frame.loc[(frame["rho"] - 0.5).abs().idxmin()]
        names = {"model": "Model", "k_spread": "K spread", "standardised": "Old charge"} | _RATIOS
        figures = {label: at[name] for name, label in names.items()}
        return {"Weights": WEIGHTS[rules], "Book": kind, **figures, "Short from": crossing(frame, "k_spread")}

    frame = pd.DataFrame([row(kind, rules) for rules in RULES for kind in BOOKS])
    kinds: dict[str, Kind] = dict.fromkeys(frame.columns[2:], "years")
    note = "The last column is the |ρ| above which K spread is below the model."
    return Grid("Mean capital at ρ = 0.5", frame, kinds, note=note, on_terminal=True)


def _panels(title: str, frame: pd.DataFrame) -> list[Chart]:
    def formulas(axes: Any) -> None:
        axes.plot(frame["rho"], frame["var_model"], ":", color=AMBER, label="VaR model")
        axes.plot(frame["rho"], frame["k_spread"], "--", color=TEAL, label="K spread")
        axes.plot(frame["rho"], frame["standardised"], "--", color=AMBER, label="Old charge")
        axes.set_ylim(bottom=0)

    def parity(axes: Any) -> None:
        axes.axhline(1, color=SLATE, linewidth=0.8)
        axes.set_ylim(bottom=0)

    return [
        charts.lines(title, frame["rho"], {"Expected-shortfall model": frame["model"]}, _RHO, formulas),
        charts.lines(f"{title}: ratios", frame["rho"], {v: frame[k] for k, v in _RATIOS.items()}, _RHO, parity),
    ]


def _hedges(sweeps: Sweeps) -> list[Block]:
    rows = [
        (WEIGHTS[rules], rating, f"{sigma:.0%}", sweep.least["model"], sweep.least["formula"])
        for (rules, rating, sigma), sweep in sweeps.items()
        if sigma in VOLATILITIES
    ]
    least = pd.DataFrame(rows, columns=["Weights", "Rating", "Volatility", "Model", "Formula"])
    return [
        Paragraph("One name with unit exposure for one year, and a CDS of unit notional on it."),
        Grid("The hedge maturity that gives zero", least, on_terminal=True),
        *(
            _hedge_chart(f"Figure 4.{number}: rated {rating}, weights of {WEIGHTS[rules]}", sweeps, rules, rating)
            for first, versions in ((7, RULES[:1]), (9, RULES[1:]))
            for number, rating in enumerate(HEDGED, first)
            for rules in versions
        ),
    ]


def _hedge_chart(title: str, sweeps: Sweeps, rules: str, rating: str) -> Chart:
    frames = [sweeps[rules, rating, sigma].frame for sigma in VOLATILITIES]

    def curves(axes: Any) -> None:
        for sigma, frame, colour in zip(VOLATILITIES, frames, (NAVY, AMBER), strict=True):
            axes.plot(frame["x"], frame["model"], color=colour, label=f"Model, {sigma:.0%} volatility")
        axes.plot(frames[0]["x"], frames[0]["formula"], "--", color=TEAL, label="K spread")
        axes.set_ylim(bottom=0)

    return charts.lines(title, [], {}, "Hedge maturity in years", curves)
