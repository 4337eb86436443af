"""The one-factor model of credit spreads that BA-CVA standardises (Boros 2019, section 4.2).

Capital is the expected shortfall of the one-year change in hedged CVA, to first order in lognormal spreads.
"""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from scipy.special import ndtri

from regcap.book.book import Book
from regcap.book.curves import Curve
from regcap.book.tables import Counterparties
from regcap.capital.charge import FormulaCharge
from regcap.capital.formula.one_factor import one_factor
from regcap.capital.formula.tables import ChargedHedges, ChargedSets
from regcap.capital.modelled.spreads import DEFAULT_LGD, spread_curves
from regcap.exposure.internal_model import ordered_profiles
from regcap.exposure.measured import OrderedProfiles
from regcap.problems import Findings, refusal
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    concat,
    constant,
    either,
    filled,
    lookup,
    pick,
    ratio,
    sum_by,
)

DEFAULT_VOLATILITY = 0.3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PIECES = 4  # of a flat profile, or of a hedge's life


@dataclass(frozen=True)
class Assumptions:
    confidence: float = 0.975
    var: bool = False
    rho: float = 0.5
    xi: dict[str, float] = field(default_factory=lambda: {"direct": 1.0, "legal": 0.8, "sector_region": 0.5})

    def __post_init__(self) -> None:
        if not 0.5 < self.confidence < 1:
            raise refusal(f"the confidence level {self.confidence} is not between 0.5 and 1", "Give one such as 0.975")
        if not all(-1 <= value <= 1 for value in (self.rho, *self.xi.values())) or len(self.xi) != 3:
            raise refusal(
                "a correlation is not from -1 to 1, or is for no known relation",
                "Relations: direct, legal, sector_region",
            )

    @property
    def multiple(self) -> float:
        """Standard deviations to the expected shortfall, or to the VaR."""
        quantile = float(ndtri(self.confidence))
        return quantile if self.var else float(np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi) / (1 - self.confidence))


class Market(Table):
    """A row for each name, or for each hedge."""

    spread: Floats
    volatility: Annotated[Floats, "Of the spread: lognormal, a year"]
    lgd: Floats
    contract: Annotated[Floats, "The spread that a hedge pays; zero for a name"]
    hazard: Annotated[Floats, "Zero where the spread is implied"]
    implied: Annotated[Mask, "No spread is quoted, so it comes from the risk weight"]
    no_volatility: Mask
    no_lgd: Mask


class NameFacts(Table):
    life: Annotated[Floats, "Its netting sets' maturity, weighted by exposure"]
    unprofiled: Annotated[Floats, "How many of them have no profile"]
    pathwise: Annotated[Floats, "How many have a profile that is discounted along each path"]
    quoted: Annotated[Floats, "Its own spread, if it has one"]
    given_lgd: Floats


class NameMarket(Market, NameFacts): ...


class TrialHedges(Table):
    """What the model needs of hedges that are not in the book."""

    relation: Labels
    counterparty: Ints
    end_date_years: Floats
    spread: Floats
    spread_vol: Floats
    contract_spread: Floats
    risk_weight: Floats


class _Segments(Table):
    """Spans of time over which an amount is linear."""

    owner: Ints
    start: Floats
    end: Floats
    opening: Floats
    closing: Floats
    discounted: Annotated[Mask, "The amount is discounted already"]


@dataclass(frozen=True)
class Legs:
    """Quadrature of each name's discounted exposure, or of each hedge's discounted notional, over time."""

    terms: Market
    owner: Ints
    time: Floats
    weight: Floats

    def _sum(self, values: Floats) -> Floats:
        return sum_by(self.owner, self.weight * values, len(self.terms))

    def value(self, factor: float | Floats = 1.0) -> Floats:
        """CVA, or the hedge's value, with each spread multiplied by `factor`."""
        terms = self.terms
        return np.asarray(
            (terms.spread * factor - terms.contract)
            * self._sum(np.exp(-(terms.hazard * factor)[self.owner] * self.time))
        )

    def sensitivity(self) -> Floats:
        """A_i or B_j: the derivative of `value` by the spread."""
        terms, owner = self.terms, self.owner
        drift = terms.hazard * ratio(terms.spread - terms.contract, terms.spread)
        return self._sum(np.exp(-terms.hazard[owner] * self.time) * (1 - drift[owner] * self.time))

    def annuity(self) -> Floats:
        """The sensitivity without its survival terms."""
        return self._sum(np.ones(len(self.time)))

    @property
    def move(self) -> Floats:
        """One standard deviation of the spread over a year."""
        return np.asarray(self.terms.spread * self.terms.volatility)


@dataclass(frozen=True)
class NameLegs(Legs):
    terms: NameMarket


@dataclass(frozen=True)
class Positions:
    """What each name loses, and each hedge gains, on one unit of its own shock. An index has no `party` (-1).

    Hedges of one `pool` are on one reference name, and share its shock: they are one j of Boros's 4.19 and 4.27.
    """

    names: Floats
    hedges: Floats
    party: Ints
    xi: Floats
    rho: float
    pool: Ints

    @property
    def own_loading(self) -> Floats:
        """Of each hedge, on the shock that is its reference name's alone."""
        return np.asarray(np.sqrt(1 - self.xi**2) * (self.party >= 0))

    def unmatched(self) -> Floats:
        """By pool."""
        return sum_by(self.pool, self.own_loading * self.hedges, len(self.pool))

    def net(self) -> Floats:
        """By name, less what its hedges offset."""
        return self.names - sum_by(self.party + 1, self.xi * self.hedges, len(self.names) + 1)[1:]

    def index(self) -> float:
        return float(self.hedges[self.party < 0].sum())

    def _terms(self) -> tuple[Floats, float, Floats]:
        return self.net(), self.index(), self.unmatched() ** 2

    def deviation(self) -> float:
        return one_factor(*self._terms(), self.rho)[0]

    def by_hedge(self) -> Floats:
        """The derivative of `deviation` by each hedge."""
        deviation, by_name, by_index = one_factor(*self._terms(), self.rho)
        own = ratio(self.own_loading * self.unmatched()[self.pool], deviation)
        return np.where(self.party >= 0, own - self.xi * np.append(by_name, 0)[self.party], by_index)

    def shares(self) -> tuple[Floats, Floats]:
        """Euler shares of `deviation`: each name's with its own hedges, and each hedge's alone."""
        of_hedge = self.hedges * self.by_hedge()
        own = self.names * one_factor(*self._terms(), self.rho)[1]
        return own + sum_by(self.party + 1, of_hedge, len(own) + 1)[1:], of_hedge


def _nodes(segments: _Segments, curve: Curve) -> tuple[Ints, Floats, Floats]:
    """Gauss-Legendre nodes on each segment: their owners, times and weights."""
    share = (_NODES + 1) / 2
    width = (segments.end - segments.start)[:, None]
    time = segments.start[:, None] + width * share
    amount = segments.opening[:, None] * (1 - share) + segments.closing[:, None] * share
    weight = amount * np.where(segments.discounted[:, None], 1.0, curve.discount(time)) * width * _WEIGHTS / 2
    return np.repeat(segments.owner, len(_NODES)), time.ravel(), weight.ravel()


def _flat(owner: Ints, amount: Floats, maturity: Floats) -> _Segments:
    edges = np.outer(maturity, np.linspace(0, 1, _PIECES + 1))
    level = np.repeat(amount, _PIECES)
    return _Segments(
        owner=np.repeat(owner, _PIECES),
        start=edges[:, :-1].ravel(),
        end=edges[:, 1:].ravel(),
        opening=level,
        closing=level,
        discounted=constant(False, len(level)),
    )


def _market_terms(spread: Floats, volatility: Floats, lgd: Floats, contract: Floats | None, weight: Floats) -> Market:
    """With no spread, a risk weight stands for the shortfall of its move. That spread is too high for survival."""
    sigma, loss = either(volatility, DEFAULT_VOLATILITY), either(lgd, DEFAULT_LGD)
    quoted = filled(spread)
    sigma = np.where(quoted | (sigma > 0), sigma, DEFAULT_VOLATILITY)
    level = np.where(quoted, spread, ratio(np.nan_to_num(weight) / Assumptions().multiple, sigma))
    paid = np.zeros(len(level)) if contract is None else np.where(quoted, either(contract, level), level)
    return Market(
        spread=level,
        volatility=sigma,
        lgd=loss,
        contract=paid,
        hazard=np.where(quoted, level / loss, 0.0),
        implied=~quoted,
        no_volatility=quoted & ~filled(volatility),
        no_lgd=quoted & ~filled(lgd),
    )


def name_legs(book: Book, charge: FormulaCharge, curve: Curve, weight_scale: float) -> NameLegs:
    sets, parties, findings = charge.netting_sets, charge.counterparties, Findings()
    message = "an LGD of zero implies no default probability"
    findings.error(parties, parties.counts & (parties.lgd == 0), "lgd", message, "Enter the market LGD")
    findings.raise_errors()
    rows = ordered_profiles(book.exposure_profiles)
    rows = rows.take(sets.in_scope[rows.set])
    flat = sets.take(sets.in_scope & ~any_by(rows.set, rows.time > 0, len(sets)))
    curves, size = spread_curves(book), len(parties)
    life = ratio(sum_by(sets.counterparty, sets.cva_ead * sets.maturity, size), parties.cva_ead, 1.0)
    spread = either(parties.spread, np.where(among(curves.source, "own"), curves.at(np.arange(size), life), np.nan))
    lgd = np.where(parties.lgd == 0, np.nan, parties.lgd)
    market = _market_terms(spread, parties.spread_vol, lgd, None, parties.risk_weight * weight_scale)
    unprofiled = sum_by(flat.counterparty, flat.cva_ead > 0, size)
    profiled = _profiled(rows, sets, curve)
    pathwise = sum_by(profiled.owner, profiled.discounted & rows.opens, size)
    facts = NameFacts(life=life, unprofiled=unprofiled, pathwise=pathwise, quoted=spread, given_lgd=lgd)
    level = _flat(flat.counterparty, flat.cva_ead / parties.alpha[flat.counterparty], flat.maturity)
    return NameLegs(NameMarket.joined(market, facts), *_nodes(concat(profiled, level), curve))


def _profiled(rows: OrderedProfiles, sets: ChargedSets, curve: Curve) -> _Segments:
    """EE* is the mean of exposure discounted along each path (Boros 4.8). Where a profile does not give it, `ee` is
    discounted at today's curve, which is the same only if exposure is independent of rates."""
    given = constant(np.nan, len(rows)) if rows.discounted_ee is None else rows.discounted_ee
    discounted = any_by(rows.set, filled(given), len(sets))[rows.set]
    amount = np.where(discounted, either(given, rows.ee * curve.discount(rows.time)), rows.ee)
    return _Segments(
        owner=sets.counterparty[rows.set],
        start=rows.previous,
        end=rows.time,
        opening=np.where(rows.opens, amount, np.roll(amount, 1)),
        closing=amount,
        discounted=discounted,
    )


def hedge_legs(
    hedges: ChargedHedges | TrialHedges, parties: Counterparties, names: NameLegs, curve: Curve, weight_scale: float
) -> Legs:
    """One unit of each hedge's notional. A direct hedge moves with its counterparty's own spread."""
    direct, named = np.where(among(hedges.relation, "direct"), hedges.counterparty, -1), names.terms

    def market(of_party: Floats, own: Floats) -> Floats:
        return np.where(direct >= 0, pick(of_party, direct), own)

    terms = _market_terms(
        market(named.quoted, hedges.spread),
        market(parties.spread_vol, hedges.spread_vol),
        pick(named.given_lgd, direct),
        hedges.contract_spread,
        hedges.risk_weight * weight_scale,
    )
    segments = _flat(np.arange(len(hedges)), np.ones(len(hedges)), np.maximum(hedges.end_date_years, 0))
    return Legs(terms, *_nodes(segments, curve))


def correlations(hedges: ChargedHedges, assumptions: Assumptions) -> Floats:
    return lookup(hedges.relation, assumptions.xi, 0.0).astype(float)
