"""In the report of `regcap price --sensitivities`: would SA-CVA cost less than BA-CVA?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.analysis.wording import Money, is_nil, percent
from regcap.pricing.sensitivities.comparison import Comparison
from regcap.render.document import Block, Document, Grid, Headline, Kind, Paragraph, Section
from regcap.render.pages import charts
from regcap.render.pages.common import titled
from regcap.render.pages.pricing_words import ROWS
from regcap.table import either
from regcap.wording import counted, listed

_SURE = 2  # standard errors within which two figures are not told apart
_NAMED = 3  # hedges, in a sentence
_NOISY = 0.03  # of SA-CVA
_CLASSES = {"interest_rate": "interest rate", "fx": "FX", "counterparty_spread": "counterparty spread"}
_PARTLY_EXEMPT = "some of its trades are exempt, and it was priced whole"
_STAMP = "Not an approved model: a capital run on these sensitivities or profiles is always pro forma."


def leading(document: Document, compared: Comparison) -> Document:
    """The pricing report, with the answer first."""
    return replace(
        document,
        title="SA-CVA beside BA-CVA, and accounting CVA",
        opening=opening(compared),
        figures=[*_headlines(compared), *document.figures],
        sections=[Section("SA-CVA", _blocks(compared)), *document.sections],
        stamps=[_STAMP, *document.stamps[1:]],  # in place of the one on profiles alone
    )


def _class(key: tuple[str, str]) -> str:
    return f"{_CLASSES.get(key[0], key[0])} {key[1]}"


def _upper(text: str) -> str:
    return text[:1].upper() + text[1:]


def _against(first: float, second: float, money: Money) -> str:
    if is_nil(first - second, second):
        return "the same"
    share = "" if is_nil(second) else f" ({percent(first / second - 1)})"
    return f"{money.size(first - second)}{share} {'less' if first < second else 'more'}"


def opening(compared: Comparison) -> list[str]:
    found, money = compared.figures, Money(compared.basic.book.settings.reporting_currency)
    rules, covered, carved = compared.basic.rules.name, int(compared.covered.sum()), int(compared.carved_out.sum())
    if not covered:
        why = "every netting set in the charge is carved out to BA-CVA" if carved else "no netting set is in the charge"
        return [f"SA-CVA cannot be set beside BA-CVA for this bank: under {rules}, {why}."]
    sa, ba, error = found["book_sa_cva"], found["book_ba_cva"], found["sa_cva_error"]
    verdict, moved = f"SA-CVA would cost this bank {'less' if sa < ba else 'more'} than BA-CVA", compared.moved
    if abs(sa - ba) <= _SURE * error:
        verdict = "SA-CVA and BA-CVA are too close to tell apart on so few paths"
    elif moved and moved.capital < ba < sa:
        verdict += " as its hedges are entered"
    said = [f"{verdict}: {money(sa)} of CVA capital under {rules}, against {money(ba)}, or {_against(sa, ba, money)}."]
    if moved:
        named = f" ({listed(moved.ids)})" if len(moved.ids) <= _NAMED else ""
        said.append(
            f"With {counted(len(moved.ids), 'hedge')}{named} moved to the netting sets that stay in BA-CVA, it would "
            f"be {money(moved.capital)} against BA-CVA's {money(ba)}, or {_against(moved.capital, ba, money)}."
        )
    if carved:
        said.append(
            f"SA-CVA covers {covered:,} of the {covered + carved:,} netting sets in the charge, and "
            f"{percent(found['share_covered'])} of their EAD times maturity; the rest stay in BA-CVA. On those same "
            f"sets it is {money(found['sa_cva'])} against BA-CVA's {money(found['ba_cva'])}, or "
            f"{_against(found['sa_cva'], found['ba_cva'], money)}."
        )
    else:
        said.append(f"SA-CVA covers the whole charge: {counted(covered, 'netting set')}.")
    key, largest = max(compared.charge.by_class.items(), key=lambda each: each[1])
    if not is_nil(largest):
        said.append(
            f"Its largest part is {_class(key)}, at {money(largest)}. The simulation leaves a standard error of "
            f"{money(error)} in SA-CVA, or {percent(error / found['sa_cva'])}."
            + " So much noise raises it on average: give more paths."
            * (error > _NOISY * found["sa_cva"])
        )
    if still := compared.found.without_vega:
        said.append(f"It leaves out the vega of {listed(still)} interest rates, which have no factor.")
    return said


def _headlines(compared: Comparison) -> list[Headline]:
    found = compared.figures
    figures = [
        Headline("SA-CVA", found["sa_cva"], note="Pro forma, on the netting sets that it covers"),
        Headline("BA-CVA", found["ba_cva"], note="On the same netting sets"),
    ]
    return figures if compared.covered.any() else []


def _blocks(compared: Comparison) -> list[Block]:
    use = Paragraph(
        "Put sensitivities.csv in the book, or paste it as the sheet sensitivities, and regcap run --cva sa gives "
        "these figures. Regulatory CVA takes its own margin period, so it can differ from the accounting CVA below.",
        is_note=True,
    )
    measured = [_methods(compared), *_by_class(compared), _by_factor(compared)] if compared.covered.any() else []
    return [*measured, *_carved_out(compared), use]


def _methods(compared: Comparison) -> Grid:
    found, covered = compared.figures, int(compared.covered.sum())
    rows = pd.DataFrame(
        {
            "CVA capital on": ["The sets that SA-CVA covers", "The whole book, with the rest in BA-CVA"],
            "Netting sets": [covered, covered + int(compared.carved_out.sum())],
            "SA-CVA": [found["sa_cva"], found["book_sa_cva"]],
            "Standard error": found["sa_cva_error"],
            "BA-CVA": [found["ba_cva"], found["book_ba_cva"]],
        }
    )
    note = (
        f"Under {compared.basic.rules.name}, each with the hedges that it recognises. The part that is carved out is "
        "charged on its own, so it loses its diversification with the rest."
    )
    if compared.moved:
        note += f" SA-CVA is cheaper with cva_method ba on these hedges: {', '.join(compared.moved.ids)}."
    rows["Difference"] = rows["SA-CVA"] - rows["BA-CVA"]
    return Grid("SA-CVA beside BA-CVA", rows, {"Netting sets": "count"}, note=note, on_terminal=True)


def _by_class(compared: Comparison) -> list[Block]:
    parts = compared.charge.by_class
    names, capital = [_upper(_class(key)) for key in parts], np.array(list(parts.values()))
    rows = pd.DataFrame({"Risk class": names, "Capital": capital, "Standard error": list(map(compared.error, parts))})
    return [
        charts.bars("What SA-CVA is made of", names, {"Capital": capital}),
        Grid("SA-CVA by risk class", rows, totals=["Capital"], on_terminal=True),
    ]


def _by_factor(compared: Comparison) -> Grid:
    sums = compared.by_factor
    table = {
        "Risk class": [_upper(_class(key)) for key in zip(sums["risk_class"], sums["measure"], strict=True)],
        "Bucket": [name if name.isupper() else titled(name) for name in sums["bucket"]],
        "Risk factor": sums["risk_factor"].map(_upper),
        "CVA": sums["cva"],
        "Standard error": sums["cva_error"],
        "Hedges": sums["hedge"],
        "Share of capital": sums["share"],
    }
    ordered = pd.DataFrame(table).sort_values("Share of capital", ascending=False, key=abs, kind="stable")
    note = "The change in value, over the shift. Spreads are added over a bucket's names; sensitivities.csv has each."
    return Grid("Sensitivities in the charge", ordered, totals=["Share of capital"], limit=ROWS, note=note)


def _carved_out(compared: Comparison) -> list[Block]:
    if not (rows := compared.carved_out).any():
        return []
    sets, sizes = compared.standardised.sets.take(rows), compared.sizes
    share = "Share of EAD × maturity"
    table = pd.DataFrame(
        {
            "Netting set": sets.id,
            "Counterparty": compared.basic.book.counterparties.id[sets.counterparty],
            "Why": list(map(_upper, either(compared.found.carved_out[rows], _PARTLY_EXEMPT))),
            "EAD": sets.cva_ead,
            share: sizes[rows] / (sizes.sum() or 1),
        }
    ).sort_values(share, ascending=False, kind="stable")
    kinds: dict[str, Kind] = {share: "percent"}
    return [Grid("Carved out to BA-CVA", table, kinds, ["EAD", share], ROWS)]
