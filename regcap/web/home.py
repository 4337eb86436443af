"""The first page: drop a book, try the sample, or take a blank. And the last, which stops the server."""

import threading
from io import BytesIO
from typing import IO

from flask import Blueprint, current_app, redirect, render_template, request, send_file, url_for
from werkzeug import Response

import regcap
from regcap.web.errors import RefusedError
from regcap.web.workspace import current

_LITTER = ("~$", ".~lock", "._", ".DS_Store")  # of open workbooks and file browsers, which the commands skip too

pages = Blueprint("home", __name__)


def dropped(field: str) -> list[tuple[str, IO[bytes]]]:
    """The files of a form's input. One that was left empty comes as a file with no name."""
    given = [(each.filename, each.stream) for each in request.files.getlist(field) if each.filename]
    return [(name, stream) for name, stream in given if not name.startswith(_LITTER)]


@pages.get("/")
def start() -> str:
    return render_template("start.html", books=current().books())


@pages.post("/books")
def upload() -> Response:
    if not (files := dropped("files")):
        raise RefusedError("No file was chosen. Choose a workbook, or several CSV or Parquet files.")
    return redirect(url_for("books.show", id=current().add_book(files).id), 303)


@pages.post("/sample")
def sample() -> Response:
    book = current().add_book([("sample.xlsx", _workbook(sample=True))])
    return redirect(url_for("books.show", id=book.id), 303)


@pages.get("/blank.xlsx")
def blank() -> Response:
    return send_file(_workbook(full="full" in request.args), as_attachment=True, download_name="book.xlsx")


@pages.route("/stop", methods=["GET", "POST"])
def stop() -> str:
    if request.method == "POST":
        threading.Timer(1, current_app.extensions["stopping"].set).start()  # time for the last page to load
    return render_template("stop.html", is_stopped=request.method == "POST")


def _workbook(sample: bool = False, full: bool = False) -> BytesIO:
    with current().draft() as draft:
        regcap.init(draft / "book.xlsx", sample=sample, full=full)
        return BytesIO((draft / "book.xlsx").read_bytes())
