"""Run independent tasks on this machine's cores, or on a Dask cluster."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import starmap
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from regcap.problems import InputError, refusal

# Takes a function and the arguments of each call, and gives the results in the same order.
Runner: TypeAlias = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
_PATIENCE = 20.0  # seconds


@contextmanager
def runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Leaving the block, for whatever reason, drops the tasks that have not started."""
    if scheduler:
        with _quiet_dask(), _client(scheduler) as client:
            # Dask runs the tasks of a lost worker again, and a task's random numbers do not depend on where it runs.
            yield _in_order(partial(client.submit, _as_if_local, pure=False), partial(_awaited, client))
    elif workers == 1:
        yield starmap
    else:  # NumPy releases the interpreter lock, and threads need no copy of the book
        pool = ThreadPoolExecutor(min(workers or _cores(), 4 * _cores()))  # more would only take memory
        try:
            yield _in_order(pool.submit, Future.result)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(submit: Callable[..., Any], result: Callable[[Any], Any]) -> Runner:
    def run(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        futures = [submit(function, *arguments) for arguments in tasks][::-1]
        while futures:
            yield result(futures.pop())

    return run


def _as_if_local(function: Callable[..., Any], *arguments: Any) -> Any:
    """A threaded BLAS adds in another order. The limit is not lifted, because the worker's other tasks share it."""
    threadpool_limits(1, "blas")
    return function(*arguments)


def _awaited(client: Any, future: Any) -> Any:
    """A task may take as long as it needs, while the scheduler answers and some worker is heard from."""
    heard, since = None, time.monotonic()
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=_PATIENCE if future.done() else _PATIENCE / 10)
        if client.scheduler is None:
            raise ConnectionError("its scheduler was lost")
        workers = client.sync(client.scheduler.identity, callback_timeout=_PATIENCE)["workers"]
        if (latest := max((worker["last_seen"] for worker in workers.values()), default=heard)) != heard:
            heard, since = latest, time.monotonic()
        elif time.monotonic() - since > _PATIENCE:
            raise TimeoutError(f"no worker has answered for {_PATIENCE:.0f} seconds")


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each connection that it loses."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "tornado.application"))}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refusal("needs Dask", "Install it: pip install 'regcap[dask]'", "scheduler") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception:  # an address can be wrong in many ways
        raise refusal(
            f"no Dask scheduler answers at {address}", "Check the address, and start it", "scheduler"
        ) from None
    try:
        yield client
    except InputError:
        raise
    except Exception as error:
        is_lost = client.status != "running" or isinstance(error, CancelledError)
        if not is_lost and not isinstance(error, OSError | KilledWorker | ImportError):
            raise
        why = "its scheduler was lost" if is_lost else str(error) or "it stopped answering"
        remedy = "Check that it runs and has workers, with this release of regcap and enough memory"
        raise refusal(f"the cluster could not do the work ({why})", remedy, "scheduler") from None
    finally:
        with suppress(Exception):
            client.close(timeout=_PATIENCE / 4)  # type: ignore[no-untyped-call]
