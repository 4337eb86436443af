"""Whatever goes wrong, as the lines that a command would print."""

import os
import traceback
from dataclasses import dataclass
from pathlib import Path

import regcap


class RefusedError(Exception):
    """A request that cannot be met. Its text says why, and what to do."""


@dataclass(frozen=True)
class Failure:
    lines: list[str]
    status: int

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, regcap.InputError):
            return cls(list(map(str, error.problems)), 400)
        if isinstance(error, RefusedError):
            return cls([str(error)], 400)
        if isinstance(error, MemoryError):
            return cls(["This machine ran out of memory. Close other programs, or use a larger machine."], 500)
        if isinstance(error, OSError) and error.strerror:
            return cls([f"{error.filename or 'A file'} could not be used ({error.strerror})."], 500)
        if os.environ.get("REGCAP_TRACEBACK"):
            traceback.print_exception(error)
        place = traceback.extract_tb(error.__traceback__)[-1]
        what = f"{type(error).__name__}: {error}, at {Path(place.filename).name} line {place.lineno}"
        return cls(
            [f"regcap {regcap.__version__} failed in a way that it did not foresee ({what}). Please report it."], 500
        )
