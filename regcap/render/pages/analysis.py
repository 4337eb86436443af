"""The pages of compare, diff, attribute, reconcile and explain."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from regcap.analysis.changes.compare import DRIVERS, Bridge, Runs
from regcap.analysis.changes.movement import FIGURES, Change, Movement
from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.explanation import Node
from regcap.analysis.record import TOTALS, Record
from regcap.analysis.shares.attribution import FUND_RWA, amounts_in
from regcap.engine import Calculation
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind
from regcap.render.pages import charts
from regcap.render.pages.common import METHODS, book_facts, entity, pro_forma, titled, warnings_grid


def filed_document(
    title: str, record: Record, figures: Sequence[Headline], sections: Sequence[Section], *stamps: str
) -> Document:
    """About the run as it was filed."""
    summary, day = record.summary, date.fromisoformat(record.summary["as_of"])
    facts = [
        ("Reporting date", f"{day.day} {day:%B %Y}"),
        ("Amounts in", summary["currency"]),
        ("Rules", summary["rules"]),
        ("Exposure", titled(summary["exposure_method"])),
        ("CVA", titled(summary["cva_method"])),
    ]
    stamped = list(dict.fromkeys([*stamps, *_stamps(record)]))
    return Document(title, record.institution, facts, figures, sections, stamped, money_kind(summary["ead"]))


def _stamps(record: Record) -> list[str]:
    reasons = "; ".join(record.summary.get("pro_forma_reasons", ()))
    return list(filter(None, [reasons and f"Pro forma: {reasons}.", record.remark, record.waiver]))


def comparison(found: Runs) -> Document:
    runs, first = found.runs, next(iter(found.runs.values()))
    warnings = {str(problem): problem for each in runs.values() for problem in each.warnings}
    sections = [
        _side_by_side(found),
        *(_bridge(bridge, runs[bridge.start]) for bridge in found.bridges),
        _by_counterparty(found),
        Section("Warnings", [warnings_grid(list(warnings.values()))]),
    ]
    figures = [
        Headline(label, each.cva_capital, note=f"CVA capital, {METHODS[each.approach.cva]}")
        for label, each in runs.items()
    ]
    facts, stamps = book_facts(first.book), pro_forma(*runs.values())
    return Document("CVA capital compared", entity(first.book), facts, figures, sections, stamps, money_kind(first.ead))


def shown_totals(has_funds: bool) -> dict[str, str]:
    return {name: heading for name, heading in TOTALS.items() if has_funds or name != "default_fund_rwa"}


def _side_by_side(found: Runs) -> Section:
    shown = shown_totals(any(each.default_funds for each in found.runs.values()))
    totals = pd.DataFrame(
        {"Run": label, "Exposure": METHODS[each.approach.exposure], "CVA": METHODS[each.approach.cva]}
        | {heading: getattr(each, name) for name, heading in shown.items()}
        for label, each in found.runs.items()
    )
    blocks: list[Block] = [
        Grid("Side by side", totals, on_terminal=True),
        charts.bars("CVA capital", list(found.runs), {"CVA capital": totals["CVA capital"]}),
    ]
    if found.refused:
        rows = [(label, str(problem)) for label, error in found.refused.items() for problem in error.problems]
        blocks.append(Grid("Could not take this book", pd.DataFrame(rows, columns=["Run", "Why"]), on_terminal=True))
    return Section("Totals", blocks)


def _bridge(bridge: Bridge, start: Calculation) -> Section:
    steps = pd.DataFrame({"Driver": map(titled, bridge.steps), "Change": bridge.steps.values()})
    steps["CVA capital after"] = start.cva_capital + steps["Change"].cumsum()
    steps["Change in total RWA"] = list(bridge.total_rwa.values())
    steps["Total RWA after"] = start.total_rwa + steps["Change in total RWA"].cumsum()
    note = (
        "Each step is a whole run with one more part of the rules changed, in this order: "
        f"{', '.join(DRIVERS.values())}. Another order would split the same total differently. "
        "The old charge's 2.33 goes with its weights, and the alpha that divides SCVA with the formula. "
        "Default-risk weights and default funds go with the risk weights."
    )
    note += f" Not runnable alone, so counted in the next step: {', '.join(bridge.merged)}." * bool(bridge.merged)
    title, changes = f"{bridge.start} to {bridge.end}", list(zip(steps["Driver"], steps["Change"], strict=True))
    chart = charts.waterfall(f"CVA capital, {title}", (bridge.start, start.cva_capital), changes, bridge.end)
    grid = Grid(title, steps, totals=["Change", "Change in total RWA"], note=note, on_terminal=True)
    return Section(f"From {title}", [chart, grid])


def _by_counterparty(found: Runs) -> Section:
    def grid(title: str, column: str) -> Grid:
        frame = found.by_counterparty(column).rename(columns={"counterparty_id": "Id", "name": "Counterparty"})
        return Grid(f"{title} by counterparty", frame, totals=list(found.runs), limit=25)

    return Section("By counterparty", [grid("Capital", "contribution"), grid("Exposure", "ead")])


def change_figures(change: Change) -> list[Headline]:
    before, after = change.before.summary, change.after.summary
    return [
        Headline("CVA capital before", before["cva_capital"]),
        Headline("CVA capital after", after["cva_capital"]),
        Headline("Change in CVA capital", after["cva_capital"] - before["cva_capital"]),
        Headline("Change in exposure", after["ead"] - before["ead"]),
        Headline("Change in total RWA", after["total_rwa"] - before["total_rwa"]),
    ]


def movers_section(change: Change) -> Section:
    blocks: list[Block] = []
    for level in ("counterparty", "netting_set"):
        frame = change.movers(level)
        frame.columns = [
            titled(level),
            *(f"{name} {side}" for name in ("Exposure", "Capital") for side in ("before", "after", "change")),
        ]
        blocks.append(
            Grid(
                f"Movers by {level.replace('_', ' ')}",
                frame,
                totals=frame.columns[1:].tolist(),
                limit=10,
                note="Capital is the Euler share, so a name's can move because others have.",
                on_terminal=level == "counterparty",
            )
        )
    return Section("Largest movers", blocks)


def movement(found: Movement) -> Document:
    dates = [each.summary["as_of"] for each in (found.before, found.after)]
    steps = found.steps.assign(driver=found.steps["driver"].map(titled), count=found.steps["count"].astype(float))
    headings = {"driver": "Driver", "count": "Trades", **{name: TOTALS[name] for name in FIGURES}, "note": "Note"}
    steps = steps[list(headings)].rename(columns=headings)
    steps = steps if steps["Note"].any() else steps.drop(columns="Note")
    note = (
        "Each step is a whole run with one more kind of change, in the order shown. Changed trades include new "
        "market values and exposures measured elsewhere; ratings include every other fact about a counterparty, "
        "such as its PD."
    )
    chart = charts.waterfall(
        "CVA capital",
        (dates[0], found.before.summary["cva_capital"]),
        list(zip(steps["Driver"], steps["CVA capital"], strict=True)),
        dates[1],
    )
    grid = Grid(
        "Movement by driver",
        steps,
        {"Trades": "count"},
        [TOTALS[name] for name in FIGURES],
        note=note,
        on_terminal=True,
    )
    earlier = [
        stamp if stamp in (found.before.remark, found.before.waiver) else f"The earlier run: {stamp}"
        for stamp in _stamps(found.before)
    ]
    earlier += [f"Take care: {each.message}." for each in reporter_doubts(found.before.summary, found.after.summary)]
    return filed_document(
        f"Movement since {dates[0]}",
        found.after,
        change_figures(found),
        [Section("Drivers", [chart, grid]), movers_section(found)],
        *earlier,
    )


def _funds_first(frame: pd.DataFrame) -> pd.DataFrame:
    """A CCP has no CVA capital, and would be lost among the smallest rows."""
    if FUND_RWA not in frame:
        return frame
    return frame.sort_values(FUND_RWA, key=lambda rwa: rwa == 0, kind="stable")


def attribution(record: Record, groups: dict[str, pd.DataFrame], lines: pd.DataFrame) -> Document:
    amounts = {name: TOTALS[name] for name in amounts_in(lines)}
    sections: list[Section] = []
    for by, frame in groups.items():
        name = by.removesuffix("_id").replace("_", " ")
        frame = _funds_first(frame).set_axis([titled(name), *amounts.values()], axis=1)
        top = frame.loc[frame["CVA capital"].abs().nlargest(12).index].sort_values("CVA capital", ascending=False)
        sections.append(
            Section(
                f"By {name}",
                [
                    charts.bars(
                        f"The largest shares by {name}", top.iloc[:, 0].tolist(), {"CVA capital": top["CVA capital"]}
                    ),
                    Grid(f"By {name}", frame, totals=list(amounts.values()), limit=25, on_terminal=True),
                ],
            )
        )
    listed = _funds_first(lines.sort_values("cva_capital", key=abs, ascending=False))
    listed = listed[["kind", "id", "netting_set_id", "counterparty_id", *amounts]]
    listed.columns = ["Kind", "Id", "Netting set", "Counterparty", *amounts.values()]
    note = "A line's share is its size times the derivative of the total by that size, so the lines add up exactly."
    if record.is_restated:
        note += " The shares are this release's, and the restatement lines bring them back to what was filed."
    elif not record.calculation:
        note = "These are the shares in the filed tables, which stop at the netting set."
    sections.append(Section("Every line", [Grid("Lines", listed, totals=list(amounts.values()), limit=40, note=note)]))
    figures = [
        Headline("CVA capital", record.summary["cva_capital"]),
        Headline("Exposure value", record.summary["ead"]),
        *[Headline(TOTALS[FUND_RWA], record.summary[FUND_RWA])] * (FUND_RWA in amounts),
    ]
    return filed_document("Attribution of CVA capital", record, figures, sections)


def reconciliation(record: Record, frame: pd.DataFrame, absolute: float, relative: float) -> Document:
    counts = frame["status"].value_counts()
    figures = [
        Headline(label, counts.get(status, 0), "count", "Netting sets")
        for label, status in (("Agree", "agrees"), ("Differ", "differs"), ("Not compared", "not compared"))
    ]
    shown = frame.set_axis(
        [
            "Netting set",
            "Counterparty",
            "Replacement cost",
            "Potential future exposure",
            "regcap",
            "Expected",
            "Difference",
            "Relative",
            "Status",
        ],
        axis=1,
    )
    note = f"A netting set agrees if it is within {absolute:,g} or within {relative:.2%} of the expected figure."
    grid = Grid(
        "Largest differences first",
        shown,
        {"Relative": "percent"},
        ["regcap", "Expected", "Difference"],
        100,
        note,
        True,
    )
    return filed_document(
        "Reconciliation of exposure values",
        record,
        [*figures, Headline("Net difference", frame["difference"].sum())],
        [Section("By netting set", [grid])],
    )


def _flattened(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from _flattened(child)


def explanation(record: Record, name: str, trees: Sequence[Node]) -> Document:
    sections = []
    for tree in trees:
        blocks: list[Block] = []
        for node in _flattened(tree):
            rows = [
                (
                    step.label,
                    step.formula,
                    step.numbers,
                    step.spelled,
                    ". ".join(filter(None, [cell, step.cite, step.limit])),
                )
                for step, cell in node.steps
            ]
            frame = pd.DataFrame(rows, columns=["Step", "Formula", "With the numbers", "Result", "Source"])
            blocks.append(
                Grid(node.title, frame, {"Result": "factor"}, note=node.source) if rows else Paragraph(node.title)
            )
        sections.append(Section(tree.title, blocks))
    return filed_document(
        f"How {name} was calculated",
        record,
        [Headline("CVA capital", record.summary["cva_capital"], note="The whole book")],
        sections,
    )
