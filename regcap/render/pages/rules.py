"""The rule sets and their parameters, as tables."""

from itertools import groupby
from typing import Any

import pandas as pd

from regcap.render.document import Grid
from regcap.render.pages.common import titled
from regcap.rules.loader import rule_sets
from regcap.rules.ruleset import RuleSet
from regcap.workings.names import parameter_words, spaced


def rule_set_grid() -> Grid:
    rows = [
        (rules.name, rules.period, ", ".join(rules.exposure_methods), ", ".join(rules.cva_methods))
        for rules in rule_sets()
    ]
    return Grid("Rule sets", pd.DataFrame(rows, columns=["--rules", "In force", "--exposure", "--cva"]))


def _spelled(value: Any, between: str = "\n") -> str:
    if isinstance(value, dict):
        return between.join(f"{key}: {_spelled(item, ', ')}" for key, item in value.items())
    if isinstance(value, list):
        return (" / " if value and isinstance(value[0], list) else ", ").join(map(_spelled, value))
    return (
        f"{value:,.10g}"
        if isinstance(value, float) and value < 1e6
        else f"{value:,.0f}"
        if isinstance(value, float)
        else str(value)
    )


def _named(path: str) -> str:
    """The name that an overlay uses, and under it any plainer words."""
    words = parameter_words(path)
    return path if words == spaced(path.partition(".")[2]) else f"{path}\n{words}"


def parameter_grids(rules: RuleSet) -> list[Grid]:
    columns = ["Parameter", "Value", "Source", "Evidence"]
    return [
        Grid(
            titled(section),
            pd.DataFrame(
                [(_named(p.name), _spelled(p.value), p.cite, p.evidence) for p in parameters], columns=columns
            ),
        )
        for section, parameters in groupby(rules.parameters.values(), lambda p: p.name.partition(".")[0])
    ]
