"""A bridge of total RWA on a page: its waterfall, its table, and the steps that need explaining."""

from collections.abc import Sequence

import pandas as pd

from regcap.analysis.changes.levels import PARTS, Step
from regcap.analysis.changes.story import Narrator
from regcap.analysis.record import TOTALS
from regcap.analysis.wording import counted
from regcap.render.document import Block, Grid, Headline
from regcap.render.pages import charts
from regcap.render.pages.common import titled


def figures_shown(has_funds: bool) -> dict[str, str]:
    """Total RWA, its parts, and then what they rest on."""
    names = ("total_rwa", *PARTS, "cva_capital", "ead")
    return {name: TOTALS[name] for name in names if has_funds or name != "default_fund_rwa"}


def change_headlines(whole: Step) -> list[Headline]:
    parts = {
        "ccr_rwa": "Of which default risk",
        "default_fund_rwa": "Of which default funds" * whole.moves("default_fund_rwa"),
        "cva_rwa": "Of which CVA",
    }
    labels = {"total_rwa": "Change in total RWA"} | parts
    return [Headline(label, whole.change(name)) for name, label in labels.items() if label]


def bridge_blocks(
    title: str, ends: tuple[str, str], whole: Step, steps: Sequence[Step], narrator: Narrator, note: str
) -> list[Block]:
    changes = [(titled(step.driver), step.change("total_rwa")) for step in steps if step.moves("total_rwa")]
    start = (ends[0], whole.start.totals["total_rwa"])
    chart = charts.waterfall(f"Total RWA, {ends[0]} to {ends[1]}", start, changes, ends[1], zoom=True)
    return [chart, bridge_grid(title, ends, whole, steps, note), *_opposites(whole, steps, narrator)]


def bridge_grid(title: str, ends: tuple[str, str], whole: Step, steps: Sequence[Step], note: str) -> Grid:
    """The opening figures, each step, and the closing figures."""
    shown = figures_shown(any(level.totals["default_fund_rwa"] for level in (whole.start, whole.end)))
    lines = [
        ("", ends[0], whole.start.totals),
        *((str(number), _label(step), step.changes) for number, step in enumerate(steps, 1)),
        ("", ends[1], whole.end.totals),
    ]
    rows = [(number, label, *(figures[name] for name in shown)) for number, label, figures in lines]
    notes = [note, *(f"{titled(step.driver)}: {step.note}." for step in steps if step.note)]
    frame = pd.DataFrame(rows, columns=["No.", "Step", *shown.values()])
    return Grid(title, frame, note=" ".join(filter(None, notes)), on_terminal=True, is_statement=True)


def _label(step: Step) -> str:
    return titled(step.driver) + (f" ({counted(step.count, 'trade')})" if step.count else "")


def _opposites(whole: Step, steps: Sequence[Step], narrator: Narrator) -> list[Block]:
    told = {narrator.opposite(step): titled(step.driver) for step in steps}
    told.setdefault(narrator.opposite(whole), "All together")
    frame = pd.DataFrame([(step, why) for why, step in told.items() if why], columns=["Step", "Why"])
    return [Grid("Where exposure and capital move opposite ways", frame, on_terminal=True)] if len(frame) else []
