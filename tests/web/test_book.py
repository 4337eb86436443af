"""A book's page and the pages that edit its mapping, form by form."""

import json
import tomllib
from io import BytesIO

import pytest

import regcap
from regcap.inputs.files import source
from regcap.returns import filing
from regcap.returns.validation import Check
from tests.books import sheets, swap, write_csv
from tests.web.extracts import workbook
from tests.web.forms import follow, press
from tests.web.visits import drop, words

SETTINGS = ("settings.csv", b"key,value\nas_of,2026-09-30\nreporting_currency,EUR\n")
RULED = ("settings.csv", SETTINGS[1] + b"rules,eu\n")  # only then does each look at the book calculate it
PARTIES = ("counterparties.csv", b"counterparty_id,type,rating\nA,bank,A\n")
HEADER = b"trade_id,counterparty_id,asset_class,direction,notional,currency,mtm,end_date\n"
TRADES = ("trades.csv", HEADER + b"T1,A,interest_rate,long,10000,EUR,0,10Y\n")
BASEL_SWAP = 1.4 * 0.005 * 78_693.87  # ten years, 10,000: a supervisory duration of 7.869387

BY_HAND = """# Kept by Treasury.
[settings]
rules = "eu"   # until 2027

[counterparties.lookup]
sheet = "ratings*"
columns = { counterparty_id = "Name", rating = ["S&P", "Moody's"] }

[trades]
sheet = "deals"
keep = { Book = ["Live"] }
columns.trade_id = "Ref"
scale = { notional = 10 }

[[trades.parts]]   # the rate desk
where = { Kind = "Swap" }
constants = { asset_class = "interest_rate", direction = "long" }

[[trades.parts]]
constants = { asset_class = "fx", direction = "long" }
"""
FOR_IT = [
    SETTINGS,
    ("counterparties.csv", b"counterparty_id,type\nA,bank\n"),
    ("ratings_q3.csv", b"Name,S&P,Moody's\nA,A,A2\n"),
    (
        "deals.csv",
        b"Ref,counterparty_id,Kind,Book,notional,currency,mtm,end_date,Note\nT1,A,Swap,Live,1000,EUR,0,10Y,x\n",
    ),
]


def opened(client, *files):
    return client.get(f"/books/{drop(client, *files)}")


def mapping_of(workspace):
    return workspace.mapping(workspace.books()[0].state["mapping"])


def result(workspace):
    return regcap.calculate(regcap.load(workspace.books()[0].source, mapping_of(workspace)), "eu")


def name(kind, text):
    return f"{kind}:{json.dumps(text)}"


def test_saving_each_page_leaves_a_hand_written_mapping_as_it_is_and_a_change_keeps_the_rest(client, workspace):
    page = opened(client, *FOR_IT, ("treasury.toml", BY_HAND.encode()))
    sheets_page = follow(client, page, "Sheets and columns")
    press(client, sheets_page, "Save and go on")
    for step in ("Trades (Swap)", "Trades (deals.csv)", "Counterparties (ratings", "Settings"):
        assert press(client, follow(client, sheets_page, step), "Save and").status_code == 200
    assert workspace.mappings() == ["treasury.toml"]

    press(client, follow(client, sheets_page, "Trades (Swap)"), "Save and stay", {"scale:mtm": "-1"})
    changed, expected = mapping_of(workspace).read_text(encoding="utf-8"), tomllib.loads(BY_HAND)
    expected["trades"]["parts"][0]["scale"] = {"mtm": -1}
    assert tomllib.loads(changed) == expected
    assert set(BY_HAND.splitlines()) <= set(changed.splitlines())
    assert workspace.mapping("treasury.toml").read_text(encoding="utf-8") == BY_HAND
    assert result(workspace).ead == pytest.approx(BASEL_SWAP)


def test_sheets_with_different_headers_each_get_a_part_and_ratings_come_from_another_file(client, workspace):
    other = ("more.csv", b"Ref,Client,Side,Nominal,Ccy,PV,Maturity\nT2,A,long,10000,EUR,0,10\n")
    page = opened(client, SETTINGS, FOR_IT[1], TRADES, other, ("agency.csv", b"Client,Rating\nA,AA\n"))
    holds = {name("holds", "more.csv"): "trades", name("holds", "agency.csv"): "counterparties:lookup"}
    page = press(client, follow(client, page, "Sheets and columns"), "Save and go on", holds)
    assert "Trades (more.csv)" in words(page)
    page = press(client, page, "Save and go on")
    assert "nothing on the sheet gives asset_class" in words(page)
    page = press(client, page, "Save and go on", {"constant:asset_class": "interest_rate"})
    assert "No errors" in words(press(client, page, "Save and go on"))
    found = result(workspace)
    assert found.ead == pytest.approx(2 * BASEL_SWAP)
    assert found.ccr_rwa == pytest.approx(0.2 * found.ead)  # a bank rated AA


def test_a_column_that_only_looks_like_ours_is_let_go_and_a_sheet_is_left_out(client, workspace):
    trades = ("trades.csv", HEADER.replace(b"\n", b",strike\n") + b"T1,A,interest_rate,long,10000,EUR,0,10Y,x\n")
    page = opened(client, SETTINGS, PARTIES, trades, ("old, 2025.csv", TRADES[1].replace(b"T1", b"T9")))
    press(client, follow(client, page, "Say what each"), "Save and go on", {name("holds", "old, 2025.csv"): "ignore"})
    press(client, follow(client, page, "Match the columns of trades"), "Save and go on", {"column:strike": ""})
    assert result(workspace).ead == pytest.approx(BASEL_SWAP)


def test_a_remedy_that_names_a_setting_leads_to_it_and_typed_numbers_ignore_the_decimal_mark(client, workspace):
    trades = ("trades.csv", HEADER.replace(b",", b";") + b"T1;A;interest_rate;long;8.000;USD;0;10Y\n")
    page = follow(client, opened(client, SETTINGS, PARTIES, trades), "Set decimal_mark")
    page = press(client, page, "Save and check", {"setting:decimal_mark": "comma"})
    press(client, follow(client, page, "Type rows of fx_rates"), "Save and check", {"cell:rate": ["1.250", "", "", ""]})
    assert result(workspace).ead == pytest.approx(BASEL_SWAP)


def test_a_further_file_joins_a_workbook_and_the_wrong_one_is_not_replaced(client, workspace, tmp_path):
    tables = {each[0][:-4]: [line.split(",") for line in each[1].decode().split()] for each in (SETTINGS, TRADES)}
    page = opened(client, workbook(tmp_path / "book.xlsx", tables))
    assert "there is no counterparties sheet" in words(page)

    def add(file, replaces):
        return press(client, page, "Read it", {"files": (BytesIO(file[1]), file[0]), "replaces": replaces})

    assert "No errors" in words(add(PARTIES, "/none"))
    assert "has a file called counterparties.csv already" in words(add((PARTIES[0], b"x"), "/none"))
    assert "has no file called rates.csv" in words(add(("rates.csv", b"x"), "/same"))
    assert "has no file called ../book.json" in words(add(("rates.csv", b"x"), "../book.json"))
    assert [each.name for each in workspace.books()[0].files] == ["book.xlsx", "counterparties.csv"]
    assert "mine.toml: your overlay" in words(add(("mine.toml", b'extends = "eu-crr3"'), "book.xlsx"))
    assert len(workspace.books()[0].tables) == 2


def test_like_questions_share_a_note_which_can_be_withdrawn(client, workspace):
    parties = ("counterparties.csv", b"counterparty_id,type\nA,bank\nB,bank\nC,bank\n")
    trades = HEADER + b"".join(b"T%c,%c,interest_rate,long,10000,EUR,0,10Y\n" % (each, each) for each in b"ABC")
    page = opened(client, RULED, parties, ("trades.csv", trades))
    assert "3 alike (A, B, C)" in words(page)
    page = press(client, page, "Save the notes", {"all:1": "Unrated", name("note", "no_rating:B"): 'Asked "B"'})
    answered = {each.question: each.answer for each in result(workspace).answered}
    assert answered == {"no_rating:A": "Unrated", "no_rating:B": 'Asked "B"', "no_rating:C": "Unrated"}
    press(client, page, "Save the notes", {name("was", "no_rating:A"): ""})
    assert {each.question for each in result(workspace).answered} == {"no_rating:B", "no_rating:C"}


def test_the_choices_of_a_run_are_remembered_with_the_questions_that_they_raise(client, workspace, tmp_path):
    earlier = sheets(*[swap(mtm=i) for i in range(9)], settings={"as_of": "2026-06-30"})
    regcap.calculate(write_csv(tmp_path / "june", earlier), "eu").write(workspace.root / "june")
    page = opened(client, RULED, PARTIES, TRADES)
    assert "jump_in_trades" not in page.text
    page = press(client, page, "Check with", {"previous": "june", "exposure": "oem"})
    assert "jump_in_trades" in page.text
    assert "Checked with oem" in page.text


def test_the_mapping_that_fits_is_offered_first_and_an_uploaded_date_is_pointed_out(client, workspace):
    fitting = '[settings]\nas_of = 2026-06-30\n[trades]\nsheet = "june"\ncolumns = { trade_id = "Ref" }\n'
    for file, text in (("fits.toml", fitting), ("newer.toml", fitting.replace("Ref", "Deal")), ("bad.toml", "[")):
        workspace.path("mappings", file).write_text(text, encoding="utf-8")
    page = opened(client, SETTINGS, PARTIES, ("september.csv", TRADES[1].replace(b"trade_id", b"Ref")))
    assert "newer.toml, for 2026-06-30: lacks Deal" in words(page)
    page = press(client, page, "Use fits.toml")
    assert result(workspace).summary()["as_of"] == "2026-09-30"
    page = press(client, page, "Upload", {"mapping": (BytesIO(fitting.encode()), "june.toml")})
    assert "If this is another quarter, change them: the reporting date, 2026-06-30" in words(page)
    page = press(client, follow(client, page, "the reporting date"), "Save and check", {"setting:as_of": "2026-09-30"})
    assert "If this is another quarter" not in words(page)


def test_a_mapping_that_cannot_be_read_is_mended_as_text(client, workspace):
    page = follow(client, opened(client, SETTINGS, PARTIES, TRADES, ("m.toml", b"[trads]")), "Edit the mapping")
    refused = press(client, page, "Save", {"text": "[trade]"})
    assert refused.status_code == 400
    assert "trade is not known. Did you mean trades?" in words(refused)
    assert "No errors" in words(press(client, refused, "Save", {"text": "[trades]\r\n"}))


def test_no_click_reads_a_file_again(client, monkeypatch):
    reads, read_file = [], source.read_file
    monkeypatch.setattr(source, "read_file", lambda name, *rest: reads.append(name) or read_file(name, *rest))
    page = opened(client, RULED, PARTIES, TRADES)
    page = press(client, follow(client, page, "Settings"), "Save and check", {"setting:country": "DE"})
    follow(client, follow(client, page, "Sheets and columns"), "Trades")
    assert "missing_input:country" not in page.text
    assert sorted(reads) == ["counterparties.csv", "settings.csv", "trades.csv"]


def test_no_guess_overrides_what_a_mapping_says(client, workspace):
    mapping = b'[hedges]\nsheet = "bought"\nconstants = { type = "single_name" }\ncolumns = { hedge_id = "trade_id" }\n'
    page = opened(client, SETTINGS, PARTIES, ("bought.csv", TRADES[1]), ("mine.toml", mapping))
    press(client, follow(client, page, "Sheets and columns"), "Save and go on")
    assert mapping_of(workspace).read_bytes() == mapping


def test_a_company_or_the_whole_group_is_chosen_where_the_book_names_one(client, workspace):
    rows = b"T1,A,interest_rate,long,10000,EUR,0,10Y,Bank\nT2,A,interest_rate,long,30000,EUR,0,10Y,Lux\n"
    trades = ("trades.csv", HEADER.replace(b"\n", b",entity\n") + rows)
    page = opened(client, (SETTINGS[0], SETTINGS[1] + b"entity,Bank\n"), PARTIES, trades)
    assert "The book’s: Bank" in words(page)
    assert "Rows of trades 2" in words(press(client, page, "Check with", {"set": "entity="}))
    press(client, page, "Run", {"entity": "Lux", "rules": "eu"})
    (run,) = workspace.runs().values()
    assert regcap.filed(run).summary()["ead"] == pytest.approx(3 * BASEL_SWAP)


def test_a_supervisors_rule_that_fails_is_accepted_with_a_note(client, workspace, monkeypatch):
    monkeypatch.setattr(filing, "own_checks", lambda *_: [Check("v1_m", "EBA", "A = B", "failed", "1 is not 2")])
    page = opened(client, RULED, PARTIES, TRADES)
    assert "check v1_m failed" in words(page)
    page = press(client, page, "Save the notes", {name("note", "failed_rule:v1_m:2026-09-30"): "Offset"})
    assert "check v1_m failed" not in words(page)
    assert "v1_m" not in result(workspace).summary()["failed_checks"]


def test_legs_on_two_rows_are_joined_and_pence_are_not_offered_as_a_code(client, workspace):
    rows = b"T1,A,interest_rate,pay,10000,EUR,5,10Y,FX\nT1,A,interest_rate,receive,10000,EUR,-5,10Y,FL\n"
    pence = b"T2,A,equity,long,10000,GBp,0,1Y,\n"
    page = opened(client, SETTINGS, PARTIES, ("trades.csv", HEADER.replace(b"\n", b",leg\n") + rows + pence))
    page = follow(client, page, "Match the columns of trades")
    assert "What EUR means" in page.text
    assert "What GBp means" not in page.text
    press(client, page, "Save and go", {"legs": "sum", "fixed": "FX", name("drop", "asset_class"): '"equity"'})
    assert result(workspace).ead == pytest.approx(BASEL_SWAP)
