"""Netting sets in batches, to share the work of drawing paths.

Sets are put together only if each would have had those very paths alone, so a batch changes no figure.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regcap.book.tables import NettingSets, Trades
from regcap.pricing.market.assets import Asset
from regcap.pricing.products.contracts import Contracts, members
from regcap.pricing.products.schedules import snapped
from regcap.pricing.request import Request
from regcap.pricing.simulation.margin import Margin
from regcap.pricing.simulation.paths import reach
from regcap.pricing.simulation.timeline import Timeline, joined, timeline
from regcap.table import Floats, Ints, among

MOST_SETS, MOST_TRADES, MOST_DATES = 100, 2500, 400  # in a batch, unless one set has more
_MOST_CELLS = 2_500_000  # sets, or trades if each is valued, times paths
_BLOCK_PATHS, _BUSY_BLOCK_PATHS, _BUSY_TRADES = 16_384, 2048, 200
FEWEST_LEVELS = 4


@dataclass(frozen=True)
class Layout:
    """All that decides a netting set's random numbers, beside the request."""

    assets: tuple[str, ...]  # the reporting currency first
    horizon: float
    block_paths: int
    is_multilevel: bool
    is_joint: bool  # its dates must lie on one path, since exposure depends on other dates than those of fixings
    detail: Hashable


@dataclass(frozen=True, eq=False)
class Batch:
    layout: Layout
    sets: Ints  # rows of the book's netting sets
    names: Ints  # their counterparties
    lives: Floats
    dates: Floats  # sets by dates; a set with fewer repeats its last
    margin: Margin
    trades: Ints  # rows of the priced trades
    owner: Ints  # each trade's place in `sets`
    maturities: Floats
    notionals: Floats
    market_values: Floats
    contracts: Contracts
    assets: tuple[Asset, ...]
    timeline: Timeline  # of all its sets together

    @property
    def is_multilevel(self) -> bool:
        return self.layout.is_multilevel

    @property
    def ends(self) -> Floats:
        """Exposure outlives the last trade by one margin period."""
        return np.asarray(self.dates[:, -1])

    @cached_property
    def reach(self) -> dict[str, float]:
        """How far out each asset's curve matters. A swaption's or a bond future's runs past its last day."""
        claims, options, caplets = self.contracts.claims, self.contracts.options, self.contracts.caplets
        found = dict.fromkeys(self.layout.assets, 0.0) | {self.layout.assets[0]: float(self.ends.max())}
        for name in found:
            due = (
                np.maximum(claims.start, claims.pay)[among(claims.asset, name)],
                options.expiry[among(options.asset, name) | among(options.paid_in, name)],
                caplets.pay[among(caplets.asset, name)],
                *(right.pay for right in self.contracts.rights if right.asset == name),
            )
            found[name] = float(np.concatenate(due).max(initial=found[name]))
        return found

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The rows and columns of `dates` that are no repeats."""
        row, column = np.nonzero(np.diff(self.dates, prepend=-1))
        return row, column

    def measured(self, times: Floats) -> tuple[Ints, tuple[Ints, Ints]]:
        """The `cells` that fall in a run of the timeline's times: which time each is at, and the cells."""
        row, column = self.cells
        dates = self.dates[row, column]
        at = (dates >= times[0]) & (dates <= times[-1])
        return np.searchsorted(times, dates[at]), (row[at], column[at])


def batches(
    sets: NettingSets,
    trades: Trades,
    contracts: Contracts,
    margin: Margin,
    assets: Mapping[str, Asset],
    request: Request,
) -> Iterator[Batch]:
    (rows, place), lives = np.unique(trades.set, return_inverse=True), snapped(sets.longest_maturity)
    owned = members(place, len(rows))
    lines, alike = {}, defaultdict(list)
    for row, own, held in zip(rows.tolist(), owned, contracts.split(owned), strict=True):
        lines[row], layout = _laid_out(row, held, len(own), lives[row], margin, assets, request)
        alike[layout].append(row)
    counts = np.bincount(trades.set)
    split = [
        (layout, chosen)
        for layout in sorted(alike, key=lambda layout: len(layout.assets))  # so that drawn numbers are used again
        for chosen in _split(sorted(alike[layout], key=lambda row: lives[row]), lines, counts, layout, request)
    ]
    batch_of = np.zeros(len(sets), dtype=int)
    batch_of[np.concatenate([chosen for _, chosen in split])] = np.repeat(
        np.arange(len(split)), [len(chosen) for _, chosen in split]
    )
    parts = members(batch_of[trades.set], len(split))
    for (layout, chosen), own, held in zip(split, parts, contracts.split(parts), strict=True):
        yield Batch(
            layout=layout,
            sets=chosen,
            names=sets.counterparty[chosen],
            lives=lives[chosen],
            dates=_padded([lines[row].dates for row in chosen]),
            margin=margin.take(chosen),
            trades=own,
            owner=np.searchsorted(chosen, trades.set[own]),
            maturities=snapped(trades.maturity[own]),
            notionals=trades.trade_notional[own],
            market_values=trades.market_value[own],
            contracts=held,
            assets=tuple(assets[name] for name in layout.assets),
            timeline=joined([lines[row] for row in chosen]),
        )


def _laid_out(
    row: int, held: Contracts, trades: int, life: float, margin: Margin, assets: Mapping[str, Asset], request: Request
) -> tuple[Timeline, Layout]:
    lag, home = float(margin.period[row, 0]), next(iter(assets))
    lingers = bool(lag and margin.minimum_transfer[row, 0])
    line = timeline(held, assets, life, lag, lingers, request.steps_per_year)
    # Multilevel needs a smooth profile, and margin leaves little but spikes.
    if is_multilevel := request.estimator == "multilevel" and not lag and not len(held.stand_ins):
        steps = 2 ** max(FEWEST_LEVELS, int(np.ceil(np.log2(life * (request.steps_per_year or 4)))))
        line = replace(line, dates=snapped(life * np.arange(steps + 1) / steps))
    is_joint = bool(lag or held.rights or request.estimator == "least-squares")
    own = line.own_fixings.tobytes(), line.own_dates.tobytes() if is_joint else b""
    shared = lag, margin.between_calls[row, 0] if lingers else 0, line.grid, *own
    return line, Layout(
        assets=(home, *sorted(held.assets - {home})),
        horizon=reach(line.dates[-1]),
        block_paths=_BLOCK_PATHS if trades <= _BUSY_TRADES else _BUSY_BLOCK_PATHS,
        is_multilevel=is_multilevel,
        is_joint=is_joint,
        detail=row if is_multilevel or held.rights or line.tile else shared,
    )


def _split(
    rows: list[int], lines: Mapping[int, Timeline], counts: Ints, layout: Layout, request: Request
) -> Iterator[Ints]:
    """`rows` come in order of life, so that few dates are wasted."""
    most_sets = min(MOST_SETS, _MOST_CELLS // request.paths)
    most_trades = _MOST_CELLS // min(request.paths, layout.block_paths) if request.by_trade else np.inf
    batch: list[int] = []
    dates: set[float] = set()
    trades = 0
    for row in rows:
        own = set(lines[row].dates.tolist())
        is_crowded = len(dates | own) > max(MOST_DATES, len(dates))
        if batch and (len(batch) >= most_sets or trades + counts[row] > min(MOST_TRADES, most_trades) or is_crowded):
            yield np.sort(batch)
            batch, dates, trades = [], set(), 0
        batch.append(row)
        dates, trades = dates | own, trades + counts[row]
    yield np.sort(batch)


def _padded(rows: list[Floats]) -> Floats:
    columns = np.arange(max(map(len, rows)))
    return np.array([row[np.minimum(columns, len(row) - 1)] for row in rows])
