"""A book's mapping as a whole: one from an earlier quarter, an uploaded one, or its text."""

from collections.abc import Mapping
from io import BytesIO

from flask import Blueprint, render_template, request, send_file
from werkzeug import Response

import regcap
from regcap.web.desk import Desk, at_desk
from regcap.web.errors import RefusedError
from regcap.web.home import dropped
from regcap.web.workspace import save_files

pages = Blueprint("mappings", __name__)


def moves(moved: Mapping[str, str]) -> list[str]:
    return [f"{new} has the headers of {old}, and is read in its place." for old, new in moved.items()]


@pages.post("/books/<id>/mapping/use")
@at_desk
def use(desk: Desk) -> Response:
    """A copy, without what was true only of its own reporting date."""
    if not (name := request.form["name"]):
        desk.remember(mapping=None, matched=[], news=[])
        return desk.go()
    mapping = regcap.MappingFile(desk.workspace.mapping(name))
    left = [f"These were for its own period, and are not carried over: {', '.join(mapping.dated)}."] * bool(
        mapping.dated
    )
    mapping.undate()
    moved = desk.take(mapping, is_carried=True)
    desk.remember(news=[f"This book has a copy of {name}, with its answers.", *left, *moves(moved)])
    return desk.go() if "as_of" in desk.extract.settings(mapping) else desk.go("entries.settings")


@pages.post("/books/<id>/mapping/facts")
@at_desk
def settle_facts(desk: Desk) -> Response:
    """Those that were shown hold for these files; or else the ones of a single date are taken out."""
    if "undate" not in request.form:
        desk.confirm(desk.unconfirmed)
        return desk.go()
    desk.mapping.undate()
    desk.save()
    desk.remember(is_carried=True)
    return desk.go() if "as_of" in desk.extract.settings(desk.mapping) else desk.go("entries.settings")


@pages.post("/books/<id>/mapping/upload")
@at_desk
def upload(desk: Desk) -> Response:
    if len(files := dropped("mapping")) != 1:
        raise RefusedError("Choose one mapping file. Its name ends in .toml.")
    with desk.workspace.draft() as draft:
        mapping = regcap.MappingFile(*save_files(files, draft / "files"))
    desk.remember(news=moves(desk.take(mapping)))
    return desk.go()


def _bytes(desk: Desk) -> bytes:
    """Even of one that cannot be read."""
    return desk.written or desk.mapping.text.encode()


@pages.get("/books/<id>/mapping.toml")
@at_desk
def download(desk: Desk) -> Response:
    return send_file(BytesIO(_bytes(desk)), as_attachment=True, download_name=desk.mapping_name or "mapping.toml")


@pages.get("/books/<id>/mapping")
@at_desk
def text(desk: Desk) -> str:
    data = _bytes(desk)
    found = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", errors="replace")
    return render_template("mapping-text.html", desk=desk, text=found, faults=[])


@pages.post("/books/<id>/mapping")
@at_desk
def save_text(desk: Desk) -> Response | tuple[str, int]:
    with desk.workspace.draft() as draft:
        (draft / "mapping.toml").write_bytes(request.form["text"].encode())
        try:
            desk.save(regcap.MappingFile(draft / "mapping.toml").text)
        except regcap.InputError as error:
            return render_template(
                "mapping-text.html", desk=desk, text=request.form["text"], faults=error.problems
            ), 400
    return desk.go()
