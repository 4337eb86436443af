"""What is true of one company and not of its group: its settings, and its amounts on a counterparty."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from regcap.book.settings import PERMISSIONS, Settings
from regcap.book.sheets.entities import INHERITED_SETTINGS, OWN_SETTINGS, PER_COMPANY_AMOUNTS
from regcap.inputs.checks.sheets import repeats
from regcap.inputs.companies.owners import DEALINGS, Sheets, companies_in, company_in, rows_of, sole
from regcap.problems import Findings
from regcap.table import Ints, Mask, Table, among, either, filled, referenced, relabel, sum_by

_CENT = 0.005
_ASSUMED = {"incurred_cva": "none of it was deducted", "alpha_add_on": "all of it was added"}


def company_settings(
    settings: Settings,
    listed: Table,
    companies: Sequence[str],
    entity: str,
    is_group: bool,
    overridden: Collection[str],
    findings: Findings,
) -> Settings:
    """`is_group` if the settings are a group's. One that the caller has overridden stays as it is."""
    row = listed.take(company_in(listed, companies) == companies.index(entity))
    given = {name: value for name, value in settings.given.items() if not is_group or name not in OWN_SETTINGS}
    given = {"institution": entity} | given | ({"consolidation": "individual"} if is_group else {})
    for name in (*OWN_SETTINGS, *INHERITED_SETTINGS) if len(row) else ():
        if pd.notna(value := row.column("name" if name == "institution" else name)[0]):
            given[name] = value.item() if isinstance(value, np.generic) else value
    own = Settings(given | {name: settings.given[name] for name in overridden if name in settings.given})
    currency = row.column("reporting_currency")
    findings.error(
        row,
        filled(currency) & (np.asarray(currency, dtype=object) != settings.reporting_currency),
        "reporting_currency",
        "the company reports in another currency than the book's, and regcap does not translate a book",
        "Run it from a book of its own; leave this blank for its figures in the group's currency",
    )
    unknown = filled(row.column("permissions")) & bool(set(own.permissions) - {*PERMISSIONS, "none"})
    findings.error(row, unknown, "permissions", "a permission is not known", f"Use any of: {', '.join(PERMISSIONS)}")
    return Settings({**own.given, "entity": entity})


def group_settings(settings: Settings, is_declared: bool, findings: Findings) -> Settings:
    if settings.consolidation == "individual":
        taken = "and was reported as consolidated" if is_declared else "and was reported as one company's"
        findings.ask(
            "consolidation:settings",
            f"consolidation is individual, but this run is of several companies, {taken}",
            "Set it to consolidated, or give --entity; if entity is no company, rename that column",
            "settings",
        )
        if not is_declared:
            return settings
    return Settings({**settings.given, "consolidation": "consolidated"})


def with_own_approach(sheets: Sheets, companies: Sequence[str], entity: str) -> Table:
    """The counterparties, with no IRB weight if the company has no permission of its own (CRR Art 143)."""
    parties, listed = sheets["counterparties"], sheets["entities"]
    row = listed.take(company_in(listed, companies) == companies.index(entity))
    if not among(row.column("credit_approach"), "standardised").any():
        return parties
    approach = parties.column("credit_approach")
    weight = np.where(among(approach, "irb"), np.nan, parties.column("default_risk_weight"))
    approach = either(relabel(approach, {"irb": "standardised"}), "standardised")
    return parties.with_columns({"credit_approach": approach, "default_risk_weight": weight})


def with_own_amounts(
    sheets: Sheets, facing: Mapping[str, Ints], companies: Sequence[str], entity: str | None, findings: Findings
) -> Table:
    """The counterparties, with the amounts of one company or of them all."""
    parties, parts = sheets["counterparties"], sheets["entity_amounts"]
    party, company = rows_of(parts, "counterparty_id", parties), company_in(parts, companies)
    keyed = parts.with_columns({"company": company})
    remedy = "Keep one row for each"
    findings.error(
        parts, repeats(keyed, "counterparty_id", "company"), "counterparty_id", "the row is a duplicate", remedy
    )
    faced, shared = _faced_by(sheets, facing, companies, entity)
    mine = company == companies.index(entity) if entity else company >= 0
    columns = {}
    for name in PER_COMPANY_AMOUNTS:
        stated, given = parties.column(name), filled(parts.column(name)) & (party >= 0)
        is_split = referenced(party[given], len(parties))
        total, own = (sum_by(party[rows], parts.column(name)[rows], len(parties)) for rows in (given, given & mine))
        message = f"{name} is not the sum of the companies' parts in entity_amounts"
        findings.error(
            parties, is_split & (np.abs(stated - total) > _CENT), name, message, "Correct one, or leave this blank"
        )
        if entity:
            unclear = (either(stated, 0.0) > 0) & ~is_split & shared & faced
            message = f"several companies face it, and the book does not say whose {name} is, so {_ASSUMED[name]}"
            findings.ask_rows(
                f"shared_{name}", parties, unclear, name, message, "Give each company's part in entity_amounts"
            )
            stated = np.where(faced & ~(unclear & (name == "incurred_cva")), stated, np.nan)
        columns[name] = np.where(is_split, own, stated)
    return parties.with_columns(columns)


def _faced_by(
    sheets: Sheets, facing: Mapping[str, Ints], companies: Sequence[str], entity: str | None
) -> tuple[Mask, Mask]:
    """The counterparties that this company faces, and those that several do."""
    party, size = np.concatenate([facing[name] for name in DEALINGS]), len(sheets["counterparties"])
    company = companies_in(sheets, DEALINGS, companies)
    mine = company == companies.index(entity) if entity else company >= 0
    return referenced(party[mine], size), sole(party, company, size)[1]
