"""From a book and a rule set to exposure and capital."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from regcap.book.answers import settle
from regcap.book.book import Book
from regcap.capital import eligibility
from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import Charge
from regcap.capital.coverage import covered_sets
from regcap.capital.cva import cva_charge, with_funds
from regcap.capital.exemption_doubts import ask_about_exemptions
from regcap.capital.sa_cva.simulated import is_simulated
from regcap.capital.scope import Scope, determine
from regcap.capital.tables import CoveredSets
from regcap.default_risk import output_floor
from regcap.default_risk.ccp import ask_about_clients
from regcap.default_risk.default_funds import fund_charge
from regcap.default_risk.fund_tables import FundCharge
from regcap.default_risk.tables import Weighting, WithoutModels
from regcap.exposure.measurement import Exposure
from regcap.problems import Findings, InputError, Problem, refusal
from regcap.rules.loader import load_rules, rule_sets
from regcap.rules.ruleset import RuleSet
from regcap.weighing import weigh

SIMULATED = "regcap"  # the `source` of a profile that regcap price wrote
WITH_STAND_INS = f"{SIMULATED} with stand-ins"


@dataclass(frozen=True, eq=False, repr=False)
class Calculation:
    book: Book
    stages: Stages
    scope: Scope
    exposure: Exposure
    remeasured: Exposure | None  # the trades in scope of the partly exempt sets
    weighting: Weighting
    sets: CoveredSets
    charge: Charge
    warnings: tuple[Problem, ...]
    answered: tuple[Problem, ...]
    interpretations: frozenset[str]
    default_funds: FundCharge | None = None

    @property
    def approach(self) -> Approach:
        return replace(self.stages.formula, cva=self.charge.method)

    @property
    def rules(self) -> RuleSet:
        return self.approach.rules

    @property
    def ead(self) -> float:
        return float(self.sets.ead.sum())

    @property
    def ccr_rwa(self) -> float:
        return float(self.sets.rwa.sum())

    @cached_property
    def without_models(self) -> WithoutModels | None:
        """The standardised figures for the output floor, in a book that uses IRB or an exposure model."""
        rules = self.stages.exposure.rules
        if not output_floor.uses_models(self.sets, self.weighting, rules):
            return None
        return output_floor.without_models(self.book, self.sets, self.weighting, rules)

    @property
    def cva_capital(self) -> float:
        return float(self.charge.capital)

    @property
    def cva_rwa(self) -> float:
        return self.cva_capital * self.rules.general.rwa_multiple

    @property
    def default_fund_rwa(self) -> float:
        return self.default_funds.rwa if self.default_funds else 0.0

    @property
    def total_rwa(self) -> float:
        return self.ccr_rwa + self.default_fund_rwa + self.cva_rwa

    @property
    def pro_forma_reasons(self) -> list[str]:
        """Why this run is not a regulatory figure; empty if it is one."""
        approach, rules, settings = self.approach, self.rules, self.book.settings
        reasons = ["the book is hypothetical"] * self.book.hypothetical
        if not rules.in_force(settings.as_of):
            reasons.append(f"{rules.name} is not in force on {settings.as_of} ({rules.period})")
        if rules.overlay:
            reasons.append(f"the overlay {rules.name} changes the rules")
        uses_profiles = approach.exposure == "imm" or approach.cva == "advanced"
        sources = self.book.exposure_profiles.source.categories
        if uses_profiles and any(source.lower().startswith(SIMULATED) for source in sources):
            reasons.append("the exposure profiles were simulated by regcap, which is no approved model")
        if uses_profiles and WITH_STAND_INS in sources:
            reasons.append("some of the profiles rest on stand-ins, for trades that could not be simulated")
        if approach.cva == "sa" and is_simulated(self.book.sensitivities).any():
            reasons.append("the sensitivities were simulated by regcap, which is no approved model")
        needed = {approach.exposure, approach.cva} & {"imm", "advanced", "sa"}
        if approach.cva == "alternative" and rules.alternative.needs_permission:
            needed.add("alternative")
        return reasons + [
            f"the permissions setting does not list {name}" for name in sorted(needed - set(settings.permissions))
        ]

    @property
    def questions(self) -> list[str]:
        """The ids of those that are open."""
        return list(dict.fromkeys(each.question for each in self.warnings if each.question))

    @property
    def ready(self) -> bool:
        return not self.questions and not self.pro_forma_reasons

    def raising(self, problems: Iterable[Problem]) -> "Calculation":
        """With further warnings and questions, of which the book may have answered some."""
        warnings, answered = settle(problems, self.book.answers)
        return replace(self, warnings=self.warnings + warnings, answered=self.answered + answered)

    def rescoped(self, scope: Scope) -> tuple[CoveredSets, Charge]:
        """The netting sets and the charge with other trades in scope, and without the funds."""
        sets, _ = covered_sets(self.book, self.sets, scope, self.stages, Findings())
        return sets, cva_charge(self.book, sets, scope, self.stages, Findings())


def choose(
    book: Book, rules: str | Path | RuleSet | None, exposure: str | None = None, cva: str | None = None
) -> Approach:
    """The rule set and methods: those asked for, or else the book's own, or else the defaults."""
    found = (
        rules.fresh() if isinstance(rules, RuleSet) else load_rules(rules or book.settings.rules, book.settings.as_of)
    )
    exposure = exposure or _own_method(book, found, "exposure")
    cva = cva or _own_method(book, found, "cva")
    for option, method, offered in (("exposure", exposure, found.exposure_methods), ("cva", cva, found.cva_methods)):
        if method and method not in offered:
            raise refusal(
                f"{found.name} has no {option} method {method!r}", f"Give --{option} one of: {', '.join(offered)}"
            )
    # "ba" is the full version if a hedge turns out to be eligible, and otherwise the reduced one.
    default = "ba" if found.cva_methods[:2] == ["ba-full", "ba-reduced"] else found.cva_methods[0]
    return Approach(found, exposure or found.exposure_methods[0], cva or default)


def _words(method: str) -> set[str]:
    """`Reduced BA-CVA` is `ba-reduced`."""
    return set(re.findall("[a-z]+", method)) - {"cva"}


def _own_method(book: Book, rules: RuleSet, setting: str) -> str | None:
    """The bank's stored method. A rule set other than its own that has no such method takes its default."""
    method, settings = str(getattr(book.settings, setting) or "").lower(), book.settings
    offered = rules.exposure_methods if setting == "exposure" else rules.cva_methods
    if not method or method in offered:
        return method or None
    known = {name for each in rule_sets() for name in getattr(each, f"{setting}_methods")}
    method = next((name for name in sorted(known) if _words(name) == _words(method)), method)
    if method in offered:
        return method
    if method in known and settings.rules and load_rules(settings.rules, settings.as_of).name != rules.name:
        return None
    raise refusal(
        f"{rules.name} has no {setting} method {method!r}", f"Use one of: {', '.join(offered)}", f"setting {setting}"
    )


def run(book: Book, approach: Approach | Stages) -> Calculation:
    stages = approach if isinstance(approach, Stages) else Stages.of(approach)
    findings = Findings(lenient=book.lenient)
    try:
        scope = determine(book, stages.scope.rules, findings)
        ask_about_exemptions(book, stages.scope.rules, findings)
        weighed = weigh(book, scope, stages, findings)
        exposure, remeasured, sets = weighed.exposure, weighed.remeasured, weighed.sets
        ask_about_clients(book, findings)
        funds = fund_charge(book, sets, stages.weights.rules, findings)
        charge = with_funds(cva_charge(book, sets, scope, stages, findings), book.settings, stages.scope.rules)
        eligibility.ask_if_ineligible(book, stages.formula, findings)
        findings.raise_errors()
    except InputError as error:
        raise InputError(dict.fromkeys([*book.warnings, *findings.problems, *error.problems])) from None
    interpretations = book.interpretations | findings.interpretations
    found = Calculation(
        book,
        stages,
        scope,
        exposure,
        remeasured,
        weighed.weighting,
        sets,
        charge,
        book.warnings,
        book.answered,
        interpretations,
    )
    return replace(found, default_funds=funds).raising(findings.problems)
