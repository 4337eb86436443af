"""Survival probabilities, from CDS spreads or from simulated default times."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regcap.book.book import Book
from regcap.capital.modelled.spreads import DEFAULT_LGD, spread_curves
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.rates import Rates, decayed
from regcap.problems import Findings
from regcap.table import Floats, Ints, Mask, among, either, filled, referenced

OWN = -1  # the bank's row, after those of the counterparties
_FLAT_TENOR = 5.0  # years; a lone spread is taken as the quote for this tenor, whatever other names quote
_FAR = 1000.0  # years; the last hazard rate holds to here


@dataclass(frozen=True)
class Credit:
    """A row for each name, blank if it has no spread. Hazard rates are flat between the tenors that it quotes."""

    tenors: Floats
    spreads: Floats
    quoted: Mask
    lgd: Floats
    source: list[str]
    is_shortcut: bool  # exp(-s t / LGD) in place of the bootstrap
    hazard: Floats = field(default_factory=lambda: np.zeros(0))  # cumulative, at zero, the tenors and _FAR
    default_times: Mapping[int, Floats] = field(default_factory=dict)  # by path, of the names that are simulated
    # Of the names whose default follows the market: loadings on the same Brownian motions as the assets' shocks.
    shocks: Mapping[int, Floats] = field(default_factory=dict)

    @property
    def has_own(self) -> bool:
        return bool(filled(self.spreads[OWN, 0]))

    def fitted(self, rates: Rates, widening: float = 0.0) -> "Credit":
        spreads, knots = self.spreads + widening, np.append(self.tenors, _FAR)
        hazard = np.full((len(spreads), len(knots)), np.nan)
        known = filled(spreads[:, 0])
        for pattern in np.unique(self.quoted[known], axis=0):
            rows, tenors = known & (self.quoted == pattern).all(axis=1), self.tenors[pattern]
            intensity = spreads[rows][:, pattern] / self.lgd[rows, None]
            if self.is_shortcut:
                forward = np.maximum(np.diff(intensity * tenors, prepend=0) / np.diff(tenors, prepend=0), 0)
            else:
                forward = bootstrap(tenors, intensity, rates)
            hazard[rows] = forward @ _time_within(tenors, knots)
        return replace(self, hazard=np.pad(hazard, ((0, 0), (1, 0))))

    def survival(self, names: Ints, times: Any) -> Floats:
        """`times` has one row for all the names, or a row for each."""
        knots = np.concatenate([[0], self.tenors, [_FAR]])
        times = np.broadcast_to(times, (len(names), np.shape(times)[-1]))
        right = np.maximum(np.searchsorted(knots, times), 1)
        share = (times - knots[right - 1]) / np.diff(knots)[right - 1]
        low, high = self.hazard[names[:, None], right - 1], self.hazard[names[:, None], right]
        survival = np.exp(-low - share * (high - low))
        for name in set(names.tolist()) & set(self.default_times):
            drawn = np.sort(self.default_times[name])
            survival[names == name] *= 1 - np.searchsorted(drawn, times[names == name], "right") / len(drawn)
        return np.asarray(survival)

    def with_default_times(self, default_times: Mapping[int, Floats], source: str) -> "Credit":
        """Those names need no spread; one that a stress adds acts on top of their default times."""
        spreads, sources = self.spreads.copy(), list(self.source)
        for name in default_times:
            spreads[name], sources[name] = 0, source
        return replace(self, spreads=spreads, source=sources, default_times=default_times)


def defaulter(book: Book, text: str) -> int | None:
    """The name that an entry of `correlations` means by X or `default of X`, if it means one."""
    for name in (text, re.sub(r"(?i)^default of\s+", "", text)):
        if len(rows := np.flatnonzero(book.counterparties.id == name)):
            return int(rows[0])
    return OWN if name == "own" else None


def _time_within(tenors: Floats, times: Floats) -> Floats:
    """Tenors by times: how long each hazard rate has run by each time."""
    opens = np.append(0, tenors[:-1])[:, None]
    return np.asarray(np.clip(times, opens, np.append(tenors[:-1], np.inf)[:, None]) - opens)


def cds_steps(maturity: float, tenors: Floats, rates: Rates) -> tuple[Floats, Floats, Floats, Floats]:
    """The times that part a CDS's coupons and hazard rates; and each step's opening discount, forward and premium."""
    coupons = np.append(0, np.arange(maturity, 1e-9, -0.25)[::-1])
    grid = np.union1d(coupons, tenors[tenors < maturity])
    opens, span, discount = grid[:-1], np.diff(grid), rates.discount(grid)
    forward = np.log(discount[:-1] / discount[1:]) / np.maximum(span, 1e-12)
    # Paid in arrears, the premium is a continuous one less the interest on what has accrued.
    premium = 1 - forward * (opens + span / 2 - coupons[np.searchsorted(coupons, opens, "right") - 1])
    return grid, discount[:-1], forward, premium


def bootstrap(tenors: Floats, intensity: Floats, rates: Rates) -> Floats:
    """The hazard rates, names by tenors, at which each CDS is at par. `intensity` is spread over LGD.

    Premiums are quarterly, with accrual paid on default. A rate that would be negative is zero.
    """
    hazard = intensity.copy()
    for column, tenor in enumerate(tenors):
        grid, discount, forward, premium = cds_steps(tenor, tenors, rates)
        opens, span = grid[:-1], np.diff(grid)
        elapsed, piece = _time_within(tenors, opens), np.searchsorted(tenors, opens, "right")
        for _ in range(40):
            trials = np.array([hazard, hazard + 1e-7 * (np.arange(len(tenors)) == column)])
            rate = trials[..., piece]
            alive = np.exp(-trials @ elapsed) * discount * decayed(rate + forward, span)
            value, bumped = (alive * (rate - intensity[:, [column]] * premium)).sum(axis=2)
            before = hazard[:, column].copy()
            hazard[:, column] = np.clip(before - 1e-7 * value / np.maximum(bumped - value, 1e-30), 0, 50)
            if np.abs(hazard[:, column] - before).max() < 1e-13:
                break
    return hazard


def read_credit(book: Book, used: Mask, is_shortcut: bool, findings: Findings, assumptions: Assumptions) -> Credit:
    """Of the counterparties that are `used`, and of the bank."""
    parties, quotes, curves = book.counterparties, book.credit_curves, spread_curves(book)
    for table in (parties, quotes):
        findings.error(
            table, table.spread >= 1, "spread", "the spread is 100% or more", "Write 150bp as 0.015 or 150bp"
        )
    no_loss = "an LGD of zero implies no default probability", "Enter one above zero, or leave it blank"
    findings.error(parties, used & (parties.lgd == 0), "lgd", *no_loss)
    if book.settings.own_lgd == 0:
        findings.add(*no_loss, "settings: own_lgd")
    findings.raise_errors()

    own = quotes.take((quotes.counterparty < 0) & among(quotes.counterparty_id, "own"))
    tenors, order = np.union1d(curves.tenors, [*own.tenor, _FLAT_TENOR]), np.argsort(own.tenor)
    spreads = np.full((len(parties) + 1, len(tenors)), np.nan)
    spreads[np.flatnonzero(used)] = curves.at(np.flatnonzero(used)[:, None], tenors)
    if len(own):
        spreads[OWN] = np.interp(tenors, own.tenor[order], own.spread[order])
    quoted = np.zeros(spreads.shape, dtype=bool)
    quoted[quotes.counterparty, np.searchsorted(tenors, quotes.tenor)] = True
    has_curve = referenced(quotes.counterparty, len(parties))
    proxied = among(curves.source, "proxy")
    quoted[np.flatnonzero(proxied)] = np.isin(tenors, curves.tenors)
    quoted[~quoted.any(axis=1)] = tenors == _FLAT_TENOR
    source = np.select([has_curve, proxied, filled(curves.source)], ["CDS curve", "proxy", "flat spread"], "none")
    assumptions.note(f"Counterparty with no lgd: {DEFAULT_LGD:.0%}", used & ~filled(parties.lgd))
    lgd = np.append(either(parties.lgd, DEFAULT_LGD), book.settings.own_lgd or DEFAULT_LGD)
    return Credit(tenors, spreads, quoted, lgd, [*source.tolist(), ""], is_shortcut)


def check_fit(book: Book, credit: Credit, findings: Findings) -> None:
    """Refuse a quote that no hazard rate can meet."""
    quotes = book.credit_curves
    name, column = quotes.counterparty, np.searchsorted(credit.tenors, quotes.tenor)
    rate = (credit.hazard[name, column + 1] - credit.hazard[name, column]) / np.diff(credit.tenors, prepend=0)[column]
    falls = (rate <= 0) & (credit.hazard[name, column] > 0)
    findings.error(
        quotes,
        falls | (rate > 49),
        "spread",
        "no default probability fits this spread after the shorter tenors",
        "Check the quotes and the LGD: the curve falls or rises too steeply",
    )
