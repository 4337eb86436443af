"""In Chromium: a bank's own extract from the drop to a run and on to next quarter, and a broken file."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

import regcap
from tests.books import cli
from tests.web.extracts import in_our_layout, own_extract, workbook

expect.set_options(timeout=60_000)


def press(page, name):
    """By the keyboard, and on to the page that it leads to."""
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).first.focus()
    seen(page)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def seen(page):
    """Every page fits a narrow window, and each of its fields has a name."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    unnamed = "all => all.filter(each => !each.labels.length && !each.ariaLabel).map(each => each.name)"
    assert not page.eval_on_selector_all("input:not([type=hidden]), select, textarea", unnamed)


def dropped(page, path):
    page.set_viewport_size({"width": 375, "height": 700})
    with page.expect_navigation():
        page.get_by_label("Drop your book here").set_input_files(path)


def chosen(page, label):
    return page.get_by_label(label, exact=True).locator("option:checked").inner_text()


def type_the_dollar(page, rate):
    expect(page.get_by_text("currency has no FX rate")).to_be_visible()
    press(page, "Type rows of fx_rates")
    expect(page.get_by_label("currency, row 1")).to_have_value("USD")
    page.get_by_label("rate, row 1").fill(rate)
    press(page, "Save and check the book")


def run(page, server):
    before = set(server.workspace.runs())
    press(page, "Run")
    page.wait_for_url("**/runs/*")
    (name,) = set(server.workspace.runs()) - before
    return regcap.filed(server.workspace.run(name)).summary()


def match_the_layout(page):
    press(page, "Match sheets and columns")
    assert chosen(page, "What Bestand Q3 holds") == "trades"
    expect(page.get_by_label("counterparties", exact=True)).to_be_checked()
    expect(page.get_by_label("netting_sets", exact=True)).to_be_checked()
    press(page, "Save and go on")

    assert [chosen(page, f"Your column for {name}") for name in ("trade_id", "mtm")] == ["Geschäft", "Barwert"]
    assert [chosen(page, f"Unit of {name}") for name in ("notional", "mtm")] == ["Thousands", "As written"]
    expect(page.get_by_label("storniert 1 row")).to_be_checked()
    page.get_by_label("Your column for product").select_option(label="None")
    page.get_by_label("Your column for asset_class").select_option(label="Art")
    expect(page.get_by_role("group", name="asset_class", exact=True).locator(".samples")).to_have_text("Zins")
    page.get_by_label("What Zahler means").select_option("pay_fixed")
    page.get_by_label("What Empfänger means").select_option("receive_fixed")
    press(page, "Save and go on")
    assert chosen(page, "What Zins means as asset_class") == "interest_rate"
    press(page, "Save and go on")

    expect(page.get_by_role("heading", level=1)).to_have_text("Match the columns: Netting sets")
    press(page, "Save and go on")
    assert [chosen(page, f"Your column for {name}") for name in ("type", "rating")] == ["Kundentyp", "Bonität Rating"]
    page.get_by_label("What Institut means").select_option("bank")
    page.get_by_label("What Firma means").select_option("corporate")
    page.get_by_label("Händler").check()
    press(page, "Save and go on")


def test_a_banks_own_layout_is_matched_run_and_offered_next_quarter(page, server, tmp_path):
    dropped(page, extract := own_extract(tmp_path / "bestand.xlsx"))
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_disabled()
    match_the_layout(page)
    page.get_by_label("Reporting date required").fill("2026-09-30")
    page.get_by_label("Reporting currency").fill("EUR")
    page.get_by_label("Rules required").select_option("eu")
    press(page, "Save and check the book")
    type_the_dollar(page, "0.85")
    page.get_by_label("Note for no_exemption:Werft AG").fill("Above the clearing threshold")  # Run saves it
    filed, right = run(page, server), in_our_layout("2026-09-30", 0.85)
    assert (filed["ead"], filed["cva_capital"]) == pytest.approx((right.ead, right.cva_capital), rel=1e-12)
    assert "no_exemption:Werft AG" not in filed["questions"]
    assert "missing_input:lei" in filed["questions"]
    mapping = server.workspace.mapping("bestand.toml")
    by_command = json.loads(cli("run", extract, "--mapping", mapping, "--json").stdout)
    assert (by_command["total_rwa"], by_command["questions"]) == (filed["total_rwa"], filed["questions"])

    last_quarter = mapping.read_text(encoding="utf-8")
    press(page, "New book")
    dropped(page, own_extract(tmp_path / "dezember.xlsx", "Bestand Q4"))
    press(page, "Use bestand.toml")
    expect(page.get_by_text("not carried over: as_of, fx_rates")).to_be_visible()
    expect(page.get_by_label("Reporting date required")).to_have_value("")
    page.get_by_label("Reporting date required").fill("2026-12-31")
    press(page, "Save and check the book")
    type_the_dollar(page, "0.9")
    filed, right = run(page, server), in_our_layout("2026-12-31", 0.9)
    assert (filed["ead"], filed["cva_capital"]) == pytest.approx((right.ead, right.cva_capital), rel=1e-12)
    assert "no_exemption:Werft AG" not in filed["questions"]
    assert mapping.read_text(encoding="utf-8") == last_quarter


def broken(path, notional, mtm):
    trades = [["trade_id", "counterparty_id", "asset_class", "direction", "notional", "currency", "mtm", "end_date"]]
    trades += [[f"T{i}", "B", "interest_rate", "long", 1_000 * i, "EUR", i, f"{i}Y"] for i in range(1, 12)]
    trades[7][4], trades[2][6] = notional, mtm
    settings = [["as_of", "2026-09-30"], ["reporting_currency", "EUR"], ["rules", "eu"]]
    parties = [["counterparty_id", "type", "Desk"], ["B", "bank", "Rates"]]
    return workbook(path, {"settings": settings, "counterparties": parties, "trades": trades})


def test_a_broken_file_shows_its_cells_and_is_replaced_with_the_answers_kept(page, server, tmp_path):
    dropped(page, path := broken(tmp_path / "broken.xlsx", "<b>7 thousand</b>", "#N/A"))
    said = cli("check", path).output
    for problem in page.locator(".problem.error").all():
        message, remedy = (" ".join(each.split()) for each in problem.locator("p").all_inner_texts()[:2])
        assert f"{message} {remedy}" in " ".join(said.split())
    assert sorted(page.locator(".error .faulty mark").all_inner_texts()) == ["#N/A", "<b>7 thousand</b>"]
    row = page.get_by_role("row").filter(has=page.locator("mark", has_text="7 thousand"))
    assert row.locator("th, td").all_inner_texts()[:4] == ["8", "T7", "interest_rate", "long"]
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook of problems").click()
    download.value.save_as(tmp_path / "problems.xlsx")
    listed = openpyxl.load_workbook(tmp_path / "problems.xlsx")["Cells"].iter_rows(values_only=True)
    assert {line[1] for line in listed if line[0] == "error"} == {"trades!E8", "trades!G3"}

    page.get_by_label("Note for unread_column:counterparties:desk").fill("Only for our own lists")
    press(page, "Save the notes")
    page.get_by_label("Drop a corrected").set_input_files(broken(tmp_path / "broken (1).xlsx", 7_000, 2))
    press(page, "Read it")
    expect(page.get_by_text("No errors.")).to_be_visible()
    expect(page.get_by_text("Answered: 1")).to_be_visible()
    page.keyboard.press("End")
    expect(page.get_by_role("contentinfo")).to_be_in_viewport()
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_in_viewport()
