"""A batch made ready to simulate in one market: whatever must be fitted before the paths are split into blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from regcap.pricing.market.assets import Asset, Market
from regcap.pricing.products.exercise import Model, Refitted, exercise_models
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.request import Request
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.margin import Margin
from regcap.pricing.simulation.paths import Paths
from regcap.pricing.simulation.sampling import Sample, Stream
from regcap.pricing.simulation.tilt import Tilt
from regcap.table import Floats, sum_by

_RUN_CELLS, _LONGEST_RUN = 2_000_000, 256  # numbers in hand at once, and times; with fewer, threads wait on each other


@dataclass(frozen=True, eq=False)
class Plan:
    batch: Batch
    request: Request
    market: Market
    models: Sequence[Model]
    values: Floats  # of the trades today, before any scenario
    is_whole: bool = False  # every measure is wanted, and not only the discounted profiles
    trade_weights: Mapping[str, Floats] = field(default_factory=dict)  # of CVA and DVA, if they are wanted by trade
    tilts: Sequence[Tilt | None] = ()  # one for each credit curve; figures by trade take the first

    @property
    def gaps(self) -> Floats:
        """Real collateral follows mtm. So that the model starts with as much uncovered, its balance has these too."""
        return (self.values - self.batch.market_values) * (self.batch.timeline.lag > 0)

    @property
    def margin(self) -> Margin:
        batch = self.batch
        gaps = sum_by(batch.owner, self.gaps, len(batch.sets))
        return replace(batch.margin, variation=batch.margin.variation + gaps[:, None])

    @cached_property
    def blocks(self) -> list[Sample]:
        sample = Sample.of(self.request.paths)
        return [sample] if self.batch.is_multilevel else sample.blocks(self.batch.layout.block_paths)

    def valuation(self, sample: Sample, block: int = 0, by_trade: bool = False) -> Valuation:
        rows = np.arange(len(self.batch.trades)) if by_trade else self.batch.owner
        first = sum(len(earlier.sizes) for earlier in self.blocks[:block])
        models = [each.for_block(first, sample) if isinstance(each, Refitted) else each for each in self.models]
        return Valuation(self.batch, self.market, models, rows, sample.paths)

    def key(self, stream: Stream, block: int) -> tuple[int, ...]:
        """Every scenario takes the same random numbers, so that its effect is not lost in noise."""
        return self.request.seed, stream, len(self.blocks), block

    def paths(self, stream: Stream, block: int, sample: Sample) -> Paths:
        line, layout = self.batch.timeline, self.batch.layout
        asides = frozenset(() if layout.is_joint else np.setdiff1d(line.dates, line.fixings).tolist())
        scramble = sample.scramble if self.request.sampling == "sobol" else 0
        rows = len(self.batch.trades if self.trade_weights else self.batch.sets) + 2 * len(layout.assets) + 8
        run = int(np.clip(_RUN_CELLS // (rows * sample.paths), 1, _LONGEST_RUN))
        key, step = self.key(stream, block), 1 / (self.request.steps_per_year or 4)
        return Paths(self.market, line.times, sample.paths, key, scramble, asides, layout.horizon, step, run)

    def values_today(self) -> Floats:
        """Of the trades, in this plan's market."""
        return self.valuation(Sample(1, 1), by_trade=True).values(self.market.today(1))[0, :, 0]


def make_plan(batch: Batch, request: Request) -> Plan:
    plan = Plan(batch, request, *_fitted(batch, request, batch.assets), values=np.zeros(0))
    return replace(plan, values=plan.values_today())


def moved_plan(plan: Plan, assets: Sequence[Asset]) -> Plan:
    """The contracts, the dates and today's collateral stay as they are."""
    market, models = _fitted(plan.batch, plan.request, assets)
    return replace(plan, market=market, models=models)


def _fitted(batch: Batch, request: Request, assets: Sequence[Asset]) -> tuple[Market, list[Model]]:
    market, scrambles = Market(assets), len(Sample.of(request.paths).sizes)
    key = request.seed, Stream.EXERCISE
    return market, exercise_models(batch.contracts.rights, market, batch.timeline.times, scrambles, key)
