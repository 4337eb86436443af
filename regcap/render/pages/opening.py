"""What the amounts in the sentences on a period's movement open onto."""

import re

import pandas as pd

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.period import Period
from regcap.render.document import Paragraph
from regcap.render.pages.behind import total_of
from regcap.returns.cells import Figure

_AMOUNT = re.compile(r"\b[A-Z]{3} (\d(?:[\d,]*\d)?(?:\.(\d+))?)(m|bn)?\b")
_UNITS = {None: 1.0, "m": 1e6, "bn": 1e9}
_NOBODY = "No one counterparty's, such as index hedges"


def opening_paragraphs(period: Period) -> list[Paragraph]:
    """The sentences are on the total, its parts, the causes and the counterparties, in that order."""
    whole, steps = period.whole, period.drivers
    parts = sorted(PARTS, key=lambda name: -abs(whole.change(name)))
    causes = [
        _by_party(
            period, f"The change in total RWA from {step.driver}", step.change("total_rwa"), step.by_party["total_rwa"]
        )
        for step in sorted(steps, key=lambda step: -abs(step.change("total_rwa")))
    ]
    parties = [
        total_of(
            f"The change in the total RWA of {period.narrator.name(party)}.",
            [step.by_party["total_rwa"].get(party, 0.0) for step in steps],
            "drivers",
            [step.driver for step in steps],
        )
        for party in whole.movers("total_rwa").index[:3]
    ]
    rest = total_of(
        "The change that is no one counterparty's.",
        [whole.change("total_rwa"), -whole.movers("total_rwa").sum()],
        "changes",
        ["In total RWA", "Less: of the counterparties"],
    )
    told = [
        [_change(period, "total_rwa"), *_ends(period, "total_rwa")],
        [_change(period, name) if whole.moves(name) else _ends(period, name)[0] for name in (*parts, "ead")],
        causes,
        [*parties, rest],
    ]
    return [_paragraph(text, figures) for text, figures in zip(period.in_words, told, strict=False)]


def _change(period: Period, name: str) -> Figure:
    amounts = [step.change(name) for step in period.drivers]
    return total_of("The change since the previous run.", amounts, "drivers", [step.driver for step in period.drivers])


def _ends(period: Period, name: str) -> list[Figure]:
    return [
        _by_party(period, f"The figure of the run of {day}", level.totals[name], level.parties[name])
        for day, level in zip(period.dates, (period.whole.start, period.whole.end), strict=True)
    ]


def _by_party(period: Period, what: str, total: float, amounts: "pd.Series[float]") -> Figure:
    rest = round(total - amounts.sum(), 2)
    names = [*amounts.index.map(period.narrator.name), _NOBODY]
    return total_of(f"{what}, by counterparty.", [*amounts, rest], "names", names)


def _paragraph(text: str, figures: list[Figure]) -> Paragraph:
    """A sentence rounds its amounts and leaves some out, so each takes the first figure left that rounds to it."""
    behind = []
    for match in _AMOUNT.finditer(text):
        unit = _UNITS[match[3]]
        size, margin = float(match[1].replace(",", "")) * unit, 0.51 * unit * 10.0 ** -len(match[2] or "")
        if figure := next((each for each in figures if abs(abs(each.value) - size) <= margin), None):
            behind.append((match[0], figure))
            figures = [each for each in figures if each is not figure]
    return Paragraph(text, behind=behind)
