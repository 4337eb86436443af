"""A place for work in hand."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from regcap.runs.saving import replacing


@contextmanager
def scratch_in(folder: str | PathLike[str]) -> Iterator[Path]:
    """A hidden folder that goes afterwards. If its process is killed, the next to write there clears it away."""
    replacing.sweep(Path(folder))
    names = iter(lambda: Path(folder, f"{replacing.WORK}-{secrets.token_hex(2)}"), None)
    work = next(name for name in names if not name.exists())
    with replacing.working(work):
        (work / "new").mkdir(mode=0o700)
        yield work / "new"
