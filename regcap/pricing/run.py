"""A pricing run: prepare, simulate in blocks, and gather."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from regcap.book.book import Book
from regcap.pricing import results
from regcap.pricing.preparation import Prepared, prepare
from regcap.pricing.request import Request
from regcap.pricing.scenarios import Progress, Simulated, simulate, tasks_in
from regcap.pricing.sensitivities.bumping import Bumping, Sensitivities
from regcap.pricing.sensitivities.comparison import Comparison, compare
from regcap.pricing.sensitivities.terms import sa_cva_rules
from regcap.pricing.stand_in_shares import total_shares
from regcap.pricing.stresses import stress_scenarios, stress_table
from regcap.pricing.tables import (
    PricedParties,
    PricedSets,
    PricedTrades,
    Profiles,
    SetsNotPriced,
    Stresses,
    TradesNotPriced,
)
from regcap.problems import Findings, Problem
from regcap.table import Floats, Ints, Mask, filled, sum_by

MISMATCH = 0.01  # of notional, between a trade's model value and its mtm
SET_MISMATCH = 0.1  # of exposure, between a netting set's
_FEWEST_BEYOND = 5  # paths beyond the quantile


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    prepared: Prepared
    totals: Mapping[str, float]  # blank where no netting set has the spreads for it
    profiles: Profiles
    netting_sets: PricedSets
    counterparties: PricedParties
    trades: PricedTrades
    stresses: Stresses
    sets_not_priced: SetsNotPriced
    trades_not_priced: TradesNotPriced
    mismatched: Mask  # the trades whose model value is far from mtm
    warnings: tuple[Problem, ...]
    sensitivities: Sensitivities | None = None
    comparison: Comparison | None = None

    @property
    def coverage(self) -> dict[str, int]:
        sets, book = self.netting_sets, self.prepared.book
        return {
            "netting_sets": len(sets) + len(self.sets_not_priced),
            "netting_sets_priced": len(sets),
            "netting_sets_with_cva": int(filled(sets.cva).sum()),
            "trades": int((book.netting_sets.live_trades + book.netting_sets.financing_trades).sum()),
            "trades_priced": len(self.trades),
            "netting_sets_with_stand_ins": int((sets.stand_ins > 0).sum()),
            "trades_with_stand_ins": int(sets.stand_ins.sum()),
        }

    @property
    def stand_in_shares(self) -> dict[str, float]:
        return total_shares(self.netting_sets)

    @property
    def is_complete(self) -> bool:
        return self.coverage["netting_sets_with_cva"] == self.coverage["netting_sets"]


def run(book: Book, request: Request, progress: Progress | None = None) -> Outcome:
    with threadpool_limits(1, "blas"):  # a threaded BLAS would make the last digits depend on the machine
        return _run(book, request, progress)


def _run(book: Book, request: Request, progress: Progress | None) -> Outcome:
    findings = Findings(book.warnings)
    prepared = prepare(book, request, findings)
    simulated, bumped, comparison = _simulated(prepared, findings, progress)
    today = simulated[0]
    profiles, trades = results.profiles(prepared, today), results.trades(prepared, today)
    sets = results.netting_sets(prepared, today, profiles, trades)
    mismatched = _check_values(prepared, sets, trades, findings)
    _check_tail(request, findings)
    return Outcome(
        prepared,
        results.totals(today),
        profiles,
        sets,
        results.counterparties(prepared, today, sets),
        trades,
        stress_table(request.stresses, simulated),
        results.sets_not_priced(prepared),
        results.trades_not_priced(prepared),
        mismatched,
        tuple(findings.problems),
        bumped,
        comparison,
    )


def _simulated(
    prepared: Prepared, findings: Findings, progress: Progress | None
) -> tuple[list[Simulated], Sensitivities | None, Comparison | None]:
    """Today and the stresses; then the bumps of SA-CVA, if they are wanted. Their tasks are counted together."""
    stresses = stress_scenarios(prepared)
    if not prepared.request.sensitivities:
        return simulate(prepared, stresses, progress), None, None
    rules = sa_cva_rules(prepared.book)
    bumping = Bumping(prepared, rules, findings)
    done, total = count(1), tasks_in(prepared, stresses) + bumping.tasks

    def advance(*_: int) -> None:
        if progress:
            progress(next(done), total)

    simulated, bumped = simulate(prepared, stresses, advance), bumping.run(advance)
    return simulated, bumped, compare(prepared.book, bumped, rules, findings)


def _check_values(prepared: Prepared, sets: PricedSets, trades: PricedTrades, findings: Findings) -> Mask:
    """A gap that is small for the notional can still be large for the exposure of its set."""
    owner = np.searchsorted(sets.set, prepared.trades.set)
    alone = np.abs(trades.difference) > MISMATCH * trades.notional
    allowed = SET_MISMATCH * np.maximum(sets.eepe, sets.average_ene)
    together = _fewest_to_blame(trades.difference * ~alone, owner, allowed)
    together &= np.abs(trades.difference) > 1e-6 * trades.notional
    for rows, message in (
        (alone, f"the model value is more than {MISMATCH:.0%} of notional from mtm"),
        (together, f"the model value puts its netting set more than {SET_MISMATCH:.0%} of its exposure from mtm"),
    ):
        findings.warn(
            prepared.trades,
            rows,
            "mtm",
            f"{message}; exposure follows the model, but under margin it starts from mtm less collateral",
            "Check the trade's terms and the market data",
        )
    return np.asarray(alone | together)


def _fewest_to_blame(gap: Floats, owner: Ints, allowed: Floats) -> Mask:
    """The largest gaps of each set, until the rest add up to what is allowed."""
    whole = sum_by(owner, gap, len(allowed))[owner]
    towards = pd.Series(gap * np.sign(whole)).clip(lower=0).sort_values(ascending=False, kind="stable")
    larger = (towards.groupby(owner[towards.index]).cumsum() - towards).sort_index().to_numpy()
    return np.asarray((np.abs(whole) - larger > allowed[owner]) & (gap * whole > 0))


def _check_tail(request: Request, findings: Findings) -> None:
    needed = int(np.ceil(round(_FEWEST_BEYOND / (1 - request.quantile), 3)))
    if request.paths < needed and request.estimator != "multilevel":
        findings.add(
            f"fewer than {_FEWEST_BEYOND} paths lie beyond the quantile, so PFE and ES may be well short of the truth",
            f"Give at least {needed:,} paths, or a lower quantile",
            "quantile",
            severity="warning",
        )
