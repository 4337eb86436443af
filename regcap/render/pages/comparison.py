"""The page of compare."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from regcap.analysis.changes import verdicts
from regcap.analysis.changes.compare import DRIVERS, Bridge, Runs
from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.options import Menu, Option
from regcap.analysis.record import TOTALS
from regcap.analysis.wording import is_nil
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind
from regcap.render.pages import charts
from regcap.render.pages.bridges import bridge_blocks, bridge_grid, change_headlines, figures_shown
from regcap.render.pages.common import METHODS, book_facts, entity, pro_forma, titled, warnings_grid
from regcap.wording import capitalised, day, sentence

_GROUPING = (
    "The steps leave nothing over, and one that changes nothing is left out. Default-risk weights include the default "
    "funds. CVA calibration is the charge's weights, maturity, hedge recognition, scalar and alpha, which were set "
    "together."
)
_ORDER = (
    f"Each step is a whole run with one more part of the rules changed, in this order: {', '.join(DRIVERS.values())}. "
    "Another order would split the same total differently. The old charge's 2.33 goes with its weights, and the alpha "
    "that divides SCVA with the formula. Default-risk weights and default funds go with the risk weights."
)


def comparison(found: Runs) -> Document:
    runs, first = found.runs, next(iter(found.runs.values()))
    warnings = {str(problem): problem for each in runs.values() for problem in each.warnings}
    bridges = [_bridge(found, bridge) for bridge in found.bridges]
    choices = [_choices(found.today, "Today", "What the bank may use today")] if found.today else []
    if found.coming:
        choices.append(_choices(found.coming, "Next", f"From {day(found.coming.rules.start or '')}"))
    totals = [_side_by_side(found)]
    sections = [
        *choices,
        *([*bridges, *totals] if choices or len(runs) == 2 else [*totals, *bridges]),
        _by_counterparty(found),
        *([Section("Each parameter in turn", [_singly(each) for each in found.bridges])] if bridges else []),
        Section("Warnings", [warnings_grid(list(warnings.values()))]),
    ]
    title = "The methods open to the bank" if found.today else "Total RWA compared"
    stamps = pro_forma(first) if found.today else pro_forma(*runs.values())
    money, opening = money_kind(first.ead), verdicts.in_words(found)
    return Document(
        title, entity(first.book), book_facts(first.book), _figures(found), sections, stamps, money, None, opening
    )


def _figures(found: Runs) -> list[Headline]:
    if found.today:
        return _figures_of_options(found.today, found.coming)
    figures = [Headline(label, each.total_rwa, note="Total RWA") for label, each in found.runs.items()]
    return figures + (change_headlines(found.bridges[0].whole) if len(figures) == 2 else [])


def _figures_of_options(today: Menu, coming: Menu | None) -> list[Headline]:
    def headline(label: str, option: Option) -> Headline:
        return Headline(label, option.total_rwa, note=capitalised(option.name))

    own, best = today.own, today.cheapest
    figures = [headline("Total RWA today", own)]
    if best and best is not own:
        figures += [headline("Cheapest allowed", best), Headline("Change in total RWA", best.total_rwa - own.total_rwa)]
    elif best:
        dearer = [each for each in today.open if not is_nil(each.total_rwa - own.total_rwa, own.total_rwa)]
        figures += [headline("Next cheapest", each) for each in dearer[:1]]
    if coming and coming.own.calculation:
        note = f"From {day(coming.rules.start or '')}; pro forma"
        figures.append(Headline(f"Under {coming.rules.name}", coming.own.total_rwa, note=note))
    return figures


def _needs(menu: Menu) -> Iterator[str]:
    """For each option. The figures of a test are given once."""
    seen: set[str] = set()
    for option in menu.options:
        texts = [need.text for need in option.unmet or option.needs]
        short = (text.partition(": ")[0] if text in seen and not option.unmet else text for text in texts)
        yield " ".join(map(sentence, dict.fromkeys(short))) or "Nothing."
        seen.update(texts)


def _choices(menu: Menu, name: str, title: str) -> Section:
    rows = [
        {
            "Exposure": METHODS[each.approach.exposure],
            "CVA": METHODS[each.approach.cva],
            "Total RWA": each.total_rwa,
            "Change": each.total_rwa - menu.own.total_rwa,
            "Status": ", ".join(
                [titled(each.status), *["the bank's own"] * (each is menu.own), *["cheapest"] * (each is menu.cheapest)]
            ),
            "What it needs": needs,
        }
        for each, needs in zip(menu.options, _needs(menu), strict=True)
    ]
    note = (
        "Change is against the bank's own methods. A figure beside a method that is not allowed is only an indication. "
        f"regcap run --rules {menu.rules.name}:EXPOSURE:CVA gives any of them in full."
    )
    grid = Grid(f"{name}: {menu.rules.name}", pd.DataFrame(rows), note=note, on_terminal=True)
    return Section(title, [grid])


def _side_by_side(found: Runs) -> Section:
    shown = figures_shown(any(each.default_funds for each in found.runs.values()))
    totals = pd.DataFrame(
        {"Run": label}
        | {heading: getattr(each, name) for name, heading in shown.items()}
        | ({} if found.today else {"Exposure": METHODS[each.approach.exposure], "CVA": METHODS[each.approach.cva]})
        for label, each in found.runs.items()
    )
    parts = {shown[name]: totals[shown[name]] for name in PARTS if name in shown}
    blocks: list[Block] = [
        charts.bars("Total RWA and its parts", list(found.runs), parts),
        Grid("Side by side", totals, on_terminal=not found.today),
    ]
    if found.refused and not found.today:
        rows = [(label, str(problem)) for label, error in found.refused.items() for problem in error.problems]
        blocks.append(Grid("Could not take this book", pd.DataFrame(rows, columns=["Run", "Why"]), on_terminal=True))
    return Section("Totals", blocks)


def _bridge(found: Runs, bridge: Bridge) -> Section:
    ends = verdicts.ends(found, bridge)
    title = "From {} to {}".format(*ends)
    blocks = bridge_blocks(title, ends, bridge.whole, bridge.shown, found.narrator, _GROUPING + _merged(bridge))
    is_told = len(found.runs) == 2 and not found.today  # by the opening
    return Section(title, blocks if is_told else [Paragraph(" ".join(verdicts.story(found, bridge))), *blocks])


def _merged(bridge: Bridge) -> str:
    return f" Not runnable alone, so counted in the next step: {', '.join(bridge.merged)}." * bool(bridge.merged)


def _singly(bridge: Bridge) -> Grid:
    title, ends = f"In turn, {bridge.start} to {bridge.end}", (bridge.start, bridge.end)
    return replace(bridge_grid(title, ends, bridge.whole, bridge.steps, _ORDER + _merged(bridge)), on_terminal=False)


def _by_counterparty(found: Runs) -> Section:
    """For the runs that are bridged, which a page has room for."""
    labels = (
        list(dict.fromkeys(end for each in found.bridges for end in (each.start, each.end))) or list(found.runs)[:1]
    )

    def grid(figure: str) -> Grid:
        frame = found.by_counterparty(figure)
        frame = frame[labels].assign(
            Counterparty=frame["counterparty_id"].map(found.narrator.names).fillna(frame["name"])
        )
        return Grid(f"{TOTALS[figure]} by counterparty", frame[["Counterparty", *labels]], totals=labels, limit=25)

    return Section("By counterparty", [grid("total_rwa"), grid("cva_capital"), grid("ead")])
