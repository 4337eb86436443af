"""The rule set of a filed run, rebuilt from its rules.json."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, get_type_hints

from regcap.problems import InputError
from regcap.rules import loader
from regcap.rules.parameters import Parameter
from regcap.rules.ruleset import SECTIONS, RuleSet

_DATES = {
    f"{section}.{name}"
    for section, kind in SECTIONS.items()
    for name, hint in get_type_hints(kind).items()
    if hint is date
}
_GONE = (InputError, OSError, RecursionError)  # from a set that is no longer there, or that builds on one


def stored_rules(document: Mapping[str, Any], overlay: str | None, returns: Sequence[str]) -> RuleSet:
    """No rule file is read. Release 0.1.0 kept no family, methods or `returns`, so the run gives those it filed."""
    parameters = {
        name: Parameter(
            name,
            date.fromisoformat(entry["value"]) if name in _DATES else entry["value"],
            entry["cite"],
            entry["evidence"],
        )
        for name, entry in document["parameters"].items()
    }
    header: dict[str, Any] = {
        "family": re.split(r"[-\d]", _origin(document["name"], overlay))[0],
        "exposure_methods": ["sa-ccr" if "sa_ccr.alpha" in parameters else "mtm"],  # the formula beside a model
        "cva_methods": [],
        "returns": list(returns),
    }
    stated = header | tomllib.loads(overlay or "") | dict(document)
    start, end, *_ = *map(date.fromisoformat, re.findall(r"\d{4}-\d\d-\d\d", document["in_force"])), None, None
    return RuleSet(
        document["name"],
        document["title"],
        parameters=parameters,
        start=start,
        end=end,
        overlay=overlay,
        **{key: stated[key] for key in header},
    )


def completed(rules: RuleSet, as_of: date) -> RuleSet:
    """With the parameters, and rows of tables, that releases have added since. Every stored value stands."""
    repealed = tuple(f"{name}." for name in tomllib.loads(rules.overlay or "").get("repeals", ()))
    parameters = dict(rules.parameters)
    for name, today in _todays(rules, as_of).items():
        if name in parameters:
            parameters[name] = replace(parameters[name], value=_over(parameters[name].value, today.value))
        elif not f"{name}.".startswith(repealed):
            parameters[name] = today
    return replace(rules, parameters=parameters, read=set())


def _origin(name: str, overlay: str | None) -> str:
    """The built-in set, or the family, that the run named."""
    return str(tomllib.loads(overlay)["extends"] if overlay else name).strip().lower()


def _todays(rules: RuleSet, as_of: date) -> Mapping[str, Parameter]:
    """Those of today's set of that name or title; or else, those that the rest of its family all have."""
    with suppress(*_GONE):
        return loader.load_rules(_origin(rules.name, rules.overlay), as_of).parameters
    family = []
    for path in sorted(loader.SETS.glob("*.toml")):
        with suppress(*_GONE):
            family.append(loader.load_rules(path.stem))
    if renamed := [each for each in family if each.title == rules.title.partition(", with the overlay")[0]]:
        return renamed[0].parameters
    family = [each for each in family if each.family == rules.family]
    own, *theirs = ({name.partition(".")[0] for name in each.parameters} for each in (rules, *family))

    def is_common(name: str) -> bool:
        """A set that lacks a whole section of the run's, as the oldest lacks SA-CCR, has no say in it."""
        section = name.partition(".")[0]
        return all(name in each.parameters or section in own - has for each, has in zip(family, theirs, strict=True))

    return {name: parameter for each in family for name, parameter in each.parameters.items() if is_common(name)}


def _over(stored: Any, today: Any) -> Any:
    if not (isinstance(stored, dict) and isinstance(today, dict)):
        return stored
    added = {key: value for key, value in today.items() if key not in stored}
    return {key: _over(value, today.get(key)) for key, value in stored.items()} | added
