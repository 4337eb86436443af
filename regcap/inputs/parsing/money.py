"""Currency signs and codes written in an amount."""

import re
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from regcap.table import Labels, Mask

_ONE_CURRENCY = {
    "EUR": "€ euro euros", "GBP": "£", "USD": "us$ $us u$s", "CAD": "c$ ca$ can$", "AUD": "a$ au$", "NZD": "nz$",
    "HKD": "hk$", "SGD": "s$", "TWD": "nt$", "MXN": "mx$", "BRL": "r$", "JPY": "jp¥ 円", "CNY": "cn¥ 元 rmb",
    "CHF": "fr sfr", "PLN": "zł", "CZK": "kč", "HUF": "ft", "RON": "lei", "BGN": "лв", "UAH": "₴ грн", "RUB": "₽",
    "TRY": "₺", "INR": "₹", "KRW": "₩", "ILS": "₪", "THB": "฿",
}  # fmt: skip
_CODES = {sign: code for code, signs in _ONE_CURRENCY.items() for sign in signs.split()}
_SHARED = {
    "$": "USD CAD AUD NZD HKD SGD TWD MXN ARS CLP COP UYU BMD BSD BBD KYD JMD TTD XCD FJD NAD BND",
    "¥": "JPY CNY CNH",
    "kr": "SEK NOK DKK ISK",
}
_SIGN = re.compile(r"(?:[^\W\d_]|[$€£¥₴₽₺₹₩₪฿])+(?:\.(?!\d))?")


def split_mark(text: str) -> tuple[str, str | None]:
    """An amount without its currency, and that currency: an ISO code, or a sign that several share."""
    found = _SIGN.search(text)
    if not found or (text[: found.start()][-1:].isdigit() and text[found.end() :][:1].isdigit()):
        return text, None
    sign = found[0].rstrip(".")
    mark = sign.lower() if sign.lower() in _SHARED else _CODES.get(sign.lower())
    if not mark and len(sign) == 3 and (sign.isupper() or sign.islower()) and sign.upper() in _iso_codes():
        mark = sign.upper()
    before, after = text[: found.start()], text[found.end() :]
    if not mark or (re.search(r"\d", before) and re.search(r"\d", after)):
        return text, None
    return before.strip() + after.strip(), mark


def could_be(mark: str, currency: str) -> bool:
    return mark == currency or currency in _SHARED.get(mark, "").split()


def foreign(marks: Labels, currencies: Any) -> Mask:
    """The rows whose mark cannot be their currency, which is one code or a column of them."""
    own = pd.Categorical([currencies] if isinstance(currencies, str) else currencies)
    clash = np.zeros((len(marks.categories) + 1, len(own.categories) + 1), dtype=bool)  # a blank is the last of each
    for i, mark in enumerate(marks.categories):
        clash[i, :-1] = [not could_be(mark, currency) for currency in own.categories]
    return np.asarray(clash[marks.codes, own.codes])


@cache
def _iso_codes() -> frozenset[str]:
    from babel.numbers import list_currencies

    return frozenset(list_currencies()) | {"CNH"}
