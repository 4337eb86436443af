"""Adding steps to a level, and formulas to its inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from regcap.table import Floats, Ints, Labels, Mask, either, first_label
from regcap.workings.steps import Level, Step

Candidate = tuple[str, Floats]  # a formula, and what it gives for each row


def extended(
    level: Level,
    before: str,
    steps: Sequence[Step],
    columns: Mapping[str, Any] | None = None,
    links: Mapping[str, tuple[str, Ints]] | None = None,
    keys: Mapping[str, Sequence[str]] | None = None,
) -> Level:
    """With the `steps` that it lacks, ahead of the step `before`."""
    place = list(level.by_column).index(before)
    new = [step for step in steps if step.column not in level.by_column]
    return replace(
        level,
        table=level.table.with_columns(columns or {}),
        steps=[*level.steps[:place], *new, *level.steps[place:]],
        links={**level.links, **(links or {})},
        keys={**level.keys, **(keys or {})},
    )


def rewritten(level: Level, column: str, formula: Labels) -> Level:
    """A row for which `formula` is blank keeps what it had."""
    old = level.by_column[column]
    new = replace(old, formula=formula if old.formula is None else either(formula, old.formula))
    return replace(level, steps=[new if step is old else step for step in level.steps])


def traced(level: Level, column: str, candidates: Sequence[Candidate]) -> Level:
    """An input takes the first formula that gives its value. Where none does, as for a tenor, it stays an input."""
    if column not in level.by_column or not candidates:
        return level
    values, is_input = level.table.column(column), _is_input(level.by_column[column], len(level.table))
    cases = [(is_input & (np.abs(found - values) <= 1e-12 * np.abs(values)), text) for text, found in candidates]
    return rewritten(level, column, first_label(cases))


def _is_input(step: Step, size: int) -> Mask:
    if step.formula is None or isinstance(step.formula, str):
        return np.full(size, not step.formula)
    return np.asarray(np.array([*(not text for text in step.formula.categories), True])[step.formula.codes])
