"""Which of our columns a bank's header may be, from its words and its cells. It is only ever a suggestion."""

import re
from collections.abc import Iterable, Mapping, Sequence

from regcap.book.columns import Column
from regcap.inputs.files.grid import Cells
from regcap.inputs.layout.contents import Contents
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.table import filled

# The more particular come first, since a header goes to the first that it fits.
_WORDS = {
    "netting_set_id": r"netting|isda|master|rahmenv|convention|contrato marco",
    "counterparty_id": r"c(ounter)?p(ar)?ty|kontrahent|gegenpartei|contr[eao]part|client|customer|kunde|partner",
    "threshold": r"threshold|schwelle|freibetrag|seuil|franchise|umbral|soglia",
    "mta": r"\bmta\b|min\w*.?trans",
    "margined": r"\bcsa\b|margin|besichert|collateral|marg[ée]",
    "rate": r"rate|kurs|cours|cambio",
    "trade_date": r"(trade|deal).?d|abschluss|n[ée]gociation|contrataci",
    "start_date": r"start|effective|beginn|d[ée]but|inicio|inizio",
    "end_date": r"\bend|matur|expir|f[äa]llig|ende\b|[ée]ch[ée]ance|vencim|scadenza|f[öo]rfall",
    "mtm": r"mtm|\bn?pv\b|(market|fair|present).?val|barwert|marktwert|valeur|valor",
    "notional": r"notion|nomin|nocional|nozion|amount|betrag|montant|import[eo]",
    "currency": r"ccy|curr|w[äa]hrung|devise|divisa|valuta|moneda",
    "direction": r"buy|side|direc|richtung|sens\b|verso|pay",
    "product": r"produ[ck]t|produit|prodotto|instrument|type|\bart\b",
    "trade_id": r"\bid\b|\br[ée]f|trade|deal|gesch[äa]ft|op[ée]ra|n(r|o|um)\b",
    "name": r"name|\bnom|raz[oó]n",
    "type": r"typ|class|cat[ée]g|kategor|\bart\b|tipo",
    "sector": r"se[ck]t|industr|branche|settore",
    "rating": r"rating|notation|calificaci",
}
_TELLING = ("currency", "rating", "id")  # kinds of content that say enough by themselves


def guesses(spare: Mapping[str, tuple[Cells, Contents]], wanted: Sequence[Column]) -> dict[str, str]:
    """For some of the `wanted` columns, a header each: by its words if its cells fit, or else by its cells alone."""
    found: dict[str, str] = {}
    columns = {column.name: column for column in wanted}
    by_words = [(columns[name], pattern) for name, pattern in _WORDS.items() if name in columns]
    # "Maturity" is the trade's own, where "Maturity of security" is beside it.
    plain_first = sorted(spare.items(), key=lambda each: any(each[0].startswith(f"{other} ") for other in spare))
    for column, pattern in (*by_words, *((column, "") for column in wanted)):
        for header, (cells, held) in plain_first:
            said = pattern and re.search(pattern, header.replace("_", " "), re.IGNORECASE)
            is_free = column.name not in found and header not in found.values()
            if is_free and (_could_be(cells, held, column) if said else not pattern and _must_be(cells, held, column)):
                found[column.name] = header
    return found


def spoken_of(headers: Iterable[str]) -> set[str]:
    """Our columns for which some headers have a word."""
    text = "\n".join(headers).replace("_", " ")
    return {name for name, pattern in _WORDS.items() if re.search(pattern, text, re.IGNORECASE)}


def _could_be(cells: Cells, held: Contents, column: Column) -> bool:
    if column.name == "trade_id" and 0 < 2 * len(cells.words) < (cells.codes >= 0).sum():  # at most two legs share one
        return False
    if column.is_numeric:
        return held.kind in ("amount", "rate")
    return held.kind == column.kind if column.kind in ("date", "currency", "rating", "flag") else held.kind != "date"


def _must_be(cells: Cells, held: Contents, column: Column) -> bool:
    if column.kind == "choice":
        return bool(filled(parse(cells, column, Conventions()).values).mean() > 0.8)
    return (
        held.kind == column.kind and held.kind in _TELLING and (held.kind != "id" or len(cells.words) == len(cells) > 9)
    )
