"""An output folder appears whole or not at all, and never costs the user a file."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from regcap.problems import refusal
from regcap.version import FORMAT_VERSION, __version__

MANIFEST = "manifest.json"
_ABANDONED_AFTER = 24 * 3600


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_json(value: Any, path: Path) -> None:
    path.write_text(json.dumps(value, indent=2, default=str, allow_nan=False) + "\n", encoding="utf-8")


def files_in(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version, _ = int(manifest["format_version"]), manifest["files"].items()
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise refusal(
            f"is not a regcap output folder: it has no readable {MANIFEST}", "Name another folder", str(folder)
        ) from None
    if version > FORMAT_VERSION:
        raise refusal("was written in a newer format than this release knows", "Upgrade regcap", str(folder))
    return dict(manifest)


def check_free(folder: Path, force: bool, sources: Iterable[Path | None] = ()) -> None:
    """Refuse early, before the work is done. `sources` are what the command reads."""
    folder = folder.resolve()
    if not folder.exists() and _set_aside(folder).is_dir():  # an earlier replacement was killed between its two renames
        _set_aside(folder).rename(folder)
    if folder.is_file():
        raise refusal("is a file, not a folder", "Give --out another name", str(folder))
    if not folder.exists() or not any(folder.iterdir()):
        return
    if not force:
        raise refusal(
            "already exists", "Give --out another name, or add --force to replace an earlier run", str(folder)
        )
    read_manifest(folder)
    if source := next((path for path in sources if path and path.resolve().is_relative_to(folder)), None):
        raise refusal(f"holds {source}, which this command reads", "Give --out another name", str(folder))
    if locks := [path.name for path in folder.rglob("*") if path.name.startswith(("~$", ".~lock"))]:
        raise refusal(
            f"has a workbook open ({locks[0]})", "Close it and run again; the earlier run is untouched", str(folder)
        )


def _set_aside(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


@contextmanager
def new_folder(
    folder: Path, force: bool, facts: Mapping[str, Any], sources: Iterable[Path | None] = ()
) -> Iterator[Path]:
    """Yields a hidden folder to fill. It then gets a manifest of `facts` and hashes, and takes the name."""
    name, folder = str(folder), folder.resolve()
    draft = folder.with_name(f".{folder.name}.partial-{os.urandom(4).hex()}")
    try:
        check_free(folder, force, sources)
        draft.mkdir(parents=True)
        for left in folder.parent.iterdir():
            if (
                left.name.startswith(f".{folder.name}.partial-")
                and time.time() - left.stat().st_mtime > _ABANDONED_AFTER
            ):
                shutil.rmtree(left, ignore_errors=True)
        yield draft
        hashes = {file: sha256(path) for file, path in files_in(draft).items()}
        write_json(
            {"format_version": FORMAT_VERSION, "regcap": __version__, **facts, "files": hashes}, draft / MANIFEST
        )
        check_free(folder, force)
        _replace(folder, draft)
    except OSError as error:
        remedy = "Free some space, close any file of it that is open, and run again; any earlier run is untouched"
        raise refusal(f"could not be written ({error.strerror or error})", remedy, name) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _replace(folder: Path, draft: Path) -> None:
    if folder.exists() and not any(folder.iterdir()):
        folder.rmdir()
    if not folder.exists():
        draft.rename(folder)
        return
    ours = {MANIFEST, *read_manifest(folder)["files"]}
    for file, path in files_in(folder).items():
        if file not in ours and not (draft / file).exists():  # the user's own notes move to the new run
            (draft / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, draft / file)
    earlier = _set_aside(folder)
    shutil.rmtree(earlier, ignore_errors=True)
    folder.rename(earlier)
    try:
        draft.rename(folder)
    except BaseException:
        earlier.rename(folder)
        raise
    shutil.rmtree(earlier, ignore_errors=True)
