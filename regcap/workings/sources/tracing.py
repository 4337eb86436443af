"""A ledger's levels, each taken back to the facts that the bank stated."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import FxRates
from regcap.engine import Calculation
from regcap.table import among, either, filled, find, first_label, lookup, pick, ratio, sum_by
from regcap.workings.capital import IN_SCOPE
from regcap.workings.financing import ITEMS, POSITIONS
from regcap.workings.sources import dates, ratings
from regcap.workings.sources.extending import extended, rewritten, traced
from regcap.workings.sources.haircuts import haircut_level, with_collateral_haircuts, with_debt_terms
from regcap.workings.steps import Level, Step, text

Levels = dict[str, Level]


def from_sources(levels: Levels, calculation: Calculation, shown: set[str]) -> Levels:
    """Only the levels that are `shown` are worked on. The tables that they look up come last."""
    found = dict(levels)
    for stage in (_trades, _names, _securities):
        found |= stage(found, calculation, shown)
    tables = [*dates.calendar_levels(calculation.book.settings), ratings.scale_level()]
    return found | {"fx_rates": _quoted(levels["fx_rates"], calculation.book)} | {each.name: each for each in tables}


def _quoted(level: Level, book: Book) -> Level:
    """A rate may be given the other way round."""
    sheet = FxRates.joined(book.sheets["fx_rates"])
    quotes = dict(zip(sheet.currency, sheet.units_per_reporting, strict=True))
    units = np.array([quotes.get(name, np.nan) for name in book.fx_rates])
    step = Step("units_per_reporting", "Units for one of the reporting currency", None, "factor", "", filled(units))
    level = extended(level, "rate", [step], {"units_per_reporting": units})
    return traced(level, "rate", [("1/[units_per_reporting]", ratio(np.ones(len(units)), units, np.nan))])


def _with_sheet(level: Level) -> Level:
    table = level.table
    sheet = table.origin.sheet_of(np.maximum(table.column("row"), 0))
    step = Step("sheet", "Sheet of the input", unit="text", applies=level.by_column["row"].applies)
    return extended(level, "row", [step], {"sheet": sheet})


def _with_row(level: Level, before: str) -> Level:
    return _with_sheet(extended(level, before, [Step("row", "Row in the input", unit="count")]))


def _converted(level: Level, column: str, label: str, book: Book) -> Level:
    """`amount` is the `column` at its currency's rate."""
    currency = either(level.table.column("currency"), book.settings.reporting_currency)
    links = {"fx": ("fx_rates", find(currency, list(book.fx_rates)))}
    steps = [Step(column, label), text("currency", "Currency")]
    level = extended(level, "amount", steps, {"currency": currency}, links, {"fx": ["currency"]})
    return traced(
        level, "amount", [(f"[{column}]*[fx.rate]", level.table.column(column) * lookup(currency, book.fx_rates))]
    )


def _with_trade_terms(level: Level) -> Level:
    def optional(column: str, label: str) -> Step:
        return Step(column, label, unit="text", applies=filled(level.table.column(column)))

    currencies = [optional("notional_currency", "Currency of the notional"), optional("currency_2", "Second currency")]
    keys = {"fx": ["notional_currency", "currency"], "fx_2": ["currency_2"], "fx_mtm": ["mtm_currency"]}
    steps = [replace(step, applies=None) if step.column == "direction" else step for step in level.steps]
    level = extended(replace(level, steps=steps), "notional", [text("direction", "Direction, as read")])
    level = extended(level, "mtm", currencies, keys=keys)
    return extended(level, "trade_notional", [optional("mtm_currency", "Currency of the market value")])


def _trades(levels: Levels, calculation: Calculation, shown: set[str]) -> Levels:
    book, rules, found = calculation.book, calculation.rules, Levels()
    if "trades" not in shown:
        return found
    whole = dates.with_trade_dates(_with_trade_terms(_with_sheet(levels["trades"])), book.settings, rules)
    found["trades"] = whole
    if (name := "trades" + IN_SCOPE) in shown:
        found[name] = dates.with_bands(dates.from_whole(_with_sheet(levels[name]), whole), book.settings, rules)
    for name in shown & {"schedules", "schedules" + IN_SCOPE}:
        found[name] = dates.with_schedule_dates(levels[name], levels[levels[name].links["trade"][0]], book)
    positions = [name for name in levels if name in shown and "hedging_set" in levels[name].links]
    if positions and len((references := ratings.reference_level(book)).table):
        found |= {name: ratings.with_reference(levels[name], references, rules) for name in positions}
        found[references.name] = references
    return found


def _names(levels: Levels, calculation: Calculation, shown: set[str]) -> Levels:
    """Whatever takes a weight by its rating."""
    book, rules, parties = calculation.book, calculation.rules, levels["counterparties"]
    parties = _with_row(parties, "cva_sector")
    parties = ratings.rated(parties, "ead", parties.table.column("rating"), ratings.written(parties.table))
    found = {"counterparties": parties}
    if "netting_sets" in shown:
        sets = _with_irb_maturity(levels["netting_sets"], levels["trades"])
        found["netting_sets"] = ratings.with_default_risk_table(sets, calculation)
    for name in shown & {"basket_names", "basket_names" + IN_SCOPE}:
        table = levels[name].table
        names = ratings.rated(levels[name], "supervisory_factor", table.column("rating"), ratings.written(table))
        found[name] = ratings.by_rating(names, "supervisory_factor", rules)
    if "hedges" not in levels:
        return found
    found["counterparties"] = ratings.by_rating(ratings.with_sector(parties, rules), "risk_weight", rules)
    if "hedges" in shown:
        hedges = _converted(_with_row(levels["hedges"], "reason"), "notional", "Notional, as read", book)
        ends = dates.dated(
            hedges, "maturity", {"end_date": ("End date", hedges.table.column("end_date"))}, book.settings
        )
        hedges = traced(ends.level, "maturity", ends.candidates("end_date"))
        found["hedges"] = ratings.with_hedge_ratings(hedges, parties, rules)
    if "index_constituents" in shown:
        table = (members := levels["index_constituents"]).table
        members = ratings.rated(members, "share", table.column("rating"), ratings.written(table))
        found["index_constituents"] = ratings.by_rating(ratings.with_sector(members, rules), "table_weight", rules)
    return found | {each.name: each for each in ratings.sector_levels(rules)}


def _with_irb_maturity(sets: Level, trades: Level) -> Level:
    if "irb_average_maturity" not in sets.by_column:
        return sets
    columns, own = ("notional_years", "maturity_notional"), trades.links["set"][1]
    years, weight = (sum_by(own, trades.table.column(name), len(sets.table)) for name in columns)
    formula = "/".join(f"[sum:trades:set:{name}]" for name in columns)
    return traced(sets, "irb_average_maturity", [(formula, ratio(years, weight, np.nan))])


def _securities(levels: Levels, calculation: Calculation, shown: set[str]) -> Levels:
    book, rules, financing = calculation.book, calculation.rules, calculation.exposure.financing
    if not (held := shown & {"collateral", "collateral" + IN_SCOPE}) and not shown & {ITEMS, POSITIONS}:
        return {}
    haircuts = haircut_level(rules)
    found = {haircuts.name: haircuts}
    for name in held:
        level = _converted(_with_sheet(levels[name]), "value", "Value, as read", book)
        found[name] = with_collateral_haircuts(level, book, haircuts, rules)
    if not financing:
        return found
    items = financing.items
    line = np.where(items.trade >= 0, items.line, -1)
    if ITEMS in shown:
        level = replace(_with_sheet(levels[ITEMS]), keys={"fx": ["currency"]})
        ends = dates.dated(
            level, "remaining", {"end_date": ("End date", pick(book.financing.end_date, line))}, book.settings
        )
        found[ITEMS] = traced(ends.level, "remaining", ends.candidates("end_date"))
    if POSITIONS in shown:
        pledged = pick(book.collateral.end_date, np.where(among(items.source, "collateral"), items.line, -1))
        end = np.where(line >= 0, pick(book.financing.security_end_date, line), pledged)
        end[~among(items.type, "debt")] = np.datetime64("NaT")
        item, level = financing.positions.item, levels[POSITIONS]
        level, listed = with_debt_terms(level, "listed_haircut", items.take(item), end[item], book, haircuts, rules)
        is_listed = (listed == level.table.column("listed_haircut")) & ~financing.positions.waived
        found[POSITIONS] = rewritten(level, "listed_haircut", first_label([(is_listed, "[listed.haircut]")]))
    return found
