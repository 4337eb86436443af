"""An input workbook to start from."""

from os import PathLike
from pathlib import Path

from regcap.problems import refusal
from regcap.render.excel.input_workbook import write_input_workbook
from regcap.runs.contents import untouched_sheets
from regcap.runs.saving.files import write_file
from regcap.sample import sample_frames
from regcap.sample.first_book import first_frames


def init(file: str | PathLike[str], sample: bool = False, full: bool = False, force: bool = False) -> Path | None:
    """Write a workbook with a worked row for each common product, or the `sample` bank, or `full` and empty.

    If `force` replaces one that was edited, returns where that is kept.
    """
    target = Path(file)
    if target.suffix.lower() != ".xlsx":
        raise refusal("is not the name of a workbook", "End it in .xlsx", str(file))
    if sample and full:
        raise refusal("a workbook cannot be both the sample and empty", "Give sample or full, not both")
    frames = None if full else sample_frames() if sample else first_frames()
    is_theirs = force and "trades" not in untouched_sheets(target)
    return write_file(
        target, force, lambda path: write_input_workbook(path, frames, short=not (full or sample)), keep=is_theirs
    )
