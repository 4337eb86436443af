"""Throwaway environments for the peers, and the measuring of time and memory."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile

WORK = Path(__file__).parent / ".work"
PEERS = Path(__file__).parent / "peers"


def peer_python(name: str, packages: Sequence[str], version: str | None = None) -> Path:
    python = WORK / name / "bin" / "python"
    if not (WORK / name / "ready").exists():
        subprocess.run([_interpreter(version) if version else sys.executable, "-m", "venv", WORK / name], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True, capture_output=True)
        (WORK / name / "ready").touch()
    return python


def _interpreter(version: str) -> str:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [*map(str, pyenv.glob(f"versions/{version}*/bin/python")), shutil.which(f"python{version}")]
    if not found[0]:
        raise SystemExit(f"A peer needs Python {version}: put python{version} on the PATH.")
    return found[0]


def timed(work: Callable[[], object], repeats: int) -> float:
    """The median, after one run to warm up."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return median(seconds[1:])


def process(*command: object, repeats: int = 1) -> tuple[float, float, str]:
    """A whole command's median seconds, its peak resident megabytes, and what it printed."""
    seconds, peak = [], 0.0
    for _ in range(repeats):
        start = time.perf_counter()
        with TemporaryFile("w+") as messages:
            child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=messages, text=True)
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                messages.seek(0)
                raise SystemExit(f"Failed: {command}\n{output}{messages.read()}")
        seconds.append(time.perf_counter() - start)
        peak = max(peak, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    return median(seconds), peak, output


def in_turn(*commands: Sequence[object], repeats: int = 3) -> list[dict]:
    """The JSON of each command's median run, with its `peak_mb`, and its `seconds` unless it times itself.

    They take turns, so that a slow spell of the machine falls on no one side.
    """

    def once(command: Sequence[object]) -> dict:
        seconds, peak, output = process(*command)
        return {"seconds": seconds, "peak_mb": peak} | json.loads(output)

    rounds = [list(map(once, commands)) for _ in range(repeats)]
    return [sorted(runs, key=lambda run: run["seconds"])[repeats // 2] for runs in zip(*rounds, strict=True)]


def row(
    work: str,
    beside: str,
    ours: float,
    theirs: float,
    peak_mb: float,
    faster: float = 0,
    within: float = 0,
    note: str = "",
) -> dict:
    """The target is to be `faster` times as fast, or `within` times the time."""
    ratio = theirs / ours if faster else ours / theirs
    target = f"at least {faster:g}x as fast" if faster else f"at most {within:g}x the time"
    return {
        "work": work,
        "beside": beside,
        "ours": ours,
        "theirs": theirs,
        "unit": "s",
        "ratio": ratio,
        "target": target,
        "met": ratio >= faster if faster else ratio <= within,
        "peak_mb": peak_mb,
        "note": note,
    }
