"""The page of a series of runs."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.movement import Change, Movement
from regcap.analysis.record import TOTALS, Record
from regcap.render.document import Block, Chart, Document, Grid, Headline, Paragraph, Section
from regcap.render.pages import charts
from regcap.render.pages.analysis import filed_document, movers_section
from regcap.render.pages.bridges import figures_shown
from regcap.render.pages.common import titled
from regcap.render.pages.movement import driver_blocks, earlier_stamps
from regcap.wording import counted, day


def _labels(figures: pd.DataFrame) -> list[str]:
    """Each run's date, numbered where two have the same."""
    dates = figures["as_of"]
    numbers = (dates.groupby(dates).cumcount() + 1).astype(str)
    return list(dates.where(~dates.duplicated(keep=False), dates + " (" + numbers + ")"))


def trend_chart(figures: pd.DataFrame) -> Chart:
    parts = {TOTALS[name]: figures[name] for name in PARTS if name != "default_fund_rwa" or figures[name].any()}
    return charts.columns("Total RWA, run by run", _labels(figures), parts)


def trend(
    runs: Sequence[Record], figures: pd.DataFrame, opening: Sequence[str], periods: Sequence[Movement]
) -> Document:
    """With no `periods`, only what the runs filed."""
    labels, total = _labels(figures), figures["total_rwa"]
    shown = {"total_rwa": TOTALS["total_rwa"], "change": "Change"} | figures_shown(figures["default_fund_rwa"].any())
    del shown["cva_capital"]
    table = figures[list(shown)].rename(columns=shown)
    table = table.assign(Rules=figures["rules"]) if figures["rules"].nunique() > 1 else table
    table.insert(0, "Run", labels)
    blocks: list[Block] = [trend_chart(figures), Grid("Run by run", table, on_terminal=True)]
    sections = [Section("Trend", [*blocks, _by_period(labels, periods)] if periods else blocks)]
    for start, end, period in zip(labels, labels[1:], periods, strict=False):
        told = [Paragraph(" ".join(period.in_words)), *driver_blocks(period, f"{start} to {end}")]
        sections.append(Section(f"From {start} to {end}", told))
    if periods:
        sections.append(movers_section(Change(runs[0], runs[-1])))
    headlines = [
        Headline("Total RWA at the start", total.iloc[0], note=labels[0]),
        Headline("Total RWA at the end", total.iloc[-1], note=labels[-1]),
        Headline("Change in total RWA", total.iloc[-1] - total.iloc[0], note=f"Over {counted(len(runs), 'run')}"),
    ]
    title = f"Total RWA since {day(runs[0].summary['as_of'])}"
    document = filed_document(title, runs[-1], headlines, sections, *earlier_stamps(*runs))
    return replace(document, opening=opening)


def _by_period(labels: Sequence[str], periods: Sequence[Movement]) -> Grid:
    columns = {
        f"To {label}": period.steps.groupby("driver", sort=False)["total_rwa"].sum()
        for label, period in zip(labels[1:], periods, strict=True)
    }
    frame = pd.concat(columns, axis=1, sort=False).fillna(0.0)
    frame = frame.assign(**{"All periods": frame.sum(axis=1)}).rename(index=titled).rename_axis("Driver")
    return Grid("Change in total RWA, by driver and period", frame.reset_index(), totals=list(frame), on_terminal=True)
