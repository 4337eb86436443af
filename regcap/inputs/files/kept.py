"""An input whose sheets are each opened once, however often it is read."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from regcap.book.source import Source
from regcap.inputs.files.grid import Grid
from regcap.inputs.files.source import Tab, read_source, tabs_of
from regcap.problems import Findings, InputError, Problem


class Kept:
    """Each reading is told again whatever the first opening found."""

    def __init__(self, path: Path) -> None:
        self.source: Source = read_source(path)
        self._heard = Findings()
        self._listed: dict[str | None, tuple[list[Tab], list[Problem]]] = {}
        self._opened: dict[Tab, tuple[Grid | InputError, list[Problem]]] = {}

    def tabs(self, findings: Findings, encoding: str | None = None) -> list[Tab]:
        if encoding not in self._listed:
            self._heard.problems = []
            self._listed[encoding] = tabs_of(self.source, self._heard, encoding), self._heard.problems
        tabs, problems = self._listed[encoding]
        findings.problems += problems
        return [replace(tab, open=partial(self._open, tab, findings)) for tab in tabs]

    def _open(self, tab: Tab, findings: Findings) -> Grid:
        if tab not in self._opened:
            self._heard.problems = []
            try:
                self._opened[tab] = tab.open(), self._heard.problems
            except InputError as error:
                self._opened[tab] = error, self._heard.problems
        found, problems = self._opened[tab]
        findings.problems += problems
        if isinstance(found, InputError):
            raise InputError([*found.problems, *found.warnings])
        return found
