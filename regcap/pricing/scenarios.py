"""The book's adjustments in other markets, all on the same random numbers.

Each figure comes scramble by scramble, on its last axis. So `with_error(bumped - base)` is a difference with its
standard error, and the same holds for any sum over netting sets.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count, islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from regcap.pricing.adjustments.allocation import SIDES
from regcap.pricing.adjustments.measures import adjustments, exposure_measures, stand_in_shares
from regcap.pricing.adjustments.weights import credit_weights
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import Credit
from regcap.pricing.preparation import Prepared
from regcap.pricing.simulation import block, multilevel
from regcap.pricing.simulation.batches import Batch, batches
from regcap.pricing.simulation.paths import piers
from regcap.pricing.simulation.plan import Plan, make_plan, moved_plan
from regcap.pricing.simulation.sampling import Sample
from regcap.pricing.simulation.tally import Estimates, Tally, pooled
from regcap.pricing.simulation.tilt import Tilt
from regcap.pricing.simulation.workers import Runner, runner
from regcap.table import Floats, Ints

Progress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A market. The contracts, the dates and today's collateral stay as they are."""

    # It returns the very asset that it leaves alone, and a set with no other is not simulated again.
    move: Callable[[Asset], Asset] = lambda asset: asset
    credits: Sequence[Credit] = ()  # each weighs the same paths; the book's own if there is none
    is_whole: bool = False  # also every measure of exposure
    keeps_profiles: bool = False  # they owe nothing to wrong-way risk, so for other spreads give `credits`


@dataclass(frozen=True, eq=False)
class Simulated:
    """One scenario. Its netting sets are those that are priced, in the order of the book."""

    # cva, dva, bilateral_cva, bilateral_dva, bcva, wrong_way_cva: credits by sets by scrambles; blank with no spread.
    adjustments: dict[str, Floats]
    stand_in_shares: dict[str, Floats]  # of the first four: credits by sets
    values: Floats  # of the priced trades today, before any move
    measures: list[Estimates]  # of each batch, if the scenario is whole
    profiles: dict[int, tuple[Floats, Floats]]  # if kept, by row of the book: dates, and discounted EE by scramble


def with_margin_periods(prepared: Prepared, years: Floats) -> Prepared:
    """With another margin period of risk for each of the book's netting sets. One with no margin still has none."""
    old = prepared.margin
    margin = replace(old, period=np.where(old.period > 0, years[:, None], 0))
    sets = prepared.book.netting_sets
    split = batches(sets, prepared.trades, prepared.contracts, margin, prepared.assets, prepared.request)
    return replace(prepared, margin=margin, batches=list(split))


def simulate(prepared: Prepared, scenarios: Sequence[Scenario], progress: Progress | None = None) -> list[Simulated]:
    request = prepared.request
    scenarios = [replace(each, credits=each.credits or (prepared.credit,)) for each in scenarios]
    runs, total = _work(prepared, scenarios)
    done = count(1)

    def counted(result: Any) -> Any:
        if progress:
            progress(next(done), total)
        return result

    gathered = [_Gathered(each) for each in scenarios]
    # The blocks already fill the cores, and a threaded BLAS would make the last digits depend on the machine.
    with threadpool_limits(1, "blas"), runner(request.workers, request.scheduler) as spread:
        plans = list(map(counted, spread(make_plan, [(batch, request) for batch in prepared.batches])))
        work = [(plan, run) for plan, own in zip(plans, runs, strict=True) for run in own]
        tallies = map(counted, spread(_block, _tasks(work, scenarios, spread)))
        for plan, run in work:
            tally = pooled(list(islice(tallies, len(plan.blocks)))).measured(request.quantile)
            credits = count()
            for number in run.scenarios:
                gathered[number].add(plan.batch, tally, credits)
    piers.cache_clear()
    order = np.argsort(np.concatenate([batch.sets for batch in prepared.batches]))
    trade_order = np.argsort(np.concatenate([batch.trades for batch in prepared.batches]))
    values = np.concatenate([plan.values for plan in plans])[trade_order]
    return [
        Simulated(_by_set(each.parts, order), _by_set(each.shares, order), values, each.measures, each.profiles)
        for each in gathered
    ]


@dataclass(frozen=True)
class _Run:
    """One simulation of a batch, and the scenarios that it serves; a whole one first."""

    assets: tuple[Asset, ...] | None  # if any is moved
    scenarios: list[int]


def tasks_in(prepared: Prepared, scenarios: Sequence[Scenario]) -> int:
    """How often `simulate` will report its progress."""
    return _work(prepared, scenarios)[1]


def _work(prepared: Prepared, scenarios: Sequence[Scenario]) -> tuple[list[list[_Run]], int]:
    sample = Sample.of(prepared.request.paths)
    markets = [{name: each.move(asset) for name, asset in prepared.assets.items()} for each in scenarios]
    runs = [_runs(batch, scenarios, markets) for batch in prepared.batches]
    blocks = [1 if b.is_multilevel else len(sample.blocks(b.layout.block_paths)) for b in prepared.batches]
    return runs, sum(1 + each * len(own) for each, own in zip(blocks, runs, strict=True))


def _runs(batch: Batch, scenarios: Sequence[Scenario], markets: Sequence[dict[str, Asset]]) -> list[_Run]:
    runs = [_Run(None, [])]
    for number, market in enumerate(markets):
        assets = tuple(market[asset.name] for asset in batch.assets)
        if any(new is not old for new, old in zip(assets, batch.assets, strict=True)):
            runs.append(_Run(assets, [number]))
        else:
            runs[0].scenarios.append(number)
    runs[0].scenarios.sort(key=lambda number: not scenarios[number].is_whole)
    return [run for run in runs if run.scenarios]


def _tasks(work: list[tuple[Plan, _Run]], scenarios: Sequence[Scenario], spread: Runner) -> list[tuple[Any, ...]]:
    """The arguments of `_block`. A run of several blocks is fitted to its market once, beforehand."""
    early = [bool(run.assets) and len(plan.blocks) > 1 for plan, run in work]
    moved = spread(moved_plan, [(plan, run.assets) for plan, run in compress(work, early)])
    tasks = []
    for (base, run), is_early in zip(work, early, strict=True):
        plan, assets = (next(moved), None) if is_early else (base, run.assets)
        credits = [credit for number in run.scenarios for credit in scenarios[number].credits]
        plan = replace(plan, tilts=[Tilt.of(plan.batch, credit) for credit in credits])
        if scenarios[run.scenarios[0]].is_whole:
            weights = credit_weights(credits[0], plan.batch.names, plan.batch.dates)
            sides = SIDES if plan.request.by_trade else ()
            plan = replace(plan, is_whole=True, trade_weights={side: weights[side] for side in sides})
        tasks += [(plan, assets, *each) for each in enumerate(base.blocks)]
    return tasks


def _block(plan: Plan, assets: Sequence[Asset] | None, number: int, sample: Sample) -> Tally:
    plan = moved_plan(plan, assets) if assets else plan
    tally = (multilevel.simulate if plan.batch.is_multilevel else block.simulate)(plan, number, sample)
    return tally.measured(plan.request.quantile) if sample.paths == plan.request.paths else tally


@dataclass
class _Gathered:
    scenario: Scenario
    parts: list[list[dict[str, Floats]]] = field(default_factory=list)  # by batch and credit
    shares: list[list[dict[str, Floats]]] = field(default_factory=list)
    measures: list[Estimates] = field(default_factory=list)
    profiles: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    def add(self, batch: Batch, tally: Tally, numbers: Iterator[int]) -> None:
        self.parts.append([adjustments(batch, tally, credit, next(numbers)) for credit in self.scenario.credits])
        self.shares.append([stand_in_shares(batch, tally, credit) for credit in self.scenario.credits])
        if self.scenario.is_whole:
            self.measures.append(exposure_measures(batch, tally))
        if self.scenario.keeps_profiles:
            rows = zip(batch.sets.tolist(), batch.dates, tally.profile("discounted_ee"), strict=True)
            for (row, dates, profile), size in zip(rows, np.bincount(batch.cells[0]), strict=True):
                self.profiles[row] = dates[:size], profile[:size]


def _by_set(parts: list[list[dict[str, Floats]]], order: Ints) -> dict[str, Floats]:
    """From batches and credits, to credits by netting sets."""
    return {
        name: np.concatenate([[each[name] for each in part] for part in parts], axis=1)[:, order]
        for name in parts[0][0]
    }
