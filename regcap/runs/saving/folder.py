"""An output folder appears whole or not at all, and never costs the user a file."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from regcap.inputs.files.formats import TABLES
from regcap.problems import InputError, refusal
from regcap.runs.saving import disk, replacing
from regcap.runs.saving.replacing import MANIFEST, WORK, files_in, sha256
from regcap.version import FORMAT_VERSION, __version__
from regcap.wording import first_few

__all__ = ["MANIFEST", "check_free", "files_in", "new_folder", "read_manifest", "sha256", "write_json"]

Sources: TypeAlias = Iterable[str | os.PathLike[str] | None]
_FILES_NAMED = 8
_ELSEWHERE = "Give --out another name"
_HALF_DONE = "was left half replaced; the next regcap command that opens it makes it whole"


def write_json(value: Any, path: Path) -> None:
    path.write_text(json.dumps(value, indent=2, default=str, allow_nan=False) + "\n", encoding="utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    """A replacement that was killed half way is undone first."""
    _recover(folder)
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version, _ = int(manifest["format_version"]), manifest["files"].items()
    except PermissionError as error:
        raise refusal(f"cannot be read ({disk.reason(error)})", "Ask for access to it", str(folder)) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise refusal(
            f"is not a regcap output folder: it has no readable {MANIFEST}", "Name another folder", str(folder)
        ) from None
    if version > FORMAT_VERSION:
        raise refusal("was written in a newer format than this release knows", "Upgrade regcap", str(folder))
    return dict(manifest)


def _recover(folder: Path) -> None:
    with suppress(OSError, ValueError):  # 0.1.0 set the whole folder aside
        if not folder.exists() and (aside := folder.with_name(f".{folder.name}.previous")).is_dir():
            disk.move(aside, folder)
    if replacing.is_pending(folder / WORK):
        try:
            with replacing.working(folder / WORK):
                pass
        except OSError as error:
            if not (folder / MANIFEST).exists():
                message = f"was left half replaced, and the earlier run could not be put back ({disk.reason(error)})"
                raise refusal(
                    message, "Close its files, and try again as one who may write to it", str(folder)
                ) from None


@contextmanager
def writing_to(path: Path) -> Iterator[Path]:
    """Yields where a path leads. What the system refuses becomes a problem that names it."""
    try:
        if "\0" in str(path):
            raise refusal("is not a path: it holds a null character", "Choose another name", ascii(str(path)))
        yield Path(os.path.realpath(path))
    except OSError as error:
        state = f", and {_HALF_DONE}" if replacing.is_pending(path / WORK) else "; nothing there was changed"
        raise refusal(f"could not be written ({disk.reason(error)}){state}", disk.remedy(error), str(path)) from None


def check_free(folder: Path, force: bool, sources: Sources = ()) -> None:
    """Refuse early, before the work is done. `sources` are what the command reads."""
    with writing_to(folder) as real:
        if (most := disk.longest_path()) and len(str(real)) > most and WORK not in str(real):
            message = f"has a path past {most} characters, which leaves Windows too few for the files in it"
            raise refusal(message, "Choose a shorter path, or have long paths enabled", str(real))
        _recover(real)
        _replaceable(real, force, sources, None)


def _replaceable(folder: Path, force: bool, sources: Sources, kind: str | None) -> list[str]:
    """The earlier files that may go."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise refusal("is a file, not a folder", _ELSEWHERE, str(nearest))
    _check_writable(nearest)
    check_outside_runs(folder)
    if not folder.exists() or all(replacing.is_work(p.name) or p.name == "lost+found" for p in folder.iterdir()):
        return []
    if not force:
        raise refusal("already exists", f"{_ELSEWHERE}, or add --force to replace an earlier run", str(folder))
    manifest = read_manifest(folder)
    if source := next((source for source in sources if source and _holds(folder, Path(source))), None):
        raise refusal(f"is or holds {source}, which this command reads", _ELSEWHERE, str(folder))
    if kind and kind != (was := _kind(manifest)):
        raise refusal(f"is a {was} folder, and --force replaces only another {kind} folder", _ELSEWHERE, str(folder))
    check_not_filed(folder / MANIFEST, folder.parents)
    return _unedited(folder, manifest["files"])


def _check_writable(folder: Path) -> None:
    if not os.access(folder, os.W_OK | os.X_OK):
        raise refusal("is write-protected, or not yours to write to", f"{_ELSEWHERE}, or allow writing", str(folder))


def _holds(folder: Path, source: Path) -> bool:
    """Through any link, and however the path is spelled."""
    read = [source, *(source.glob("*.*") if os.path.isdir(source) else ())]  # noqa: PTH112 (it never raises)
    real = [path.resolve() for path in read if os.path.isfile(path) or (path is source and os.path.exists(path))]  # noqa: PTH110, PTH113
    return any(folder.samefile(place) for path in real for place in (path, *path.parents))


def _kind(manifest: Mapping[str, Any]) -> str:
    """A demo is a run with other reports inside it."""
    kind = str(manifest.get("kind"))
    return "demo" if kind == "run" and any(name.endswith(f"/{MANIFEST}") for name in manifest["files"]) else kind


def check_not_filed(file: Path, folders: Iterable[Path]) -> None:
    """No command rewrites one part of an output folder, whose hashes would then fail."""
    for folder in folders:
        try:
            names = [MANIFEST, *read_manifest(folder)["files"]]
        except InputError:
            continue
        if file.relative_to(folder).as_posix() in names:
            raise refusal(f"is part of the output in {folder}", "Choose a place outside it", str(file))


def run_around(path: Path) -> Path | None:
    """The run among whose input, tables or xBRL this real path is. Anything added there would pass for the run's."""
    for part in (path, *path.parents):
        if part.name.casefold() in ("input", "tables", "xbrl"):
            with suppress(InputError):
                if read_manifest(part.parent).get("kind") == "run":
                    return part.parent
    return None


def check_outside_runs(path: Path) -> None:
    if run := run_around(path):
        message = f"would be part of the output in {run}, which would then fail regcap verify"
        raise refusal(message, "Choose a place outside it", str(path))


def _unedited(folder: Path, hashes: Mapping[str, str]) -> list[str]:
    present = files_in(folder)
    if locks := [path.name for path in present.values() if path.name.startswith(("~$", ".~lock"))]:
        raise refusal(
            f"has a workbook open ({locks[0]})", "Close it and run again; the earlier run is untouched", str(folder)
        )
    ours = [name for name in (MANIFEST, *hashes) if name in present]
    for parent in {present[name].parent for name in ours}:
        _check_writable(parent)
    edited = [
        name
        for name in ours
        if present[name].is_symlink() or (name in hashes and sha256(present[name]) != hashes[name])
    ]
    # A table added to the stored input would become part of the new run's.
    edited += [
        name
        for name, path in present.items()
        if name not in hashes and path.parent == folder / "input" and path.suffix.lower() in TABLES
    ]
    if edited:
        raise refusal(
            f"was edited after regcap wrote it ({first_few(edited, _FILES_NAMED)}), so --force does not replace it",
            f"{_ELSEWHERE}, or first move what was edited out of it",
            str(folder),
        )
    return ours


@contextmanager
def new_folder(folder: Path, force: bool, facts: Mapping[str, Any], sources: Sources = ()) -> Iterator[Path]:
    """Yields a hidden folder to fill. It then gets a manifest of `facts` and hashes, and its files go to `folder`."""
    sources = list(sources)
    check_free(folder, force, sources)
    with writing_to(folder) as real:
        _sweep(real)
        work = real / WORK if real.exists() else replacing.work_beside(real)
        draft, is_ready, is_done = work / "new", False, False
        try:
            with replacing.working(work):
                draft.mkdir()
                yield draft
                hashes = {file: sha256(path) for file, path in files_in(draft).items()}
                manifest = {"format_version": FORMAT_VERSION, "regcap": __version__, **facts, "files": hashes}
                write_json(manifest, draft / MANIFEST)
                earlier = _replaceable(real, force, sources, _kind(manifest))
                _check_room(real, hashes, earlier)
                try:
                    is_ready = True
                    replacing.exchange(work, earlier) if work.parent == real else disk.move(draft, real)
                finally:
                    is_done = not (draft / MANIFEST).exists()
        except OSError:
            if not is_done:  # otherwise only the tidying failed
                raise
        finally:
            is_half_done = is_ready and replacing.is_pending(work)
            disk.note(folder, "was written whole" if is_done else _HALF_DONE if is_half_done else None)


def _sweep(folder: Path) -> None:
    for place in (folder, folder.parent):
        with suppress(OSError):
            replacing.sweep(place)
    with suppress(OSError):
        for path in folder.parent.iterdir():
            if path.name.startswith(f".{folder.name}.partial-"):  # a draft of 0.1.0's
                disk.remove(path)


def _check_room(folder: Path, names: Iterable[str], leaving: list[str]) -> None:
    """A new file takes the place of nothing of the user's, and goes through no link."""
    going = [folder / name for name in leaving]
    taken = {
        path
        for name in names
        for path in (folder / name, *(folder / parent for parent in Path(name).parents[:-1]))
        if os.path.lexists(path) and path not in going
        if path == folder / name or path.is_symlink() or not path.is_dir()
    }
    if taken:
        yours = first_few(sorted(path.relative_to(folder).as_posix() for path in taken), _FILES_NAMED)
        raise refusal(f"has your own {yours}, where a new file must go", f"{_ELSEWHERE}, or move it", str(folder))
