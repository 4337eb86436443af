"""Every filled cell is read, carried or left out for a reason, and nothing that looks like the book is lost."""

import json
from datetime import date

import openpyxl
import pandas as pd
import pytest

import regcap
from tests.books import cli, warnings
from tests.inputs.extracts import FIGURES, column, extract, figures, is_sound, pop, put, questions, rescale
from tests.inputs.writers import xlsx

BLANK = [None] * 5


def cluttered():
    sheets = extract()
    put(sheets["trades"], "Desk", ["Rates", "Rates", None, "Sales"])
    sheets["trades"] = [["Derivatives"], [], *sheets["trades"], ["Total", *BLANK[1:], 27_000_000], ["End of report"]]
    sheets["answers"] += [["unread_column:trades:desk", "For attribution only"]]
    return {"Cover": [["Prepared by the middle office"]]} | sheets


def test_the_counts_are_those_of_the_file(read):
    path, _ = read.save(cluttered())
    receipt = regcap.load(path).receipt
    there = {s.title: sum(v is not None for row in s.values for v in row) for s in openpyxl.load_workbook(path)}
    assert receipt.groupby("sheet")["cells"].sum().to_dict() == there
    assert receipt.query("sheet == 'trades'").drop(columns="sheet").to_numpy().tolist() == [
        ["read", "headers", "row 3", 10],
        ["read", "as trades", "rows 4-7", 36],
        ["carried", "Desk", "column J", 3],
        ["left out", "a note", "row 9", 1],
        ["left out", "a total row", "row 8", 2],
        ["left out", "titles", "rows 1-2", 1],
    ]


def test_check_the_report_and_the_run_folder_show_the_receipt_and_the_answers(read, tmp_path):
    path, _ = read.save(cluttered())
    assert "a total row" in cli("check", path).stdout
    checked = json.loads(cli("check", path, "--json").stdout)
    assert {"sheet": "trades", "filled": 53, "read": 46, "carried": 3, "left_out": 4} in checked["receipt"]["sheets"]
    assert (checked["ready"], checked["questions"]) == (True, [])
    assert cli("run", path, "--out", tmp_path / "run", "--strict").exit_code == 0
    assert pd.read_csv(tmp_path / "run" / "receipt.csv").query("sheet == 'trades'")["cells"].sum() == 53
    report = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "a total row" in report
    assert "For attribution only" in report


@pytest.mark.parametrize("csv", [False, True])
@pytest.mark.parametrize("title", ["Listed derivatives", "Structured notes", "Deal info", "trades (2)", "Help"])
def test_trades_on_another_sheet_are_an_error_whatever_it_is_called(read, title, csv):
    sheets = extract()
    sheets[title] = [sheets["trades"][0], sheets["trades"].pop()]
    message = read.refuses(sheets, csv=csv)
    assert title in message
    assert "look like trades" in message


@pytest.mark.parametrize("header", [[], [list("ABCDEFGHI")]])
def test_trades_are_known_without_our_header(read, header):
    sheets = extract()
    sheets["More"] = [*header, sheets["trades"].pop()]
    assert "More: this table is not read" in read.refuses(sheets)


def test_a_copy_or_a_summary_is_a_question_until_it_is_ignored(read):
    sheets = extract()
    sheets |= {"Backup": sheets["trades"], "Pivot 2026-09": [["Desk", "Sum"], ["Rates", 14]]}
    result = read(sheets)
    assert (figures(result), questions(result)) == (FIGURES, ["unread_sheet:backup", "unread_sheet:pivot_*"])
    assert is_sound(read(sheets, ignore_sheets="Backup, pivot*"))


def test_a_folder_is_read_whole(read):
    sheets = extract()
    folder, _ = read.save(sheets, csv=True)
    hedge = [["hedge_id", "type", "notional", "end_date", "counterparty_id"], ["H", "single_name", 3e5, "5Y", "C2"]]
    xlsx(folder / "hedges.xlsx", {"Sheet1": hedge})
    (folder / "letter.pdf").write_bytes(b"%PDF-1.4")
    (folder / "more.zip").write_bytes(b"PK\3\4\0\0")
    result = regcap.calculate(portfolio := regcap.load(folder))
    assert result.cva_capital == read(sheets | {"hedges": hedge}).cva_capital < 69_589
    assert questions(result) == ["unread_sheet:more.zip"]
    assert "letter.pdf" in portfolio.receipt["sheet"].tolist()
    (folder / "late.dat").write_text((folder / "trades.csv").read_text().replace("\nT", "\nL"))
    with pytest.raises(regcap.InputError, match=r"late\.dat: this table is not read"):
        regcap.load(folder)


def test_csv_files_beside_the_workbook_that_they_came_from_still_run(read):
    folder, _ = read.save(extract(), csv=True)
    xlsx(folder / "book.xlsx", extract())
    assert figures(regcap.calculate(regcap.load(folder))) == FIGURES


def test_stacked_blocks_are_each_read_by_their_own_header(read):
    sheets = extract()
    header, *rows = sheets["trades"]
    lower = [[*row[:5], row[7], row[6], row[5], row[8]] for row in (header, rows.pop(2))]
    put(lower, "currency_2", ["EUR"])
    sheets["trades"] = [header, *rows, [], ["Currency forwards"], *lower]
    assert is_sound(read(sheets))
    sheets["trades"][-1][5] = "many"
    assert "trades!F8 = 'many'" in read.refuses(sheets)


def test_a_trade_above_the_header_is_an_error(read):
    sheets = extract()
    sheets["trades"].insert(0, sheets["trades"].pop())
    assert "trades row 1: looks like part of the book" in read.refuses(sheets)


@pytest.mark.parametrize(
    ("at", "row", "what"),
    [
        (3, [None, "N1 Ergebnis", None, None, None, 14e6, None, 85_000.25], "a total row"),
        (3, [*BLANK, 14e6, None, 85_000.25], "a total row"),
        (3, [None, "N1", None, None, None, 14e6], "a total row"),
        (1, ["Gesamtergebnis", *BLANK[1:], 27e6], "a total row"),
        (3, ["Corporate clients"], "a heading"),
        (1, ["Interbank"], "a heading"),
        (1, [*BLANK, "units", None, "EUR", "date"], "a row of units"),
        (1, ["--------"] * 9, "a ruled line"),
        (5, ["(4 rows affected)"], "a note"),
        (5, ["Prepared by:", "Ann Smith"], "a note"),
        (5, ["TRL", 4], "a trailer that counts the rows"),
        (5, [*BLANK, 0, None, 0], "a row of zeros"),
    ],
)
@pytest.mark.parametrize("csv", [False, True])
def test_rows_that_are_no_trades_are_reported(read, at, row, what, csv):
    sheets = extract()
    sheets["trades"].insert(at, row)
    assert is_sound(result := read(sheets, csv=csv))
    assert f"row {at + 1}: was skipped as {what}." in warnings(result)


@pytest.mark.parametrize(
    "row",
    [
        ["T9", "N1", "C1", None, None, 4e6, "EUR", 5, date(2029, 3, 15)],
        ["Total return swap", "N1", None, None, None, 4e6, None, 5, date(2029, 3, 15)],
        ["T9", *BLANK[1:], 10e6],
        [*BLANK, 123_456],
        ["T9"],
        ["T9;N1;C1;fx;long;100;USD;1;2030-01-01"],
    ],
)
def test_a_row_that_could_be_a_trade_is_never_skipped(read, row):
    sheets = extract()
    sheets["trades"].insert(2, row)
    assert "is blank" in read.refuses(sheets)


@pytest.mark.parametrize(
    ("row", "question"),
    [
        (["Total", *BLANK[1:], 31e6], "total:trades:2026-09-30"),
        (["Total", *BLANK[1:], 31e6, None, 130_499.5], "total:trades:2026-09-30"),
        (["9 rows exported"], "row_count:trades:+5"),
        (["(5 rows affected)"], "row_count:trades:+1"),
        (["TRL", 5], "row_count:trades:+1"),
        (["Number of trades", 6], "row_count:trades:+2"),
    ],
)
def test_a_footer_that_does_not_agree_is_a_question(read, row, question):
    sheets = extract()
    sheets["trades"].append(row)
    assert questions(read(sheets)) == [question]


@pytest.mark.parametrize(
    ("sheet", "header", "values", "said"),
    [
        ("netting_sets", "NICA", [-400_000, None], "signed amounts"),
        ("trades", "Valuation currency", ["EUR", "EUR", "SEK", "EUR"], "currency codes, such as EUR, SEK"),
        ("counterparties", "S&P LT Rating", ["A", "BBB-"], "ratings"),
        ("trades", "Break", [date(2028, 1, 1), None, None, None], "dates"),
        ("fx_rates", "unit", [100], "numbers, such as 100"),
    ],
)
def test_an_unread_column_is_a_question_that_says_what_it_holds(read, sheet, header, values, said):
    sheets = extract()
    put(sheets[sheet], header, values)
    result, question = read(sheets), f"unread_column:{sheet}:{header.lower().replace(' ', '_')}"
    assert (questions(result), result.ready) == ([question], False)
    assert f"it holds {said}" in warnings(result)
    assert is_sound(read(sheets, f'[{sheet}]\nignore = ["{header}"]'))
    assert is_sound(read(sheets, f'[answers]\n"{question}" = "Checked"'))


def test_an_answer_covers_only_what_was_asked(read):
    sheets = extract()
    for header in ("Desk", "Trader", "Status"):
        put(sheets["trades"], header, ["Live"] * 4)
    asked = questions(read(sheets))
    sheets["answers"] += [["; ".join(asked), "Seen"], ["unread_column:trades:book", None]]
    assert is_sound(read(sheets))
    put(sheets["trades"], "Book", list("abcd"))
    put(sheets["trades"], "Status", ["Live", "Live", "Live", "Cancelled"])
    assert sorted(questions(read(sheets))) == ["status:trades:status:cancelled", "unread_column:trades:book"]


def test_an_open_question_is_no_failure_unless_the_run_is_strict(read):
    sheets = extract()
    put(sheets["trades"], "Desk", list("abcd"))
    path, _ = read.save(sheets)
    for command in ("run", "check"):
        assert [cli(command, path, "--json", *strict).exit_code for strict in ((), ["--strict"])] == [0, 1]


def test_check_says_that_run_needs_a_rule_set_and_tries_the_banks_methods(read):
    sheets = extract()
    sheets["settings"][-1] = ["exposure", "imm"]
    path, _ = read.save(sheets)
    assert "run will refuse this book without --rules" in cli("check", path).stderr
    assert "needs the exposure_profiles sheet" in cli("check", path, "--rules", "eu").stderr


def test_the_banks_methods_are_stored_in_its_book(read):
    portfolio = read.load(extract(), exposure="oem", cva="alternative")
    result = regcap.calculate(portfolio)
    assert (result.exposure_method, result.cva_method) == ("oem", "alternative")
    assert regcap.calculate(portfolio, exposure="sa-ccr").exposure_method == "sa-ccr"
    assert regcap.calculate(portfolio, "basel").exposure_method == "sa-ccr"
    assert "has no cva method 'standardised'" in read.refuses(extract(), cva="standardised")


SCALED = {
    1e6: ["Derivatives, €m", "Derivate in Mio. EUR", "EURm", "MEUR", "en millions d'euros", "(m)", "kwoty w mln EUR"],
    1e3: [
        "Importi in €/000",
        "Amounts in EUR 1,000",
        "Bedragen x € 1.000",
        "1 000 EUR",
        "Units: 1000",
        "χιλ. €",
        "EUR thousands",
        "in TEUR",
        "€'000",
        "in T€",
        "kEUR",
        "(000s)",
        "in 1.000 EUR",
        "migliaia di euro",
        "€k",
    ],
}


@pytest.mark.parametrize(("scale", "title"), [(scale, title) for scale, titles in SCALED.items() for title in titles])
def test_a_unit_in_a_title_is_an_error_until_a_scale_settles_it(read, scale, title):
    sheets = extract()
    rescale(sheets["trades"], scale, "notional", "mtm")
    sheets["trades"].insert(0, [title])
    assert f"amounts_in = {scale:.0f}" in read.refuses(sheets)
    assert is_sound(read(sheets, f"[trades.scale]\nnotional = {scale}\nmtm = {scale}"))


@pytest.mark.parametrize("title", ["Trades above EUR 5 million", "3M EUR swaps", "Run 10:00, batch 1,000", "In EUR"])
def test_other_titles_state_no_unit(read, title):
    sheets = extract()
    sheets["trades"].insert(0, [title])
    assert is_sound(read(sheets))


def test_amounts_in_scales_every_amount_and_no_rate(read):
    sheets = extract()
    rescale(sheets["trades"], 1000, "notional", "mtm")
    rescale(sheets["netting_sets"], 1000, "mta", "vm_received", "vm_posted")
    sheets["trades"][0][5] = "Notional ('000)"
    sheets["settings"] += [["amounts_in", "1,000"], ["total_assets", 5_000]]
    portfolio = read.load(sheets)
    assert is_sound(regcap.calculate(portfolio))
    assert portfolio._book.settings.total_assets == 5_000_000
    assert is_sound(regcap.calculate(regcap.Portfolio.from_frames(**portfolio.to_frames())))


def test_a_scale_for_only_some_columns_is_a_question(read):
    sheets = extract()
    sheets["trades"].insert(0, ["in thousands"])
    assert "unit:trades:thousands:mtm" in questions(read(sheets, "[trades.scale]\nnotional = 1000"))


@pytest.mark.parametrize("header", ["MtM ($)", "MtM USD", "mtm_usd", "Market value in £"])
def test_a_foreign_currency_in_a_header_is_an_error(read, header):
    sheets = extract()
    sheets["trades"][0][7] = header
    assert f"trades!H1: says {header!r}, but mtm is read in EUR" in read.refuses(sheets)


def test_a_headers_currency_agrees_or_is_stated(read):
    sheets = extract()
    sheets["trades"][0][7] = "MtM (€)"
    assert is_sound(read(sheets))
    put(sheets["trades"], "MtM ($)", [value / 0.9 for value in pop(sheets["trades"], "MtM (€)")])
    assert is_sound(read(sheets, '[trades.constants]\nmtm_currency = "USD"'))
    sheets = extract()
    sheets["trades"][0][5] = "Notional EUR"
    assert questions(read(sheets)) == ["currency:trades:notional"]


def test_a_currency_in_a_cell_must_be_the_rows_own(read):
    sheets = extract()
    put(sheets["trades"], "notional", ["€10,000,000", "€4,000,000", "$5,000,000", "€8,000,000"])
    assert is_sound(read(sheets))
    sheets["trades"][3][5] = "€5,000,000"
    assert "trades!F4" in read.refuses(sheets)


def test_a_percent_sign_in_a_header_is_a_question(read):
    sheets = extract()
    put(sheets["counterparties"], "Spread (bp)", [0.4, 0.3])
    assert "unit:counterparties:spread" in questions(read(sheets))


def totals(*rows):
    return extract() | {"control_totals": [["sheet", "measure", "value", "tolerance"], *rows]}


def test_control_totals_that_agree_are_in_the_receipt(read):
    sheets = totals(["trades", "rows", 4], ["trades", "mtm", 130_499.5], ["trades", "Nominal", 27_000_400, 500])
    portfolio = read.load(sheets)
    assert [control.read for control in portfolio._book.receipt.controls] == [4, 130_499.5, 27_000_000]
    assert regcap.what_if(portfolio, remove=["T4"]).after.ead == pytest.approx(687_567.82)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            ["trades", "rows", 5],
            "control_totals!C2 = '5': the control total for rows of trades is 5, but the rows read give 4",
        ),
        (["trades", "mtm", 130_499], "the difference of 0.5"),
        (["netting_sets", "vm_posted", 249_000, 999], "the difference of 1,000"),
        (["hedges", "rows", 1], "the rows read give 0"),
        (["swaps", "rows", 1], "no such sheet is read"),
        (["trades", "direction", 1], "no such column of numbers"),
    ],
)
def test_a_control_total_that_does_not_agree_is_an_error(read, row, message):
    assert message in read.refuses(totals(row))


def test_a_control_total_may_be_of_one_of_the_banks_sheets(read):
    sheets = totals(["Sales", "rows", 1], ["Sales", "notional", 8e6], ["trades", "rows", 4])
    sheets["Sales"] = [sheets["trades"][0], sheets["trades"].pop()]
    assert is_sound(read(sheets, '[trades]\nsheet = ["trades", "Sales"]'))


def test_crif_of_two_dates_is_refused(tmp_path):
    header = "Portfolio ID,RiskType,Qualifier,Bucket,Label1,Amount,AmountCurrency,CreditQuality,ValuationDate\n"
    rows = [f"P,BA_EXPOSURE,Elm,3,2.5,1000000,EUR,IG,2026-{day}\n" for day in ("09-30", "06-30")]
    (path := tmp_path / "extract.csv").write_text(header + "".join(rows))
    with pytest.raises(regcap.InputError, match="I3 = '2026-06-30': ValuationDate is not as_of"):
        regcap.load(path, settings={"as_of": "2026-09-30"})


def test_a_carried_cell_has_the_same_limit_as_any(read):
    sheets = extract()
    put(sheets["trades"], "Comment", ["x" * 10_001, *column(sheets["trades"], "currency")[1:]])
    assert "trades!J2: is past the limit" in read.refuses(sheets)


def test_a_banks_own_sheet_or_column_with_a_name_that_we_took_later_is_only_asked_about(read):
    sheets = extract() | {"Schedules": [["Report", "Due"], ["COREP", "T+30"]]}
    put(sheets["trades"], "Leverage", [3.2, 1.5, None, None])
    assert "new_column:trades:leverage" in questions(read(sheets))
    put(sheets["trades"], "Leverage", ["low", "high", "low", None])
    result = read(sheets)
    assert (figures(result), questions(result)) == (
        FIGURES,
        ["unread_column:trades:leverage", "unread_sheet:schedules"],
    )


@pytest.mark.parametrize("separator", [",", ";", "   "])
def test_trades_pasted_into_one_column_are_an_error(read, separator):
    sheets = extract()
    sheets["Pasted"] = [[separator.join(map(str, row))] for row in (sheets["trades"][0], sheets["trades"].pop())]
    assert "Pasted: this table is not read" in read.refuses(sheets)


def test_an_answer_about_a_summary_does_not_cover_records_added_to_it(read):
    sheets = extract()
    sheets["answers"].append(["unread_sheet:pivot", "A summary"])
    sheets["Pivot"] = [["Desk", "Sum"], ["Rates", 14], ["T5", "Bank Eins", "Zinsswap", 9e6, date(2033, 9, 30)]]
    assert questions(read(sheets)) == ["unread_sheet:pivot:dated_amounts"]


@pytest.mark.parametrize(
    ("sheet", "row", "question"),
    [
        ("settings", ["All amounts in EUR thousands"], "unit:settings"),
        ("counterparties", ["Amounts in EUR thousands"], "unit:counterparties"),
        ("Cover", ["Units:", "EUR", "thousands"], "unit:cover"),
        ("Cover", ["All amounts in K"], "unit:cover"),
        ("Cover", ["All market values are in USD"], "currency:cover"),
    ],
)
def test_any_sheet_may_speak_for_the_book(read, sheet, row, question):
    sheets = extract()
    sheets.setdefault(sheet, []).insert(0, row)
    assert questions(read(sheets, "trades.scale.notional = 1000"))[0] == question


@pytest.mark.parametrize(
    ("code", "asked"),
    [
        ("[$$-409]#,##0", ["currency:trades:mtm"]),
        ('#,##0 "TEUR"', ["unit:trades:thousands:mtm"]),
        ('#,##0, "TEUR"', []),
        ("#,##0.00\\ [$€-407];[Red]-#,##0.00", []),
    ],
)
def test_a_number_format_that_shows_another_unit_is_a_question(read, code, asked):
    path, _ = read.save(extract())
    book = openpyxl.load_workbook(path)
    for cell in book["trades"]["H"][1:]:
        cell.number_format = code
    book.save(path)
    assert questions(regcap.calculate(regcap.load(path))) == asked


@pytest.mark.parametrize(
    "row",
    [
        ["SWAP-X", "N1", *BLANK, None, date(2031, 9, 30)],
        ["Acme swap", "N1", None, "interest_rate"],
        ["TRS", *BLANK[1:], 9e6, None, 4],
        [None, "N1", "C1"],
    ],
)
def test_a_last_trade_with_gaps_is_no_footer(read, row):
    sheets = extract()
    sheets["trades"].append(row)
    assert "is blank" in read.refuses(sheets)


@pytest.mark.parametrize(
    ("at", "row"),
    [
        (5, ["Total USD", *BLANK[1:], 5e6, "USD"]),
        (5, ["Total", "4 trades", None, None, None, 27e6, "EUR", 130_499.5]),
        (5, ["Note: 2 trades are with banks"]),
        (3, ["Netting set:", "N2"]),
        (3, [None, "N1 Count", None, None, None, 2]),
        (0, ["Valuation EUR T+1"]),
        (0, ["Amounts in euros and cents (not in thousands)"]),
        (0, ["Report", "FX", "Date", date(2026, 9, 30), "Ccy", "EUR", "Page", 1]),
    ],
)
def test_a_reports_furniture_changes_nothing(read, at, row):
    sheets = {"Cover": [["Prepared by", "Ann"], ["Reviewed by", "Bob"]]} | extract()
    sheets["trades"].insert(at, row)
    assert is_sound(read(sheets))


@pytest.mark.parametrize(
    ("at", "row", "settings"),
    [
        (5, ["Total (EUR thousands)", *BLANK[1:], 27e6], {}),
        (0, ["tuhansina euroina"], {}),
        (0, ["EUR MM and FX trades"], {}),
        (0, ["Amounts in whole euros"], {"amounts_in": 1000}),
    ],
)
def test_what_may_be_a_unit_is_a_question(read, at, row, settings):
    sheets = extract()
    sheets["trades"].insert(at, row)
    assert any(each.startswith("unit:trades:") for each in questions(read(sheets, **settings)))


@pytest.mark.parametrize(
    "rows",
    [
        [["netting set", "asset class", "direction", "notional", "mtm"], ["N1", "fx", "long", 1e7, 12e4]],
        [["Counterparty", "Product", "Limit", "Ccy", "Review"], ["C1", "Swap", 5e7, "EUR", date(2027, 1, 1)]],
        [["class", "dir", "ccy", "tenor", "factor"], ["fx", "long", "EUR", "1Y", 0.04]],
        [["trade_id", "date", "notional", "interest"], ["T1", date(2027, 9, 30), 1e7, 2e5]],
        [extract()["trades"][0], ["T0", "N1", "C1", "fx", "long", 1e6, "USD", 0, date(2026, 7, 1)]],
    ],
)
def test_a_working_paper_is_a_question_and_no_error(read, rows):
    result = read(extract() | {"Paper": rows})
    assert (figures(result), [each.split(":")[1] for each in questions(result)]) == (FIGURES, ["paper"])


def test_a_copy_of_the_collateral_is_a_question_and_more_of_it_an_error(read):
    header = ["netting_set_id", "side", "type", "value", "currency", "purpose"]
    rows = [header, ["N1", "received", "cash", 40_000, "EUR", "independent"]]
    assert "unread_sheet:copy" in questions(read(extract() | {"collateral": rows, "Copy": rows}))
    more = [header, ["N1", "received", "cash", 7_000, "EUR", "independent"]]
    assert "look like collateral" in read.refuses(extract() | {"collateral": rows, "Copy": more})


def test_a_stored_book_with_notes_under_names_that_we_took_later_runs(read):
    sheets = extract() | {"Entities": [["Name", "LEI"], ["Bank AG", "X"]]}
    sheets["settings"] += [["Amounts in", "EUR"], ["CVA", "BA-CVA reduced"]]
    put(sheets["counterparties"], "Sales (EUR m)", [100, 200])
    put(sheets["trades"], "fixed_legs", [1, 1, 2, 1])
    assert figures(read(sheets)) == FIGURES
