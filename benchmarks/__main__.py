import sys
from importlib import import_module

from benchmarks import capital

BENCHMARKS = {
    "frames": capital.frames,
    "calculate": capital.calculate,
    "workbook": capital.workbook,
    "outputs": capital.outputs,
    "diff": capital.diff,
    "scale": capital.scale,
    "start": capital.start,
    # Imported late: a child process's peak memory starts from that of its parent.
    "price": lambda: import_module("benchmarks.pricing").run(),
    "advice": lambda: import_module("benchmarks.advice").run(),
}


def spelled(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


if __name__ == "__main__":
    print("| Work | Beside | regcap | Theirs | Ratio | Target | Met | Peak MB | Note |\n" + "|---" * 9 + "|")
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            figures = [f"{spelled(row[side])} {row['unit']}" for side in ("ours", "theirs")]
            met = {True: "yes", False: "NO", None: ""}[row["met"]]
            cells = [
                row["work"],
                row["beside"],
                *figures,
                f"{spelled(row['ratio'])}x",
                row["target"],
                met,
                f"{row['peak_mb']:,.0f}",
                row["note"],
            ]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
