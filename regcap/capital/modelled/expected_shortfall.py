"""The one-factor model of credit spreads that BA-CVA standardises (Boros 2019, section 4.2).

Capital is the expected shortfall of the one-year change in hedged CVA, to first order in lognormal spreads.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from regcap.book.book import Book
from regcap.book.curves import Curve
from regcap.capital.basis import Charge
from regcap.capital.formula.one_factor import one_factor
from regcap.capital.modelled.spreads import DEFAULT_LGD, spread_curves
from regcap.exposure.internal_model import ordered_profiles
from regcap.problems import Findings, refusal
from regcap.table import Floats, Ints, Table, among, any_by, concat, either, filled, lookup, pick, ratio, sum_by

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


@dataclass(frozen=True)
class Legs:
    """Quadrature of each name's discounted exposure, or of each hedge's discounted notional, over time.

    `terms` has a row for each: `spread`, `volatility`, `lgd`, `contract` and `hazard`, which is zero where the spread
    is only implied by a risk weight.
    """

    terms: Table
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
class Positions:
    """What each name loses, and each hedge gains, on one unit of its own shock. An index has no `party` (-1)."""

    names: Floats
    hedges: Floats
    party: Ints
    xi: Floats
    rho: float

    def _terms(self) -> tuple[Floats, float, Floats]:
        size, single = len(self.names), self.party >= 0
        offset, mismatch = (
            sum_by(self.party + 1, part * single, size + 1)[1:]
            for part in (self.xi * self.hedges, (1 - self.xi**2) * self.hedges**2)
        )
        return self.names - offset, float(self.hedges[~single].sum()), mismatch

    def deviation(self) -> float:
        return one_factor(*self._terms(), self.rho)[0]

    def by_hedge(self) -> Floats:
        """The derivative of `deviation` by each hedge."""
        deviation, by_name, by_index = one_factor(*self._terms(), self.rho)
        single = ratio((1 - self.xi**2) * self.hedges, deviation) - self.xi * np.append(by_name, 0)[self.party]
        return np.where(self.party >= 0, single, by_index)

    def shares(self) -> tuple[Floats, Floats]:
        """Euler shares of `deviation`: each name's with its own hedges, and each hedge's alone."""
        of_hedge = self.hedges * self.by_hedge()
        own = self.names * one_factor(*self._terms(), self.rho)[1]
        return own + sum_by(self.party + 1, of_hedge, len(own) + 1)[1:], of_hedge


def _legs(terms: Table, segments: Table, curve: Curve) -> Legs:
    """Gauss-Legendre nodes on each segment, over which the amount is linear."""
    share = (_NODES + 1) / 2
    width = (segments.end - segments.start)[:, None]
    time = segments.start[:, None] + width * share
    amount = segments.opening[:, None] * (1 - share) + segments.closing[:, None] * share
    weight = amount * curve.discount(time) * width * _WEIGHTS / 2
    return Legs(terms, np.repeat(segments.owner, len(_NODES)), time.ravel(), weight.ravel())


def _flat(owner: Ints, amount: Floats, maturity: Floats) -> Table:
    edges = np.outer(maturity, np.linspace(0, 1, _PIECES + 1))
    level = np.repeat(amount, _PIECES)
    return Table(
        owner=np.repeat(owner, _PIECES),
        start=edges[:, :-1].ravel(),
        end=edges[:, 1:].ravel(),
        opening=level,
        closing=level,
    )


def _market_terms(spread: Floats, volatility: Floats, lgd: Floats, contract: Floats | None, weight: Floats) -> Table:
    """With no spread, a risk weight stands for the shortfall of its move. That spread is too high for survival."""
    sigma, loss = either(volatility, DEFAULT_VOLATILITY), either(lgd, DEFAULT_LGD)
    quoted = filled(spread)
    sigma = np.where(quoted | (sigma > 0), sigma, DEFAULT_VOLATILITY)
    level = np.where(quoted, spread, ratio(np.nan_to_num(weight) / Assumptions().multiple, sigma))
    paid = np.zeros(len(level)) if contract is None else np.where(quoted, either(contract, level), level)
    return Table(
        spread=level,
        volatility=sigma,
        lgd=loss,
        contract=paid,
        hazard=np.where(quoted, level / loss, 0.0),
        implied=~quoted,
        no_volatility=quoted & ~filled(volatility),
        no_lgd=quoted & ~filled(lgd),
    )


def name_legs(book: Book, charge: Charge, curve: Curve, weight_scale: float) -> Legs:
    """The counterparties' exposures: a netting set's profile, or else flat at EAD / alpha out to its maturity."""
    sets, parties, findings = charge.tables["netting_sets"], charge.tables["counterparties"], Findings()
    findings.error(
        parties,
        parties.counts & (parties.lgd == 0),
        "lgd",
        "an LGD of zero implies no default probability",
        "Enter the market LGD",
    )
    findings.raise_errors()
    rows = ordered_profiles(book)
    rows = rows.take(sets.in_scope[rows.set])
    profiled = any_by(rows.set, rows.time > 0, len(sets))
    flat = np.flatnonzero(sets.in_scope & ~profiled)
    party = sets.counterparty
    segments = concat(
        Table(
            owner=party[rows.set],
            start=rows.previous,
            end=rows.time,
            opening=np.where(rows.opens, rows.ee, np.roll(rows.ee, 1)),
            closing=rows.ee,
        ),
        _flat(party[flat], (sets.cva_ead / parties.alpha[party])[flat], sets.maturity[flat]),
    )
    curves, size = spread_curves(book), len(parties)
    life = ratio(sum_by(party, sets.cva_ead * sets.maturity, size), parties.cva_ead, 1.0)
    spread = either(parties.spread, np.where(among(curves.source, "own"), curves.at(np.arange(size), life), np.nan))
    lgd = np.where(parties.lgd == 0, np.nan, parties.lgd)
    terms = _market_terms(spread, parties.spread_vol, lgd, None, parties.risk_weight * weight_scale)
    unprofiled = sum_by(party[flat], sets.cva_ead[flat] > 0, size)
    return _legs(terms.assign(life=life, unprofiled=unprofiled, quoted=spread, given_lgd=lgd), segments, curve)


def hedge_legs(hedges: Table, parties: Table, names: Legs, curve: Curve, weight_scale: float) -> Legs:
    """One unit of each hedge's notional. A direct hedge moves with its counterparty's own spread."""
    direct = np.where(among(hedges.relation, "direct"), hedges.counterparty, -1)

    def market(of_party: Floats, own: Floats) -> Floats:
        return np.where(direct >= 0, pick(of_party, direct), own)

    terms = _market_terms(
        market(names.terms.quoted, hedges.spread),
        market(parties.spread_vol, hedges.spread_vol),
        pick(names.terms.given_lgd, direct),
        hedges.contract_spread,
        hedges.risk_weight * weight_scale,
    )
    return _legs(
        terms, _flat(np.arange(len(hedges)), np.ones(len(hedges)), np.maximum(hedges.end_date_years, 0)), curve
    )


def correlations(hedges: Table, assumptions: Assumptions) -> Floats:
    return lookup(hedges.relation, assumptions.xi, 0.0).astype(float)
