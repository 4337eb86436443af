"""Names from outside, made fit for any file system."""

import os
import re
import unicodedata
from itertools import count
from pathlib import Path

LONGEST = 120  # bytes, which leaves room for the endings that a run adds
_FORBIDDEN = re.compile('[<>:"|?*\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)")


def safe_name(name: str, default: str = "file", longest: int = LONGEST) -> str:
    """The last part of a path, with its letters and its ending. It is never hidden, a device, or a way up."""
    last = re.split(r"[/\\]|^[A-Za-z]:", unicodedata.normalize("NFC", name))[-1]
    stem, ending = re.findall(r"(.*?)(\.\w{1,8})?$", _FORBIDDEN.sub("_", last).rstrip(" ."))[0]
    stem = stem.lstrip(" .~").encode()[: longest - len(ending.encode())].decode(errors="ignore").rstrip(" .")
    return f"{'_' * bool(_DEVICE.match(stem))}{stem or default}{ending}"


def unused(folder: Path, stem: str, ending: str = "") -> Path:
    """`stem`, or else `stem-2` and so on. Case does not tell two names apart, as it does not on Windows."""
    taken = {name.casefold() for name in os.listdir(folder)}  # noqa: PTH208
    names = (f"{stem}-{number}{ending}" if number > 1 else stem + ending for number in count(1))
    return folder / next(name for name in names if name.casefold() not in taken)
