"""One book under the model and under the formula, and the bridge between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.book.curves import FALLBACK_RATE, Curve, reporting_curve
from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import FormulaCharge
from regcap.capital.formula import one_factor
from regcap.capital.formula.pooling import reference_pools
from regcap.capital.formula.tables import ChargedHedges, ChargedParties
from regcap.capital.formula.terms import Formula
from regcap.capital.modelled.expected_shortfall import (
    DEFAULT_VOLATILITY,
    Assumptions,
    Legs,
    NameLegs,
    Positions,
    correlations,
    hedge_legs,
    name_legs,
)
from regcap.capital.modelled.spreads import DEFAULT_LGD
from regcap.engine import Calculation
from regcap.problems import Findings, InputError, Problem
from regcap.rules.loader import rule_sets
from regcap.table import Floats, Mask, Text, among, filled

_SLIGHT = 1e-6  # a perfect hedge may pass the exposure by rounding


@dataclass(frozen=True)
class Study:
    calculation: Calculation
    assumptions: Assumptions

    @cached_property
    def charge(self) -> FormulaCharge:
        """The rule set's formula on the whole book, whichever method the run chose."""
        run = self.calculation
        method = run.stages.formula.cva if isinstance(run.charge, FormulaCharge) else "ba"
        return one_factor.charge(run.book, run.sets, Stages.of(replace(run.approach, cva=method)), Findings(), [])

    @cached_property
    def formula(self) -> Formula:
        return one_factor.formula_of(self.calculation.book, self.calculation.stages)

    @property
    def weight_scale(self) -> float:
        return float(one_factor.terms_of(self.calculation.approach).weight_scale(self.calculation.rules))

    @property
    def parties(self) -> ChargedParties:
        return self.charge.counterparties

    @property
    def hedges(self) -> ChargedHedges:
        return self.charge.hedges

    @cached_property
    def curve(self) -> Curve:
        return reporting_curve(self.calculation.book)[0]

    @cached_property
    def name_legs(self) -> NameLegs:
        return name_legs(self.calculation.book, self.charge, self.curve, self.weight_scale)

    @cached_property
    def hedge_legs(self) -> Legs:
        return hedge_legs(self.hedges, self.parties, self.name_legs, self.curve, self.weight_scale)

    @property
    def notionals(self) -> Floats:
        """A hedge that offsets risk is in the model even if the rules do not recognise it."""
        return np.asarray(self.hedges.amount * self.hedges.offsets)

    @cached_property
    def model_per_unit(self) -> Floats:
        return np.asarray(self.hedge_legs.sensitivity() * self.hedge_legs.move * self.hedges.offsets)

    @cached_property
    def formula_per_unit(self) -> Floats:
        """At each hedge's own maturity, even where the rules average those of one index."""
        run, years = self.calculation, self.hedges.end_date_years
        factor = one_factor.terms_of(run.approach).discounting(run.book, run.rules).factor(years)
        return np.where(self.hedges.counts, self.hedges.risk_weight * years * factor, 0.0)

    @cached_property
    def model(self) -> Positions:
        names, xi = self.name_legs.sensitivity() * self.name_legs.move, correlations(self.hedges, self.assumptions)
        hedges = self.notionals * self.model_per_unit
        pool = reference_pools(self.hedges, hedges)
        return Positions(names, hedges, self.hedges.counterparty, xi, self.assumptions.rho, pool)

    @cached_property
    def pooled(self) -> Positions:
        """The formula's terms with hedges pooled by reference name, whichever reading the bank takes."""
        hedges, pool = self.hedges, reference_pools(self.hedges, self.hedges.weighted)
        r = np.nan_to_num(hedges.correlation)
        return Positions(self.parties.scva, hedges.weighted, hedges.counterparty, r, self.formula.rho, pool)

    @property
    def by_ticket(self) -> bool:
        return bool(self.calculation.book.settings.hedge_mismatch == "by_ticket")

    @cached_property
    def supervisory(self) -> Positions:
        return replace(self.pooled, pool=np.arange(len(self.hedges))) if self.by_ticket else self.pooled

    @property
    def ticket_relief(self) -> float:
        """By how much regulatory capital is lower only because one name's hedges are in several tickets."""
        pooled, read = self.formula_capital(self.pooled), self.formula_capital(self.supervisory)
        return (
            0.0 if np.isclose(pooled, read, rtol=1e-12, atol=0) else self.calculation.cva_capital * (pooled / read - 1)
        )

    @cached_property
    def falling(self) -> Mask:
        """The names whose CVA falls as their spread widens: default comes before most of the exposure does."""
        return np.asarray(self.parties.counts & (self.model.names < 0))

    @cached_property
    def tightening(self) -> Mask:
        """The names on which the bank loses when their spread tightens, for that reason or because of their hedges."""
        return np.asarray(self.parties.counts & (self.model.net() < -_SLIGHT * np.abs(self.model.names)))

    def warnings(self) -> tuple[Problem, ...]:
        findings = Findings()
        findings.warn(
            self.parties,
            self.falling,
            "spread",
            "its expected shortfall comes from its spread tightening: at so wide a spread, CVA falls as it widens",
            "The first-order model is weak here, and buying protection adds to it; see the full repricing",
        )
        findings.warn(
            self.parties,
            self.tightening & ~self.falling,
            "counterparty_id",
            "its expected shortfall comes from its spread tightening: its hedges move by more than its CVA",
            "Check their size",
        )
        return (*self.calculation.warnings, *findings.problems)

    def model_capital(self, positions: Positions | None = None) -> float:
        return self.assumptions.multiple * (positions or self.model).deviation()

    def formula_capital(self, positions: Positions) -> float:
        terms = self.formula
        return terms.scalar * (
            terms.reduced_share * self.charge.figures.k_reduced + terms.hedged_share * positions.deviation()
        )

    def bridge(self) -> dict[str, float]:
        """Each step is the capital with one more approximation made, less the capital before it."""
        names, legs, parties, hedges = self.name_legs, self.hedge_legs, self.parties, self.hedges
        exposure, scale = parties.discounted_exposure / parties.alpha, self.weight_scale
        annuity = self.notionals * hedges.maturity * hedges.discount_factor

        def capital(of_names: Floats, of_hedges: Floats) -> float:
            return self.model_capital(replace(self.model, names=of_names * names.move, hedges=of_hedges * legs.move))

        weighted = replace(self.model, names=parties.scva, hedges=annuity * np.nan_to_num(hedges.risk_weight))
        levels = {
            "Drop the survival terms": capital(names.annuity(), self.notionals * legs.annuity()),
            "Supervisory exposure and discounting": capital(exposure, annuity),
            "Risk weights for spread moves": scale * weighted.deviation(),
            "Supervisory correlations and hedges": scale * self.pooled.deviation(),
            **({"Each ticket on its own": scale * self.supervisory.deviation()} if self.ticket_relief else {}),
            "Weight on the unhedged charge": self.charge.capital * scale / self.formula.scalar,
            "Discount scalar": self.charge.capital,
        }
        if abs(self.calculation.cva_capital - self.charge.capital) > 0:
            levels["The chosen method"] = self.calculation.cva_capital
        return dict(zip(levels, np.diff([self.model_capital(), *levels.values()]).tolist(), strict=True))

    def contributions(self) -> pd.DataFrame:
        """By counterparty and then by index hedge. `model` adds up to model capital, and `formula` to the formula's."""
        parties, hedges, terms = self.parties, self.hedges, self.name_legs.terms
        of_name, of_hedge = (self.assumptions.multiple * share for share in self.model.shares())
        names = pd.DataFrame(
            {
                "id": parties.id,
                "name": parties.name,
                "spread": np.where(terms.implied, np.nan, terms.spread),
                "sensitivity": self.name_legs.sensitivity(),
                "model": of_name,
                "formula": self.charge.contribution,
            }
        )
        indices = pd.DataFrame(
            {"id": hedges.id, "name": "Index hedge", "model": of_hedge, "formula": hedges.contribution}
        )
        rows = pd.concat([names[parties.counts], indices[hedges.is_index & hedges.offsets]], ignore_index=True)
        return rows.sort_values("model", ascending=False, ignore_index=True)

    def defaults(self) -> pd.DataFrame:
        """Every default that stood in for missing data: how often, and for whom."""
        names, legs, parties, hedges = self.name_legs.terms, self.hedge_legs.terms, self.parties, self.hedges
        counts, own_market = parties.counts, hedges.offsets & ~among(hedges.relation, "direct")
        implied = "Spread × volatility from the risk weight, with no survival terms"
        volatility, lgd = f"{DEFAULT_VOLATILITY:.0%}", f"{DEFAULT_LGD:.0%}"
        no_contract = hedges.offsets & ~legs.implied & ~filled(hedges.contract_spread)
        cases: list[tuple[str, str, Text, Floats | Mask]] = [
            (
                "Netting set with no exposure profile",
                "Flat at EAD / alpha out to its maturity",
                parties.id,
                names.unprofiled,
            ),
            ("Counterparty with no spread", implied, parties.id, names.implied & counts),
            ("Counterparty with no spread_vol", volatility, parties.id, names.no_volatility & counts),
            ("Counterparty with no lgd", lgd, parties.id, names.no_lgd & counts),
            ("Proxy or index hedge with no spread", implied, hedges.id, legs.implied & own_market),
            ("Proxy or index hedge with no spread_vol", volatility, hedges.id, legs.no_volatility & own_market),
            ("LGD of a proxy or index hedge", lgd, hedges.id, legs.no_lgd & own_market),
            ("Hedge with no contract_spread", "The current spread", hedges.id, no_contract),
        ]
        rows = [
            (what, default, int(count.sum()), ", ".join(ids[count > 0][:8]) + ", ..." * int((count > 0).sum() > 8))
            for what, default, ids, count in cases
            if count.any()
        ]
        if not reporting_curve(self.calculation.book)[1]:
            rows.append(("No curve for the reporting currency", f"Discounting at {FALLBACK_RATE:.0%}", 1, ""))
        return pd.DataFrame(rows, columns=["missing", "default", "count", "ids"])

    def model_by_rho(self) -> pd.DataFrame:
        rhos = np.linspace(-1, 1, 81)
        return pd.DataFrame({"rho": rhos, "model": [self.model_capital(replace(self.model, rho=rho)) for rho in rhos]})

    def by_rho(self) -> pd.DataFrame:
        """Model capital as rho runs from -1 to 1, beside each version of the formula on the same exposures."""
        run = self.calculation
        versions = {run.rules.name: self.charge.capital}
        for rules in rule_sets():
            approach = Approach(rules.fresh(), run.approach.exposure, "ba")
            try:
                capital = one_factor.charge(run.book, run.sets, Stages.of(approach), Findings(), []).capital
            except InputError:  # such as an index with no sector, which only BA-CVA needs
                continue
            twin = next((name for name, other in versions.items() if np.isclose(other, capital, rtol=1e-12)), None)
            versions |= {} if twin else {rules.name: capital}
        return self.model_by_rho().assign(**versions)
