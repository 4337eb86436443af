"""S, E, M and T from a product's own dates (CRE52.31, 52.32, 52.34; CRR Art 279b, 279c).

M is the last day on which the contract can be live, S and E bound the period that it references, and T is its last
exercise date. `start_from`, `maturity_from` and `exercise_from` name the column from which one was worked out.
"""

from typing import Literal

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables.products import ClassifiedTrades, DatedTrades, Dating
from regcap.book.vocabulary import SETTLEMENT_TYPES, fold, spellings
from regcap.problems import Findings
from regcap.products.catalogue import CAPS, FUTURES, RATES, SETTLEMENT, has_products, whose
from regcap.products.columns import replaced
from regcap.table import Floats, Labels, Mask, among, changed, constant, either, filled, no_labels, only, relabel

ONE_DAY = 1 / 365
DateColumn = Literal["start_date", "end_date", "maturity_date", "exercise_date", "first_exercise_date"]


def dated(classified: ClassifiedTrades, settings: Settings, findings: Findings) -> DatedTrades:
    trades = DatedTrades.joined(classified, _as_stated(classified))
    if filled(trades.first_exercise_date_years).any() or has_products(trades):
        trades = _bermudans(trades, findings)
    if not has_products(trades):
        return trades
    settlement = _settlement(trades, findings)
    trades = _on_debt(trades, findings)
    trades = _caps(trades, settings, findings)
    trades = _swaptions(trades, settlement, findings)
    trades = _fras(trades, settlement, findings)
    return _daily_futures(trades, settlement)


def _as_stated(trades: ClassifiedTrades) -> Dating:
    none, never = no_labels(len(trades)), constant(False, len(trades))
    reset = trades.next_reset_date_years
    return Dating(start_from=none, maturity_from=none, exercise_from=none, reset=reset, settled_daily=never)


def into_swap(trades: DatedTrades) -> Mask:
    """Swaptions, and combinations of them."""
    several = whose(trades, lambda product: product.second) & ~among(trades.product, *CAPS)
    named = among(trades.product, "swaption", "bermudan_swaption")
    return np.asarray((named | several) & trades.is_option & among(trades.asset_class, *RATES, "credit"))


def _settlement(trades: DatedTrades, findings: Findings) -> Labels:
    """Only some products heed it, so the others may hold whatever the bank's system writes there."""
    known, written = spellings(SETTLEMENT_TYPES), trades.settlement_type
    settlement = relabel(written, {word: known.get(fold(word), "unknown") for word in written.categories})
    future = among(trades.product, *FUTURES)
    heeded = future | among(trades.product, "fra") | into_swap(trades)
    findings.error(
        trades,
        heeded & (among(settlement, "unknown") | (among(settlement, "daily") & ~future)),
        "settlement_type",
        "settlement_type is not one that the product can have",
        "Use cash or physical; for a future that is settled daily, daily",
        tolerable=True,
    )
    return only(settlement, heeded)


def _years(trades: DatedTrades, column: DateColumn) -> Floats:
    """By name, since messages and workings name the column too."""
    return np.asarray(trades.column(f"{column}_years"))


def _starting(trades: DatedTrades, rows: Mask, source: DateColumn) -> DatedTrades:
    rows = rows & ~filled(trades.start_date_years)
    start = np.where(rows, _years(trades, source), trades.start_date_years)
    return changed(trades, start_date_years=start, start_from=replaced(trades.start_from, rows, source))


def _maturing(trades: DatedTrades, rows: Mask, source: DateColumn) -> DatedTrades:
    rows = rows & filled(_years(trades, source))
    maturity = np.where(rows, _years(trades, source), trades.maturity)
    return changed(
        trades,
        maturity=maturity,
        original_maturity=trades.original_maturity + (maturity - trades.maturity),
        maturity_from=replaced(trades.maturity_from, rows, source),
    )


def _need(trades: DatedTrades, rows: Mask, column: DateColumn, what: str, findings: Findings) -> None:
    missing = rows & ~filled(_years(trades, column))
    findings.error(trades, missing, column, f"the product needs its {column}", f"Enter {what}")


def _refuse_apart(
    trades: DatedTrades, rows: Mask, column: DateColumn, expected: Floats, why: str, findings: Findings
) -> None:
    findings.error(
        trades,
        rows & (np.abs(_years(trades, column) - expected) > SETTLEMENT),
        column,
        f"{column} contradicts the product: {why}",
        "Correct it, or leave it blank",
        tolerable=True,
    )


def _bermudans(trades: DatedTrades, findings: Findings) -> DatedTrades:
    """S is the first exercise, and T the last (CRE52.32)."""
    first = trades.first_exercise_date_years
    _need(trades, among(trades.product, "bermudan_swaption"), "first_exercise_date", "the first of them", findings)
    rows = filled(first) & trades.is_option & among(trades.asset_class, *RATES, "credit")
    rows &= ~among(trades.product, *CAPS, "bond_option")
    findings.error(
        trades,
        rows & (first > trades.exercise_date_years),
        "first_exercise_date",
        "first_exercise_date is after exercise_date, which is the last",
        "Correct the dates, which are out of order",
        tolerable=True,
    )
    ahead = rows & (np.fmax(first, trades.start_date_years) > 0)
    _refuse_apart(trades, ahead, "start_date", first, "a Bermudan's period starts at its first exercise", findings)
    return _starting(trades, rows, "first_exercise_date")


def _swaptions(trades: DatedTrades, settlement: Labels, findings: Findings) -> DatedTrades:
    """S and T are its exercise, and E its swap's end. M is T if it settles in cash, and otherwise E (CRE52.32)."""
    rows, exercise = into_swap(trades), trades.exercise_date_years
    cash, physical = (rows & among(settlement, name) for name in ("cash", "physical"))
    # A maturity_date with no end_date beside it is the end of the swap.
    both = filled(trades.end_date_years) & filled(trades.maturity_date_years)
    _refuse_apart(trades, cash & both, "maturity_date", exercise, "settled in cash, it ends at exercise", findings)
    _refuse_apart(trades, physical, "maturity_date", trades.end, "settled physically, it ends with its swap", findings)
    findings.ask_rows(
        "early_swaption_start",
        trades,
        rows & (trades.start_date_years < exercise - SETTLEMENT) & ~filled(trades.first_exercise_date_years),
        "start_date",
        "the swaption's swap starts before its exercise_date, and was measured from then, as a Bermudan's is",
        "For a European swaption leave start_date blank; for a Bermudan, enter first_exercise_date",
    )
    return _maturing(_starting(trades, rows, "exercise_date"), cash & ~both, "exercise_date")


def _fras(trades: DatedTrades, settlement: Labels, findings: Findings) -> DatedTrades:
    """S and E bound its period. M is E; or S, if it settles in cash then (CRE52.32, and its FAQ 2)."""
    rows = among(trades.product, "fra")
    _need(trades, rows, "start_date", "the first day of the period whose rate it fixes", findings)
    cash = rows & among(settlement, "cash")
    both = filled(trades.end_date_years) & filled(trades.maturity_date_years)
    why = "settled in cash, it ends when its period starts"
    _refuse_apart(trades, cash & both, "maturity_date", trades.start_date_years, why, findings)
    return _maturing(trades, cash & ~both, "start_date")


def _on_debt(trades: DatedTrades, findings: Findings) -> DatedTrades:
    """A future, forward or option on a deposit or a bond: M and S are its expiry, and E the debt's end (CRE52.32)."""
    option = among(trades.product, "bond_option")
    rows = among(trades.product, *FUTURES, "bond_forward") & among(trades.asset_class, "interest_rate")
    undated = ~filled(trades.maturity_date_years)
    by_start = rows & undated & (trades.start_date_years > 0)
    _need(trades, rows & ~by_start, "maturity_date", "the day on which the contract expires", findings)
    _need(trades, rows | option, "end_date", "the day on which the deposit or the bond ends", findings)
    findings.error(
        trades,
        (rows | option) & (trades.end_date_years <= trades.maturity_date_years),
        "end_date",
        "end_date contradicts the product: the deposit or bond must end after the contract",
        "Enter the contract's expiry as maturity_date, and the end of the deposit or bond as end_date",
    )
    trades = _maturing(_maturing(trades, by_start, "start_date"), option & undated, "exercise_date")
    _refuse_apart(trades, rows | option, "start_date", trades.maturity, "its period starts at its expiry", findings)
    return _starting(_starting(trades, (rows | option) & ~undated, "maturity_date"), option, "exercise_date")


def _daily_futures(trades: DatedTrades, settlement: Labels) -> DatedTrades:
    """It resets to zero value each day, so it is unmargined, and M is at its floor (CRE52.32, 52.48)."""
    daily = among(trades.product, *FUTURES) & among(settlement, "daily")
    return changed(trades, settled_daily=daily, reset=np.where(daily, ONE_DAY, trades.reset))


def _caps(trades: DatedTrades, settings: Settings, findings: Findings) -> DatedTrades:
    """Taken as one option, a cap is exercised at its last fixing, one period before its end, by interpretation."""
    rows = among(trades.product, *CAPS)
    findings.interpret("caps_and_floors", rows)
    derived = rows & ~filled(trades.exercise_date_years)
    findings.error(
        trades,
        (rows if settings.caps_and_floors == "caplets" else derived) & ~filled(trades.float_period),
        "float_frequency",
        "the product needs its float_frequency, which is blank or not understood",
        "Enter fixings a year, such as 4, or a period such as 3M",
    )
    last_fixing = np.maximum(trades.end - either(trades.float_period, 0.0), 0)
    return changed(
        trades,
        exercise_date_years=np.where(derived, np.minimum(last_fixing, trades.maturity), trades.exercise_date_years),
        exercise_from=replaced(trades.exercise_from, derived, "float_frequency"),
    )
