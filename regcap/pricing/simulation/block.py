"""One block of paths, streamed over runs of dates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from regcap.pricing.adjustments.allocation import Allocation
from regcap.pricing.market.assets import State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation import least_squares
from regcap.pricing.simulation.account import Account
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.sampling import Sample, Stream, generator
from regcap.pricing.simulation.stand_ins import StandInExposure
from regcap.pricing.simulation.tails import Tails
from regcap.pricing.simulation.tally import WITHOUT, Cells, Tally
from regcap.pricing.simulation.tilt import add_tilted, given_default
from regcap.table import Floats, Ints

_Position: TypeAlias = tuple[Floats, Floats]  # cells by paths: the value, and that less collateral
_UNDISCOUNTED = ("ee", "ene", "stand_in_ee")


def simulate(plan: Plan, block: int, sample: Sample) -> Tally:
    if plan.request.estimator != "least-squares":
        return _tally(plan, block, sample, plan.valuation(sample, block, by_trade=bool(plan.trade_weights)))
    fitted = _tally(plan, block, sample, _regression(plan, block, sample))
    if not plan.is_whole or not plan.batch.timeline.lag:
        return fitted
    # Under margin a fit's noise is as large as the exposure, and would lift its running maximum and its quantiles.
    exact = _tally(plan, block, sample, plan.valuation(sample, block))
    return replace(exact, sums=fitted.sums | {name: exact.sums[name] for name in _UNDISCOUNTED if name in exact.sums})


def _tally(plan: Plan, block: int, sample: Sample, valuation: Valuation | least_squares.Regression) -> Tally:
    batch, tally = plan.batch, Tally(sample, plan.batch.dates.shape)
    allocation = Allocation(plan, block) if plan.trade_weights else None
    stand_ins = StandInExposure(plan, sample.paths) if len(batch.contracts.stand_ins) else None
    prefixes = ("", WITHOUT) if stand_ins else ("",)
    tails = {each: Tails(batch.dates.shape, sample, plan.request.quantile) for each in prefixes if plan.is_whole}
    for state, when, cells, (values, net), on_time in _uncovered(plan, block, sample, valuation, allocation):
        discount = state.discount[when]
        tilts = {number: tilt.weights(state, when, cells) for number, tilt in enumerate(plan.tilts) if tilt}
        scale = given_default(tilts.get(0), discount) if allocation else discount
        if allocation:
            allocation.add(when, cells, net, scale)
        gain = np.maximum(net, 0)
        added: Floats | float = 0.0
        if stand_ins:
            added, parts = stand_ins.added(state.times, when, cells[0], values, net)
            tally.add(cells, **_on_stand_ins(sample, discount, *parts))
            if allocation:
                allocation.add_stand_ins(when, cells, added, scale[0], *stand_ins.by_trade(state.times))
        exposure = np.maximum(on_time[1], 0) if on_time else gain  # a quantile is of one day, not of the days around it
        if tails and stand_ins:
            moves, resting = stand_ins.added(state.times, when, cells[0], *on_time) if on_time else (added, parts)
            exposure = exposure + moves
            tails[WITHOUT].add(cells, exposure - resting[0])
        if tails:
            tails[""].add(cells, exposure)
        if isinstance(valuation, least_squares.Regression):
            gain += valuation.correction(when, cells[0], net > 0)
        loss = gain - net
        if stand_ins:
            gain += added
        if plan.is_whole:
            tally.add(cells, ee=sample.sums(gain), ene=sample.sums(loss))
        gain *= discount
        loss *= discount
        tally.add(cells, discounted_ee=sample.sums(gain), discounted_ene=sample.sums(loss))
        for number, weights in tilts.items():
            add_tilted(tally, number, cells, weights, np.array([gain, loss]))
    kept = {prefix: each.kept for prefix, each in tails.items()}
    return replace(tally, kept=kept, of_trades=allocation.sums() if allocation else {})


def _on_stand_ins(sample: Sample, discount: Floats, gain: Floats, loss: Floats) -> dict[str, Floats]:
    parts = {"ee": gain, "discounted_ee": gain * discount, "discounted_ene": loss * discount}
    return {f"stand_in_{name}": sample.sums(part) for name, part in parts.items()}


def _regression(plan: Plan, block: int, sample: Sample) -> least_squares.Regression:
    training = least_squares.training(sample)
    fits = least_squares.fit(
        partial(plan.valuation, training, block), plan.paths(Stream.REGRESSION, block, training), training
    )
    paths = plan.paths(Stream.EXPOSURE, block, sample)
    return least_squares.Regression(partial(plan.valuation, sample, block), paths, sample, fits)


def _uncovered(
    plan: Plan,
    block: int,
    sample: Sample,
    valuation: Valuation | least_squares.Regression,
    allocation: Allocation | None,
) -> Iterator[tuple[State, Ints, Cells, _Position, _Position | None]]:
    """For each run of times: when cells are measured, and which; their position; and that with nothing staggered."""
    line, margin = plan.batch.timeline, plan.margin
    accounts = [Account(margin, line, plan.key(Stream.CALLS, block)) for _ in range(2)]
    delays = line.tile * (generator(*plan.key(Stream.DELAYS, block)).random(sample.paths) - 0.5)

    def position(values: Floats, account: Account) -> _Position:
        rows = cells[0]
        variation = account.held(state.times, values)[when, rows] if line.lag else margin.variation[rows]
        values, held = values[when, rows], margin.independent[rows] + variation
        return values, values - held if held.any() else values

    for state in plan.paths(Stream.EXPOSURE, block, sample):
        valuation.observe(state)
        values, on_time = valuation.values(state), None
        when, cells = plan.batch.measured(state.times)
        if len(line.staggered):  # such a set is alone in its batch
            on_time = position(values.sum(axis=1, keepdims=True), accounts[1]) if plan.is_whole else None
            valuation.add_delayed(values, state, line.staggered, delays)
        found = position(allocation.netted(state.times, values) if allocation else values, accounts[0])
        if len(when):
            yield state, when, cells, found, on_time
