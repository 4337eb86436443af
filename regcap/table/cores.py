"""Work on long columns, side by side. NumPy and Arrow let other threads run meanwhile."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import pyarrow as pa

T = TypeVar("T")
R = TypeVar("R")

LONG = 50_000  # rows; below this, threads cost more than they save

# glibc returns each freed column to the system, and pays to get it back, until it has once freed a larger block.
np.empty(30 << 20, dtype=np.uint8)


def on_both_cores(work: Callable[[T], R], items: Sequence[T], rows: int) -> list[R]:
    """The results in order. `rows` is the length of the columns that each item works on."""
    if rows < LONG or len(items) < 2:
        return list(map(work, items))
    waiting = enumerate(items)

    def take_turns() -> dict[int, R]:
        return {place: work(item) for place, item in waiting}

    with ThreadPoolExecutor(1) as other:
        theirs = other.submit(take_turns)
        done = take_turns() | theirs.result()
    return [done[place] for place in range(len(items))]


@contextmanager
def one_allocator() -> Iterator[None]:
    """Arrow reuses the memory that NumPy frees. Claiming more for its own allocator slows a first load."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())
    try:
        yield
    finally:
        pa.set_memory_pool(usual)
