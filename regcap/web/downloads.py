"""Files on their way to the browser."""

import re
from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from flask import send_file
from werkzeug import Response

from regcap.web.workspace import MissingError

# By the start of a file's name.
_USES = {
    "For filing": {
        "returns.xlsx": "The returns, as a workbook",
        "filled/": "Your own templates, filled",
        "xbrl/pillar3/": "Pillar 3, as an xBRL-CSV package",
        "xbrl/": "The returns, as an xBRL-CSV package",
        "returns.csv": "Every cell of the returns",
        "report.html": "The report, to send on",
    },
    "For the auditor": {
        "audit.xlsx": "The calculation, in live formulas",
        "receipt.csv": "What became of each cell of the input",
        "manifest.json": "The hash of every file",
        "input/rules.json": "The rules that were used",
        "input/": "Input, as it was given",
    },
    "For other programs": {"summary.json": "The totals", "tables/": "A table of results", "": ""},
}


def grouped(names: Iterable[str]) -> dict[str, dict[str, str]]:
    """Each of a run's files, with what it is, under whom it is for."""
    left, found = dict.fromkeys(names), dict[str, dict[str, str]]()
    for reader, uses in _USES.items():
        for start, use in uses.items():
            for name in [name for name in left if name.startswith(start)]:
                found.setdefault(reader, {})[name] = use
                del left[name]
    return found


def files_of(folder: Path) -> dict[str, Path]:
    """Of a folder that the workspace gave, which therefore holds no link."""
    return {each.relative_to(folder).as_posix(): each for each in sorted(folder.rglob("*")) if each.is_file()}


def attachment(folder: Path, name: str) -> Response:
    """Never as a page, whatever it holds."""
    if not (file := files_of(folder).get(name)):
        raise MissingError(f"{folder.name} has no file {name!r}.")
    return send_file(file, "application/octet-stream", as_attachment=True, conditional=False, etag=False)


def report(file: Path) -> Response:
    """Any release's report carries its own scripts. They run in a sandbox, from which they can reach nothing."""
    if not file.is_file():
        raise MissingError(f"{file.parent.name} has no report.")
    page = file.read_bytes()
    scripts = re.findall(rb"(?s)<script>(.*?)</script>", page.replace(b"\r\n", b"\n"))
    hashes = " ".join(f"'sha256-{b64encode(sha256(each).digest()).decode()}'" for each in scripts) or "'none'"
    policy = (
        f"sandbox allow-scripts allow-forms allow-modals; default-src 'none'; script-src {hashes}; "
        "style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
    )
    headers = {"Content-Security-Policy": policy, "X-Frame-Options": "SAMEORIGIN"}
    return Response(page, mimetype="text/html", headers=headers)
