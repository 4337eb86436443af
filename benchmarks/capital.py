"""The formula methods, from loaded trades and from files. Each measurement has a process of its own."""

import json
import math
import sys
from pathlib import Path

import numpy as np

from benchmarks import bare_numpy
from benchmarks.harness import PEERS, WORK, peer_python, process, row, timed

REGCAP = Path(sys.executable).with_name("regcap")
MILLION = 1_000_000


def book(kind: str, size: int, suffix: str = "") -> Path:
    path = WORK / f"{kind}-{size}{suffix}"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        process(sys.executable, "-m", "benchmarks.books", kind, size, path)
    return path


def measured(what: str, path: Path) -> tuple[dict, float]:
    _, peak, output = process(sys.executable, "-m", "benchmarks.capital", what, path)
    return json.loads(output), peak


def check(found: dict, size: int) -> None:
    expected, _ = measured("numpy", book("plain", size))
    for name in ("ead", "cva_capital"):
        if not math.isclose(found[name], expected[name], rel_tol=1e-10):
            raise SystemExit(f"Wrong {name}: {found[name]} against {expected[name]} from bare NumPy")


def calculate() -> list[dict]:
    path, work = book("plain", MILLION), "calculate, 1,000,000 trades"
    # In turn, three times over, so that a slow spell of the machine falls on no one side.
    jobs = ("calculate", path), ("numpy", path), ("calculate", book("mixed", MILLION))
    rounds = [[measured(*job) for job in jobs] for _ in range(3)]
    (ours, peak), (bare, _), (mixed, mixed_peak) = (
        sorted(runs, key=lambda run: run[0]["seconds"])[1] for runs in zip(*rounds, strict=True)
    )
    check(ours, MILLION)
    rows = []
    for name, python, script, source in (
        (
            "rwa-calc 0.3.34",
            peer_python("rwa-calc", ["rwa-calc==0.3.34", "watchfire"], "3.13"),
            "rwa_calc_book.py",
            path,
        ),
        (
            "creditriskengine 0.31.0",
            peer_python("creditriskengine", ["creditriskengine==0.31.0"]),
            "creditriskengine_book.py",
            WORK / "arrays.npz",
        ),
    ):
        _, their_peak, output = process(python, PEERS / script, source)
        theirs = json.loads(output)
        note = f"its EAD is {theirs['ead'] / ours['ead'] - 1:+.3%} from ours; its peak is {their_peak:,.0f} MB"
        rows.append(row(work, name, ours["seconds"], theirs["seconds"], peak, faster=3, note=note))
    return [
        *rows,
        row(work, "bare NumPy", ours["seconds"], bare["seconds"], peak, within=10),
        row(
            "the same with every class, options and margin",
            "the plain book",
            mixed["seconds"],
            ours["seconds"],
            mixed_peak,
            within=2,
        ),
    ]


def whole_run(path: Path, size: int, repeats: int) -> tuple[float, float]:
    seconds, peak, output = process(REGCAP, "run", path, "--out", WORK / "run", "--force", "--json", repeats=repeats)
    check(json.loads(output), size)
    return seconds, peak


def workbook() -> list[dict]:
    path = book("plain", 100_000, ".xlsx")
    (load, peak), (pandas, _) = measured("load", path), measured("read_excel", path)
    seconds, run_peak = whole_run(path, 100_000, 3)
    note = f"report.html is {(WORK / 'run' / 'report.html').stat().st_size / 1e6:.1f} MB"
    return [
        row("load, 100,000-trade workbook", "pandas.read_excel", load["seconds"], pandas["seconds"], peak, faster=5),
        row(
            "regcap run on that workbook",
            "pandas.read_excel",
            seconds,
            pandas["seconds"],
            run_peak,
            within=1.5,
            note=note,
        ),
    ]


def scale() -> list[dict]:
    (small, _), (large, peak) = (whole_run(book("plain", size), size, 3) for size in (MILLION, 10 * MILLION))
    found = row("regcap run, 10,000,000 trades from Parquet", "1,000,000", large, small, peak, within=12)
    return [found | {"target": found["target"] + ", under 8 GB", "met": found["met"] and peak < 8e9 / 2**20}]


def start() -> list[dict]:
    (ours, peak, _), (theirs, _, _) = (
        process(REGCAP, "--help", repeats=9),
        process(sys.executable, "-c", "import pandas", repeats=9),
    )
    return [row("regcap --help", "import pandas", ours, theirs, peak, within=1)]


def _in_this_process(what: str, path: Path) -> dict:
    import pandas as pd

    import regcap

    if what == "load":
        return {"seconds": timed(lambda: regcap.load(path), 5)}
    if what == "read_excel":
        return {"seconds": timed(lambda: pd.read_excel(path, "trades", engine="openpyxl"), 3)}
    if what == "numpy":
        arrays = bare_numpy.arrays(path)
        if len(arrays["group"]) == MILLION:
            np.savez(WORK / "arrays.npz", **arrays)
        ead, capital = bare_numpy.totals(**arrays)
        return {"seconds": timed(lambda: bare_numpy.totals(**arrays), 9), "ead": ead, "cva_capital": capital}
    portfolio = regcap.load(path)
    return regcap.calculate(portfolio).summary() | {"seconds": timed(lambda: regcap.calculate(portfolio), 9)}


if __name__ == "__main__":
    print(json.dumps(_in_this_process(sys.argv[1], Path(sys.argv[2]))))
