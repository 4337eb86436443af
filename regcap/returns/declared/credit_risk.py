"""The counterparty-risk amounts that the bank adds to C 02.00, C 07.00 and C 08.01. The tables are regcap's own."""

from regcap.returns.declared.notes import NO_REPOS
from regcap.returns.measures import Measure, Sum
from regcap.returns.rows import clearing, credit_risk
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.credit_risk import approach, exposure_class, sme, weight
from regcap.returns.selections import EVERY, Selection
from regcap.returns.template import Template, across, grid, note

_CLEARED = clearing.ccp("qualifying")
_COLUMNS: dict[str, Measure] = {
    "a": Sum(sets.ead),
    "b": Sum(sets.exposure_value),
    "c": Sum(credit_risk.rwa_before_factors),
    "d": Sum(sets.rwa),
    "e": Sum(sets.exposure_value).of(~sets.repos),
    "f": Sum(sets.rwa).of(~sets.repos),
    "g": Sum(sets.exposure_value).of(~sets.repos & _CLEARED),
    "h": Sum(sets.rwa).of(~sets.repos & _CLEARED),
    "i": Sum(sets.exposure_value).of(sets.repos),
    "j": Sum(sets.rwa).of(sets.repos),
    "k": Sum(sets.exposure_value).of(sets.repos & _CLEARED),
    "l": Sum(sets.rwa).of(sets.repos & _CLEARED),
}
_CLASSES = {
    "1": exposure_class("sovereign"),
    "2": exposure_class("local_government"),
    "3": exposure_class("public_sector"),
    "4": exposure_class("multilateral"),
    "5": exposure_class("institution"),
    "6": exposure_class("corporate"),
    "7": exposure_class("retail"),
    "8": exposure_class("default"),
    "9": exposure_class("high_risk"),
}


def _block(code: str, name: str) -> dict[str, Selection]:
    """The approach's total, then its classes."""
    rows = {"0": EVERY, **_CLASSES, "6a": exposure_class("corporate") & sme}
    return {code + row: (sets.present & approach(name) & chosen).if_any() for row, chosen in rows.items()}


_APPROACH_ROWS = {
    "1": sets.present,
    **_block("1", "standardised"),
    **_block("2", "foundation"),
    **_block("3", "advanced"),
    **_block("4", "given"),
}
_PUBLIC_BODIES = note(
    "A public body that is weighted as its government stays in its own class. A qualifying CCP is an institution.",
    lambda run: any(each.finds_any(run) for each in (_CLASSES["2"], _CLASSES["3"], _CLEARED)),
)
BY_CLASS = Template(
    "CCR by class",
    [grid(_APPROACH_ROWS, _COLUMNS), across("50", {"d": Sum(clearing.fund_rwa)}, when=clearing.has_funds)],
    notes=[NO_REPOS, _PUBLIC_BODIES],
)

_WEIGHT_ROWS = {"1": EVERY, **{str(row): weight(name) for row, name in enumerate(weight.words, 2)}}
_CLASS_SHEETS = {
    f"1{code}": sets.present & approach("standardised") & chosen for code, chosen in ({"0": EVERY} | _CLASSES).items()
}
_BLENDED = note(
    "A netting set that is only partly in its government's currency has a blended weight, which is among the others.",
    (approach("standardised") & weight("other")).finds_any,
)
BY_WEIGHT = Template(
    "CCR by weight",
    [
        grid({row: (within & chosen).if_any() for row, chosen in _WEIGHT_ROWS.items()}, _COLUMNS, {sheet: EVERY})
        for sheet, within in _CLASS_SHEETS.items()
    ],
    notes=[NO_REPOS, _PUBLIC_BODIES, _BLENDED],
)
