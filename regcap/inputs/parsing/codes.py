"""Ids, labels, coded values and ratings."""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from regcap.book.columns import Column
from regcap.book.vocabulary import RATINGS, STEP_OF_RATING, YES_NO, fold, spellings
from regcap.inputs.files.grid import Cells
from regcap.inputs.parsing.outcome import Fault, Parsed
from regcap.table import Labels, among, filled, labels

_STEPS = {
    "1": r"aaa|aa[-+1-3]?",
    "2": r"a[-+1-3]?",
    "3": r"bbb[-+]?|baa[1-3]?",
    "4": r"bb[-+]?|ba[1-3]?",
    "5": r"b[-+1-3]?",
    "6": r"ccc[-+]?|caa[1-3]?|cc|ca|c|[rs]?d",
    "IG": r"ig|investmentgrade",
    "HY": r"hy|sg|highyield|speculative(grade)?|non-?ig",
    "unrated": r"n\.?[ra]\.?|wr|wd|withdrawn|unrated|not?rat(ed|ing)|not(available|applicable)|-+",
}
_SHORT_TERM = r"a-[1-3]\+?|a1\+|p-?[1-3]|prime-?[1-3]|np|notprime|f-?[1-3]\+?|r-?[1-5](high|middle|low|[hml])?"
_NATIONAL_SCALE = r"(?i)\((arg|bra|chl|cl|col|mex|pe|per|ind|idn|tha|twn|chn|zaf|nga|ken|tur|ukr|ru|kaz)\)"
# Market data write a hundredth with a small last letter, as in GBp, or with a code of its own.
_HUNDREDTHS, _HUNDREDTHS_CODES = r"^[A-Z]{2}[a-z]$", r"(?i)^(GBX|ZAC|ZAX|ILA|USX|EUX)$"
ROUNDED = r"^[0-9][.,][0-9]+[eE]\+[0-9]+$"  # a long number, as Excel exports it
_EU_COUNTRY_CODES = {"UK": "GB", "EL": "GR"}
_WATCH = re.compile(
    r"\*[-+]?|\(.*?\)|\b(credit ?watch|rating watch|watch|outlook|cw|rw[nep]?|rur|stable|sta|neg(ative)?|pos(itive)?"
    r"|dev(eloping)?|evolving)\b"
)


def parse_text(cells: Cells, column: Column) -> Parsed:
    faults = []
    if column.kind == "id" or column.name.endswith("_id"):
        rounded = cells.says(ROUNDED)
        faults.append(
            Fault(
                (np.abs(cells.numbers) >= 1e15) | rounded,
                "is a number past 15 digits, so Excel has already lost the rest",
                "Format the column as text, and export the ids again",
            )
        )
    text = cells.as_text()
    return Parsed(labels(text.codes, text.words) if column.kind == "label" else text.display(), faults)


def parse_choice(cells: Cells, column: Column) -> Parsed:
    choices = YES_NO if column.kind == "flag" else column.choices
    known = spellings(choices)
    remedy = f"Use one of: {', '.join(column.offered or choices)}; or translate it in a mapping file"
    # Punctuation is folded away, but -1 is not 1.
    parsed = _coded(cells, choices, lambda word: None if word[0] == "-" else known.get(fold(word)), remedy)
    if column.kind == "flag":
        parsed.values = among(parsed.values, "yes")
    return parsed


def parse_iso_code(cells: Cells, example: str) -> Parsed:
    """A currency or a country: letters, as many as the example has."""
    codes = {
        word: word.upper() for word in cells.words.to_pylist() if re.fullmatch(f"[A-Za-z]{{{len(example)}}}", word)
    }
    codes = {word: _EU_COUNTRY_CODES.get(code, code) for word, code in codes.items()}
    remedy = f"Use an ISO code of {len(example)} letters, such as {example}"
    parsed = _coded(cells, sorted(set(codes.values())), codes.get, remedy)
    if len(example) == 3:
        message = "names pence or cents, a hundredth of the currency"
        remedy = "Divide each amount that is in that unit by 100, and use the currency's own code, such as GBP"
        own_code = cells.says(_HUNDREDTHS_CODES)  # it needs a rate of its own, with which the figure can be right
        parsed.faults[:0] = [
            Fault(cells.says(_HUNDREDTHS) & ~own_code, message, remedy, tolerable=True),
            Fault(own_code, f"{message}, and is taken as a currency with its own rate", remedy, "minor_unit"),
        ]
    return parsed


def parse_rating(cells: Cells) -> Parsed:
    remedy = "Use a long-term rating such as A+ or Baa1, a step 1 to 6, or NR"
    parsed = _coded(cells, RATINGS, _rating, remedy)
    unknown = parsed.faults[0]
    short_term = unknown.rows & cells.says(rf"(?i)^({_SHORT_TERM})( |\(|$)")
    paired = "was read as two agencies' ratings, but B may be the short-term one"
    national = "is on a national scale, and was read as if it were on the global one"
    parsed.faults = [
        Fault(short_term, "is a short-term rating", remedy),
        Fault(cells.says(r"^BB[-+]? ?/ ?B$"), paired, "Give the long-term rating alone", "short_term_rating"),
        Fault(cells.says(_NATIONAL_SCALE) & ~unknown.rows, national, "Give the global rating", "national_rating"),
        unknown._replace(rows=unknown.rows & ~short_term),
    ]
    return parsed


def combine_ratings(ratings: Iterable[str]) -> str:
    """Of two, the worse; of more, the worse of the best two (CRR Art 138)."""
    rated = sorted((rating for rating in ratings if rating in RATINGS[1:]), key=STEP_OF_RATING.__getitem__)
    return rated[:2][-1] if rated else "unrated"


def combine_rating_columns(columns: list[Labels]) -> Labels:
    return pd.Categorical([combine_ratings(row) for row in zip(*columns, strict=True)], pd.Index(RATINGS, dtype="str"))


def translate(cells: Cells, values: Mapping[str, str]) -> Cells:
    """Replace a bank's own codes, as its mapping file says. A code mapped to nothing is blank."""
    text = cells.as_text()
    wanted = {code.strip().casefold(): value for code, value in values.items()}
    replaced = [wanted.get(word.casefold()) for word in text.words.to_pylist()]
    return cells.overwrite(text.by_word([word is not None for word in replaced], False), replaced, text.codes)


def _rating(word: str) -> str | None:
    text = re.sub("[\u2212\u2010-\u2014]", "-", word.lower())
    text = re.sub(r"[_ ]?minus\b", "-", re.sub(r"[_ ]?plus\b", "+", text)).replace("_", " ")
    text = re.sub(r"\bn/([ar])\b", r"n\1", text)
    text = re.sub(r"/ ?(stable|negative|positive|developing|watch \w+) ?/ ?[bcd]$", "", text)  # long/outlook/short
    found: list[str] = []
    for part in filter(None, re.split("[/;,|]", _WATCH.sub("", text).replace(" ", ""))):
        if found and re.fullmatch(_SHORT_TERM, part):
            continue
        step = re.fullmatch(r"(?:cqs|step)?([1-6])", part)
        names = (name for name, pattern in _STEPS.items() if re.fullmatch(f"({pattern})(u|pi|sf|high|low)?", part))
        found.append(step[1] if step else next(names, ""))
    return combine_ratings(found) if found and all(found) else None


def _coded(cells: Cells, names: Iterable[str], meaning: Callable[[str], str | None], remedy: str) -> Parsed:
    text = cells.as_text()
    position = {name: i for i, name in enumerate(names)}
    codes = text.by_word([position.get(meaning(word) or "", -1) for word in text.words.to_pylist()], np.int16(-1))
    values = labels(codes, position)
    return Parsed(values, [Fault((text.codes >= 0) & ~filled(values), "is not a known value", remedy)])
