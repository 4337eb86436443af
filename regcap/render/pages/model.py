"""The pages of the expected-shortfall model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.model import words
from regcap.analysis.model.advice import Advice
from regcap.analysis.model.hedging import Sweep
from regcap.analysis.model.study import Study
from regcap.analysis.wording import is_nil
from regcap.render.document import (
    AMBER,
    NAVY,
    TEAL,
    Block,
    Chart,
    Document,
    Formula,
    Grid,
    Headline,
    Kind,
    Paragraph,
    Section,
    money_kind,
    spell,
)
from regcap.render.pages import charts
from regcap.render.pages.common import METHODS, entity, pro_forma, run_facts, warnings_grid
from regcap.workings.ledger import number

NOT_REGULATORY = "Model capital is not a regulatory figure."
_UNIT_COST = "Cost for each 1 saved"


def _sweep_chart(title: str, sweep: Sweep, x_label: str) -> Chart:
    frame = sweep.frame.set_index("x")

    def mark(axes: Any) -> None:
        for key, colour in (("model", NAVY), ("formula", TEAL)):
            x = sweep.least[key]
            axes.plot(x, frame.loc[x, key], "o", color=colour, label=f"Least at {charts.short(x)}")
        for i, (start, end) in enumerate(sweep.shortfalls()):
            axes.axvspan(start, end, color=AMBER, alpha=0.16, linewidth=0, label=None if i else "Formula below model")
        axes.xaxis.set_major_formatter(charts.short)

    return charts.lines(
        title, frame.index, {"Model": frame["model"], "Regulatory formula": frame["formula"]}, x_label, mark
    )


def _rho_chart(title: str, frame: pd.DataFrame) -> Chart:
    def formulas(axes: Any) -> None:
        for name in frame.columns[2:]:
            axes.plot(frame["rho"], frame[name], "--", linewidth=1.1, label=name)
        axes.set_ylim(bottom=0)

    return charts.lines(
        title, frame["rho"], {"Model": frame["model"]}, "Rho in the model; each formula keeps its own", formulas
    )


def model_document(
    study: Study,
    simulation: pd.DataFrame,
    paths: int,
    swept: tuple[str, Mapping[str, Sweep]] | None,
    advice: Mapping[str, Advice],
) -> Document:
    calculation, money = study.calculation, money_kind(study.calculation.ead)
    sections = [Section("Hedge advice", _advice(study, advice))] if advice else []
    sections += [
        Section("From the model to the formula", _bridge(study)),
        Section("Contributions", _contributions(study)),
        Section("Monte Carlo check", [_simulation(simulation, paths)]),
        Section("Correlation", _correlation(study)),
    ]
    if swept:
        name = words.names_by_id(study)[swept[0]]
        sections.append(Section(f"Hedging {name}", _hedging(name, swept[1], money)))
    sections.append(Section("Defaults and warnings", [_defaults(study), warnings_grid(study.warnings())]))
    return Document(
        "CVA capital: the model beside the formula",
        entity(calculation.book),
        run_facts(calculation),
        _figures(study),
        sections,
        [NOT_REGULATORY, *pro_forma(calculation)],
        money,
        opening=words.opening(study, advice),
    )


def _figures(study: Study) -> list[Headline]:
    calculation, assumptions, capital = study.calculation, study.assumptions, study.model_capital()
    measure = f"{assumptions.confidence * 100:g}% {'VaR' if assumptions.var else 'expected shortfall'}"
    figures = [
        Headline("Model capital", capital, note=measure),
        Headline("Regulatory capital", calculation.cva_capital, note=METHODS[calculation.approach.cva]),
    ]
    if capital:
        figures.append(
            Headline("Regulatory over model", calculation.cva_capital / capital, "years", "Above 1 is conservative")
        )
    return figures


def _bridge(study: Study) -> list[Block]:
    assumptions, capital, bridge = study.assumptions, study.model_capital(), study.bridge()
    steps = pd.DataFrame({"Approximation": list(bridge), "Change": list(bridge.values())})
    steps["Capital after"] = capital + steps["Change"].cumsum()
    correlations = ", ".join(f"{value:g} for {name.replace('_', ' and ')}" for name, value in assumptions.xi.items())
    return [
        Formula(
            "Model capital",
            "multiple × √((ρ Σ x − I)² + (1 − ρ²) Σ x² + Σ (1 − ξ²) (B s σ)²), where x = A s σ − Σ ξ B s σ",
            f"{assumptions.multiple:.6f} × {number(study.model.deviation())} = {number(capital)}",
            "Boros (2019), section 4.2",
        ),
        Paragraph(f"ρ is {assumptions.rho:g}. A hedge's correlation ξ is {correlations}.", is_note=True),
        charts.waterfall("One approximation at a time", ("Model", capital), list(bridge.items()), "Regulatory"),
        Grid("Bridge", steps, totals=["Change"], on_terminal=True),
    ]


def _contributions(study: Study) -> list[Block]:
    shares = study.contributions().set_axis(
        ["Id", "Name", "Spread", "CVA per unit of spread", "Model capital", "Formula capital"], axis=1
    )
    grid = Grid("By counterparty", shares, {"Spread": "percent"}, ["Model capital", "Formula capital"], 15)
    if not len(top := shares.head(10)):
        return [grid]
    series = {"Model": top["Model capital"], "Formula": top["Formula capital"]}
    return [grid, charts.bars("The ten largest", top["Name"].fillna(top["Id"]).tolist(), series, stacked=False)]


def _simulation(simulation: pd.DataFrame, paths: int) -> Grid:
    checked = simulation.set_axis(["The closed formula", "Linear simulation", "Full lognormal repricing"]).reset_index()
    checked.columns = ["Method", "Capital", "Standard error"]
    note = "The linear one should agree with the formula; the full one shows what linearity leaves out."
    return Grid("Simulation", checked, note=f"{paths:,} paths. {note}", on_terminal=True)


def _correlation(study: Study) -> list[Block]:
    note = (
        "Each version is applied to this run's scope and exposures. One that gives the same figure as another is not "
        "drawn."
    )
    return [_rho_chart("The model against each version of the formula", study.by_rho()), Paragraph(note, is_note=True)]


def _hedging(name: str, sweeps: Mapping[str, Sweep], money: Kind) -> list[Block]:
    notional, maturity = sweeps["notional"], sweeps["maturity"]
    return [
        Paragraph(
            f"One direct CDS takes the place of the single-name hedges on {name}. The rest of the book is unchanged."
        ),
        _sweep_chart(f"By notional, at a maturity of {notional.fixed:.2f} years", notional, "Hedge notional"),
        _sweep_chart(
            f"By maturity, at a notional of {spell(maturity.fixed, money)}", maturity, "Hedge maturity in years"
        ),
    ]


def _defaults(study: Study) -> Grid:
    defaults = study.defaults().set_axis(["Missing", "Default", "Count", "For"], axis=1)
    note = (
        f"Netting sets whose profile has discounted_ee: {study.name_legs.terms.pathwise.sum():,.0f}. Any other "
        "exposure is discounted at today's curve, as if it did not depend on rates."
    )
    return Grid("Defaults that stood in for data", defaults, {"Count": "count"}, note=note, on_terminal=True)


def _advice(study: Study, advice: Mapping[str, Advice]) -> list[Block]:
    rows = [("As it is", 0.0, study.calculation.cva_capital, study.model_capital(), np.nan, np.nan)]
    for name, each in advice.items():
        saving = each.capital_saved, np.nan if each.cost_per_unit_saved is None else each.cost_per_unit_saved
        rows.append((f"Least {name} capital", each.cost, each.regulatory_capital, each.es_capital, *saving))
    frame = pd.DataFrame(rows, columns=["Choice", "Spent", "Regulatory capital", "Model capital", "Saved", _UNIT_COST])
    note = (
        "Each choice's saving is of the capital that it aims at. The advice folder has each as a hedges sheet. The new "
        "hedges' own counterparty exposure is not counted."
    )
    blocks: list[Block] = [Grid("What each choice gives", frame, {_UNIT_COST: "factor"}, note=note, on_terminal=True)]
    if not is_nil(relief := advice["regulatory"].ticket_relief):
        blocks.append(
            Paragraph(
                f"The book squares each ticket alone, which moves regulatory capital by a further {spell(-relief)}. "
                "That is no change in risk, so the advice neither seeks it nor counts it as saved."
            )
        )
    return [*blocks, *(_purchases(study, name, each) for name, each in advice.items())]


def _purchases(study: Study, objective: str, advice: Advice) -> Grid:
    rows = advice.bought.set_axis(["Hedge", "Further notional", "Cost", "Capital saved", _UNIT_COST], axis=1)
    rows.insert(1, "Covers", advice.covers.map(words.names_by_id(study)).fillna("Index"))
    rows = rows[rows["Further notional"] > 0].sort_values("Capital saved", ascending=False)
    title = f"To buy, for the least {objective} capital"
    return Grid(title, rows, {_UNIT_COST: "factor"}, ["Cost", "Capital saved"], 15, on_terminal=True)
