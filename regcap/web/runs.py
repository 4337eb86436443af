"""Starting a run, and its result."""

import re
from pathlib import Path
from urllib.parse import quote

from flask import Blueprint, render_template, request, url_for
from werkzeug import Response

import regcap
from regcap.web import downloads, tasks
from regcap.web.errors import RefusedError
from regcap.web.jobs import Job, started
from regcap.web.workspace import Upload, current

pages = Blueprint("runs", __name__)


def chosen(field: str) -> str | None:
    return request.form.get(field, "").strip() or None


def pairs(lines: list[str]) -> dict[str, str]:
    if lone := [line for line in lines if line.strip() and "=" not in line]:
        raise RefusedError(f"The setting {lone[0]!r} has no value. Write it as KEY=VALUE.")
    return {key.strip(): value.strip() for key, sign, value in (line.partition("=") for line in lines) if sign}


@pages.post("/runs")
def start() -> Response:
    """Run a book, and go to its progress. Only `book` is needed; a blank field leaves the choice to the book.

    book: an upload's id. mapping: one of `Workspace.mappings()`. rules: a rule set, a family, or one of
    `Upload.overlays`. exposure, cva: the methods. entity: one company of a group. previous: one of `Workspace.runs()`.
    name: for the folder; a number is added if it is taken. set: KEY=VALUE, as `--set`; it may be repeated.
    """
    return begin(current().book(request.form["book"]), chosen("mapping"))


def begin(book: Upload, mapping: str | None) -> Response:
    """With the form's other fields, as `start` lists them."""
    workspace, previous = book.workspace, chosen("previous")
    layout = workspace.mapping(mapping) if mapping else None
    task = tasks.Run(
        book.source,
        book.folder / "files",
        layout,
        pairs(request.form.getlist("set")),
        *(chosen("entity"), chosen("rules"), chosen("exposure"), chosen("cva")),
        workspace.run(previous) if previous else None,
        chosen("name"),
    )

    def keep(draft: Path, name: str) -> str:
        folder = workspace.keep(draft, workspace.root, re.sub(r"[/\\~]+", "-", name).strip("-."))
        book.remember(runs=[*book.state.get("runs", ()), folder.name])
        return f"/runs/{quote(folder.name)}"

    given = task, book.version, layout and layout.read_bytes()
    return started(Job(f"Running {book.title}", task, url_for("books.show", id=book.id), keep, same_as=given))


@pages.get("/runs/<name>")
def show(name: str) -> str:
    run = regcap.filed(current().run(name))
    book = next((each.id for each in current().books() if name in each.state.get("runs", ())), None)
    return render_template("run.html", name=name, run=run, book=book, groups=downloads.grouped(run.files))


@pages.get("/runs/<name>/report")
def report(name: str) -> Response:
    return downloads.report(current().run(name) / "report.html")


@pages.get("/runs/<name>/files/<path:file>")
def download(name: str, file: str) -> Response:
    return downloads.attachment(current().run(name), file)
