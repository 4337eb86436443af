"""The sheets as read, to a Book."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.answers import answers_of, settle
from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties, Drivers, MarginGroups, NettingSets, Positions, Trades
from regcap.inputs.checks.doubts import raise_doubts
from regcap.inputs.checks.sheets import check
from regcap.inputs.checks.trades import check_positions
from regcap.inputs.resolving.drivers import with_drivers
from regcap.inputs.resolving.linking import link, spot_rates
from regcap.inputs.resolving.netting import margin_groups, with_own_sets
from regcap.problems import Findings
from regcap.products.checks import doubt_schedules
from regcap.products.notionals import with_notionals
from regcap.products.positions import positions
from regcap.products.terms import completed
from regcap.table import (
    Ints,
    Table,
    among,
    constant,
    either,
    filled,
    find,
    first_label,
    groups,
    leaders,
    max_by,
    pick,
    sum_by,
)


def edited(book: Book, **sheets: Table) -> Book:
    """Another book, with these sheets in place of its own."""
    return resolve({**book.sheets, **sheets}, book.settings, Findings(lenient=book.lenient))


def resolve(sheets: Mapping[str, Table], settings: Settings, findings: Findings) -> Book:
    tables = link(sheets, settings)
    tables["trades"], steps = completed(tables["trades"], tables["schedules"], settings, findings)
    check(tables, settings, findings)
    findings.raise_errors()
    reporting = settings.reporting_currency

    rows, drivers = with_drivers(positions(tables["trades"], settings, findings), reporting, settings.fx_notional)
    rows = with_notionals(_with_terms(rows, drivers, settings), steps)
    live = rows.maturity > 0
    trades, sets = with_own_sets(rows.where(live), tables["netting_sets"])
    with_qccp = among(tables["counterparties"].type, "qccp")[sets.counterparty]
    sets = sets.assign(clearing=either(sets.clearing, first_label([(with_qccp, "ccp")])))
    trades, collateral, margins = margin_groups(
        trades, sets, tables["margin_agreements"], tables["collateral"], findings
    )
    check_positions(trades, margins, findings)
    findings.raise_errors()
    doubt_schedules(steps, trades, tables["trades"], findings)
    sets = sets.assign(
        live_trades=sum_by(trades.set, trades.counts, len(sets)),
        live_notional=sum_by(trades.set, trades.trade_notional * trades.counts, len(sets)),
        longest_maturity=max_by(trades.set, trades.remaining, len(sets)),
    )
    position, first = groups(trades.set, trades.driver)
    order = np.argsort(trades.set[first], kind="stable")  # a set's positions side by side are quicker to sum
    position, first = np.argsort(order).take(position), first[order]
    _note_interpretations(rows, findings)

    profiles = tables["exposure_profiles"]
    tables |= {
        "collateral": collateral,
        "schedules": steps,
        "exposure_profiles": profiles.assign(set=find(profiles.netting_set_id, sets.id)),
    }
    parties = tables["counterparties"]
    book = Book(
        settings=settings,
        sheets=sheets,
        tables=tables,
        counterparties=Counterparties.of(parties.assign(rating=either(parties.rating, "unrated"))),
        netting_sets=NettingSets.of(sets),
        margin_groups=MarginGroups.of(margins),
        trades=Trades.of(trades.assign(position=position, index=np.arange(len(trades)))),
        matured=Trades.of(rows.take(~live)),
        drivers=Drivers.of(drivers),
        positions=Positions(set=trades.set[first], driver=trades.driver[first]),
        fx_rates=spot_rates(tables["fx_rates"], reporting),
        answers=answers_of(sheets["answers"]),
        lenient=findings.lenient,
    )
    raise_doubts(book, findings)
    findings.raise_errors()
    warnings, answered = settle(findings.problems, book.answers)
    return replace(book, warnings=warnings, answered=answered, interpretations=frozenset(findings.interpretations))


def _with_terms(trades: Table, drivers: Table, settings: Settings) -> Table:
    number: Ints = np.arange(len(trades))
    counts = constant(True, len(trades))
    if filled(trades.leg).any():
        number = pd.factorize(trades.id)[0]
        # The leg that stands for the trade must not depend on the order of the rows.
        counts = leaders(number, trades.maturity <= 0, trades.further, -trades.trade_notional, -trades.maturity)
        trades = trades.assign(market_value=np.nan_to_num(trades.market_value))
    lowest = constant(np.nan, len(trades))
    rate_option = trades.is_option & among(trades.asset_class, "interest_rate", "inflation") & (trades.maturity > 0)
    if rate_option.any():  # Basel's shift is one for each currency, whichever trades are being measured
        currency = drivers.market.codes[trades.driver]
        depth = -np.minimum(trades.option_strike, trades.option_price)[rate_option]
        lowest = -pick(max_by(currency[rate_option], depth, len(drivers.market.categories), -np.inf), currency)
    end = np.maximum(trades.end, 0)
    return trades.assign(
        number=number,
        counts=counts,
        start=np.clip(either(trades.start_date_years, 0.0), 0, None)
        if filled(trades.start_date_years).any()
        else constant(0.0, len(trades)),
        end=end,
        remaining=trades.maturity if settings.remaining_maturity == "maturity_date" else end,
        exchanges=either(trades.principal_exchanges, 1.0),
        lowest_rate=lowest,
        absorbed=constant(False, len(trades)),
    )


def _note_interpretations(trades: Table, findings: Findings) -> None:
    findings.interpret("day_count", filled(trades.end_date) | filled(trades.maturity_date))
    findings.interpret("fx_notional", trades.is_fx & filled(trades.notional_2))
    findings.interpret("remaining_maturity", trades.end != np.maximum(trades.maturity, 0))
    findings.interpret("matured", trades.maturity <= 0)
    findings.interpret("legs", ~trades.counts)
