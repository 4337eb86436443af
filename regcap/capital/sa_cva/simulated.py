"""Rows that `regcap price` wrote. Each names its netting set or its hedge, and goes wherever that goes."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import Sensitivities
from regcap.capital.sa_cva.fingerprints import fingerprints
from regcap.capital.tables import CoveredSets, ScopedSensitivities, ScopedSets, ScopedTrades
from regcap.inputs.resolving.drivers import underlying_key
from regcap.problems import Findings
from regcap.table import (
    Mask,
    among,
    any_by,
    changed,
    either,
    filled,
    find,
    first_label,
    first_rows,
    only,
    pick,
    referenced,
)

PRICE_AGAIN = "Run regcap price --sensitivities on this book again"


def is_simulated(rows: Sensitivities) -> Mask:
    return filled(rows.priced_set) | filled(rows.priced_hedge)


def following_sets(
    rows: ScopedSensitivities, trades: ScopedTrades, sets: ScopedSets
) -> tuple[ScopedSensitivities, ScopedSets]:
    """A row has its set's place in the charge. One that is partly exempt was priced whole, so it is carved out."""
    if not filled(rows.priced_set).any():
        return rows, sets
    owner, size = find(rows.priced_set, sets.id), len(sets)
    inside, outside = (any_by(trades.set, flags, size) for flags in (trades.in_scope, ~trades.in_scope))
    ground = either(pick(trades.ground, first_rows(trades.set, size)), only(sets.ground, ~(inside | outside)))
    in_scope = np.where(inside | outside, inside, sets.in_scope)
    left = pd.Index(sets.id).isin(rows.priced_set[filled(rows.carved_out)].dropna())
    carved_out = left | (inside & outside & referenced(owner, size)) | unpriced(rows, sets)
    rows = changed(
        rows,
        in_scope=np.where(owner >= 0, pick(in_scope, owner), rows.in_scope),
        ground=either(pick(ground, owner), only(rows.ground, owner < 0)),
        is_sft=pick(sets.is_sft, owner),
    )
    return rows, changed(sets, cva_method=either(first_label([(carved_out, "ba")]), sets.cva_method))


def unpriced(rows: Sensitivities, sets: ScopedSets | CoveredSets) -> Mask:
    """The netting sets that the pricing did not see, unless the bank gives their counterparty's rows itself."""
    named = pd.Index(sets.id).isin(rows.priced_set.dropna().unique())
    own = np.isin(sets.counterparty, rows.counterparty[~is_simulated(rows)])
    return np.asarray(~named & ~own & filled(rows.priced_set).any())


def counted(
    book: Book, rows: ScopedSensitivities, modelled: CoveredSets, findings: Findings
) -> tuple[ScopedSensitivities, Mask]:
    """The rows, in scope only if their set is `modelled` or their hedge has such a set to hedge; and which of the
    book's hedges are thereby in SA-CVA. The other hedges are left to BA-CVA."""
    hedges, offered = book.hedges, ~among(book.hedges.cva_method, "ba")
    if not is_simulated(rows).any():
        return rows, offered
    owner, hedge = find(rows.priced_set, modelled.id), find(rows.priced_hedge, hedges.id)
    by_set, by_hedge = filled(rows.priced_set), filled(rows.priced_hedge)
    is_trade = by_hedge & (find(rows.priced_hedge, book.trades.id[book.trades.cva_hedge]) >= 0)
    findings.error(rows, by_set & (owner < 0), "priced_set", "the book has no such netting set", PRICE_AGAIN)
    gone = by_hedge & (hedge < 0) & ~is_trade
    findings.warn(rows, gone, "priced_hedge", "the book has no such hedge, so the row is left out", PRICE_AGAIN)
    on_risk = any_by(modelled.counterparty, modelled.in_scope, len(book.counterparties))
    single = ~among(hedges.type, "index")
    useful = offered & (hedges.end_date_years > 0) & np.where(single, pick(on_risk, hedges.counterparty), on_risk.any())
    hedging = (pick(useful, hedge) & (pick(single, hedge) | rows.in_scope)) | (is_trade & rows.in_scope & on_risk.any())
    in_scope = np.select([by_set, by_hedge], [pick(modelled.in_scope, owner), hedging], rows.in_scope)
    # A hedge may also be in rows of the bank's own, which do not say which it is.
    has_own, unnamed = (~is_simulated(rows) & (np.abs(rows.hedge) > 0)).any(), ~referenced(hedge, len(hedges))
    rows = changed(rows, in_scope=in_scope)
    _ask_if_stale(book, rows, findings)
    _warn_of_missing_vega(book, rows, findings)
    if on_risk.any() and not has_own:
        _ask_of_unpriced_hedges(book, rows, useful & unnamed, findings)
    return rows, referenced(hedge[hedging], len(hedges)) | (offered & unnamed & has_own)


def _ask_if_stale(book: Book, rows: ScopedSensitivities, findings: Findings) -> None:
    now = fingerprints(book, rows.priced_set, rows.priced_hedge)
    differs = np.asarray(now, dtype=object) != np.asarray(rows.priced_from, dtype=object)
    findings.ask_rows(
        "stale_sensitivities",
        rows,
        rows.in_scope & filled(rows.priced_from) & differs,
        "priced_from",
        "the trades, terms, market data or date have changed since these rows were priced, and they count as they are",
        PRICE_AGAIN,
        either(rows.priced_set, rows.priced_hedge),
    )


def _ask_of_unpriced_hedges(book: Book, rows: ScopedSensitivities, unnamed: Mask, findings: Findings) -> None:
    trades, named = book.trades, rows.priced_hedge.dropna().unique()
    flagged = trades.cva_hedge & trades.counts & ~among(trades.asset_class, "credit")
    message = "the simulated sensitivities do not name this hedge, so SA-CVA leaves it out"
    remedy = f"{PRICE_AGAIN}, or add its rows yourself"
    findings.ask_rows("unpriced_hedge", book.hedges, unnamed, "hedge_id", message, remedy)
    findings.ask_rows(
        "unpriced_hedge", trades, flagged & ~pd.Index(trades.id).isin(named), "cva_hedge", message, remedy
    )


def _warn_of_missing_vega(book: Book, rows: ScopedSensitivities, findings: Findings) -> None:
    """Vega is always required (MAR50.48). A factor with no volatility has a true zero."""
    rates = among(rows.risk_class, "interest_rate") & rows.in_scope & ~among(rows.factor, "inflation")
    stated = set(map(underlying_key, book.factors.underlying[~among(book.factors.model, "gbm")]))
    stated |= set(rows.bucket_name[rates & among(rows.measure, "vega")].unique())
    for name in sorted(set(rows.bucket_name[rates & is_simulated(rows)].unique()) - stated):
        message = f"the simulated sensitivities have no vega for {name} rates, so SA-CVA leaves it out"
        findings.add(
            message, f"Add a hull_white row for {name} to factors, and price again", "sensitivities", "warning"
        )
