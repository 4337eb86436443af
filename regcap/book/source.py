"""The files that a book was read from."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """The bytes are read once, so that a run stores exactly what it calculated from."""

    files: dict[str, bytes] = field(repr=False)
    is_folder: bool
    path: Path
    others: dict[str, str] = field(default_factory=dict)  # what else the folder holds, and why it is no input
