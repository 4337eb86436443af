"""The page of a series of runs."""

from collections.abc import Sequence

import pandas as pd

from regcap.analysis.record import TOTALS, Record
from regcap.render.document import Chart, Document, Grid, Section
from regcap.render.pages import charts
from regcap.render.pages.analysis import filed_document


def trend_chart(figures: pd.DataFrame) -> Chart:
    parts = {TOTALS[name]: figures[name] for name in ("ccr_rwa", "default_fund_rwa", "cva_rwa")}
    return charts.bars("Total RWA", figures["as_of"].tolist(), parts)


def trend(runs: Sequence[Record], figures: pd.DataFrame) -> Document:
    grid = Grid("Run by run", figures[["as_of", *TOTALS]].rename(columns=TOTALS), on_terminal=True)
    return filed_document("Trend", runs[-1], [], [Section("Trend", [trend_chart(figures), grid])])
