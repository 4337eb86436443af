"""Ordinary mistakes are questions, and the sound books nearest to them have none."""

import re
from pathlib import Path

import pytest

import regcap
from regcap.sample import derivative_frames, sample_frames
from tests.books import cds, equity, forward, measured, named, open_questions, option, run, swap

MANUAL = (Path(__file__).parents[2] / "docs" / "questions.md").read_text(encoding="utf-8")
MILLION = 1_000_000
CORPORATE = {"type": "corporate", "sector": "consumer"}
MARGINED = {"margined": "yes", "threshold": 0, "mta": 0}
HEDGE = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}


def questions(*trades, **book):
    """Without those about the columns that a case carries."""
    return [name for name in open_questions(run(*trades, **book)) if not name.startswith("unread_column:")]


def case(expected, *trades, **book):
    return pytest.param(trades or [swap()], book, expected.split(), id=expected or "sound")


def rate(currency, value, column="rate"):
    return [{"currency": currency, column: value}]


def legs(first, second, **terms):
    return swap(trade_id=first, **terms), swap(trade_id=second, direction="short", **terms)


def francs(euros):
    return forward(currency="CHF", currency_2="EUR", notional_2=euros)


PARTIES = [
    case("non_qualifying_ccp:A", party={"type": "ccp"}),
    case("ccp_by_name:A", party={"name": "LCH Ltd"}),
    case("ccp_by_name:A", party={"name": "Eurex Clearing AG", "type": "other_financial"}),
    case("no_default_fund:A", party={"name": "LCH Ltd", "type": "qccp"}),
    case("", party={"name": "Alder Bank (LCH)"}, terms={"clearing": "client"}),
    case("", party={"name": "Acme Welch Bank"}),
    case("no_rating:A", party={"rating": None}, rules="eu-crr2"),
    case("", party={"rating": "NR"}, rules="eu-crr2"),
    case("grade_for_rating:A", party={"rating": "IG"}),
    case("weight_above_maximum:A", party={"default_risk_weight": 35}),
    case("spread_in_basis_points:A", party={"spread": 120}),
    case("no_sector:A", party={"type": "corporate", "cva_exemption": "none"}),
    case("", party={"type": "corporate", "sector": "other", "cva_exemption": "none"}),
    case("no_hedge_rating:H", hedges=[HEDGE | {"relation": "legal", "sector": "financial"}]),
    case(
        "",
        counterparties=[{"counterparty_id": "A", "type": "bank", "rating": "A"}]
        + [{"counterparty_id": kind, "type": kind} for kind in ("bank", "corporate", "ccp")],
    ),
]

EXEMPTIONS = [
    case("no_exemption:A", party=CORPORATE),
    case("no_exemption:A", party={"type": "local_government", "country": "DE"}),
    case("no_exemption:A", party={"type": "multilateral", "treated_as": "listed", "country": "US"}),
    case("no_exemption:A", swap(cva_exemption="none"), swap(end_date="3Y"), party=CORPORATE),
    case("", swap(cva_exemption="none"), party=CORPORATE),
    case("", party=CORPORATE | {"cva_exemption": "none"}),
    case("", party=CORPORATE, terms={"cva_exemption": "non_financial"}),
    case("", party=CORPORATE, rules="basel-2020"),
    case("", party={"type": "sovereign", "country": "BR"}),
    case("", party={"type": "sovereign", "country": "IT", "cva_exemption": "sovereign"}),
    case("foreign_sovereign_exemption:A", party={"type": "sovereign", "country": "BR", "cva_exemption": "sovereign"}),
    case(
        "foreign_sovereign_exemption:A", swap(cva_exemption="sovereign"), party={"type": "sovereign", "country": "BR"}
    ),
    case("doubtful_sovereign_exemption:A", party=CORPORATE | {"cva_exemption": "sovereign"}),
    case("doubtful_non_financial_exemption:A", terms={"cva_exemption": "non_financial"}),
    case("doubtful_pension_exemption:A", swap(trade_date="2022-01-10"), party={"cva_exemption": "pension"}),
    case("", party={"cva_exemption": "pension"}, rules="basel-2020"),
]

DATES = [
    case("far_maturity:T1", swap(end_date="2131-06-30")),
    case("far_maturity:T1", swap(end_date=None, maturity_date="2131-06-30")),
    case("far_maturity:T1", cds(end_date="2071-06-20")),
    case("", swap(end_date="50Y")),
    case("far_hedge_maturity:H", hedges=[HEDGE | {"end_date": "2131-06-20"}]),
    case("ended_long_ago:T2", swap(), swap(end_date="1956-01-12")),
    case("ended_long_ago:T1", swap(end_date="1956-01-12", maturity_date="2056-01-12")),
    case("matured_with_value:T2", swap(), swap(end_date="2026-09-28", mtm=40)),
    case("", swap(), swap(end_date="2026-09-28")),
    case("", forward(trade_id="S", leg="near", end_date="2024-01-05"), forward(trade_id="S", leg="far")),
    case("next_reset_date:trades", swap(next_reset_date="3M"), swap(next_reset_date="6M", end_date="4Y")),
    case("", equity(next_reset_date="3M")),
    case("no_start_date:T1", swap(**option("call", 0.03, 0.03, "5Y"))),
]

CURRENCIES = [
    case("inverted_fx_rate:CHF", fx_rates=rate("CHF", 0.93)),
    case("inverted_fx_rate:CHF", fx_rates=rate("CHF", 1.07, "units_per_reporting")),
    case("", fx_rates=rate("CHF", 0.93, "units_per_reporting")),
    case("", fx_rates=rate("CHF", 0.92), settings={"as_of": "2021-09-30"}, rules="eu-crr2"),
    case("inverted_fx_rate:EUR", fx_rates=rate("EUR", 1.16), settings={"reporting_currency": "GBP"}),
    case("inverted_fx_rate:EUR", fx_rates=rate("EUR", 0.0085), settings={"reporting_currency": "RSD"}),
    case("unusual_fx_rate:JPY", fx_rates=rate("JPY", 0.62)),
    case("unusual_fx_rate:HUF", fx_rates=rate("HUF", 0.026)),
    case("unusual_fx_rate:USD", fx_rates=rate("USD", 1)),
    case("", fx_rates=rate("TRY", 0.012) + rate("JPY", 0.0055) + rate("BWP", 0.06)),
    # No table knows the Cayman dollar. The trade shows it to be worth more than a euro.
    case("inverted_fx_rate:KYD", francs(10_900) | {"currency": "KYD"}, fx_rates=rate("KYD", 0.92)),
    case("", francs(10_900) | {"currency": "KYD"}, fx_rates=rate("KYD", 1.09)),
    case("", francs(9_300), fx_rates=rate("CHF", 1.07)),  # struck in 2020
    case("fx_legs_differ:T1", forward(notional=5 * MILLION, notional_2=43 * MILLION)),
    case("fx_legs_differ:T1", forward(notional=4 * MILLION, notional_2=5 * MILLION, end_date="6M")),
    case("", forward(notional=5 * MILLION, notional_2=4.3 * MILLION)),
    case("", forward(notional=5 * MILLION, notional_2=6 * MILLION, mtm=-2 * MILLION)),
    case(
        "inverted_fx_rate:JPY", forward(currency="JPY", notional=MILLION, notional_2=5_900), fx_rates=rate("JPY", 170)
    ),
    case("inverted_strike:T1", forward(**option("call", 0.855, 1.15))),
    case("fx_forward_far_from_spot:T1", forward(**option("call", 1.24, 1.2))),
    case("", forward(**option("call", 0.81, 0.95))),
    case("", forward(currency="EUR", currency_2="USD", notional_2=12_000, **option("call", 1.24, 1.2))),
    case("notional_outside_pair:T1", forward(notional_currency="GBP")),
    case("", forward(notional_currency="EUR")),
    case("not_a_currency:BTC", forward(currency="BTC", notional=2), fx_rates=rate("BTC", 60_000)),
    case("", forward(currency="CNH"), fx_rates=rate("CNH", 0.125)),
]

VALUES = [
    case("value_above_notional:T1", swap(mtm=-10_001)),
    case("option_value_sign:T1", equity(mtm=-1, **option("call", 1, 1))),
    case("strike_scale:T1", swap(start_date="1Y", **option("call", 0.031, 3))),
    case("strike_scale:T1", swap(start_date="1Y", **option("call", 0.004, 0.5))),
    case("strike_scale:T1", swap(start_date="1Y", **option("call", 0.031, 0.0003))),
    case("", swap(start_date="1Y", **option("put", 0.031, 0))),
    case("strike_scale:T1", equity(**option("call", 4.8, 500))),
    case("strike_scale:T1", forward(**option("call", 0.81, 82))),
    case("", equity(**option("call", 48, 120))),
]

DESCRIPTIONS = [
    *(
        case("no_schedule:T1", swap(note=text))
        for text in ("Amortizing IRS", "Tilgungsswap", "swap amortissable", "con ammortamento", "accreting")
    ),
    case("no_schedule:IRS_AMORT_7", swap(trade_id="IRS_AMORT_7")),
    case("no_schedule:T1", swap(Amortising="Y"), swap(Amortising="N", end_date="3Y")),
    *(case("", swap(note=text)) for text in ("Non-amortising", "ohne Tilgung", "Hedges a loan at amortised cost")),
    case("", swap(note="amortising"), schedules=[{"trade_id": "T1", "date": "2030-09-30", "notional": 5_000}]),
    case("other_asset_class:T1", named("other", "Longevity", None)),
    *(case("not_a_derivative:T1", swap(note=text)) for text in ("Reverse repo 3M", "Term deposit", "Darlehen")),
    case("not_a_derivative:REPO-7", named("other", "Bund", None, trade_id="REPO-7")),
    *(case("", swap(note=text)) for text in ("Bond future", "Swap on loan 7", "Reported late", "OIS on the repo rate")),
    case("", swap(desk="Repo")),
    case("no_underlying_type:Share", equity(underlying_type=None), equity(underlying_type=None, notional=5)),
]

TWINS = [
    case("duplicate_trade:T1 duplicate_trade:T2", swap(mtm=12.5), swap(mtm=12.5)),
    case("", swap(mtm=12.5), swap(mtm=12.75)),
    case("", swap(mtm=12.5, trade_date="2026-01-05"), swap(mtm=12.5, trade_date="2026-01-06")),
    case("", *[swap(mtm=12.5)] * 5),
    *(
        case(f"legs_as_trades:{pay} legs_as_trades:{receive}", *legs(pay, receive))
        for pay, receive in (("T4-P", "T4-R"), ("77_FIX", "77_FLOAT"), ("881.1", "881.2"), ("PAY-9", "REC-9"))
    ),
    case("legs_as_trades:T1 legs_as_trades:T2", swap(mtm=-155), swap(direction="short")),
    case("", swap(mtm=-155), swap(mtm=155, direction="short")),
    case("", *legs("IRS-1", "IRS-2")),
    case("", swap(trade_id="T4-P"), swap(trade_id="T4-R", direction="short", counterparty_id="A")),
]

BIG = swap(notional=20 * MILLION, mtm=240_000)
NETTING = [
    case("several_entities:N", swap(entity="Bank AG"), swap(entity="Bank SA")),
    case("", swap(entity="Bank AG"), swap(entity="BANK AG"), swap(entity="Bank SA", counterparty_id="A")),
    case("no_margin_terms:N", terms={"margined": "yes"}),
    case("not_marked_margined:N", terms={"vm_received": 5}),
    case("", terms={"vm_received": 5, "margined": "no"}),
    case("", BIG, terms=MARGINED | {"vm_received": 230_000, "mta": 500_000, "threshold": 10 * MILLION}),
    case("vm_received_scale:N", BIG, terms=MARGINED | {"vm_received": 230}),
    case("vm_received_scale:N", BIG, terms=MARGINED | {"vm_received": 230 * MILLION}),
    case("vm_posted_scale:N", BIG | {"mtm": -9_000}, terms=MARGINED | {"vm_posted": 9 * MILLION}),
    case("mta_scale:N", BIG, terms=MARGINED | {"mta": 500}),
    case("mta_scale:N", terms=MARGINED | {"mta": 500_000}),
    case("threshold_scale:N", BIG, terms=MARGINED | {"threshold": 5}),
    case(
        "collateral_scale:N",
        collateral=[{"netting_set_id": "N", "side": "received", "purpose": "im", "type": "cash", "value": MILLION}],
    ),
    case("no_trades:N", swap(counterparty_id="A"), terms=MARGINED | {"vm_posted": 70}),
    case("", swap(counterparty_id="A")),
]


@pytest.mark.parametrize(
    ("trades", "book", "expected"),
    [*PARTIES, *EXEMPTIONS, *DATES, *CURRENCIES, *VALUES, *DESCRIPTIONS, *TWINS, *NETTING],
)
def test_asked(trades, book, expected):
    assert sorted(questions(*trades, **book)) == sorted(expected)
    assert all(f"`{name.partition(':')[0]}`" in MANUAL for name in expected)


def test_a_maturity_in_days_is_asked_about():
    assert questions(terms=measured(maturity=730)) == ["far_effective_maturity:N"]


def test_a_known_clearing_house_is_named_as_one():
    (asked,) = run(swap(), party={"type": "CCP", "name": "LCH SwapClear"}).warnings
    assert re.search("name is that of a qualifying CCP.*set type to qccp", str(asked))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (lambda i: (-1) ** i * (9_000 + i), []),
        (lambda i: 0, ["values_too_small:trades"]),
        (lambda i: (-1) ** i * (9 + i / 100), ["values_too_small:trades"]),
        (lambda i: 9_000 + i, ["values_of_one_sign:trades"]),
    ],
)
def test_the_values_of_a_varied_book_are_judged_as_a_whole(value, expected):
    parties = [{"counterparty_id": f"C{i}", "type": "bank", "rating": "A"} for i in range(12)]
    trades = [
        (swap, forward)[i % 2](counterparty_id=f"C{i % 12}", notional=MILLION, end_date=f"{i + 6}M", mtm=value(i))
        for i in range(60)
    ]
    assert questions(*trades, counterparties=parties, netting_sets=None) == expected


def test_an_answer_covers_its_subject_and_no_other_and_changes_no_figure():
    trades = swap(end_date="2131-06-30"), swap(end_date="2132-06-30")
    asked, answered = run(*trades), run(*trades, answers=[{"question": "far_maturity:T1", "note": "A century bond"}])
    assert open_questions(answered) == ["far_maturity:T2"]
    assert (answered.ead, answered.ready) == (asked.ead, False)


def test_the_sample_banks_derivatives_alone_are_as_released():
    funds = sample_frames()["default_funds"]
    funds = funds.drop(columns="entity", errors="ignore")
    result = regcap.calculate(regcap.Portfolio.from_frames(**derivative_frames(), default_funds=funds))
    assert {name.partition(":")[0] for name in open_questions(result)} == {"no_sft_securities"}  # for C 34.08
    assert (round(result.ead), round(result.cva_capital)) == (236_689_022, 5_689_407)  # as released in 0.1.0


def test_a_bond_option_is_struck_on_a_price():
    def asked(strike):
        return questions(swap(product="bond_option", maturity_date="1Y", **option("call", 98.7, strike)))

    assert "strike_scale:T1" not in asked(99.5)
    assert "strike_scale:T1" in asked(0.995)
