"""The sample bank's repos and securities loans, and its default fund. Every security is invented."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from regcap.sample.parties import CCP, FX_RATES
from regcap.sample.trades import business_day

Row = dict[str, Any]


def _bond(issuer_type: str, rating: str, end_date: date, country: str | None = None, currency: str = "EUR") -> Row:
    return {
        "security_type": "debt",
        "security_currency": currency,
        "issuer_type": issuer_type,
        "issuer_country": country,
        "rating": rating,
        "security_end_date": end_date,
    }


_SECURITIES = {
    "DE-GOV-2028": _bond("sovereign", "AAA", date(2028, 8, 15), "DE"),
    "DE-GOV-2035": _bond("sovereign", "AAA", date(2035, 2, 15), "DE"),
    "NL-GOV-2030": _bond("sovereign", "AAA", date(2030, 7, 15), "NL"),
    "IT-GOV-2031": _bond("sovereign", "BBB+", date(2031, 4, 1), "IT"),
    "US-GOV-2029": _bond("sovereign", "AA+", date(2029, 11, 15), "US", "USD"),
    "HESPERIN-2030": _bond("other", "BBB", date(2030, 5, 20)),
    "ORSOLO-2033": _bond("other", "A", date(2033, 10, 12)),
    "ARVANTO-SHARES": {"security_type": "main_index_equity"},
    "CORVANE-SHARES": {"security_type": "main_index_equity"},
}
# Securities for each unit of cash: whoever wants the other's asset puts up more than it is worth.
_COVER = {"repo": 1.02, "reverse_repo": 1.02, "securities_lent": 0.95, "securities_borrowed": 0.95}
_REPOS, _LOANS = ("repo", "reverse_repo"), ("securities_lent", "securities_borrowed")
# For each master agreement: its counterparty and clearing; its trades' number, typical size, types and securities.
_AGREEMENTS = {
    "GMRA-BNK002": ("BNK002", None, 9, 30e6, _REPOS, tuple(_SECURITIES)[:7]),
    "GMSLA-INV015": ("INV015", None, 6, 6e6, _LOANS, tuple(_SECURITIES)[5:]),
    f"REPO-{CCP}": (CCP, "ccp", 10, 60e6, _REPOS, tuple(_SECURITIES)[:4]),
}
_ALONE: tuple[tuple[str, str, float, tuple[str, ...], Row], ...] = (
    ("BNK007", "reverse_repo", 40e6, ("DE-GOV-2028",), {"zero_haircut": "yes"}),
    ("BNK008", "reverse_repo", 45e6, ("NL-GOV-2030", "IT-GOV-2031", "ORSOLO-2033"), {}),
    ("BNK011", "repo", 25e6, ("US-GOV-2029",), {}),
    ("FIN017", "repo", 15e6, ("DE-GOV-2035",), {}),
    ("INV016", "securities_borrowed", 4e6, ("CORVANE-SHARES",), {}),
)


def _trade(random: np.random.Generator, kind: str, size: float, securities: tuple[str, ...], terms: Row) -> list[Row]:
    """A row for each security. The first has the cash and the terms."""
    cash = round(size * random.uniform(0.5, 1.5), -5) * (1 + random.uniform(0, 0.001))
    share = cash * _COVER[kind] * random.uniform(0.995, 1.005) / len(securities)
    rows = [{"security_id": name} | _SECURITIES[name] for name in securities]
    rows = [row | {"security_value": round(share * FX_RATES.get(row.get("security_currency", ""), 1))} for row in rows]
    term = {"notice_days": 2} if kind in _LOANS else {"end_date": business_day(random.uniform(0.01, 0.2))}
    first = {"type": kind, "cash": round(cash, 2), "trade_date": business_day(-random.uniform(0.01, 0.04))}
    return [terms | first | term | rows[0], *rows[1:]]


def securities_measured_elsewhere(netting_sets: pd.DataFrame) -> pd.DataFrame:
    """The reverse repos that another system measures are all against one bond."""
    sets, bond = netting_sets[netting_sets["transaction_type"] == "sft"], _SECURITIES["DE-GOV-2035"]
    return (
        sets[["netting_set_id"]]
        .assign(
            purpose="sft_security",
            side="received",
            value=sets["notional"] - sets["mtm"],
            **{name.removeprefix("security_"): value for name, value in bond.items()},
        )
        .reset_index(drop=True)
    )


def financing_sheets(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """`netting_sets` has only the master agreements."""
    sets, trades = [], []
    for name, (party, clearing, count, size, kinds, securities) in _AGREEMENTS.items():
        sets.append({"netting_set_id": name, "counterparty_id": party, "clearing": clearing, "prompt_close_out": "yes"})
        for number in range(count):
            security = securities[random.integers(len(securities))]
            trades.append(_trade(random, kinds[number % 2], size, (security,), {"netting_set_id": name}))
    for party, kind, size, securities, claims in _ALONE:
        terms = {"counterparty_id": party, "fully_collateralised": "yes", "prompt_close_out": "yes"} | claims
        trades.append(_trade(random, kind, size, securities, terms))
    rows = [{"trade_id": f"R{number:05}"} | row for number, trade in enumerate(trades, 1) for row in trade]
    fund = {
        "counterparty_id": CCP,
        "prefunded": 12e6,
        "unfunded": 24e6,
        "k_ccp": 310e6,
        "df_ccp": 150e6,
        "df_cm": 4.6e9,
    }
    return {"netting_sets": pd.DataFrame(sets), "financing": pd.DataFrame(rows), "default_funds": pd.DataFrame([fund])}
