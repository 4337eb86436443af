"""Input that is legal but suspicious."""

from collections.abc import Mapping

import numpy as np

from regcap.book.book import Book
from regcap.book.sheets import SHEETS
from regcap.inputs.resolving.linking import spot_rates
from regcap.problems import Findings
from regcap.table import Table, among, filled, lookup, referenced

# Rough US dollar values. They only tell a rate from its inverse, so they need never be current.
_ROUGH_DOLLARS = {
    "USD": 1.0, "EUR": 1.13, "GBP": 1.33, "CHF": 1.15, "CAD": 0.74, "AUD": 0.68, "NZD": 0.62, "SGD": 0.75,
    "JPY": 0.0075, "CNY": 0.14, "HKD": 0.128, "SEK": 0.1, "NOK": 0.1, "DKK": 0.152, "PLN": 0.26, "CZK": 0.045,
    "HUF": 0.003, "RON": 0.23, "INR": 0.012, "KRW": 0.00075, "MXN": 0.053, "BRL": 0.19, "ZAR": 0.057, "ILS": 0.28,
}  # fmt: skip
_PLAUSIBLE_GROUNDS = {
    "non_financial": ("corporate", "public_sector", "local_government"),
    "pension": ("pension_fund", "other_financial"),
    "sovereign": ("sovereign", "central_bank", "multilateral", "local_government", "public_sector"),
}


def raise_doubts(book: Book, findings: Findings) -> None:
    doubt_sheets(book.tables, book.settings.reporting_currency, findings)
    doubt_trades(book.trades, book.matured, findings)
    doubt_margin(book.margin_groups, findings)
    doubt_idle_sets(book.netting_sets, book.tables, findings)


def doubt_sheets(sheets: Mapping[str, Table], reporting: str, findings: Findings) -> None:
    parties, hedges, fx = sheets["counterparties"], sheets["hedges"], sheets["fx_rates"]
    unrated = ~filled(parties.rating) | among(parties.rating, "unrated")
    findings.warn(
        parties,
        among(parties.type, "corporate") & ~filled(parties.sector),
        "sector",
        "a corporate has no sector, so it takes the weight of other",
        "Enter its sector",
    )
    findings.warn(
        parties,
        among(parties.type, "bank") & unrated,
        "rating",
        "a bank is unrated",
        "Enter its rating if it has one; unrated names take higher weights",
    )
    findings.warn(
        parties,
        among(parties.rating, "IG", "HY"),
        "rating",
        "a grade stands for a rating; where a table needs a step, IG is step 3 and HY step 4",
        "Enter the rating",
    )
    findings.warn(
        parties,
        parties.default_risk_weight > 12.5,
        "default_risk_weight",
        "the weight is above 1250%",
        "Write 35% as 0.35 or with its percent sign",
    )
    indirect = among(hedges.type, "single_name") & among(hedges.relation, "legal", "sector_region")
    findings.warn(
        hedges,
        indirect & ~filled(hedges.rating),
        "rating",
        "the reference name is unrated, which makes the hedge count for more",
        "Enter its rating, or NR",
    )
    for name, table in sheets.items():
        if "spread" in SHEETS[name].columns:
            findings.warn(
                table,
                table.spread >= 0.5,
                "spread",
                "the spread is 50% or more, and looks like basis points",
                "Write 120 basis points as 0.012 or 120bp",
            )
    if reporting in _ROUGH_DOLLARS:
        usual = np.log(lookup(fx.currency, _ROUGH_DOLLARS) / _ROUGH_DOLLARS[reporting])
        quoted = np.log(lookup(fx.currency, spot_rates(fx, reporting)))
        inverted = (np.abs(usual) > 0.12) & (np.abs(quoted + usual) < np.abs(quoted - usual) / 2)
        for column in ("rate", "units_per_reporting"):
            findings.warn(
                fx,
                inverted & filled(fx[column]),
                column,
                "the FX rate looks inverted",
                f"rate is {reporting} for one unit; units_per_reporting is units for one {reporting}",
            )
    for name in ("counterparties", "netting_sets", "trades"):
        table = sheets[name]
        for ground, types in _PLAUSIBLE_GROUNDS.items():
            if (claimed := among(table.cva_exemption, ground)).any():
                kind = parties.type if table is parties else parties.type[table.counterparty]
                findings.warn(
                    table,
                    claimed & ~among(kind, *types),
                    "cva_exemption",
                    "the exemption looks doubtful for this type of counterparty",
                    "Confirm the legal ground",
                )


def doubt_trades(trades: Table, matured: Table, findings: Findings) -> None:
    value = trades.market_value
    findings.warn(
        trades,
        np.abs(value) > trades.trade_notional,
        "mtm",
        "the value is above the notional",
        "Check the units and currencies of both",
    )
    findings.warn(
        trades,
        trades.is_option & (trades.sign * value < 0),
        "mtm",
        "a bought option has a negative value, or a sold option a positive one",
        "Check the sign and direction",
    )
    rate_option = trades.is_option & among(trades.asset_class, "interest_rate", "inflation")
    findings.warn(
        trades,
        rate_option & (np.fmax(trades.strike, trades.underlying_price) >= 1),
        "strike",
        "the option's rate is 100% or more",
        "Write 3% as 0.03 or with its percent sign",
    )
    findings.warn(
        trades,
        rate_option & ~filled(trades.start_date_years) & (trades.end - trades.exercise_date_years > 1),
        "start_date",
        "the option looks like a swaption, but has no start_date, so its swap is taken as running",
        "Enter the day on which the swap would start",
    )
    findings.warn(
        trades,
        among(trades.asset_class, "credit", "equity") & ~filled(trades.underlying_type),
        "underlying_type",
        "underlying_type is blank, and was taken as single_name",
        "Enter single_name or index",
    )
    findings.warn(
        matured,
        np.abs(matured.market_value) > 0,
        "mtm",
        "the trade has matured but has a value; it is left out",
        "If it is not yet settled, enter the settlement date as maturity_date",
    )


def doubt_margin(groups: Table, findings: Findings) -> None:
    terms = filled(groups.threshold) | filled(groups.mta)
    findings.warn(
        groups,
        groups.margined & ~terms,
        "threshold",
        "a margined set has no threshold or mta, so both are taken as zero",
        "Enter them, even if zero",
    )
    signs = (groups.vm_received > 0) | (groups.vm_posted > 0) | (groups.threshold > 0) | (groups.mta > 0)
    findings.warn(
        groups,
        signs & ~groups.margined & ~groups.post_only,
        "margined",
        "the set has variation margin or margin terms, but is not marked margined",
        "Enter yes, if the counterparty must post",
    )


def doubt_idle_sets(sets: Table, sheets: Mapping[str, Table], findings: Findings) -> None:
    """Its trades may be on a sheet that was not read."""
    described = filled(sets.ead) | bool(len(sheets["sensitivities"]))
    for rows in (sheets[name] for name in ("trades", "exposure_profiles", "risk_positions")):
        described = described | referenced(rows.set, len(sets))
    findings.warn(
        sets,
        ~described & ~sets.stands_alone,
        "netting_set_id",
        "the netting set has no trades",
        "Check that none is missing",
    )
