"""A swap's CVA without simulation: its discounted expected exposure is a swaption on its remainder (Sousa 2016)."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import SwaptionVolatilities, Trades
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import Credit
from regcap.pricing.products.formulas import bachelier, black
from regcap.pricing.products.tables import Coupons
from regcap.problems import Findings
from regcap.table import Floats, Table, among, any_by, changed, concat, either, max_by, ratio, sum_by

_SLICES = 8  # of a period, each priced at its middle


class _Remainder(Table):
    """What is left of the swap when a period starts."""

    annuity: Floats
    moving: Annotated[Floats, "The annuity without this period"]
    forward: Annotated[Floats, "The swap rate"]
    end: Floats


class _Steps(Coupons, _Remainder): ...


def swaption_cva(
    book: Book, trades: Trades, coupons: Coupons, assets: Mapping[str, Asset], credit: Credit, findings: Findings
) -> Floats:
    """Stand-alone, for each plain swap in a currency with quoted volatilities; otherwise blank."""
    sheet, cva = book.swaption_volatilities, np.full(len(trades), np.nan)
    for currency in sorted(set(coupons.asset.unique()) & set(sheet.currency)):
        quotes = sheet.take(among(sheet.currency, currency))
        steps = _steps(coupons.take(among(coupons.asset, currency)), assets[currency])
        edges = steps.start[:, None] + (steps.pay - steps.start)[:, None] * np.linspace(0, 1, _SLICES + 1)
        price = _swaptions(trades, steps, (edges[:, 1:] + edges[:, :-1]) / 2, quotes, findings)
        names = trades.counterparty[steps.trade]
        loss = credit.lgd[names] * (steps.annuity[:, None] * price * -np.diff(credit.survival(names, edges))).sum(
            axis=1
        )
        cva[steps.trade] = assets[currency].spot * sum_by(steps.trade, loss, len(trades))[steps.trade]
    return cva


def _swaptions(
    trades: Trades, steps: _Steps, times: Floats, quotes: SwaptionVolatilities, findings: Findings
) -> Floats:
    """Steps by times: the price for one unit of annuity."""
    model, shift = either(quotes.model, "bachelier")[0], np.nan_to_num(quotes.shift[0])
    opens, forward, strike, side = (each[:, None] for each in (steps.start, steps.forward, steps.rate, steps.side))
    # Once a period's rate has fixed, only the later periods still move.
    clock = opens + (times - opens) * (steps.moving / steps.annuity)[:, None] ** 2
    deviation = _volatility(quotes, times, steps.end[:, None] - times) * np.sqrt(clock)
    if model == "bachelier":
        return bachelier(forward, strike, deviation, side)
    negative = any_by(steps.trade, np.minimum(steps.forward, steps.rate) + shift <= 0, len(trades))
    findings.warn(
        trades,
        negative,
        "fixed_rate",
        f"the swaption method is left out, because {model} cannot take this swap's negative rates",
        "Quote bachelier volatilities, or shifted_black with a larger shift",
    )
    return black(np.where(negative[steps.trade, None], np.nan, forward + shift), strike + shift, deviation, side)


def _steps(coupons: Coupons, asset: Asset) -> _Steps:
    """Each period with what is then left of its swap; and the wait before a forward start."""
    start = np.maximum(coupons.start, 0)
    closing = asset.rates.discount(coupons.pay)
    level = coupons.notional * coupons.accrual * closing
    floating = coupons.fixing * level
    annuity, value = (
        pd.Series(part[::-1]).groupby(coupons.trade[::-1]).cumsum().to_numpy()[::-1] for part in (level, floating)
    )
    end = max_by(coupons.trade, coupons.pay, coupons.trade.max() + 1)[coupons.trade]
    remainder = _Remainder(annuity=annuity, moving=annuity - level, forward=ratio(value, annuity), end=end)
    steps = _Steps.joined(changed(coupons, start=start), remainder).take(annuity > 0)
    waiting = steps.take((np.diff(steps.trade, prepend=-1) != 0) & (steps.start > 0))
    return concat(steps, changed(waiting, start=np.zeros(len(waiting)), pay=waiting.start, moving=waiting.annuity))


def _volatility(quotes: SwaptionVolatilities, expiry: Floats, tenor: Floats) -> Floats:
    """Linear in tenor and then in expiry, and flat outside the quotes."""
    expiries, total = np.unique(quotes.expiry), np.zeros(expiry.shape)
    for each, peak in zip(expiries, np.eye(len(expiries)), strict=True):
        row = quotes.take(quotes.expiry == each)
        order = np.argsort(row.tenor)
        total += np.interp(expiry, expiries, peak) * np.interp(tenor, row.tenor[order], row.volatility[order])
    return total
