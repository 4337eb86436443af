"""Every company's run and the group's, with the reconciliation between them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from regcap.analysis.changes.consolidation import FIGURES, Consolidation, consolidation, figures
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, book_of, calculate, sources_of
from regcap.book.perimeter import folded
from regcap.inputs.loading import of_entity
from regcap.problems import InputError, Problem, refusal
from regcap.render.document import Document
from regcap.render.pages.group import group_document
from regcap.rules.choice import overlay_of
from regcap.runs.saving.folder import new_folder, read_manifest

CONSOLIDATED = "consolidated"


class Group(Report):
    """`entities` has each company's result by its id, and `consolidated` the group's. `steps` leads from the sum of the
    first to the second. `intragroup` sets each pair of companies' two sides against each other, and `eliminated` lists
    what the group's run left out. `warnings` are those of the reconciliation; each result has its own.
    """

    _stem = "group"

    def __init__(
        self, found: Consolidation, consolidated: Result, entities: Mapping[str, Result], sources: Sequence[Path]
    ) -> None:
        self._sources = sources
        self._found, self.consolidated, self.entities = found, consolidated, dict(entities)
        self._runs: dict[str | None, Result] = dict([*entities.items(), (None, consolidated)])
        self._folders = _folders(entities)
        self.steps, self.intragroup, self.warnings = found.steps, found.positions, found.warnings
        self.eliminated = found.eliminated

    @property
    def ready(self) -> bool:
        return not self.warnings and all(each.ready for each in self._runs.values())

    def __repr__(self) -> str:
        return f"Group({', '.join(self.entities)}: {self.consolidated!r})"

    @property
    def _problems(self) -> list[Problem]:
        """Those of all the runs, once each."""
        found = [*self.warnings, *(problem for each in self._runs.values() for problem in each.warnings)]
        return list({str(problem): problem for problem in found}.values())

    @property
    def _questions(self) -> list[str]:
        return list(dict.fromkeys(problem.question for problem in self._problems if problem.question))

    def summary(self) -> dict[str, Any]:
        runs = {
            name: each.summary() | {"folder": self._folders[name], "seal": each.seal}
            for name, each in self._runs.items()
        }
        companies = list(map(figures, self._found.companies.values()))
        return {
            "ready": self.ready,
            "questions": self._questions,
            "consolidated": runs.pop(None),
            "entities": runs,
            "sum_of_entities": {name: sum(each[name] for each in companies) for name in FIGURES},
            "steps": records(self.steps),
            "intragroup": records(self.intragroup),
            "eliminated": records(self.eliminated),
        }

    def _document(self) -> Document:
        count = len(self._questions)
        stamps = [
            f"Not ready to file: {count} question{' is' if count == 1 else 's are'} open, here or in the runs."
        ] * bool(count)
        failed = [name or "the group" for name, each in self._runs.items() if each._filing.failed(strict=True)]
        stamps += [f"A check failed on the returns of {', '.join(failed)}: do not file them."] * bool(failed)
        return group_document(self._found, self._folders, stamps)

    def write(self, folder: PathArgument, force: bool = False) -> Path:
        """Write the reconciliation, with each run in a folder of its own inside it, and return the folder."""
        facts = {"kind": self._stem, "runs": {name: self._folders[name] for name in self.entities}}
        with new_folder(Path(folder), force, facts, self._sources) as draft:
            for name, result in self._runs.items():
                result.write(draft / self._folders[name])
            self._fill(draft)
        return Path(folder)


def _folders(companies: Iterable[str]) -> dict[str | None, str]:
    """A name that any file system takes, and that no two runs share."""
    found: dict[str | None, str] = {None: CONSOLIDATED}
    for company in companies:
        name = "entity-" + re.sub(r"[^\w-]+", "-", company)[:40].strip("-")
        while name.casefold() in map(str.casefold, found.values()):
            name += "_"
        found[company] = name
    return found


def _earlier_runs(previous: Group | PathArgument | None) -> dict[str, Result | Path]:
    """By company, folded; the group's is under no name."""
    if previous is None:
        return {}
    if isinstance(previous, Group):
        return {folded(name or ""): result for name, result in previous._runs.items()}
    manifest = read_manifest(Path(previous))
    if manifest.get("kind") != Group._stem or not isinstance(manifest.get("runs"), dict):
        raise refusal("is not a folder of regcap group", "Name last period's", str(previous))
    return {folded(name): Path(previous) / place for name, place in (manifest["runs"] | {"": CONSOLIDATED}).items()}


def _each(names: Iterable[str | None], make: Callable[[str | None], Result]) -> dict[str | None, Result]:
    """One pass reports the faults of all the runs, and says whose they are."""
    found, faults = {}, dict[str, tuple[Problem, list[str]]]()
    for name in names:
        try:
            found[name] = make(name)
        except InputError as error:
            for problem in error.problems:
                faults.setdefault(str(problem), (problem, []))[1].append(name or "the group")
    if faults:
        raise InputError(
            replace(each, message=f"{each.message} (in the run of {', '.join(whose)})")
            for each, whose in faults.values()
        )
    return found


def group(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    previous: Group | PathArgument | None = None,
) -> Group:
    """A rule set or method that is named here is every run's. `previous` is last period's group, or its folder."""
    book, earlier = book_of(portfolio), _earlier_runs(previous)
    if not (perimeter := book.perimeter) or not perimeter.is_group:
        raise refusal("the book does not hold several companies", "Give the trades an entity column, or use regcap run")

    def result(name: str | None) -> Result:
        return calculate(Portfolio(of_entity(book, name)), rules, exposure, cva, earlier.get(folded(name or "")))

    runs = _each([None, *perimeter.companies], result)
    entities = {name: runs[name] for name in perimeter.companies}
    companies = {name: each._calculation for name, each in entities.items()}
    sources = sources_of(portfolio, overlay_of(rules), previous)
    return Group(consolidation(runs[None]._calculation, companies), runs[None], entities, sources)
