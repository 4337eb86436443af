"""A scenario as a command line."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any


def command(
    book: str | Path, options: Mapping[str, Any], overrides: Mapping[str, Any], changes: Mapping[str, Any]
) -> str:
    """`options` are flags with one value each, `overrides` are those of --set, and `changes` those of `what_if`."""
    words = ["regcap", "what-if", _spelled(book)]
    words += [word for name, value in options.items() if value for word in (f"--{name}", _spelled(value))]
    words += [word for name, value in overrides.items() for word in ("--set", f"{name}={_spelled(value)}")]
    words += [word for pair in _flags(changes) for word in pair]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _spelled(value: object) -> str:
    """A path is given from the working folder, if it is beneath it."""
    if isinstance(value, Path) and value.is_relative_to(Path.cwd()):
        short = str(value.relative_to(Path.cwd()))
        return str(value) if short.startswith("-") else short
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)


def _flags(changes: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, given in changes.items():
        flag = "--change" if name == "settings" else f"--{name}"
        if name == "net":
            yield from ((flag, ",".join(ids)) for ids in given)
        elif name in ("settings", "rate"):
            yield from ((flag, f"{key}={value}") for key, value in given.items())
        else:
            for key, terms in given.items():
                yield flag, ",".join([key, *(f"{term}={value}" for term, value in terms.items())])
