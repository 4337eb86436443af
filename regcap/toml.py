"""A user's TOML file, read within limits."""

import re
import tomllib
from pathlib import Path
from typing import Any

from regcap.problems import refusal

FILE_BYTES = 4 << 20
DEPTH = 16  # of tables and arrays
LARGEST = 10**18

# The parser takes quadratic time over a dotted key, so a long one is refused unparsed.
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]{{0,99}}+(?:{_KEY}[ \t]*+\.[ \t]*+){{100}}", re.MULTILINE)
_TOO_DEEP = f"is nested past the limit of {DEPTH} levels"


def read_toml(path: Path, what: str) -> tuple[str, dict[str, Any]]:
    """The file's text and its content. `what` names it in a refusal: "overlay", or "mapping file"."""
    text = _text(path, what)
    try:
        document = {} if (too_deep := _LONG_KEY.search(text)) else tomllib.loads(text)
        fault = _TOO_DEEP if too_deep else _past_limits(document)
    except RecursionError:
        fault = _TOO_DEEP
    except tomllib.TOMLDecodeError as error:
        fault = f"cannot be read as TOML ({error})"
    except ValueError:  # more digits than Python will convert
        fault = f"has a number past the limit of {LARGEST:.0e}"
    if fault:
        raise refusal(fault, f"Correct the {what}", path.name)
    return text, document


def _text(path: Path, what: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(f"cannot be read as TOML ({reason})", f"Check the path of the {what}", str(path)) from None
    if len(data) > FILE_BYTES:
        raise refusal(f"is past the limit of {FILE_BYTES >> 20} MB", f"Check that it is the {what}", path.name)
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeError:
        raise refusal("cannot be read as TOML (it is not UTF-8)", f"Save the {what} as UTF-8", path.name) from None
    return re.sub("\r\n?", "\n", text)


def _past_limits(value: Any, keys: tuple[str, ...] = (), depth: int = 0) -> str | None:
    if depth > DEPTH:
        return _TOO_DEEP
    if isinstance(value, dict):
        inner = (_past_limits(item, (*keys, key), depth + 1) for key, item in value.items())
    elif isinstance(value, list):
        inner = (_past_limits(item, keys, depth + 1) for item in value)
    elif isinstance(value, int | float) and not abs(value) <= LARGEST:
        return f"{'.'.join(keys)} is not a number within the range of 0 to {LARGEST:.0e}, of either sign"
    else:
        return None
    return next(filter(None, inner), None)
