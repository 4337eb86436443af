"""One dated version of the rules."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, get_type_hints

from regcap.rules import sections
from regcap.rules.parameters import Parameter, Section


class Sections:
    general: sections.General
    scope: sections.Scope
    mark_to_market: sections.MarkToMarket
    original_exposure_2013: sections.OriginalExposure2013
    original_exposure: sections.OriginalExposure
    standardised_method: sections.StandardisedMethod
    internal_model: sections.InternalModel
    sa_ccr: sections.SaCcr
    margin_period: sections.MarginPeriod
    simplified_sa_ccr: sections.SimplifiedSaCcr
    collateral: sections.Collateral
    financing: sections.Financing
    haircut_floors: sections.HaircutFloors
    default_risk: sections.DefaultRisk
    countries: sections.Countries
    supporting_factors: sections.SupportingFactors
    irb: sections.Irb
    output_floor: sections.OutputFloor
    clearing: sections.Clearing
    maturity: sections.Maturity
    standardised: sections.Standardised
    basic: sections.Basic
    alternative: sections.Alternative
    advanced: sections.Advanced
    sensitivity: sections.Sensitivity
    eligibility: sections.Eligibility
    transitional: sections.Transitional


SECTIONS: dict[str, type[Section]] = get_type_hints(Sections)


@dataclass(eq=False, repr=False)
class RuleSet(Sections):
    name: str
    title: str
    family: str
    exposure_methods: list[str]
    cva_methods: list[str]
    returns: list[str]
    parameters: Mapping[str, Parameter]
    start: date | None = None
    end: date | None = None
    overlay: str | None = None  # the user's file, as text
    read: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        for name, kind in SECTIONS.items():
            setattr(self, name, kind(name, self.name, self.parameters, self.read))

    def fresh(self) -> "RuleSet":
        """A copy from which nothing has been read yet."""
        return replace(self, read=set())

    def has(self, section: str) -> bool:
        return any(name.startswith(section + ".") for name in self.parameters)

    def cite(self, *names: str) -> str:
        cites = dict.fromkeys(self.parameters[name].cite for name in names if name in self.parameters)
        return "; ".join(cite for cite in cites if not any(other.startswith(cite + ",") for other in cites))

    def value(self, path: str) -> Any:
        """One figure of a table, such as basic.weights.financial.0."""
        section, name, *keys = path.split(".")
        value = self.parameters[f"{section}.{name}"].value
        for key in keys:
            value = value[int(key) if isinstance(value, list) else key]
        return value

    def in_force(self, day: date) -> bool:
        return self.start is not None and self.start <= day <= (self.end or date.max)

    @property
    def period(self) -> str:
        if not self.start:
            return "never in force"
        return f"{self.start} to {self.end}" if self.end else f"from {self.start}"

    def as_dict(self) -> dict[str, Any]:
        listed = {p.name: {"value": p.value, "cite": p.cite, "evidence": p.evidence} for p in self.parameters.values()}
        return {
            "name": self.name,
            "title": self.title,
            "in_force": self.period,
            "family": self.family,
            "exposure_methods": self.exposure_methods,
            "cva_methods": self.cva_methods,
            "returns": self.returns,
            "parameters": listed,
        }

    @property
    def sha256(self) -> str:
        return hashlib.sha256(json.dumps(self.as_dict(), sort_keys=True, default=str).encode()).hexdigest()
