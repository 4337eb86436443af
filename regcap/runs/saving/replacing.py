"""Put new files in the place of earlier ones, so that an interruption at any step can be undone.

The folder itself and the user's own files are never moved, so they keep their permissions and links. A hidden work
folder holds the draft. All the earlier files leave before a new one arrives, so two runs are never mixed. The new
manifest arrives last, and until it has, the plan in the work folder says what to take back.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from regcap.problems import InputError, refusal
from regcap.runs.saving import disk

MANIFEST = "manifest.json"
WORK = ".regcap"
_WORK_NAME = re.compile(r"\.regcap(-[0-9a-f]{4})?")
_WORK_PARTS = {"lock", "new", "old", "plan", "plan.new"}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_work(name: str) -> bool:
    return bool(_WORK_NAME.fullmatch(name))


def files_in(folder: Path) -> dict[str, Path]:
    named = ((path.relative_to(folder), path) for path in sorted(folder.rglob("*")))
    return {name.as_posix(): path for name, path in named if not any(map(is_work, name.parts)) and _is_file(path)}


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a link to where this user may not look
        return False


def work_beside(path: Path) -> Path:
    return path.with_name(f"{WORK}-{hashlib.sha256(ascii(path.name).encode()).hexdigest()[:4]}")


@contextmanager
def working(work: Path) -> Iterator[None]:
    """Hold a work folder. Whatever was left half done in it, before or now, is undone, and then it is removed."""
    work.mkdir(parents=True, exist_ok=True)
    if work.is_symlink() or not {path.name for path in work.iterdir()} <= _WORK_PARTS:
        raise refusal("is not regcap's, but has the name of its work folder", "Rename it", str(work))
    held = False
    try:
        with (work / "lock").open("ab") as file:
            if not (held := disk.lock(file)):
                raise refusal("is being written by another regcap command", "Wait for it to end", str(work.parent))
            _settle(work)
            try:
                yield
            finally:
                with suppress(OSError):  # the plan then stays, for the next command
                    _settle(work)
    finally:
        if held and not is_pending(work):
            disk.remove(work)
        with suppress(OSError):
            work.rmdir()


def is_pending(work: Path) -> bool:
    return _is_file(work / "plan")


def sweep(folder: Path) -> None:
    """Clear away the drafts, and so the copies of a book, that killed commands left here."""
    for work in folder.glob(f"{WORK}*"):
        with suppress(OSError, InputError):
            if is_work(work.name):
                with working(work):
                    pass


def exchange(work: Path, earlier: Iterable[str]) -> None:
    """The files in the work folder's draft take the place of those named."""
    folder, new = work.parent, files_in(work / "new")
    leaving = sorted(earlier, key=lambda name: name != MANIFEST)
    for name in set(leaving) & set(new):
        disk.inherit(folder / name, new[name])
    (work / "plan.new").write_text(json.dumps({name: sha256(path) for name, path in new.items()}), encoding="utf-8")
    disk.move(work / "plan.new", work / "plan")
    for name in leaving:
        disk.move(folder / name, work / "old" / name)
    for name in sorted(new, key=lambda name: name == MANIFEST):
        disk.move(new[name], folder / name)


def _settle(work: Path) -> None:
    """Finish or undo an exchange. It may itself be stopped at any step, and begun again."""
    if is_pending(work):
        gone = _undo(work) if (work / "new" / MANIFEST).exists() else files_in(work / "old")
        for parent in sorted({parent for name in gone for parent in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):  # unless it is empty
                (work.parent / parent).rmdir()
        (work / "plan").unlink()
    for part in ("old", "new"):
        disk.remove(work / part)


def _undo(work: Path) -> list[str]:
    """Returns the names of the new files that were taken back."""
    folder, waiting = work.parent, files_in(work / "new")
    try:
        plan = dict(json.loads((work / "plan").read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        plan = {}
    arrived = [
        name
        for name, path in files_in(folder).items()
        if name in plan and name not in waiting and sha256(path) == plan[name]
    ]
    for name in arrived:
        disk.move(folder / name, work / "new" / name)
    for name, path in sorted(files_in(work / "old").items(), key=lambda item: item[0] == MANIFEST):
        if (target := folder / name).exists():  # the user has saved something there since
            kept = (target.with_stem(f"{target.stem} (kept {number})") for number in count(1))
            disk.move(target, next(free for free in kept if not free.exists()))
        disk.move(path, target)
    return arrived
