"""Three questions about a run folder: are its files intact, do its outputs agree, and do its figures recompute?"""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from regcap.analysis.record import waived
from regcap.problems import InputError
from regcap.runs.reopening import StoredRun
from regcap.runs.saving.folder import MANIFEST, files_in, read_manifest, sha256
from regcap.runs.verification import agreement, renderings
from regcap.runs.verification.recomputing import SIGN_ONLY, figure_differences
from regcap.runs.writing import RULES_FILE
from regcap.version import __version__

_ALWAYS = ("summary.json", "returns.csv", "returns.xlsx", "report.html", "audit.xlsx", RULES_FILE)
_OF_A_GROUP = ("summary.json", "report.html", "group.xlsx", f"consolidated/{MANIFEST}")
_LITTER = re.compile(r"(^|/)(\.DS_Store|Thumbs\.db|desktop\.ini)$|~")  # of file browsers, and of open workbooks
_POSING = re.compile(r"input/|tables/.*\.parquet$|xbrl/.*\.zip$")  # an added file here would pass for the run's own


@dataclass(frozen=True)
class Verification:
    """`files`, `outputs` and `figures` are what is wrong. The other lists are no faults."""

    release: str
    seal: str
    seal_checked: bool
    files: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    resaved: list[str] = field(default_factory=list)
    restatements: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_recalculated: str | None = None
    waived: list[str] = field(default_factory=list)

    @property
    def differences(self) -> list[str]:
        return [*self.files, *self.outputs, *self.figures]

    def summary(self) -> dict[str, Any]:
        return {
            "verified": not self.differences,
            "differences": self.differences,
            "files_intact": not self.files,
            "outputs_agree": not self.outputs,
            "figures_recompute": not (self.figures or self.restatements or self.not_recalculated),
        } | asdict(self)

    def lines(self) -> Iterator[str]:
        """What a reader is told. An indented line belongs to the one above."""

        def listed(label: str, lines: list[str]) -> Iterator[str]:
            return (f"  {label}: {line}" for line in lines)

        yield f"Files: {'not intact' if self.files else 'intact'}."
        yield from listed("differs", self.files)
        yield from listed("re-saved, but not changed", self.resaved)
        yield from listed("added, and no part of the run", self.added)
        yield f"Outputs: they {'do not agree' if self.outputs else 'agree'} with returns.csv."
        yield from listed("differs", self.outputs)
        if self.figures:
            yield "Figures: they do not recompute."
        elif self.not_recalculated:
            yield f"Figures: as regcap {self.release} filed them. They cannot be recalculated: {self.not_recalculated}"
        elif self.restatements:
            yield f"Figures: as regcap {self.release} filed them. This release calculates others."
        else:
            yield "Figures: they recompute from the run's own input and rules."
        yield from listed("differs", self.figures)
        yield from listed("restatement", self.restatements)
        if self.waived:
            yield "Input: this release would refuse it, and read past these faults only because the run was filed."
        yield from listed("waived", self.waived)
        yield f"Seal: {self.seal}" + " (not checked: give --seal)" * (not self.seal_checked)
        yield from self.notes
        yield "Verification failed." if self.differences else "Verified."


def verification(folder: Path, seal: str | None = None) -> Verification:
    manifest = read_manifest(folder)
    return _of_group(folder, manifest, seal) if manifest.get("kind") == "group" else _of_run(folder, seal)


def _of_group(folder: Path, manifest: dict[str, Any], seal: str | None) -> Verification:
    """Its own files, and each run in it. Its manifest holds the hashes of theirs, so one seal covers all."""
    listed, present = manifest["files"], files_in(folder)
    found = Verification(str(manifest.get("regcap")), sha256(folder / MANIFEST), seal is not None)
    _check_seal(found, seal)
    runs = [name.removesuffix(MANIFEST) for name in listed if name.endswith(f"/{MANIFEST}")]
    found.files.extend(f"{name} is not in the manifest" for name in _OF_A_GROUP if name not in listed)
    for name in (name for name in listed if not name.startswith(tuple(runs)) or name.endswith(MANIFEST)):
        if name not in present:
            found.files.append(f"{name} is missing")
        elif sha256(present[name]) != listed[name]:
            found.files.append(f"{name} has changed: its hash is not the manifest's")
    others = (name for name in present if name not in (MANIFEST, *listed) and not name.startswith(tuple(runs)))
    found.added.extend(name for name in others if not _LITTER.search(name))
    obstacles = []
    for place in (place for place in runs if place + MANIFEST in present):
        try:
            run = _of_run(folder / place, None)
        except InputError as error:
            found.files.append(str(error))
            continue
        obstacles += [f"{place[:-1]}: {run.not_recalculated}"] * bool(run.not_recalculated)
        for name, lines in vars(run).items():
            if isinstance(lines, list):
                getattr(found, name).extend(f"{place[:-1]}: {line}" for line in lines)
    return replace(found, not_recalculated="; ".join(obstacles) or None)


def _check_seal(found: Verification, seal: str | None) -> None:
    if seal is not None and seal.strip().lower() != found.seal:
        found.files.append(f"the seal does not match: that of {MANIFEST} is {found.seal}")


def _of_run(folder: Path, seal: str | None) -> Verification:
    stored = StoredRun(folder)
    calculation, obstacle = stored.recalculation
    found = Verification(stored.release, stored.seal, seal is not None, not_recalculated=obstacle or None)
    _check_seal(found, seal)
    moved = figure_differences(stored, calculation) if calculation else []
    if stored.is_from_earlier_release:
        found.restatements.extend(moved)
    else:
        found.figures.extend(moved if calculation else [f"the stored input no longer runs: {obstacle}"])
    disagreements = agreement.disagreements(stored)
    if "audit.xlsx" in stored.present:
        disagreements["audit.xlsx"] = renderings.in_audit(stored, not stored.is_vouched_for("audit.xlsx"))
    if calculation and not moved and stored.release == __version__ and "report.html" in stored.present:
        disagreements.setdefault("report.html", []).extend(renderings.in_report(stored, calculation, stored.filing))
    found.outputs.extend(f"{name}: {line}" for name, lines in disagreements.items() for line in lines)
    found.waived.extend(map(str, waived(calculation)))
    # A workbook with no digest of its cells is judged by its figures, and the input also by what it states.
    holds = {name: not lines for name, lines in disagreements.items()}
    unexplained = [line for line in moved if not line.endswith(SIGN_ONLY)]
    holds |= dict.fromkeys(stored.unproven_inputs, bool(calculation) and not unexplained and not stored.misstated)
    found.figures.extend(stored.misstated)
    _check_files(stored, found, holds)
    if found.restatements and any(name.startswith("input/") for name in found.files):
        found.figures.extend(unexplained)  # an edit, and not the release, may be their cause
        found.restatements[:] = [line for line in moved if line.endswith(SIGN_ONLY)]
    found.notes.extend(_notes(stored, found))
    return found


def _check_files(stored: StoredRun, found: Verification, figures_hold: dict[str, bool]) -> None:
    found.files.extend(f"{name} is not in the manifest" for name in _ALWAYS if name not in stored.listed)
    for name in stored.listed:
        if name not in stored.present:
            found.files.append(f"{name} is missing")
        elif not stored.is_intact(name):
            same = stored.has_same_cells(name)
            if same is None and figures_hold.get(name):
                same = True
                compared = "its figures" + " and the columns in tables/" * name.startswith("input/")
                found.notes.append(f"The run kept no digest of the cells of {name}, so only {compared} were compared.")
            if same:
                found.resaved.append(name)
            else:
                found.files.append(f"{name} has changed: {_how(name, same)}")
    found.added.extend(
        name for name in stored.present if name not in (MANIFEST, *stored.listed) and not _LITTER.search(name)
    )
    found.files.extend(f"{name} was added" for name in found.added if _POSING.match(name))


def _how(name: str, same: bool | None) -> str:
    if same is None:
        return "its hash is not the manifest's, and nothing shows that it was merely saved again"
    return "its cells are not those that were stored" if ".xls" in name.lower() else "its hash is not the manifest's"


def _notes(stored: StoredRun, found: Verification) -> list[str]:
    notes = []
    if stored.is_from_earlier_release and (unproven := sorted(set(stored.unproven_inputs) - set(found.resaved))):
        notes.append(
            f"verify cannot tell whether {', '.join(unproven)} was edited, or was only saved again and is read or "
            f"calculated otherwise by this release: regcap {stored.release} kept no digest of its cells. Restore the "
            "file as it was filed to settle that."
        )
    if found.restatements and stored.borrowed:
        notes.append(f"The run's own rules lack {', '.join(stored.borrowed)}, which today's rules supplied.")
    if found.figures and stored.release != __version__ and not stored.is_from_earlier_release:
        notes.append(f"The manifest names regcap {stored.release}, and this is {__version__}. Verify it with that one.")
    if (found.restatements or found.not_recalculated) and not found.seal_checked and not found.differences:
        notes.append(
            "A folder whose outputs were all rewritten to match would look the same. Only the seal, if it was kept "
            "with the filing, rules that out: give it as --seal."
        )
    return notes
