"""Trades whose class is vague, or whose own id or carried text says that they are something else."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import Schedules, Trades
from regcap.book.vocabulary import YES_NO
from regcap.inputs.checks.doubts.text import mentions, word
from regcap.problems import Findings
from regcap.products.catalogue import RATES
from regcap.table import Mask, among, filled, found_in

_AMORTISING = (
    "amorti|ammortament|amortyz|amorter|amortera|tilgung|tilgend|aflos|lyhen|accret|roller.?coaster|"
    r"step.?(up|down) notional|(declining|reducing) (balance|notional)|(^|[^\pL])amort($|[^\pL])"
)
_BULLET = (
    word("no", "non", "not", "none", "nicht", "ohne", "keine?", "sans", "sin", "senza", "sem", "geen", "niet", "bez")
    + "|(non|un)amorti|bullet|in fine|endfällig|tilgungsfrei|amorti[sz]ed cost|co[uû]t amorti|cost[eo] amortizado"
)
_REPO = (
    word("repos?", "revrepo", "gmra", "gmsla", "repurchase", "pct")
    + "|pensionsgesch|wertpapierleihe|pension livr|pronti contro termine|(securities|sec|stock).?(lend|borrow|loan)"
)
_REPO_RATE = "repo.?(rate|desk|index|curve)|[0-9] ?pct"
# The whole cell, since a bond future or a swap that hedges a loan is a derivative.
_CASH_PRODUCT = (
    r"^\s*((term|call|time|fixed|floating|rate|government|govt|corporate|covered|interbank|mm|money market)[ _-]+)*"
    r"(bond|loan|deposit|depo|anleihe|darlehen|festgeld|termingeld|obligation|prêt|dépôt|bono|préstamo|depósito|"
    r"obbligazione|prestito|deposito|obligatie|lening)s?\s*$"
)
_ANY = f"{_AMORTISING}|{_REPO}|{_CASH_PRODUCT}"
_YES = f"^(yes|{YES_NO['yes'].replace(',', '|')})$"
# These columns describe something other than the trade itself.
_OF_SOMETHING_ELSE = re.compile(
    "hedg|underl|refer|link|desk|book|portfolio|collateral|purpose|strateg|unit|counterpart|trader|index|curve", re.I
)


def doubt_descriptions(book: Book, findings: Findings) -> None:
    trades = book.trades
    said = _telling_text(trades)
    _doubt_amortising(trades, said, book.schedules, findings)
    _doubt_derivatives(trades, said, findings)
    findings.ask_rows(
        "no_underlying_type",
        trades,
        among(trades.asset_class, "credit", "equity") & ~filled(trades.underlying_type),
        "underlying_type",
        "underlying_type is blank, and was taken as single_name",
        "Enter single_name or index",
        lambda: pd.Series(trades.underlying, dtype="str").fillna(pd.Series(trades.id)).array,
    )


def _telling_text(trades: Trades) -> dict[str, Any]:
    """The columns of text, by header, in which any of the words occurs. Most books have none."""
    said = {"": trades.id} if mentions(trades.id, _ANY).any() else {}
    for header in trades.origin.carried:
        column = trades.carried(header)
        if not isinstance(column, np.ndarray) and mentions(column.unique(), _ANY).any():
            said[header] = pd.Categorical(column)
    return said


def _doubt_amortising(trades: Trades, said: Mapping[str, Any], schedules: Schedules, findings: Findings) -> None:
    amortises = np.zeros(len(trades), dtype=bool)
    for column in said.values():
        amortises |= mentions(column, _AMORTISING) & ~mentions(column, _BULLET)
    for header in trades.origin.carried:
        if mentions([header], _AMORTISING)[0] and not mentions([header], _BULLET)[0]:
            amortises |= _says_yes(trades.carried(header))
    rows = trades.take(amortises & among(trades.asset_class, *RATES, "credit"))
    findings.ask_rows(
        "no_schedule",
        rows,
        ~found_in(rows.id, schedules.trade_id.categories),
        "notional",
        "the trade is described as amortising or accreting, but has no schedule, so today's notional runs to its end",
        "Enter its notionals in the schedules sheet",
    )


def _says_yes(column: Any) -> Mask:
    """In a column headed Amortising, or Amortisation type."""
    if isinstance(column, np.ndarray):
        return np.asarray(column == 1)
    return mentions(pd.Categorical(column), f"{_YES}|linear|annuit|straight|custom|schedule")


def _doubt_derivatives(trades: Trades, said: Mapping[str, Any], findings: Findings) -> None:
    described = np.zeros(len(trades), dtype=bool)
    for header, column in said.items():
        if not _OF_SOMETHING_ELSE.search(header):
            described |= mentions(column, _REPO) & ~mentions(column, _REPO_RATE)
            described |= mentions(column, _CASH_PRODUCT) & ~among(trades.asset_class, "credit")
    remedy = "A repo or securities loan goes in the financing sheet; a bond, loan or deposit is no part of this book"
    findings.ask_rows(
        "not_a_derivative",
        trades,
        described,
        "asset_class",
        "the trade is described as a repo, bond, loan or deposit, but was measured as a derivative",
        remedy,
    )
    findings.ask_rows(
        "other_asset_class",
        trades,
        among(trades.asset_class, "other") & ~described,
        "asset_class",
        "the trade was measured as a derivative on a risk that fits no class, such as longevity",
        remedy,
    )
