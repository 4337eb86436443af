"""CSV that is safe to open in Excel."""

from pathlib import Path

import pandas as pd


def inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame.astype(object).map(inert).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
