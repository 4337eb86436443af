"""A book's page: what was read, what is wrong, the questions, and the form that runs it."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from io import BytesIO
from typing import Any

from flask import Blueprint, render_template, request, send_file
from flask.blueprints import BlueprintSetupState
from werkzeug import Response

import regcap
from regcap.web import entries, fields, mappings, matching, runs
from regcap.web.desk import CHOICES, WHOLE_GROUP, Desk, at_desk
from regcap.web.errors import RefusedError
from regcap.web.home import dropped
from regcap.web.remedies import TYPED, fixes
from regcap.web.workspace import MissingError, is_overlay, save_files

pages = Blueprint("books", __name__)
SAME_NAME, EVERY_FILE, NO_FILE = "/same", "/all", "/none"  # what a dropped file replaces, unless one file is named
_EXCERPTS = 40


@pages.record_once
def _set_up(state: BlueprintSetupState) -> None:
    state.app.jinja_env.filters |= {"token": fields.token, "shown": fields.shown}
    state.app.jinja_env.globals |= {"input_type": fields.input_type, "words": fields.words}
    for each in (matching, entries, mappings):
        state.app.register_blueprint(each.pages)


class _Page:
    """What the template asks of each problem. Files or a mapping that cannot be opened have no cells to show."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.is_open, self._excerpts = desk, False, 0
        self.sections: dict[str, regcap.Section] = {}
        self.settings: dict[str, Any] = {}
        with suppress(regcap.InputError, MissingError):
            self.sections, self.is_open = desk.extract.sections(desk.mapping), True
            self.settings = desk.extract.settings(desk.mapping) | desk.mapping.settings

    @property
    def has_tables(self) -> bool:
        return self.is_open and bool(self.sections or self.desk.extract.sheets(self.desk.mapping))

    def around(self, problem: regcap.Problem) -> Any:
        self._excerpts += 1
        is_shown = self.is_open and self._excerpts <= _EXCERPTS
        return self.desk.extract.around(problem, self.desk.mapping) if is_shown else None

    def fixes(self, problems: list[regcap.Problem]) -> list[Any]:
        return list(dict.fromkeys(fix for each in problems[:20] for fix in fixes(self.desk, each, self.sections)))


def _alike(problems: Iterable[regcap.Problem], by_kind: bool = False) -> list[list[regcap.Problem]]:
    found: dict[Hashable, list[regcap.Problem]] = {}
    for each in problems:
        key = str(each.question).partition(":")[0] if by_kind else (each.message, each.remedy)
        found.setdefault(key, []).append(each)
    return list(found.values())


def _questions(problems: list[regcap.Problem]) -> list[list[regcap.Problem]]:
    """One for each id, by kind. What the returns lack is not of a kind: each input needs its own note."""
    once = list({each.question: each for each in reversed(problems)}.values())[::-1]
    apart = [each for each in once if str(each.question).startswith(("missing_input:", "invalid_setting:"))]
    return _alike((each for each in once if each not in apart), by_kind=True) + [[each] for each in apart]


def _is_worth_offering(fit: Any, is_unmatched: bool) -> bool:
    """One that holds only answers and settings serves only a book that needs no matching."""
    return bool(fit.found > 2 * len(fit.missing) or not (fit.missing or is_unmatched))


@pages.get("/books/<id>")
@at_desk
def show(desk: Desk) -> str:
    checked, page = desk.check(), _Page(desk)
    notes = desk.mapping.answers if page.is_open else {}
    asked = [each for each in checked.asked if each.question not in notes]
    others = [each for each in checked.problems if each.label == "warning" and each not in checked.acceptable.values()]
    offers = desk.offers() if page.is_open else []
    is_unmatched = any(
        "has no column" in each.message or "regcap check drafts" in each.remedy for each in checked.errors
    )
    return render_template(
        "book.html",
        desk=desk,
        book=desk.book,
        page=page,
        checked=checked,
        errors=_alike(checked.errors),
        questions=_questions(asked),
        warnings=_alike(others),
        notes=notes,
        settled={each.question: each for each in checked.answered},
        offers=offers,
        best=None
        if desk.mapping_name
        else next((each for each in offers if _is_worth_offering(each["fit"], is_unmatched)), None),
        is_unmatched=is_unmatched and page.has_tables,
        offered=fields.rule_choices(desk.book.overlays),
        rule_sets=regcap.rule_sets(),
        past=sorted(desk.workspace.runs(), reverse=True),
        typed=TYPED,
        whole_group=WHOLE_GROUP,
    )


@pages.post("/books/<id>/run")
@at_desk
def run(desk: Desk) -> Response:
    """The choices are remembered, so that the page then has the questions that this run raises."""
    desk.remember(choices={name: request.form.get(name, "") for name in CHOICES}, news=[])
    _save_notes(desk)
    if "check" in request.form or desk.is_held:
        return desk.go()
    return runs.begin(desk.book, desk.mapping_name or None)


@pages.post("/books/<id>/answers")
@at_desk
def answer(desk: Desk) -> Response:
    _save_notes(desk)
    return desk.go(_anchor="questions")


def _save_notes(desk: Desk) -> None:
    """A note for several covers just the ids that were listed, and gives way to one's own. A blank withdraws."""
    notes: dict[str, str | None] = {}
    for group, (note, *_) in fields.posted("all").items():
        ids = request.form.get(f"ids:{group}", "").splitlines() if note.strip() else []
        notes |= dict.fromkeys(map(fields.untoken, filter(None, ids)), note.strip())
    notes |= {fields.untoken(id): note.strip() for id, (note, *_) in fields.posted("note").items() if note.strip()}
    for id, (note, *_) in fields.posted("was").items():
        if note.split() != desk.mapping.answers.get(fields.untoken(id), "").split():
            notes[fields.untoken(id)] = note.strip() or None
    if any(":" not in id for id in notes):
        raise RefusedError("That is no question’s id.")
    if notes:
        desk.mapping.set("answers", notes)
        desk.save()


@pages.get("/books/<id>/problems.xlsx")
@at_desk
def problems(desk: Desk) -> Response:
    with desk.workspace.draft() as draft:
        desk.check().write(draft / "problems.xlsx")
        content = BytesIO((draft / "problems.xlsx").read_bytes())
    return send_file(content, as_attachment=True, download_name="problems.xlsx")


@pages.post("/books/<id>/files")
@at_desk
def change_files(desk: Desk) -> Response:
    if not (files := dropped("files")):
        raise RefusedError("No file was chosen. Choose the corrected workbook, or a CSV or Parquet file.")
    with desk.workspace.draft() as draft:
        new = save_files(files, draft / "files")
        tables = [each.name for each in new if not is_overlay(each)]
        if any(name.lower().endswith(".toml") for name in tables):
            raise RefusedError("A mapping is no part of the book. Upload it under Mapping, on the book’s page.")
        gone = _replaced(desk, tables, request.form.get("replaces", SAME_NAME)) if tables else []
        for name in gone:
            desk.workspace.path("books", desk.book.id, "files", name).replace(draft / f"old-{gone.index(name)}")
        for each in new:
            each.replace(desk.workspace.path("books", desk.book.id, "files", each.name))
    desk.remember(news=[], **({"confirmed": []} if gone else {}))
    with suppress(regcap.InputError, MissingError):  # the book's page says so
        if moved := desk.extract.follow(desk.mapping):
            desk.save()
            desk.remember(news=mappings.moves(moved))
    return desk.go()


def _replaced(desk: Desk, new: list[str], replaces: str) -> list[str]:
    old = {each.name.casefold(): each.name for each in desk.book.tables}
    same = [old[name.casefold()] for name in new if name.casefold() in old]
    if replaces == SAME_NAME and len(same) < len(new):
        stranger = next(name for name in new if name.casefold() not in old)
        raise RefusedError(f"The book has no file called {stranger}. Say which file it replaces, or that it is added.")
    gone = {SAME_NAME: same, EVERY_FILE: list(old.values()), NO_FILE: []}.get(replaces, [replaces])
    if not set(gone) <= set(old.values()):
        raise RefusedError(f"The book has no file called {replaces[:80]}. Go back, and load the page again.")
    if clash := next((name for name in same if name not in gone), None):
        raise RefusedError(f"The book has a file called {clash} already. Say that it is replaced, or rename yours.")
    return gone


@pages.post("/books/<id>/files/remove")
@at_desk
def remove_file(desk: Desk) -> Response:
    tables = {each.name: each for each in desk.book.tables}
    if request.form["name"] not in tables or len(tables) == 1:
        raise RefusedError("That file cannot be taken out: the book has no such file, or no other.")
    tables[request.form["name"]].unlink()
    return desk.go(_anchor="files")
