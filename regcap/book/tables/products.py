"""What follows from a trade's product. A column that ends in `_from` names the one from which it was worked out."""

from typing import Annotated

from regcap.book.tables.linked import ScheduleRows, TradeRows
from regcap.table import Floats, Ints, Labels, Mask, Table


class Classification(Table):
    class_from: Labels
    is_option: Mask
    is_fx: Mask
    taken_apart: Annotated[Mask, "Its trade came as several legs"]
    combined: Annotated[Mask, "Its row of the sheet holds several options"]


class ClassifiedTrades(TradeRows, Classification): ...


class Dating(Table):
    start_from: Labels
    maturity_from: Labels
    exercise_from: Labels
    reset: Annotated[Floats, "Years until it next settles to zero value"]
    settled_daily: Mask


class DatedTrades(ClassifiedTrades, Dating): ...


class Line(Table):
    line: Annotated[Ints, "Its row of TradeLines"]
    side: Annotated[Ints, "1 if long as entered, or a bought option; -1 if short; 0 if the word could mean either"]
    has_schedule: Mask


class TradeLines(DatedTrades, Line):
    """The trades sheet, row for row."""


class Part(Table):
    further: Annotated[Mask, "It was split off: its trade's first position has the value"]
    is_caplet: Mask
    whole_start: Annotated[Floats, "S of the trade as a whole, for the methods that do not split options"]
    metal: Annotated[Labels, "The precious metal of a trade that was booked as FX"]
    metal_second: Annotated[Mask, "The metal is currency_2"]


class TradeParts(TradeLines, Part):
    """One row for each risk position of a trade."""


class Step(Table):
    entry: Annotated[Ints, "Its row of ScheduleRows"]
    line: Annotated[Ints, "Its row of TradeLines"]
    since: Annotated[Floats, "Years until its notional applies"]
    until: Annotated[Floats, "Years until the next entry's does; infinite for the last"]


class Schedules(ScheduleRows, Step):
    """Each entry once for every line that it is of, in the order of line and date."""
