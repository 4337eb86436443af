"""The unit or currency that a title or a header states."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SIGNS = {
    "€": "EUR", "£": "GBP", "¥": "JPY CNY", "₹": "INR", "₩": "KRW", "₺": "TRY", "₪": "ILS", "₽": "RUB", "₴": "UAH",
    "us$": "USD", "$": "USD CAD AUD NZD SGD HKD MXN TWD", "euros": "EUR", "euro": "EUR", "sterling": "GBP",
    "dollars": "USD CAD AUD NZD SGD HKD TWD", "dollar": "USD CAD AUD NZD SGD HKD TWD",
    "pounds": "GBP", "francs": "CHF", "yen": "JPY", "kronor": "SEK", "kroner": "NOK DKK", "zloty": "PLN",
    "kr": "SEK NOK DKK ISK", "zł": "PLN", "kč": "CZK",
}  # fmt: skip
_CODES = (
    "EUR USD GBP CHF JPY CAD AUD NZD SGD HKD CNY CNH SEK NOK DKK ISK PLN CZK HUF RON BGN TRY RUB UAH INR KRW TWD MXN "
    "BRL ZAR ILS AED SAR THB IDR MYR CLP"
)
CURRENCIES = frozenset(_CODES.split())
_MONEY = "|".join([*map(re.escape, _SIGNS), *sorted(code.lower() for code in CURRENCIES)])
_SCALES = {
    1e3: (
        r"thousands?|thous|ths|thsd|thd|tausend(?:en)?|tsd|milliers?|miles|milhares|migliaia|duizend(?:en|tallen)?|tusen(?:tal)?|tusinde?"
        r"|tuhatta|tuhansina|tys|tysi[aą]cach|tis|tis[ií]c[ií]ch|tisu[cć]ama|ezer|eft"
        r"|mii|t[uū]kst|tuhat|χιλ|χιλιάδες|хил|тис|тыс|bin tl",
        "k|t|tsd",
    ),
    1e6: (
        r"mill?i[oó]n(?:s|en|i|er|es|ach)?|millones|milh[oõ]es|miljo\w+|milli[oó]|mio|mln|mn|εκατ|млн",
        "m|mm|mn|mil|mill",
    ),
    1e9: (r"billions?|mill?iard\w*|miljard\w*|mrd|mld|bn", "b|bn|md|mds|mrd"),
    0.01: (r"(?<!per )(?<!and )(?:cents|pence)", "(?!)"),
    1.0: (rf"(?:whole|full) (?:units|{_MONEY})", "(?!)"),
}
_NO_NUMBER = r"(?<![\d,.])(?<!\d )(?<!not in )"  # "over 5 million" states no unit
_BEFORE_ONE = (
    rf"(?:\b(?:in|en|units?|scale|einheit|factor):? (?:(?:{_MONEY}) ?)?|\bx ?(?:(?:{_MONEY}) ?)?|\(|^)1[,.' ]?"
)
_ZEROS = rf"(?:(?<!\d)['’`\u00b4\u2018(]|\b(?:in|en) |(?:{_MONEY}) ?/?|{_BEFORE_ONE}|^| (?=000s))000"


def _scale_pattern(scale: float, words: str, letters: str) -> re.Pattern[str]:
    zeros = {1e3: _ZEROS + r"(?:'?s)?\b(?![,.' ]?\d)", 1e6: _ZEROS + r"[,.' ]?000s?\b(?![,.' ]?\d)"}
    forms = [
        rf"{_NO_NUMBER}\b(?:{words})\b",
        rf"(?<![a-z])(?:{_MONEY}) ?['’]?(?:{letters}|{words})\b(?!['’&+/-])",
        rf"{_NO_NUMBER}(?<![\w'’&-])(?:{letters}|{words})\.? ?(?:{_MONEY})(?![a-z])",
        rf"[(\[](?:in )?(?!t\b|b\b)(?:{letters})[)\]]",
    ]
    return re.compile("|".join([*forms, zeros.get(scale, "(?!)")]))


_SCALE_PATTERNS = {scale: _scale_pattern(scale, *spellings) for scale, spellings in _SCALES.items()}
_LAST_LETTER = re.compile(r"(?:^|(?<!\b\w) )(in )?(k|m|mm)\.?$")
_LOOSE_LETTER = re.compile(r"\b(mm (and|&)|b) \w")  # money market; portfolio B
_CURRENCY = re.compile(rf"(?<![a-z])(?:k|t|m)?({_MONEY})(?:k|m|mm|mn|bn)?(?![a-z])")
_RATE_UNITS = {0.01: re.compile(r"%|\b(?:per ?cent|pct)\b"), 1e-4: re.compile(r"\bbps?\b|\bbasis points\b")}
_FILLER = re.compile(r"\b(?:in|en|of|amounts?(?= in))\b")


class Unit(NamedTuple):
    scale: float | None
    currencies: frozenset[str]  # any one of them: a dollar sign does not say which dollar
    is_sure: bool  # the scale stands beside a currency or in brackets, or follows "in"


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text[:2000]).casefold().replace("_", " ")


def unit_of(text: str, is_header: bool = False) -> Unit:
    plain = _plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{3})", " ", text) if is_header else text)  # MtmInThousands
    marks = (found[1] for found in _CURRENCY.finditer(plain))
    # In prose, "try" and "Ron" are words.
    named = (mark for mark in marks if is_header or mark in _SIGNS or mark.upper() in text)
    currencies = frozenset(code for mark in named for code in _SIGNS.get(mark, mark.upper()).split())
    for scale, pattern in _SCALE_PATTERNS.items():
        if found := pattern.search(plain):
            beside = plain[max(found.start() - 5, 0) : found.end() + 8]
            marked = re.search(r"\b(in|en) |[(\[]|000", plain[max(found.start() - 5, 0) : found.end()])
            sure = is_header or marked or (_CURRENCY.search(beside) and not _LOOSE_LETTER.search(plain, found.start()))
            return Unit(scale, currencies, bool(sure))
    if (found := _LAST_LETTER.search(plain)) and (is_header or found[1]):
        return Unit(1e3 if found[2] == "k" else 1e6, currencies, is_header)
    return Unit(None, currencies, False)


def speaks_of_own_currency(header: str) -> bool:
    return bool(
        re.search(r"\b(trade|deal|local|orig\w*|native|transaction|foreign) ?(ccy|cur)|\blcy\b", _plain(header))
    )


def rate_unit_of(header: str) -> float | None:
    return next((scale for scale, pattern in _RATE_UNITS.items() if pattern.search(_plain(header))), None)


@lru_cache(4096)
def without_unit(header: str) -> str:
    """`MtM (EUR '000)` is `MtM`."""
    plain = _plain(header)
    for pattern in (*_SCALE_PATTERNS.values(), _CURRENCY, *_RATE_UNITS.values(), _LAST_LETTER):
        plain = pattern.sub(" ", plain)
    return _FILLER.sub("", plain) if plain != _plain(header) else plain


def scale_name(scale: float) -> str:
    return {1: "whole units", 1e3: "thousands", 1e6: "millions", 1e9: "billions", 0.01: "cents"}.get(
        scale, f"units of {scale:g}"
    )
