"""Trades as claims, options and exercise rights.

Every linear product is a sum of claims, and that is what lets a netting set collapse.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.products.admission import SWAPS
from regcap.pricing.products.exercise import Right
from regcap.pricing.products.schedules import period_months, periods, snapped
from regcap.pricing.products.tables import AdmittedTrades, Claims, Coupons, CouponTerms, Options, Part
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT
from regcap.table import Floats, Ints, among, changed, concat, either, filled, lookup

P = TypeVar("P", bound=Part)


def members(group: Ints, size: int) -> list[Ints]:
    """The rows of each group, in order."""
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=size))[:-1])


@dataclass(frozen=True)
class Contracts:
    claims: Claims
    options: Options
    rights: tuple[Right, ...]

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
        for claims, options, own in zip(pieces(self.claims), pieces(self.options), rights, strict=True):
            chosen = (self.rights[number] for number in own)
            yield Contracts(claims, options, tuple(replace(right, trade=int(place[right.trade])) for right in chosen))

    @property
    def assets(self) -> set[str]:
        named = (self.claims.asset, self.options.asset, self.options.paid_in)
        return {name for column in named for name in column.unique()} | {right.asset for right in self.rights}

    @property
    def events(self) -> Floats:
        """The dates on which something is fixed, paid or exercised."""
        dates = [self.claims.start, self.claims.pay, self.options.expiry]
        dates += [np.concatenate([right.exercises, right.start, right.pay]) for right in self.rights]
        return np.unique(np.concatenate(dates))


def read_contracts(
    book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> tuple[Contracts, Coupons]:
    """Of trades that can all be priced; and the periods of the plain swaps among them."""
    assumptions.note("Trade with no product: taken from its asset class and option_type", ~filled(trades.product))
    swaps, others = trades.take(among(trades.kind, *SWAPS)), trades.take(~among(trades.kind, *SWAPS))
    for asset in assets.values():
        uses = among(trades.asset, asset.name) | among(trades.paid_in, asset.name)
        if not asset.quoted_in and not asset.rate_shock.any():
            assumptions.note(f"Trade in {asset.name}, whose rates have no volatility: they follow today's curve", uses)
    assumptions.note(
        "Swap in a currency with no exchange-rate factor: converted at today's forward rates",
        ~among(swaps.asset, *modelled_currencies(book)),
    )
    coupons = _coupons(book, swaps, assets, findings, assumptions)
    forwards, options = _exchanges(book, others, assets, assumptions)
    running = coupons.take(~among(swaps.kind, "swaption")[coupons.swap])
    plain, of_swap = among(swaps.kind, "swap"), members(coupons.swap, len(swaps))
    rights = (_right(swaps, row, coupons.take(of_swap[row])) for row in np.unique(coupons.swap[~plain[coupons.swap]]))
    claims = concat(_swap_claims(running, running.side), forwards)
    return Contracts(claims, options, tuple(filter(None, rights))), coupons.take(plain[coupons.swap])


def _coupons(
    book: Book, swaps: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> Coupons:
    swaption = among(swaps.kind, "swaption")
    for column, used in (("fixed_rate", ~swaption), ("last_fixing", ~swaption), ("strike", swaption)):
        wild = used & (np.abs(swaps.column(column)) >= 1)
        findings.error(swaps, wild, column, f"{column} is 100% or more", "Write 3% as 0.03 or 3%")
    assumptions.note("Swap with no frequency: annual payments", ~filled(swaps.frequency))
    start = np.fmax(swaps.start_date_years, np.where(swaption, swaps.exercise_date_years, -np.inf))
    due = periods(swaps, start, period_months(swaps, findings), book.settings)
    row, opens, pay = due.swap, due.start, due.pay
    fixing = np.where((opens <= 0) & ~swaption[row], swaps.last_fixing[row], np.nan)
    unknown = (opens < 0) & np.isnan(fixing)
    assumptions.note("Running swap with no last_fixing: today's rate to its next payment", unknown)
    for name in set(swaps.asset):
        at = unknown & among(swaps.asset, name)[row]
        fixing[at] = (assets[name].rates.discount(pay[at]) ** ((opens[at] - pay[at]) / pay[at]) - 1) / due.accrual[at]
    terms = CouponTerms(
        trade=swaps.place[row],
        asset=swaps.asset[row],
        side=swaps.side[row].astype(float),
        notional=(swaps.amount / lookup(swaps.asset, book.fx_rates))[row],
        rate=np.where(swaption, swaps.strike, swaps.fixed_rate)[row],
        fixing=fixing,
    )
    return Coupons.joined(due, terms)


def _swap_claims(coupons: Coupons, side: Floats | float) -> Claims:
    """A side of 1 pays fixed. A floating coupon is the notional with its interest, less the notional."""
    size, floats = side * coupons.notional, np.isnan(coupons.fixing)
    known = (np.nan_to_num(coupons.fixing) - coupons.rate) * coupons.accrual - floats
    floating = Claims(trade=coupons.trade, asset=coupons.asset, amount=size, start=coupons.start, pay=coupons.pay)
    return concat(floating.take(floats), changed(floating, amount=size * known, start=coupons.pay))


def _right(swaps: AdmittedTrades, row: int, coupons: Coupons) -> Right | None:
    """To cancel a swap is to enter its opposite. The payer of fixed may do so on each payment date."""
    last = round(float(swaps.exercise_date_years[row]), 9)
    if swaps.kind[row] == "swaption":
        exercises, pays_fixed = np.array([last]), swaps.option_type[row] == "call"
    else:
        coupons = coupons.take(np.arange(1, len(coupons)))
        exercises, pays_fixed = coupons.start[~(coupons.start > last + SETTLEMENT)], False
    if not len(exercises):
        return None
    claims = _swap_claims(coupons, 1 if pays_fixed else -1)
    return Right(
        trade=int(swaps.place[row]),
        asset=swaps.asset[row],
        side=float(swaps.side[row]),
        exercises=exercises,
        is_cash_settled=bool(swaps.maturity[row] < swaps.end[row] - SETTLEMENT),
        amount=claims.amount,
        start=claims.start,
        pay=claims.pay,
    )


def _exchanges(
    book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], assumptions: Assumptions
) -> tuple[Claims, Options]:
    """The claims of the forwards, and the options."""
    assumptions.note(
        "Forward with no underlying_price: units are notional over the factor's spot",
        trades.has_price & ~filled(trades.underlying_price),
    )
    spot = lookup(trades.asset, {name: asset.spot for name, asset in assets.items()})
    price = either(trades.underlying_price * lookup(trades.paid_in, book.fx_rates), spot)
    units = trades.side * trades.amount / np.where(trades.has_price, price, spot)
    cost = either(np.where(trades.is_fx, trades.side * trades.notional_2, np.nan), units * trades.strike)
    due, option = snapped(trades.maturity), trades.is_option
    delivered = Claims(trade=trades.place, asset=trades.asset, amount=units, start=due, pay=due)
    paid = changed(delivered, asset=trades.paid_in, amount=-cost)
    options = Options(
        trade=trades.place,
        asset=trades.asset,
        paid_in=trades.paid_in,
        units=units,
        strike=trades.strike,
        sign=np.where(among(trades.option_type, "call"), 1.0, -1.0),
        expiry=snapped(trades.exercise_date_years),
    )
    return concat(delivered.take(~option), paid.take(~option)), options.take(option)
