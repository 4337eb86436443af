"""Trades as claims, options and exercise rights.

A claim pays `amount` units of `asset` at `pay`, with the floating interest earned since `start`. A plain payment
starts when it is paid. Every linear product is a sum of claims, and that is what lets a netting set collapse.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.products.admission import SWAPS
from regcap.pricing.products.exercise import Right
from regcap.pricing.products.schedules import period_months, periods, snapped
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT
from regcap.table import Floats, Ints, Table, among, either, filled, lookup


def members(group: Ints, size: int) -> list[Ints]:
    """The rows of each group, in order."""
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=size))[:-1])


@dataclass(frozen=True)
class Contracts:
    """`trade` numbers the trades from zero."""

    claims: pd.DataFrame  # trade, asset, amount, start, pay
    options: pd.DataFrame  # trade, asset, paid_in, units, strike, sign (1 for a call), expiry
    rights: tuple[Right, ...]

    def split(self, parts: Sequence[Ints]) -> Iterator["Contracts"]:
        """For each part, which lists its trades in order, their contracts numbered afresh."""
        part, place = np.zeros((2, sum(map(len, parts))), dtype=int)
        for number, trades in enumerate(parts):
            part[trades], place[trades] = number, np.arange(len(trades))

        def pieces(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
            trade = frame["trade"].to_numpy()
            renumbered = frame.assign(trade=place[trade])
            return (renumbered.iloc[rows] for rows in members(part[trade], len(parts)))

        rights = members(part[[right.trade for right in self.rights]], len(parts))
        for claims, options, own in zip(pieces(self.claims), pieces(self.options), rights, strict=True):
            chosen = (self.rights[number] for number in own)
            yield Contracts(claims, options, tuple(replace(right, trade=int(place[right.trade])) for right in chosen))

    @property
    def assets(self) -> set[str]:
        named = (self.claims["asset"], self.options["asset"], self.options["paid_in"])
        return {name for column in named for name in column.unique()} | {right.asset for right in self.rights}

    @property
    def events(self) -> Floats:
        """The dates on which something is fixed, paid or exercised."""
        dates = [self.claims["start"], self.claims["pay"], self.options["expiry"]]
        dates += [np.concatenate([right.exercises, right.start, right.pay]) for right in self.rights]
        return np.unique(np.concatenate(dates))


def read_contracts(
    book: Book, trades: Table, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> tuple[Contracts, pd.DataFrame]:
    """Of trades that can all be priced; and the periods of the plain swaps among them."""
    trades = trades.assign(trade=np.arange(len(trades)))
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
    kind = swaps.kind[coupons["swap"].to_numpy()]
    running = coupons[~among(kind, "swaption")]
    rights = (_right(swaps, row, own) for row, own in coupons[~among(kind, "swap")].groupby("swap"))
    claims = pd.concat([_swap_claims(running, running["side"]), forwards], ignore_index=True)
    return Contracts(claims, options, tuple(filter(None, rights))), coupons[among(kind, "swap")]


def _coupons(
    book: Book, swaps: Table, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> pd.DataFrame:
    """The periods, with `fixing` where the floating rate is known."""
    swaption = among(swaps.kind, "swaption")
    for column, used in (("fixed_rate", ~swaption), ("last_fixing", ~swaption), ("strike", swaption)):
        wild = used & (np.abs(swaps[column]) >= 1)
        findings.error(swaps, wild, column, f"{column} is 100% or more", "Write 3% as 0.03 or 3%")
    assumptions.note("Swap with no frequency: annual payments", ~filled(swaps.frequency))
    start = np.fmax(swaps.start_date_years, np.where(swaption, swaps.exercise_date_years, -np.inf))
    frame = periods(swaps, start, period_months(swaps, findings), book.settings)
    row, opens, pay, accrual = (frame[name].to_numpy() for name in ("swap", "start", "pay", "accrual"))
    fixing = np.where((opens <= 0) & ~swaption[row], swaps.last_fixing[row], np.nan)
    unknown = (opens < 0) & np.isnan(fixing)
    assumptions.note("Running swap with no last_fixing: today's rate to its next payment", unknown)
    for name in set(swaps.asset):
        at = unknown & among(swaps.asset, name)[row]
        fixing[at] = (assets[name].rates.discount(pay[at]) ** ((opens[at] - pay[at]) / pay[at]) - 1) / accrual[at]
    return frame.assign(
        trade=swaps.trade[row],
        asset=np.asarray(swaps.asset)[row],
        side=swaps.side[row],
        notional=(swaps.amount / lookup(swaps.asset, book.fx_rates))[row],
        rate=np.where(swaption, swaps.strike, swaps.fixed_rate)[row],
        fixing=fixing,
    )


def _swap_claims(coupons: pd.DataFrame, side: Any) -> pd.DataFrame:
    """A side of 1 pays fixed. A floating coupon is the notional with its interest, less the notional."""
    size, floats = side * coupons["notional"], coupons["fixing"].isna()
    known = (coupons["fixing"].fillna(0) - coupons["rate"]) * coupons["accrual"] - floats
    base = coupons[["trade", "asset", "start", "pay"]]
    return pd.concat([base.assign(amount=size)[floats], base.assign(amount=size * known, start=coupons["pay"])])


def _right(swaps: Table, row: int, coupons: pd.DataFrame) -> Right | None:
    """To cancel a swap is to enter its opposite. The payer of fixed may do so on each payment date."""
    last = round(float(swaps.exercise_date_years[row]), 9)
    if swaps.kind[row] == "swaption":
        exercises, pays_fixed = np.array([last]), swaps.option_type[row] == "call"
    else:
        coupons = coupons.iloc[1:]
        exercises, pays_fixed = coupons["start"][~(coupons["start"] > last + SETTLEMENT)].to_numpy(), False
    if not len(exercises):
        return None
    claims = _swap_claims(coupons, 1 if pays_fixed else -1)
    return Right(
        int(swaps.trade[row]),
        swaps.asset[row],
        float(swaps.side[row]),
        exercises,
        bool(swaps.maturity[row] < swaps.end[row] - SETTLEMENT),
        *(claims[name].to_numpy() for name in ("amount", "start", "pay")),
    )


def _exchanges(
    book: Book, trades: Table, assets: Mapping[str, Asset], assumptions: Assumptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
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
    base = pd.DataFrame({"trade": trades.trade, "asset": np.asarray(trades.asset)})
    paid_in = np.asarray(trades.paid_in)
    legs = [base.assign(amount=units), base.assign(asset=paid_in, amount=-cost)]
    options = base.assign(
        paid_in=paid_in,
        units=units,
        strike=trades.strike,
        sign=np.where(among(trades.option_type, "call"), 1.0, -1.0),
        expiry=snapped(trades.exercise_date_years),
    )
    return pd.concat([leg.assign(start=due, pay=due)[~option] for leg in legs]), options[option]
