"""Trades as claims, options and exercise rights.

Every linear product is a sum of claims, and that is what lets a netting set collapse.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.products import exchanges
from regcap.pricing.products.exercise import Right
from regcap.pricing.products.legs import WITH_LEGS, coupon_claims, plain_coupons, read_accruals
from regcap.pricing.products.schedules import NOTICE, snapped
from regcap.pricing.products.stand_ins import stand_ins
from regcap.pricing.products.tables import Accruals, AdmittedTrades, Caplets, Claims, Coupons, Options, Part, StandIns
from regcap.pricing.products.unused_terms import warn_of_unused_terms
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT
from regcap.table import Floats, Ints, among, changed, concat, filled, lookup, max_by

P = TypeVar("P", bound=Part)


def members(group: Ints, size: int) -> list[Ints]:
    """The rows of each group, in order."""
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=size))[:-1])


@dataclass(frozen=True)
class Contracts:
    claims: Claims
    options: Options
    rights: tuple[Right, ...]
    caplets: Caplets
    stand_ins: StandIns

    def split(self, parts: Sequence[Ints]) -> Iterator["Contracts"]:
        """For each part, which lists its trades in order, their contracts numbered afresh."""
        part, place = np.zeros((2, sum(map(len, parts))), dtype=int)
        for number, trades in enumerate(parts):
            part[trades], place[trades] = number, np.arange(len(trades))

        def pieces(table: P) -> Iterator[P]:
            """Copies: a batch goes to another process, and must not take the whole book with it."""
            renumbered = changed(table, trade=place[table.trade])
            for rows in members(part[table.trade], len(parts)):
                yield type(table)(**{name: renumbered.column(name)[rows] for name in table.names})

        rights = members(part[[right.trade for right in self.rights]], len(parts))
        tables = pieces(self.claims), pieces(self.options), pieces(self.caplets), pieces(self.stand_ins)
        for claims, options, caplets, moves, own in zip(*tables, rights, strict=True):
            chosen = tuple(replace(self.rights[each], trade=int(place[self.rights[each].trade])) for each in own)
            yield Contracts(claims, options, chosen, caplets, moves)

    @cached_property
    def assets(self) -> set[str]:
        named = (self.claims.asset, self.options.asset, self.options.paid_in, self.caplets.asset)
        used = {column.categories[code] for column in named for code in np.flatnonzero(np.bincount(column.codes))}
        return used | {right.asset for right in self.rights}

    @cached_property
    def events(self) -> Floats:
        """The dates on which something is fixed, paid or exercised."""
        dates = [np.minimum(self.claims.start, self.claims.pay), self.claims.pay, self.options.expiry]
        dates += [self.caplets.start, self.caplets.pay, self.stand_ins.maturity]
        dates += [np.concatenate([right.exercises, right.start, right.pay]) for right in self.rights]
        return np.unique(np.concatenate(dates))


def read_contracts(
    book: Book, positions: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> tuple[Contracts, Coupons]:
    """Of the positions of the netting sets that are priced; and the periods of the plain swaps among them."""
    trades = positions.where(~positions.stands_in & ~positions.repeats)
    _note_defaults(book, trades, assets, assumptions)
    warn_of_unused_terms(trades, findings)

    def of(*kinds: str) -> AdmittedTrades:
        return trades.take(among(trades.kind, *kinds))

    swaps = of(*WITH_LEGS)
    periods = read_accruals(book, swaps, assets, findings, assumptions)
    forwards, options = exchanges.forwards_and_options(book, of("forward", "option"), assets, findings, assumptions)
    fixed_caplets, caplets = _caplets(swaps, periods.take(among(swaps.kind, "cap")[periods.position]))
    delivered = concat(forwards, _settled_early(book, swaps, periods))
    agreed = filled(trades.strike) | (trades.is_fx & filled(trades.notional_2))
    futures = trades.take(among(trades.kind, "bond_forward") | (among(trades.kind, "forward") & ~agreed))
    assumptions.note("Future, or forward on a bond: the agreed price that gives its mtm", len(futures))
    expected, moves = stand_ins(book, positions.take(positions.stands_in), assets)
    running = among(swaps.kind, "swap", "callable_swap", "basis_swap", "cross_currency_swap")
    claims = [
        delivered,
        fixed_caplets,
        expected,
        exchanges.marked_to_market(futures, delivered, assets),
        exchanges.principals(book, of("cross_currency_swap")),
        exchanges.inflation_claims(book, of("inflation_swap"), findings, assumptions),
        coupon_claims(periods.where(running[periods.position])),
    ]
    quoted = among(swaps.kind, "swap") & among(swaps.asset, *book.swaption_volatilities.currency.unique())
    contracts = Contracts(reduce(concat, claims), options, _rights(swaps, periods), caplets, moves)
    return contracts, plain_coupons(swaps, periods, quoted, assets)


def _note_defaults(book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], assumptions: Assumptions) -> None:
    assumptions.note("Trade with no product: taken from its asset class and option_type", ~filled(trades.product))
    for asset in assets.values():
        uses = among(trades.asset, asset.name) | among(trades.paid_in, asset.name)
        if not asset.quoted_in and not asset.rate_shock.any():
            assumptions.note(f"Trade in {asset.name}, whose rates have no volatility: they follow today's curve", uses)
    assumptions.note(
        "Swap in a currency with no exchange-rate factor: converted at today's forward rates",
        ~trades.is_fx & ~trades.has_price & ~among(trades.paid_in, *modelled_currencies(book)),
    )
    assumptions.note("Basis swap: the basis has no volatility", among(trades.kind, "basis_swap"))
    assumptions.note(
        "Future or forward on debt with no fixed_rate: a coupon at today's forward rate",
        among(trades.kind, "bond_forward") & ~filled(trades.fixed_rate),
    )


def _settled_early(book: Book, trades: AdmittedTrades, periods: Accruals) -> Claims:
    """An FRA or a forward on debt pays, when it matures, what its flows are then worth."""
    bonds = trades.take(among(trades.kind, "bond_forward"))
    own = periods.take(among(trades.kind, "fra", "bond_forward")[periods.position])
    face = -bonds.side * bonds.leveraged_notional / lookup(bonds.currency, book.fx_rates)
    claims = concat(coupon_claims(own), exchanges.payments(bonds, bonds.asset, face, bonds.end))
    maturity = max_by(trades.place, snapped(trades.maturity), trades.place.max(initial=0) + 1)
    return changed(claims, pay=np.minimum(claims.pay, maturity[claims.trade]))


def _caplets(caps: AdmittedTrades, periods: Accruals) -> tuple[Claims, Caplets]:
    """What the periods that have fixed will pay; and the rest, as options on a bond."""
    sign = np.where(among(caps.option_type, "call"), 1.0, -1.0)[periods.position]
    margin, size = (periods.rate - caps.strike[periods.position]) * periods.accrual, periods.side * periods.notional
    dates = {"trade": periods.trade, "asset": periods.asset, "pay": periods.pay}
    fixed = Claims(**dates, amount=size * np.maximum(sign * margin, 0), start=periods.pay)
    ahead = Caplets(
        **dates, units=size * (1 - margin), strike=periods.growth / (1 - margin), sign=-sign, start=periods.start
    )
    return fixed.take(~periods.floats), ahead.take(periods.floats)


def _rights(trades: AdmittedTrades, periods: Accruals) -> tuple[Right, ...]:
    rows = np.flatnonzero(among(trades.kind, "swaption", "callable_swap"))
    periods = periods.take(np.isin(periods.position, rows))
    own = members(np.searchsorted(rows, periods.position), len(rows))
    return tuple(filter(None, (_right(trades, row, periods.take(own[each])) for each, row in enumerate(rows.tolist()))))


def _right(trades: AdmittedTrades, row: int, periods: Accruals) -> Right | None:
    """It may be exercised when both legs start a period. To cancel a swap is to enter its opposite."""
    first, last = trades.first_exercise_date_years[row], round(float(trades.exercise_date_years[row]), 9)
    starts, legs = np.unique(periods.start, return_counts=True)
    is_swaption, side = trades.kind[row] == "swaption", float(trades.side[row])
    earliest = starts[0] + 1e-6 if np.isnan(first) else first - SETTLEMENT
    ahead = starts[(legs == 2) & (starts > 0) & (starts >= earliest)]
    exercises = ahead[~(ahead > last + NOTICE)]
    if is_swaption and not first < last:
        exercises = np.array([last])
    elif is_swaption:
        exercises = exercises if len(exercises) else ahead[:1]
    else:
        side = {"own": 1.0, "counterparty": -1.0}.get(trades.call_holder[row], side)
    if not len(exercises):
        return None
    claims = coupon_claims(periods.take(periods.pay > exercises[0]))
    is_cash_settled = bool(trades.maturity[row] < trades.end[row] - SETTLEMENT)
    # The last notice may be due a few days before its period, and the trade then ends: bring the swap forward to it.
    early = is_cash_settled * np.clip(exercises[-1] - snapped(trades.maturity[row]), 0, exercises[0])
    return Right(
        trade=int(trades.place[row]),
        asset=trades.asset[row],
        side=side,
        exercises=snapped(exercises - early),
        is_cash_settled=is_cash_settled,
        amount=claims.amount * (1 if is_swaption else -side),
        start=snapped(claims.start - early),
        pay=snapped(claims.pay - early),
    )
