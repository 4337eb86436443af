"""The report in a real browser."""

import pytest
from playwright.sync_api import sync_playwright

from regcap.render.html import drill_down
from tests.books import forward, run


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def opened(browser, folder, **options):
    page, troubles = browser.new_context(offline=True, **options).new_page(), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
    page.goto((folder / "report.html").as_uri())
    return page, troubles


def amount(text):
    return float(text.replace(",", "").replace("−", "-"))


def test_from_a_figure_down_to_a_trade_by_keyboard(browser, sample_run):
    result, folder = sample_run
    page, troubles = opened(browser, folder)
    assert amount(page.locator(".figures .value").first.inner_text()) == round(result.cva_capital)
    page.locator("td[data-cell] button", has_text=f"{result.cva_rwa:,.0f}").first.focus()
    page.keyboard.press("Enter")
    dialog = page.locator("dialog")
    assert "C 25.01, row 0010, column 0290" in dialog.inner_text()
    assert sum(map(amount, dialog.locator("td.n").all_inner_texts())) == pytest.approx(result.cva_rwa, abs=1)

    dialog.get_by_role("button", name="Amount").press("Enter")
    amounts = list(map(amount, dialog.locator("tbody").first.locator("td.n").all_inner_texts()))
    assert amounts == sorted(amounts)
    dialog.get_by_role("searchbox").fill("bnk001")
    assert dialog.locator("tbody").first.locator("tr:visible").count() == 1
    for name in ("BNK001", "ISDA-BNK001"):
        dialog.get_by_role("button", name=name).first.press("Enter")
    assert "CRR Art 278(3)" in dialog.inner_text()
    dialog.get_by_role("button", name="T00001").press("Enter")
    assert all(text in dialog.inner_text() for text in ("trades row 2", "Effective notional", "CRR Art 279"))
    dialog.get_by_role("button", name="Back").press("Enter")
    assert "Netting set ISDA-BNK001" in dialog.inner_text()
    page.keyboard.press("Escape")
    assert (dialog.is_visible(), troubles) == (False, [])


def test_it_reads_without_javascript_and_fits_a4(browser, sample_run):
    page, troubles = opened(browser, sample_run[1], java_script_enabled=False, viewport={"width": 688, "height": 1000})
    text = page.inner_text("body")
    assert all(
        words in text
        for words in (
            "Trades read = in scope + exempt + matured",
            "K hedged",
            "C 34.06",
            "Cap at the unmargined",
            "Incurred CVA",
        )
    )
    page.emulate_media(media="print")
    boxes = [table.bounding_box() for table in page.locator("table").all()]
    assert max(box["x"] + box["width"] for box in boxes) <= 689  # the printable width of A4, in pixels
    assert troubles == []


def test_a_name_is_never_markup_and_what_is_left_out_is_said(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(drill_down, "TRADES", 2)
    name = "</script><img src=x onerror=nothing()>"
    page, troubles = opened(browser, run(*[forward()] * 5, party={"name": name}).write(tmp_path / "run"))
    page.locator("td[data-cell] button").first.click()
    page.get_by_role("button", name=name).click()
    page.locator("dialog").get_by_role("button", name="N", exact=True).click()
    assert "Left out: 3 smaller trades" in page.inner_text("dialog")
    assert (page.locator("img").count(), troubles) == (0, [])


def test_every_figure_opens_and_a_hedge_notional_lists_its_hedges(browser, sample_run):
    result, folder = sample_run
    page, troubles = opened(browser, folder)
    assert page.locator(".return td.n:not([data-cell])").count() == 0
    panel = page.locator(".return", has=page.locator("caption", has_text="EU CVA 2"))
    cell = panel.locator("tr", has=page.locator("td.code", has_text="0060")).locator("button")
    total = amount(cell.inner_text())
    cell.click()
    dialog = page.locator("dialog")
    assert "Sum of the notional, over the hedges that are under full BA-CVA" in dialog.inner_text()
    assert result.hedges["hedge_id"][0] in dialog.inner_text()
    assert sum(map(amount, dialog.locator("td.n").all_inner_texts())) == pytest.approx(total, abs=1)
    assert troubles == []
