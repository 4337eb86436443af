"""Contracts that a method does not admit are refused by name."""

from regcap.book.settings import Settings
from regcap.book.tables import Drivers, Trades
from regcap.problems import Findings
from regcap.table import Labels, among, changed, either, first_label, relabel


def refuse_other_risks(
    drivers: Drivers, trades: Trades, settings: Settings, method: str, findings: Findings
) -> Drivers:
    """The drivers, for a method with no class for other risks."""
    other = among(drivers.asset_class, "other")
    if not other.any():
        return drivers
    rows = other[trades.driver]
    if settings.other_risks == "refuse":
        findings.error(
            trades,
            rows,
            "asset_class",
            f"{method} has no asset class other",
            "Give the trade its nearest class, or add the setting other_risks with the value commodity",
        )
    findings.interpret("other_risks", rows)
    return changed(
        drivers,
        asset_class=relabel(drivers.asset_class, {"other": "commodity"}),
        underlying_type=either(drivers.underlying_type, first_label([(other, "other")])),
    )


def categories(drivers: Drivers, *kinds: str) -> Labels:
    """Each driver's row in a table of percentages: its class, or its kind of commodity where that is one of `kinds`."""
    kind = first_label([(among(drivers.underlying_type, name), name) for name in kinds])
    return either(kind, relabel(drivers.asset_class, {"inflation": "interest_rate"}))
