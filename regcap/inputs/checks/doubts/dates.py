"""Doubts about when a trade starts, resets and ends."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Legs, Trades
from regcap.problems import Findings
from regcap.products.catalogue import RATES
from regcap.table import among, filled, lookup

# Years beyond which hardly any contract runs. Pension funds' swaps and cross-currency swaps are the longest.
LONGEST = {"interest_rate": 61.0, "inflation": 61.0, "other": 61.0, "fx": 51.0}
LONGEST_OTHERWISE = 31.0
LONG_AGO = 1.0  # years


def doubt_dates(book: Book, findings: Findings) -> None:
    _doubt_far_ends(book, findings)
    _doubt_past_ends(book.trades, book.matured, findings)
    _doubt_rate_dates(book.trades, findings)


def _doubt_far_ends(book: Book, findings: Findings) -> None:
    message, remedy = "it ends later than such contracts do, and was measured to that date", "Check the year"
    trades = book.trades.take(np.maximum(book.trades.end, book.trades.maturity) > LONGEST_OTHERWISE)
    longest = lookup(trades.asset_class, LONGEST, LONGEST_OTHERWISE)
    by_end = (trades.end > longest) & filled(trades.end_date_years)
    findings.ask_rows("far_maturity", trades, by_end, "end_date", message, remedy)
    findings.ask_rows("far_maturity", trades, ~by_end & (trades.maturity > longest), "maturity_date", message, remedy)
    hedges, sets = book.hedges, book.netting_sets
    findings.ask_rows(
        "far_hedge_maturity", hedges, hedges.end_date_years > LONGEST_OTHERWISE, "end_date", message, remedy
    )
    findings.ask_rows(
        "far_effective_maturity",
        sets,
        sets.maturity > max(LONGEST.values()),
        "maturity",
        "the effective maturity is longer than contracts run, and was read as years",
        "Enter it in years, not days or months",
    )


def _doubt_past_ends(trades: Trades, matured: Legs, findings: Findings) -> None:
    valued = np.abs(matured.market_value) > 0
    findings.ask_rows(
        "matured_with_value",
        matured,
        valued,
        "mtm",
        "the trade has matured but has a value; it is left out",
        "Check its dates; if it is not yet settled, enter the settlement date as maturity_date",
    )
    remedy = "Check the year, since Excel reads 56 as 1956; or take the trade out of the extract"
    old = matured.take(matured.maturity < -LONG_AGO)
    old = old.take(~np.isin(old.number, trades.number)) if len(old) else old  # a settled leg of a live trade is fine
    stated = filled(old.maturity_date_years)
    for column, rows in (("maturity_date", stated), ("end_date", ~stated)):
        message = "the trade ended more than a year before the reporting date; it is left out"
        findings.ask_rows("ended_long_ago", old, rows, column, message, remedy)
    findings.ask_rows(
        "ended_long_ago",
        trades,
        trades.end_date_years < -LONG_AGO,
        "end_date",
        "the trade is live, but its referenced period ended more than a year ago, so it carries almost no add-on",
        "Check the year, since Excel reads 56 as 1956",
    )


def _doubt_rate_dates(trades: Trades, findings: Findings) -> None:
    rates = among(trades.asset_class, *RATES)
    findings.ask_rows(
        "next_reset_date",
        trades,
        filled(trades.next_reset_date_years) & (rates | among(trades.product, "cross_currency_swap")),
        "next_reset_date",
        "next_reset_date was taken as a day on which the swap is settled and reset to zero value, which shortens its "
        "maturity; in most extracts the Next Reset Date is only a rate fixing",
        "If it is a fixing, remove the column or ignore it in a mapping file",
        "trades",
    )
    options = trades.take(rates & trades.is_option)
    findings.ask_rows(
        "no_start_date",
        options,
        ~filled(options.start_date_years) & (options.end - options.exercise_date_years > 1),
        "start_date",
        "the option looks like a swaption, but has no start_date, so its swap is taken as running",
        "Enter the day on which the swap would start",
    )
