"""The report of one run."""

import pandas as pd

from regcap.analysis.frames import counterparty_frame, hedge_frame, trade_counts
from regcap.analysis.shares import breakdowns
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.capital.eligibility import eligibility, verdict_if_unused
from regcap.engine import Calculation
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind, spell
from regcap.render.pages import charts
from regcap.render.pages.clearing import default_fund_sections
from regcap.render.pages.common import METHODS, entity, pro_forma, run_facts, titled, warnings_grid
from regcap.render.pages.disclosures import disclosure_sections
from regcap.render.pages.financing import financing_sections
from regcap.render.pages.formulas import formula_blocks
from regcap.render.pages.group import perimeter_sections
from regcap.render.pages.reading import QUESTIONS, question_blocks, receipt_blocks
from regcap.render.pages.returns import return_blocks, validation_blocks
from regcap.render.pages.sign_off import sign_off_section
from regcap.render.pages.weights import weight_blocks
from regcap.returns.filing import Filing
from regcap.returns.validation import tally
from regcap.workings.ledger import Ledger
from regcap.workings.names import parameter_title

RETURNS = "Returns"
LARGEST = 15
_AMOUNTS = {"trades": "Trades", "notional": "Notional", "market_value": "Market value"}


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
        Section("Summary", [Paragraph(_in_brief(calculation, filing, top))]),
        *([Section(QUESTIONS, asked)] if (asked := question_blocks(calculation)) else []),
        *perimeter_sections(calculation.book),
        Section("Scope of the CVA charge", _scope(calculation)),
        Section("Exposure", [_by_method(calculation), *_by_asset_class(calculation), *_eligibility(calculation)]),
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


def _named(frame: pd.DataFrame, first: str, **headings: str) -> pd.DataFrame:
    names = [", ".join([titled(head), *rest]) for head, *rest in (str(name).split(", ") for name in frame.index)]
    return pd.DataFrame({first: names} | {heading: frame[column].to_numpy() for column, heading in headings.items()})


def _in_brief(calculation: Calculation, filing: Filing, top: Document) -> str:
    currency, rules = calculation.book.settings.reporting_currency, calculation.rules

    def money(amount: float) -> str:
        return f"{currency} {spell(amount, top.money)}"

    text = (
        f"The own funds requirement for CVA risk is {money(calculation.cva_capital)}, under the rule set "
        f"{rules.name}: {rules.title}. "
        f"Of a total exposure of {money(calculation.ead)}, {money(calculation.sets.cva_ead.sum())} is in the CVA "
        "charge. "
    )
    if benefit := breakdowns.hedge_benefit(calculation):
        text += (
            f"Hedges {'lower' if benefit[1] <= benefit[0] else 'raise'} the requirement by "
            f"{money(abs(benefit[0] - benefit[1]))}. "
        )
    warnings = sum(not each.question for each in calculation.warnings)
    return (
        text
        + f"Of the checks on the returns, {tally(filing.checks)}. "
        + f"The input drew {warnings} warning{'s' * (warnings != 1)}."
    )


def _scope(calculation: Calculation) -> list[Block]:
    frame = _named(breakdowns.scope_of_trades(calculation), "Status", **_AMOUNTS)
    cite = calculation.rules.cite("scope.exemptions")
    blocks: list[Block] = [
        Paragraph(
            f"Every trade is in the charge unless it has a ground that the rules honour ({cite}). An exempt trade "
            "still has default risk."
        ),
        Grid("Trades read = in scope + exempt + matured", frame, {"Trades": "count"}, frame.columns[1:].tolist()),
    ]
    if len(others := breakdowns.scope_of_other_sets(calculation)):
        frame = _named(others, "Status", sets="Netting sets", ead="Exposure value")
        blocks.append(
            Grid(
                "Netting sets with no trades in the book", frame, {"Netting sets": "count"}, frame.columns[1:].tolist()
            )
        )
    return blocks


def _by_method(calculation: Calculation) -> Grid:
    frame = _named(
        breakdowns.by_method(calculation),
        "Method",
        sets="Netting sets",
        replacement_cost="Replacement cost",
        pfe="Potential future exposure",
        ead="Exposure value",
        rwa="Default-risk RWA",
    )
    totals = ["Netting sets", "Exposure value", "Default-risk RWA"]
    return Grid("Exposure by method", frame, {"Netting sets": "count"}, totals)


def _by_asset_class(calculation: Calculation) -> list[Block]:
    if not len(calculation.book.trades):
        return []
    frame = _named(breakdowns.by_asset_class(calculation), "Asset class", **_AMOUNTS, add_on="Add-on")
    note = "A trade with several legs counts once. Add-ons are before the multiplier, or the net-to-gross ratio."
    return [
        Grid("Exposure by asset class", frame, {"Trades": "count"}, frame.columns[1:].tolist(), note=note),
        charts.bars("Add-on by asset class", frame["Asset class"].tolist(), {"Add-on": frame["Add-on"]}),
    ]


def _eligibility(calculation: Calculation) -> list[Block]:
    tests = eligibility(calculation.book, calculation.rules)
    if not len(tests):
        return []
    unused = ~tests["method"].isin([calculation.approach.exposure, calculation.approach.cva])
    tests["verdict"] = tests["verdict"].mask(unused, tests["verdict"].map(verdict_if_unused))
    tests = tests.assign(method=tests["method"].map(titled), verdict=tests["verdict"].str.capitalize())
    tests.columns = ["Method", "Test", "Size", "Limit", "Of assets", "Limit on share", "Verdict"]
    cite = calculation.rules.cite("eligibility.size_limits", "eligibility.notional_limit")
    title = "Eligibility for the simpler methods"
    return [Grid(title, tests, {"Of assets": "percent", "Limit on share": "percent"}, note=cite)]


def _capital(calculation: Calculation) -> list[Block]:
    blocks: list[Block] = [
        Paragraph("Capital is shared out by Euler's theorem, so that the shares add up to the requirement.")
    ]
    for column in ("sector", "rating"):
        frame = _named(
            breakdowns.capital_by(calculation, column),
            column.capitalize(),
            names="Counterparties",
            cva_ead="Exposure in scope",
            contribution="CVA capital",
        )
        blocks.append(Grid(f"Capital by {column}", frame, {"Counterparties": "count"}, frame.columns[1:].tolist()))
        if len(frame) > 1:
            blocks.append(
                charts.bars(
                    f"CVA capital by {column}", frame.iloc[:, 0].tolist(), {"CVA capital": frame["CVA capital"]}
                )
            )
    return blocks


def _largest(calculation: Calculation) -> list[Block]:
    parties = counterparty_frame(calculation).sort_values(["contribution", "ead"], ascending=False)
    parties = parties[(parties["ead"] > 0) | (parties["contribution"] != 0)]
    frame = pd.DataFrame(
        {
            "Counterparty": parties["name"].fillna(parties["counterparty_id"]),
            "Id": parties["counterparty_id"],
            "Sector": parties["sector"].map(titled),
            "Rating": parties["rating"].map(lambda rating: RATING_BANDS[STEP_OF_RATING[rating]]),
            "Exposure value": parties["ead"],
            **({"CVA weight": parties["risk_weight"]} if "risk_weight" in parties else {}),
            "CVA capital": parties["contribution"],
        }
    )
    top = frame.head(10)
    note = "Net of single-name hedges, and before index hedges."
    grid = Grid(
        "Counterparties by share of CVA capital",
        frame,
        {"CVA weight": "percent"},
        ["Exposure value", "CVA capital"],
        LARGEST,
        note,
    )
    return [
        grid,
        *(
            [charts.bars("The ten largest shares", top["Counterparty"].tolist(), {"CVA capital": top["CVA capital"]})]
            if len(top) > 1
            else []
        ),
    ]


def _hedges(calculation: Calculation, top: Document) -> list[Block]:
    hedges, benefit = hedge_frame(calculation), breakdowns.hedge_benefit(calculation)
    if not len(hedges):
        listed = len(calculation.book.hedges)
        return [
            Paragraph(
                "This method takes no hedge from the hedges sheet." if listed else "The book lists no CVA hedges."
            )
        ]
    blocks: list[Block] = []
    if benefit:
        without, with_them = benefit
        blocks += [
            Paragraph(
                f"The charge would be {spell(without, top.money)} without its hedges, and is "
                f"{spell(with_them, top.money)} with them."
            ),
            charts.bars(
                "The charge with and without hedges",
                ["Without hedges", "With hedges"],
                {"Capital": [without, with_them]},
            ),
        ]
    frame = pd.DataFrame(
        {
            "Hedge": hedges["hedge_id"],
            "Hedges": hedges["counterparty_id"].fillna("Index"),
            "Relation": hedges["relation"].astype(object).map(titled),
            "Notional": hedges["notional"],
            "Years": hedges["maturity"],
            **({"Share of capital": hedges["contribution"]} if "contribution" in hedges else {}),
            "Left out because": hedges["reason"],
        }
    )
    totals = [name for name in ("Notional", "Share of capital") if name in frame]
    return [*blocks, Grid("Hedges", frame, {"Years": "years"}, totals, limit=60)]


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
