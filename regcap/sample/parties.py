"""The sample bank's counterparties, netting agreements and hedges. Every name is invented."""

from datetime import date
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

AS_OF = date(2026, 9, 30)
IDENTITY = {"institution": "Nordhavel Landesbank AG", "lei": "DEMO00NORDHAVEL00060", "country": "DE"}
CCP = "CCP063"
FX_RATES = {"USD": 1.1642, "GBP": 0.8710, "CHF": 0.9325, "JPY": 174.20, "SEK": 10.985}
SHORT_RATES = {"EUR": 0.0205, "USD": 0.0355, "GBP": 0.0375, "CHF": 0.0005, "JPY": 0.0085, "SEK": 0.0185}

_PLACES = """
Aldermoor Brevik Castellane Dunmarrow Eschenau Falkenried Glenavar Halvorn Istrella Jarnvik Kestrane Lindauer
Montclaret Norvane Ostermark Pellworth Quillon Ravensund Solvane Tessaro Ulvenhout Valdoro Westmere Ystrand
Zellwerk Arvanto Belcastro Corvane Drossel Elmsgate Fjordane Grunwalt Hesperin Ivrane Juravel Korsmark Lavandre
Merrowick Nystrand Orsolo Prellau Rovanne Steinwik Torvald Urbanek Vessane Wendlau Zandhoek Amberlin Brisanne
Calder Dovrane Everholt Fennrich Galvano Hollmark Isenau Jessamy Kallund Lorvane Marbeck Nettlau Overlund Pascale
Rheinmoor Sarvane
"""
_INDUSTRIES = {
    "Steel": "basic_materials", "Foods": "consumer", "Telecom": "technology", "Power": "health_utilities",
    "Chemicals": "basic_materials", "Logistics": "consumer", "Pharma": "health_utilities", "Properties": "other",
}  # fmt: skip
_SPREADS = {
    "AAA": 15, "AA": 32, "AA-": 38, "A+": 48, "A": 56, "A-": 68, "BBB+": 88, "BBB": 110, "BBB-": 145, "BB+": 215,
    "BB": 270, "B+": 390, None: 240,
}  # fmt: skip
_EUROPE = ("DE", "FR", "DE", "NL", "AT", "DE", "IT", "SE", "NO", "ES", "CH")
# One counterparty of each: its id's prefix, name, type and rating; and its other columns.
_SPECIAL: tuple[tuple[str, str, str, str, dict[str, Any]], ...] = (
    ("SOV", "{} Debt Agency", "sovereign", "AAA",
     {"cva_exemption": "sovereign", "domestic_currency": "yes", "country": "DE"}),
    ("LOC", "City of {}", "local_government", "AA",
     {"cva_exemption": "sovereign", "treated_as": "sovereign", "sovereign_rating": "AAA", "country": "DE"}),
    ("LOC", "{} Transit Authority", "public_sector", "A+",
     {"cva_exemption": "none", "sovereign_rating": "AA-", "country": "FR"}),
    ("GRP", "Nordhavel Bank Luxembourg", "bank", "A",
     {"cva_exemption": "intragroup", "default_risk_weight": 0, "country": "LU"}),
    ("CCP", "{} Clearing", "qccp", "AA", {"country": "DE"}),
)  # fmt: skip


def _counterparties(random: np.random.Generator) -> list[dict[str, Any]]:
    places, countries, industries = iter(_PLACES.split()), cycle(_EUROPE), cycle(_INDUSTRIES)

    def party(prefix: str, name: str, kind: str, ratings: list[Any], **more: Any) -> dict[str, Any]:
        rating, country = ratings[random.integers(len(ratings))], next(countries)
        return {
            "counterparty_id": prefix,
            "type": kind,
            "name": name.format(next(places)),
            "rating": rating,
            "country": country,
            "equivalent": "yes" if country == "CH" and kind in ("bank", "investment_firm") else None,
            "spread": _SPREADS[rating] / 10_000,
            "spread_vol": 0.6,
        } | more

    rows = [party("BNK", "{} Bank", "bank", ["AA-", "A+", "A+", "A", "A", "A-", "BBB+"]) for _ in range(14)]
    rows += [party("INV", "{} Securities", "investment_firm", ["A-", "BBB+"]) for _ in range(2)]
    rows += [party("FIN", "{} Insurance", "other_financial", ["AA-", "A", "A-"]) for _ in range(4)]
    rows += [party("FIN", "{} Leasing", "other_financial", ["BBB", "BB+", None]) for _ in range(3)]
    rows += [party("PEN", "{} Pension Trust", "pension_fund", ["AA", None], cva_exemption="pension") for _ in range(3)]
    for number in range(32):
        industry = next(industries)
        ratings = ["A", "A-", "BBB+", "BBB", "BBB-", "BB+"] if number < 16 else ["BBB", "BBB-", "BB", "B+", None, None]
        rows.append(
            party(
                "COR",
                "{} " + industry,
                "corporate",
                ratings,
                sector=_INDUSTRIES[industry],
                cva_exemption="non_financial" if number >= 15 else "none",
                cva_reintegrated="yes" if number == 15 else None,
                incurred_cva=round(random.uniform(20, 140)) * 1000,
            )
        )
    rows += [party(prefix, name, kind, [rating], **more) for prefix, name, kind, rating, more in _SPECIAL]
    return [row | {"counterparty_id": f"{row['counterparty_id']}{number:03}"} for number, row in enumerate(rows, 1)]


def _margin_terms(number: int, party: dict[str, Any]) -> dict[str, Any]:
    if party["type"] == "qccp":
        return {"margined": "yes", "threshold": 0, "mta": 0, "clearing": "ccp"}
    if party["type"] in ("bank", "investment_firm", "pension_fund") or "Insurance" in party["name"]:
        return {
            "margined": "yes",
            "threshold": 0,
            "mta": 500_000,
            "clearing": "emir_margined",
            "im_received": 6_000_000 if number < 4 else None,
            "disputes": 3 if number == 9 else None,
        }
    if party["type"] == "corporate" and number % 5 == 0:
        return {"margined": "yes", "threshold": 2_000_000, "mta": 250_000, "remargin_days": 5}
    return {"margined": "no"}


def agreement_sheets(random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    parties, sets = _counterparties(random), []
    for number, party in enumerate(parties):
        name, kind = party["counterparty_id"], party["type"]
        if kind != "corporate" or number % 11:  # a few small clients have no netting agreement
            sets.append({"netting_set_id": f"ISDA-{name}", "counterparty_id": name} | _margin_terms(number, party))
        if number in (0, 1, 2):
            sets.append({"netting_set_id": f"LEGACY-{name}", "counterparty_id": name, "margined": "no"})
        if number in (3, 4):
            sets.append(
                {
                    "netting_set_id": f"GMRA-{name}",
                    "counterparty_id": name,
                    "ead": 4_200_000 * (number - 2),
                    "ead_pre_crm": 210_000_000,
                    "maturity": 0.1,
                    "method": "comprehensive",
                    "transaction_type": "sft",
                    "fair_valued": "yes" if number == 3 else "no",
                    "fully_collateralised": "yes",
                    "prompt_close_out": "yes",
                    "trade_count": 14,
                    "notional": 210_000_000,
                    "mtm": 350_000,
                }
            )
    return pd.DataFrame(parties), pd.DataFrame(sets)


def with_variation_margin(random: np.random.Generator, sets: pd.DataFrame, trades: pd.DataFrame) -> pd.DataFrame:
    value = sets["netting_set_id"].map(trades.groupby("netting_set_id")["mtm"].sum())
    # Margin lags the market by a day or so.
    called = (value * random.uniform(0.93, 1.02, len(value))).round(-4).where(sets["margined"] == "yes")
    due = (called.abs() - sets["threshold"]).clip(lower=0)
    return sets.assign(vm_received=due.where(called > 0), vm_posted=due.where(called < 0))


def hedge_sheets(counterparties: pd.DataFrame) -> dict[str, pd.DataFrame]:
    corporates = counterparties[counterparties["type"] == "corporate"]
    ids, sectors = corporates["counterparty_id"].tolist(), corporates["sector"].tolist()
    single = {"type": "single_name", "end_date": date(2031, 12, 20), "relation": "direct", "cost": 0.04}
    proxy = single | {"notional": 1_500_000, "spread": 0.009, "spread_vol": 0.6}
    index = proxy | {"type": "index", "relation": None, "index_name": "Europe Main 46", "spread": 0.0056, "cost": 0.025}
    hedges = [
        single | {"counterparty_id": "BNK001", "notional": 4_000_000},
        single | {"counterparty_id": "FIN023", "notional": 2_000_000, "cost": 0.11},
        single | {"counterparty_id": ids[0], "notional": 2_000_000, "end_date": date(2029, 12, 20)},
        single | {"counterparty_id": ids[15], "notional": 500_000},
        proxy | {"counterparty_id": ids[1], "relation": "legal", "sector": sectors[1], "rating": "A-"},
        proxy | {"counterparty_id": ids[2], "relation": "sector_region", "sector": sectors[2], "rating": "BBB"},
        single | {"counterparty_id": ids[20], "notional": 2_000_000},
        index | {"notional": 25_000_000},
    ]
    members = [
        ("financial", "A", 0.24),
        ("basic_materials", "BBB", 0.26),
        ("consumer", "BBB", 0.22),
        ("technology", "BBB", 0.12),
        ("health_utilities", "A", 0.16),
    ]
    return {
        "hedges": pd.DataFrame([{"hedge_id": f"HDG{number}"} | hedge for number, hedge in enumerate(hedges, 1)]),
        "index_constituents": pd.DataFrame(members, columns=["sector", "rating", "weight"]).assign(
            hedge_id=f"HDG{len(hedges)}"
        ),
    }
