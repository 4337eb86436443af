"""The formula methods, from DataFrames and from files. Each measurement has a process of its own."""

import json
import math
import shutil
import sys
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import bare_numpy
from benchmarks.harness import PEERS, WORK, in_turn, peer_python, process, row, timed

REGCAP = Path(sys.executable).with_name("regcap")
MILLION = 1_000_000


def book(kind: str, size: int, suffix: str = "") -> Path:
    path = WORK / f"{kind}-{size}{suffix}"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        process(sys.executable, "-m", "benchmarks.books", kind, size, path)
    return path


def job(what: str, path: Path) -> list:
    return [sys.executable, "-m", "benchmarks.capital", what, path]


@cache
def expected(path: Path, what: str = "totals") -> dict:
    return json.loads(process(*job(what, path))[2])


def check(found: dict, right: dict, names: Sequence[str] = ("ead", "cva_capital"), tolerance: float = 1e-10) -> None:
    for name in names:
        if not math.isclose(found[name], right[name], rel_tol=tolerance):
            raise SystemExit(f"Wrong {name}: {found[name]} against {right[name]}")


def frames() -> list[dict]:
    path = book("plain", MILLION)
    peer = [peer_python("rwa-calc", ["rwa-calc==0.3.34", "watchfire"], "3.13"), PEERS / "rwa_calc_book.py", path]
    ours, theirs = in_turn(job("frames", path), peer, repeats=7)
    check(ours, expected(path))
    check(theirs, expected(path, "rwa-calc"))
    note = (
        f"Later calls: {ours['later']:.2f} s against {theirs['later']:.2f} s. It validates nothing, and is given each "
        f"maturity. Its EAD is {theirs['ead'] / ours['ead'] - 1:+.1%} from ours, as it nets swaps across currencies"
    )
    work = "1,000,000 trades from DataFrames to capital, first call"
    return [row(work, "rwa-calc 0.3.34", ours["seconds"], theirs["seconds"], ours["peak_mb"], faster=1, note=note)]


def calculate() -> list[dict]:
    """With dates, currencies and ids already resolved, on every side."""
    path, work = book("plain", MILLION), "calculate, 1,000,000 loaded trades"
    ours, bare = in_turn(job("calculate", path), job("numpy", path))
    python = peer_python("creditriskengine", ["creditriskengine==0.31.0"])
    (theirs,) = in_turn([python, PEERS / "creditriskengine_book.py", WORK / "arrays.npz"], repeats=1)
    check(ours, expected(path))
    check(theirs, expected(path), ["ead"], 1e-4)
    return [
        row(work, "creditriskengine 0.31.0", ours["seconds"], theirs["seconds"], ours["peak_mb"], faster=3),
        row(work, "bare NumPy", ours["seconds"], bare["seconds"], ours["peak_mb"], within=10),
    ]


def workbook() -> list[dict]:
    path = book("plain", 100_000, ".xlsx")
    ours, theirs = in_turn(job("load", path), job("read_excel", path))
    check(ours, expected(book("plain", 100_000)))
    work = "load, 100,000-trade workbook, with the receipt"
    return [row(work, "pandas.read_excel", ours["seconds"], theirs["seconds"], ours["peak_mb"], faster=7)]


def run(path: Path, out: str = "") -> list:
    return [REGCAP, "run", path, "--json", *(["--out", WORK / out, "--force"] if out else [])]


def outputs() -> list[dict]:
    sample, rows = WORK / "sample.xlsx", []
    sample.unlink(missing_ok=True)
    process(REGCAP, "init", sample, "--sample")
    for name, path, within in (
        ("1,000,000 trades in 20,000 sets", book("plain", MILLION), 3),
        ("100,000 trades in 50,000 sets", book("scattered", 100_000), 6),
        ("the sample bank", sample, 2),
    ):
        whole, bare = in_turn(run(path, "run"), run(path), repeats=5)
        check(whole, bare if path == sample else expected(path))
        if path == sample:  # it exits with 1 if any netting set differs from its stored exposure
            process(REGCAP, "reconcile", WORK / "run")
        process(REGCAP, "verify", WORK / "run")
        work = f"run with every output: {name}"
        rows.append(
            row(work, "the same with --json", whole["seconds"], bare["seconds"], whole["peak_mb"], within=within)
        )
    return rows


def diff() -> list[dict]:
    books = {"before": book("plain", 100_000), "after": book("later", 100_000)}
    for name, path in books.items():
        shutil.rmtree(WORK / name, ignore_errors=True)
        process(*run(path, name))
    moved, one = in_turn([REGCAP, "diff", WORK / "before", WORK / "after", "--json"], run(books["after"]), repeats=5)
    before, after = map(expected, books.values())
    reached = {
        name: sum(step[key] for step in moved["steps"]) for name, key in (("ead", "ead"), ("cva_capital", "amount"))
    }
    check({name: before[name] + change for name, change in reached.items()}, after)
    return [
        row(
            "diff --json, 100,000 trades",
            "one run --json",
            moved["seconds"],
            one["seconds"],
            moved["peak_mb"],
            within=3,
        )
    ]


def scale() -> list[dict]:
    paths = [book("financed", size) for size in (MILLION, 10 * MILLION)]
    small, large = runs = in_turn(*(run(path, "run") for path in paths), repeats=1)
    for found, path in zip(runs, paths, strict=True):
        check(found, expected(path))
    work, peak = "run with every output: 10,000,000 trades and 1,000,000 repos", large["peak_mb"]
    found = row(work, "a tenth of each", large["seconds"], small["seconds"], peak, within=12)
    return [found | {"target": found["target"] + ", under 8 GB", "met": found["met"] and peak < 8e9 / 2**20}]


def start() -> list[dict]:
    (ours, peak, _), (theirs, _, _) = (
        process(REGCAP, "--help", repeats=9),
        process(sys.executable, "-c", "import pandas", repeats=9),
    )
    return [row("regcap --help", "import pandas", ours, theirs, peak, within=1)]


def _totals(result: object) -> dict:
    return {"ead": result.ead, "cva_capital": result.cva_capital}


def _from_frames(path: Path) -> dict:
    import pandas as pd

    from regcap import Portfolio, calculate

    tables = {file.stem: pd.read_parquet(file) for file in path.iterdir()}
    started = time.perf_counter()
    found = _totals(calculate(Portfolio.from_frames(**tables))) | {"seconds": time.perf_counter() - started}
    return found | {"later": timed(lambda: calculate(Portfolio.from_frames(**tables)), 3)}


def _in_this_process(what: str, path: Path) -> dict:
    import pandas as pd

    import regcap

    if what == "frames":
        return _from_frames(path)
    if what == "read_excel":
        return {"seconds": timed(lambda: pd.read_excel(path, "trades", engine="openpyxl"), 1)}
    if what == "totals":
        ead, capital = bare_numpy.totals(**bare_numpy.arrays(path))
        return {"ead": ead + bare_numpy.repo_exposure(path), "cva_capital": capital}
    if what == "rwa-calc":
        return dict(zip(("ead", "cva_capital"), bare_numpy.totals_as_rwa_calc(path), strict=True))
    if what == "numpy":
        np.savez(WORK / "arrays.npz", **(arrays := bare_numpy.arrays(path)))
        return {"seconds": timed(lambda: bare_numpy.totals(**arrays), 9)}
    portfolio = regcap.load(path)
    work = (lambda: regcap.load(path).receipt) if what == "load" else lambda: regcap.calculate(portfolio)
    return _totals(regcap.calculate(portfolio)) | {"seconds": timed(work, 5)}


if __name__ == "__main__":
    print(json.dumps(_in_this_process(sys.argv[1], Path(sys.argv[2]))))
