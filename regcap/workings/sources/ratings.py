"""From ratings to credit quality steps, and from those to the weights in the rules' tables."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.default_risk import standardised
from regcap.default_risk.classes import classified
from regcap.engine import Calculation
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Labels,
    Mask,
    Table,
    among,
    changed,
    constant,
    either,
    filled,
    find,
    first_label,
    labels,
    lookup,
    only,
    relabel,
)
from regcap.workings.sources.extending import extended, rewritten
from regcap.workings.steps import Level, Step, each, text

_AGENCIES = (
    "NR",
    "AAA AA+ AA AA- Aa1 Aa2 Aa3",
    "A+ A A- A1 A2 A3",
    "BBB+ BBB BBB- Baa1 Baa2 Baa3 IG",
    "BB+ BB BB- Ba1 Ba2 Ba3 HY",
    "B+ B B- B1 B2 B3",
    "CCC+ CCC CCC- CC C D Caa1 Caa2 Caa3 Ca",
)
SCALE = {
    name: step
    for step, names in enumerate(_AGENCIES)
    for name in (*names.split(), RATING_BANDS[step], *[str(step)] * bool(step))
}
_BY_GRADE = re.compile(r"\[\$((?:basic\.(?:weights|weights_by_type)\.\w+|\w+\.(?:mixed|credit)_index_\w+))\.[01]\]")
# Each table by step, with its entries for a name that is unrated, and for one that is also high-risk.
_BY_STEP = (
    ("standardised.weights", "standardised.unrated_weight", "standardised.high_risk_weight"),
    ("sa_ccr.credit_factors", "sa_ccr.unrated_credit_factor", "sa_ccr.high_risk_credit_factor"),
)
_SOUND = "AND([credit_step]>0,[credit_step]<4)"


def scale_level() -> Level:
    table = Table(rating=np.array(list(SCALE)), step=np.array(list(SCALE.values())))
    return Level("ratings", table, [text("rating", "Rating"), Step("step", "Credit quality step", unit="count")])


def rated(level: Level, before: str, rating: Labels, as_read: Labels | None = None, rows: Mask | None = None) -> Level:
    """With the rating as the bank wrote it, or else as its band, and `credit_step`, which is looked up from it."""
    rating = either(rating, "unrated")
    step = lookup(rating, STEP_OF_RATING, 0)
    shown = relabel(rating, {"unrated": "NR"} | {str(i): band for i, band in enumerate(RATING_BANDS)})
    if as_read is not None:
        known = {name.upper(): name for name in SCALE}
        own = relabel(as_read, {word: known.get(word.strip().upper(), word) for word in as_read.categories})
        shown = either(only(own, lookup(own, SCALE, -1) == step), shown)
    steps = [
        Step("rating", "Rating", unit="text", applies=rows),
        Step("credit_step", "Credit quality step; 0 is unrated", "[scale.step]", "count", applies=rows),
    ]
    level = replace(level, steps=[each for each in level.steps if each.column != "rating"])
    links = {"scale": ("ratings", find(shown, list(SCALE)))}
    return extended(level, before, steps, {"rating": shown, "credit_step": step}, links, {"scale": ["rating"]})


def written(table: Table) -> Labels | None:
    return table.column("rating_as_read") if "rating_as_read" in table else None


def by_rating(level: Level, column: str, rules: RuleSet, rows: Mask | None = None) -> Level:
    """A step that names one entry of a table now chooses it by `credit_step`."""
    table, old = level.table, level.by_column[column].formula
    if old is None or isinstance(old, str):
        return level

    def chosen(formula: object, high_risk: bool) -> str:
        if not isinstance(formula, str):
            return ""
        if found := _BY_GRADE.fullmatch(formula):
            if found[1].startswith("basic.weights.") and "sector" in level.links:
                return f"IF({_SOUND},[sector.investment_grade],[sector.other])"
            return f"IF({_SOUND},[${found[1]}.0],[${found[1]}.1])"
        for rated_names, unrated, risky in _BY_STEP:
            if formula.startswith((f"[${rated_names}.", f"[${unrated}]", f"[${risky}]")):
                first = risky if high_risk and risky in rules.parameters else unrated
                entries = [f"[${first}]" if first in rules.parameters else "NA()"]
                return f"CHOOSE([credit_step]+1,{','.join(entries + [f'[${rated_names}.{i}]' for i in range(6)])})"
        return formula

    formula = each(chosen, old, table.column("high_risk") if "high_risk" in table else np.zeros(len(table), bool))
    return rewritten(level, column, formula if rows is None else only(formula, rows))


def sector_levels(rules: RuleSet) -> list[Level]:
    if "basic.weights" not in rules.parameters:
        return []
    weights = rules.value("basic.weights")
    sectors, pairs = labels(np.arange(len(weights)), list(weights)), np.array(list(weights.values()))
    steps = [text("sector", "Sector")] + [
        Step(name, label, relabel(sectors, {each: f"[$basic.weights.{each}.{i}]" for each in weights}), "percent")
        for i, (name, label) in enumerate(
            (("investment_grade", "Investment grade"), ("other", "High yield or unrated"))
        )
    ]
    return [Level("cva_weights", Table(sector=sectors, investment_grade=pairs[:, 0], other=pairs[:, 1]), steps)]


def with_sector(level: Level, rules: RuleSet) -> Level:
    if "basic.weights" not in rules.parameters:
        return level
    rows = find(level.table.column("cva_sector"), list(rules.value("basic.weights")))
    links, keys = {"sector": ("cva_weights", rows)}, {"sector": ["cva_sector"]}
    return extended(level, "credit_step", [text("cva_sector", "Sector")], None, links, keys)


def with_default_risk_table(level: Level, calculation: Calculation) -> Level:
    """The engine says which entry each netting set would take at each step, so that its rules are not written twice."""
    book, actual, rules = calculation.book, calculation.weighting.sets, calculation.stages.weights.rules.fresh()
    relieved = filled(actual.own_currency_entry) | filled(actual.other_currency_entry)
    entries = [_entries_at(step, book, rules, relieved) for step in range(len(RATING_BANDS))]

    def chosen(*paths: object) -> str:
        cells = [f"[${path}]" if isinstance(path, str) else "NA()" for path in paths]
        return cells[0] if len(set(cells)) == 1 else f"CHOOSE([counterparty.credit_step]+1,{','.join(cells)})"

    own = lookup(book.counterparties.rating, STEP_OF_RATING, 0)[book.netting_sets.counterparty]
    at_own = np.array([np.asarray(each, object) for each in entries])[own, np.arange(len(own))]
    return rewritten(
        level, "table_weight", only(each(chosen, *entries), at_own == np.asarray(actual.table_entry, object))
    )


def _entries_at(step: int, book: Book, rules: RuleSet, relieved: Mask) -> Labels:
    """Blank where the step would bring a relief by currency for which the workbook has no formula."""
    parties = book.counterparties
    rating = labels(np.zeros(len(parties), dtype=np.int8), [str(step) if step else "unrated"])
    book = replace(book, counterparties=changed(parties, rating=rating))
    found = standardised.weights(book, classified(book, rules), constant(False, len(parties)), rules, Findings())
    lowered = ~relieved & (found.class_weight != found.table_weight)
    whole = only(found.own_currency_entry, lowered & (found.own_currency == 1))
    entries: Labels = either(whole, only(found.table_entry, ~lowered))
    return entries


def reference_level(book: Book) -> Level:
    """The names on which credit derivatives are written."""
    credit = np.flatnonzero(among(book.drivers.asset_class, "credit") & filled(book.drivers.underlying))
    credit = credit[~pd.Series(book.drivers.underlying[credit]).duplicated().to_numpy()]
    drivers = book.drivers.take(credit)
    steps = [text("underlying", "Reference name"), text("underlying_type", "Type")]
    return rated(Level("credit_references", drivers, steps), "underlying_type", drivers.rating)


def with_reference(level: Level, references: Level, rules: RuleSet) -> Level:
    table, step = level.table, lookup(level.table.column("rating"), STEP_OF_RATING, 0)
    row = find(table.column("underlying"), np.asarray(references.table.column("underlying"), object))
    rows = among(table.column("asset_class"), "credit") & (
        np.append(references.table.column("credit_step"), -1)[row] == step
    )
    steps = [Step("credit_step", "Credit quality step; 0 is unrated", "[reference.credit_step]", "count", "", rows)]
    level = extended(level, "supervisory_factor", steps, {"credit_step": step}, {"reference": (references.name, row)})
    return by_rating(level, "supervisory_factor", rules, rows)


def with_hedge_ratings(level: Level, parties: Level, rules: RuleSet) -> Level:
    """A hedge on the counterparty itself takes that counterparty's weight."""
    table = level.table
    direct = among(table.column("relation"), "direct") & table.column("counts")
    direct &= np.append(parties.table.column("risk_weight"), np.nan)[table.column("counterparty")] == table.column(
        "table_weight"
    )
    own = table.column("counts") & ~direct & ~table.column("from_constituents")
    level = with_sector(rated(level, "table_weight", table.column("rating"), written(table), own), rules)
    level = by_rating(level, "table_weight", rules, own)
    return rewritten(level, "table_weight", first_label([(direct, "[counterparty.risk_weight]")]))
