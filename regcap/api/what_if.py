"""Trying a change to the book."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from regcap.analysis.changes import movement
from regcap.analysis.changes.what_if import edited, refuse_if_unmodelled, unmoved_weights
from regcap.api.changed import Changed
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument
from regcap.api.result import Result, book_of, calculation_of, overlay_of, sources_of
from regcap.engine import run
from regcap.inputs.loading import load_additions
from regcap.problems import refusal
from regcap.render.document import Document
from regcap.render.pages import what_if as pages


class WhatIf(Changed):
    _stem = "what_if"

    def __init__(self, before: Result, after: Result, edits: list[str]) -> None:
        super().__init__(movement.Change(before._record, after._record), before, after)
        self._edits = edits

    def _document(self) -> Document:
        return pages.what_if(self._change, self._edits)


def what_if(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    *,
    add: PathArgument | Mapping[str, Any] | None = None,
    remove: Iterable[str] = (),
    downgrade: Mapping[str, str | None] | None = None,
) -> WhatIf:
    """`add` is a file, or DataFrames by sheet name. `downgrade` maps a counterparty to its new rating; None is one
    step."""
    book, removed = book_of(portfolio), [remove] if isinstance(remove, str) else list(remove)
    added = {} if add is None else load_additions(add if isinstance(add, Mapping) else Path(add), book.settings)
    edits = [
        f"Added {len(table):,} row{'s' * (len(table) != 1)} to {name}" for name, table in added.items() if len(table)
    ]
    edits += [f"Removed {', '.join(removed)}"] * bool(removed)
    edits += [
        f"Downgraded {name} {f'to {rating}' if rating else 'by one step'}" for name, rating in (downgrade or {}).items()
    ]
    if not edits:
        raise refusal("there is no change to try", "Give --add, --remove or --downgrade")
    before = calculation_of(book, rules, exposure, cva)
    after = run(replace(edited(book, added, removed, downgrade or {}), hypothetical=True), before.stages)
    refuse_if_unmodelled(before, after, added)
    unmoved = unmoved_weights(after, list(downgrade or {}))
    after, edits = after.raising(unmoved), edits + [each.message for each in unmoved]
    sources = sources_of(portfolio, overlay_of(rules), add)
    return WhatIf(Result(before, None, sources), Result(after, None, sources), edits)
