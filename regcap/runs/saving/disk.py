"""What writing needs of the file system, on Windows as elsewhere."""

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

# Windows stops at 259 characters, and a draft's xBRL package, whose name the EBA sets, takes the rest.
WINDOWS_PATH = 147
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; a virus scanner holds a new file for a moment
_changes: ContextVar[dict[Path, str]] = ContextVar("changes")


@contextmanager
def watching() -> Iterator[dict[Path, str]]:
    """What has become of each output so far, so that a command that is stopped can say."""
    token = _changes.set(changes := _changes.get({}))
    try:
        yield changes
    finally:
        _changes.reset(token)


def note(path: Path, state: str | None) -> None:
    changes = _changes.get({})
    changes.pop(path, None)
    if state:
        changes[path] = state


def longest_path() -> int | None:
    """Of an output folder, where the system sets a limit that a user could meet."""
    if sys.platform == "win32":
        import winreg

        place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            if winreg.QueryValueEx(key, "LongPathsEnabled")[0]:
                return None
        return WINDOWS_PATH
    return None


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def remove(folder: Path) -> None:
    """As much of it as can be. Windows deletes no read-only file, and POSIX nothing in a read-only folder."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder) and not folder.is_symlink():
        for path in (folder, *folder.rglob("*")):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


def inherit(earlier: Path, new: Path) -> None:
    """Give a file the owner and permissions of the one that it replaces, as far as this user may."""
    was = earlier.stat()
    if sys.platform != "win32":
        for owner in (-1, was.st_uid):
            with suppress(OSError):
                os.chown(new, owner, was.st_gid)
    with suppress(OSError):  # not every share keeps permissions
        shutil.copystat(earlier, new)
        os.utime(new)


def lock(file: BinaryIO) -> bool:
    """False if another holds it. The system lets go of it when its holder dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # any other is a share that has no locks
    return True


def remedy(error: Exception) -> str:
    remedies: dict[int | None, str] = {
        errno.ENOSPC: "Free some space",
        errno.EDQUOT: "Free some space",
        errno.ENAMETOOLONG: "Choose a shorter path",
        errno.EACCES: "Close any file of it that is open, or choose a place that you may write to",
    }
    return remedies.get(getattr(error, "errno", None), "Choose another place")


def reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
