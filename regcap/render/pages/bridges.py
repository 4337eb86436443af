"""A bridge of total RWA on a page: its waterfall, its table, and the steps that need explaining."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from regcap.analysis.changes.levels import FUND_RWA, PARTS, Step
from regcap.analysis.changes.story import Narrator
from regcap.analysis.record import TOTALS
from regcap.render.document import Block, Grid, Headline
from regcap.render.pages import charts
from regcap.render.pages.common import titled
from regcap.returns.cells import Figure, Parts


def figures_shown(has_funds: bool) -> dict[str, str]:
    """Total RWA, its parts, and then what they rest on."""
    names = ("total_rwa", *PARTS, "cva_capital", "ead")
    return {name: TOTALS[name] for name in names if has_funds or name != FUND_RWA}


def change_headlines(whole: Step) -> list[Headline]:
    risks = {"ccr_rwa": "Default risk", "default_fund_rwa": "funds", "cva_rwa": "CVA"}
    changes = {name: whole.change(name) * whole.moves(name) for name in PARTS if name != FUND_RWA or whole.moves(name)}
    parts = ", ".join(
        f"{risks[name]} {'+' * (change > 0)}{charts.short(change + 0)}" for name, change in changes.items()
    )
    return [
        Headline("Change in total RWA", whole.change("total_rwa"), note=parts),
        Headline("Change in CVA capital", whole.change("cva_capital")),
    ]


def bridge_blocks(
    title: str, ends: tuple[str, str], whole: Step, steps: Sequence[Step], narrator: Narrator, note: str
) -> list[Block]:
    changes = [(titled(step.driver), step.change("total_rwa")) for step in steps if step.moves("total_rwa")]
    start = (ends[0], whole.start.totals["total_rwa"])
    chart = charts.waterfall(f"Total RWA, {ends[0]} to {ends[1]}", start, changes, ends[1], zoom=True)
    grid = bridge_grid(title, ends, whole, steps, note)
    behind = {TOTALS[name]: partial(_by_party, whole, steps, narrator, name) for name in TOTALS}
    return [chart, replace(grid, behind=behind), *_opposites(whole, steps, narrator)]


def _by_party(whole: Step, steps: Sequence[Step], narrator: Narrator, figure: str, line: int) -> Figure:
    """What a figure of the bridge opens onto in a run's report."""
    if 0 < line <= len(steps):
        how, total, amounts = "The step's change, by counterparty.", steps[line - 1].changes, steps[line - 1].by_party
    else:
        level = whole.end if line else whole.start
        how, total, amounts = "The run's figure, by counterparty.", dict(level.totals), level.parties
    parts = Parts(amounts[figure].to_numpy(), "names", amounts.index.map(narrator.name))
    return Figure(total[figure], how, parts=lambda: parts)


def bridge_grid(title: str, ends: tuple[str, str], whole: Step, steps: Sequence[Step], note: str) -> Grid:
    """The opening figures, each step, and the closing figures."""
    shown = figures_shown(any(level.totals[FUND_RWA] for level in (whole.start, whole.end)))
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
    return titled(step.driver) + (f" ({step.count:,})" if step.count else "")


def _opposites(whole: Step, steps: Sequence[Step], narrator: Narrator) -> list[Block]:
    together = [replace(whole, driver="all together")] * (sum(step.moves() for step in steps) > 1)
    told = [(titled(step.driver), why) for step in (*steps, *together) if (why := narrator.opposite(step))]
    frame = pd.DataFrame(told, columns=["Step", "Why"])
    return [Grid("Where exposure and capital move opposite ways", frame, on_terminal=True)] if len(frame) else []
