"""The what-if form, as the keywords of `regcap.what_if`. A field is named `kind`, for its ids, or `kind.term`."""

import re
from functools import partial
from typing import Any

from flask import Blueprint, render_template, request
from werkzeug import Response

import regcap
from regcap.web import fields, tasks
from regcap.web.analyses import form_of, given_files, start
from regcap.web.errors import RefusedError
from regcap.web.runs import chosen, pairs
from regcap.web.workspace import current

SUGGESTED = 2_000  # ids in a drop-down; any other may still be typed

pages = Blueprint("what_if", __name__)


@pages.get("/runs/<name>/what-if")
def form(name: str) -> str:
    run = regcap.filed(current().run(name))
    parties, sets = (run.table(each).nlargest(SUGGESTED, "ead") for each in ("counterparties", "netting_sets"))
    return render_template(
        "what-if.html",
        name=name,
        kind="what-if",
        run=run,
        rule_sets=regcap.rule_sets(),
        parties=zip(parties["counterparty_id"], parties["name"], strict=True),
        sets=zip(sets["netting_set_id"], sets["counterparty_id"], strict=True),
    )


def _ids(kind: str) -> list[str]:
    return list(filter(None, map(str.strip, request.form.get(kind, "").split(";"))))


def _terms(kind: str) -> dict[str, str]:
    names = (name for name in request.form if name.startswith(f"{kind}."))
    terms = {name.partition(".")[2]: value for name in names if (value := chosen(name))}
    if re.match(r"\d\d?[-/.]\d", terms.get("end_date", "")):
        raise RefusedError("Write the hedge’s end with its year first, as 2030-06-30, or as a tenor such as 5Y.")
    return {name: value if name == "c_factor" else fields.amount(value) for name, value in terms.items()}


def _changes() -> dict[str, Any]:
    changes: dict[str, Any] = {"remove": _ids("remove"), "net": _ids("net")}
    for kind in ("margin", "clear", "hedge", "downgrade", "rate"):
        terms = _terms(kind)
        if terms and not _ids(kind):
            raise RefusedError(f"There are terms, but nothing to {kind}. Give its id, or leave the terms blank.")
        changes[kind] = dict.fromkeys(_ids(kind), terms.get("rating") if kind in ("downgrade", "rate") else terms)
    changes["settings"] = _terms("settings") | pairs(request.form.get("settings", "").splitlines())
    return {kind: change for kind, change in changes.items() if change}


@pages.post("/runs/<name>/what-if")
def attempt(name: str) -> Response:
    run, changes, files = current().run(name), _changes(), given_files("add")
    if not changes and not files:
        raise RefusedError("There is no change to try. Open a kind of change, and fill it in.")
    folder = files[0].parent if files else None
    changes["add"] = files[0] if len(files) == 1 else folder
    task = tasks.OnItsBook(run, "what-if", partial(regcap.what_if, **changes))
    return start(f"Trying a what-if on {name}", task, form_of(name, "what-if"), folder)


@pages.post("/runs/<name>/savings")
def savings(name: str) -> Response:
    task = tasks.OnItsBook(current().run(name), "savings", regcap.savings)
    return start(f"Ranking the savings in {name}", task, form_of(name, "what-if"))
