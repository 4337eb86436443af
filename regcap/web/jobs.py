"""Long work, each in a process of its own, so that it can be stopped at once. What it writes is kept only if whole."""

import multiprocessing
import os
import secrets
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from flask import Blueprint, current_app, redirect, render_template, url_for
from werkzeug import Response

import regcap
from regcap.web.errors import Failure
from regcap.web.workspace import MissingError, Workspace

AT_ONCE = 2
_SPAWN = multiprocessing.get_context("spawn")  # the only way on Windows, and the only safe one beside threads
_DIED = "The work stopped without a word, as it does when memory runs out. Close other programs, and try again."

pages = Blueprint("jobs", __name__)


class Task(Protocol):
    """It is pickled for the child, so it holds only plain values and paths."""

    @property
    def steps(self) -> tuple[str, ...]: ...

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        """Write the folder `out`, and return a name for it."""


@dataclass
class Job:
    title: str
    task: Task
    back: str  # the page that it was started from
    keep: Callable[[Path, str], str]  # moves the finished folder to its place, and returns its page
    given: Path | None = None  # a folder of files that were uploaded for it alone
    same_as: object = None  # while a job with an equal one is in hand, this is not started
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: Literal["waiting", "running", "done", "failed", "cancelled"] = "waiting"
    step: int = 0
    result: str = ""
    is_seen: bool = False  # how it failed
    problems: list[str] = field(default_factory=list)
    unwanted: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._turns = workspace, threading.Semaphore(AT_ONCE)
        self.all: dict[str, Job] = {}

    @property
    def unfinished(self) -> list[Job]:
        return [job for job in list(self.all.values()) if not job.ended.is_set()]

    def start(self, job: Job) -> Job:
        """Returns the job that does the work."""
        twins = (each for each in self.unfinished if each.same_as == job.same_as and not each.unwanted.is_set())
        if job.same_as and (twin := next(twins, None)):
            return twin
        self.all[job.id] = job
        threading.Thread(target=self._see_through, args=[job], daemon=True).start()
        return job

    def cancel(self, *jobs: Job) -> None:
        """Returns when their processes and drafts are gone."""
        for job in jobs:
            job.unwanted.set()
        for job in jobs:
            job.ended.wait(30)

    def _see_through(self, job: Job) -> None:
        try:
            while not self._turns.acquire(timeout=0.1):
                if job.unwanted.is_set():
                    job.state = "cancelled"
                    return
            try:
                with self._workspace.draft() as draft:
                    self._finish(job, draft, *_in_child(job, draft))
            finally:
                self._turns.release()
        except Exception as error:
            job.problems, job.state = Failure.of(error).lines, "failed"
        finally:
            if job.given:
                shutil.rmtree(job.given, ignore_errors=True)
            job.ended.set()

    def _finish(self, job: Job, draft: Path, outcome: str, said: Any) -> None:
        if job.unwanted.is_set():
            job.state = "cancelled"
        elif outcome == "done":
            job.result, job.state = job.keep(draft / "out", said), "done"
        else:
            job.problems, job.state = said, "failed"


def _in_child(job: Job, draft: Path) -> tuple[str, Any]:
    ours, theirs = _SPAWN.Pipe(duplex=False)
    child = _SPAWN.Process(target=_child, args=(job.task, draft, theirs), daemon=True)
    with ours:
        with theirs:
            child.start()
        job.state = "running"
        try:
            with suppress(EOFError, OSError):
                while not job.unwanted.is_set():
                    if ours.poll(0.1):
                        if (message := ours.recv())[0] != "step":
                            return message[0], message[1]
                        job.step += 1
            return "failed", [_DIED]
        finally:
            child.kill()
            child.join()


def _child(task: Task, draft: Path, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    tempfile.tempdir = str(draft)
    pipe.send(perform(task, draft, lambda: pipe.send(("step", None))))


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def perform(task: Task, draft: Path, next_step: Callable[[], None]) -> tuple[str, Any]:
    try:
        with regcap.overlays_from():
            return "done", task(draft / "out", next_step)
    except Exception as error:
        return "failed", Failure.of(error).lines


def jobs() -> Jobs:
    found: Jobs = current_app.extensions["jobs"]
    return found


def started(job: Job) -> Response:
    return redirect(url_for("jobs.show", id=jobs().start(job).id), 303)


def _job(id: str) -> Job:
    if not (job := jobs().all.get(id)):
        raise MissingError("That work is not in hand: regcap has been started again since. Finished runs are kept.")
    return job


@pages.app_context_processor
def _in_hand() -> dict[str, Any]:
    unseen = [job for job in list(jobs().all.values()) if job.state == "failed" and not job.is_seen]
    return {"in_hand": [*jobs().unfinished, *unseen]}


@pages.get("/jobs/<id>")
def show(id: str) -> Response | str:
    job = _job(id)
    job.is_seen = job.state == "failed"
    return redirect(job.result, 303) if job.state == "done" else render_template("job.html", job=job)


@pages.get("/jobs/<id>/state")
def state(id: str) -> dict[str, Any]:
    job = _job(id)
    return {"state": job.state, "step": job.step}


@pages.post("/jobs/<id>/cancel")
def cancel(id: str) -> Response:
    jobs().cancel(_job(id))
    return redirect(url_for("jobs.show", id=id), 303)
