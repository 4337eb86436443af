"""Find a rule set by name, date or path, and lay each file over the one that it extends."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from regcap.problems import Findings, refusal
from regcap.rules.confinement import overlay_path
from regcap.rules.parameters import Evidence, Parameter
from regcap.rules.ruleset import SECTIONS, RuleSet
from regcap.toml import read_toml
from regcap.version import FORMAT_VERSION

SETS = Path(__file__).parent / "sets"
_HEADER = {
    "title": str, "family": str, "start": date, "end": date,
    "exposure_methods": list[str], "cva_methods": list[str], "returns": list[str],
}  # fmt: skip
# Tables that an overlay may add rows to. In the others a new key is a misspelling.
_OPEN_TABLES = ("alpha_by_type", "weights_by_type", "euro_fx_weights", "clearing_floor_days", "factors")


def rule_sets() -> list[RuleSet]:
    found = [_built_in(path.stem) for path in sorted(SETS.glob("*.toml"))]
    return sorted(found, key=lambda rules: (rules.family, rules.start or date(2020, 1, 1), rules.name))


def load_rules(name: str | Path | None, as_of: date | None = None) -> RuleSet:
    """`name` is a rule set, a family (the set in force at `as_of`), or the path of an overlay."""
    if name and (isinstance(name, Path) or name.lower().endswith(".toml")):
        return _overlay(overlay_path(name), as_of)
    wanted = str(name or "").strip().lower()
    if wanted in [path.stem for path in SETS.glob("*.toml")]:
        return _built_in(wanted).fresh()
    known = rule_sets()
    if family := [rules for rules in known if rules.family == wanted and rules.start]:
        day = as_of or date.today()
        if current := next((rules for rules in reversed(family) if rules.in_force(day)), None):
            return current.fresh()
        choices = ", ".join(f"{rules.name} ({rules.period})" for rules in family)
        raise refusal(f"no {wanted} rule set was in force on {day}", f"Name one for a pro forma run: {choices}")
    choices = ", ".join([*dict.fromkeys(rules.family for rules in known), *(rules.name for rules in known)])
    message = f"there is no rule set {name!r}" if name else "no rule set was chosen"
    raise refusal(message, f"Give --rules, or the rules setting, one of: {choices}; or the path of a TOML overlay")


@cache
def _built_in(name: str) -> RuleSet:
    document = tomllib.loads((SETS / f"{name}.toml").read_text(encoding="utf-8"))
    base = _built_in(document["extends"]) if "extends" in document else RuleSet(name, "", "", [], [], [], {})
    return _extend(replace(base, name=name, start=None, end=None), document, name, is_overlay=False)


def _overlay(path: Path, as_of: date | None) -> RuleSet:
    text, document = read_toml(path, "overlay")
    parent = document.get("extends")
    if not isinstance(parent, str) or parent.lower().endswith(".toml"):
        raise refusal(
            "does not extend a built-in rule set", 'Begin it with a line such as extends = "eu-crr3"', path.name
        )
    base = load_rules(parent, as_of)
    named = replace(base, name=path.stem, title=f"{base.title}, with the overlay {path.name}", overlay=text)
    return _extend(named, document, path.name, is_overlay=True)


def _extend(base: RuleSet, document: dict[str, Any], where: str, is_overlay: bool) -> RuleSet:
    findings, header = Findings(), {}
    parameters = _inherited(base.parameters, document)
    if not _conforms(repeals := document.get("repeals", []), list[str]):
        raise refusal("repeals is not a list of names", 'Write it as repeals = ["transitional"]', where)
    for repealed in repeals:
        parameters = {key: p for key, p in parameters.items() if not f"{key}.".startswith(f"{repealed}.")}
    if document.get("format_version", 1) not in range(1, FORMAT_VERSION + 1):
        findings.add("has a format_version that this release does not know", "Upgrade regcap", where)
    for key, entry in document.items():
        if key in _HEADER and _conforms(entry, _HEADER[key]):
            header[key] = entry
        elif key in SECTIONS and isinstance(entry, dict):
            source = {tag: entry.pop(tag) for tag in ("cite", "evidence") if tag in entry}  # for the whole section
            if not all(isinstance(tag, str) for tag in source.values()):
                raise refusal(f"the cite or evidence of {key} is not text", "Put it in quotation marks", where)
            if "like" in entry:  # the figures of another family's section
                if (like := str(entry.pop("like"))).lower().endswith(".toml"):
                    raise refusal(f"{key}.like does not name a built-in rule set", "Name one, such as eu-crr3", where)
                model = _inherited(load_rules(like).parameters, document)
                parameters |= {name: replace(p, **source) for name, p in model.items() if name.startswith(f"{key}.")}
            for name, given in entry.items():
                stated = source | (
                    given if isinstance(given, dict) and {"value", "cite"} & set(given) else {"value": given}
                )
                if parameter := _parameter(key, name, stated, parameters, where, is_overlay, findings):
                    parameters[parameter.name] = parameter
        elif key not in ("extends", "repeals", "format_version", "inherited_evidence"):
            findings.add(
                f"{key} is not a known section, or has the wrong type", _suggest(key, [*SECTIONS, *_HEADER]), where
            )
    for key in ("exposure_methods", "cva_methods", "returns"):
        if is_overlay and key in header and not (header[key] and set(header[key]) <= set(getattr(base, key))):
            findings.add(f"an overlay can only narrow {key}", f"Choose from: {', '.join(getattr(base, key))}", where)
    findings.raise_errors()
    order = list(SECTIONS)
    ordered = dict(sorted(parameters.items(), key=lambda item: order.index(item[0].partition(".")[0])))
    return replace(base, parameters=ordered, read=set(), **header)


def _inherited(parameters: Mapping[str, Parameter], document: dict[str, Any]) -> dict[str, Parameter]:
    """What was read in one jurisdiction's text is weaker evidence for another that took it over."""
    tags = get_args(Evidence)
    if (best := document.get("inherited_evidence", tags[0])) not in tags:
        raise refusal("inherited_evidence is not an evidence tag", f"Use one of: {', '.join(tags)}")
    return {name: replace(p, evidence=max(p.evidence, best, key=tags.index)) for name, p in parameters.items()}


@cache
def _types(section: str) -> dict[str, Any]:
    return get_type_hints(SECTIONS[section], include_extras=True)


def _parameter(
    section: str,
    name: str,
    entry: dict[str, Any],
    known: dict[str, Parameter],
    where: str,
    is_overlay: bool,
    findings: Findings,
) -> Parameter | None:
    key, types = f"{section}.{name}", _types(section)
    inherited = known.get(key)
    value = entry.get("value", inherited and inherited.value)
    evidence: Any = entry.get("evidence", "unchecked" if is_overlay else None)
    cite = entry.get("cite", f"Overlay {where}" if is_overlay else None)
    if inherited and isinstance(value, dict) and isinstance(inherited.value, dict):
        if is_overlay and name not in _OPEN_TABLES and (strange := set(value) - set(inherited.value)):
            findings.add(f"{key} has no entry {', '.join(strange)}", _suggest(min(strange), inherited.value), where)
        value = inherited.value | value
    if name not in types:
        findings.add(f"{key} is not a parameter", _suggest(name, types), where)
    elif is_overlay and not any(other.startswith(f"{section}.") for other in known):
        findings.add(f"{key} would have no effect: the rule set has no {section} section", "Extend another set", where)
    elif not _conforms(value, types[name]) or (is_overlay and inherited and not _same_shape(value, inherited.value)):
        example = f", such as {inherited.value!r}" if inherited else ""
        findings.add(f"{key} = {value!r} has the wrong type, length or range", f"Enter a valid value{example}", where)
    elif is_overlay and inherited and _in_percent(value, inherited.value):
        findings.add(f"{key} = {entry['value']!r} looks like a percentage", "Write 65% as 0.65", where)
    elif (
        not (cite and isinstance(cite, str))
        or evidence not in get_args(Evidence)
        or set(entry) - {"value", "cite", "evidence"}
    ):
        findings.add(
            f"{key} needs a value, a cite and an evidence tag", f"Tags: {', '.join(get_args(Evidence))}", where
        )
    else:
        return Parameter(key, value, cite, evidence)
    return None


def _suggest(name: str, names: Any) -> str:
    near = get_close_matches(name, list(names), 1)
    return f"Use {near[0]} if that is what you meant" if near else f"Use one of: {', '.join(names)}"


def _conforms(value: Any, kind: Any) -> bool:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        base, note = arguments
        return _conforms(value, base) and (
            value <= 1 if note == "fraction" else value > 0 if note == "positive" else len(value) == note
        )
    if origin is Literal:
        return value in arguments
    if origin in (list, dict):
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, origin) and all(_conforms(item, arguments[-1]) for item in items)
    if kind is float:
        return type(value) in (int, float) and isfinite(value) and value >= 0
    return type(value) is kind


def _in_percent(value: Any, model: Any) -> bool:
    """A weight or share that was raised past 1, and to over twenty times what it was."""
    if isinstance(value, dict):
        return any(_in_percent(item, model[key]) for key, item in value.items() if key in model)
    if isinstance(value, list):
        return any(map(_in_percent, value, model))
    return type(value) in (int, float) and 0 < model <= 1.5 and value > max(1, 20 * model)


def _same_shape(value: Any, model: Any) -> bool:
    """Tables of numbers are read by position, so an overlay must keep their lengths."""
    if isinstance(value, dict):
        return all(_same_shape(item, model[key]) for key, item in value.items() if key in model)
    if isinstance(value, list) and model and not isinstance(model[0], str):
        return len(value) == len(model) and all(map(_same_shape, value, model))
    return True
