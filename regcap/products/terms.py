"""Each row of the trades sheet, with what follows from its product."""

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import ScheduleRows, Schedules, TradeLines, TradeRows
from regcap.book.tables.products import Line
from regcap.problems import Findings
from regcap.products.checks import check_schedules, check_terms
from regcap.products.classes import classified
from regcap.products.dates import dated
from regcap.products.directions import direction_sign
from regcap.products.notionals import schedule_steps
from regcap.table import constant, lazy, referenced


def completed(
    rows: TradeRows, schedules: ScheduleRows, settings: Settings, findings: Findings
) -> tuple[TradeLines, Schedules]:
    """The trades, row for row, and the steps of their schedules."""
    trades, size = dated(classified(rows, findings), settings, findings), len(rows)
    steps = schedule_steps(schedules, trades)
    has_schedule = referenced(steps.line, size) if len(steps) else constant(False, size)
    line = Line(line=lazy(lambda: np.arange(size)), side=direction_sign(trades), has_schedule=has_schedule)
    lines = TradeLines.joined(trades, line)
    check_terms(lines, settings, findings)
    check_schedules(schedules, steps, lines, findings)
    return lines, steps
