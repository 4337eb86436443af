"""A run folder, opened again: what it filed, and the calculation that its own input and rules give today."""

import json
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from regcap.analysis.record import TOTALS, Record, with_totals
from regcap.book.book import Book
from regcap.capital.approach import Approach
from regcap.engine import Calculation, run
from regcap.inputs.loading import load_book
from regcap.problems import InputError, refusal
from regcap.render.delimited import exact
from regcap.returns.filing import Filing, file_returns
from regcap.returns.layouts import layout_data
from regcap.rules.ruleset import RuleSet
from regcap.rules.stored import completed, stored_rules
from regcap.runs.contents import WORKBOOKS, content_digest
from regcap.runs.saving.folder import MANIFEST, files_in, read_manifest, sha256
from regcap.runs.stated import stated_differences
from regcap.runs.writing import MAPPING_FILE, OVERLAY_FOLDER, RULES_FILE
from regcap.version import __version__

_FACTS = {
    "regcap": str, "input": str, "mapping": str | None, "overrides": dict, "overlay": str | None,
    "exposure_method": str, "cva_method": str, "cva_method_chosen": bool,
}  # fmt: skip
_HEADLINE = {"rules", "pro_forma", "exposure_method", "cva_method", "as_of", "currency", "components", *TOTALS}
CELL = ["table", "sheet", "row", "column"]
MALFORMED = (OSError, ValueError, LookupError, TypeError, AttributeError)


def is_run(path: Path) -> bool:
    return (path / MANIFEST).is_file() and (path / RULES_FILE).is_file()


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        facts = (isinstance(self.manifest.get(key, ...), kind) for key, kind in _FACTS.items())
        if self.manifest.get("kind") != "run" or not all(facts):
            raise refusal("is not a whole folder of regcap run", "Name one that is", str(folder))
        self.release: str = self.manifest["regcap"]
        self.listed: dict[str, str] = self.manifest["files"]
        self.present = files_in(folder)
        self.seal = sha256(folder / MANIFEST)
        self._intact: dict[str, bool] = {}

    @cached_property
    def is_from_earlier_release(self) -> bool:
        """Only then is another figure a restatement. Both the manifest and the summary must say so."""
        try:
            claims = (self.release, self.summary.get("version", self.release))
            return all(_numbers(claim) < _numbers(__version__) for claim in claims)
        except MALFORMED:
            return False

    def is_intact(self, name: str) -> bool:
        if name not in self._intact:
            try:
                self._intact[name] = sha256(self.present[name]) == self.listed[name]
            except (KeyError, OSError):
                self._intact[name] = False
        return self._intact[name]

    def has_same_cells(self, name: str) -> bool | None:
        """Of a file whose bytes changed. None for a workbook of whose cells the run kept no digest."""
        if not name.lower().endswith(WORKBOOKS):
            return False
        digests = self.manifest.get("contents")
        if not isinstance(digests, dict) or not digests.get(name):
            return None
        return bool(content_digest(self.present[name], name.startswith("input/")) == digests[name])

    def is_vouched_for(self, name: str) -> bool:
        """By its hash, or by the digest of its cells."""
        return self.is_intact(name) or bool(self.has_same_cells(name))

    def require(self, *names: str) -> None:
        """Refuse to pass an edited file off as what was filed."""
        if changed := [name for name in names if not self.is_intact(name)]:
            raise self.altered(changed)

    def altered(self, names: list[str]) -> InputError:
        faults = (f"{name} {'has changed' if name in self.present else 'is missing'}" for name in names)
        remedy = "Restore the file, or run the book again"
        return refusal(f"is no longer as it was run: {'; '.join(faults)}", remedy, str(self.folder))

    @cached_property
    def summary(self) -> dict[str, Any]:
        try:
            found = with_totals(json.loads((self.folder / "summary.json").read_text(encoding="utf-8")))
            if set(found) >= _HEADLINE and date.fromisoformat(found["as_of"]):
                return found | {name: found[name] + 0.0 for name in TOTALS}
        except MALFORMED:
            pass
        raise refusal("has no readable summary.json", "Check it with regcap verify", str(self.folder))

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.summary["as_of"])

    def has_table(self, name: str) -> bool:
        return f"tables/{name}.parquet" in self.listed

    def table(self, name: str) -> pd.DataFrame:
        self.require(file := f"tables/{name}.parquet")
        try:
            return pd.read_parquet(self.folder / file)
        except MALFORMED:
            raise refusal(f"has no readable {file}", "Check it with regcap verify", str(self.folder)) from None

    @cached_property
    def returns(self) -> pd.DataFrame:
        """returns.csv as text, with the `template` of each table."""
        text = (self.folder / "returns.csv").read_bytes().decode("utf-8-sig")
        # Release 0.1.0 left a carriage return in a name unquoted, so only a line feed ends a row.
        cells = pd.read_csv(StringIO(text), dtype=str, keep_default_na=False, lineterminator="\n")[[*CELL, "value"]]
        templates = layout_data("tables").groupby("table")["template"].first()
        return cells.assign(template=cells["table"].map(templates).fillna(cells["table"]))

    def typed_returns(self) -> pd.DataFrame:
        """As `Result.returns` has them: numbers and flags as such, and text without its guard."""
        kinds = layout_data("cells").groupby(["table", "column"])["data_type"].agg(set)

        def typed(table: str, column: str, text: str) -> object:
            if kinds.get((table, column), set()) & {"monetary", "percentage", "integer", "decimal", "years", "boolean"}:
                with suppress(ValueError):
                    return json.loads(text.lower())
            return exact(text)

        cells = self.returns
        values = list(map(typed, cells["table"], cells["column"], cells["value"]))
        return cells[CELL].astype(object).assign(value=pd.Series(values, dtype=object))

    def figures(self) -> Record:
        """What was filed, and no more."""
        self.require("summary.json")
        institution = str(self.manifest.get("settings", {}).get("institution", ""))
        return Record(self.summary, self.table, None, institution, self.release)

    def record(self) -> Record:
        """What was filed, with its recalculation or the reason that there is none."""
        filed, (calculation, obstacle) = self.figures(), self.recalculation
        record = replace(filed, calculation=calculation, obstacle=obstacle, borrowed=self.borrowed)
        if edited := [name for name, same in self._changed_inputs.items() if same is False]:
            raise self.altered(edited)
        if not self.unproven_inputs or (record.recomputes and not self.misstated):
            return record
        if not self.is_from_earlier_release:
            raise self.altered(self.unproven_inputs)
        # This release may be the cause, so the filed figures still open; but nothing is taken from that input.
        doubt = "has been saved again or edited, and nothing shows which. Restore the file as it was filed."
        return replace(filed, obstacle=f"{', '.join(self.unproven_inputs)} {doubt}")

    @cached_property
    def _changed_inputs(self) -> dict[str, bool | None]:
        inputs = (name for name in self.listed if name.startswith("input/") and name in self.present)
        return {name: self.has_same_cells(name) for name in inputs if not self.is_intact(name)}

    @property
    def unproven_inputs(self) -> list[str]:
        """The workbooks whose bytes changed, and of whose cells the run kept no digest."""
        return [name for name, same in self._changed_inputs.items() if same is None]

    @cached_property
    def misstated(self) -> list[str]:
        """Where such a workbook is not as the filed tables have it."""
        if not self.unproven_inputs or not (calculation := self.recalculation[0]):
            return []
        try:
            return list(stated_differences(self.table, calculation))
        except MALFORMED as error:
            return [f"the input cannot be compared with tables/: {error}"]

    @cached_property
    def recalculation(self) -> tuple[Calculation | None, str]:
        """The calculation, or why there is none."""
        if lost := [name for name in self.listed if name.startswith("input/") and name not in self.present]:
            return None, f"{', '.join(lost)} is missing."
        try:
            book = replace(self.book(), hypothetical=bool(self.manifest.get("hypothetical")))
            rules = completed(self._rules, book.settings.as_of) if self.is_from_earlier_release else self._rules
            cva = self.manifest["cva_method"]
            cva = "ba" if cva.startswith("ba-") and not self.manifest["cva_method_chosen"] else cva
            return run(book, Approach(rules, self.manifest["exposure_method"], cva)), ""
        except InputError as error:
            return None, " ".join(map(str, error.problems[:3]))
        except MALFORMED as error:
            return None, f"its stored input or rules are not in a form that this release can use ({error!r})."

    @cached_property
    def filing(self) -> Filing:
        """The returns of the recalculation."""
        calculation, obstacle = self.recalculation
        if not calculation:
            raise refusal(f"cannot be recalculated: {obstacle}", "Use its own files", str(self.folder))
        return file_returns(calculation, self.manifest.get("previous_sa_rwa"), self.manifest.get("previous"))

    @property
    def borrowed(self) -> list[str]:
        calculation, _ = self.recalculation
        return sorted(calculation.rules.read - set(self._rules.parameters)) if calculation else []

    @cached_property
    def _rules(self) -> RuleSet:
        document, overlay = json.loads(self._text(RULES_FILE)), self.manifest["overlay"]
        kept = "returns" in document or "returns.csv" not in self.present
        # C 00.01 follows from the settings, and is in no rule set's list.
        filed = [] if kept else [name for name in self.returns["template"].unique() if name != "C 00.01"]
        return stored_rules(document, self._text(overlay) if overlay else None, filed)

    def _text(self, name: str) -> str:
        return self.present[name].read_text(encoding="utf-8")

    def book(self, **settings: str) -> Book:
        place, overrides = self.manifest["input"], self.manifest["overrides"] | settings
        mapping = self.present[self.manifest["mapping"]] if self.manifest["mapping"] else None
        if place in self.present:
            return load_book(self.present[place], mapping, overrides, lenient=True)
        with TemporaryDirectory() as scratch:  # the book's own files, without ours or any that were added since
            for name in self.listed:
                ours = name in (RULES_FILE, MAPPING_FILE) or name.startswith(f"{OVERLAY_FOLDER}/")
                if name.startswith(f"{place}/") and not ours:
                    shutil.copyfile(self.present[name], Path(scratch) / self.present[name].name)
            return load_book(Path(scratch), mapping, overrides, lenient=True)


def _numbers(release: str) -> tuple[int, ...]:
    return tuple(map(int, release.split(".")[:3]))
