"""Columns that only a mapping can name, because each stands for several of ours."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from regcap.book.columns import Column, Sheet
from regcap.inputs.mapping.merging import chosen
from regcap.problems import Findings
from regcap.table import Labels, Mask, Table, either, filled, find, first_label, only, relabel, sum_by

Columns = dict[str, Any]


def _signed(rows: Table, name: str, amount: str, side: str, words: tuple[str, str], findings: Findings) -> Columns:
    """The sign gives the side. Where a column gives it too, each of its words must keep to one sign."""
    value, stated = rows.column(name), rows.column(side)
    sign = first_label([(value >= 0, words[0]), (value < 0, words[1])])
    votes = sum_by(stated.codes + 1, np.nan_to_num(np.sign(value)), len(stated.categories) + 1)[stated.codes + 1]
    against = filled(stated) & np.where(votes == 0, value < 0, np.sign(value) == -np.sign(votes))
    message = f"the sign disagrees with that of other rows with the same {side}"
    findings.error(rows, against, name, message, f"Correct it, or leave the column for {side} out with ignore")
    return {amount: np.abs(value), side: either(stated, sign)}


def _notional(rows: Table, findings: Findings) -> Columns:
    return _signed(rows, "signed_notional", "notional", "direction", ("long", "short"), findings)


def _second_notional(rows: Table, findings: Findings) -> Columns:
    same = (
        rows.column("signed_notional_2") * (rows.column("signed_notional") if "signed_notional" in rows else np.nan) > 0
    )
    findings.error(rows, same, "signed_notional_2", "both legs have one sign", "One leg is received and one is paid")
    return {"notional_2": np.abs(rows.column("signed_notional_2"))}


def _collateral(rows: Table, findings: Findings) -> Columns:
    return _signed(rows, "signed_value", "value", "side", ("received", "posted"), findings)


def _margin(kind: str) -> Callable[[Table, Findings], Columns]:
    def split(rows: Table, findings: Findings) -> Columns:
        value = rows.column(f"signed_{kind}")
        return {f"{kind}_received": np.maximum(value, 0), f"{kind}_posted": np.maximum(-value, 0)}

    return split


def _pair(rows: Table, findings: Findings) -> Columns:
    """`direction` is for the pair's first currency. A currency column beside it is that of the notional."""
    pairs: Labels = rows.column("currency_pair")
    sides = {text: re.fullmatch(r"([A-Z]{3})\W{0,3}([A-Z]{3})", text.upper()) for text in pairs.categories}
    paired: Mask = np.asarray(pairs.isin([text for text, found in sides.items() if found]))
    remedy = "Write it as EUR/USD or EURUSD"
    findings.error(rows, filled(pairs) & ~paired, "currency_pair", "currency_pair is not two currencies", remedy)
    first, second = (only(relabel(pairs, {t: f[i] for t, f in sides.items() if f}), paired) for i in (1, 2))
    dealt = either(rows.column("notional_currency"), rows.column("currency"))
    in_first, in_second = (paired & (find(dealt, side.categories) == side.codes) for side in (first, second))
    findings.ask_rows(
        "pair_direction",
        rows,
        in_second,
        "currency_pair",
        "the notional is in the pair's second currency, and long was taken as buying its first",
        "If direction is for the notional's currency, map currency and currency_2 in place of the pair",
        "trades",
    )
    return {
        "currency": either(first, rows.column("currency")),
        "currency_2": either(second, rows.column("currency_2")),
        "notional_currency": chosen(paired & ~in_first, dealt, rows.column("notional_currency")),
        "notional_2": np.where(
            in_second & ~filled(rows.column("notional_2")), rows.column("notional"), rows.column("notional_2")
        ),
    }


class Derived(NamedTuple):
    column: Column
    gives: tuple[str, ...]  # the first is not looked for under its own name
    make: Callable[[Table, Findings], Columns]


def _amount(name: str, help: str) -> Column:
    return Column(name, "amount", help, bound="any")


_MARGIN = (
    Derived(_amount("signed_vm", "Variation margin; held is positive."), ("vm_received", "vm_posted"), _margin("vm")),
    Derived(
        _amount("signed_im", "Net independent collateral; held is positive."),
        ("im_received", "im_posted"),
        _margin("im"),
    ),
)
DERIVED = {
    "trades": (
        Derived(_amount("signed_notional", "Long is positive."), ("notional", "direction"), _notional),
        Derived(_amount("signed_notional_2", "The other leg, with the other sign."), ("notional_2",), _second_notional),
        Derived(Column("currency_pair", "label", "EUR/USD or EURUSD."), ("currency_2", "currency"), _pair),
    ),
    "netting_sets": _MARGIN,
    "margin_agreements": _MARGIN,
    "collateral": (Derived(_amount("signed_value", "Received is positive."), ("value", "side"), _collateral),),
}


def derived_in(sheet: str, named: Any) -> list[Derived]:
    return [each for each in DERIVED.get(sheet, ()) if each.column.name in named]


def extended(sheet: Sheet, named: Any) -> Sheet:
    """With the derived columns that a mapping names. One is required in place of what it gives."""
    found = derived_in(sheet.name, named)
    given = {name for each in found for name in each.gives}
    added = (replace(each.column, required=sheet.columns[each.gives[0]].required) for each in found)
    everyday = (replace(column, required=False) if column.name in given else column for column in sheet.everyday)
    return replace(sheet, everyday=tuple(everyday), rare=(*sheet.rare, *added)) if found else sheet


def derive(rows: Table, sheet: Sheet, findings: Findings) -> Table:
    for each in derived_in(sheet.name, rows.origin.letters):
        letters = dict.fromkeys(each.gives, rows.origin.letters[each.column.name]) | dict(rows.origin.letters)
        rows = rows.with_columns(each.make(rows, findings))
        rows.origin = replace(rows.origin, letters=letters)
    return rows
