"""A bank's own extract, and the same book in regcap's layout."""

from datetime import date

import openpyxl

import regcap

_HEADERS = [
    "Geschäft", "Kontrahent", "Kundentyp", "Bonität Rating", "Rahmenvertrag", "Art", "Richtung", "Nominal\n(Tsd.)",
    "Währung", "Barwert", "Fälligkeit", "Status", "Händler",
]  # fmt: skip
_BANK, _FIRM = ["Nordbank", "Institut", "A", "R-1", "Zins"], ["Werft AG", "Firma", "BBB", "R-2", "Zins"]
_ROWS = [
    ["G-1", *_BANK, "Zahler", 10_000, "EUR", 125_000, date(2031, 6, 30), "aktiv", "Ute"],
    ["G-2", *_BANK, "Empfänger", 4_000, "EUR", -40_000, date(2029, 3, 28), "aktiv", "Jo"],
    ["G-3", *_FIRM, "Zahler", 5_000, "USD", 60_000, date(2033, 12, 29), "aktiv", "Ute"],
    ["G-4", *_FIRM, "Zahler", 9_000, "EUR", 7_000, date(2036, 1, 12), "storniert", "Jo"],
]


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def own_extract(path, sheet="Bestand Q3"):
    """One flat sheet under a title, with notionals in thousands, a cancelled trade, and no settings or FX rates."""
    return workbook(path, {sheet: [["Derivatebestand"], [], _HEADERS, *_ROWS]})


def in_our_layout(as_of, dollar):
    def trade(name, netting_set, direction, notional, currency, mtm, end):
        terms = {"trade_id": name, "netting_set_id": netting_set, "asset_class": "interest_rate", "mtm": mtm}
        return terms | {"direction": direction, "notional": notional, "currency": currency, "end_date": end}

    portfolio = regcap.Portfolio.from_frames(
        {"as_of": as_of, "reporting_currency": "EUR"},
        counterparties={"counterparty_id": ["N", "W"], "type": ["bank", "corporate"], "rating": ["A", "BBB"]},
        netting_sets={"netting_set_id": ["1", "2"], "counterparty_id": ["N", "W"]},
        fx_rates=[{"currency": "USD", "rate": dollar}],
        trades=[
            trade("1", "1", "long", 10e6, "EUR", 125_000, "2031-06-30"),
            trade("2", "1", "short", 4e6, "EUR", -40_000, "2029-03-28"),
            trade("3", "2", "long", 5e6, "USD", 60_000, "2033-12-29"),
        ],
    )
    return regcap.calculate(portfolio, "eu")
