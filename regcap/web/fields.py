"""Values to and from a form's fields."""

import json
import re
from contextlib import suppress
from datetime import date
from typing import Any

from flask import request
from werkzeug.exceptions import BadRequest

import regcap
from regcap.web.errors import RefusedError

_WORDS = {"flag": ["yes", "no"], "rating": ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR"]}
_NUMBER = re.compile(r"-?(\d{1,17}(\.\d*)?|\.\d+)([eE]-\d{1,2})?")


def token(text: str) -> str:
    """A header or a code, in a form that comes back to the letter. A browser would rewrite its line breaks."""
    return json.dumps(text)


def untoken(text: str) -> str:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(text), str) and found.encode() is not None:
            return found
    raise BadRequest


def posted(kind: str) -> dict[str, list[str]]:
    """The fields that are named `kind:subject`, by subject."""
    return {name.partition(":")[2]: values for name, values in request.form.lists() if name.startswith(f"{kind}:")}


def shown(value: Any) -> str:
    return "" if value is None else ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def amount(text: str) -> str:
    """A typed amount has a decimal point, which half of Europe writes between thousands."""
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        raise RefusedError(f"{text} could be read two ways. Write {text.replace('.', '')}, or else {text}0.")
    return text


def typed(column: Any, text: str, was: Any = None) -> Any:
    """A number or a date is stored as one, so that the bank's decimal mark and date order do not bear on it."""
    if (text := text.strip()) == shown(was):
        return was
    if column.is_numeric and _NUMBER.fullmatch(amount(text) if column.is_money else text):
        return int(text) if text.lstrip("-").isdecimal() else float(text)
    if column.kind == "date" and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return date.fromisoformat(text)
    return text or None


def words(column: Any) -> list[str]:
    """What a drop-down offers; nothing, if any text will do."""
    return list(_WORDS.get(column.kind, column.offered))


def input_type(column: Any, value: Any) -> str:
    """What was written by hand, such as 1% or 10Y, needs a field that takes any text."""
    if column.kind == "date" and (value is None or type(value) is date):
        return "date"
    return "number" if column.is_numeric and (value is None or type(value) in (int, float)) else "text"


def rule_choices(overlays: list[str]) -> dict[str, dict[str, str]]:
    """For `rules`, `exposure` and `cva`: each value, with its label."""
    sets = regcap.rule_sets()
    rules = {each.family: f"{each.family}: the version in force on the reporting date" for each in sets if each.start}
    rules |= {each.name: f"{each.name}: {each.title} ({each.period})" for each in sets}
    return {
        "rules": rules | {name: f"{name}: your overlay" for name in overlays},
        "exposure": {name: name for each in sets for name in each.exposure_methods},
        "cva": {name: name for each in sets for name in each.cva_methods},
    }
