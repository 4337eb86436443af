"""A pricing run: prepare, simulate in blocks, and gather."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count, islice, product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from regcap.book.book import Book
from regcap.pricing import results
from regcap.pricing.preparation import Prepared, prepare
from regcap.pricing.request import Request
from regcap.pricing.simulation import block, multilevel
from regcap.pricing.simulation.plan import Plan, block_sizes, make_plan
from regcap.pricing.simulation.tally import Estimates, pooled
from regcap.pricing.simulation.workers import runner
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
from regcap.table import Floats, Mask, filled

MISMATCH = 0.01  # of notional, between a trade's model value and its mtm
Progress = Callable[[int, int], None]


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
    warnings: tuple[Problem, ...]

    @property
    def coverage(self) -> dict[str, int]:
        sets, book = self.netting_sets, self.prepared.book
        return {
            "netting_sets": len(sets) + len(self.sets_not_priced),
            "netting_sets_priced": len(sets),
            "netting_sets_with_cva": int(filled(sets.cva).sum()),
            "trades": int((book.netting_sets.live_trades + book.netting_sets.financing_trades).sum()),
            "trades_priced": len(self.trades),
        }

    @property
    def is_complete(self) -> bool:
        return self.coverage["netting_sets_with_cva"] == self.coverage["netting_sets"]


def run(book: Book, request: Request, progress: Progress | None = None) -> Outcome:
    # The blocks already fill the cores, and a threaded BLAS would make the last digits depend on the machine.
    with threadpool_limits(1, "blas"):
        return _run(book, request, progress or (lambda done, total: None))


def _run(book: Book, request: Request, progress: Progress) -> Outcome:
    findings = Findings(book.warnings)
    prepared = prepare(book, request, findings)
    scenarios, values = _simulate(prepared, progress)
    estimates = scenarios[0]
    set_noise, name_noise, noise = results.default_noise(prepared, estimates)
    profiles, trades = results.profiles(prepared, estimates), results.trades(prepared, estimates, values)
    sets = results.netting_sets(prepared, estimates, profiles, trades, set_noise)
    totals = sets.frame(*results.ADJUSTMENTS).sum(min_count=1).to_dict()
    for name, variance in noise.items():  # the batches have their own paths, so their variances add
        error = np.sqrt(variance + sum(each[f"total_{name}"][1] for each in estimates))
        totals[f"{name}_error"] = np.nan if np.isnan(totals[name]) else float(error)
    findings.warn(
        prepared.trades,
        mismatched(trades),
        "mtm",
        f"the model value is more than {MISMATCH:.0%} of notional from mtm; exposure follows the model",
        "Check the trade's terms and the market data",
    )
    return Outcome(
        prepared,
        totals,
        profiles,
        sets,
        results.counterparties(prepared, estimates, sets, name_noise),
        trades,
        results.stresses(prepared, scenarios),
        results.sets_not_priced(prepared),
        results.trades_not_priced(prepared),
        tuple(findings.problems),
    )


def mismatched(trades: PricedTrades) -> Mask:
    return np.abs(trades.difference) > MISMATCH * trades.notional


def _simulate(prepared: Prepared, progress: Progress) -> tuple[dict[float, list[Estimates]], list[Floats]]:
    """Each batch's estimates, for each shift in rates; and its trades' values today."""
    request = prepared.request
    shifts = list(dict.fromkeys([0.0, *(rates / 1e4 for rates, _ in request.stresses)]))
    jobs = [(batch, request, shift) for shift, batch in product(shifts, prepared.batches)]
    sizes = [block_sizes(batch, request.paths) for batch, _, _ in jobs]
    done, total = count(1), len(jobs) + sum(map(len, sizes))

    def counted(result: Any) -> Any:
        progress(next(done), total)
        return result

    scenarios: dict[float, list[Estimates]] = {shift: [] for shift in shifts}
    with runner(request.workers, request.scheduler) as spread:
        plans = list(map(counted, spread(make_plan, jobs)))
        tasks = [(plan, *block) for plan, own in zip(plans, sizes, strict=True) for block in enumerate(own)]
        blocks = map(counted, spread(_block, tasks))
        for plan, own in zip(plans, sizes, strict=True):
            scenarios[plan.shift].append(pooled(list(islice(blocks, len(own))), own))
    return scenarios, [plan.values_today() for plan in plans[: len(prepared.batches)]]


def _block(plan: Plan, number: int, size: int) -> Estimates:
    simulate = multilevel.simulate if plan.batch.is_multilevel else block.simulate
    return simulate(plan, number, size)
