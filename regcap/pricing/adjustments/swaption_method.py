"""A swap's CVA without simulation: its discounted expected exposure is a swaption on its remainder (Sousa 2016)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import Credit
from regcap.pricing.products.formulas import bachelier, black
from regcap.problems import Findings
from regcap.table import Floats, Table, among, any_by, either, filled, sum_by

_SLICES = 8  # of a period, each priced at its middle


def swaption_cva(
    book: Book,
    trades: Table,
    coupons: pd.DataFrame,
    assets: Mapping[str, Asset],
    credit: Credit,
    findings: Findings,
    assumptions: Assumptions,
) -> Floats:
    """Stand-alone, for each plain swap in a currency with quoted volatilities; otherwise blank."""
    sheet, cva = book.tables["swaption_volatilities"], np.full(len(trades), np.nan)
    for currency, own in coupons.groupby("asset"):
        quotes = sheet.take(among(sheet.currency, currency))
        if not len(quotes):
            continue
        model, shift = _convention(quotes, findings, assumptions)
        steps = _steps(own, assets[currency])
        trade = steps["trade"].to_numpy()
        opens, closes, annuity, moving, forward, strike, side, end = (
            steps[name].to_numpy()[:, None]
            for name in ("start", "pay", "annuity", "moving", "forward", "rate", "side", "end")
        )
        edges = opens + (closes - opens) * np.linspace(0, 1, _SLICES + 1)
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        # Once a period's rate has fixed, only the later periods still move.
        clock = opens + (middles - opens) * (moving / annuity) ** 2
        deviation = _volatility(quotes, middles, end - middles) * np.sqrt(clock)
        if model == "bachelier":
            price = bachelier(forward, strike, deviation, side)
        else:
            negative = any_by(trade, (np.minimum(forward, strike) + shift <= 0)[:, 0], len(trades))
            findings.warn(
                trades,
                negative,
                "fixed_rate",
                f"the swaption method is left out, because {model} cannot take this swap's negative rates",
                "Quote bachelier volatilities, or shifted_black with a larger shift",
            )
            price = black(np.where(negative[trade, None], np.nan, forward + shift), strike + shift, deviation, side)
        names = trades.counterparty[trade]
        loss = credit.lgd[names] * (annuity * price * -np.diff(credit.survival(names, edges))).sum(axis=1)
        cva[trade] = assets[currency].spot * sum_by(trade, loss, len(trades))[trade]
    return cva


def _convention(quotes: Table, findings: Findings, assumptions: Assumptions) -> tuple[str, float]:
    model, shift = np.asarray(either(quotes.model, "bachelier")), np.nan_to_num(quotes.shift)
    assumptions.note("Swaption volatility with no model: Bachelier", ~filled(quotes.model))
    faults = (
        (
            (model != model[0]) | (shift != shift[0]),
            "model",
            "one currency mixes models or shifts",
            "Quote it in one way",
        ),
        (
            (model == "shifted_black") != (shift > 0),
            "shift",
            "a shift goes with shifted_black, and only with it",
            "Correct shift or model",
        ),
        (
            (model == "bachelier") & (quotes.volatility >= 0.1),
            "volatility",
            "a normal volatility of 10 points or more",
            "Write 80bp as 0.008, or set model to black",
        ),
        (quotes.volatility > 5, "volatility", "the volatility is above 500%", "Write 25% as 0.25 or 25%"),
    )
    for rows, column, message, remedy in faults:
        findings.error(quotes, rows, column, message, remedy)
    return model[0], shift[0]


def _steps(coupons: pd.DataFrame, asset: Asset) -> pd.DataFrame:
    """Each period with the annuity and forward rate of what is then left; and the wait before a forward start."""
    start = coupons["start"].clip(lower=0)
    opening, closing = asset.rates.discount(start.to_numpy()), asset.rates.discount(coupons["pay"].to_numpy())
    level = coupons["notional"] * coupons["accrual"] * closing
    floating = (coupons["fixing"] * level).fillna(coupons["notional"] * (opening - closing))
    annuity, value = (part[::-1].groupby(coupons["trade"]).cumsum()[::-1] for part in (level, floating))
    steps = coupons.assign(
        start=start,
        annuity=annuity,
        moving=annuity - level,
        forward=value / annuity,
        end=coupons.groupby("trade")["pay"].transform("max"),
    )[annuity > 0]
    waiting = steps.groupby("trade").head(1)
    return pd.concat(
        [steps, waiting.assign(start=0.0, pay=waiting["start"], moving=waiting["annuity"])[waiting["start"] > 0]]
    )


def _volatility(quotes: Table, expiry: Floats, tenor: Floats) -> Floats:
    """Linear in tenor and then in expiry, and flat outside the quotes."""
    expiries, total = np.unique(quotes.expiry), np.zeros(expiry.shape)
    for each, peak in zip(expiries, np.eye(len(expiries)), strict=True):
        row = quotes.take(quotes.expiry == each)
        order = np.argsort(row.tenor)
        total += np.interp(expiry, expiries, peak) * np.interp(tenor, row.tenor[order], row.volatility[order])
    return total
