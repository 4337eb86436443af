"""A batch made ready to simulate in one market: whatever must be fitted before the paths are split into blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from regcap.pricing.market.assets import Market
from regcap.pricing.products.exercise import European, Regressed, exercise_models
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.request import Request
from regcap.pricing.simulation import least_squares
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.paths import Paths, Stream
from regcap.table import Floats

BLOCK_PATHS = 2500
_EXERCISE_PATHS = 20_000, 50_000  # the fewest and the most


@dataclass(frozen=True, eq=False)
class Plan:
    batch: Batch
    request: Request
    shift: float  # of rates; zero unless this is a stress
    market: Market
    models: Sequence[European | Regressed]
    coefficients: Mapping[float, Floats] = field(default_factory=dict)

    def valuation(self, paths: int, by_trade: bool = False) -> Valuation:
        rows = np.arange(len(self.batch.trades)) if by_trade else self.batch.owner
        return Valuation(self.batch, self.market, self.models, rows, paths)

    def paths(self, stream: Stream, block: int, size: int) -> Paths:
        """A stress takes the same random numbers, so that its effect is not lost in noise."""
        return Paths(
            self.market, self.batch.timeline.times, size, (self.request.seed, stream, self.batch.number, block)
        )

    def values_today(self) -> Floats:
        return self.valuation(1, by_trade=True).values(self.market.today(1))[:, 0]


def block_sizes(batch: Batch, paths: int) -> list[int]:
    count = 1 if batch.is_multilevel else -(-paths // BLOCK_PATHS)
    return [(paths + block) // count for block in range(count)]


def make_plan(batch: Batch, request: Request, shift: float) -> Plan:
    market = Market([asset.shifted(shift) for asset in batch.assets])
    key, paths = (request.seed, Stream.EXERCISE, batch.number), int(np.clip(request.paths, *_EXERCISE_PATHS))
    plan = Plan(
        batch, request, shift, market, exercise_models(batch.contracts.rights, market, batch.timeline.times, paths, key)
    )
    if request.estimator != "least-squares":
        return plan
    training = plan.paths(Stream.REGRESSION, 0, request.paths)
    return replace(plan, coefficients=least_squares.fit(batch, partial(plan.valuation, request.paths), training))
