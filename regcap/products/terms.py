"""Each row of the trades sheet, with what follows from its product."""

import numpy as np

from regcap.book.settings import Settings
from regcap.problems import Findings
from regcap.products.checks import check_schedules, check_terms
from regcap.products.classes import classified
from regcap.products.dates import with_dates
from regcap.products.directions import direction_sign
from regcap.products.notionals import schedule_steps
from regcap.table import Table, among, constant, filled, referenced


def completed(trades: Table, schedules: Table, settings: Settings, findings: Findings) -> tuple[Table, Table]:
    """The trades, row for row, and the steps of their schedules. `line` is a trade's place in the sheet."""
    size = len(trades)
    trades = classified(trades, findings)
    trades = trades.assign(is_option=filled(trades.option_type), is_fx=among(trades.asset_class, "fx"))
    trades = with_dates(trades, settings, findings)
    steps = schedule_steps(schedules, trades)
    trades = trades.assign(
        side=direction_sign(trades),
        line=lambda: np.arange(size),
        has_schedule=referenced(steps.line, size) if len(steps) else constant(False, size),
    )
    check_terms(trades, settings, findings)
    check_schedules(schedules, steps, trades, findings)
    return trades, steps
