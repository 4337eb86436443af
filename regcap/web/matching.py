"""Matching a bank's own layout: its sheets, then each table's columns and codes."""

from collections.abc import Mapping
from math import isfinite

from flask import Blueprint, render_template, request
from werkzeug import Response
from werkzeug.exceptions import BadRequest

import regcap
from regcap.web import fields
from regcap.web.desk import Desk, at_desk
from regcap.web.errors import RefusedError
from regcap.web.workspace import MissingError

pages = Blueprint("matching", __name__)
_ON_EACH_ROW = ("counterparties", "netting_sets", "margin_agreements", "fx_rates")
_LOOKED_UP = ("counterparties", "netting_sets", "trades")
_UNITS = {
    1: "As written", 1000: "Thousands", 1000000: "Millions", 0.01: "Cents, or per cent", 0.0001: "Basis points",
    -1: "Opposite sign", -1000: "Thousands, opposite sign", -1000000: "Millions, opposite sign",
}  # fmt: skip
# Where the whole book has a unit, which multiplies a column's.
_FURTHER = {
    1: "The book’s unit", -1: "The book’s unit, opposite sign", 0.001: "A thousandth of the book’s unit",
    1000: "A thousand times the book’s unit",
}  # fmt: skip


@pages.get("/books/<id>/sheets")
@at_desk
def sheets(desk: Desk) -> str:
    tables = {name: table.help for name, table in regcap.Extract.tables.items()}
    first = dict.fromkeys(["trades", "counterparties", "netting_sets", "fx_rates", "settings", *tables])
    return render_template(
        "sheets.html",
        desk=desk,
        sections=desk.extract.sections(desk.mapping),
        sheets=desk.extract.sheets(desk.mapping),
        is_guessing="matched" not in desk.state or not desk.mapping_name or not desk.extract.sections(desk.mapping),
        tables=list(first),
        on_each_row=_ON_EACH_ROW,
        looked_up=_LOOKED_UP,
    )


@pages.post("/books/<id>/sheets")
@at_desk
def save_sheets(desk: Desk) -> Response:
    holds = {}
    for title, (first, *others) in fields.posted("holds").items():
        is_table = first in regcap.Extract.tables and first != "settings"
        holds[fields.untoken(title)] = list(dict.fromkeys(filter(None, [first, *others * is_table])))
    before = {name: each.sheets for name, each in desk.extract.sections(desk.mapping).items()}
    desk.extract.assign(desk.mapping, holds)
    desk.save()
    after = desk.extract.sections(desk.mapping)
    if not after and "crif" not in (name for own in holds.values() for name in own):
        return desk.go("matching.sheets", empty=1)
    same = [name for name, each in after.items() if each.sheets == before.get(name)]
    desk.remember(matched=[name for name in desk.state.get("matched", ()) if name in same], news=[])
    return _onwards(desk)


def _onwards(desk: Desk) -> Response:
    """To the next table that needs a look; one that is all in regcap's own words does not."""
    for name, each in desk.extract.sections(desk.mapping).items():
        is_new = name not in desk.state.get("matched", ())
        if each.lacking or (
            is_new and (_unknown(each) or not all(one.is_read or one.is_ignored for one in each.theirs))
        ):
            return desk.go("matching.section", section=name)
    settings = desk.extract.settings(desk.mapping) | desk.mapping.settings
    return desk.go() if {"as_of", "reporting_currency"} <= set(settings) else desk.go("entries.settings")


def _unknown(section: regcap.Section) -> set[tuple[str, str]]:
    codes = ((each.column.name, code) for each in section.ours for code in each.codes)
    return {(name, code.theirs) for name, code in codes if code.read_as is None and code.ours is None}


def _section(sections: Mapping[str, regcap.Section], name: str) -> regcap.Section:
    if name not in sections:
        raise MissingError(f"No sheet of this book is read as {name[:80]!r}. Say first what each sheet holds.")
    return sections[name]


@pages.get("/books/<id>/columns/<section>")
@at_desk
def section(desk: Desk, section: str) -> str:
    """Guesses are preselected until the page has been saved once, and are in no file before that."""
    sections = desk.extract.sections(desk.mapping)
    saved = shown = _section(sections, section)
    unit = desk.extract.unit(desk.mapping)
    if section not in desk.state.get("matched", ()) and not saved.has_choices:
        shown = desk.extract.sections(desk.extract.guessed(desk.mapping, section))[section]
    return render_template(
        "columns.html",
        desk=desk,
        table=regcap.Extract.tables[shown.table],
        sections=sections,
        section=shown,
        saved=saved,
        units=_UNITS,
        money_units=_UNITS if unit == 1 else _FURTHER,
        unit=unit,
        unknown=_unknown(shown),
    )


@pages.post("/books/<id>/columns/<section>")
@at_desk
def save_section(desk: Desk, section: str) -> Response:
    own = _section(desk.extract.sections(desk.mapping), section)
    choices = _choices(own)
    if "split" in request.form and len(fields.posted("apart")) != 1:
        raise RefusedError("To set rows apart, tick their codes in just one column.")
    own.change(desk.mapping, choices)
    if "legs" in request.form:
        _save_legs(desk, own)
    desk.save()
    desk.remember(matched=list(dict.fromkeys([*desk.state.get("matched", ()), section])))
    desk.confirm(f"{own.table}.{name}" for name in choices.constants if not own.where)
    if "split" in request.form or "rejoin" in request.form:
        return _change_parts(desk, own)
    after = _section(desk.extract.sections(desk.mapping), section)
    if after.lacking or "stay" in request.form:
        return desk.go("matching.section", section=section, saved=1)
    if any(code not in choices.values.get(name, ()) for name, code in _unknown(after)):  # the page did not have them
        return desk.go("matching.section", section=section, saved=1, _anchor="codes")
    return _onwards(desk)


def _change_parts(desk: Desk, own: regcap.Section) -> Response:
    """The parts are numbered afresh, and each has been seen, as itself or as what it is a copy of."""
    if "rejoin" in request.form:
        desk.extract.rejoin(desk.mapping, own.id)
    else:
        ((header, codes),) = fields.posted("apart").items()
        desk.extract.split(desk.mapping, own.id, fields.untoken(header), [*map(fields.untoken, codes)])
    desk.save()
    parts = [name for name, each in desk.extract.sections(desk.mapping).items() if each.table == own.table]
    desk.remember(matched=[*desk.state["matched"], *parts])
    return desk.go("matching.section", section=f"{own.table}.parts.{own.place}", saved=1)


def _choices(section: regcap.Section) -> regcap.Choices:
    ours = {each.column.name: each for each in section.ours}

    def of_ours(kind: str) -> dict[str, list[str]]:
        return {name: texts for name, texts in fields.posted(kind).items() if name in ours}

    values: dict[str, dict[str, str | None]] = {}
    for subject, (text, *_) in fields.posted("code").items():
        name, _, code = subject.partition(":")
        values.setdefault(name, {})[fields.untoken(code)] = "" if text == "-" else text.strip() or None
    return regcap.Choices(
        columns={name: [fields.untoken(text) for text in texts if text] for name, texts in of_ours("column").items()},
        constants={
            name: fields.typed(ours[name].column, texts[0], ours[name].constant)
            for name, texts in of_ours("constant").items()
        },
        scale={name: _factor(texts[0]) for name, texts in of_ours("scale").items()},
        years={name: bool(texts[0]) for name, texts in of_ours("years").items()},
        values=values,
        drop={
            fields.untoken(header): [fields.untoken(code) for code in codes if code]
            for header, codes in fields.posted("drop").items()
        },
        ignore={fields.untoken(header): any(ticks) for header, ticks in fields.posted("ignore").items()},
    )


def _factor(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        raise BadRequest from None
    if not isfinite(factor) or abs(factor) > 1e15:
        raise BadRequest
    return factor


def _save_legs(desk: Desk, section: regcap.Section) -> None:
    fixed = [code.strip() for code in request.form.get("fixed", "").split(",") if code.strip()]
    mtm, was = request.form["legs"], section.legs
    if not mtm:
        desk.mapping.set("trades", {"legs": None})
    elif not was or (fixed, mtm) != (list(was.fixed), was.mtm or "one"):
        legs = ({"fixed": fixed} if fixed else {}) | ({} if mtm == "one" else {"mtm": mtm})
        desk.mapping.set("trades", {"legs": legs})


@pages.post("/books/<id>/columns/<section>/header")
@at_desk
def save_header_row(desk: Desk, section: str) -> Response:
    if (row := request.form["row"].strip()) and not (row.isdecimal() and len(row) < 6):
        raise RefusedError("The row of headers is a whole number, such as 4.")
    _section(desk.extract.sections(desk.mapping), section).set_header_row(desk.mapping, int(row) if row else None)
    desk.save()
    return desk.go("matching.section", section=section)
