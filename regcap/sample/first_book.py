"""The short book that `regcap init` writes: a worked row for each common product."""

from datetime import date
from typing import Any

import pandas as pd

from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import EXAMPLE

SETTINGS = {
    "as_of": date(2026, 9, 30),
    "reporting_currency": "EUR",
    "rules": "eu",
    "exposure": "sa-ccr",
    "cva": "ba-reduced",
    "institution": "Example Bank AG",
    "lei": "EXAMPLE0000000000087",
    "country": "DE",
    "consolidation": "individual",
    "accounting_framework": "ifrs",
    "margin_totals": "cash",
    "format_version": 1,
}
BANK, FIRM, HOUSE = (EXAMPLE + name for name in ("BANK", "FIRM", "CCP"))
CSA, ISDA, CLEARED = (EXAMPLE + name for name in ("CSA", "ISDA", "CLEARED"))
_MARGINED = {"threshold": 0, "vm_received": 0, "vm_posted": 0, "margined": "yes"}


def _trade(name: str, netting_set: str, product: str, direction: str, *amounts: Any, **terms: Any) -> dict[str, Any]:
    notional, currency, mtm, end = amounts
    dates = {key: date.fromisoformat(value) for key, value in terms.items() if key.endswith("_date")}
    return {
        "trade_id": EXAMPLE + name, "netting_set_id": netting_set, "product": product, "direction": direction,
        "notional": notional, "currency": currency, "mtm": mtm, "end_date": date.fromisoformat(end),
        "trade_date": date(2026, 6, 26),
    } | terms | dates  # fmt: skip


def _trades() -> list[dict[str, Any]]:
    rate_option = {"strike": 0.035, "underlying_price": 0.028}
    return [
        _trade("SWAP", CSA, "interest_rate_swap", "pay_fixed", 10_000_000, "EUR", 125_000, "2036-09-30"),
        _trade("AMORTISING", ISDA, "amortising_swap", "receive_fixed", 6_000_000, "EUR", 42_000, "2029-09-30"),
        _trade("CLEARED", CLEARED, "interest_rate_swap", "pay_fixed", 20_000_000, "EUR", -90_000, "2031-09-30"),
        _trade("BASIS", CSA, "basis_swap", "long", 15_000_000, "EUR", 3_000, "2030-06-30",
               underlying="EURIBOR3M/EURIBOR6M"),
        _trade("INFLATION", CSA, "inflation_swap", "pay_fixed", 3_000_000, "EUR", -18_000, "2036-06-30"),
        _trade("FRA", CSA, "fra", "buy", 25_000_000, "EUR", 4_000, "2027-06-30", start_date="2027-03-31"),
        _trade("CAP", ISDA, "cap", "sell", 4_000_000, "EUR", -21_000, "2031-06-30", **rate_option,
               float_frequency="6M"),
        _trade("COLLAR", ISDA, "collar", "sell", 5_000_000, "EUR", 6_000, "2030-06-30", **rate_option, strike_2=0.02,
               float_frequency="3M"),
        _trade("SWAPTION", CSA, "swaption", "buy", 8_000_000, "EUR", 64_000, "2037-09-30", **rate_option,
               option_type="call", exercise_date="2027-09-30", settlement_type="physical"),
        _trade("FUTURE", CLEARED, "bond_future", "buy", 2_600_000, "EUR", 7_000, "2036-02-15",
               maturity_date="2026-12-10"),
        _trade("FORWARD", ISDA, "fx_forward", "buy", 2_000_000, "USD", 31_000, "2027-03-31", notional_2=1_750_000,
               currency_2="EUR"),
        _trade("FXOPTION", CSA, "fx_option", "buy", 3_000_000, "USD", 38_000, "2027-06-30", currency_2="EUR",
               option_type="put", strike=0.87, underlying_price=0.89, exercise_date="2027-06-28"),
        _trade("FXSWAP", CSA, "fx_swap", "receive", 5_000_000, "GBP", -2_000, "2027-01-04", notional_2=5_850_000,
               currency_2="EUR", start_date="2026-10-02"),
        _trade("CCS", CSA, "cross_currency_swap", "pay", 10_000_000, "USD", -150_000, "2031-06-30",
               notional_2=8_800_000, currency_2="EUR"),
        _trade("CDS", CSA, "cds", "buy_protection", 5_000_000, "EUR", -35_000, "2031-06-20", underlying="Acme SA",
               underlying_type="single_name", underlying_rating="BBB"),
        _trade("TRS", CSA, "total_return_swap", "receive", 1_500_000, "EUR", 27_000, "2027-06-30",
               asset_class="equity", underlying="EURO STOXX 50", underlying_type="index"),
        _trade("OIL", ISDA, "commodity_swap", "receive_fixed", 900_000, "USD", 12_000, "2027-09-30",
               underlying="Crude oil", underlying_type="energy"),
    ]  # fmt: skip


def first_frames() -> dict[str, pd.DataFrame]:
    """Each sheet has its everyday columns, and any other that a row uses."""
    rows: dict[str, list[dict[str, Any]]] = {
        "counterparties": [
            {"counterparty_id": BANK, "type": "bank", "name": "A dealer", "rating": "A+", "country": "FR"},
            {"counterparty_id": FIRM, "type": "corporate", "name": "A customer", "sector": "basic_materials",
             "rating": "NR", "cva_exemption": "non_financial", "country": "DE"},
            {"counterparty_id": HOUSE, "type": "qccp", "name": "A clearing house", "country": "DE"},
        ],
        "netting_sets": [
            {"netting_set_id": CSA, "counterparty_id": BANK, **_MARGINED, "mta": 250_000, "vm_received": 50_000},
            {"netting_set_id": ISDA, "counterparty_id": FIRM, "margined": "no"},
            {"netting_set_id": CLEARED, "counterparty_id": HOUSE, **_MARGINED, "mta": 0, "vm_posted": 83_000,
             "clearing": "ccp"},
        ],
        "trades": _trades(),
        "schedules": [
            {"trade_id": EXAMPLE + "AMORTISING", "date": date(year, 9, 30), "notional": left}
            for year, left in ((2027, 4_000_000), (2028, 2_000_000))
        ],
        "hedges": [],
        "fx_rates": [{"currency": "USD", "rate": 0.89}, {"currency": "GBP", "rate": 1.17}],
        "derivative_size": [
            {"month_end": date(2026, month, day), "long": 400_000, "short": 300_000, "total_assets": 900_000_000}
            for month, day in ((7, 31), (8, 31), (9, 30))
        ],
        "answers": [{"question": f"no_default_fund:{HOUSE}", "note": "An example. Another system charges the fund."}],
    }  # fmt: skip
    frames = {"settings": pd.DataFrame({"key": list(SETTINGS), "value": list(SETTINGS.values())})}
    for name, listed in rows.items():
        used = [column.name for column in SHEETS[name].everyday] + [key for row in listed for key in row]
        frames[name] = pd.DataFrame(listed, columns=list(dict.fromkeys(used)))
    return frames
