"""The report of one run."""

from dataclasses import replace

import pandas as pd

from regcap.analysis.frames import trade_counts
from regcap.analysis.shares import breakdowns
from regcap.engine import Calculation
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind, spell
from regcap.render.pages import charts, totals
from regcap.render.pages.behind import total_of
from regcap.render.pages.clearing import default_fund_sections
from regcap.render.pages.common import METHODS, entity, pro_forma, run_facts, warnings_grid
from regcap.render.pages.disclosures import disclosure_sections
from regcap.render.pages.eligibility import eligibility_blocks
from regcap.render.pages.financing import financing_sections
from regcap.render.pages.formulas import formula_blocks
from regcap.render.pages.group import perimeter_sections
from regcap.render.pages.reading import QUESTIONS, question_blocks, receipt_blocks
from regcap.render.pages.returns import return_blocks, validation_blocks
from regcap.render.pages.sign_off import sign_off_section
from regcap.render.pages.weights import weight_blocks
from regcap.returns.cells import Figure
from regcap.returns.filing import Filing
from regcap.returns.validation import tally
from regcap.wording import plural
from regcap.workings.ledger import Ledger
from regcap.workings.names import parameter_title

RETURNS = "Returns"
_HEDGED = ["Without hedges", "With hedges"]


def headline(calculation: Calculation) -> Document:
    """The top of the report, which is also what the terminal shows."""
    counts, rules = trade_counts(calculation), calculation.rules
    trades = f"{counts['in_scope']:,} in scope + {counts['exempt']:,} exempt + {counts['matured']:,} matured"
    repos = "All netting sets" if calculation.sets.is_sft.any() else "Derivatives only"
    has_funds = calculation.default_funds is not None
    figures = [
        Headline("CVA capital", calculation.cva_capital, note=METHODS[calculation.approach.cva]),
        Headline("CVA RWA", calculation.cva_rwa, note=f"{rules.general.rwa_multiple:g} × capital"),
        Headline("Exposure value", calculation.ead, note=f"{repos}, before incurred CVA"),
        Headline("Default-risk RWA", calculation.ccr_rwa, note="After incurred CVA"),
        *[Headline("Default-fund RWA", calculation.default_fund_rwa, note="Contributions to CCPs")] * has_funds,
        Headline("Total RWA", calculation.total_rwa, note=f"Default risk{' + funds' * has_funds} + CVA"),
        Headline("Trades read", counts["read"], "count", trades),
    ]
    return Document(
        "Counterparty credit risk and CVA capital",
        entity(calculation.book),
        run_facts(calculation),
        figures,
        [],
        [*pro_forma(calculation)],
        money_kind(calculation.ead, calculation.cva_rwa / 10),
    )


def run_document(calculation: Calculation, ledger: Ledger, filing: Filing, package: Paragraph) -> Document:
    top = headline(calculation)
    sections = [
        Section("Summary", [_in_brief(calculation, filing, top)]),
        *([Section(QUESTIONS, asked)] if (asked := question_blocks(calculation)) else []),
        *perimeter_sections(calculation.book),
        Section("Scope of the CVA charge", _scope(calculation)),
        Section("Exposure", _exposure(calculation)),
        *financing_sections(calculation, ledger),
        *default_fund_sections(calculation, ledger),
        *([Section("Default-risk weights", weights)] if (weights := weight_blocks(calculation)) else []),
        Section("CVA capital", _capital(calculation)),
        Section("Largest counterparties", _largest(calculation)),
        Section("Hedge benefit", _hedges(calculation, top)),
        Section(RETURNS, [*return_blocks(filing), package]),
        *disclosure_sections(calculation, filing),
        Section("Validation", validation_blocks(filing)),
        Section("How the figures were calculated", formula_blocks(calculation, ledger)),
        Section("What was read", receipt_blocks(calculation.book.receipt)),
        Section("Warnings and interpretations", _caveats(calculation)),
        sign_off_section(calculation),
    ]
    return Document(top.title, top.entity, top.facts, top.figures, sections, top.stamps, top.money)


def _in_brief(calculation: Calculation, filing: Filing, top: Document) -> Paragraph:
    currency, rules, sets = calculation.book.settings.reporting_currency, calculation.rules, calculation.sets
    behind: list[tuple[str, Figure]] = []

    def money(figure: Figure) -> str:
        behind.append((f"{currency} {spell(figure.value, top.money)}", figure))
        return behind[-1][0]

    text = (
        f"The own funds requirement for CVA risk is {money(totals.shares_of_capital(calculation))}, under the rule set "
        f"{rules.name}: {rules.title}. "
        f"Of a total exposure of {money(total_of('The sum over the netting sets.', sets.ead))}, "
        f"{money(total_of('The part of each exposure that is in scope.', sets.cva_ead))} is in the CVA charge. "
    )
    if benefit := breakdowns.hedge_benefit(calculation):
        sign = 1 if benefit[1] <= benefit[0] else -1
        gap = total_of("The difference between the two.", [sign * benefit[0], -sign * benefit[1]], "charges", _HEDGED)
        gap = replace(gap, steps_of=(calculation,))
        text += f"Hedges {'lower' if sign > 0 else 'raise'} the requirement by {money(gap)}. "
    warnings = sum(not each.question for each in calculation.warnings)
    text += f"Of the checks on the returns, {tally(filing.checks)}. "
    return Paragraph(f"{text}The input drew {warnings} {plural('warning', warnings)}.", behind=behind)


def _scope(calculation: Calculation) -> list[Block]:
    cite, others = calculation.rules.cite("scope.exemptions"), totals.scope_of_other_sets(calculation)
    text = (
        f"Every trade is in the charge unless it has a ground that the rules honour ({cite}). An exempt trade "
        "still has default risk."
    )
    return [Paragraph(text), totals.scope_of_trades(calculation), *[others] * bool(len(others.frame))]


def _exposure(calculation: Calculation) -> list[Block]:
    blocks: list[Block] = [totals.by_method(calculation)]
    if len(calculation.book.trades):
        grid = totals.by_asset_class(calculation)
        names, add_ons = grid.frame["Asset class"].tolist(), grid.frame["Add-on"]
        blocks += [grid, charts.bars("Add-on by asset class", names, {"Add-on": add_ons})]
    return blocks + eligibility_blocks(calculation)


def _shares(title: str, frame: pd.DataFrame) -> list[Block]:
    chart = charts.bars(title, frame.iloc[:, 0].tolist(), {"CVA capital": frame["CVA capital"]})
    return [chart] if len(frame) > 1 and frame["CVA capital"].any() else []


def _capital(calculation: Calculation) -> list[Block]:
    blocks: list[Block] = [
        Paragraph("Capital is shared out by Euler's theorem, so that the shares add up to the requirement.")
    ]
    for column in ("sector", "rating"):
        grid = totals.capital_by(calculation, column)
        blocks += [grid, *_shares(f"CVA capital by {column}", grid.frame)]
    return blocks


def _largest(calculation: Calculation) -> list[Block]:
    grid = totals.largest_parties(calculation)
    return [grid, *_shares("The ten largest shares", grid.frame.head(10))]


def _hedges(calculation: Calculation, top: Document) -> list[Block]:
    if not (grid := totals.hedges(calculation)):
        listed = len(calculation.book.hedges)
        return [
            Paragraph(
                "This method takes no hedge from the hedges sheet." if listed else "The book lists no CVA hedges."
            )
        ]
    if not (benefit := breakdowns.hedge_benefit(calculation)):
        return [grid]
    words = ("The formula's charge, with every hedge taken as nil.", "The formula's charge.")
    behind = [
        (spell(value, top.money), Figure(value, how, steps_of=(calculation,)))
        for value, how in zip(benefit, words, strict=True)
    ]
    text = f"The charge would be {behind[0][0]} without its hedges, and is {behind[1][0]} with them."
    chart = charts.bars("The charge with and without hedges", _HEDGED, {"Capital": list(benefit)})
    return [Paragraph(text, behind=behind), chart, grid]


def _caveats(calculation: Calculation) -> list[Block]:
    settings, rules = calculation.book.settings, calculation.rules
    names = sorted(
        {*calculation.interpretations, "effective_maturity"}
        if calculation.charge.formula
        else calculation.interpretations
    )
    readings = [
        (*settings.reading(name), f"{name} = {getattr(settings, name)}" if hasattr(settings, name) else "")
        for name in names
    ]
    used = [rules.parameters[name] for name in rules.parameters if name in rules.read]
    doubtful = [(parameter_title(p.name), p.cite, p.evidence) for p in used if p.evidence != "primary"]
    note = (
        f"The other {len(used) - len(doubtful)} parameters that this run read are from the legal text. Secondary ones "
        "come from another "
        "source, and unchecked ones were not compared with any text. regcap rules prints them all."
    )
    return [
        warnings_grid([each for each in calculation.warnings if not each.question]),
        Grid("Interpretations that affected this run", pd.DataFrame(readings, columns=["Point", "Reading", "Setting"])),
        Grid(
            "Parameters not read in the legal text",
            pd.DataFrame(doubtful, columns=["Parameter", "Source", "Evidence"]),
            note=note,
        ),
    ]
