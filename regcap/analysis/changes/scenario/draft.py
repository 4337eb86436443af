"""A book's netting sets, margin terms and collateral while they are being rearranged.

Every netting set of the book has a row, even a trade that stands alone, and is listed in the sheet once it is touched.
A holder is what has margin terms and collateral: the margin agreements come first, and then the netting sets.
"""

from functools import cached_property
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd

from regcap.analysis.changes.rows import appended
from regcap.analysis.wording import Money, party_names
from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS, MARGIN_COLUMNS
from regcap.book.tables import MarginTerms
from regcap.inputs.resolving import resolve
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Origin,
    Table,
    Text,
    among,
    blank_like,
    concat,
    either,
    filled,
    labels,
    lookup,
    one_label,
    only,
    pick,
    referenced,
    sum_by,
)

T = TypeVar("T", bound=Table)
PURPOSES = {"vm": "variation", "im": "independent"}
_SCENARIO = Origin("the scenario's")


class Deals(Table):
    """The rows of `trades`, and then those of `financing`."""

    id: Text
    set: Annotated[Ints, "Its netting set; for a wrong-way trade, the one that its row names"]
    group: Annotated[Ints, "Its margin group, if it is live"]
    counterparty: Ints
    live: Annotated[Mask, "It has not matured, and the law lets it net"]
    wrong_way: Mask
    is_repo: Mask
    value: Annotated[Floats, "The market value that variation margin follows; none for a repo"]
    notional: Floats


def deals_of(book: Book) -> Deals:
    lines, legs, repos = book.trade_lines, book.trades.where(~book.trades.wrong_way), book.financing
    number, size = pd.factorize(lines.id)[0], len(lines)
    group = np.full(size, -1)
    group[number[legs.line]] = legs.group
    derivatives = Deals(
        id=lines.id,
        set=np.where(lines.set >= 0, lines.set, pick(book.margin_groups.set, group[number])),
        group=group[number],
        counterparty=lines.counterparty,
        live=group[number] >= 0,
        wrong_way=lines.wrong_way,
        is_repo=np.zeros(size, dtype=bool),
        value=sum_by(legs.line, legs.market_value, size),
        notional=sum_by(legs.line, legs.trade_notional * legs.counts, size),
    )
    financed = Table(
        id=repos.id,
        set=repos.set,
        group=np.where(repos.live, repos.set, -1),
        counterparty=repos.counterparty,
        live=repos.live,
        is_repo=np.ones(len(repos), dtype=bool),
        value=np.zeros(len(repos)),
        notional=repos.trade_notional * repos.live,
    )
    return concat(derivatives, financed)


def put(table: T, rows: Mask, **values: Any) -> T:
    """With new values in some rows: one value, a whole column to take them from, or None for a blank."""
    columns = {}
    for name, value in values.items() if rows.any() else ():
        old = table.column(name)
        new = blank_like(old, len(old)) if value is None else value
        if isinstance(old, pd.Categorical):
            new = one_label(new, len(old)) if isinstance(new, str) else new
            columns[name] = either(only(old, ~rows), only(new, rows))
        else:
            columns[name] = np.where(rows, new, old)
    return table.with_columns(columns)


def extended(table: T, rows: Table) -> T:
    """With rows that the scenario made, which a message can tell from the book's own."""
    return appended(table, rows, np.arange(1, len(rows) + 1), table.origin.appended or _SCENARIO)


def as_labels(ids: Text, rows: Ints) -> Labels:
    return labels(rows, pd.Index(ids))


def unused(wanted: Any, taken: Any) -> Text:
    """Each id, with a number after it if another has it."""
    names, count = pd.Series(wanted, dtype="str"), 2
    found = names.copy()
    while (clash := found.isin(pd.Series(taken, dtype="str")) | found.duplicated()).any():
        found, count = found.mask(clash, names + f"-{count}"), count + 1
    return found.array


class Draft:
    def __init__(self, book: Book) -> None:
        self.book, self.sheets, self.deals = book, dict(book.sheets), deals_of(book)
        self.money, self.first_set = Money(book.settings.reporting_currency), len(book.margin_agreements)
        self.sets = self.sheets["netting_sets"]
        self.terms = concat(_terms(self.sheets["margin_agreements"]), _terms(self.sets))
        self.touched = np.zeros(len(self.sets), dtype=bool)
        alone = book.netting_sets.take(np.arange(len(self.sets), len(book.netting_sets)))
        self.add_sets(alone.id, as_labels(book.counterparties.id, alone.counterparty), alone.entity)
        self.home = self.deals.set.copy()  # each deal's netting set, as the change leaves it
        rows, groups = book.collateral, book.margin_groups
        self.held_by = np.where(rows.set >= 0, rows.set + self.first_set, rows.agreement)  # -1 once it is returned
        self.holder_of_group = np.where(groups.agreement >= 0, groups.agreement, groups.set + self.first_set)

    @cached_property
    def names(self) -> list[str]:
        return names_of(self.book)

    def add_sets(self, ids: Any, parties: Labels, entities: Labels) -> Ints:
        ids, start = unused(ids, self.sets.column("id")), len(self.sets)
        rows = Table(id=ids, netting_set_id=ids, counterparty_id=parties, entity=entities)
        self.sets, self.terms = extended(self.sets, rows), concat(self.terms, rows)
        self.touched = np.concatenate([self.touched, np.zeros(len(rows), dtype=bool)])
        return np.arange(start, len(self.sets))

    def touch(self, sets: Mask) -> None:
        """From now on, these sets' rows state how they are cleared, and their trades do not."""
        known, size = self.book.netting_sets, len(self.sets)
        rows = np.where(np.arange(size) < len(known), np.arange(size), -1)
        stated = {name: pick(known.column(name), rows) for name in ("clearing", "client_protection")}
        self.sets, self.touched = put(self.sets, sets & ~self.touched, **stated), self.touched | sets

    def put_deals(self, rows: Mask, **values: Any) -> None:
        """In whichever of the two sheets has the column."""
        for name, own in (("trades", ~self.deals.is_repo), ("financing", self.deals.is_repo)):
            parts = {
                column: value if value is None or np.isscalar(value) else value[own]
                for column, value in values.items()
                if column in self.sheets[name]
            }
            self.sheets[name] = put(self.sheets[name], rows[own], **parts)

    def agree(self, holders: Mask, **terms: Any) -> None:
        """A margin agreement's term is no longer stated by the netting sets under it."""
        groups = self.book.margin_groups
        own = np.flatnonzero(np.arange(len(groups)) == groups.set)
        under = referenced(own[pick(holders, groups.agreement[own])] + self.first_set, len(self.terms))
        self.terms = put(put(self.terms, under, **dict.fromkeys(terms)), holders, **terms)

    def transfer(self, amounts: Floats) -> None:
        """Variation margin in cash, to each holder or from it."""
        net = np.nan_to_num(self.terms.vm_received) - np.nan_to_num(self.terms.vm_posted) + amounts
        self.terms = put(self.terms, amounts != 0, vm_received=np.maximum(net, 0), vm_posted=np.maximum(-net, 0))

    def hand_back(self, holders: Mask, amount: str) -> None:
        """One of the four margin amounts, and the rows of `collateral` that stand for it."""
        of_set = self.held_by - self.first_set
        agreement = pick(self.book.margin_groups.agreement, np.maximum(of_set, -1))
        self.held_by = np.where(self._rows_for(amount) & pick(holders, np.maximum(self.held_by, -1)), -1, self.held_by)
        self.held_by = np.where(self._rows_for(amount) & pick(holders, agreement), -1, self.held_by)
        self.agree(holders, **{amount: None})

    def bequeath(self, gone: Mask, heir: Ints) -> None:
        """The collateral of the holders that are gone passes to each one's heir; with none, it is returned."""
        size = len(self.terms)
        passes, ends = gone & (heir >= 0), np.where(gone, heir, np.arange(size))
        for name in MARGIN_AMOUNTS:
            own = np.nan_to_num(self.terms.column(name))
            inherited = sum_by(heir[passes], own[passes], size)
            self.terms = put(put(self.terms, inherited > 0, **{name: own + inherited}), gone, **{name: None})
        self.held_by = pick(ends, self.held_by)

    def _rows_for(self, amount: str) -> Mask:
        kind, side = amount.split("_")
        return among(self.book.collateral.purpose, PURPOSES[kind]) & among(self.book.collateral.side, side)

    def finished(self) -> Book:
        """Through the ordinary checks."""
        size, ids = len(self.sets), self.sets.column("id")
        rewritten = pick(self.touched, self.home)
        self.put_deals(
            rewritten,
            netting_set_id=as_labels(ids, self.home),
            counterparty_id=pick(self.sets.column("counterparty_id"), self.home),
            clearing=None,
            client_protection=None,
        )
        collateral = self._collateral()
        left = referenced(self.deals.set, size) & ~referenced(self.home, size)
        kept = ((np.arange(size) < len(self.book.netting_set_rows)) | self.touched) & ~left
        parts = {
            "margin_agreements": (self.sheets["margin_agreements"], 0),
            "netting_sets": (self.sets, self.first_set),
        }
        for name, (table, start) in parts.items():
            own = self.terms.take(np.arange(len(table)) + start)
            self.sheets[name] = table.with_columns({column: own.column(column) for column in MARGIN_COLUMNS})
        self.sheets["netting_sets"] = self.sheets["netting_sets"].where(kept)
        for name in ("exposure_profiles", "risk_positions"):
            self.sheets[name] = self.sheets[name].where(~self.sheets[name].column("netting_set_id").isin(ids[left]))
        return resolve.edited(self.book, **self.sheets | {"collateral": collateral})

    def _collateral(self) -> Table:
        """A book may not state one amount in two places, so what has met is put in one."""
        agreements, size = self.sheets["margin_agreements"].column("id"), len(self.terms)
        named = pd.Index(agreements).get_indexer(pd.Index(self.sets.column("margin_agreement_id"), dtype=object))
        above = np.concatenate([np.full(self.first_set, -1), named])
        rows, holders = self.sheets["collateral"], self.held_by
        for name in MARGIN_AMOUNTS:
            own = np.nan_to_num(self.terms.column(name))
            twice = (own > 0) & (pick(own, above) > 0)
            own = own * ~twice + sum_by(above[twice], own[twice], size)
            listed = referenced(self.held_by[self._rows_for(name)], size)
            as_row = (own > 0) & (listed | referenced(above[listed], size))
            self.terms = put(self.terms, filled(self.terms.column(name)), **{name: own * ~as_row})
            rows = extended(rows, self._cash(name, own, above).take(as_row)) if as_row.any() else rows
            holders = np.concatenate([holders, np.flatnonzero(as_row)])
        of_set = np.maximum(holders - self.first_set, -1)
        named_by = {
            "netting_set_id": as_labels(self.sets.column("id"), of_set),
            "margin_agreement_id": as_labels(agreements, np.where(of_set < 0, holders, -1)),
        }
        return rows.with_columns(named_by).where(holders >= 0)

    def _cash(self, amount: str, values: Floats, above: Ints) -> Table:
        """In the settlement currency, so that it takes no haircut."""
        (kind, side), stated = amount.split("_"), self.terms.settlement_currency
        currency = either(either(stated, pick(stated, above)), self.book.settings.reporting_currency)
        return Table(
            purpose=one_label(PURPOSES[kind], len(values)),
            side=one_label(side, len(values)),
            type=one_label("cash", len(values)),
            value=values / lookup(currency, self.book.fx_rates, 1.0),
            currency=currency,
        )


def _terms(sheet: Table) -> MarginTerms:
    return MarginTerms(**{name: sheet.column(name) for name in MARGIN_COLUMNS})


def names_of(book: Book) -> list[str]:
    """Of each counterparty, as a sentence has it."""
    names = party_names(book.counterparties.frame("counterparty_id", "name"))
    return [names[each] for each in book.counterparties.id.tolist()]
