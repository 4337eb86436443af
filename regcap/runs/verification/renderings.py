"""What report.html and audit.xlsx show beyond the returns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from html import unescape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from regcap.engine import Calculation
from regcap.render.document import Chart, Paragraph
from regcap.render.html.page import write_html
from regcap.render.pages.reading import QUESTIONS
from regcap.render.pages.run import RETURNS, run_document
from regcap.render.pages.sign_off import SIGN_OFF
from regcap.returns.filing import Filing
from regcap.runs.contents import UNREADABLE, sheet_rows
from regcap.runs.reopening import StoredRun
from regcap.runs.verification.agreement import SHOWN, close
from regcap.workings.ledger import Ledger

# These speak of the files that were read and of the previous run, which the stored input does not give again.
_NOT_COMPARED = (QUESTIONS, RETURNS, "Validation", "What was read", "Warnings and interpretations", SIGN_OFF)
# So do the count of warnings and the place of the trade that is worked through. Charts are not drawn again.
_NO_FIGURES = re.compile(r"(?s)<figure\b.*?</figure>|the input drew \d+|largest trade, [^<]*|<[^>]*>")
_NUMBER = re.compile(r"(?<![\w.,])[-−]?\d(?:[\d,]*\d)?(?:\.\d+)?(?!\w)")


def in_report(stored: StoredRun, calculation: Calculation, filing: Filing) -> Iterator[str]:
    """Against a fresh rendering, which only the release that wrote it can give."""
    document = run_document(calculation, Ledger(calculation), filing, Paragraph(""))
    sections = [
        replace(section, blocks=[block for block in section.blocks if not isinstance(block, Chart)])
        for section in document.sections
        if section.title not in _NOT_COMPARED
    ]
    with TemporaryDirectory() as scratch:
        write_html(replace(document, sections=sections), fresh := Path(scratch) / "report.html")
        expected, shown = _numbers(fresh), _numbers(stored.present["report.html"])
    for title, numbers in expected.items():
        printed = shown.get(title, [])
        if wrong := next((pair for pair in zip(printed, numbers, strict=False) if not _alike(*pair)), None):
            yield f"{title} shows {wrong[0]} where the run gives {wrong[1]}"
        elif len(printed) != len(numbers):
            yield f"{title} shows {len(printed):,} figures where the run gives {len(numbers):,}"


def _numbers(path: Path) -> dict[str, list[str]]:
    page = path.read_bytes().decode(errors="replace")
    parts = re.findall(r"(?s)<h2><span>\d+</span>([^<]*)</h2>(.*?)</section>", page)
    parts += [("Its head", text) for text in re.findall(r'(?s)<dl class="figures">(.*?)</dl>', page)]
    return {title: _NUMBER.findall(unescape(_NO_FIGURES.sub(" ", text))) for title, text in parts}


def _alike(printed: str, fresh: str) -> bool:
    """Another machine may round a half the other way. A small whole number is a count, and is exact."""
    left, right = (float(text.replace(",", "").replace("−", "-")) for text in (printed, fresh))
    decimals = len(fresh.partition(".")[2])
    return printed == fresh or close(left, right, 10.0**-decimals if decimals or abs(right) >= 1000 else 0.0)


def in_audit(stored: StoredRun, needs_results: bool) -> list[str]:
    """The engine's figures are the filed ones, and the formulas give them. A program may save a formula with no
    result, which passes unless `needs_results`."""
    try:
        sheets = sheet_rows(stored.present["audit.xlsx"])
        steps = [row for row in sheets["capital"] if _is_number(row[2])]
        lines = [
            f"the engine's figures lack {name}, which is {stored.summary[name]} in summary.json"
            for name in ("cva_capital", "cva_rwa")
            if not any(close(row[2], stored.summary[name]) for row in steps)
        ]
        # A row's name, the results among which the engine's figure must be, that figure, and the difference.
        rows = [(f"capital: {row[0]}", row[1:2], row[2], row[3]) for row in steps] + [
            (f"{title}: {row[0]}", row[:-2], row[-2], row[-1])
            for title, table in sheets.items()
            if table and table[0][-2:] == ["engine", "difference"]
            for row in table[2:]
        ]
    except UNREADABLE:
        return ["cannot be read"]
    for name, results, engine, gap in rows:
        if gap != "" or needs_results:
            is_met = not _is_number(engine) or any(_is_number(each) and close(each, engine, 1e-3) for each in results)
            if gap != 0 or not is_met:
                lines.append(f"{name} does not give the engine's {engine}")
    return lines[:SHOWN]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)
