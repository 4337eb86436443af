"""What each CVA method returns: the capital, its shares, and the method's own figures and tables."""

from dataclasses import asdict, dataclass, field, replace
from typing import Self

from regcap.capital.formula.tables import ChargedHedges, ChargedParties, ChargedSets, Constituents
from regcap.capital.modelled.tables import ModelledParties, SensitivePoints, VarHedges
from regcap.capital.sa_cva.tables import Buckets, Weighted
from regcap.capital.tables import AlternativeSets, CoveredSets, ScopedSensitivities
from regcap.table import Floats, Mask


@dataclass(frozen=True)
class Transitional:
    legacy_exempt_ratio: float
    transitional_scalar: float


@dataclass(frozen=True, kw_only=True)
class Charge:
    """`contribution` is each counterparty's Euler share. With `other_shares` they add up to `capital`."""

    method: str
    capital: float
    contribution: Floats
    other_shares: dict[str, float] = field(default_factory=dict)
    netting_sets: CoveredSets  # `in_scope` are those that this method takes
    remainder: "FormulaCharge | None" = None  # on the netting sets that it leaves; included in `capital`
    transitional: Transitional | None = None
    fund_capital: float = 0.0  # for derivatives held through funds; included in `capital` and `other_shares`

    @property
    def formula(self) -> "FormulaCharge | None":
        """The part that the standardised formula or BA-CVA gave, if any."""
        return self if isinstance(self, FormulaCharge) else self.remainder

    @property
    def transitional_scalar(self) -> float:
        """Already in `capital` and the counterparties' shares, but not in the method's tables or `remainder`."""
        return self.transitional.transitional_scalar if self.transitional else 1.0

    @property
    def components(self) -> dict[str, float]:
        """The figures by name, as the summary publishes them."""
        rest = {f"{self.remainder.method}_capital".replace("-", "_"): self.remainder.capital} if self.remainder else {}
        rest |= {"fund_capital": self.fund_capital} if self.fund_capital else {}
        return self._published() | rest | (asdict(self.transitional) if self.transitional else {})

    def _published(self) -> dict[str, float]:
        raise NotImplementedError

    def plus(self, remainder: "FormulaCharge") -> Self:
        return replace(
            self,
            capital=self.capital + remainder.capital,
            contribution=self.contribution + remainder.contribution,
            other_shares=self.other_shares | remainder.other_shares,
            remainder=remainder,
        )


@dataclass(frozen=True)
class FormulaFigures:
    k_reduced: float
    k_hedged: float
    systematic: float  # the sum of SCVA
    idiosyncratic: float  # the root of its summed squares
    single_name_hedges: float
    index_hedges: float
    hedge_misalignment: float
    unhedged_capital: float


@dataclass(frozen=True, kw_only=True)
class FormulaCharge(Charge):
    """The standardised charge, or BA-CVA."""

    figures: FormulaFigures
    netting_sets: ChargedSets
    counterparties: ChargedParties
    hedges: ChargedHedges
    constituents: Constituents

    def _published(self) -> dict[str, float]:
        return asdict(self.figures)


@dataclass(frozen=True, kw_only=True)
class AlternativeCharge(Charge):
    ccr_rwa_in_scope: float
    multiple: float
    covers_all: bool  # every netting set counts, exempt or not
    netting_sets: AlternativeSets

    def _published(self) -> dict[str, float]:
        return {"ccr_rwa_in_scope": self.ccr_rwa_in_scope, "multiple": self.multiple}


@dataclass(frozen=True, kw_only=True)
class SaCharge(Charge):
    by_class: dict[tuple[str, str], float]  # K for each risk class and measure that has a sensitivity
    buckets: Buckets
    weighted: dict[tuple[str, str], Weighted]  # by risk class and measure
    sensitivities: ScopedSensitivities  # those in scope
    takes_hedges: Mask  # which of the book's are in the sensitivities

    @property
    def sa_capital(self) -> float:
        return sum(self.by_class.values(), 0.0)

    def _published(self) -> dict[str, float]:
        return {"_".join(key): k for key, k in self.by_class.items()} | {"sa_capital": self.sa_capital}


@dataclass(frozen=True)
class VarFigures:
    latest: float
    average: float
    charge: float

    def named(self, name: str) -> dict[str, float]:
        return {name: self.latest, f"{name}_average": self.average, f"{name}_charge": self.charge}


@dataclass(frozen=True, kw_only=True)
class AdvancedCharge(Charge):
    multiplier: float
    var: VarFigures
    stressed_var: VarFigures
    points: SensitivePoints
    counterparties: ModelledParties
    hedges: VarHedges

    @property
    def regulatory_cva(self) -> float:
        return float(self.counterparties.regulatory_cva.sum())

    @property
    def cs01(self) -> float:
        return float(self.counterparties.cs01.sum())

    @property
    def advanced_capital(self) -> float:
        return self.var.charge + self.stressed_var.charge

    def _published(self) -> dict[str, float]:
        totals = {"regulatory_cva": self.regulatory_cva, "cs01": self.cs01, "advanced_capital": self.advanced_capital}
        return (
            {"multiplier": self.multiplier} | self.var.named("var") | self.stressed_var.named("stressed_var") | totals
        )
