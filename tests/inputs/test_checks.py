"""Input that is refused, and input that draws a warning."""

import pytest

from tests.books import (
    cds,
    cli,
    equity,
    forward,
    measured,
    named,
    option,
    refused,
    run,
    sheets,
    swap,
    warnings,
    write_csv,
)

BANK = {"counterparty_id": "A", "type": "bank", "rating": "A"}
HEDGE = {"hedge_id": "H", "type": "single_name", "notional": 1, "end_date": "1Y"}


@pytest.mark.parametrize(
    ("trades", "book", "message"),
    [
        ([swap(mtm=None)], {}, "trades.csv!G2 (T1): mtm is blank"),
        ([swap(notional=None)], {}, "trades.csv!E2: notional is blank"),
        ([swap(notional=-5)], {}, "trades.csv!E2 = '-5': notional is negative"),
        ([swap()], {"terms": {"vm_posted": -1}}, "netting_sets.csv!C2 = '-1': vm_posted is negative"),
        (
            [swap(trade_id="X"), swap(trade_id="X")],
            {},
            "trades.csv!A2 = 'X', trades.csv!A3 = 'X': trade_id is a duplicate",
        ),
        ([swap()], {"counterparties": [BANK, BANK | {"rating": "B"}]}, "counterparty_id is a duplicate"),
        ([swap(netting_set_id="Z")], {}, "trades.csv!B2 = 'Z' (T1): netting_set_id is not in the netting_sets sheet"),
        ([swap(counterparty_id="Z")], {}, "counterparty_id is not in the counterparties sheet"),
        ([swap(netting_set_id=None)], {}, "neither a netting_set_id nor a counterparty_id"),
        (
            [swap(netting_set_id="N", counterparty_id="B")],
            {"counterparties": [BANK, BANK | {"counterparty_id": "B"}]},
            "conflicts with that of the netting set",
        ),
        ([cds("A"), cds("BB")], {}, "underlying_rating conflicts"),
        ([equity(), equity(underlying_type="index")], {}, "underlying_type conflicts"),
        ([swap(clearing="ccp"), swap()], {}, "clearing conflicts"),
        ([swap(currency="JPY")], {}, "trades.csv!F2 = 'JPY' (T1): currency has no FX rate"),
        ([swap(mtm_currency="JPY")], {}, "mtm_currency has no FX rate"),
        ([swap(currency=None)], {}, "currency is blank"),
        ([swap()], {"fx_rates": [{"currency": "USD", "rate": 1, "units_per_reporting": 1}]}, "exactly one of rate"),
        ([swap()], {"fx_rates": [{"currency": "USD", "rate": 0}]}, "must be above zero"),
        ([swap()], {"fx_rates": [{"currency": "EUR", "rate": 1.1}]}, "reporting currency has a rate other than 1"),
        ([forward(currency="EUR")], {}, "both legs"),
        ([forward(currency_2="GBP")], {}, "no notional_2"),
        ([swap(option_type="call")], {}, "the option has no exercise_date"),
        ([swap(**option(None, 1, 1))], {}, "no option_type"),
        ([equity(**option("call", 0, 1))], {}, "underlying_price is not above zero"),
        ([swap(**option("call", 0.1, 0.1, "11Y"))], {}, "exercise_date is after the trade's maturity"),
        ([swap(**option("call", 0.1, 0.1, "2026-01-01"))], {}, "exercise_date has passed"),
        ([swap(start_date="11Y")], {}, "start_date is after end_date"),
        ([swap(trade_date="2026-10-01")], {}, "trade_date is after the reporting date"),
        ([swap(end_date=None)], {}, "no end_date or maturity_date"),
        ([named("commodity", "Oil", None)], {}, "needs its kind"),
        ([cds("HY")], {}, "a single name has a grade"),
        ([cds(attachment=0.5, detachment=0.3)], {}, "attachment below detachment"),
        ([swap(credit_protection="yes")], {}, "only bought credit protection"),
        (
            [swap(trade_id="X", leg=1, mtm=1), swap(trade_id="X", leg=2, mtm=1)],
            {},
            "several legs of one trade have an mtm",
        ),
        ([swap()], {"terms": measured()}, "both an ead and trades"),
        ([], {"terms": {"ead": 5}}, "has no maturity"),
        ([swap(counterparty_id="A")], {"terms": {"maturity": 5}}, "has no ead"),
        ([swap()], {"party": {"credit_approach": "irb"}}, "no default_risk_weight"),
        ([swap()], {"hedges": [HEDGE]}, "names no counterparty"),
        ([swap()], {"settings": {"as_of": None}}, "as_of is missing"),
        ([swap()], {"settings": {"format_version": 2}}, "Upgrade regcap"),
        ([swap()], {"settings": {"day_count": "30/360"}}, "settings.csv!B4"),
        ([], {}, "there is no trades sheet"),
        ([swap()], {"counterparties": None}, "there is no counterparties sheet"),
    ],
)
def test_refused(trades, book, message):
    assert message in refused(*trades, **book)


def test_every_problem_is_listed_at_once_and_nothing_is_written(tmp_path):
    book = write_csv(
        tmp_path / "book",
        sheets(swap(mtm="x"), swap(currency="JPY"), swap(netting_set_id="Z"), swap(), party={"type": "shop"}),
    )
    result = cli("run", book, "--rules", "eu", "--out", tmp_path / "run", "--json")
    assert (result.exit_code, result.stdout, result.stderr.count("error:")) == (1, "", 4)
    assert list(tmp_path.iterdir()) == [book]


@pytest.mark.parametrize(
    ("trades", "book", "message"),
    [
        ([swap(mtm=-10_001)], {}, "the value is above the notional"),
        ([swap()], {"party": {"spread": 120}}, "looks like basis points"),
        ([swap()], {"party": {"rating": "NR"}}, "a bank is unrated"),
        ([swap()], {"party": {"type": "corporate"}}, "a corporate has no sector"),
        ([swap()], {"party": {"cva_exemption": "non_financial"}}, "doubtful for this type"),
        ([swap()], {"fx_rates": [{"currency": "JPY", "rate": 170}]}, "looks inverted"),
        ([swap()], {"fx_rates": [{"currency": "USD", "units_per_reporting": 0.86}]}, "looks inverted"),
        ([equity(mtm=-1, **option("call", 1, 1))], {}, "a bought option has a negative value"),
        ([swap(**option("call", 3.1, 3))], {}, "100% or more"),
        ([swap()], {"terms": {"vm_received": 5}}, "not marked margined"),
        ([swap()], {"terms": {"margined": "yes"}}, "no threshold or mta"),
        ([swap(counterparty_id="A")], {}, "the netting set has no trades"),
        ([equity(underlying_type=None)], {}, "taken as single_name"),
    ],
)
def test_warned(trades, book, message):
    assert message in warnings(run(*trades, **book))


def test_a_clean_book_draws_no_warning_and_either_rate_column_serves():
    quoted = run(forward(), fx_rates=[{"currency": "USD", "units_per_reporting": 1.25}])
    assert (quoted.warnings, quoted.ead) == ((), pytest.approx(448))
