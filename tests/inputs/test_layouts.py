"""Where the table is, what its columns are called, and a bank's own layout."""

import random
from datetime import date

import openpyxl
import pytest
from pytest import approx

from tests.books import cli, warnings
from tests.inputs.writers import EAD, book, calculated, problems, text_files, xlsx


@pytest.fixture
def saved(tmp_path):
    return lambda sheets: xlsx(tmp_path / "book.xlsx", sheets)


def with_trades(change):
    sheets = book()
    return sheets | {"trades": change(sheets["trades"])}


def test_titles_offsets_gaps_and_notes(saved):
    def scattered(rows):
        moved = [[None, None, *row[:3], None, *row[3:]] for row in rows]
        return [
            ["Derivatives extract"],
            ["Run on", date(2026, 10, 1)],
            ["Currency", "USD"],
            [],
            *moved[:2],
            [],
            *moved[2:],
        ]

    sheets = {"Notes": [["Ask the middle office"]]} | with_trades(scattered)
    result = calculated(saved(sheets))
    assert (result.ead, result.warnings) == (approx(EAD), ())
    assert result.trades["source_row"].tolist() == [6, 8, 9]
    sheets["trades"][8][7] = "many"
    assert "trades!H9 = 'many'" in problems(saved(sheets))


def test_a_header_of_two_rows(saved):
    upper = ["Trade", "Netting set", "Economics", None, None, None, "Market", "Dates", None, "Option", None, None, None]
    lower = [
        "ID",
        None,
        "Asset class",
        "Direction",
        "Notional",
        "Ccy",
        "value",
        "End",
        "Start",
        "Type",
        "Strike",
        "Underlying price",
        "Exercise date",
    ]
    assert calculated(saved(with_trades(lambda rows: [upper, lower, *rows[1:]]))).ead == approx(EAD)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (["Total", None, None, None, 24000, None, 60], "a total row"),
        ([None, None, "Grand total:", None, 24000], "a total row"),
        ([None, None, None, None, 24000, None, 60], "a total row"),
        (["3 rows exported"], "a note"),
        (book()["trades"][0], "a repeat of the header"),
    ],
)
def test_rows_that_are_no_trades_are_skipped_and_reported(saved, row, said):
    result = calculated(saved(with_trades(lambda rows: [*rows, row])))
    assert result.ead == approx(EAD)
    assert f"trades row 5: was skipped as {said}" in warnings(result)


@pytest.mark.parametrize("row", [[None, "NA", "fx", "long", 5, "EUR", 1, "1Y"], [None, None, None, None, 777], ["4"]])
def test_a_trade_with_gaps_is_never_taken_for_a_total(saved, row):
    assert "is blank" in problems(saved(with_trades(lambda rows: [*rows, row])))


def test_a_counterparty_may_be_called_total(saved):
    sheets = book()
    sheets["counterparties"][1][0] = sheets["netting_sets"][1][1] = "Total"
    assert calculated(saved(sheets)).ead == approx(EAD)


@pytest.mark.parametrize(
    "headers",
    [
        ["Trade ID", "Netting Set", "ASSET CLASS", "Buy/Sell", " Nominal ", "Ccy", "MtM", "Maturity"],
        ["id", "mna_id", "asset_class", "position", "notional_amount", "currency_code", "Market Value", "end_date"],
    ],
)
def test_synonyms(saved, headers):
    sheets = with_trades(lambda rows: [headers + rows[0][8:], *rows[1:]])
    sheets["netting_sets"][0][1] = "Cpty"
    assert calculated(saved({name.replace("_", " ").title(): rows for name, rows in sheets.items()})).ead == approx(EAD)


def test_a_near_miss_is_a_warning_that_names_both_and_is_not_read(saved):
    sheets = book() | {"colateral": [["x"]]}
    sheets["netting_sets"] = [["netting_set_id", "counterparty_id", "vm_recieved"], ["NA", "007", 50]]
    sheets["settings"].append(["day_cuont", "act_365"])
    result = calculated(saved(sheets))
    assert result.ead == approx(EAD)
    assert "netting_sets!C1: the column 'vm_recieved' is not read, but looks like vm_received" in warnings(result)
    assert "looks like collateral" in warnings(result)
    assert "If you meant day_count" in warnings(result)


def test_duplicate_headers_are_refused(saved):
    message = problems(saved(with_trades(lambda rows: [[*row, row[4]] for row in rows])))
    assert "trades!E1 ('notional') and trades!N1 ('notional')" in message


def test_unknown_columns_are_carried_along(saved):
    result = calculated(
        saved(with_trades(lambda rows: [[*row, extra] for row, extra in zip(rows, ("Desk", "A", "B", 3), strict=True)]))
    )
    assert result.trades["Desk"].tolist() == ["A", "B", "3"]


def restyled(seed):
    """The book as someone might have typed it."""
    pick = random.Random(seed).choice
    group, mark = pick([(",", "."), (".", ","), ("\u202f", ","), ("’", "."), ("", ".")])
    minus, day = (
        pick(["-{}", "\u2212{}", "({})", "{}-"]),
        pick(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d"]),
    )
    words = {
        "interest_rate": ["IR", "Rates", "Interest Rate"],
        "short": ["Receive", "SHORT"],
        "bank": ["Bank", "credit_institution"],
        "A": ["A2", "A+ *-", "2"],
        "put": ["Put", "receiver"],
        "NA": ["NA", " NA", "NA\u00a0"],
        "USD": ["usd"],
    }

    def cell(value):
        if isinstance(value, date):
            return value.strftime(day)
        if isinstance(value, str):
            return pick(words.get(value, [value]))
        if value is not None and abs(value) < 1:
            return pick([f"{value * 100:.1f}%", f"{value * 1e4:.0f}bp"]).replace(".", mark)
        text = "" if value is None else f"{abs(value):,.2f}".translate({44: group, 46: mark})
        return minus.format(text) if value and value < 0 else text

    sheets = {}
    for name, (header, *rows) in book().items():
        order = list(range(len(header)))
        if name != "settings":
            random.Random(seed).shuffle(order)
        lines = [
            [pick([str.upper, str.title, str])(header[i].replace("_", pick([" ", "_"]))) for i in order],
            *([cell(row[i]) for i in order] for row in rows),
        ]
        sheets[name] = [*pick([[], [["Quarterly extract"], []]]), *lines]
    return sheets, {
        "delimiter": pick(",;\t"),
        "encoding": pick(["utf-8", "utf-8-sig", "utf-16"]),
        "newline": pick(["\n", "\r\n"]),
    }


@pytest.mark.parametrize("seed", range(40))
def test_a_book_in_a_random_style_reads_back(tmp_path, saved, seed):
    sheets, style = restyled(seed)
    result = calculated(saved(sheets) if seed % 2 else text_files(tmp_path / "book", sheets, **style))
    assert (result.ead, result.ccr_rwa) == approx((EAD, 0.3 * EAD))


def own_layout():
    sheets = book()
    trades = sheets.pop("trades")
    trades[0][:5] = ["Geschäft", "netting_set_id", "Art", "direction", "Betrag"]
    for row in trades[1:]:
        row[2], row[8] = "Zins", row[8] or "NULL"
    return {name: rows for name, rows in sheets.items() if name != "settings"} | {"Bestand": trades}


MAPPING = """
[settings]
as_of = 2026-09-30
reporting_currency = "USD"
[trades]
sheet = "Bestand"
columns = { trade_id = "Geschäft", asset_class = "Art", notional = "Betrag" }
values.asset_class = { Zins = "interest_rate" }
values.start_date = { NULL = "" }
"""


def test_a_mapping_names_sheets_columns_and_codes_and_is_kept_with_the_run(tmp_path, saved):
    (tmp_path / "bank.toml").write_text(MAPPING, encoding="utf-8")
    assert calculated(saved(own_layout()), mapping=tmp_path / "bank.toml").ead == approx(EAD)
    options = (
        "--mapping",
        tmp_path / "bank.toml",
        "--set",
        "institution=X",
        "--rules",
        "basel",
        "--out",
        tmp_path / "run",
    )
    assert cli("run", tmp_path / "book.xlsx", *options).exit_code == 0
    (tmp_path / "bank.toml").unlink()
    assert cli("verify", tmp_path / "run").exit_code == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("notional =", "notionel =", "Did you mean notional"),
        ("Bestand", "Handel", "no sheet 'Handel'"),
        ("Betrag", "Summe", "has no column Summe"),
        ("[trades]", "[trades", "TOML"),
        ('"Bestand"', "3", "wrong type"),
    ],
)
def test_a_bad_mapping_is_refused(tmp_path, saved, old, new, message):
    (tmp_path / "bank.toml").write_text(MAPPING.replace(old, new), encoding="utf-8")
    assert message in problems(saved(own_layout()), mapping=tmp_path / "bank.toml")


def test_check_drafts_a_mapping_that_can_be_completed(tmp_path, saved):
    assert cli("check", saved(own_layout())).exit_code == 1
    path = tmp_path / "book.mapping.toml"
    draft = path.read_text(encoding="utf-8")
    assert '"Geschäft", "Art", "Betrag"' in draft
    for name, header in (("trade_id", "Geschäft"), ("asset_class", "Art"), ("notional", "Betrag")):
        draft = draft.replace(f'# {name} = ""', f'{name} = "{header}"')
    path.write_text(draft.replace("# sheet =", "sheet ="), encoding="utf-8")
    assert "Bestand!C2 = 'Zins'" in problems(tmp_path / "book.xlsx", mapping=path)


def test_ten_thousand_bad_rows_give_one_message_and_a_workbook_of_them_all(tmp_path):
    sheets = with_trades(lambda rows: [rows[0], *([str(i), *rows[1][1:4], "tbc", *rows[1][5:]] for i in range(10_000))])
    result = cli("check", text_files(tmp_path / "book", sheets), "--out", tmp_path / "problems.xlsx")
    assert result.exit_code == 1
    assert result.stderr.count("is not a number") == 1
    assert "and 9,995 more" in result.stderr
    rows = list(openpyxl.load_workbook(tmp_path / "problems.xlsx", read_only=True)["Cells"].values)
    assert (len(rows), rows[-1][1:3]) == (10_001, ("trades.csv!E10001", "tbc"))


CRIF = (
    "RiskType,Qualifier,Bucket,Label1,Label2,Label3,CreditQuality,UltimateParent,Amount,AmountCurrency,ValuationDate\n"
)


def crif(tmp_path, *rows):
    path = tmp_path / "extract.csv"
    path.write_text(CRIF + "".join(f"{row},EUR,2026-09-30\n" for row in rows))
    return path


def test_crif_for_ba_cva(tmp_path):
    rows = (
        "BA_EXPOSURE,A,3,3,,G1,IG,P,1000000",
        "BA_EXPOSURE,B,4,5,,G2,HY,,500000",
        "BA_HEDGE,A Holding,3,3,,G1,IG,P,400000",
        "BA_HEDGE,Main,3,5,,INDEX_1,IG,,200000",
    )
    assert calculated(crif(tmp_path, *rows)).cva_capital == approx(87_187.91, abs=0.005)
    assert "extract.csv!D3 = 'soon'" in problems(crif(tmp_path, rows[0], rows[1].replace(",5,", ",soon,")))


def test_crif_for_sa_cva(tmp_path):
    rows = (
        "CSR_CPY_DELTA,A,2,1,CVA,,IG,,-316327.1984",
        "CSR_CPY_DELTA,A,2,5,CVA,,IG,,9618892.5561",
        "FX_DELTA,USD,,,CVA,,,,32806.6073",
        "FX_DELTA,USD,,,HDG,,,,32806.6073",
        "GIRR_DELTA,EUR,,INFL,CVA,,,,100",
    )
    result = cli("run", crif(tmp_path, *rows), "--rules", "basel", "--cva", "sa", "--out", tmp_path / "run")
    assert "467,123" in result.stdout  # 466,760.82 + 360.87 + 1.11
    assert cli("verify", tmp_path / "run").exit_code == 0


@pytest.mark.parametrize("sample", [False, True])
def test_init(tmp_path, sample):
    path = tmp_path / "new.xlsx"
    assert cli("init", path, "--sample" if sample else "--full").exit_code == 0
    assert cli("init", path).exit_code == 1
    workbook = openpyxl.load_workbook(path)
    assert any("interest_rate" in (rule.formula1 or "") for rule in workbook["trades"].data_validations.dataValidation)
    if sample:
        assert cli("check", path).exit_code == 0
        return
    for name, (header, *rows) in book().items():
        sheet = workbook[name]
        places = {cell.value: cell for cell in (sheet["A"] if name == "settings" else sheet[1])}
        for r, row in enumerate(rows, 2):
            for column, value in [(row[0], row[1])] if name == "settings" else zip(header, row, strict=True):
                sheet.cell(*((places[column].row, 2) if name == "settings" else (r, places[column].column)), value)
    workbook.save(path)
    assert (calculated(path).ead, calculated(path).warnings) == (approx(EAD), ())
