"""A book's page: what was read, what is wrong, and the form that runs it."""

from flask import Blueprint, render_template

from regcap.web.workspace import current

pages = Blueprint("books", __name__)


@pages.get("/books/<id>")
def show(id: str) -> str:
    return render_template("book.html", book=current().book(id))
