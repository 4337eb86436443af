"""The sheets as read, to a Book."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regcap.book.answers import answers_of, settle
from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties, Legs, Positions, ScheduleRows, Schedules, TradeRows, Trades
from regcap.book.tables.resolved import Placement
from regcap.inputs.checks.doubts import raise_doubts
from regcap.inputs.checks.financing import doubt_financing
from regcap.inputs.checks.sheets import check
from regcap.inputs.checks.trades import check_positions
from regcap.inputs.companies.selection import within
from regcap.inputs.resolving.financing import with_financing_sets
from regcap.inputs.resolving.legs import legs_of
from regcap.inputs.resolving.linking import LinkedSheets, link, spot_rates
from regcap.inputs.resolving.margin import margin_groups, with_holders
from regcap.inputs.resolving.netting import netting_sets, with_own_sets
from regcap.problems import Findings
from regcap.products.terms import completed
from regcap.table import Ints, Table, changed, either, find, groups


def edited(book: Book, **sheets: Table) -> Book:
    """Another book, with these sheets in place of its own."""
    findings = Findings(lenient=book.lenient)
    if not book.perimeter:
        return resolve({**book.sheets, **sheets}, book.settings, findings)
    own = within({**book.sheets, **sheets}, book.perimeter, findings)
    perimeter = replace(book.perimeter, sheets=own, settings=book.settings, left_out={}, read=())
    return replace(resolve(own, book.settings, findings), perimeter=perimeter)


def resolve_quietly(sheets: Mapping[str, Table], settings: Settings, findings: Findings) -> Book:
    """With every error and no doubt: for a book whose warnings nobody will read."""
    linked, steps = _checked(sheets, settings, findings)
    book = _assembled(sheets, linked, steps, settings, findings)
    check_positions(book.trades, book.margin_groups, findings)
    findings.raise_errors()
    return book


def resolve(sheets: Mapping[str, Table], settings: Settings, findings: Findings) -> Book:
    book = resolve_quietly(sheets, settings, findings)
    raise_doubts(book, findings)
    doubt_financing(book, findings)
    findings.raise_errors()
    warnings, answered = settle(findings.problems, book.answers)
    return replace(book, warnings=warnings, answered=answered, interpretations=frozenset(findings.interpretations))


def _checked(sheets: Mapping[str, Table], settings: Settings, findings: Findings) -> tuple[LinkedSheets, Schedules]:
    tables = link(sheets, settings)
    trades, schedules = TradeRows.joined(tables["trades"]), ScheduleRows.joined(tables["schedules"])
    lines, steps = completed(trades, schedules, settings, findings)
    linked = LinkedSheets(tables | {"trades": lines})
    check(linked, settings, findings)
    findings.raise_errors()
    return linked, steps


def _assembled(
    sheets: Mapping[str, Table], linked: LinkedSheets, steps: Schedules, settings: Settings, findings: Findings
) -> Book:
    parties, profiles = linked.counterparties, linked.exposure_profiles
    legs, drivers = legs_of(linked.trades, steps, settings, findings)
    is_live = legs.maturity > 0
    live, all_sets = with_own_sets(legs.where(is_live), linked.netting_sets, parties)
    financing, all_sets = with_financing_sets(linked.financing, all_sets)
    sets = netting_sets(all_sets, live, financing, parties, findings)
    group, margins = margin_groups(live, sets, linked.margin_agreements, findings)
    position, positions = _positions(live)
    placed = {
        "collateral": with_holders(linked.collateral, margins),
        "schedules": steps,
        "financing": financing,
        "exposure_profiles": changed(profiles, set=find(profiles.netting_set_id, sets.id)),
    }
    return Book(
        settings=settings,
        sheets=sheets,
        tables={**linked.tables, **placed},
        counterparties=Counterparties.joined(changed(parties, rating=either(parties.rating, "unrated"))),
        netting_sets=sets,
        margin_groups=margins,
        trades=Trades.joined(live, Placement(group=group, position=position, index=np.arange(len(live)))),
        matured=legs.take(~is_live),
        drivers=drivers,
        positions=positions,
        fx_rates=spot_rates(linked.fx_rates, settings.reporting_currency),
        answers=answers_of(sheets["answers"]),
        lenient=findings.lenient,
    )


def _positions(trades: Legs) -> tuple[Ints, Positions]:
    position, first = groups(trades.set, trades.driver)
    order = np.argsort(trades.set[first], kind="stable")  # a set's positions side by side are quicker to sum
    first = first[order]
    return np.argsort(order).take(position), Positions(set=trades.set[first], driver=trades.driver[first])
