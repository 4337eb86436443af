"""A Document as one offline HTML file."""

from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from regcap.render.document import Document, spell
from regcap.render.pages.charts import short, svg
from regcap.resources import TEMPLATES
from regcap.version import __version__

PAGE_ROWS = 500  # of a table that sets no limit of its own


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES / "html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"spell": spell, "svg": svg, "short": short, "type_name": lambda block: type(block).__name__}
    environment.filters["runs"] = lambda labels: [(label, len(list(run))) for label, run in groupby(labels)]
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def write_html(document: Document, path: Path, template: str = "document.html", **extra: Any) -> None:
    page = _environment().get_template(template)
    text = page.render(document=document, version=__version__, page_rows=PAGE_ROWS, **extra)
    path.write_text(text, encoding="utf-8", errors="backslashreplace")  # a file's name need not be text
