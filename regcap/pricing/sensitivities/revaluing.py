"""A batch's CVA in every bumped market, from one pass over its paths.

An asset whose volatility a bump moves is simulated beside the others, as one more. Discounted, a contract depends only
on its own assets, so each market values again only the contracts that it touches.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from regcap.pricing.adjustments.weights import credit_weights
from regcap.pricing.market.assets import Asset, Market, State
from regcap.pricing.market.credit import Credit
from regcap.pricing.market.rates import HullWhite
from regcap.pricing.products.contracts import Contracts
from regcap.pricing.products.exercise import exercise_models
from regcap.pricing.products.valuation import Valuation
from regcap.pricing.request import Request
from regcap.pricing.simulation.account import Account
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.plan import Plan, make_plan
from regcap.pricing.simulation.sampling import Sample, Stream, generator
from regcap.pricing.simulation.tally import Cells
from regcap.pricing.simulation.tilt import Tilt, weighted_sums
from regcap.table import Floats, Ints, among

_RUN_CELLS = 6_000_000  # values in hand at once, over all the markets
_ACCOUNT_CELLS = 100_000  # balances in one account, which may hold twenty calls on each at once


@dataclass(frozen=True, eq=False)
class Default:
    """A credit curve, as it bears on one batch."""

    losses: Floats  # sets by dates: the weights of CVA on discounted exposure
    tilt: Tilt | None

    @classmethod
    def of(cls, batch: Batch, credit: Credit) -> "Default":
        return cls(credit_weights(credit, batch.names, batch.dates)["cva"], Tilt.of(batch, credit))


def bumped_cva(
    batch: Batch,
    request: Request,
    moves: Sequence[Mapping[str, Asset]],
    defaults: Sequence[tuple[int, Default]],
    block: int,
    sample: Sample,
) -> Floats:
    """`defaults` by sets by scrambles, summed over a block's paths. Each names its market: 0 is today's, and then come
    the `moves`, which hold the assets that they change."""
    plan, (joint, markets) = make_plan(batch, request), _markets(batch.assets, moves)
    sets, book = len(batch.sets), _Book(plan, markets, block, sample)
    collateral = _Collateral(plan, len(markets), block, sample.paths)
    run = max(_RUN_CELLS // ((len(markets) * sets + 3 * len(joint.assets)) * sample.paths), 1)
    sums = np.zeros((len(defaults), sets, len(sample.sizes)))
    for whole in replace(replace(plan, market=joint).paths(Stream.EXPOSURE, block, sample), run=run):
        values, discounts = book.values([State(each, whole.times, whole.factors, whole.brownian) for each in markets])
        uncovered, (when, cells) = collateral.uncovered(whole.times, values), batch.measured(whole.times)
        if not len(when):
            continue
        gains = [
            np.maximum(net[when, cells[0]], 0) * each[when] for net, each in zip(uncovered, discounts, strict=True)
        ]
        plain = list(map(sample.sums, gains))
        for total, (number, default) in zip(sums, defaults, strict=True):
            tilt = default.tilt
            exposure = _given_default(tilt, whole, when, cells, gains[number], sample) if tilt else plain[number]
            np.add.at(total, cells[0], default.losses[cells][:, None] * exposure)
    return sums


def _given_default(tilt: Tilt, state: State, when: Ints, cells: Cells, gain: Floats, sample: Sample) -> Floats:
    (tilted, failing, _), sums = tilt.weights(state, when, cells), sample.sums(gain)
    sums[tilted] = weighted_sums(sample, failing[0], gain[tilted])
    return sums


def _markets(assets: Sequence[Asset], moves: Sequence[Mapping[str, Asset]]) -> tuple[Market, list[Market]]:
    """The one that is simulated; and today's and each move's, which read their factors from its rows."""
    simulated, today, views = list(assets), {asset.name: asset for asset in assets}, []
    for moved in ({}, *moves):
        rows = {name: row for row, name in enumerate(today)}
        for name in (name for name in today if name in moved and not _same_factors(moved[name], today[name])):
            rows[name] = len(simulated)
            simulated.append(replace(moved[name], name=f"{name} {len(simulated)}"))
        views.append(({name: moved.get(name, asset) for name, asset in today.items()}, rows))
    joint = Market(simulated)
    markets = [copy(joint) for _ in views]
    for market, (own, rows) in zip(markets, views, strict=True):
        market.assets, market.row = own, rows
    return joint, markets


def _same_factors(one: Asset, other: Asset) -> bool:
    """Neither a spot nor a curve enters them."""
    assert isinstance(one.rates, HullWhite) and isinstance(other.rates, HullWhite)
    is_as_wild = (one.rates.volatility, one.rates.steps) == (other.rates.volatility, other.rates.steps)
    return is_as_wild and np.array_equal(one.price_shock, other.price_shock)


def _parts(held: Contracts) -> Iterator[Contracts]:
    """The options on each pair of assets, and all else in each asset."""
    claims, options, caplets, no = held.claims, held.options, held.caplets, np.zeros(0, dtype=int)
    none = Contracts(claims.take(no), options.take(no), (), caplets.take(no), held.stand_ins.take(no))
    for asset, paid_in in sorted(set(zip(options.asset, options.paid_in, strict=True))):
        yield replace(none, options=options.take(among(options.asset, asset) & among(options.paid_in, paid_in)))
    for name in sorted(held.assets):
        owed, capped = claims.take(among(claims.asset, name)), caplets.take(among(caplets.asset, name))
        if (rights := tuple(right for right in held.rights if right.asset == name)) or len(owed) or len(capped):
            yield replace(none, claims=owed, caplets=capped, rights=rights)


class _Part:
    """Some contracts, today and in the markets that move their assets."""

    def __init__(self, plan: Plan, held: Contracts, markets: Sequence[Market], paths: int) -> None:
        batch, today = replace(plan.batch, contracts=held), markets[0]
        self.last, self.valuations, self.scales = held.events[-1], {}, {}
        for number, market in enumerate(markets):
            moved = [name for name in held.assets if market.assets[name] is not today.assets[name]]
            new, old = (each.assets[min(held.assets)] for each in (market, today))
            if moved and not len(held.options) and new.rates is old.rates and _same_factors(new, old):
                self.scales[number] = new.spot / old.spot
            elif moved or not number:
                models = exercise_models(held.rights, market, batch.timeline.times, 0, ())
                self.valuations[number] = Valuation(batch, market, models, batch.owner, paths)


class _Book:
    """A batch's contracts in each market."""

    def __init__(self, plan: Plan, markets: Sequence[Market], block: int, sample: Sample) -> None:
        self._parts = [_Part(plan, held, markets, sample.paths) for held in _parts(plan.batch.contracts)]
        self._line, self._sets = plan.batch.timeline, len(plan.batch.sets)
        self._delays = self._line.tile * (generator(*plan.key(Stream.DELAYS, block)).random(sample.paths) - 0.5)

    def values(self, states: Sequence[State]) -> tuple[Floats, list[Floats]]:
        """Times by markets by sets by paths; and each market's discount factors."""
        today, home = states[0], states[0].market.home
        live = [part for part in self._parts if part.last >= today.times[0] - self._line.tile]
        before = [self._valued(part.valuations[0], today) for part in live]
        total = sum(before, np.zeros((len(today.times), self._sets, len(self._delays))))
        values, discounts = np.repeat(total[:, None], len(states), axis=1), [today.discount]
        for number, state in enumerate(states[1:], 1):
            own, is_home = values[:, number], state.market.assets[home] is not today.market.assets[home]
            discounts.append(state.discount if is_home else today.discount)
            for part, old in zip(live, before, strict=True):
                if number in part.scales:
                    own += (part.scales[number] - 1) * old
                elif number in part.valuations:
                    own -= old
            if is_home:
                own *= (today.discount / state.discount)[:, None]
            for part in (part for part in live if number in part.valuations):
                own += self._valued(part.valuations[number], state)
        return values, discounts

    def _valued(self, valuation: Valuation, state: State) -> Floats:
        valuation.observe(state)
        values = valuation.values(state)
        if len(self._line.staggered):
            valuation.add_delayed(values, state, self._line.staggered, self._delays)
        return values


class _Collateral:
    """Of each set in each market. Every account draws the same calls, so it does not matter which markets share one."""

    def __init__(self, plan: Plan, markets: int, block: int, paths: int) -> None:
        self._margin, self._line, sets = plan.margin, plan.batch.timeline, np.arange(len(plan.batch.sets))
        self._size = max(_ACCOUNT_CELLS // (len(sets) * paths), 1)
        shares = [np.tile(sets, min(self._size, markets - first)) for first in range(0, markets, self._size)]
        self._accounts = [
            Account(self._margin.take(rows), self._line, plan.key(Stream.CALLS, block)) for rows in shares
        ]

    def uncovered(self, times: Floats, values: Floats) -> list[Floats]:
        """For each market: times by sets by paths."""
        found: list[Floats] = []
        for account in self._accounts:
            own = values[:, len(found) : len(found) + self._size]
            held = self._margin.variation
            if self._line.lag:
                held = account.held(times, own.reshape(len(times), -1, own.shape[-1])).reshape(own.shape)
            held = held + self._margin.independent
            found.extend((own - held if held.any() else own).swapaxes(0, 1))
        return found
