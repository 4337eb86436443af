"""The expected-shortfall model beside the regulatory formula."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis.frames import summary
from regcap.analysis.model import claims, experiments, hedging, words
from regcap.analysis.model.advice import Advice, advise
from regcap.analysis.model.simulation import simulate
from regcap.analysis.model.study import Study
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import book_of, calculation_of
from regcap.capital.modelled.expected_shortfall import Assumptions
from regcap.inputs.loading import load_additions
from regcap.problems import refusal
from regcap.render.delimited import write_csv
from regcap.render.document import Document
from regcap.render.pages import model as pages
from regcap.render.pages.experiments import experiments_document


class Model(Report):
    """`es_capital` is not a regulatory figure. `advice` is keyed by objective: `regulatory` and `model`."""

    _stem = "model"

    def __init__(self, study: Study, paths: int, seed: int, party: int | None, advice: dict[str, Advice]) -> None:
        self._study, self._paths, self._seed, self._party = study, paths, seed, party
        self.es_capital = study.model_capital()
        self.regulatory_capital = study.calculation.cva_capital
        self.bridge = pd.DataFrame(study.bridge().items(), columns=["driver", "amount"])
        self.contributions = study.contributions()
        self.defaults = study.defaults()
        self.advice = advice
        self.warnings = study.warnings()

    @cached_property
    def simulation(self) -> pd.DataFrame:
        return simulate(self._study, self._paths, self._seed)

    @property
    def in_words(self) -> list[str]:
        return words.opening(self._study, self.advice)

    def summary(self) -> dict[str, Any]:
        run, assumptions = summary(self._study.calculation), self._study.assumptions
        return {
            name: run[name] for name in ("rules", "pro_forma", "exposure_method", "cva_method", "as_of", "currency")
        } | {
            "in_words": self.in_words,
            "es_capital": self.es_capital,
            "regulatory_capital": self.regulatory_capital,
            "measure": "var" if assumptions.var else "es",
            "confidence": assumptions.confidence,
            "rho": assumptions.rho,
            "bridge": records(self.bridge),
            "simulation": records(self.simulation.reset_index(names="method")),
            "defaults": records(self.defaults),
            "tightening": self._study.parties.id[self._study.tightening].tolist(),
            "advice": {
                name: {
                    "regulatory_capital": each.regulatory_capital,
                    "es_capital": each.es_capital,
                    "cost": each.cost,
                    "capital_saved": each.capital_saved,
                    "cost_per_unit_saved": each.cost_per_unit_saved,
                    "hedges": records(each.bought),
                }
                for name, each in self.advice.items()
            },
        }

    def _document(self) -> Document:
        party = self._party
        swept = None if party is None else (self._study.parties.id[party], hedging.sweeps(self._study, party))
        return pages.model_document(self._study, self.simulation, self._paths, swept, self.advice)

    def _write_more(self, folder: Path) -> None:
        for objective, advice in self.advice.items():
            (folder / "advice" / objective).mkdir(parents=True)
            for name, frame in advice.sheets.items():
                write_csv(frame, folder / "advice" / objective / f"{name}.csv")


def model(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    *,
    confidence: float | None = None,
    var: bool = False,
    rho: float = 0.5,
    xi: Mapping[str, float] | None = None,
    paths: int = 20_000,
    seed: int = 0,
    counterparty: str | None = None,
    budget: float | None = None,
    candidates: PathArgument | pd.DataFrame | None = None,
) -> Model:
    """Capital as the 97.5% expected shortfall of hedged CVA, or with `var` its 99% VaR. A `budget` asks for hedge
    advice."""
    level = confidence if confidence is not None else 0.99 if var else 0.975
    if paths * (1 - level) < 10 or seed < 0:
        raise refusal(
            f"{paths:,} paths leave too few in the tail, or the seed is negative",
            "Raise --paths, and use a seed from 0",
        )
    if candidates is not None and budget is None:
        raise refusal("candidate hedges need a budget", "Give --budget")
    assumptions = Assumptions(level, var, rho, Assumptions().xi | dict(xi or {}))
    book = book_of(portfolio)
    study = Study(calculation_of(book, rules, exposure, cva), assumptions)
    offered = {}
    if candidates is not None:
        source = {"hedges": candidates} if isinstance(candidates, pd.DataFrame) else Path(candidates)
        offered = load_additions(source, book.settings)
    advice = {} if budget is None else advise(study, budget, offered)
    return Model(study, paths, seed, hedging.largest_name(study, counterparty), advice)


class Experiments(Report):
    """Boros's figures 4.1 to 4.10. `claims` sets what he says of them against what `books` random books give."""

    _stem = "experiments"

    def __init__(self, seed: int = 0, books: int = 20_000) -> None:
        if books < 1 or seed < 0:
            raise refusal("there must be at least one book, and a seed from 0", "Raise --paths or --seed")
        self._books = books
        self.by_rho, self.hedge_cases = experiments.correlation_experiment(seed, books), experiments.hedge_experiment()
        first, middle = experiments.RULES[0], experiments.MIDDLE_VOLATILITY
        self.by_maturity = {rating: self.hedge_cases[first, rating, middle] for rating in experiments.HEDGED}
        self.claims = claims.claims(self.by_rho, self.hedge_cases)

    @property
    def in_words(self) -> list[str]:
        return claims.opening(self.claims, self._books)

    def summary(self) -> dict[str, Any]:
        return {
            "in_words": self.in_words,
            "books": self._books,
            "claims": records(self.claims),
            "correlation": {name: records(frame) for name, frame in self.by_rho.items()},
            "hedge_maturity": {rating: sweep.least for rating, sweep in self.by_maturity.items()},
            "hedge_cases": [
                {"rules": rules, "rating": rating, "volatility": volatility} | sweep.least
                for (rules, rating, volatility), sweep in self.hedge_cases.items()
                if volatility in experiments.VOLATILITIES
            ],
        }

    def _document(self) -> Document:
        return experiments_document(self.by_rho, self.hedge_cases, self.claims, self._books, self.in_words)
