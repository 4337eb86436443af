"""A single file, written whole or not at all."""

from collections.abc import Callable
from pathlib import Path

from regcap.problems import refusal


def write_file(path: Path, force: bool, write: Callable[[Path], object]) -> None:
    if path.exists() and not force:
        raise refusal("already exists", "Choose another name, or add --force", str(path))
    draft = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(draft)
        draft.replace(path)
    except OSError as error:
        raise refusal(
            f"could not be written ({error.strerror})", "Close it if it is open, or choose another place", str(path)
        ) from None
    finally:
        if draft.exists():
            draft.unlink()
