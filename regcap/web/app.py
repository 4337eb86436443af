"""The application: its pages, behind the guards."""

import threading
from tempfile import TemporaryFile
from typing import IO, Any

from flask import Flask, Request, Response, render_template, request, send_from_directory
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

import regcap
from regcap.resources import TEMPLATES
from regcap.web import analyses, books, guards, history, home, jobs, runs, what_if
from regcap.web.errors import Failure
from regcap.web.workspace import MissingError, Workspace, current

TOO_LARGE = (
    f"That is past the limit of {guards.UPLOAD_BYTES >> 30} GB and {guards.UPLOAD_FILES} files for one drop. "
    "Save the book as Parquet, or use regcap run."
)


class _Request(Request):
    max_form_memory_size = 16 << 20
    max_form_parts = 20_000

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """An upload goes straight to disk, and within the workspace."""
        opened = self.environ.setdefault("regcap.files", [])
        if len(opened) == guards.UPLOAD_FILES:
            raise RequestEntityTooLarge
        opened.append(TemporaryFile(dir=current().scratch))  # noqa: SIM115 (the request closes it)
        stream: IO[bytes] = opened[-1]
        return stream


class _App(Flask):
    request_class = _Request

    def wsgi_app(self, environ: Any, start_response: Any) -> Any:
        with regcap.overlays_from():  # no book's setting can name a file, unless a page allows the book's own
            return super().wsgi_app(environ, start_response)


def create_app(workspace: Workspace, guard: guards.Guard) -> Flask:
    app = _App(__name__)
    app.config["MAX_CONTENT_LENGTH"] = guards.UPLOAD_BYTES
    app.extensions |= {"workspace": workspace, "guard": guard, "jobs": jobs.Jobs(workspace)}
    app.extensions["stopping"] = threading.Event()
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals |= {"version": regcap.__version__, "workspace": workspace, "too_large": TOO_LARGE}
    app.jinja_env.globals |= {"upload_bytes": guards.UPLOAD_BYTES, "upload_files": guards.UPLOAD_FILES}
    app.jinja_env.filters["spell"] = regcap.spell
    guard.protect(app)
    for pages in (home, books, jobs, runs, history, analyses, what_if):
        app.register_blueprint(pages.pages)
    app.add_url_rule("/look/<any('report.css', 'tables.js'):name>", "look", _look)
    app.register_error_handler(Exception, _error_page)
    return app


def _look(name: str) -> Response:
    return send_from_directory(TEMPLATES / "html", name)


def _error_page(error: Exception) -> tuple[str, int]:
    if isinstance(error, RequestEntityTooLarge):
        failure = Failure([TOO_LARGE], 413)
    elif isinstance(error, HTTPException):
        text = "There is no such page." if error.code in (404, 405) else "The form was incomplete. Fill it in again."
        failure = Failure([text], error.code or 400)
    else:
        failure = Failure([str(error)], 404) if isinstance(error, MissingError) else Failure.of(error)
    return render_template("error.html", lines=failure.lines, can_go_back=request.method == "POST"), failure.status
