"""A clean book's whole journey in Chromium, by keyboard, in a narrow window."""

import json
import re

import pandas as pd
from playwright.sync_api import expect

import regcap
from regcap.web import jobs
from tests.books import sheets, swap, write_csv

IN_A_PROCESS = jobs._in_child


def press(page, name, key="Enter"):
    """Tab to the control of this name, and press it."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{page.url} is too wide"
    label = (
        "e => (e = document.activeElement).ariaLabel || e.labels?.[0]?.innerText || (e.tabIndex < 0 ? '' : e.innerText)"
    )
    for _ in range(120):
        page.keyboard.press("Tab")
        if re.fullmatch(name, page.evaluate(label).strip(), re.DOTALL):
            return page.keyboard.press(key)
    raise AssertionError(f"the keyboard does not reach {name} on {page.url}")


def go(page, name, address):
    press(page, name)
    page.wait_for_url(re.compile(address))


def quarter(page, folder, as_of, notional):
    settings = {"as_of": as_of, "rules": "eu", "institution": "Journey Bank"}
    write_csv(folder, sheets(swap(notional=notional), settings=settings))
    page.get_by_label("Drop your book here").set_input_files(sorted(folder.iterdir()))
    page.wait_for_url("**/books/*")
    go(page, "Run", f"/runs/{as_of}")
    return page.url, regcap.calculate(folder)


def test_a_clean_book_goes_from_the_drop_to_every_analysis(page, server, tmp_path, monkeypatch):
    page.set_viewport_size({"width": 375, "height": 700})
    assert "key=" not in page.url
    with page.expect_download() as blank:
        press(page, "Download a blank workbook")
    assert {"settings", "trades"} <= set(pd.ExcelFile(blank.value.path(), engine="calamine").sheet_names)

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_in_child", IN_A_PROCESS)
        result, september = quarter(page, tmp_path / "q3", "2026-09-30", 10_000_000)
    assert page.inner_text("main").startswith("Ready to file? Yes")
    expect(page.locator(".figures")).to_contain_text(f"{september.total_rwa:,.0f}")
    report = page.frame_locator("iframe")
    report.get_by_role("searchbox", name="Find an id").fill(september.trades["trade_id"][0])
    page.keyboard.press("Enter")
    expect(report.get_by_role("dialog")).to_be_visible()
    assert page.frames[1].evaluate("origin") == "null"  # its sandbox
    page.get_by_role("link", name="Open the report").focus()
    press(page, "Go to the files")
    with page.expect_download() as summary:
        press(page, "summary.json")
    assert json.loads(summary.value.path().read_text())["ead"] == september.ead

    page.goto(result)
    go(page, "New book", r"\d/$")
    _, december = quarter(page, tmp_path / "q4", "2026-12-31", 30_000_000)
    go(page, "Past runs", "/runs$")
    assert page.locator(".chart").count()
    press(page, "Pick 2026-12-31-eu-crr3", "Space"), press(page, f"Pick {result.rpartition('/')[2]}", "Space")
    go(page, "Explain the movement", "/analyses/")
    assert f"{december.total_rwa - september.total_rwa:,.0f}" in page.locator(".figures .value").all_inner_texts()

    page.goto(result), go(page, "Compare rule versions", "/compare$")
    press(page, "eu-crr2 .*", "Space"), go(page, "Compare", "/analyses/")
    for run in (september, regcap.calculate(tmp_path / "q3", "eu-crr2")):
        expect(page.locator("main")).to_contain_text(f"{run.total_rwa:,.0f}")

    page.goto(result), go(page, "Try a what-if", "/what-if$")
    press(page, "Sign or change a margin agreement"), press(page, "To be margined.*", "N")
    go(page, "Try it", "/analyses/")
    margined = regcap.what_if(tmp_path / "q3", margin=["N"]).after
    expect(page.locator("main")).to_contain_text(f"{margined.total_rwa:,.0f}")

    page.goto(result), go(page, "Verify the run", "/verify$"), go(page, "Verify", "/analyses/")
    expect(page.locator(".verdict")).to_contain_text("Yes: verified")

    page.goto(result), go(page, "Fill your own templates", "/fill$")
    page.get_by_label("Your workbook").set_input_files(server.workspace.run(result.rpartition("/")[2]) / "returns.xlsx")
    go(page, "Fill", "/analyses/")
    with page.expect_download() as filled:
        press(page, "Download returns.xlsx")
    assert "C 25.01" in pd.ExcelFile(filled.value.path(), engine="calamine").sheet_names
