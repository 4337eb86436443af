"""All that has changed hands under each netting set: the legs of its trades, and its margin."""

from functools import reduce

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.exposure.financing.tables import Items
from regcap.table import Ints, Labels, Table, among, changed, concat, either, find, groups, one_label, pick


def items_of(book: Book) -> Items:
    others = [_cash(book), _collateral(book), *(_stated_margin(book, name) for name in MARGIN_AMOUNTS)]
    items = reduce(concat, filter(len, others), _securities(book))
    return changed(items, currency=either(items.currency, book.settings.reporting_currency))


def positions_of(items: Items, book: Book) -> tuple[Ints, Ints]:
    """Each item's position, and an item of each. Nothing nets outside an agreement, nor a security with no id."""
    is_cash = among(items.type, "cash")
    unnamed = np.where(is_cash | (items.security_id.codes >= 0), -1, np.arange(len(items)))
    side = (items.received & book.netting_sets.stands_alone[items.set]).astype(np.intp)
    return groups(items.set, items.currency.codes, np.where(is_cash, -1, items.security_id.codes), unnamed, side)


def is_settlement_currency(book: Book, sets: Ints, currency: Labels) -> np.ndarray:
    settled = either(pick(book.margin_groups.settlement_currency, sets), book.settings.reporting_currency)
    return np.asarray(find(currency, settled.categories) == settled.codes)


def _securities(book: Book) -> Items:
    line = np.flatnonzero(book.financing.live & (book.financing.security_amount > 0))
    rows = book.financing.take(line)
    return Items(
        id=rows.id,
        source=one_label("financing", len(line)),
        line=line,
        trade=rows.number,
        set=rows.set,
        received=~rows.hands_over,
        value=rows.security_value,
        currency=rows.security_currency,
        amount=rows.security_amount,
        type=rows.security_type,
        security_id=rows.security_id,
        issuer_type=rows.issuer_type,
        rating=rows.rating,
        end_date_years=rows.security_end_date_years,
        floating_rate=rows.floating_rate,
    )


def _cash(book: Book) -> Table:
    line = np.flatnonzero(book.financing.live & (book.financing.cash_amount > 0))
    rows = book.financing.take(line)
    return Table(
        id=rows.id,
        source=one_label("financing", len(line)),
        line=line,
        trade=rows.number,
        set=rows.set,
        received=rows.hands_over,
        value=rows.cash,
        currency=rows.cash_currency,
        amount=rows.cash_amount,
        type=one_label("cash", len(line)),
    )


def _collateral(book: Book) -> Table:
    """What the bank posted is not at risk if it is bankruptcy-remote."""
    rows, sets = book.collateral, book.netting_sets
    owner, received = pick(book.margin_groups.set, rows.group), among(rows.side, "received")
    line = np.flatnonzero(pick(sets.has_financing, owner) & (received | ~rows.bankruptcy_remote))
    same = ("value", "currency", "amount", "type", "issuer_type", "rating", "end_date_years")
    return Table(
        id=sets.id[owner[line]],
        source=one_label("collateral", len(line)),
        line=line,
        set=owner[line],
        received=received[line],
        **{name: rows.column(name)[line] for name in same},
    )


def _stated_margin(book: Book, column: str) -> Table:
    """It is stated after haircuts, so it counts like cash in the settlement currency."""
    sets, terms = book.netting_sets, book.margin_groups
    own = np.flatnonzero(sets.has_financing & (terms.column(column)[: len(sets)] > 0))
    currency = either(terms.settlement_currency[own], book.settings.reporting_currency)
    return Table(
        id=sets.id[own],
        source=one_label(column, len(own)),
        set=own,
        received=np.full(len(own), column.endswith("received")),
        currency=currency,
        amount=terms.column(column)[own],
        type=one_label("cash", len(own)),
    )
