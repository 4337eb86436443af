"""A swap that is exported as a row for each leg is priced as the same swap on one row."""

from pytest import approx

import regcap
from tests.pricing.books import price, write

TERMS = {"trade_id": "T", "end_date": "20M", "notional": 9e5, "currency": "EUR", "mtm": 0}
DOLLARS = {"currency": "USD", "notional": 1e6}
IN, OUT = {"direction": "receive"}, {"direction": "pay"}
FIXED, FLOATING = {"leg": "fixed"}, {"leg": "float"}
TWO = DOLLARS | {"direction": "long", "currency_2": "EUR", "notional_2": 9e5}
CASES = {
    "a payer's periods": (
        "interest_rate_swap",
        IN | FLOATING | {"frequency": "3M", "last_fixing": 0.03, "float_spread": 0.002},
        OUT | FIXED | {"frequency": "1Y", "fixed_rate": 0.05},
        {"direction": "pay_fixed", "frequency": "1Y", "float_frequency": "3M", "fixed_rate": 0.05,
         "last_fixing": 0.03, "float_spread": 0.002},
    ),
    "a fixed leg's zeros": (
        "interest_rate_swap",
        IN | FIXED | {"fixed_rate": 0.05, "last_fixing": 0, "float_spread": 0},
        OUT | FLOATING | {"last_fixing": 0.03, "float_spread": 0.002},
        {"direction": "receive_fixed", "fixed_rate": 0.05, "last_fixing": 0.03, "float_spread": 0.002},
    ),
    "a spread that is paid": (
        "basis_swap",
        IN | FLOATING | {"underlying": "EURIBOR3M"},
        OUT | FLOATING | {"underlying": "EURIBOR6M", "float_spread": 0.004, "last_fixing": 0.03},
        {"direction": "long", "underlying": "EURIBOR3M/EURIBOR6M", "float_spread_2": 0.004, "last_fixing_2": 0.03},
    ),
    "a fixed second currency": (
        "cross_currency_swap",
        IN | FLOATING | DOLLARS,
        OUT | FIXED | {"fixed_rate": 0.05},
        TWO | {"fixed_rate_2": 0.05},
    ),
    "two fixed currencies": (
        "cross_currency_swap",
        IN | FIXED | DOLLARS | {"fixed_rate": 0.01},
        OUT | FIXED | {"fixed_rate": 0.05},
        TWO | {"fixed_rate": 0.01, "fixed_rate_2": 0.05},
    ),
}  # fmt: skip


def test_each_leg_keeps_its_own_rate_spread_fixing_and_period(tmp_path):
    rows = []
    for name, (product, received, paid, whole) in CASES.items():
        terms = TERMS | {"product": product, "trade_id": name}
        rows += [terms | paid, terms | received, terms | whole | {"trade_id": f"{name}, whole"}]
    (mapping := tmp_path / "mapping.toml").write_text("[trades.legs]")
    result = price(regcap.load(write(tmp_path / "book", rows), mapping=mapping), 16, steps_per_year=1, by_trade=False)
    values = result.trades.set_index("trade_id")["model_value"]
    assert not result.trades["stand_in"].any()
    assert values[list(CASES)].to_dict() == approx({name: values[f"{name}, whole"] for name in CASES})
