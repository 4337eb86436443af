"""Which overlays a name may stand for. A book's `rules` setting can name any file, and not every book is trusted."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from regcap.problems import refusal

_FOLDERS: ContextVar[tuple[Path, ...] | None] = ContextVar("overlay_folders", default=None)


@contextmanager
def overlays_from(*folders: str | PathLike[str]) -> Iterator[None]:
    """Within this, an overlay is looked for by its file's name in these folders, and nowhere else."""
    token = _FOLDERS.set(tuple(map(Path, folders)))
    try:
        yield
    finally:
        _FOLDERS.reset(token)


def overlay_path(name: str | Path) -> Path:
    if (folders := _FOLDERS.get()) is None:
        return Path(name)
    wanted = re.split(r"[/\\]", str(name))[-1].strip()
    for file in (file for folder in folders for file in folder.glob("*")):
        if file.name == wanted and not file.is_symlink():
            return file
    remedy = "Give the overlay together with the book, or choose a rule set"
    raise refusal(f"the rules name the file {str(name)!r}, which did not come with the book", remedy)
