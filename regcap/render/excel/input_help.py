"""The help sheet of the input workbook. No row of it may look like the header of a table of ours."""

from collections.abc import Iterable
from math import ceil
from typing import Any

from regcap.book.columns import Column, Sheet
from regcap.book.vocabulary import PRODUCTS
from regcap.render.excel.workbook import Workbook

TITLE = "regcap help"  # by which the reader knows to leave the sheet out
_WIDTHS = (34, 62, 70)
_STEPS = (
    "Fill in settings, counterparties and trades. Trades under a netting agreement need its row in netting_sets, and "
    "each foreign currency a row in fx_rates. The other sheets may stay empty.",
    "Headers: dark is required, teal is everyday, grey is rare. Select a header for its meaning.",
    "Run regcap check on this file, then regcap run. To accept a question, copy its id into answers, with a note.",
)
_EXAMPLES = (
    "The book runs as it stands. Replace the examples on every sheet, settings and rates too, with your own.",
    "Repos, securities loans and margin loans go in a sheet named financing.",
    "regcap init --full writes every sheet, column and setting. Any of them can be added to this workbook.",
)
_OPTION = "option_type, strike, underlying_price, exercise_date"
_NAMED = "underlying, underlying_type"
_CLASS = "asset_class, with what that class needs"
_TWO = f"{_CLASS}; strike, strike_2, underlying_price, exercise_date"
_FIXED, _BOUGHT = "Pays fixed. Or write pay_fixed, receive_fixed", "Bought. Or write buy, sell"
_OTHER_LEG = "notional_2 and currency_2, unless that is the reporting currency"
_DEBT = ("Bought, so short rates. Or write buy, sell", "maturity_date: its expiry. end_date: the deposit's or bond's")
# Products, what long means for them, and what they need beyond a notional, a currency, an mtm and an end_date.
_PRODUCTS = {
    "interest_rate_swap callable_swap inflation_swap": (_FIXED, "start_date, if it has not started"),
    "amortising_swap": (_FIXED, "Its rows in schedules. Any rate or credit trade may have such rows"),
    "basis_swap": ("Receives A and pays B", "underlying, as A/B"),
    "fra": ("Bought: pays fixed", "start_date; settlement_type, if it settles in cash at the start"),
    "rate_future bond_future bond_forward": _DEBT,
    "cap floor": (_BOUGHT, "strike, underlying_price (the forward rate), float_frequency"),
    "collar": ("Bought the cap and sold the floor", "As a cap, with the floor's rate in strike_2"),
    "swaption": (_BOUGHT, f"{_OPTION}; settlement_type. A payer is a call; end_date is the swap's"),
    "bermudan_swaption": (_BOUGHT, "As a swaption, with first_exercise_date"),
    "bond_option": (_BOUGHT, f"{_OPTION}, on the bond's price. end_date is the bond's"),
    "fx_forward": ("Receives currency. Or write buy, sell", _OTHER_LEG),
    "fx_option": (_BOUGHT, f"As an FX forward, with {_OPTION}"),
    "fx_swap": (
        "Receives currency on the far leg. Or write receive, pay",
        "As an FX forward; start_date: the near leg",
    ),
    "cross_currency_swap": ("Receives currency at its end. Or write receive, pay", _OTHER_LEG),
    "cds": ("Bought protection. Or write buy_protection, sell_protection", f"{_NAMED}, underlying_rating"),
    "total_return_swap": ("Receives the return. Or write receive, pay", f"The asset's asset_class, {_NAMED}"),
    "equity_swap": ("Receives the return. Or write receive, pay", _NAMED),
    "commodity_swap": (_FIXED, _NAMED),
    "equity_forward commodity_forward": (_BOUGHT, _NAMED),
    "equity_option commodity_option": (_BOUGHT, f"{_NAMED}, {_OPTION}"),
    "variance_swap volatility_swap": (_BOUGHT, f"{_CLASS}; under Basel, its level in underlying_price"),
    "straddle": (_BOUGHT, f"{_CLASS}; strike, underlying_price, exercise_date"),
    "strangle": ("Bought the call at strike and the put at strike_2", _TWO),
    "risk_reversal": ("Bought the call at strike and sold the put at strike_2", _TWO),
    "call_spread put_spread": ("Bought at strike and sold at strike_2", _TWO),
    "swap forward": ("Gains when its risk driver rises", _CLASS),
    "future": (_BOUGHT, f"{_CLASS}. On rates it is a rate_future"),
    "option": (_BOUGHT, f"{_CLASS}; {_OPTION}"),
}


def allowed_values(column: Column) -> list[str]:
    if column.kind == "flag":
        return ["yes", "no"]
    return column.offered if column.kind == "choice" else []


def write_help(book: Workbook, listed: Iterable[Sheet], examples: bool) -> str:
    """With the meaning of every column of the `listed` sheets. Returns the range that names the products."""
    sheet = book.sheet("help")
    for index, width in enumerate(_WIDTHS):
        sheet.set_column(index, index, width)
    top = book.heading(sheet, TITLE, [*_EXAMPLES[:examples], *_STEPS, *_EXAMPLES[1:] * examples], ())
    terms = {name: entry for names, entry in _PRODUCTS.items() for name in names.split()}
    assert set(terms) == set(PRODUCTS)
    heading = ("To enter", "Long means", "Beyond the amounts and end_date, fill in")
    row = _table(book, sheet, top, heading, [(name, *entry) for name, entry in terms.items()])
    columns = [
        (f"{each.name}: {column.name}", "Required. " * column.required + column.help, ", ".join(allowed_values(column)))
        for each in listed
        for column in each.columns.values()
    ]
    if columns:
        _table(book, sheet, row + 1, ("Where", "What to enter", "Choose from"), columns)
    return f"=help!$A${top + 2}:$A${row}"


def _table(book: Workbook, sheet: Any, top: int, heading: tuple[str, ...], rows: list[tuple[str, str, str]]) -> int:
    """Returns the next free row."""
    sheet.write_row(top, 0, heading, book.style("header"))
    for row, cells in enumerate(rows, top + 1):
        sheet.write_row(row, 0, cells, book.style("cell", text_wrap=True))
        sheet.set_row(row, 2 + 13 * max(ceil(len(text) / width) for text, width in zip(cells, _WIDTHS, strict=True)))
    return top + 1 + len(rows)
