"""A run folder as it was filed, and what can be done with it."""

import re
from collections.abc import Sequence
from datetime import datetime
from html import unescape
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis.record import TOTALS
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report
from regcap.problems import InputError, refusal
from regcap.render.document import Document, Paragraph, Section, Verdict
from regcap.render.excel.filling.fill import fill_templates
from regcap.render.html.page import write_html
from regcap.render.pages.common import METHODS, warnings_grid
from regcap.runs.reopening import MALFORMED, StoredRun
from regcap.runs.saving.folder import MANIFEST, new_folder
from regcap.runs.verification.recomputing import SIGN_ONLY, figure_differences
from regcap.runs.verification.verifying import verification
from regcap.wording import day

_HEADLINES = ("total_rwa", "cva_capital", "ead", "ccr_rwa", "cva_rwa", "default_fund_rwa")


class Filed:
    """Opening one recalculates nothing. `facts` and `figures` are by their labels."""

    def __init__(self, folder: Path) -> None:
        self._stored = stored = StoredRun(folder)
        try:
            record = stored.figures()
            self._summary = summary = dict(record.summary)
            self.ready = bool(summary.get("ready", not summary["pro_forma"]))
            methods = [METHODS.get(summary[name], str(summary[name])) for name in ("exposure_method", "cva_method")]
        except InputError:
            raise
        except MALFORMED:
            raise refusal("is damaged", "Check it with regcap verify", str(folder)) from None
        self.folder, self.seal, self.institution = folder, stored.seal, record.institution
        self.written = datetime.fromtimestamp((folder / MANIFEST).stat().st_mtime)
        self.facts = {
            "Reporting date": day(stored.as_of),
            "Amounts in": summary["currency"],
            "Rules": summary["rules"],
        } | dict(zip(("Exposure", "CVA"), methods, strict=True))
        self.figures = {TOTALS[name]: summary[name] for name in _HEADLINES if summary[name] or "fund" not in name}
        self.files = {name: stored.present[name] for name in (*stored.listed, MANIFEST) if name in stored.present}
        self.overlay = stored.present.get(stored.manifest["overlay"])
        self.rules = str(self.overlay.absolute() if self.overlay else summary["rules"])

    def summary(self) -> dict[str, Any]:
        return {"version": self._stored.release, "ready": self.ready, "entity": None} | self._summary

    @property
    def changed(self) -> list[str]:
        """The files that are missing, or whose bytes are not those that were filed."""
        return [name for name in self._stored.listed if not self._stored.is_intact(name)]

    @property
    def verdict(self) -> dict[str, Any]:
        """Ready to file? The `answer`, its `obstacles` and `remarks`, in the words of the run's own report."""
        page = self.files["report.html"].read_bytes() if self._stored.is_intact("report.html") else b""
        if found := re.search(
            r'(?s)<div class="verdict.*?</strong>(.*?)</p>(.*?)</div>', page.decode(errors="replace")
        ):
            obstacles, remarks = (_texts(re.findall(f"(?s)<{tag}\\b.*?</{tag}>", found[2])) for tag in ("li", "p"))
            return {"answer": _texts([found[1]])[0], "obstacles": obstacles, "remarks": remarks}
        lists = {"pro_forma_reasons": "Pro forma", "questions": "Open question", "failed_checks": "Failed check"}
        obstacles = [f"{label}: {each}" for key, label in lists.items() for each in self._summary.get(key, ())]
        remarks = [f"regcap {self._stored.release} asked no questions."] * ("ready" not in self._summary)
        return {"answer": "Yes." if self.ready else "No.", "obstacles": obstacles, "remarks": remarks}

    def table(self, name: str) -> pd.DataFrame:
        """One of a result's tables, such as `counterparties`."""
        return self._stored.table(name)

    def portfolio(self) -> Portfolio:
        """The run's own input, as this release reads it, with the run's rules and methods for its settings."""
        stored, manifest = self._stored, self._stored.manifest
        inputs = (name for name in self.changed if name.startswith("input/"))
        if edited := [name for name in inputs if name not in stored.present or not stored.has_same_cells(name)]:
            raise stored.altered(edited)
        cva = manifest["cva_method"]
        is_open = cva.startswith("ba-") and not manifest["cva_method_chosen"]  # an eligible hedge decided it
        book = stored.book(rules=self.rules, exposure=manifest["exposure_method"], cva="" if is_open else cva)
        return Portfolio(
            book, [self.folder.absolute() / manifest[key] for key in ("input", "mapping") if manifest[key]]
        )

    def fill(self, templates: PathArgument, folder: PathArgument, force: bool = False) -> Path:
        """Write a filled copy of the bank's own workbook to a new folder, with a report of any warnings."""
        stored = self._stored
        if not (calculation := (record := stored.record()).calculation):
            raise refusal(f"cannot be recalculated: {record.obstacle}", "Use its own files", str(self.folder))
        moved = figure_differences(stored, calculation)
        if other := [line for line in moved if not line.endswith(SIGN_ONLY)]:
            raise refusal(f"would now have other returns ({other[0]})", "Run its book again", str(self.folder))
        with new_folder(Path(folder), force, {"kind": "filled"}, [self.folder, templates]) as draft:
            warnings = fill_templates(stored.filing, Path(templates), draft / "filled", calculation)
            stamps = ["The run is not ready to file."] * (not self.ready) + [
                f"Not as it was filed: {line}." for line in moved
            ]
            sections = [Section("Before you file it", [warnings_grid(warnings)])]
            page = Document("Your templates, filled", self.institution, [*self.facts.items()], [], sections, stamps)
            write_html(page, draft / "report.html")
        return Path(folder)


def _texts(parts: Sequence[str]) -> list[str]:
    return [unescape(re.sub(r"<[^>]*>", "", re.sub(r"<code>(.+?)</code>", r"[\1]", part))).strip() for part in parts]


def filed(folder: PathArgument) -> Filed:
    """What a run folder filed, read from its own files."""
    return Filed(Path(folder))


class Verified(Report):
    _stem = "verification"

    def __init__(self, folder: Path, seal: str | None) -> None:
        self._found, self._name = verification(folder, seal), folder.name
        self.differences = self._found.differences

    def summary(self) -> dict[str, Any]:
        return self._found.summary()

    def _document(self) -> Document:
        faults = [("Verification failed", "", "Restore the folder as it was filed", "")] * bool(self.differences)
        verdict = Verdict("Is it the run that was filed?", "No." if faults else "Yes: verified.", pd.DataFrame(faults))
        lines = [Paragraph(re.sub("^ +", "– ", line).replace("--seal", "the seal")) for line in self._found.lines()]
        return Document("Verification", "", [("Run", self._name)], [], [Section("Findings", lines)], verdict=verdict)


def verified(folder: PathArgument, seal: str | None = None) -> Verified:
    """All that `regcap verify` says, as a report."""
    return Verified(Path(folder), seal)
