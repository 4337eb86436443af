"""Past runs, and their trend."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from flask import Blueprint, render_template, request
from werkzeug import Response

import regcap
from regcap.web.errors import Failure
from regcap.web.guards import CHARTS_POLICY
from regcap.web.workspace import current

pages = Blueprint("history", __name__)
_NAMESPACES = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'


def in_time(run: "regcap.Filed") -> tuple[Any, ...]:
    return run.summary()["as_of"], run.written


@pages.get("/runs")
def show() -> str:
    workspace, runs, damaged = current(), {}, {}
    for name, folder in workspace.runs().items():
        try:
            runs[name] = regcap.filed(workspace.without_links(folder))
        except Exception as error:  # no folder may hide the others
            damaged[name] = Failure.of(error).lines
    runs = dict(sorted(runs.items(), key=lambda item: in_time(item[1]), reverse=True))
    return render_template("history.html", runs=runs, damaged=damaged, trends=_trends(runs))


def _trends(runs: dict[str, "regcap.Filed"]) -> list[dict[str, Any]]:
    """For each reporter and currency. A date's run is the last that was written, and pro forma only if all are."""
    series: dict[Hashable, dict[str, str]] = {}
    for name in sorted(runs, key=lambda name: (not runs[name].summary()["pro_forma"], runs[name].written)):
        summary = runs[name].summary()
        reporter = runs[name].institution, str(summary["entity"]), str(summary["currency"])
        series.setdefault(reporter, {})[summary["as_of"]] = name
    found = []
    for names in ([dates[day] for day in sorted(dates)] for dates in series.values()):
        with suppress(regcap.InputError):
            if names[1:]:
                trend = regcap.trend([runs[name].folder for name in names])
                found.append({"names": names, "rows": trend.summary()["trend"], "in_words": trend.in_words})
    return found


@pages.get("/trend.svg")
def chart() -> Response:
    picture = regcap.trend([current().run(name) for name in request.args.getlist("run")]).svg()
    headers = {"Content-Security-Policy": CHARTS_POLICY}
    return Response(picture.replace("<svg", _NAMESPACES, 1), mimetype="image/svg+xml", headers=headers)
