"""Counterparty exposure and CVA capital from a book of derivatives.

The public API is the names in `__all__`, and the columns that the manual lists.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regcap.version import __version__

if TYPE_CHECKING:
    from regcap.api.analysis import attribute, compare, diff, explain, reconcile
    from regcap.api.checking import Checked, check
    from regcap.api.extract import Extract
    from regcap.api.filed import Filed, filed, verified
    from regcap.api.group import group
    from regcap.api.model import model
    from regcap.api.portfolio import Portfolio, load
    from regcap.api.pricing import price
    from regcap.api.result import Result, calculate, verify
    from regcap.api.trend import trend
    from regcap.api.what_if import savings, what_if
    from regcap.inputs.mapping.editing import MappingFile
    from regcap.inputs.mapping.matching import Choices, Section
    from regcap.problems import InputError, Problem
    from regcap.render.document import spell
    from regcap.rules.confinement import overlays_from
    from regcap.rules.loader import rule_sets
    from regcap.runs.saving.scratch import scratch_in
    from regcap.sample.workbook import init

__all__ = [
    "Checked",
    "Choices",
    "Extract",
    "Filed",
    "InputError",
    "MappingFile",
    "Portfolio",
    "Problem",
    "Result",
    "Section",
    "__version__",
    "attribute",
    "calculate",
    "check",
    "compare",
    "diff",
    "explain",
    "filed",
    "group",
    "init",
    "load",
    "model",
    "overlays_from",
    "price",
    "reconcile",
    "rule_sets",
    "savings",
    "scratch_in",
    "spell",
    "trend",
    "verified",
    "verify",
    "what_if",
]  # fmt: skip

_HOMES = {
    "problems": ["InputError", "Problem"],
    "api.checking": ["Checked", "check"],
    "api.extract": ["Extract"],
    "inputs.mapping.editing": ["MappingFile"],
    "inputs.mapping.matching": ["Choices", "Section"],
    "api.portfolio": ["Portfolio", "load"],
    "api.result": ["Result", "calculate", "verify"],
    "api.analysis": ["attribute", "compare", "diff", "explain", "reconcile"],
    "api.trend": ["trend"],
    "api.what_if": ["savings", "what_if"],
    "api.group": ["group"],
    "api.model": ["model"],
    "api.pricing": ["price"],
    "api.filed": ["Filed", "filed", "verified"],
    "runs.saving.scratch": ["scratch_in"],
    "rules.loader": ["rule_sets"],
    "render.document": ["spell"],
    "rules.confinement": ["overlays_from"],
    "sample.workbook": ["init"],
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `regcap --help` does not wait for pandas."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"regcap.{module}"), name)
    raise AttributeError(f"module 'regcap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
