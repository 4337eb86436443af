"""Work on long columns, side by side. NumPy and Arrow let other threads run meanwhile."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

LONG = 50_000  # rows; below this, threads cost more than they save


def on_both_cores(work: Callable[[T], R], items: Sequence[T], rows: int) -> list[R]:
    """The results in order. `rows` is the length of the columns that each item works on."""
    if rows < LONG or len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(work, items))
