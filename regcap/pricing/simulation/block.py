"""One block of paths, streamed over the dates."""

from functools import partial

import numpy as np

from regcap.pricing.adjustments.allocation import Allocation
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.simulation.least_squares import Regression
from regcap.pricing.simulation.paths import Stream
from regcap.pricing.simulation.plan import Plan
from regcap.pricing.simulation.tally import Estimates, Tally
from regcap.table import Floats


def simulate(plan: Plan, block: int, size: int) -> Estimates:
    batch, line, whole = plan.batch, plan.batch.timeline, not plan.shift
    paths, tally = plan.paths(Stream.EXPOSURE, block, size), Tally(batch, whole)
    allocation = Allocation(batch) if whole and plan.request.by_trade else None
    valuation: Valuation | Regression
    if plan.coefficients:
        valuation = Regression(partial(plan.valuation, size), paths, plan.coefficients)
    else:
        valuation = plan.valuation(size, by_trade=bool(allocation))

    def netted(values: Floats) -> Floats:
        return np.asarray(allocation.netting @ values) if allocation else values

    measured, calls = ({time: date for date, time in enumerate(times)} for times in (line.dates, line.calls))
    called_on: dict[int, Floats] = {}
    for state in paths:
        if state.time in measured or state.time in calls:
            values = valuation.values(state)
        if state.time in calls:
            called_on[calls[state.time]] = values
        if state.time in measured:
            date, discount = measured[state.time], state.discount
            earlier = called_on.pop(date, None)
            held = batch.margin.held(None if earlier is None else netted(earlier))
            net = netted(values) - held
            gain = exposure = np.maximum(net, 0)
            if isinstance(valuation, Regression):  # the fit gives the sign and the collateral; cash flows the amount
                net = valuation.realised(state) - held
                gain = net * (exposure > 0)
            loss = gain - net
            tally.add(date, ee=gain, ene=loss, discounted_ee=gain * discount, discounted_ene=loss * discount)
            if whole:
                tally.add_tail(exposure, plan.request.quantile)
            if allocation:
                allocation.add(date, discount, values, earlier)
        valuation.observe(state)
    return tally.estimates() | (allocation.estimates() if allocation else {})
