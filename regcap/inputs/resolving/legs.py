"""From the lines of the trades sheet to the legs that the methods measure."""

import numpy as np
import pandas as pd

from regcap.book.settings import Settings
from regcap.book.tables import Drivers, Legs, Schedules, TradeLines
from regcap.book.tables.resolved import DrivenParts, LegTerms, TermedParts
from regcap.inputs.resolving.drivers import with_drivers
from regcap.problems import Findings
from regcap.products.catalogue import RATES
from regcap.products.notionals import measured_notionals
from regcap.products.positions import positions
from regcap.table import Floats, Ints, Mask, among, changed, constant, either, filled, leaders, max_by, pick


def legs_of(lines: TradeLines, steps: Schedules, settings: Settings, findings: Findings) -> tuple[Legs, Drivers]:
    parts = positions(lines, settings, findings)
    driven, drivers = with_drivers(parts, settings.reporting_currency, settings.fx_notional)
    termed = _with_terms(driven, drivers, settings)
    legs = Legs.joined(termed, measured_notionals(termed, steps))
    _note_interpretations(legs, findings)
    return legs, drivers


def _with_terms(trades: DrivenParts, drivers: Drivers, settings: Settings) -> TermedParts:
    size, start, end = len(trades), trades.start_date_years, _not_past(trades.end)
    number, counts = _numbered(trades)
    terms = LegTerms(
        number=number,
        counts=counts,
        absorbed=constant(False, size),
        start=np.clip(either(start, 0.0), 0, None) if filled(start).any() else constant(0.0, size),
        remaining=trades.maturity if settings.remaining_maturity == "maturity_date" else end,
        exchanges=either(trades.principal_exchanges, 1.0),
        lowest_rate=_lowest_rates(trades, drivers),
    )
    value = np.nan_to_num(trades.market_value) if filled(trades.leg).any() else trades.market_value
    return TermedParts.joined(changed(trades, end=end, market_value=value), terms)


def _not_past(years: Floats) -> Floats:
    return np.maximum(years, 0) if (years < 0).any() else years


def _numbered(trades: DrivenParts) -> tuple[Ints, Mask]:
    """Each leg's trade, and the leg that stands for it, which must not depend on the order of the rows."""
    if not filled(trades.leg).any():
        return np.arange(len(trades)), constant(True, len(trades))
    number = pd.factorize(trades.id)[0]
    return number, leaders(number, trades.maturity <= 0, trades.further, -trades.trade_notional, -trades.maturity)


def _lowest_rates(trades: DrivenParts, drivers: Drivers) -> Floats:
    """Basel's shift is one for each currency, whichever trades are being measured."""
    options = trades.is_option & among(trades.asset_class, *RATES) & (trades.maturity > 0)
    if not options.any():
        return constant(np.nan, len(trades))
    currency = drivers.market.codes[trades.driver]
    depth = -np.minimum(trades.option_strike, trades.option_price)[options]
    return np.asarray(-pick(max_by(currency[options], depth, len(drivers.market.categories), -np.inf), currency))


def _note_interpretations(trades: Legs, findings: Findings) -> None:
    findings.interpret("day_count", filled(trades.end_date) | filled(trades.maturity_date))
    findings.interpret("fx_notional", trades.is_fx & filled(trades.notional_2))
    findings.interpret("remaining_maturity", trades.end != _not_past(trades.maturity))
    findings.interpret("matured", trades.maturity <= 0)
    findings.interpret("legs", ~trades.counts)
