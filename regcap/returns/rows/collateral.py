"""One row for each holding of collateral: margin, listed or given as a total, and the securities of repos."""

from collections.abc import Iterator
from functools import reduce
from typing import Annotated, Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.holders import holder_ids
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.book.tables import Collateral, NettingSets
from regcap.book.tables.financing import Financing
from regcap.returns.run import Run, once
from regcap.returns.second_calculations import is_present
from regcap.returns.selections import Link, ResultRows
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    Text,
    among,
    concat,
    either,
    filled,
    first_label,
    one_label,
    pick,
    referenced,
    source_row,
    spread,
)

PURPOSES = {
    "independent": "are initial margin",
    "variation": "are variation margin",
    "sft_security": "are the security of a financing transaction",
}
KINDS = {
    "domestic cash": "are cash in the reporting currency",
    "other cash": "are cash in another currency",
    "domestic sovereign": "are debt of the bank's own sovereign",
    "other sovereign": "are debt of another sovereign",
    "agency": "are debt of a government agency",
    "corporate": "are corporate bonds",
    "equity": "are equities",
    "other": "are of another type",
    "some sovereign": "are sovereign debt of an unknown country",
    "unknown": "are given only as a total",
}
_CONVERTIBLES = ("convertible", "main_index_convertible", "other_convertible")


class Holdings(Table):
    name: Text
    set: Annotated[Ints, "Under an agreement that several netting sets share, one of those"]
    line: Annotated[Ints, "Its row of Book.collateral, or -1"]
    leg: Annotated[Ints, "Its row of Book.financing, or -1"]
    purpose: Labels
    kind: Labels
    received: Mask
    segregated: Mask
    amount: Annotated[Floats, "In the reporting currency"]


def _named(*parts: Any) -> Text:
    texts = [part if isinstance(part, str) else pd.Series(part).astype("str") for part in parts]
    return pd.Series(reduce(lambda left, right: left + right, texts)).array


def _is_sovereign(rows: Collateral | Financing, types: Labels) -> Mask:
    return among(types, "debt") & among(rows.issuer_type, "sovereign") & ~rows.government_agency


def _kinds(rows: Collateral | Financing, types: Labels, currency: Labels, book: Book) -> Labels:
    own, home = book.settings.reporting_currency, (book.settings.country or "").upper()
    cash, debt, sovereign = among(types, "cash"), among(types, "debt"), _is_sovereign(rows, types)
    cases = [
        (cash & among(either(currency, own), own), "domestic cash"),
        (cash, "other cash"),
        (sovereign & ~(filled(rows.issuer_country) & bool(home)), "some sovereign"),
        (sovereign & among(rows.issuer_country, home), "domestic sovereign"),
        (sovereign, "other sovereign"),
        (debt & rows.government_agency, "agency"),
        ((debt & among(rows.issuer_type, "other")) | among(types, *_CONVERTIBLES), "corporate"),
        (among(types, "main_index_equity", "other_equity"), "equity"),
    ]
    return first_label(cases, "other")


def _sharing(book: Book) -> Ints:
    """For each agreement that several margin groups share, one of them; -1 for any other."""
    pool = book.margin_groups.pool
    shared = np.flatnonzero(pool >= 0)
    return spread(pool[shared], shared, len(book.margin_agreements), -1)


def _holders(book: Book) -> tuple[Ints, Text]:
    """Each listed row's margin group, and the id of the netting set or agreement that it names."""
    rows = book.collateral
    return np.where(rows.pool >= 0, pick(_sharing(book), rows.pool), rows.group), holder_ids(book)


def _listed(book: Book) -> Holdings:
    """Without what lies under an agreement that no netting set names."""
    group, ids = _holders(book)
    line = np.flatnonzero(group >= 0)
    rows = book.collateral.take(line)
    return Holdings(
        name=_named(ids[line], ": collateral, row ", source_row(rows.row)),
        set=book.margin_groups.set[group[line]],
        line=line,
        leg=np.full(len(line), -1),
        purpose=rows.purpose,
        kind=_kinds(rows, rows.type, rows.currency, book),
        received=among(rows.side, "received"),
        segregated=rows.bankruptcy_remote & ~among(rows.purpose, "sft_security"),
        amount=rows.amount,
    )


def _has_security(rows: Financing) -> Mask:
    return rows.live & (rows.security_amount > 0)


def _of_repos(book: Book) -> Table:
    leg = np.flatnonzero(_has_security(book.financing))
    rows = book.financing.take(leg)
    return Table(
        name=_named(rows.id, ": financing, row ", source_row(rows.row)),
        set=rows.set,
        leg=leg,
        purpose=one_label("sft_security", len(rows)),
        kind=_kinds(rows, rows.security_type, rows.security_currency, book),
        received=~rows.hands_over,
        amount=rows.security_amount,
    )


def _totals(book: Book) -> Iterator[Table]:
    """The margin amounts of each margin group, and of each agreement that several share."""
    groups, agreements, own = book.margin_groups, book.margin_agreements, book.settings.reporting_currency
    for holders, group in ((groups, np.arange(len(groups))), (agreements, _sharing(book))):
        for column in MARGIN_AMOUNTS:
            if not len(rows := np.flatnonzero((holders.column(column) > 0) & (group >= 0))):
                continue
            domestic = among(either(groups.settlement_currency[group[rows]], own), own)
            is_cash = np.full(len(rows), book.settings.margin_totals == "cash")
            yield Table(
                name=_named(holders.id[rows], f": {column}"),
                set=groups.set[group[rows]],
                purpose=one_label("variation" if column.startswith("vm") else "independent", len(rows)),
                kind=first_label([(is_cash & domestic, "domestic cash"), (is_cash, "other cash")], "unknown"),
                received=np.full(len(rows), column.endswith("received")),
                amount=holders.column(column)[rows],
            )


@once
def holdings(run: Run) -> Holdings:
    return reduce(concat, filter(len, [*_totals(run.book), _of_repos(run.book)]), _listed(run.book))


def _owners(lines: Ints, size: int) -> Ints:
    """For each row of a sheet, the holding that comes from it."""
    own = np.flatnonzero(lines >= 0)
    return spread(lines[own], own, size, -1)


def _of_listed(run: Run) -> Ints:
    return _owners(holdings(run).line, len(run.book.collateral))


def _of_items(run: Run) -> Ints:
    assert run.calculation.exposure.financing
    items = run.calculation.exposure.financing.items
    leg = np.where(among(items.source, "financing") & ~among(items.type, "cash"), items.line, -1)
    return np.asarray(pick(_owners(holdings(run).leg, len(run.book.financing)), leg))


@once
def repos_without_securities(run: Run) -> NettingSets:
    """Securities financing that is measured elsewhere, and of whose securities the book says nothing."""
    rows, sets = run.book.collateral, run.sets
    listed = referenced(rows.set[among(rows.purpose, "sft_security")], len(sets))
    return run.book.netting_sets.take(sets.is_sft & is_present(run) & ~sets.has_financing & ~listed)


def margin_without_country(run: Run) -> Table:
    rows, (group, ids) = run.book.collateral, _holders(run.book)
    lacking = (group >= 0) & _is_sovereign(rows, rows.type) & ~filled(rows.issuer_country)
    return rows.with_columns({"id": ids}).take(lacking)


def securities_without_country(run: Run) -> Table:
    rows = run.book.financing.take(_has_security(run.book.financing))
    named = rows.with_columns({"id": pd.Series(rows.security_id).astype("str").fillna(pd.Series(rows.id)).array})
    return named.take(_is_sovereign(rows, rows.security_type) & ~filled(rows.issuer_country))


ROWS = ResultRows("holdings of collateral", once(lambda run: np.asarray(holdings(run).name, dtype=object)))
purpose = ROWS.classes("purpose", PURPOSES, lambda run: holdings(run).purpose)
kind = ROWS.classes("type", KINDS, lambda run: holdings(run).kind)
received = ROWS.flag("were received", "were posted", lambda run: holdings(run).received)
segregated = ROWS.flag("are segregated", "are not segregated", lambda run: holdings(run).segregated)
repos = ROWS.flag(
    "are used in securities financing", "are used in derivatives", lambda run: run.sets.is_sft[holdings(run).set]
)
value = ROWS.amount(
    "the value before haircuts",
    lambda run: holdings(run).amount,
    Link("collateral", "amount", _of_listed),
    Link("financing_items", "amount", _of_items),
)
