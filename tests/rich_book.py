"""Seeded books that use most columns, for properties that must hold on any book."""

import numpy as np
import pandas as pd

from tests.books import RATES, cds, equity, forward, named, option, sheets, swap

_MARGINED = {"margined": "yes", "threshold": 0, "mta": 50}
_READINGS = {"caps_and_floors": "caplets", "cross_currency_swaps": "with_rates"}


def _trade(random, simple):
    years = f"{random.uniform(0.01, 12):.3f}Y"
    size = {"notional": round(random.uniform(1e3, 3e4)), "mtm": round(random.normal(0, 150), 2), "end_date": years}
    side = {
        "direction": random.choice(["long", "short"]),
        "trade_date": "-1.3Y",
        "desk": random.choice(["Rates", "Credit"]),
    }
    kind, expiry = random.choice(["call", "put"]), "0.01Y"
    kinds = [
        swap(),
        swap(currency="USD", start_date="0.005Y"),
        swap(next_reset_date="0.005Y"),
        swap(**option(kind, -0.002, 0.003, expiry)),
        swap(hedging_set_type="basis", underlying="3M/6M"),
        swap(asset_class="inflation"),
        forward(principal_exchanges=2),
        forward(currency="GBP", currency_2="USD", notional_2=15_000, mtm_currency="USD"),
        forward(**option(kind, 0.8, 0.81, expiry)),
        named("commodity", "Gold", "gold"),
    ]
    others = [
        cds("BB"),
        cds("IG", underlying="Index", underlying_type="index", attachment=0.03, detachment=0.07),
        cds(None, underlying="Other firm"),
        equity(),
        equity(**option(kind, 100, 101, expiry), digital_payoff=900),
        equity(underlying="Index", underlying_type="index", hedging_set_type="volatility"),
        named("commodity", "Oil", "energy"),
        named("commodity", "Power", "electricity"),
        named("other", "Longevity", None),
    ]
    choices = kinds if simple else kinds + others
    return choices[random.integers(len(choices))] | size | side


def _products(simple):
    """Trades that are split, averaged or redated, and their schedules."""
    rates = {"strike": 0.04, "underlying_price": 0.03}
    found = [
        swap(product="interest_rate_swap", currency="USD", leverage=1.5),
        swap(product="collar", **rates, strike_2=0.02, float_frequency="6M", end_date="2Y", mtm=12),
        swap(product="swaption", **option("put", 0.03, 0.04, "0.5Y"), settlement_type="cash"),
        swap(product="cross_currency_swap", currency="USD", notional_2=8100, fixed_legs="both", end_date="3Y"),
        swap(product="fx_swap", currency="GBP", start_date="0.3Y", end_date="0.8Y"),
        swap(product="bond_future", maturity_date="0.3Y"),
        swap(product="fx_forward", currency="USD", currency_2="XAU", notional_2=3, end_date="1Y"),
    ]
    if not simple:
        found += [equity(product="variance_swap", underlying="Other share", underlying_price=0.04)]
    common = {"netting_set_id": "B2", "trade_date": "-1Y", "desk": "Rates"}
    trades = [
        trade | common | {"trade_id": f"P{i}", "asset_class": "equity" if "underlying" in trade else None}
        for i, trade in enumerate(found)
    ]
    steps = (("1.2Y", 6000), ("1.7Y", 2500))
    return trades, [{"trade_id": f"P{i}", "date": day, "notional": left} for i in (0, 1, 3) for day, left in steps]


def rich_sheets(seed=0, simple=False, count=90, amortising=False):
    """`simple` keeps to the contracts that the original exposure method of 2013 admits."""
    random = np.random.default_rng(seed)
    parties = [
        {"counterparty_id": "A", "type": "bank", "rating": "A", "incurred_cva": 20, "country": "DE"},
        {"counterparty_id": "B", "type": "corporate", "sector": "consumer", "rating": "BB", "country": "US"},
        {
            "counterparty_id": "C",
            "type": "corporate",
            "sector": "technology",
            "cva_exemption": "non_financial",
            "country": "FR",
        },
        {"counterparty_id": "D", "type": "pension_fund", "rating": "AA"},
        {"counterparty_id": "E", "type": "qccp"},
    ]
    sets = [
        {"netting_set_id": "A1", "counterparty_id": "A", "vm_received": 120, "im_received": 300, "remargin_days": 5}
        | _MARGINED,
        {"netting_set_id": "A2", "counterparty_id": "A"},
        {"netting_set_id": "A3", "counterparty_id": "A", "clearing": "emir_margined", "mpor_days": 12} | _MARGINED,
        {"netting_set_id": "B1", "counterparty_id": "B", "margined": "yes", "threshold": 90_000, "mta": 0},
        {"netting_set_id": "B2", "counterparty_id": "B", "im_received": 400},
        {"netting_set_id": "C1", "counterparty_id": "C"},
        {"netting_set_id": "D1", "counterparty_id": "D", "margin_agreement_id": "Shared"},
        {"netting_set_id": "D2", "counterparty_id": "D", "margin_agreement_id": "Shared"},
        {"netting_set_id": "E1", "counterparty_id": "E", "clearing": "ccp"} | _MARGINED,
    ]
    trades = [_trade(random, simple) | {"netting_set_id": sets[i % len(sets)]["netting_set_id"]} for i in range(count)]
    trades[1] |= {"margin_agreement_id": "Part"}
    trades[4] |= {"cva_exemption": "intragroup"}
    trades += [_trade(random, simple) | {"counterparty_id": "B"} for _ in range(3)]
    legs = {"trade_id": "X", "netting_set_id": "A2", "trade_date": "-2Y", "end_date": "4Y"}
    trades += [forward(leg="fx", mtm=75, **legs), swap(leg="rate", notional=7000, mtm=None, **legs)]
    products, schedules = _products(simple)
    trades += products
    repo = {
        "netting_set_id": "R",
        "counterparty_id": "A",
        "ead": 900,
        "maturity": 0.5,
        "transaction_type": "sft",
        "trade_count": 2,
        "notional": 9000,
        "mtm": 5,
        "ead_pre_crm": 9000,
    }
    hedge = {"type": "single_name", "notional": 900, "end_date": "4Y"}
    found = sheets(
        *trades,
        settings={"other_risks": "commodity", "total_assets": 1e6} | _READINGS,
        counterparties=parties,
        fx_rates=[*RATES, {"currency": "XAU", "rate": 3000}],
        schedules=schedules if amortising else None,
        netting_sets=[*sets, repo],
        margin_agreements=[
            {"margin_agreement_id": "Shared", "vm_received": 100} | _MARGINED,
            {"margin_agreement_id": "Part"} | _MARGINED,
        ],
        collateral=[
            {
                "netting_set_id": "A3",
                "purpose": "variation",
                "side": "received",
                "type": "cash",
                "value": 200,
                "currency": "USD",
            },
            {"netting_set_id": "A3", "purpose": "independent", "side": "posted", "type": "gold", "value": 40},
        ],
        hedges=[
            hedge | {"hedge_id": "H1", "counterparty_id": "A"},
            hedge
            | {"hedge_id": "H2", "counterparty_id": "B", "relation": "legal", "sector": "consumer", "rating": "BBB"},
            hedge | {"hedge_id": "H3", "type": "index"},
        ],
        index_constituents=[
            {"hedge_id": "H3", "sector": "financial", "rating": "A", "weight": 0.4},
            {"hedge_id": "H3", "sector": "consumer", "rating": "BB", "weight": 0.6},
        ],
    )
    return {name: pd.DataFrame(rows) for name, rows in found.items()}


# Each exposure formula, and each form of the CVA formula.
RUNS = [
    ("eu-crr3", "sa-ccr", None),
    ("eu-crr2", "simplified-sa-ccr", None),
    ("eu-crr3", "oem", "alternative"),
    ("eu-crr", "mtm", None),
    ("eu-crr", "oem", None),
    ("basel-2015-consultation", "sa-ccr", None),
    ("uk-basel31", "sa-ccr", "ba-reduced"),
    ("eu-crr2", "sa-ccr", None),
]


def rich_for(rules, exposure, seed=0, **more):
    return rich_sheets(seed, simple=(rules, exposure) == ("eu-crr", "oem"), **more)
