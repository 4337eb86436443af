"""Netting sets in batches that share their dates and their paths. The split depends on the book alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from regcap.pricing.contracts import Contracts
from regcap.pricing.credit import Credit
from regcap.pricing.margin import Margin
from regcap.pricing.market import Asset
from regcap.pricing.request import Request
from regcap.pricing.schedules import snapped
from regcap.pricing.timeline import Timeline, timeline
from regcap.pricing.weights import credit_weights, time_weights
from regcap.table import Floats, Ints, Table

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

    @property
    def ends(self) -> Floats:
        """Exposure outlives the last trade by one margin period."""
        return snapped(self.lives + self.timeline.lag)


def batches(
    sets: Table,
    trades: Table,
    contracts: Contracts,
    margin: Margin,
    assets: Mapping[str, Asset],
    credit: Credit,
    request: Request,
) -> Iterator[Batch]:
    home, lives = next(iter(assets.values())), snapped(sets.longest_maturity)
    multilevel = request.estimator == "multilevel"
    for number, members in enumerate(
        _split(sets, np.unique(trades.set), margin.period[:, 0], 1 if multilevel else MOST_SETS)
    ):
        rows = np.flatnonzero(np.isin(trades.set, members))
        place = np.full(len(trades), -1)
        place[rows] = np.arange(len(rows))
        own, lag = contracts.renumbered(place), float(margin.period[members[0], 0])
        line, ends = timeline(own, lives[members], lag, request.steps_per_year), snapped(lives[members] + lag)
        if multilevel:  # each set halves its own life
            steps = 2 ** max(FEWEST_LEVELS, int(np.ceil(np.log2(ends[0] * (request.steps_per_year or 4)))))
            line = replace(line, dates=snapped(ends[0] * np.arange(steps + 1) / steps), has_every_event=False)
        names, dates = sets.counterparty[members], line.dates
        weights = credit_weights(credit, names, dates, ends) | time_weights(
            dates, lives[members], ends, home.rates.discount(dates)
        )
        yield Batch(
            number=number,
            sets=members,
            names=names,
            lives=lives[members],
            margin=margin.take(members),
            trades=rows,
            owner=np.searchsorted(members, trades.set[rows]),
            maturities=snapped(trades.maturity[rows]),
            notionals=trades.trade_notional[rows],
            contracts=own,
            assets=(home, *(assets[name] for name in sorted(own.assets - {home.name}))),
            timeline=line,
            weights=weights,
        )


def _split(sets: Table, chosen: Ints, periods: Floats, most_sets: int) -> Iterator[Ints]:
    """One margin period to a batch, and like lives together, so that few dates are wasted."""
    members: list[int] = []
    trades = 0.0
    for row in chosen[
        np.lexsort((np.asarray(sets.id, dtype=str)[chosen], sets.longest_maturity[chosen], periods[chosen]))
    ]:
        trades += sets.live_trades[row]
        if members and (len(members) == most_sets or trades > MOST_TRADES or periods[row] != periods[members[0]]):
            yield np.sort(members)
            members, trades = [], sets.live_trades[row]
        members.append(row)
    yield np.sort(members)
