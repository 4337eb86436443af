"""Netting sets in batches that share their dates and their paths. The split depends on the book alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from regcap.book.tables import NettingSets, Trades
from regcap.pricing.adjustments.weights import credit_weights, time_weights
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import Credit
from regcap.pricing.products.contracts import Contracts, members
from regcap.pricing.products.schedules import snapped
from regcap.pricing.request import Request
from regcap.pricing.simulation.margin import Margin
from regcap.pricing.simulation.timeline import Timeline, timeline
from regcap.table import Floats, Ints, Mask

MOST_SETS, MOST_TRADES = 100, 2500  # in a batch, unless one set has more trades
FEWEST_LEVELS = 4


@dataclass(frozen=True, eq=False)
class Batch:
    number: int
    sets: Ints  # rows of the book's netting sets
    names: Ints  # their counterparties
    lives: Floats
    margin: Margin
    trades: Ints  # rows of the priced trades
    owner: Ints  # each trade's place in `sets`
    maturities: Floats
    notionals: Floats
    contracts: Contracts
    assets: tuple[Asset, ...]
    timeline: Timeline
    weights: Mapping[str, Floats]
    is_multilevel: bool

    @property
    def ends(self) -> Floats:
        """Exposure outlives the last trade by one margin period."""
        return snapped(self.lives + self.timeline.lag)


def batches(
    sets: NettingSets,
    trades: Trades,
    contracts: Contracts,
    margin: Margin,
    assets: Mapping[str, Asset],
    credit: Credit,
    request: Request,
) -> Iterator[Batch]:
    home, lives = next(iter(assets.values())), snapped(sets.longest_maturity)
    # Multilevel needs a smooth profile, and margin leaves little but spikes.
    multilevel = (request.estimator == "multilevel") & (margin.period[:, 0] == 0)
    split = list(_split(sets, np.unique(trades.set), margin.period[:, 0], multilevel))
    batch_of = np.zeros(len(sets), dtype=int)
    batch_of[np.concatenate(split)] = np.repeat(np.arange(len(split)), list(map(len, split)))
    parts = members(batch_of[trades.set], len(split))
    for number, (chosen, rows, own) in enumerate(zip(split, parts, contracts.split(parts), strict=True)):
        lag = float(margin.period[chosen[0], 0])
        line, ends = timeline(own, lives[chosen], lag, request.steps_per_year), snapped(lives[chosen] + lag)
        if multilevel[chosen[0]]:  # each set halves its own life
            steps = 2 ** max(FEWEST_LEVELS, int(np.ceil(np.log2(ends[0] * (request.steps_per_year or 4)))))
            line = replace(line, dates=snapped(ends[0] * np.arange(steps + 1) / steps), has_every_event=False)
        names, dates = sets.counterparty[chosen], line.dates
        weights = credit_weights(credit, names, dates, ends) | time_weights(
            dates, lives[chosen], ends, home.rates.discount(dates)
        )
        yield Batch(
            number=number,
            sets=chosen,
            names=names,
            lives=lives[chosen],
            margin=margin.take(chosen),
            trades=rows,
            owner=np.searchsorted(chosen, trades.set[rows]),
            maturities=snapped(trades.maturity[rows]),
            notionals=trades.trade_notional[rows],
            contracts=own,
            assets=(home, *(assets[name] for name in sorted(own.assets - {home.name}))),
            timeline=line,
            weights=weights,
            is_multilevel=bool(multilevel[chosen[0]]),
        )


def _split(sets: NettingSets, chosen: Ints, periods: Floats, alone: Mask) -> Iterator[Ints]:
    """One margin period to a batch, and like lives together, so that few dates are wasted."""
    batch: list[int] = []
    trades = 0.0
    for row in chosen[
        np.lexsort((np.asarray(sets.id, dtype=str)[chosen], sets.longest_maturity[chosen], periods[chosen]))
    ]:
        trades += sets.live_trades[row]
        full = len(batch) == MOST_SETS or trades > MOST_TRADES
        if batch and (full or alone[batch[0]] or periods[row] != periods[batch[0]]):
            yield np.sort(batch)
            batch, trades = [], sets.live_trades[row]
        batch.append(row)
    yield np.sort(batch)
