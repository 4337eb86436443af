"""`regcap price` beside the Open Source Risk Engine, in valuations (trades × paths × dates) a second; and beside
regcap 0.1.0, in the time to a given standard error.
"""

import io
import json
import math
import re
import subprocess
import sys
import tarfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median, stdev

import numpy as np
import pandas as pd

import regcap
from benchmarks import swap_book
from benchmarks.harness import WORK, peer_python, process, row

AS_OF = date(2026, 9, 30)
MARKET = {"rate": 0.025, "volatility": 0.008, "mean_reversion": 0.03}
YEARS, DATES, RUNS = 20, 81, 3
SWAPS, SETS, PATHS = 10_000, 200, 5_000
PEER_SWAPS, PEER_PATHS = 20, 1_000
TARGET, MEMORY_MB = 1_000, 2_048
CHECKED_AT = 5.0  # years
ROOT, RELEASE = Path(__file__).resolve().parent.parent, "04f27ef"  # the commit of 0.1.0
ERROR, SEEDS = 0.002, 16  # of total CVA; and the runs whose spread checks it


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, day.day)


def large_book() -> pd.DataFrame:
    """Running swaps that end on any day. Each netting set has one of 20 years, so all 81 dates count for it."""
    random = np.random.default_rng(8)
    ends = [AS_OF + timedelta(int(days)) for days in random.integers(200, 365 * YEARS, SWAPS)]
    return pd.DataFrame(
        {
            "trade_id": [f"T{number}" for number in range(SWAPS)],
            "netting_set_id": [f"N{number % SETS}" for number in range(SWAPS)],
            "direction": random.choice(["long", "short"], SWAPS),
            "notional": random.integers(1, 50, SWAPS) * 1e6,
            "end_date": [AS_OF + timedelta(365 * YEARS)] * SETS
            + [end.replace(day=min(end.day, 28)) for end in ends[SETS:]],
            "fixed_rate": random.uniform(0.01, 0.04, SWAPS),
            "last_fixing": random.uniform(0.02, 0.03, SWAPS),
            "frequency": random.choice([1, 2, 4], SWAPS),
        }
    )


def peer_book() -> pd.DataFrame:
    """Swaps of 1 to 20 years. They start next month, so that neither engine needs a past fixing."""
    random = np.random.default_rng(20)
    return pd.DataFrame(
        {
            "trade_id": [f"T{number}" for number in range(PEER_SWAPS)],
            "netting_set_id": "N",
            "direction": random.choice(["long", "short"], PEER_SWAPS, p=[0.7, 0.3]),
            "notional": random.integers(5, 20, PEER_SWAPS) * 1e6,
            "start_date": "2026-11-16",
            "end_date": [f"{2027 + years}-{'05' if years == YEARS - 1 else '11'}-16" for years in range(PEER_SWAPS)],
            "fixed_rate": random.uniform(0.02, 0.03, PEER_SWAPS).round(4),
            "frequency": 2,
        }
    )


def value_after(swaps: pd.DataFrame, after: float) -> pd.Series:
    """By netting set, today's value of what is paid from `after` years on: a plain loop, as a check."""
    values = []
    for swap in swaps.itertuples():
        months, value = 12 // swap.frequency, 0.0
        for period in range(YEARS * swap.frequency + 1):
            pay, start = ((months_before(swap.end_date, n * months) - AS_OF).days / 365 for n in (period, period + 1))
            if pay > 0 and pay >= after:
                floating = (
                    swap.last_fixing / swap.frequency if start <= 0 else math.expm1(MARKET["rate"] * (pay - start))
                )
                value += (floating - swap.fixed_rate / swap.frequency) * math.exp(-MARKET["rate"] * pay)
        values.append(value * swap.notional * (1 if swap.direction == "long" else -1))
    return pd.Series(values).groupby(swaps["netting_set_id"]).sum()


def measure(swaps: pd.DataFrame, paths: int) -> tuple[float, float, pd.DataFrame]:
    """The median seconds, this process's peak memory in MB, and the profiles."""
    sets = swaps["netting_set_id"].unique()
    portfolio = regcap.Portfolio.from_frames(
        {"as_of": AS_OF, "reporting_currency": "EUR", "day_count": "act_365"},
        counterparties=pd.DataFrame({"counterparty_id": sets, "type": "bank", "spread": 0.01}),
        netting_sets=pd.DataFrame({"netting_set_id": sets, "counterparty_id": sets}),
        trades=swaps.assign(asset_class="interest_rate", currency="EUR", mtm=0.0),
        curves=[{"currency": "EUR", "tenor": 1, "rate": MARKET["rate"]}],
        factors=[
            {"underlying": "EUR", "model": "hull_white", **{k: MARKET[k] for k in ("volatility", "mean_reversion")}}
        ],
    )
    price, seconds = regcap.price, []
    for _ in range(RUNS):
        started = time.perf_counter()
        result = price(portfolio, paths, steps_per_year=4, stresses=(), by_trade=False)
        seconds.append(time.perf_counter() - started)
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    return median(seconds), peak, result.profiles


def in_new_process(swaps: pd.DataFrame, paths: int) -> tuple[float, float, pd.DataFrame]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, swaps, paths).result()


def check_large(swaps: pd.DataFrame, profiles: pd.DataFrame) -> None:
    """Today's values are exact, and the discounted ones of a later date are martingales."""
    assert (profiles.groupby("netting_set_id").size() == DATES).all()
    for years in (0.0, CHECKED_AT):
        rows = profiles[profiles["time"] == years].set_index("netting_set_id")
        miss = (rows["discounted_ee"] - rows["discounted_ene"]).sub(value_after(swaps, years)).abs()
        assert (miss <= 10 + 4 * (rows["discounted_ee_error"] + rows["discounted_ene_error"])[miss.index]).all(), (
            miss.max()
        )


def run_peer(swaps: pd.DataFrame) -> dict:
    job = {
        **MARKET,
        "as_of": str(AS_OF),
        "dates": DATES,
        "paths": PEER_PATHS,
        "runs": RUNS,
        "swaps": swaps.to_dict("records"),
    }
    command = [peer_python("ore", ["open-source-risk-engine"]), Path(__file__).parent / "peers" / "ore_swaps.py"]
    done = subprocess.run(command, input=json.dumps(job), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def beside_ore() -> list[dict]:
    small, large = peer_book(), large_book()
    peer = run_peer(small)
    theirs = PEER_SWAPS * PEER_PATHS * DATES / median(peer["seconds"])

    seconds, peak, profiles = in_new_process(large, PATHS)
    check_large(large, profiles)
    ours = SWAPS * PATHS * DATES / seconds

    small_seconds, small_peak, _ = in_new_process(small, PEER_PATHS)
    # ORE's Sobol paths have little noise; ours need to be many to match that.
    quarters = measure(small, 100 * PEER_PATHS)[2].query("time % 0.25 == 0")
    gap = quarters["discounted_ee"].sum() / sum(peer["discounted_ee"][: len(quarters)]) - 1
    assert abs(gap) < 0.02, f"mean discounted EE is {gap:+.1%} from ORE's"
    ours_small = PEER_SWAPS * PEER_PATHS * DATES / small_seconds

    shared = {"beside": "open-source-risk-engine", "theirs": theirs, "unit": "valuations/s"}
    return [
        shared
        | {
            "work": f"price: {SWAPS:,} swaps, {SETS} netting sets, {PATHS:,} paths, {DATES} dates",
            "ours": ours,
            "ratio": ours / theirs,
            "target": f"{TARGET:,}x, under 2 GB",
            "met": ours / theirs >= TARGET and peak < MEMORY_MB,
            "peak_mb": peak,
            "note": f"{seconds:.1f} s. Not like for like: ORE values each of {PEER_SWAPS} swaps, on one core; "
            "regcap values each netting set whole, on all cores.",
        },
        shared
        | {
            "work": f"price: the peer's {PEER_SWAPS} swaps, {PEER_PATHS:,} paths, {DATES} dates",
            "ours": ours_small,
            "ratio": ours_small / theirs,
            "target": "none",
            "met": True,
            "peak_mb": small_peak,
            "note": f"{small_seconds:.2f} s against {median(peer['seconds']):.1f} s, each on one core. "
            f"Mean discounted EE is {gap:+.1%} from ORE's.",
        },
    ]


def released() -> Path:
    folder = WORK / "regcap-0.1.0"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASE, "regcap"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


def swap_runs(source: Path, *options: dict) -> list[dict]:
    """The swap book, priced with each of the options by the regcap in that folder."""
    _, peak, output = process("env", f"PYTHONPATH={source}", sys.executable, swap_book.__file__, json.dumps(options))
    found = json.loads(output)
    assert Path(found["file"]).parent.parent.samefile(source), found["file"]
    return [run | {"peak_mb": peak} for run in found["runs"]]


def stated(runs: list[dict]) -> float:
    return math.sqrt(mean((run["error"] / run["cva"]) ** 2 for run in runs))


def our_paths() -> tuple[int, list[dict]]:
    """The fewest, in steps of 128; and a run on them for each seed.

    An error from a few scrambles is itself noisy, so it must hold over all the seeds as well as for the first.
    """
    paths = 256
    while True:
        options = [{"paths": paths, "seed": seed, "by_trade": False} for seed in range(1, SEEDS + 1)]
        runs = swap_runs(ROOT, *options)
        if (error := max(stated(runs), stated(runs[:1]))) <= ERROR:
            return paths, runs
        paths = max(paths + 128, int(0.9 * paths * error / ERROR) // 128 * 128)  # it falls no faster than that


def released_paths(source: Path) -> int:
    """The fewest, in steps of 500. Its error falls with their square root, so the search starts just short."""
    paths = 4000
    while (error := stated(swap_runs(source, {"paths": paths, "by_trade": False}))) > ERROR:
        paths = max(paths + 500, int(0.95 * paths * (error / ERROR) ** 2) // 500 * 500)
    return paths


def beside_release() -> list[dict]:
    source = released()
    (paths, seeds), old_paths = our_paths(), released_paths(source)
    spread = stdev(run["cva"] for run in seeds) / mean(run["cva"] for run in seeds)
    assert 0.6 < stated(seeds) / spread < 1.8, f"the stated error is {stated(seeds):.3%}, and the spread {spread:.3%}"
    rows = []
    for name, options in (("default options", {}), ("no figures by trade", {"by_trade": False})):
        ours = sorted(swap_runs(ROOT, *[{"paths": paths} | options] * RUNS), key=lambda run: run["seconds"])[RUNS // 2]
        (theirs,) = swap_runs(source, {"paths": old_paths} | options)
        gap = ours["cva"] / theirs["cva"] - 1
        assert abs(gap) < 3 * math.hypot(stated([ours]), stated([theirs])), f"CVA is {gap:+.2%} from that of 0.1.0"
        work = f"price to an error of {ERROR:.1%}: {ours['trades']} swaps in {swap_book.SETS} sets, {name}"
        note = (
            f"No stresses. {paths:,} paths against {old_paths:,}; {ours['cpu_seconds']:.1f} CPU seconds against "
            f"{theirs['cpu_seconds']:.1f}. The CVAs are {gap:+.2%} apart. Over {SEEDS} seeds the stated error is "
            f"{stated(seeds):.2%}, and the spread {spread:.2%}."
        )
        found = row(work, "regcap 0.1.0", ours["seconds"], theirs["seconds"], ours["peak_mb"], faster=10, note=note)
        rows.append(found | ({"target": "none", "met": None} if options else {}))
    return rows


def run() -> list[dict]:
    return [*beside_ore(), *beside_release()]


if __name__ == "__main__":
    print(json.dumps(run(), indent=2))
