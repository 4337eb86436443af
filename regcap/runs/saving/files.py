"""A single file, written whole or not at all."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from regcap.problems import refusal
from regcap.runs.saving import disk, replacing
from regcap.runs.saving.folder import check_not_filed, check_outside_runs, writing_to


def write_file(path: Path, force: bool, write: Callable[[Path], object], keep: bool = False) -> Path | None:
    """A file that is replaced keeps its permissions, and a link to it stays a link.

    With `keep`, a copy of it stays beside it, and is returned.
    """
    kept = None
    with writing_to(path) as real:
        if replaces := os.path.lexists(real):
            _check_replaceable(real, force, str(path))
        check_outside_runs(real)
        replacing.sweep(real.parent)
        with replacing.working(work := replacing.work_beside(real)):
            with suppress(OSError):  # nobody reads the draft of a private file
                work.chmod(work.stat().st_mode & ~0o077)
            (draft := work / "new" / f"draft{path.suffix}").parent.mkdir()
            write(draft)
            if replaces:
                disk.inherit(real, draft)
            if replaces and keep:
                kept = _keep(real, draft.with_stem("kept"))
            try:
                disk.move(draft, real)
            finally:
                disk.note(path, None if draft.exists() else "was written whole")
    return kept


def _keep(file: Path, draft: Path) -> Path:
    shutil.copyfile(file, draft)
    disk.inherit(file, draft)
    names = (file.with_stem(f"{file.stem} (kept {number})") for number in count(1))
    disk.move(draft, kept := next(name for name in names if not os.path.lexists(name)))
    disk.note(kept, f"was written, as a copy of the earlier {file.name}")
    return kept


def _check_replaceable(file: Path, force: bool, name: str) -> None:
    if not file.is_file():
        raise refusal("is not a file that can be replaced", "Choose another name", name)
    if not force:
        raise refusal("already exists", "Choose another name, or add --force", name)
    if not os.access(file, os.W_OK):
        raise refusal("is write-protected", "Choose another name, or allow writing", name)
    check_not_filed(file, file.parents)
