"""The report in a real browser."""

import json

import pytest
from playwright.sync_api import sync_playwright

import regcap
from regcap.render.html import drill_down
from tests.books import forward, load, run, sheets, swap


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
    page.locator(".return [data-cell] button", has_text=f"{result.cva_rwa:,.0f}").first.focus()
    page.keyboard.press("Enter")
    dialog = page.locator("dialog")
    assert "C 25.01, row 0010, column 0290" in dialog.inner_text()
    assert sum(map(amount, dialog.locator("tbody td.n").all_inner_texts())) == pytest.approx(result.cva_rwa, abs=1)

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


def test_a_summary_total_opens_by_keyboard_down_to_a_trade(browser, sample_run):
    page, troubles = opened(browser, sample_run[1])
    shown = page.locator("table", has_text="Exposure by asset class").locator("tr.total button").nth(1)
    dialog = page.locator("dialog")
    shown.press("Enter")
    assert amount(dialog.locator("tfoot td.n").inner_text()) == pytest.approx(amount(shown.inner_text()), abs=0.5)
    for name in ("Interest rate", "BNK001", "ISDA-BNK001", "T00001"):
        dialog.get_by_role("button", name=name).first.press("Enter")
    assert "trades row 2" in dialog.inner_text()
    page.keyboard.press("Escape")
    page.locator("table", has_text="Left out because").locator("td.n button").first.press("Enter")
    assert ("hedges row 2" in dialog.inner_text(), troubles) == (True, [])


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
    boxes = [table.bounding_box() for table in page.locator("table:visible").all()]
    assert max(box["x"] + box["width"] for box in boxes) <= 689  # the printable width of A4, in pixels
    assert troubles == []


def test_a_name_is_never_markup_and_what_is_left_out_is_said(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(drill_down, "TRADES", 2)
    name = "</script><img src=x onerror=nothing()>"
    page, troubles = opened(browser, run(*[forward()] * 5, party={"name": name}).write(tmp_path / "run"))
    page.locator(".return [data-cell] button").first.click()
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
    assert sum(map(amount, dialog.locator("tbody td.n").all_inner_texts())) == pytest.approx(total, abs=1)
    assert troubles == []


def found(page, text):
    page.keyboard.press("Escape")
    page.get_by_role("searchbox", name="Find an id").fill(text)
    page.keyboard.press("Enter")
    return page.inner_text("dialog")


def test_any_id_is_found_from_the_top_and_a_trade_shows_its_terms(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(drill_down, "TRADES", 2)
    dated = swap(trade_id="Big", end_date="2041-03-15", direction="short", currency="USD", notional=9e6, mtm=-1234.5)
    trades = [
        dated,
        swap(mtm=34.5, notional=1e6),
        swap(trade_id="Small", notional=5),
        swap(trade_id="Old", end_date="2001-01-01"),
    ]
    page, troubles = opened(browser, run(*trades, party={"name": "Alpha Bank"}).write(tmp_path / "run"))
    text = found(page, "big")
    assert all(term in text for term in ("Trade Big", "2041-03-15", "Short", "USD", "9,000,000", "−1,234.5", "row 2"))
    page.locator("dialog").get_by_role("button", name="N", exact=True).click()
    assert page.locator("dialog tfoot td").all_inner_texts()[::4] == ["Total of those listed", "−1,200.00"]
    assert "row 4" in found(page, "Small")
    assert "It has matured" in found(page, "Old")
    assert "Stand-alone charge" in found(page, "alpha b")
    assert "Nothing on this page matches" in found(page, "Absent")
    assert troubles == []


def test_each_figure_opens_and_a_headline_adds_up(browser, sample_run):
    result, folder = sample_run
    page, troubles = opened(browser, folder)
    broken = page.evaluate(
        """(body) => [...document.querySelectorAll("[data-cell] button, .figures button")]
        .filter((button, i) => i % 11 == 0 && (button.click(), /^$|undefined|NaN/.test(body.textContent)))
        .map((button) => button.textContent)""",
        page.query_selector("#drill-body"),
    )
    assert (broken, page.locator("main td.n:not(:empty, :has(button))").count()) == ([], 0)
    page.keyboard.press("Escape")
    page.locator(".figures div", has_text="Exposure value").get_by_role("button").click()
    assert amount(page.inner_text("dialog tfoot td.n")) == pytest.approx(result.ead, abs=0.01)
    listed = page.locator("dialog tbody td.n").all_inner_texts()
    assert (sum(map(amount, listed)), troubles) == (pytest.approx(result.ead, abs=1), [])


def test_the_working_follows_the_method_and_the_largest_name_and_is_signed_for(tmp_path):
    """B's exposure is the smaller, but its weight is 12% against A's 0.5%."""
    parties = [
        {"counterparty_id": "A", "type": "sovereign", "rating": "AA"},
        {"counterparty_id": "B", "type": "bank", "rating": "B"},
    ]
    trades = swap(notional=2e6), swap(notional=1e6, counterparty_id="B")
    book = sheets(*trades, counterparties=parties, settings={"prepared_by": "Ana Horvat", "reviewed_by": "Ivo Kos"})
    folder = regcap.calculate(load(book), "basel-2020", cva="ba-reduced").write(tmp_path / "run")
    page = (folder / "report.html").read_text()
    assert "counterparty B, the largest in the charge" in page
    assert "discount scalar × K reduced" in page
    assert ("K hedged" in page, "bucket_bounds" in page) == (False, False)
    assert page.index("</span>Returns") < page.index("</span>How the figures") < page.index("Ana Horvat")
    assert page.index("Ana Horvat") < page.index("Ivo Kos")
    assert json.loads((folder / "manifest.json").read_text())["files"]["input/trades.csv"] in page
