"""A rule set named with its methods after colons, as `eu-crr:oem:alternative`."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from regcap.problems import refusal
from regcap.rules.loader import rule_sets


@dataclass(frozen=True)
class Choice:
    rules: str | Path | None  # it may be a path, with colons of its own
    exposure: str | None
    cva: str | None
    suffix: str  # the methods as they were written


def parse_choice(rules: str | PathLike[str] | None, exposure: str | None = None, cva: str | None = None) -> Choice:
    """`exposure` and `cva` are any methods that were named apart."""
    rules = rules if rules is None or isinstance(rules, str) else Path(rules)
    chosen, suffix = {"exposure": exposure, "cva": cva}, ""
    while isinstance(rules, str) and (kind := _kind_of_method(rules)):
        rules, _, method = rules.rpartition(":")
        if chosen[kind] not in (None, method):
            raise refusal(f"both {method} and {chosen[kind]} are named as the {kind} method", "Name only one")
        chosen[kind], suffix = method, f":{method}{suffix}"
    return Choice(rules, chosen["exposure"], chosen["cva"], suffix)


def overlay_of(rules: str | PathLike[str] | None) -> str | None:
    """The file that it names, without any methods after it."""
    found = re.match(r"(?i).*\.toml(?=:|$)", str(rules))
    return found[0] if found else None


def _kind_of_method(rules: str) -> str | None:
    _, colon, method = rules.rpartition(":")
    for kind in ("exposure", "cva") if colon else ():
        if any(method in getattr(each, f"{kind}_methods") for each in rule_sets()):
            return kind
    return None
