"""Looking further into runs. Each analysis is a job, which writes an ordinary report folder."""

import re
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any
from urllib.parse import quote

from flask import Blueprint, make_response, render_template, request, url_for
from markupsafe import Markup
from werkzeug import Response

import regcap
from regcap.web import downloads, tasks
from regcap.web.errors import RefusedError
from regcap.web.guards import CHARTS_POLICY
from regcap.web.history import in_time
from regcap.web.home import dropped
from regcap.web.jobs import Job, Task, started
from regcap.web.runs import chosen
from regcap.web.workspace import MissingError, current, save_files

TITLES = {
    "compare": "Compare rule versions",
    "what-if": "Try a what-if",
    "verify": "Verify the run",
    "fill": "Fill your own templates",
}
_PARTS = {
    "entity": 'class="entity">(.*?)</p>',
    "title": "<h1>(.*?)</h1>",
    "facts": 'class="facts">(.*?)</dl>',
    "main": "<main>(.*)</main>",
}

pages = Blueprint("analyses", __name__)


def start(title: str, task: Task, back: str, given: Path | None = None) -> Response:
    workspace = current()

    def keep(draft: Path, name: str) -> str:
        return f"/analyses/{quote(workspace.keep(draft, workspace.path('analyses'), name).name)}"

    return started(Job(title, task, back, keep, given))


def form_of(name: str, kind: str) -> str:
    return f"{url_for('runs.show', name=name)}/{kind}"


@pages.app_context_processor
def _offered() -> dict[str, Any]:
    return {"analysis_titles": TITLES, "form_of": form_of}


def given_files(field: str) -> list[Path]:
    """In a folder of their own, which the job must be given to remove."""
    files = dropped(field)
    return save_files(files, Path(mkdtemp(prefix="", dir=current().scratch))) if files else []


@pages.get("/runs/<name>/<any(compare, verify, fill):kind>")
def form(name: str, kind: str) -> str:
    folder = current().run(name)
    run = None if kind == "verify" else regcap.filed(folder)  # a run that does not open is the one to verify
    return render_template(f"{kind}.html", name=name, kind=kind, run=run, rule_sets=regcap.rule_sets())


@pages.post("/movement")
def movement() -> Response:
    runs = sorted((regcap.filed(current().run(name)) for name in request.form.getlist("run")), key=in_time)
    if not runs[1:]:
        raise RefusedError("A movement is between runs. Pick at least two.")
    return start("Explaining the movement", tasks.Movement([each.folder for each in runs]), url_for("history.show"))


@pages.post("/runs/<name>/compare")
def compare(name: str) -> Response:
    """From the run's own rules to those picked; or the methods that are open to the bank."""
    run, picked = regcap.filed(current().run(name)), request.form.getlist("rules")
    if not picked and "methods" not in request.form:
        raise RefusedError("There is nothing to compare the run with. Pick a rule set.")
    rules = [run.rules, *picked] if picked else None
    task = tasks.OnItsBook(run.folder, "comparison", partial(regcap.compare, rules=rules))
    return start(f"Comparing rules for {name}", task, form_of(name, "compare"))


@pages.post("/runs/<name>/verify")
def verify(name: str) -> Response:
    return start(f"Verifying {name}", tasks.Verify(current().run(name), chosen("seal")), form_of(name, "verify"))


@pages.post("/runs/<name>/fill")
def fill(name: str) -> Response:
    run = current().run(name)
    if not (files := given_files("templates")):
        raise RefusedError("No file was chosen. Choose your own workbook of templates.")
    return start(f"Filling {files[0].name}", tasks.Fill(run, files[0]), form_of(name, "fill"), files[0].parent)


@pages.get("/analyses/<name>")
def show(name: str) -> Response:
    """The report's own content, which was escaped as it was written, within our page and under its policy."""
    folder = current().analysis(name)
    text = (folder / "report.html").read_text(encoding="utf-8", errors="replace")
    parts: dict[str, Any] = {}
    for part, pattern in _PARTS.items():
        if not (found := re.search(pattern, text, re.DOTALL)):
            raise MissingError(f"The report of {name} is damaged. Do the analysis again.")
        parts[part] = Markup(found[1])
    files = [each for each in downloads.files_of(folder) if each != "manifest.json"]
    response = make_response(render_template("analysis.html", name=name, report=parts, files=files))
    response.headers["Content-Security-Policy"] = CHARTS_POLICY
    return response


@pages.get("/analyses/<name>/files/<path:file>")
def download(name: str, file: str) -> Response:
    return downloads.attachment(current().analysis(name), file)
