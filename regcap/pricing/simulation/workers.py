"""Run independent tasks on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import starmap
from typing import Any, TypeAlias

from regcap.problems import refusal

# Takes a function and the arguments of each call, and gives the results in the same order.
Runner: TypeAlias = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
_PATIENCE = 20  # seconds


@contextmanager
def runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Leaving the block, for whatever reason, drops the tasks that have not started."""
    if scheduler:
        with _client(scheduler) as client:
            # Dask runs the tasks of a lost worker again, and a task's random numbers do not depend on where it runs.
            yield _in_order(lambda function, *arguments: client.submit(function, *arguments, pure=False))
    elif workers == 1:
        yield starmap
    else:  # NumPy releases the interpreter lock, and threads need no copy of the book
        pool = ThreadPoolExecutor(workers or _cores())
        try:
            yield _in_order(pool.submit)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(submit: Callable[..., Any]) -> Runner:
    def run(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        futures = [submit(function, *arguments) for arguments in tasks][::-1]
        while futures:
            yield futures.pop().result()

    return run


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refusal("needs Dask", "Install it: pip install 'regcap[dask]'", "scheduler") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise refusal(
            f"no Dask scheduler answers at {address}", "Check the address, and start it", "scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
            yield client
        except (TimeoutError, KilledWorker, ModuleNotFoundError) as error:
            remedy = "Check that it has workers, with this release of regcap and enough memory"
            raise refusal(f"the cluster could not do the work ({error})", remedy, "scheduler") from None
