"""The rows and settings of one company's run, or of the consolidated one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.perimeter import Perimeter, View, folded
from regcap.book.settings import Settings
from regcap.book.sheets.entities import PER_COMPANY_AMOUNTS
from regcap.inputs.companies import intragroup
from regcap.inputs.companies.own_facts import company_settings, group_settings, with_own_amounts, with_own_approach
from regcap.inputs.companies.owners import (
    BOOKED,
    DEALINGS,
    TRANSACTIONS,
    Sheets,
    agreement_owners,
    agreement_rows,
    companies_of,
    company_in,
    holds_amounts,
    rows_of,
    with_owners,
)
from regcap.inputs.companies.unbooked import with_unbooked
from regcap.problems import Findings
from regcap.table import Ints, Mask, Table, either, filled, pick, referenced

# Figures that do not add up over companies. A row with no entity is the group's own.
_OF_ONE_REPORTER = ("derivative_size", "var_history")
# A sheet whose rows go with those of other sheets: the column that names them, and those sheets.
_FOLLOWING = (
    ("collateral", "netting_set_id", ("netting_sets",)),
    ("collateral", "margin_agreement_id", ("margin_agreements",)),
    ("exposure_profiles", "netting_set_id", DEALINGS),
    ("risk_positions", "netting_set_id", ("netting_sets",)),
    ("schedules", "trade_id", ("trades",)),
    ("index_constituents", "hedge_id", ("hedges",)),
)


def select(
    whole: Sheets, settings: Settings, overridden: Collection[str], findings: Findings, view: View = "individual"
) -> tuple[Sheets, Settings, Perimeter | None]:
    """With no perimeter, and nothing changed, if no row names its company."""
    read, named = tuple(findings.problems), companies_of(whole)
    booked, companies = with_unbooked(whole, named, settings, findings)
    entity, settings = _chosen(settings, companies, overridden, bool(len(whole["entities"])), findings)
    if not companies:
        _ask_if_unused(whole, findings)
        return whole, settings, None
    sheets = with_owners(booked, companies, findings)
    facing = intragroup.counterparty_rows(sheets)
    own = intragroup.own_companies(sheets, facing, companies, findings)
    ids, names = sheets["counterparties"].column("id")[own >= 0], (companies[place] for place in own[own >= 0])
    perimeter = Perimeter(whole, settings, companies, entity, dict(zip(ids, names, strict=True)), read=read)
    if perimeter.names_its_reporter or perimeter.is_declared:
        _check_blanks(sheets, companies, bool(entity) or perimeter.is_declared, findings)
    if entity and view != "part of the group":
        # The settings of a book that names one company are that company's, unless they say otherwise.
        is_group = perimeter.is_group and (named != (entity,) or settings.consolidation == "consolidated")
        settings = company_settings(settings, whole["entities"], companies, entity, is_group, overridden, findings)
        sheets["counterparties"] = with_own_approach(sheets, companies, entity)
    elif perimeter.is_group:
        settings = group_settings(settings, perimeter.is_declared, findings)
    if perimeter.is_group:
        sheets["counterparties"] = with_own_amounts(sheets, facing, companies, entity, findings)
        sheets, perimeter = _cut(sheets, facing, own, perimeter, not entity or view != "individual", findings)
    return sheets, settings, perimeter


def _cut(
    sheets: Sheets, facing: Mapping[str, Ints], own: Ints, perimeter: Perimeter, eliminates: bool, findings: Findings
) -> tuple[dict[str, Table], Perimeter]:
    """Without the rows of other reporters, nor those within the group if the run `eliminates` them."""
    companies, parties = perimeter.companies, sheets["counterparties"]
    inside = intragroup.intragroup(sheets, facing, own, companies)
    intragroup.check_separable(sheets, facing, inside, companies, findings)
    gone = _of_others(sheets, companies, perimeter.entity)
    if perimeter.is_consolidated:
        intragroup.doubt_consolidation(sheets, inside, findings)
        perimeter = replace(perimeter, eliminated=intragroup.eliminated(sheets, facing, inside))
    if eliminates:
        gone |= {name: gone[name] | rows for name, rows in inside.items()}
        outside = {name: np.where(own >= 0, np.nan, parties.column(name)) for name in PER_COMPANY_AMOUNTS}
        parties = parties.with_columns(outside)
    gone = _with_followers(sheets, gone)
    kept = {name: table.where(~gone[name]) if name in gone else table for name, table in sheets.items()}
    left_out = {name: int(rows.sum()) for name, rows in gone.items() if rows.any()}
    return kept | {"counterparties": parties}, replace(perimeter, left_out=left_out)


def _chosen(
    settings: Settings, companies: Sequence[str], overridden: Collection[str], is_listed: bool, findings: Findings
) -> tuple[str | None, Settings]:
    """The company that the setting names. Where it names none, it is what it used to be: the bank's name."""
    if not (asked := settings.entity):
        return None, settings
    if entity := next((name for name in companies if folded(name) == folded(asked)), None):
        return entity, settings
    said, remedy = f"the book has no company {asked!r}", f"Use one of: {', '.join(companies)}"
    remedy += "; for the bank's name, the setting is institution"
    if companies and (is_listed or ("entity" in overridden and len(companies) > 1)):
        findings.add(said, remedy, "setting entity", tolerable=True)
    elif companies:
        message = f"{said}, so that was taken as the bank's name, and the whole book was run"
        findings.ask("unknown_entity:settings", message, remedy, "setting entity")
    rest = {name: value for name, value in settings.given.items() if name != "entity"}
    named = {"institution": asked}
    return None, Settings(rest | named if "entity" in overridden else named | rest)


def _ask_if_unused(sheets: Sheets, findings: Findings) -> None:
    intragroup.ask_about_column(sheets, findings)
    for name in (name for name in ("entities", "entity_amounts") if len(sheets[name])):
        message = "no trade or netting set names its company, so this sheet was not used"
        findings.ask(f"unused_entity:{name}", message, "Give them an entity column", sheets[name].origin.sheet)


def _check_blanks(sheets: Sheets, companies: Sequence[str], matters: bool, findings: Findings) -> None:
    """In a book of one company, a sheet that has no entity at all is that company's."""
    sets = sheets["netting_sets"]
    for name in BOOKED:
        table = sheets[name]
        blank = ~filled(table.column("entity"))
        if name == "netting_sets":  # one that lies dormant is in nobody's figures; its trades speak for the others
            used = [referenced(rows_of(sheets[each], "netting_set_id", sets), len(sets)) for each in TRANSACTIONS]
            blank = blank & holds_amounts(sheets) & ~np.any(used, axis=0)
        if len(companies) == 1 and blank.all() and name not in TRANSACTIONS:
            continue
        said, remedy = "the row has no entity, though others have", f"Enter one of: {', '.join(companies)}"
        if matters:
            findings.error(table, blank, "entity", said, remedy, tolerable=True)
        else:
            findings.ask_rows("no_entity", table, blank, "entity", f"{said}; it was taken as the group's", remedy, name)


def _of_others(sheets: Sheets, companies: Sequence[str], entity: str | None) -> dict[str, Mask]:
    """The rows that another reporter owns."""
    place = companies.index(entity) if entity else -1
    gone = {name: company_in(sheets[name], companies) != place for name in _OF_ONE_REPORTER}
    if not entity:
        return gone | {name: np.zeros(len(sheets[name]), dtype=bool) for name in BOOKED}
    gone |= {name: company_in(sheets[name], companies) != place for name in (*BOOKED, "entity_amounts")}
    return gone | {"margin_agreements": agreement_owners(sheets, companies)[0] != place}


def _with_followers(sheets: Sheets, gone: Mapping[str, Mask]) -> dict[str, Mask]:
    """A row goes if all that it belongs to has. One that refers to nothing stays, to be reported."""
    found, agreements = dict(gone), sheets["margin_agreements"]
    named, leaving = agreement_rows(sheets), np.concatenate([gone[name] for name in DEALINGS])
    unused = referenced(named[leaving], len(agreements)) & ~referenced(named[~leaving], len(agreements))
    found["margin_agreements"] = unused | gone.get("margin_agreements", False)
    for name, column, owners in _FOLLOWING:
        if len(references := sheets[name].column(column)):
            went, stayed = (references.isin(_ids(sheets, found, owners, side)) for side in (True, False))
            found[name] = (went & ~stayed) | found.get(name, False)
    return found


def _ids(sheets: Sheets, gone: Mapping[str, Mask], names: Sequence[str], side: bool) -> pd.Series:
    return pd.concat([pd.Series(sheets[name].column("id")[gone[name] == side], dtype="str") for name in names])


def within(sheets: Sheets, perimeter: Perimeter, findings: Findings) -> dict[str, Table]:
    """A run's own sheets, after an edit. A row that the run would leave out is refused: it would change nothing."""
    companies, entity = perimeter.companies, perimeter.entity
    if entity:
        sheets = {
            **sheets,
            **{
                name: sheets[name].with_columns({"entity": either(sheets[name].column("entity"), entity)})
                for name in BOOKED
            },
        }
    found = with_owners(sheets, companies, findings)
    own = (company_in(found["counterparties"], companies) >= 0) & perimeter.is_declared
    facing = intragroup.counterparty_rows(found)
    for name in BOOKED if entity else ():
        others = company_in(found[name], companies) != companies.index(str(entity))
        findings.error(found[name], others, "entity", f"the row is not {entity}'s", "Run the company that books it")
    for name in facing if perimeter.is_consolidated else ():
        message = "the row faces a company of the group, so consolidation eliminates it"
        findings.error(found[name], pick(own, facing[name]), "counterparty_id", message, "Give --entity")
    return found
