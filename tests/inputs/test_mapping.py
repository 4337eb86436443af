"""A mapping describes an extract as the bank has it."""

import json
import re
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

import regcap
from tests.books import cli
from tests.inputs.extracts import FIGURES, TRADE, extract, figures, is_sound, pop, put, questions, rescale

EXAMPLES = Path(__file__).parents[2] / "docs" / "mappings"
FLAT = "".join(f'[{name}]\nsheet = "Extract"\n' for name in ("trades", "counterparties", "netting_sets"))


def flat():
    sheets = extract()
    header, *rows = sheets.pop("trades")
    parties, sets = ({row[0]: row for row in sheets.pop(name)} for name in ("counterparties", "netting_sets"))
    return sheets | {"Extract": [row + parties[row[2]][1:] + sets[row[1]][2:] for row in (header, *rows)]}


def test_one_flat_sheet_feeds_three_tables(read):
    sheets = flat()
    sheets["Extract"][2][-2:] = [None, None]  # the margin is on the set's first row only
    assert is_sound(read(sheets, FLAT))


def test_a_flat_sheet_names_its_ids_once(read):
    sheets = flat()
    sheets["Extract"][0][:3] = ["ID", "ISDA", "Client"]
    assert is_sound(read(sheets, FLAT + '[trades.columns]\nnetting_set_id = "ISDA"\ncounterparty_id = "Client"'))


def test_rows_of_a_flat_sheet_that_disagree_are_an_error(read):
    sheets = flat()
    sheets["Extract"][2][11] = "BB"
    assert "Extract!L2 = 'A' (C1), Extract!L3 = 'BB' (C1): rating differs" in read.refuses(sheets, FLAT)


def test_a_trade_on_a_flat_sheet_may_stand_alone_but_its_margin_is_never_lost(read):
    sheets = flat()
    sheets["Extract"][4][1] = None
    assert len(read(sheets, FLAT).netting_sets) == 3
    sheets["Extract"][4][-1] = 5
    assert "vm_posted is on a row with no netting_set_id" in read.refuses(sheets, FLAT)


def test_several_sheets_make_one_table_and_a_message_names_the_right_one(read):
    sheets = extract()
    sheets["Sales"] = [sheets["trades"][0][::-1], sheets["trades"].pop()[::-1]]
    mapping = '[trades]\nsheet = ["trades", "Sales"]'
    assert is_sound(result := read(sheets, mapping))
    assert result.trades[["source_sheet", "source_row"]].to_numpy().tolist()[2:] == [["trades", 4], ["Sales", 2]]
    sheets["Sales"][1][7] = "N9"
    assert "Sales!H2 = 'N9'" in read.refuses(sheets, mapping)


@pytest.mark.parametrize(
    ("day", "asked"),
    [("20260930", 0), ("2026-10-02", 0), ("20260630", 1), ("30062026", 1), ("2026Q2", 1), ("202609", 0)],
)
def test_a_pattern_finds_dated_files(read, day, asked):
    sheets = extract()
    sheets[f"deals_{day}"] = sheets.pop("trades")
    result = read(sheets, '[trades]\nsheet = "deals_*.csv"', csv=True)
    assert (figures(result), len(questions(result))) == (FIGURES, asked)


def test_one_column_gives_two_of_ours(read):
    sheets = extract()
    pop(sheets["trades"], "asset_class"), pop(sheets["trades"], "direction")
    put(sheets["trades"], "Product", ["PAYER", "RECEIVER", "FXBUY", "PAYER"])
    mapping = """[trades]
    columns = { asset_class = "Product", direction = "Product" }
    values.asset_class = { PAYER = "interest_rate", RECEIVER = "interest_rate", FXBUY = "fx" }
    values.direction = { PAYER = "long", RECEIVER = "short", FXBUY = "long" }"""
    assert is_sound(read(sheets, mapping))


def test_a_constant_stands_for_a_column_or_fills_its_blanks(read):
    sheets, mapping = extract(), '[trades.constants]\nasset_class = "interest_rate"'
    put(sheets["trades"], "asset_class", [None, None, "fx", None])
    assert is_sound(read(sheets, mapping))
    pop(sheets["trades"], "asset_class"), sheets["trades"].pop(3)
    assert figures(read(sheets, mapping)) == approx((755_395.96, 57_386.88))
    assert "[trades.constants]: asset_class = 'swops'" in read.refuses(
        sheets, mapping.replace("interest_rate", "swops")
    )


def test_filters_leave_rows_out_and_the_receipt_counts_them(read):
    sheets = extract()
    sheets["trades"].append(["T5", *sheets["trades"][4][1:]])
    put(sheets["trades"], "Status", ["Live"] * 4 + ["CANCELLED"])
    portfolio = read.load(sheets, '[trades.drop]\nStatus = ["Cancelled"]')
    assert is_sound(regcap.calculate(portfolio))
    assert [
        "trades",
        "left out",
        "the mapping drops Status = Cancelled",
        "row 6",
        10,
    ] in portfolio.receipt.to_numpy().tolist()
    kept = read(sheets, '[trades.keep]\nStatus = "Live"')
    assert (figures(kept), questions(kept)) == (FIGURES, ["not_kept:trades:status:cancelled"])
    assert "has no column State" in read.refuses(sheets, '[trades.drop]\nState = ["Cancelled"]')


def test_a_scale_may_turn_a_sign(read):
    sheets = extract()
    rescale(sheets["trades"], -100, "mtm")
    rescale(sheets["netting_sets"], -1, "vm_posted")
    assert is_sound(read(sheets, "trades.scale.mtm = -100\nnetting_sets.scale.vm_posted = -1"))
    assert "notional is negative" in read.refuses(sheets, "trades.scale.notional = -1")


def test_signs_give_the_direction_and_the_side_of_the_margin(read):
    sheets = extract()
    put(sheets["trades"], "notional", [10e6, -4e6, 5e6, 8e6])
    pop(sheets["netting_sets"], "vm_received"), pop(sheets["netting_sets"], "vm_posted")
    put(sheets["netting_sets"], "Balance", [-150_000, None])
    mapping = 'trades.columns.signed_notional = "notional"\nnetting_sets.columns.signed_vm = "Balance"\n'
    assert is_sound(read(sheets, mapping))
    sheets["trades"][4][5] *= -1
    assert "trades!F5" in read.refuses(sheets, mapping)
    sheets["trades"][4][5] *= -1
    pop(sheets["trades"], "direction")
    put(sheets["netting_sets"], "NICA", [-400_000, None])
    assert figures(read(sheets, mapping + 'netting_sets.columns.signed_im = "NICA"')) == approx(
        (1_641_797.81, 106_735.19)
    )


def test_years_as_numbers(read):
    sheets = extract()
    put(sheets["trades"], "end_date", [5, 2.5, 0.75, 10])
    assert figures(read(sheets, '[trades]\nyears = ["end_date"]')) == approx((1_085_500.53, 72_405.14))
    sheets["trades"][1][8] = 48_029
    assert "is no number of years" in read.refuses(sheets, '[trades]\nyears = ["end_date"]')


@pytest.mark.parametrize(
    ("pair", "direction", "asked"), [("USD/EUR", "long", 0), ("usdeur", "long", 0), ("EUR-USD", "short", 1)]
)
def test_a_currency_pair_in_one_cell(read, pair, direction, asked):
    sheets = extract()
    sheets["trades"].append(["T5", "N2", "C2", "fx", "short", 2e6, "USD", 0, date(2027, 12, 20)])
    sheets["trades"][3][4:6] = [direction, 7e6]  # with T5, it leaves five million bought
    put(sheets["trades"], "Pair", [None, None, pair, None, None])
    result = read(sheets, '[trades.columns]\ncurrency_pair = "Pair"')
    assert (result.ead, len(questions(result))) == (approx(1_081_797.81), asked)


def by_leg():
    sheets = extract()
    put(sheets["trades"], "leg", [None] * 4)
    sheets["trades"][3:] = [
        ["T3", "N2", "C2", "fx", "Pay", 4_400_000, "EUR", -39_000, date(2027, 12, 20), "FIX"],
        ["T4", "N2", "C2", "interest_rate", "Receive", 8e6, "EUR", 84_499.25, date(2036, 1, 12), "FLT"],
        ["T3", "N2", "C2", "fx", "Receive", 5e6, "USD", 100_000, date(2027, 12, 20), "FIX"],
        ["T4", "N2", "C2", "interest_rate", "Pay", 8e6, "EUR", -100_000, date(2036, 1, 12), "FIX"],
    ]
    return sheets


def test_a_swaps_legs_on_two_rows(read):
    result = read(by_leg(), "[trades.legs]")
    assert is_sound(result)
    assert result.trades.set_index("trade_id")["delta"].to_dict() == {"T1": 1, "T2": -1, "T3": 1, "T4": 1}


@pytest.mark.parametrize(
    ("row", "at", "value", "message"),
    [
        (6, 9, "FLT", "neither leg is known to be fixed"),
        (6, 0, "T5", "only one leg"),
        (6, 5, 7e6, "notionals differ"),
        (6, 7, 84_499.25, "both legs have values of one sign"),
        (5, 4, "Pay", "not one received and one paid"),
        (6, 1, "N1", "netting_set_id conflicts"),
    ],
)
def test_legs_that_make_no_swap_are_refused(read, row, at, value, message):
    sheets = by_leg()
    sheets["trades"][row][at] = value
    assert message in read.refuses(sheets, "[trades.legs]")


def test_legs_may_repeat_the_whole_trades_value(read):
    sheets = by_leg()
    put(sheets["trades"], "mtm", [125_000.5, -40_000.25, 61_000, -15_500.75, 61_000, -15_500.75])
    assert is_sound(read(sheets, '[trades.legs]\nmtm = "repeated"'))


def test_ratings_from_another_file(read):
    sheets = extract()
    pop(sheets["counterparties"], "rating")
    sheets["agencies"] = [["Client", "S&P", "Moody's"], ["C9", "B", "B2"], ["C2", "BBB", "A1"], ["C1", "A", None]]
    mapping = """[counterparties.lookup]
    sheet = "agencies.csv"
    columns = { counterparty_id = "Client", rating = ["S&P", "Moody's"] }"""
    assert is_sound(read(sheets, mapping, csv=True))
    del sheets["agencies"][2]
    assert "not_looked_up:counterparties:C2" in questions(read(sheets, mapping, csv=True))


def test_a_row_that_no_part_reads_is_an_error(read):
    mapping = '[[trades.parts]]\nwhere = { asset_class = "interest_rate" }\n'
    assert "trades!D4 = 'fx': no part of the mapping reads this row" in read.refuses(extract(), mapping)
    assert is_sound(read(extract(), mapping + "[[trades.parts]]"))


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ("trades.scale.currency = 2", "currency is not known"),
        ('netting_sets = { columns.signed_im = "mta", scale.im_received = 9 }', "im_received is not known"),
        ("trades.scale.mtm = 0", "wrong type: scale"),
        ('trades.years = ["mtm"]', "mtm is not known"),
        ("trades.parts = 3", "wrong type: parts"),
        ('trades.legs.mtm = "average"', "wrong type: mtm"),
        ("hedges.legs = {}", "legs is not known"),
        ('counterparties.lookup.on = "lei"', "a lookup with no sheet"),
        ("answers.x = 1", "wrong type"),
        ("x = " + "[" * 5000, "past the limit"),
    ],
)
def test_a_mapping_that_makes_no_sense_is_refused(read, mapping, message):
    assert message in read.refuses(extract(), mapping)


def fire():
    header = ["id", "deal_id", "mna_id", "asset_class", "leg_type", "position", "notional_amount", "currency_code"]
    legs = [["a", "fixed", "short", 700], ["b", "floating", "long", None]]
    rows = [[leg, "S1", "N2", "ir", kind, side, 1e9, "EUR", value, "10Y"] for leg, kind, side, value in legs]
    return extract() | {"trades": [[*header, "mtm_dirty", "end_date"], *rows]}


def test_fire_is_refused_as_such_or_read_whole(read, tmp_path):
    assert "FIRE's layout" in read.refuses(fire())
    manual = (EXAMPLES.parent / "mappings.md").read_text(encoding="utf-8")
    mapping = re.search(r"## FIRE.*?```toml(.*?)```", manual, re.DOTALL)[1]
    result = read(fire(), mapping)
    assert result.netting_sets.set_index("netting_set_id")["ead"]["N2"] == approx(550_857.08 + 1.4 * 7)
    assert result.trades["delta"].tolist() == [1]
    (path := tmp_path / "swap.json").write_text(json.dumps({"data": {"derivative": [{"leg_type": "fixed"}]}}))
    assert "FIRE's JSON layout" in cli("check", path).stderr


def test_the_mapping_for_the_r_package_gives_basels_first_example(tmp_path):
    mapping = EXAMPLES / "r-trading.toml"
    others = "SubClass commodity_type RefEntity ccyPair pay_leg_type pay_leg_ref rec_leg_type rec_leg_ref del_type"
    others += " Underlying_Instrument cdo_attach_point cdo_detach_point ccy_paying amount_paying ccy_receiving"
    header = "external_id Counterparty TradeObj BuySell Notional Currency MtM Si Ei OptionType UnderlyingPrice"
    rows = ["1,X,IRDSwap,Buy,10000,USD,30,0,10", "2,X,IRDSwap,Sell,10000,USD,-20,0,4", "4,X,Bond,Buy,1,USD,0"]
    rows.append("3,X,IRDSwaption,Buy,5000,EUR,50,1,11,Put,0.06,0.05")
    lines = [f"{header} StrikePrice {others} amount_receiving".replace(" ", ","), *rows, ""]
    (path := tmp_path / "example_trades.csv").write_text("\n".join(lines))
    assert regcap.calculate(regcap.load(path, mapping), "basel").ead == approx(569.47, abs=0.005)


def test_the_mapping_for_the_pras_template_reads_every_risk_class(read):
    def tab(*qualifiers):
        names = [f"Qualifier_{i}" for i in range(1, len(qualifiers) + 1)]
        header = ["Item", *names, "Risk_Type", "S_k^{CVA}[USD]", "S_k^{Hdg}[USD]", "S_B_DELTA"]
        return [["1) What the qualifiers are."], header, [1, *qualifiers, "DELTA", 1000, 0]]

    sheets = {
        "IR": tab("USD", "IR", "1y"),
        "FX": tab("GBP"),
        "Counterparty_Credit_Spread": tab("N", "Bucket_1", "a", "IG", "G", "5y"),
        "EQ": tab("N", "Bucket_1"),
        "Reference_Credit_Spread": tab("N", "Bucket_3"),
        "COM": tab("N", "Bucket_2"),
    }
    result = read(sheets, (EXAMPLES / "pra-sa-cva.toml").read_text(encoding="utf-8"))
    assert result.cva_capital == approx(1000 * (0.0111 + 0.11 + 0.005 + 0.55 + 0.05 + 0.35))
    assert questions(result) == ["missing_input:lei", "missing_input:sa_cva_approval_date"]  # for the returns


def completed(path):
    """The draft, with every line that it could fill in taken up."""
    assert cli("check", path).exit_code == 1
    draft = path.with_suffix(".mapping.toml")
    draft.write_text(re.sub(r'(?m)^# (\[|("[^"]*"|\w+) = (?!""))', r"\1", draft.read_text(encoding="utf-8")), "utf-8")
    return regcap.calculate(regcap.load(path, draft))


def test_check_drafts_a_flat_sheet_with_its_signs_scale_and_filter(read):
    sheets = flat()
    rows = sheets["Extract"]
    rows.append(["T5", *rows[4][1:]])
    pop(rows, "direction"), pop(rows, "notional")
    put(rows, "Notional (k)", [10_000, -4_000, 5_000, 8_000, 8_000])
    put(rows, "Status", ["Live"] * 4 + ["Cancelled"])
    assert is_sound(completed(read.save(sheets)[0]))


def test_check_drafts_dated_files_and_several_sheets(read):
    sheets = extract()
    rows = sheets.pop("trades")
    sheets |= {"swaps_20260930": rows[:3], "sales_20260930": [[*TRADE, "end_date"], *rows[3:]]}
    path, _ = read.save(sheets, csv=True)
    assert is_sound(completed(path))
    assert '"swaps_*.csv"' in path.with_suffix(".mapping.toml").read_text(encoding="utf-8")


def test_a_filter_does_not_cover_a_state_that_it_does_not_list(read):
    sheets = extract()
    put(sheets["trades"], "Status", ["Live", "Not cancelled", "Partially terminated", "Terminated"])
    assert questions(read(sheets, 'trades.drop.Status = ["Cancelled"]')) == ["status:trades:status:terminated"]


def test_legs_are_a_basis_swap_only_if_nothing_says_otherwise(read):
    sheets = by_leg()
    put(sheets["trades"], "underlying", [None, None, None, "EURIBOR6M", None, "FEST"])
    sheets["trades"][6][9] = "FEST"
    assert "not said to be a basis swap" in read.refuses(sheets, "[trades.legs]")
    sheets["trades"][6][9] = "FLT"
    beside = 5e6 * 0.9 * 0.04  # T3's add-on; T4's is half that of a plain swap
    add_ons = [read(book, "[trades.legs]").netting_sets["add_on"][1] - beside for book in (sheets, by_leg())]
    assert add_ons[0] == approx(add_ons[1] / 2)


def test_legs_values_may_be_unsigned(read):
    sheets = by_leg()
    put(sheets["trades"], "mtm", [125_000.5, -40_000.25, 39_000, 84_499.25, 100_000, 100_000])
    assert is_sound(read(sheets, '[trades.legs]\nmtm = "unsigned"'))


def test_collateral_on_a_flat_sheet_counts_once(read):
    sheets = flat()
    put(sheets["Extract"], "Posted", [400_000, 400_000, None, None])
    mapping = """[collateral]
    sheet = "Extract"
    columns.value = "Posted"
    constants = { purpose = "independent", side = "posted", type = "cash" }"""
    assert figures(read(sheets, FLAT + mapping)) == approx((1_641_797.81, 106_735.19))


@pytest.mark.parametrize("placeholder", ["-", "No", 0, "Unnetted"])
def test_a_placeholder_on_a_flat_sheet_is_not_quietly_an_agreement(read, placeholder):
    sheets = flat()
    put(sheets["Extract"], "netting_set_id", ["N1", "N1", placeholder, placeholder])
    assert questions(read(sheets, FLAT)) == [f"no_agreement:{placeholder}"]


def test_a_lookup_loses_no_amount(read):
    sheets = extract()
    pop(sheets["netting_sets"], "vm_posted")
    sheets["calls"] = [["netting_set_id", "vm_posted"], ["N1", 250_000], ["N-2", 500_000]]
    mapping = 'netting_sets.lookup.sheet = "calls"'
    assert "not_in_netting_sets:N-2" in questions(read(sheets, mapping))
    sheets["calls"][2] = sheets["calls"][1]
    assert "has an amount on several rows" in read.refuses(sheets, mapping)


def test_a_value_split_into_assets_and_liabilities(read):
    sheets, mapping = extract(), 'trades.columns.mtm = ["Asset", "Liability"]'
    values = pop(sheets["trades"], "mtm")
    put(sheets["trades"], "Asset", [max(value, 0) for value in values])
    put(sheets["trades"], "Liability", [min(value, 0) for value in values])
    assert is_sound(read(sheets, mapping))
    sheets["trades"][1][-1] = -5
    assert questions(read(sheets, mapping)) == ["several_amounts:trades:mtm"]


def test_a_column_that_only_another_part_reads_is_a_question(read):
    sheets = extract()
    put(sheets["trades"], "From", [None, None, None, date(2028, 1, 14)])
    mapping = '[[trades.parts]]\nwhere.asset_class = "fx"\ncolumns.start_date = "From"\n[[trades.parts]]'
    assert questions(read(sheets, mapping)) == ["unread_column:trades:from:other_rows"]


def test_months_are_not_quietly_years(read):
    sheets = extract()
    pop(sheets["trades"], "end_date")
    put(sheets["trades"], "Life (months)", [60, 30, 9, 120])
    mapping = '[trades]\nyears = "end_date"\ncolumns.end_date = "Life (months)"\n'
    assert "unit:trades:end_date" in questions(read(sheets, mapping))
    assert figures(read(sheets, mapping + f"scale.end_date = {1 / 12}")) == approx((1_085_500.53, 72_405.14))


def test_a_draft_suggests_a_header_for_each_column_and_would_ignore_none_of_them(read):
    sheets = extract()
    theirs = [
        "Geschäftsnr.",
        "Rahmenvertrag",
        "Kontrahent",
        "Klasse",
        "Richtung",
        "Betrag",
        "Währung",
        "Barwert",
        "Fälligkeit",
    ]
    ours, sheets["trades"][0] = sheets["trades"][0], list(theirs)
    put(sheets["trades"], "Händler", ["Ute", "Jan"] * 2)
    path, _ = read.save(sheets)
    cli("check", path)
    draft = path.with_suffix(".mapping.toml").read_text(encoding="utf-8")
    assert dict(re.findall(r'# (\w+) = "" .*Perhaps "(.*?)"', draft)) == dict(zip(ours, theirs, strict=True))
    assert '# ignore = ["Händler"]' in draft
