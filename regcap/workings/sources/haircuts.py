"""From a security's issuer, rating and end date to its haircut."""

import numpy as np

from regcap.book.book import Book
from regcap.rules.ruleset import RuleSet
from regcap.table import Dates, Floats, Labels, Table, among, find, labels, pick, relabel
from regcap.workings.sources.dates import dated
from regcap.workings.sources.extending import extended, traced
from regcap.workings.sources.ratings import rated, written
from regcap.workings.steps import Level, Step, each, text


def haircut_level(rules: RuleSet) -> Level:
    paths = {
        _entry(issuer, step + 1, band): f"collateral.debt_haircuts.{issuer}.{step}.{band}"
        for issuer, grid in rules.value("collateral.debt_haircuts").items()
        for step, row in enumerate(grid)
        for band in range(len(row))
    }
    entries = labels(np.arange(len(paths)), list(paths))
    table = Table(entry=entries, haircut=np.array([rules.value(path) for path in paths.values()]))
    formula = relabel(entries, {entry: f"[${path}]" for entry, path in paths.items()})
    steps = [text("entry", "Issuer, step and maturity band"), Step("haircut", "Ten-day haircut", formula, "percent")]
    return Level("debt_haircuts", table, steps)


def _entry(issuer: object, step: int, band: int) -> str:
    return f"{issuer} step {step} band {band + 1}"


def with_debt_terms(
    level: Level, before: str, held: Table, end: Dates, book: Book, haircuts: Level, rules: RuleSet
) -> tuple[Level, Floats]:
    """Also what `[listed.haircut]` gives: blank for all but the debt in the rules' table."""
    debt, bands = among(held.column("type"), "debt"), rules.value("collateral.bands")
    years, issuer = held.column("end_date_years"), held.column("issuer_type")
    level = rated(level, before, held.column("rating"), written(held), debt)
    level = dated(level, before, {"end_date": ("The security's end date", end)}, book.settings).level
    entry: Labels = each(_entry, issuer, level.table.column("credit_step"), np.searchsorted(bands, years))
    band = "+".join(f"([security_years]>[$collateral.bands.{i}])" for i in range(len(bands)))
    formula = f'[issuer_type]&" step "&[credit_step]&" band "&(1+{band})'
    steps = [
        Step("issuer_type", "Issuer", unit="text", applies=debt),
        Step("security_years", "Years to its end", unit="factor", applies=debt),
        Step("entry", "Row of the table of haircuts", formula, "text", applies=debt & ~np.isnan(years)),
    ]
    row = find(entry, np.asarray(haircuts.table.column("entry"), object))
    columns = {"issuer_type": issuer, "security_years": years, "entry": entry}
    level = extended(level, before, steps, columns, {"listed": (haircuts.name, row)}, {"listed": ["entry"]})
    if "years_to_end_date" in level.by_column:
        level = traced(level, "security_years", [("[years_to_end_date]", level.table.column("years_to_end_date"))])
    return level, np.where(debt & ~np.isnan(years), pick(haircuts.table.column("haircut"), row), np.nan)


def with_collateral_haircuts(level: Level, book: Book, haircuts: Level, rules: RuleSet) -> Level:
    table = level.table
    level, listed = with_debt_terms(level, "haircut", table, table.column("end_date"), book, haircuts, rules)
    cases = [("[listed.haircut]", listed)] + [
        (f"[$collateral.other_haircuts.{kind}]", np.where(among(table.column("type"), kind), haircut, np.nan))
        for kind, haircut in rules.value("collateral.other_haircuts").items()
    ]
    mismatch = rules.value("collateral.currency_mismatch")
    cases += [(f"{formula}+[$collateral.currency_mismatch]", found + mismatch) for formula, found in cases]
    return traced(level, "haircut", cases)
