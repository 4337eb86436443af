"""What an extract lacks, typed in: settings, and the rows of a small table."""

from typing import Any

from flask import Blueprint, render_template, request
from werkzeug import Response

import regcap
from regcap.web import fields
from regcap.web.desk import Desk, at_desk
from regcap.web.remedies import TYPED
from regcap.web.workspace import MissingError

pages = Blueprint("entries", __name__)
_GROUPS = {
    "This quarter": ("as_of", "reporting_currency", "rules"),
    "For the returns": ("institution", "lei", "country", "consolidation", "accounting_framework", "margin_totals"),
    "How your files are written": ("amounts_in", "date_order", "decimal_mark", "blank_markers", "encoding"),
}
_LABELS = {
    "as_of": "Reporting date", "reporting_currency": "Reporting currency", "rules": "Rules", "institution": "Bank",
    "lei": "LEI", "country": "Country", "consolidation": "Level", "accounting_framework": "Accounting framework",
    "margin_totals": "Margin given as totals", "amounts_in": "Unit of amounts", "date_order": "Order of dates",
    "decimal_mark": "Decimal mark", "blank_markers": "Words for a blank", "encoding": "Code page",
}  # fmt: skip
_BLANK_ROWS = 3


@pages.get("/books/<id>/settings")
@at_desk
def settings(desk: Desk) -> str:
    """Those that a problem asks for come first."""
    columns = regcap.Extract.tables["settings"].columns
    unseen = (name for name in desk.unconfirmed if name != "as_of")  # saving confirms them, so none is folded away
    asked = [name for name in dict.fromkeys([*request.args.getlist("ask"), *unseen]) if name in columns]
    groups = {"Asked for": asked} | {title: [n for n in names if n not in asked] for title, names in _GROUPS.items()}
    placed = {"format_version", *(name for names in groups.values() for name in names)}
    return render_template(
        "settings.html",
        desk=desk,
        sections=desk.extract.sections(desk.mapping),
        groups={title: [columns[name] for name in names] for title, names in groups.items() if names},
        others=[column for name, column in columns.items() if name not in placed],
        labels=_LABELS,
        stated=desk.extract.settings(desk.mapping),
        offered=fields.rule_choices(desk.book.overlays),
    )


@pages.post("/books/<id>/settings")
@at_desk
def save_settings(desk: Desk) -> Response:
    columns, was = regcap.Extract.tables["settings"].columns, desk.mapping.settings
    unit = desk.extract.unit(desk.mapping)
    given = {name: texts[0] for name, texts in fields.posted("setting").items() if name in columns}
    desk.mapping.set(
        "settings", {name: fields.typed(columns[name], text, was.get(name)) for name, text in given.items()}
    )
    if kept := desk.mapping.keep_units(unit, desk.extract.unit(desk.mapping)):
        desk.remember(news=[f"These had a unit of their own, and are read as before: {', '.join(kept)}."])
    desk.save()
    desk.confirm(name for name in desk.mapping.dated if name in given)
    return desk.go()


def _table(name: str) -> Any:
    if name not in TYPED:
        raise MissingError(f"Rows of {name[:80]!r} cannot be typed here. Add them as a file.")
    return regcap.Extract.tables[name]


@pages.get("/books/<id>/rows/<table>")
@at_desk
def rows(desk: Desk, table: str) -> str:
    sheet, typed = _table(table), desk.mapping.rows.get(table, [])
    used = {name for row in typed for name in row}
    wanted = [{sheet.key: name} for name in _wanted(desk, table) if all(row.get(sheet.key) != name for row in typed)]
    is_short = len(sheet.columns) <= 6 or "all" in request.args
    return render_template(
        "rows.html",
        desk=desk,
        sheet=sheet,
        columns=[each for each in sheet.columns.values() if is_short or each in sheet.everyday or each.name in used],
        rows=[*typed, *wanted, *[{}] * _BLANK_ROWS],
        unit=desk.extract.unit(desk.mapping) if any(each.is_money for each in sheet.columns.values()) else 1,
    )


def _wanted(desk: Desk, table: str) -> list[str]:
    """The currencies or ids that the book names, and that have no row."""
    errors = (each for each in desk.check().errors if table in each.remedy + each.message)
    key = regcap.Extract.tables[table].key
    named = (value for each in errors if key in each.column for value in dict.fromkeys(each.values))
    return [value for value in dict.fromkeys(named) if isinstance(value, str)][:50]


@pages.post("/books/<id>/rows/<table>")
@at_desk
def save_rows(desk: Desk, table: str) -> Response:
    """A row with nothing but its name is left out."""
    sheet, was = _table(table), dict(enumerate(desk.mapping.rows.get(table, [])))
    cells = {name: texts for name, texts in fields.posted("cell").items() if name in sheet.columns}
    found = []
    for number, texts in enumerate(zip(*cells.values(), strict=False)):
        old = was.get(number, {})
        new = {
            name: fields.typed(sheet.columns[name], text, old.get(name))
            for name, text in zip(cells, texts, strict=True)
        }
        row = {name: value for name, value in (old | new).items() if value is not None}
        found += [row] * bool(row.keys() - {sheet.key} or (row and row == old))
    desk.mapping.set(table, {"rows": found or None})
    desk.save()
    desk.confirm([table])
    if then := request.form.get("then"):
        return desk.go("entries.rows", table=table, **({"all": 1} if then == "all" else {}))
    return desk.go()
