"""Nothing of another quarter, another tab or another unit gets into a figure unseen."""

from io import BytesIO

import pytest

from regcap.web import jobs
from tests.web.forms import follow, press
from tests.web.test_book import BASEL_SWAP, HEADER, PARTIES, SETTINGS, TRADES, name, opened, result
from tests.web.visits import words

UNDATED = ("settings.csv", b"key,value\nreporting_currency,EUR\n")
JUNE = b'[settings]\nas_of = 2026-06-30\n[trades]\nsheet = "trades*"\n'


def is_held(client, page):
    """Run is disabled, and the server too refuses it."""
    if "confirm or change what the mapping states" not in words(page):
        return False
    refused = client.post(f"{page.request.path}/run")
    return "disabled>Run" in page.text and refused.location == page.request.path


def test_last_quarters_typed_rows_and_constants_wait_to_be_confirmed(client, workspace):
    typed = '[counterparties]\nrows = [{ counterparty_id = "B", type = "bank" }]\n[trades]\nconstants = { mtm = 70 }\n'
    workspace.path("mappings", "june.toml").write_text(typed, encoding="utf-8")
    page = opened(client, SETTINGS, PARTIES, ("trades.csv", TRADES[1].replace(b",0,", b",,")))
    page = press(client, page, "Use it", {"name": "june.toml"})
    assert "the rows of counterparties : B, bank the mtm of trades , for every row with none: 70" in words(page)
    page = press(client, follow(client, page, "the mtm of"), "Save and go on", {"constant:mtm": "0"})
    assert is_held(client, page) and "the mtm of trades" not in words(page)
    assert not is_held(client, press(client, page, "They hold"))
    assert result(workspace).ead == pytest.approx(BASEL_SWAP)


def test_an_uploaded_date_is_held_only_by_a_sign_of_another_quarter(client, workspace):
    files, mapping = (UNDATED, PARTIES, TRADES), ("june.toml", JUNE)
    page = opened(client, *files, mapping)
    assert not is_held(client, page) and "Its date, 2026-06-30 , is the mapping’s" in words(page)
    assert is_held(client, opened(client, SETTINGS, PARTIES, TRADES, mapping))
    assert is_held(client, opened(client, UNDATED, PARTIES, ("trades_2026-09-30.csv", TRADES[1]), mapping))

    (stored := workspace.root / "june" / "input").mkdir(parents=True)
    for file, data in (*files, ("mapping.toml", JUNE), ("rules.json", b"")):
        (stored / file).write_bytes(data)
    assert not is_held(client, client.get(page.request.path))
    later = {"files": (BytesIO(TRADES[1].replace(b"10000", b"20000")), "trades.csv")}
    assert is_held(client, page := press(client, page, "Read it", later))
    assert 'name="setting:as_of" value="" required' in press(client, page, "It is another quarter").text


def test_a_new_date_given_as_text_puts_the_typed_rates_in_doubt(client):
    text = '[settings]\nas_of = 2026-09-30\n[fx_rates]\nrows = [{ currency = "USD", rate = 0.9 }]\n'
    editor = follow(client, opened(client, UNDATED, PARTIES, TRADES), "Edit as text")
    page = press(client, editor, "Save", {"text": text})
    assert "come from the mapping" not in page.text
    page = press(client, follow(client, page, "Edit as text"), "Save", {"text": text.replace("09-30", "12-31")})
    assert is_held(client, page) and "change them: the rows of fx_rates : USD, 0.9 They" in words(page)
    assert "perhaps in another tab" in words(press(client, editor, "Save"))


def test_the_books_unit_does_not_multiply_a_columns_own(client, workspace):
    trades = ("trades.csv", HEADER + b"T1,A,interest_rate,long,10,EUR,2,10Y\n")
    page = opened(client, SETTINGS, PARTIES, trades, ("m.toml", b"[trades]\nscale = { notional = 1000 }"))
    page = press(client, follow(client, page, "Settings"), "Save and check", {"setting:amounts_in": "1000"})
    assert "read as before: trades.notional" in words(page)
    assert result(workspace).ead == pytest.approx(BASEL_SWAP + 1.4 * 2000)
    assert "A thousand times the book’s unit" in client.get(f"{page.request.path}/columns/trades").text
    typed = press(client, follow(client, page, "Settings"), "Save and check", {"setting:total_assets": "900.000"})
    assert "Write 900000, or else 900.0000" in words(typed)


def test_products_on_one_sheet_get_their_own_columns_and_obvious_codes_are_guessed(client, workspace):
    header = b"trade_id,counterparty_id,product,direction,notional,currency,mtm,D1,D2,Lage\n"
    rows = b"T1,A,Zinsswap,Zahler,10000,EUR,0,10Y,1Y,a\nT2,A,OIS,Zahler,10000,EUR,0,1Y,10Y,a\n"
    rows += b"T3,A,Zinsswap,Zahler,10000,EUR,0,10Y,1Y,weg\n"
    page = opened(client, SETTINGS, PARTIES, ("trades.csv", header + rows))
    page = client.get(f"{page.request.path}/columns/trades")
    assert "in just one column" in words(press(client, page, "Save, and set"))
    page = press(client, page, "Save, and set", {"column:end_date": '"D1"', name("apart", "product"): '"OIS"'})
    page = press(client, page, "Save and stay", {"column:end_date": '"D2"', name("drop", "Lage"): '"weg"'})
    assert result(workspace).ead == pytest.approx(2 * BASEL_SWAP)
    press(client, page, "Read these rows like the rest")
    assert result(workspace).ead == pytest.approx(BASEL_SWAP + 1.4 * 0.005 * 9_754.115)  # T2 has one year


def test_a_code_of_one_part_leaves_its_tables_other_translations(client, workspace):
    mapping = b'[trades.values.direction]\nB = "short"\n[[trades.parts]]\nwhere = { currency = "EUR" }\n'
    rows = b"T1,A,interest_rate,B,10000,EUR,0,10Y\nT2,A,interest_rate,Z,20000,EUR,0,10Y\n"
    page = opened(client, SETTINGS, PARTIES, ("trades.csv", HEADER + rows), ("m.toml", mapping))
    press(client, follow(client, page, "Match the columns"), "Save and", {name("code:direction", "Z"): "long"})
    assert list(result(workspace).trades["direction"]) == ["short", "long"]  # by itself, B is bought


def test_run_pressed_twice_is_one_run_unless_the_book_has_changed(client, monkeypatch):
    monkeypatch.setattr(jobs.Jobs, "_see_through", lambda *_: None)
    page = opened(client, SETTINGS, PARTIES, TRADES)
    first, second = (client.post(f"{page.request.path}/run").location for _ in range(2))
    press(client, follow(client, page, "Settings"), "Save and check", {"setting:country": "DE"})
    assert first == second != client.post(f"{page.request.path}/run").location


def test_a_unit_that_is_given_twice_is_told_so_and_the_plainer_header_is_guessed(client):
    header = HEADER.replace(b"notional", b"notional (k)").replace(b"end_date", "Échéance titre,Échéance".encode())
    trades = ("trades.csv", header + b"T1,A,interest_rate,long,10,EUR,0,2030-01-15,2031-01-15\n")
    mapping = ("m.toml", b"[settings]\namounts_in = 1000\n[trades]\nscale = { notional = 1000 }")
    page = opened(client, SETTINGS, PARTIES, trades, mapping)
    assert "multiplies the setting amounts_in: correct one of them" in words(page)
    assert 'data-samples="2031-01-15" selected' in client.get(f"{page.request.path}/columns/trades").text
