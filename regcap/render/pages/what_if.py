"""The pages of what-if: one scenario, and the ranking of savings."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.scenario.ranking import KINDS, Ranking
from regcap.analysis.changes.scenario.telling import Outcome, savings_in_words
from regcap.analysis.record import TOTALS, Record
from regcap.analysis.wording import Money
from regcap.render.document import Block, Document, Formula, Grid, Headline, Paragraph, Section
from regcap.render.pages import charts
from regcap.render.pages.analysis import change_figures, filed_document, movers_section
from regcap.render.pages.bridges import bridge_blocks
from regcap.render.pages.common import titled
from regcap.wording import capitalised, sentence

_STEPS = "Each step is a whole run with one more kind of change, in the order shown, so nothing is left over."
_RERUNS = (
    "Each is a whole run of the book with that one change. They overlap, so they have no total. After the largest "
    "comes the best of any other kind."
)
_TRIED = {
    "margining": "With each counterparty: two-way daily margin, with no threshold or minimum transfer, and no new "
    "initial margin.",
    "netting": "With each counterparty: one agreement for its derivatives and one for its repos, for each company.",
    "clearing": "Each counterparty's clearable trades move to a qualifying CCP, with no initial margin or "
    "default-fund contribution counted. Corporates and local or public bodies seldom can clear, and are not tried.",
    "rating": "Each unrated counterparty is rated {grade}. That is an assumption: a weaker rating may raise RWA.",
    "hedging": "One five-year CDS on a counterparty or an index, no larger than the risk that it covers. A name with "
    "no rating, spread or hedge of its own is taken to have no CDS.",
}


def what_if(outcome: Outcome) -> Document:
    said = [(str(n), capitalised(each.action), " ".join(each.assumed)) for n, each in enumerate(outcome.trial.said, 1)]
    frame, whole = pd.DataFrame(said, columns=["No.", "Change", "Assumed"]), outcome.whole
    scenario = Grid("What is changed, and what is assumed", frame, on_terminal=True, is_statement=True)
    bridge = bridge_blocks("Before and after", ("Before", "After"), whole, outcome.drivers, outcome.teller, _STEPS)
    if len(outcome.drivers) == 1:  # one bar would say nothing
        parts = [(TOTALS[name], whole.change(name)) for name in PARTS if whole.moves(name)]
        start = ("Before", whole.start.totals["total_rwa"])
        bridge[0] = charts.waterfall("Total RWA, before and after", start, parts, "After", zoom=True)
    sections = [Section("The scenario", [scenario]), Section("Its effect", bridge), movers_section(outcome)]
    document = filed_document("What if", outcome.after, change_figures(outcome), sections)
    others = [each for each in outcome.trial.after.pro_forma_reasons if "hypothetical" not in each]
    stamp = "A hypothetical book: not a regulatory figure." + f" Pro forma: {'; '.join(others)}." * bool(others)
    barred = [sentence(f"not open to the bank: {why}") for why in outcome.trial.barred]
    return replace(document, opening=outcome.in_words, stamps=[stamp, *barred])


def savings(before: Record, ranking: Ranking, commands: Sequence[str]) -> Document:
    best = {kind: max((each.saving for each in ranking.savings if each.kind == kind), default=0.0) for kind in KINDS}
    figures = [
        Headline("Total RWA", before.summary["total_rwa"], note="Today"),
        *(
            Headline(titled(kind), amount, note="Its largest saving" if amount else "No saving")
            for kind, amount in sorted(best.items(), key=lambda item: -item[1])
        ),
    ]
    tried = [(titled(kind), _TRIED[kind].format(grade=ranking.grade), ranking.screened[kind]) for kind in KINDS]
    grid = Grid(
        "What was tried", pd.DataFrame(tried, columns=["Kind", "How", "Savings found"]), {"Savings found": "count"}
    )
    sections = [_ranking(ranking), _reproduction(ranking, commands)] if ranking.savings else []
    sections.append(Section("What was tried", [grid, *map(Paragraph, ranking.left_out)]))
    return replace(filed_document("The largest savings", before, figures, sections), opening=savings_in_words(ranking))


def _ranking(ranking: Ranking) -> Section:
    parts = [name for name in PARTS if name != "default_fund_rwa" or any(each.change[name] for each in ranking.savings)]
    frame = pd.DataFrame(
        {"No.": str(number), "Change": capitalised(each.action), "Saving in total RWA": each.saving}
        | {"Share of total": each.saving / ranking.before.total_rwa}
        | {f"Of which {TOTALS[name].replace('Default', 'default')}": 0.0 - each.change[name] for name in parts}
        for number, each in enumerate(ranking.savings, 1)
    )
    grid = Grid(
        "Largest first", frame, {"Share of total": "percent"}, note=_RERUNS, on_terminal=True, is_statement=True
    )
    names = [f"{titled(each.kind)}: {each.name or 'the whole book'}" for each in ranking.savings]
    return Section(
        "The savings", [grid, charts.bars("Saving in total RWA", names, {"Saving": frame["Saving in total RWA"]})]
    )


def _reproduction(ranking: Ranking, commands: Sequence[str]) -> Section:
    money = Money(ranking.before.book.settings.reporting_currency)
    blocks: list[Block] = [
        Formula(f"{number}. {sentence(each.action)}", " ".join(each.assumed), command, f"Saves {money(each.saving)}")
        for number, (each, command) in enumerate(zip(ranking.savings, commands, strict=True), 1)
    ]
    return Section("What each assumes, and the command that gives it", blocks)
