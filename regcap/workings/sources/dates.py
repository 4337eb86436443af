"""From dates to years, by the run's day count."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.calendar import months_later, years_between
from regcap.book.settings import Settings
from regcap.rules.ruleset import RuleSet
from regcap.table import Dates, Floats, Table, filled, one_label, only, pick
from regcap.workings.sources.extending import Candidate, extended, rewritten, traced
from regcap.workings.steps import Level, Step, each, text

TRADE_DATES = {
    "trade_date": "Trade date",
    "start_date": "Start date",
    "end_date": "End date",
    "maturity_date": "Maturity date",
    "next_reset_date": "Next reset",
    "first_exercise_date": "First exercise date",
    "exercise_date": "Exercise date",
}
_YEARS = np.arange(-40, 111)  # those that the calendar sheet spans
_LAST_DAY = ("maturity_date", "end_date", "exercise_date", "start_date")
# The dates from which each time can follow, in the order in which the engine takes them.
_TIMES = {
    "end": ("end_date", "maturity_date", "start_date"),
    "closes": ("end_date", "maturity_date"),
    "start": ("start_date", "first_exercise_date", "maturity_date", "exercise_date"),
    "opens": ("start_date", "first_exercise_date", "exercise_date"),
    "maturity": _LAST_DAY,
    "remaining": _LAST_DAY,
    "term": ("next_reset_date", *_LAST_DAY),
    "add_on_years": ("next_reset_date", *_LAST_DAY),
    "exercise_date_years": ("exercise_date",),
}


def calendar_levels(settings: Settings) -> list[Level]:
    day = np.datetime64(settings.as_of)
    table = Table(day_count=np.array([settings.day_count]), as_of=np.array([day]))
    steps = [text("day_count", "Day count"), Step("as_of", "Reporting date", unit="date")]
    levels = [Level("reporting_date", table, steps, names={"as_of": "as_of"})]
    if settings.day_count == "act_365":
        return levels
    days, following = months_later(day, 12 * _YEARS), months_later(day, 12 * _YEARS + 12)
    table = Table(whole_years=_YEARS, anniversary=days, days=(following - days).astype(float))
    steps = [
        Step("whole_years", "Whole years from the reporting date", unit="count"),
        Step("anniversary", "Its anniversary", "EDATE(as_of,12*[whole_years])", "date"),
        Step("days", "Days to the next", "EDATE(as_of,12*[whole_years]+12)-[anniversary]", "count"),
    ]
    names = {"whole_years": "whole_years", "anniversaries": "anniversary", "days_in_year": "days"}
    return [*levels, Level("calendar", table, steps, names=names)]


@dataclass(frozen=True)
class Dated:
    """A level with steps for some dates, and the years to each: blank where a row has no such date."""

    level: Level
    years: dict[str, Floats]

    def candidates(self, *names: str) -> list[Candidate]:
        return [(f"[years_to_{name}]", self.years[name]) for name in names if name in self.years]


def dated(level: Level, before: str, dates: Mapping[str, tuple[str, Dates]], settings: Settings) -> Dated:
    """`dates` has the label and the days of each."""
    columns: dict[str, Dates | Floats] = {}
    steps, years = [], {}
    for name, (label, days) in dates.items():
        found = _years(np.datetime64(settings.as_of), days, settings)
        if (given := (found >= _YEARS[0]) & (found < _YEARS[-1])).any():
            years[name] = np.where(given, found, np.nan)
            columns |= {name: days, f"years_to_{name}": years[name]}
            steps.append(Step(name, label, unit="date", applies=given))
            if name != "trade_date":
                formula = _years_formula(f"[{name}]", settings)
                steps.append(Step(f"years_to_{name}", "Years from the reporting date", formula, "factor", "", given))
    return Dated(extended(level, before, steps, columns), years)


def _years(start: Dates | np.datetime64, end: Dates, settings: Settings) -> Floats:
    found, given = np.full(len(end), np.nan), ~np.isnat(end) & ~np.isnat(start)
    if given.any():
        first = start[given] if isinstance(start, np.ndarray) else start
        found[given] = years_between(first, end[given], settings.day_count)
    return found


def _years_formula(day: str, settings: Settings) -> str:
    if settings.day_count == "act_365":
        return f"({day}-as_of)/365"
    found = f"LOOKUP({day},anniversaries"
    return f"{found},whole_years)+({day}-{found}))/{found},days_in_year)"


def with_trade_dates(level: Level, settings: Settings, rules: RuleSet) -> Level:
    dates = {name: (label, level.table.column(name)) for name, label in TRADE_DATES.items()}
    found = dated(level, "trade_notional", dates, settings)
    level, original = _with_original_maturity(found, settings)
    for column, names in _TIMES.items():
        if column == "remaining" and settings.remaining_maturity != "maturity_date":
            names = _TIMES["end"]
        candidates = found.candidates(*names)
        if column in ("start", "opens"):  # only a start_date is known to be the start once it has passed
            candidates = [
                (f"MAX({formula},0)", np.maximum(years, 0) if "_to_start" in formula else years)
                for formula, years in candidates
            ]
        level = traced(level, column, candidates + original * (column == "add_on_years"))
    return with_bands(_with_caplets(level, found), settings, rules)


def _with_caplets(level: Level, found: Dated) -> Level:
    """An earlier caplet ends a whole number of periods before its cap does, and starts one period before that."""
    table, ends = level.table, found.candidates("end_date", "maturity_date")
    if not (caplet := table.column("is_caplet")).any() or not ends:
        return level
    period, last = table.column("float_period"), np.where(filled(ends[0][1]), ends[0][1], ends[-1][1])
    earlier = np.where(caplet, np.round((last - table.column("end")) / period), np.nan)
    step = Step("earlier_by", "Years by which its period ends before the cap", unit="factor", applies=filled(earlier))
    level = extended(level, "trade_notional", [step], {"earlier_by": earlier * period})
    candidates = [(f"ROUND({text}-[earlier_by],9)", np.round(years - earlier * period, 9)) for text, years in ends]
    for column in ("end", "closes", "maturity", "remaining", "term", "add_on_years"):
        level = traced(level, column, candidates)
    return level


def _with_original_maturity(found: Dated, settings: Settings) -> tuple[Level, list[Candidate]]:
    level, ends = found.level, [name for name in _LAST_DAY[:2] if name in found.years]
    if (
        "add_on_years" not in level.by_column
        or "table_percentage" in level.by_column
        or "trade_date" not in found.years
    ):
        return level, []
    first, candidates = level.table.column("trade_date"), []
    for name in ends:
        given = filled(found.years["trade_date"] + found.years[name])
        years = np.where(given, _years(first, level.table.column(name), settings), np.nan)
        formula, whole = f"([{name}]-[trade_date])/365", f"whole_years_to_{name}"
        if settings.day_count != "act_365":
            apart, last = f"YEAR([{name}])-YEAR([trade_date])", f"EDATE([trade_date],12*[{whole}])"
            count = f"{apart}-IF(EDATE([trade_date],12*({apart}))>[{name}],1,0)"
            step = Step(whole, "Whole years from the trade date", count, "count", applies=given)
            level = extended(level, "trade_notional", [step], {whole: np.floor(years)})
            formula = f"[{whole}]+([{name}]-{last})/(EDATE([trade_date],12*[{whole}]+12)-{last})"
        candidates.append((formula, years))
    return level, candidates


def with_bands(level: Level, settings: Settings, rules: RuleSet) -> Level:
    """The methods of 2013 take a row of their tables by maturity."""
    table = level.table
    if "table_percentage" in level.by_column:

        def by_band(name: str) -> str:
            if name == "credit_add_ons":
                return ""
            bands = range(len(rules.value("mark_to_market.bands")))
            tests = (f"IF([add_on_years]<=[$mark_to_market.bands.{i}],[$mark_to_market.{name}.{i}]," for i in bands)
            return f"{''.join(tests)}[$mark_to_market.{name}.{len(bands)}]{')' * len(bands)}"

        formula = each(by_band, table.column("category"))
        return rewritten(level, "table_percentage", only(formula, formula != ""))
    if "further_years" not in level.by_column:
        return level
    begun, short, medium = "ROUNDUP([add_on_years]-0.000000001,0)", "1.000000001", "2"
    if settings.oem_2013_table == "first_print":
        short, medium = (f"[$original_exposure_2013.first_print_bands.{i}]" for i in (0, 1))

    def by_years(category: str, netted: bool) -> str:
        row = f"$original_exposure_2013.{'netted_' if netted else ''}percentages.{category}"
        return f"IF([add_on_years]<={short},[{row}.0],[{row}.1]+[further_years]*[{row}.2])"

    level = rewritten(level, "further_years", one_label(f"MAX({begun}-{medium},0)", len(table)))
    return rewritten(level, "percentage", each(by_years, table.column("category"), table.column("netted")))


def from_whole(level: Level, whole: Level) -> Level:
    """A trade that is measured a second time takes its times from the first."""
    rows = level.links["whole"][1]
    for column in (name for name in _TIMES if name in whole.by_column):
        applies = whole.by_column[column].applies
        values = (
            whole.table.column(column) if applies is None else np.where(applies, whole.table.column(column), np.nan)
        )
        level = traced(level, column, [(f"[whole.{column}]", values[rows])])
    return level


def with_schedule_dates(level: Level, trades: Level, book: Book) -> Level:
    """A stretch runs from one entry of the schedule to the next, within its trade's own period."""
    steps, step, trade = book.schedules, level.table.column("step"), level.links["trade"][1]
    first = np.searchsorted(steps.line, trades.table.column("line")[trade])
    following = np.where(step < 0, first, np.where(np.isfinite(steps.until[step]), step + 1, -1))
    dates = {"from_date": ("From", pick(steps.date, step)), "to_date": ("Until", pick(steps.date, following))}
    found = dated(level, "outstanding", dates, book.settings)
    level = found.level
    for column, name, words, bound in (
        ("opens", "from_date", "MAX", np.maximum),
        ("closes", "to_date", "MIN", np.minimum),
    ):
        own = trades.table.column(column)[trade]
        bounded = [(f"{words}({text},[trade.{column}])", bound(years, own)) for text, years in found.candidates(name)]
        level = traced(level, column, [*bounded, (f"[trade.{column}]", own)])
    notional = np.where(step < 0, trades.table.column("notional")[trade], np.nan)
    whole = ("trades", trades.links["whole"][1][trade] if "whole" in trades.links else trade)
    return traced(
        extended(level, "outstanding", [], links={"whole": whole}), "outstanding", [("[whole.notional]", notional)]
    )
