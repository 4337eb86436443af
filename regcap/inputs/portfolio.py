"""A validated book, resolved once into the floats and integer codes that every rule set reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regcap.inputs.checks import check
from regcap.inputs.doubts import doubt_idle_sets, doubt_margin, doubt_sheets, doubt_trades
from regcap.inputs.drivers import with_drivers
from regcap.inputs.files.source import Source
from regcap.inputs.linking import link, spot_rates
from regcap.inputs.netting import margin_groups, with_own_sets
from regcap.inputs.settings import Settings
from regcap.problems import Findings, Problem
from regcap.table import (
    Ints,
    Mask,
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


@dataclass(frozen=True, eq=False, repr=False)
class Book:
    """Times are in years from `as_of`; `trade_notional`, `market_value` and `amount` are in the reporting currency."""

    settings: Settings
    sheets: Mapping[str, Table]  # as read; edit these and resolve again to get another book
    tables: Mapping[str, Table]  # with references as row numbers
    counterparties: Table
    netting_sets: Table  # with one for each trade that stands alone
    margin_groups: Table
    trades: Table  # live legs only
    matured: Table
    drivers: Table
    positions: Table  # the distinct pairs of netting set and driver
    fx_rates: Mapping[str, float]
    warnings: tuple[Problem, ...] = ()
    interpretations: frozenset[str] = frozenset()
    source: Source | None = None
    mapping: str | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"<{len(self.trades):,} live trade rows in {len(self.netting_sets):,} netting sets at "
            f"{self.settings.as_of}>"
        )

    def keeping(self, rows: Mask) -> "Book":
        """With only some trades, and everything else as it is."""
        return self if rows.all() else replace(self, trades=self.trades.take(rows))

    def edited(self, **sheets: Table) -> "Book":
        return resolve({**self.sheets, **sheets}, self.settings, Findings())


def resolve(sheets: Mapping[str, Table], settings: Settings, findings: Findings) -> Book:
    tables = link(sheets, settings)
    check(tables, settings, findings)
    findings.raise_errors()
    reporting = settings.reporting_currency
    doubt_sheets(tables, reporting, findings)

    rows, drivers = with_drivers(tables["trades"], reporting, settings.fx_notional)
    rows = _with_terms(rows, drivers, settings)
    live = rows.maturity > 0
    trades, sets = with_own_sets(rows.where(live), tables["netting_sets"])
    with_qccp = among(tables["counterparties"].type, "qccp")[sets.counterparty]
    sets = sets.assign(clearing=either(sets.clearing, first_label([(with_qccp, "ccp")])))
    trades, collateral, margins = margin_groups(
        trades, sets, tables["margin_agreements"], tables["collateral"], findings
    )
    findings.raise_errors()
    sets = sets.assign(
        live_trades=sum_by(trades.set, trades.counts, len(sets)),
        live_notional=sum_by(trades.set, trades.trade_notional * trades.counts, len(sets)),
        longest_maturity=max_by(trades.set, trades.remaining, len(sets)),
    )
    position, first = groups(trades.set, trades.driver)
    order = np.argsort(trades.set[first], kind="stable")  # a set's positions side by side are quicker to sum
    position, first = np.argsort(order).take(position), first[order]
    doubt_trades(trades, rows.take(~live), findings)
    doubt_margin(margins, findings)
    doubt_idle_sets(sets, tables, findings)
    _note_interpretations(rows, findings)

    profiles = tables["exposure_profiles"]
    tables |= {
        "collateral": collateral,
        "exposure_profiles": profiles.assign(set=find(profiles.netting_set_id, sets.id)),
    }
    parties = tables["counterparties"]
    return Book(
        settings=settings,
        sheets=sheets,
        tables=tables,
        counterparties=parties.assign(rating=either(parties.rating, "unrated")),
        netting_sets=sets,
        margin_groups=margins,
        trades=trades.assign(position=position, index=np.arange(len(trades))),
        matured=rows.take(~live),
        drivers=drivers,
        positions=Table(set=trades.set[first], driver=trades.driver[first]),
        fx_rates=spot_rates(tables["fx_rates"], reporting),
        warnings=tuple(findings.problems),
        interpretations=frozenset(findings.interpretations),
    )


def _with_terms(trades: Table, drivers: Table, settings: Settings) -> Table:
    number: Ints = np.arange(len(trades))
    counts = constant(True, len(trades))
    if filled(trades.leg).any():
        number = pd.factorize(trades.id)[0]
        # The leg that stands for the trade must not depend on the order of the rows.
        counts = leaders(number, trades.maturity <= 0, -trades.trade_notional, -trades.maturity)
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
    )


def _note_interpretations(trades: Table, findings: Findings) -> None:
    findings.interpret("day_count", filled(trades.end_date) | filled(trades.maturity_date))
    findings.interpret("fx_notional", trades.is_fx & filled(trades.notional_2))
    findings.interpret("remaining_maturity", trades.end != np.maximum(trades.maturity, 0))
    findings.interpret("matured", trades.maturity <= 0)
    findings.interpret("legs", ~trades.counts)
