"""Calculate a stored run again from its own input, and say what differs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis import frames
from regcap.engine import Calculation, choose, run
from regcap.inputs.loading import load_book
from regcap.problems import InputError, refusal
from regcap.render.delimited import inert
from regcap.returns.filing import file_returns
from regcap.runs.folder import files_in, read_manifest, sha256
from regcap.runs.writing import result_frames

TOLERANCE = 1e-12  # relative; another machine may add in another order
_SHOWN = 5


def run_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_manifest(folder)
    needed = {
        "input",
        "mapping",
        "overrides",
        "rules",
        "rules_sha256",
        "overlay",
        "exposure_method",
        "cva_method",
        "cva_method_chosen",
    }
    if manifest.get("kind") != "run" or not needed <= set(manifest):
        raise refusal("is not a whole folder of regcap run", "Name one that is", str(folder))
    return manifest


def _recalculate(folder: Path, manifest: dict[str, Any]) -> Calculation:
    mapping = folder / manifest["mapping"] if manifest["mapping"] else None
    book = load_book(folder / manifest["input"], mapping, manifest["overrides"])
    rules = folder / manifest["overlay"] if manifest["overlay"] else manifest["rules"]
    return run(
        book,
        choose(
            book, rules, manifest["exposure_method"], manifest["cva_method"] if manifest["cva_method_chosen"] else None
        ),
    )


def reopen(folder: Path) -> Calculation:
    """Refuses a run whose input was edited since, because its figures would not be the ones reported."""
    manifest = run_manifest(folder)
    if changed := list(_file_differences(folder, manifest, "input/")):
        raise refusal(
            f"is no longer as it was run: {'; '.join(changed)}", "Restore the file, or run the book again", str(folder)
        )
    return _recalculate(folder, manifest)


def stored_summary(folder: Path) -> dict[str, Any]:
    run_manifest(folder)
    try:
        return dict(json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        raise refusal("has no readable summary.json", "Check it with regcap verify", str(folder)) from None


def differences(folder: Path) -> list[str]:
    """Empty if every hash holds and every stored figure recomputes."""
    manifest = run_manifest(folder)
    found = list(_file_differences(folder, manifest))
    try:
        calculation = _recalculate(folder, manifest)
    except InputError as error:
        return [*found, *(f"the stored input no longer runs: {problem}" for problem in error.problems)]
    if calculation.rules.sha256 != manifest["rules_sha256"]:
        found.append(
            f"the rule set {manifest['rules']} is not the one that the run used; input/rules.json has that one"
        )
    returns = file_returns(calculation, manifest.get("previous_sa_rwa")).frame()
    stored = {
        "summary.json": (
            lambda path: _flat(json.loads(path.read_text(encoding="utf-8"))),
            _flat(frames.summary(calculation)),
        ),
        "returns.csv": (
            lambda path: _cells(pd.read_csv(path, dtype=str, keep_default_na=False)),
            _cells(returns.map(inert)),
        ),
        **{f"tables/{name}.parquet": (pd.read_parquet, frame) for name, frame in result_frames(calculation).items()},
        "tables/trades.parquet": (pd.read_parquet, pd.concat(frames.trade_frames(calculation), ignore_index=True)),
    }
    for name, (read, fresh) in stored.items():
        try:
            found += _frame_differences(name, read(folder / name), fresh)
        except (OSError, ValueError, KeyError):
            found.append(f"{name} cannot be read")
    return found


def _file_differences(folder: Path, manifest: dict[str, Any], under: str = "") -> Iterator[str]:
    present = files_in(folder)
    for name, digest in manifest["files"].items():
        if not name.startswith(under):
            continue
        if name not in present:
            yield f"{name} is missing"
        elif sha256(present[name]) != digest:
            yield f"{name} has changed: its hash is not the manifest's"
    yield from (
        f"{name} was added"
        for name in present
        if name.startswith("input/") and name not in manifest["files"] and "~" not in name
    )


def _flat(summary: dict[str, Any]) -> pd.DataFrame:
    return _keyed(pd.json_normalize(summary).iloc[0])


def _cells(returns: pd.DataFrame) -> pd.DataFrame:
    return _keyed(returns["value"].set_axis(returns[["table", "sheet", "row", "column"]].agg(" ".join, axis=1)))


def _keyed(values: pd.Series) -> pd.DataFrame:
    """Figures and words apart, under their keys."""
    text = values.map(str)
    numbers = pd.to_numeric(text, errors="coerce")
    return pd.DataFrame(
        {"value": text[numbers.notna()].map(float), "text": text.where(numbers.isna())}, index=values.index
    )


def _frame_differences(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> list[str]:
    """Columns and keys that a later release adds are not differences."""
    if isinstance(stored.index, pd.RangeIndex) and len(stored) != len(fresh):
        return [f"{name} has {len(stored):,} rows, but recomputes to {len(fresh):,}"]
    fresh, found = fresh.reindex(index=stored.index, columns=stored.columns), []
    labels = (
        stored.iloc[:, 0]
        if isinstance(stored.index, pd.RangeIndex) and len(stored.columns)
        else stored.index.to_series()
    )
    for column in stored.columns:
        was, now = stored[column], fresh[column]
        if pd.api.types.is_float_dtype(was) and pd.api.types.is_float_dtype(now):
            # A figure that is the small difference of large ones is held to the scale of its column.
            differs = ~np.isclose(
                was, now, rtol=TOLERANCE, atol=TOLERANCE * 1e-3 * np.nanmax([0, *was.abs().nlargest(1)]), equal_nan=True
            )
        else:
            differs = ((was.astype("str") != now.astype("str")) & (was.notna() | now.notna())).to_numpy()
        rows = np.flatnonzero(differs)
        what = "" if column in ("value", "text") else f" {column}"
        found += [
            f"{name}: {labels.iloc[i]}{what} is {was.iloc[i]}, but recomputes to {now.iloc[i]}" for i in rows[:_SHOWN]
        ]
        found += [f"{name}: {len(rows) - _SHOWN:,} more differ in{what or ' it'}"] * (len(rows) > _SHOWN)
    return found
