"""Run the reference cases: small books whose figures come from outside regcap."""

import io
import re
import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import regcap
from regcap.api.report import Report
from regcap.problems import InputError
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section
from regcap.resources import REFERENCE_CASES
from regcap.version import __version__

_EVIDENCE = {"published": "Published figures", "derived": "Derived for this project, not published"}


@dataclass(frozen=True)
class Outcome:
    case: str
    figure: str
    expected: float
    actual: float | None
    tolerance: float
    passed: bool
    evidence: str
    error: str = ""


def case_files() -> list[Path]:
    return sorted(REFERENCE_CASES.glob("*.toml"))


def read_case(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def run_case(path: Path) -> Iterator[Outcome]:
    """From files, through the same readers as a user's book."""
    case, result, error = read_case(path), None, ""
    try:
        with TemporaryDirectory() as folder:
            for name, text in case["sheets"].items():
                (Path(folder) / f"{name}.csv").write_text(text, encoding="utf-8")
            portfolio = regcap.load(folder, settings=case["settings"])
        result = getattr(regcap, case.get("command", "calculate"))(portfolio, **case.get("options", {}))
    except InputError as refused:
        error = str(refused)
    for figure, expected in case["expected"].items():
        actual = None if result is None else float(_figure(result, figure))
        passed = actual is not None and abs(actual - expected["value"]) <= expected["tolerance"]
        evidence = "derived" if expected.get("derived") else case["evidence"]
        yield Outcome(path.stem, figure, expected["value"], actual, expected["tolerance"], passed, evidence, error)


def _figure(result: Any, path: str) -> Any:
    """A key of the summary; or a table, a row's id and a column; or `returns`, a table, a row and a column."""
    head, *rest = path.split(".")
    if head == "returns":
        table, row, column = ".".join(rest[:-2]), *rest[-2:]
        return result.returns.set_index(["table", "row", "column"])["value"][table, row, column]
    if len(rest) == 2 and isinstance(frame := getattr(result, head, None), pd.DataFrame):
        return frame.set_index(frame.columns[0]).loc[rest[0], rest[1]]
    value = result.summary()
    for key in re.split(r"\.(?!\d+Y)", path):  # a tenor may have a decimal point
        value = value[int(key)] if isinstance(value, list) else value[key]
    return value


class ValidationPack(Report):
    _stem = "validation"

    def __init__(self) -> None:
        self._cases = {path.stem: read_case(path) for path in case_files()}
        self._outcomes = [outcome for path in case_files() for outcome in run_case(path)]
        self.passed = bool(self._outcomes) and all(outcome.passed for outcome in self._outcomes)

    def summary(self) -> dict[str, Any]:
        return {"passed": self.passed, "cases": len(self._cases), "figures": list(map(asdict, self._outcomes))}

    def _document(self) -> Document:
        table = pd.DataFrame(self._outcomes).assign(
            passed=lambda frame: frame["passed"].map({True: "passed", False: "FAILED"})
        )
        table.columns = ["Case", "Figure", "Expected", "regcap", "Tolerance", "Result", "Evidence", "Error"]
        table = table.assign(
            **{name: table[name].map(lambda value: f"{value:,.10g}") for name in ("Expected", "regcap", "Tolerance")}
        )
        kinds: Any = dict.fromkeys(("Expected", "regcap", "Tolerance"), "factor")
        failed = table[table["Result"] == "FAILED"]
        overview = [
            (name, case["evidence"], "FAILED" if name in set(failed["Case"]) else "passed")
            for name, case in self._cases.items()
        ]
        first: list[Block] = [
            Grid("Cases", pd.DataFrame(overview, columns=["Case", "Evidence", "Result"]), limit=999, on_terminal=True)
        ]
        sections = [
            Section("Results", first + ([Grid("Failures", failed, kinds, on_terminal=True)] if len(failed) else []))
        ]
        for name, case in self._cases.items():
            facts = ", ".join(f"{key} = {value}" for key, value in (case["settings"] | case.get("options", {})).items())
            inputs = [
                Grid(
                    f"Input: {sheet}",
                    pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False),
                    in_workbook=False,
                )
                for sheet, text in case["sheets"].items()
            ]
            figures = Grid(
                name, table[table["Case"] == name].drop(columns=["Case", "Error"]), kinds, note=case["source"]
            )
            sections.append(
                Section(
                    case["title"],
                    [Paragraph(f"{_EVIDENCE[case['evidence']]}. {facts}.", is_note=True), figures, *inputs],
                )
            )
        counts = [
            Headline("Cases", len(self._cases), "count"),
            Headline("Figures checked", len(table), "count"),
            Headline("Failed", len(failed), "count"),
        ]
        return Document("Validation pack", "", [("Release", f"regcap {__version__}")], counts, sections)
