"""Which company booked each row. The sheets are as read, so their columns go by name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.perimeter import folded
from regcap.book.sheets import SHEETS
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS
from regcap.inputs.checks.sheets import repeats
from regcap.problems import Findings
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    any_by,
    filled,
    find,
    groups,
    labels,
    lookup,
    max_by,
    pick,
    referenced,
)

Sheets = Mapping[str, Table]

TRANSACTIONS = ("trades", "financing")
DEALINGS = ("netting_sets", *TRANSACTIONS)  # what faces a counterparty, and may name a margin agreement
BOOKED = (*DEALINGS, "hedges", "default_funds", "sensitivities")
_OF_A_SET = ("collateral", "exposure_profiles", "risk_positions")


def companies_of(sheets: Sheets) -> tuple[str, ...]:
    """Those that the entities sheet lists, or else those that booked anything. None, unless a row names its company."""
    booking = sorted(name for sheet in BOOKED for name in names_in(sheets[sheet].column("entity")))
    dealt = [sheets[sheet] for sheet in DEALINGS if len(sheets[sheet])]
    if dealt and not any(filled(table.column("entity")).any() for table in dealt):
        return ()  # on a hedge or a sensitivity alone, it is likely the reference entity
    listed = sheets["entities"].column("entity").dropna().tolist() if booking else []
    spellings: dict[str, str] = {}
    for name in listed or booking:
        spellings.setdefault(folded(name), name)
    return tuple(spellings.values())


def names_in(column: Labels) -> list[str]:
    if not len(column.categories):
        return []
    return list(column.categories[referenced(column.codes, len(column.categories))])


def company_in(table: Table, companies: Sequence[str]) -> Ints:
    """Each row's company by its place in `companies`; -1 if it names none of them."""
    column, places = table.column("entity"), {folded(name): place for place, name in enumerate(companies)}
    return lookup(column, {name: places.get(folded(name), -1) for name in column.categories}, -1)


def rows_of(table: Table, column: str, target: Table) -> Ints:
    """The row of `target` that each row refers to."""
    return find(table.column(column), target.column("id")) if column in table else np.full(len(table), -1)


def sole(group: Ints, company: Ints, size: int) -> tuple[Ints, Mask]:
    """For each group, its rows' company if they have just one; and whether they have several."""
    known = (group >= 0) & (company >= 0)
    low, high = (max_by(group[known], sign * company[known], size, -np.inf) for sign in (-1.0, 1.0))
    return np.where(-low == high, high, -1).astype(np.intp), -low < high


def trade_numbers(table: Table) -> Ints:
    """The rows of one trade share a number."""
    return np.asarray(pd.factorize(table.column("trade_id"), use_na_sentinel=False)[0])


def with_owners(sheets: Sheets, companies: Sequence[str], findings: Findings) -> dict[str, Table]:
    """With `entity` in one spelling, and filled from a trade's netting set or a netting set's trades."""
    _check_names(sheets, companies, findings)
    found = dict(sheets)
    signed = company_in(sheets["netting_sets"], companies)
    for name in BOOKED:
        company = company_in(sheets[name], companies)
        if name in TRANSACTIONS and (company < 0).any():
            its_set = pick(signed, rows_of(sheets[name], "netting_set_id", sheets["netting_sets"]))
            company = over_trades(sheets[name], np.where(company < 0, its_set, company))
        found[name] = _owned(sheets[name], company, companies)
    found = _with_sets_apart(found, companies, findings)
    sets = found["netting_sets"]
    stated, (of_trades, _) = company_in(sets, companies), _of_trades(found, companies)
    of_set = np.where(stated < 0, of_trades, stated)
    found["netting_sets"] = _owned(sets, of_set, companies)
    for name in TRANSACTIONS:
        own, its_set = company_in(found[name], companies), pick(of_set, rows_of(found[name], "netting_set_id", sets))
        findings.error(
            found[name],
            (own >= 0) & (its_set >= 0) & (own != its_set),
            "entity",
            "its netting set is another company's, and trades of two companies never net",
            "Correct the entity, or give each company its own netting set",
            tolerable=True,
        )
        findings.ask_rows(
            "assumed_entity",
            found[name],
            (own < 0) & (its_set >= 0) & (len(companies) > 1),
            "entity",
            "neither the trade nor its netting set has an entity, so it nets with the set's other trades, as theirs",
            "Enter the entity of the trade, or of the netting set",
            found[name].column("netting_set_id"),
        )
        found[name] = _owned(found[name], over_trades(found[name], np.where(own < 0, its_set, own)), companies)
    findings.error(
        found["margin_agreements"],
        agreement_owners(found, companies)[1],
        "margin_agreement_id",
        "the agreement covers trades of more than one company, which never net",
        "Give each company its own agreement, with its own collateral",
        tolerable=True,
    )
    return found


def over_trades(table: Table, owner: Ints) -> Ints:
    """A trade's further rows need not repeat its company, or its counterparty."""
    if not (owner < 0).any():
        return owner
    number = trade_numbers(table)
    return np.where(owner < 0, sole(number, owner, len(number))[0][number], owner)


def companies_in(sheets: Sheets, names: Sequence[str], companies: Sequence[str]) -> Ints:
    """`company_in` of those sheets, end to end."""
    return np.concatenate([company_in(sheets[name], companies) for name in names])


def _of_trades(sheets: Sheets, companies: Sequence[str]) -> tuple[Ints, Mask]:
    sets = sheets["netting_sets"]
    member = np.concatenate([rows_of(sheets[name], "netting_set_id", sets) for name in TRANSACTIONS])
    return sole(member, companies_in(sheets, TRANSACTIONS, companies), len(sets))


def agreement_rows(sheets: Sheets) -> Ints:
    """The margin agreement that each row of the `DEALINGS` names, end to end."""
    agreements = sheets["margin_agreements"]
    return np.concatenate([rows_of(sheets[name], "margin_agreement_id", agreements) for name in DEALINGS])


def agreement_owners(sheets: Sheets, companies: Sequence[str]) -> tuple[Ints, Mask]:
    return sole(agreement_rows(sheets), companies_in(sheets, DEALINGS, companies), len(sheets["margin_agreements"]))


def _owned(table: Table, company: Ints, companies: Sequence[str]) -> Table:
    if not (company >= 0).any():
        return table
    found = table.with_columns({"entity": labels(company, companies)})
    found.origin = replace(table.origin, letters={"entity": "", **table.origin.letters})
    return found


def _check_names(sheets: Sheets, companies: Sequence[str], findings: Findings) -> None:
    for name in (*BOOKED, "entity_amounts", "derivative_size", "var_history"):
        table = sheets[name]
        unknown = filled(table.column("entity")) & (company_in(table, companies) < 0)
        remedy = f"Use one of: {', '.join(companies)}; or add it to the entities sheet"
        findings.error(table, unknown, "entity", "entity is no company of the group", remedy, tolerable=True)
    listed = sheets["entities"].with_columns({"company": company_in(sheets["entities"], companies)})
    twice = repeats(listed, "company")
    findings.error(listed, twice, "entity", "entity is a duplicate", "Keep one row for each", tolerable=True)
    for name in ("netting_sets", "hedges"):  # other sheets refer to these by id alone
        key = SHEETS[name].key
        remedy = "Keep one row for each; two companies cannot share an id"
        findings.error(sheets[name], repeats(sheets[name], key), key, f"{key} is a duplicate", remedy)


def holds_amounts(sheets: Sheets) -> Mask:
    """The netting sets that have collateral, or an exposure that does not come from their trades."""
    sets = sheets["netting_sets"]
    found = [sets.column(name) > 0 for name in (*MARGIN_AMOUNTS, "ead", "expected_ead")]
    found += [referenced(rows_of(sheets[name], "netting_set_id", sets), len(sets)) for name in _OF_A_SET]
    return np.asarray(np.any(found, axis=0) | filled(sets.column("margin_agreement_id")))


def _with_sets_apart(sheets: dict[str, Table], companies: Sequence[str], findings: Findings) -> dict[str, Table]:
    """A netting set is between two legal persons (CRR Art 272(4), 295), so each company's trades make their own."""
    sets = sheets["netting_sets"]
    mixed = _of_trades(sheets, companies)[1] & ~filled(sets.column("entity"))
    if not mixed.any():
        return sheets
    member = {name: rows_of(sheets[name], "netting_set_id", sets) for name in TRANSACTIONS}
    company = {name: company_in(sheets[name], companies) for name in TRANSACTIONS}
    every_set, every_company = (np.concatenate(list(each.values())) for each in (member, company))
    unclear = holds_amounts(sheets) | any_by(every_set, (every_set >= 0) & (every_company < 0), len(sets))
    said = "the netting set holds trades of more than one company, which never net"
    remedy = "Give each company its own netting set; or, if entity means something else, rename that column"
    message = f"{said}, and the book does not say whose its collateral, its figures or some of its trades are"
    findings.error(sets, mixed & unclear, "netting_set_id", message, remedy, tolerable=True)
    split = mixed & ~unclear
    message = f"{said}, so it was split into one for each, on the same terms"
    findings.ask_rows("several_entities", sets, split, "netting_set_id", message, remedy)
    moved = pick(split, every_set)
    first = np.flatnonzero(moved)[groups(every_set[moved], every_company[moved])[1]]
    rows = np.concatenate([np.flatnonzero(~split), every_set[first]])
    part = np.concatenate([np.full((~split).sum(), -1), every_company[first]])
    ids = _with_company(sets.column("id")[rows], part, companies)
    found = {"netting_sets": sets.take(rows).with_columns({"id": ids, "netting_set_id": ids})}
    for name in TRANSACTIONS:
        part = np.where(pick(split, member[name]), company[name], -1)
        ids = _with_company(sheets[name].column("netting_set_id"), part, companies)
        found[name] = sheets[name].with_columns({"netting_set_id": pd.Categorical(ids)})
    return sheets | found


def _with_company(ids: object, company: Ints, companies: Sequence[str]) -> pd.api.extensions.ExtensionArray:
    suffixes = pd.array([*(f"/{name}" for name in companies), ""], dtype="str")
    return (pd.Series(ids).astype("str") + pd.Series(suffixes.take(company))).array
