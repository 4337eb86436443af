"""Input that would change a figure if it were passed over in silence."""

import pytest

from tests.books import cli, measured, option, refused, run, sheets, swap, warnings, write_csv

REPO = measured(method="comprehensive", transaction_type="sft")


def test_a_repo_does_not_stand_in_for_trades_on_a_sheet_of_another_name(tmp_path):
    book = write_csv(
        tmp_path / "book", sheets(terms=REPO, Bestand=[{"trade_id": "T1", "netting_set_id": "N"} | swap()])
    )
    result = cli("check", book)
    assert result.exit_code == 1
    assert "Bestand.csv: there is no trades sheet" in result.stderr
    assert '# sheet = "Bestand.csv"' in (tmp_path / "book.mapping.toml").read_text()
    (book / "trades.csv").write_text("")
    assert cli("check", book).exit_code == 1
    assert cli("check", book, "--set", "ignore_sheets=Bestand").exit_code == 0


@pytest.mark.parametrize(
    ("trade", "book", "message"),
    [
        (swap(**{"Market Value": 9}), {}, "'Market Value' is not read, because 'mtm' gives mtm"),
        (swap(), {"party": {"moodys_lt": "Ba2"}}, "'moodys_lt' is not read, because 'rating' gives rating"),
        (swap(), {"terms": {"Collateral posted": 500}}, "'Collateral posted' is not read"),
        (swap(**option("call", 0.03, 0.03, "5Y")), {}, "looks like a swaption"),
    ],
)
def test_warned(trade, book, message):
    assert message in warnings(run(trade, **book))


def test_a_title_that_says_thousands_is_pointed_out(tmp_path):
    trades = write_csv(tmp_path, sheets(swap())) / "trades.csv"
    trades.write_text("Amounts in EUR thousands\n" + trades.read_text())
    assert (
        "row 1: says 'Amounts in EUR thousands', but amounts are read as whole units" in cli("check", tmp_path).stderr
    )


def test_check_lists_the_columns_that_are_only_carried(tmp_path):
    result = cli("check", write_csv(tmp_path, sheets(swap(desk="Rates"))))
    assert "Carried along in trades, and in no figure: desk." in result.stdout


def test_protection_sold_is_no_hedge():
    hedge = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}
    assert "protection sold is no hedge" in refused(swap(), hedges=[hedge | {"Buy/Sell": "Sell"}])
    assert run(swap(), hedges=[hedge | {"Buy/Sell": "Buy"}]).cva_capital < run(swap()).cva_capital


def test_the_uk_transitional_asks_for_the_alpha_add_on():
    book = {"rules": "uk", "settings": {"as_of": "2027-03-31", "cva_transitional": "legacy_exemption"}}
    party, trade = (
        {"type": "corporate", "sector": "consumer", "cva_exemption": "non_financial"},
        swap(trade_date="2025-01-02"),
    )
    assert "alpha_add_on is blank" in warnings(run(trade, party=party, **book))
    assert "alpha_add_on" not in warnings(run(trade, party=party | {"alpha_add_on": 0}, **book))


def test_a_check_that_fails_for_want_of_repo_figures_names_them():
    sets = [{"netting_set_id": "N", "counterparty_id": "A"}, {"netting_set_id": "R", "counterparty_id": "A"} | REPO]
    failed = run(swap(), netting_sets=sets).checks.query("status == 'failed'")
    assert len(failed)
    assert failed["detail"].str.contains("enter trade_count for R").all()


def test_trades_are_not_taken_for_notes_because_of_their_sheets_name(tmp_path):
    deals = {"Deal list": [{"trade_id": "T1", "netting_set_id": "N"} | swap()]}
    assert (
        "Deal list.csv: there is no trades sheet"
        in cli("check", write_csv(tmp_path / "book", sheets(terms=REPO, **deals))).stderr
    )
