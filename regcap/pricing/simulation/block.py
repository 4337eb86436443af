"""One block of paths, streamed over the dates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from regcap.pricing.adjustments.allocation import Allocation
from regcap.pricing.market.assets import State
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation import least_squares
from regcap.pricing.simulation.account import Account
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.sampling import Sample, Stream
from regcap.pricing.simulation.stand_ins import StandInExposure
from regcap.pricing.simulation.tails import Tails
from regcap.pricing.simulation.tally import Cells, Tally
from regcap.pricing.simulation.tilt import add_tilted, given_default
from regcap.table import Floats


def simulate(plan: Plan, block: int, sample: Sample) -> Tally:
    batch, tally = plan.batch, Tally(sample, plan.batch.dates.shape)
    tails = Tails(batch.dates.shape, sample, plan.request.quantile) if plan.is_whole else None
    allocation = Allocation(plan, block) if plan.trade_weights else None
    valuation = _valuation(plan, block, sample)
    stand_ins = StandInExposure(batch, plan.margin, sample.paths) if len(batch.contracts.stand_ins) else None
    for state, cells, values, net in _uncovered(plan, block, sample, valuation, allocation):
        discount = state.discount
        tilts = {number: tilt.weights(state, cells) for number, tilt in enumerate(plan.tilts) if tilt}
        scale = given_default(tilts.get(0), discount) if allocation else discount
        if allocation:
            allocation.add(state.time, cells, net, scale)
        gain = np.maximum(net, 0)
        added: Floats | float = 0.0
        if stand_ins:
            added, parts = stand_ins.added(state.time, cells[0], values[cells[0]], net)
            if plan.is_whole:
                tally.add(cells, **_on_stand_ins(sample, discount, *parts))
            if allocation:
                allocation.add_stand_ins(cells, added, scale, *stand_ins.by_trade(state.time))
        if tails:
            tails.add(cells, gain + added if stand_ins else gain)
        if isinstance(valuation, least_squares.Regression):
            gain += valuation.correction(state, net > 0)
        loss = np.subtract(gain, net, out=net)
        if stand_ins:
            gain += added
        if plan.is_whole:
            tally.add(cells, ee=sample.sums(gain), ene=sample.sums(loss))
        gain *= discount
        loss *= discount
        tally.add(cells, discounted_ee=sample.sums(gain), discounted_ene=sample.sums(loss))
        for number, weights in tilts.items():
            add_tilted(tally, number, cells, weights, np.array([gain, loss]))
    return replace(tally, kept=tails.kept if tails else None, of_trades=allocation.sums() if allocation else {})


def _on_stand_ins(sample: Sample, discount: Floats, gain: Floats, loss: Floats) -> dict[str, Floats]:
    parts = {"ee": gain, "discounted_ee": gain * discount, "discounted_ene": loss * discount}
    return {f"stand_in_{name}": sample.sums(part) for name, part in parts.items()}


def _valuation(plan: Plan, block: int, sample: Sample) -> Valuation | least_squares.Regression:
    if plan.request.estimator != "least-squares":
        return plan.valuation(sample, block, by_trade=bool(plan.trade_weights))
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
) -> Iterator[tuple[State, Cells, Floats, Floats]]:
    """On each date, the netting sets that are measured; the value of all; and theirs less collateral."""
    line, margin, measured = plan.batch.timeline, plan.margin, plan.batch.measured()
    account, met_on = Account(margin, plan.key(Stream.CALLS, block)), dict(zip(line.calls, line.dates, strict=True))
    balances: dict[float, Floats] = {}
    for state in plan.paths(Stream.EXPOSURE, block, sample):
        time = state.time
        if time in measured or time in met_on:
            values = valuation.values(state)
            if allocation:
                values = allocation.netted(time, values, met_on.get(time))
            if line.lag:
                balance = account.call(time, values)
                balances |= {met_on[time]: balance} if time in met_on else {}
        if cells := measured.get(time):
            held = margin.independent + balances.pop(time, margin.variation)
            net = values[cells[0]]
            if held.any():
                net -= held[cells[0]]
            yield state, cells, values, net
        valuation.observe(state)
