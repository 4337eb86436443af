"""A Document on the terminal: its headline figures, and the tables marked for it."""

import sys
from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text
from rich.tree import Tree

from regcap.analysis.explanation import Node
from regcap.render.document import Document, Grid, Kind, Verdict, spell
from regcap.render.screen import harmless, trusted

TERMINAL_ROWS = 15


def _safe(text: str) -> str:
    return harmless(text, sys.stdout.encoding or "utf-8")


class _Console(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(_safe(text), **options)


def console() -> Console:
    """A string is never markup, and controls nothing. Piped output is not wrapped, so that it can be searched."""
    output = _Console(file=trusted(sys.stdout), markup=False, emoji=False, highlight=False)
    if not output.is_terminal:
        output.width = 240
    return output


def print_verdict(verdict: Verdict) -> None:
    output = console()
    output.print(f"{verdict.question} {verdict.answer}", style="bold red" if len(verdict.obstacles) else "bold green")
    for number, (what, where, remedy, name) in enumerate(verdict.obstacles.head(verdict.SHOWN).to_numpy(), 1):
        text = f"{number:>2}. {what}.{f' See {where}.' * bool(where)}".replace("\n", " ")
        output.print(text, soft_wrap=True)
        output.print(f"    {remedy}.{f' [{name}]' * bool(name)}".replace("\n", " "), style="cyan", soft_wrap=True)
    for remark in verdict.closing:
        output.print(remark, style="dim", soft_wrap=True)
    output.print()


def print_document(document: Document) -> None:
    output = console()
    output.print(" · ".join(filter(None, [document.title, document.entity])), style="bold")
    output.print(" · ".join(value for _, value in document.facts), style="dim")
    for stamp in document.stamps:
        output.print(stamp, style="bold yellow")
    for sentence in ["", *document.opening] if document.opening else ():
        output.print(sentence, soft_wrap=not output.is_terminal)
    figures = Table(box=None, show_header=False, padding=(0, 2))
    figures.add_column()
    figures.add_column(justify="right", style="bold", no_wrap=True)
    figures.add_column(style="dim")
    for figure in document.figures:
        figures.add_row(figure.label, spell(figure.value, figure.kind_in(document.money)), figure.note)
    output.print("", figures, sep="")
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Grid) and block.on_terminal and len(block.frame):
                print_grid(
                    block,
                    document.money,
                    block.limit if block.limit in range(TERMINAL_ROWS) or not block.totals else TERMINAL_ROWS,
                )


def print_grid(grid: Grid, money: Kind = "amount", limit: int | None = None) -> None:
    kinds = [grid.kind(name, money) for name in grid.frame.columns]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name, kind in zip(grid.frame.columns, kinds, strict=True):
        longest = (
            0 if kind == "text" else max((len(spell(v, kind)) for v in grid.frame[name].head(limit or 999)), default=0)
        )
        table.add_column(name, justify="left" if kind == "text" else "right", overflow="fold", min_width=longest + 1)
    total = grid.total_row()
    for row in [*grid.rows(limit), *([total] if total else [])]:
        table.add_row(
            *(spell(value, kind) for value, kind in zip(row, kinds, strict=True)),
            style="bold" if row is total else None,
        )
    output = console()
    output.print("\n" + grid.title, style="bold")
    output.print(table)


def print_trees(nodes: Sequence[Node], stamps: Sequence[str]) -> None:
    output = console()
    for stamp in stamps:
        output.print(stamp, style="bold yellow")
    for node in nodes:
        output.print(_tree(node))


def _styled(*parts: tuple[str, str]) -> Text:
    return Text.assemble(*((_safe(text), style) for text, style in parts))


def _tree(node: Node) -> Tree:
    tree = Tree(_styled((node.title, "bold"), (f"  {node.source}", "dim")))
    for step, cell in node.steps:
        line = _styled(
            (f"{step.label} = ", ""), (step.spelled, "bold"), (f"  {'; '.join(filter(None, [cell, step.cite]))}", "dim")
        )
        if step.formula and step.formula != step.spelled:
            line += _styled((f"\n  {step.formula}" + (f"\n  = {step.numbers}" if " " in step.numbers else ""), "cyan"))
        tree.add(line + _styled((f"\n  {step.limit}", "yellow")) if step.limit else line)
    tree.children += map(_tree, node.children)
    return tree
