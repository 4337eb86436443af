"""A cited parameter, and how a section of them is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from regcap.problems import refusal

Evidence = Literal["primary", "secondary", "unchecked"]


@dataclass(frozen=True)
class Parameter:
    name: str
    value: Any
    cite: str
    evidence: Evidence


class Section:
    """Parameters read as attributes. Each read is noted, so that a report can list those behind its figures."""

    def __init__(self, name: str, rule_set: str, parameters: Mapping[str, Parameter], read: set[str]) -> None:
        self._name, self._rule_set, self._parameters, self._read = name, rule_set, parameters, read

    def __contains__(self, name: str) -> bool:
        return f"{self._name}.{name}" in self._parameters

    def _value(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        key = f"{self._name}.{name}"
        if key not in self._parameters:
            raise refusal(f"has no parameter {key}", "Add it to the rule file", self._rule_set)
        self._read.add(key)
        return self._parameters[key].value

    if not TYPE_CHECKING:  # so that a misspelt parameter is a type error
        __getattr__ = _value
