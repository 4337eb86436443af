"""The counterparty-risk amounts that the bank adds to C 02.00, C 07.00 and C 08.01. The tables are regcap's own."""

from regcap.returns.declared.notes import NO_REPOS
from regcap.returns.measures import Measure, Sum
from regcap.returns.rows import clearing, credit_risk, irb, weight_bands
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.credit_risk import approach, sme, standardised_class, weight
from regcap.returns.run import once
from regcap.returns.selections import EVERY, ResultColumn, Selection
from regcap.returns.template import Template, across, grid, note

_CLEARED = clearing.ccp("qualifying")
_DERIVATIVES = ~sets.repos & ~sets.cross_product
_CROSS_PRODUCT = sets.cross_product.when(sets.nets_across_products)


def _columns(ead: ResultColumn, value: ResultColumn, unrelieved: ResultColumn, rwa: ResultColumn) -> dict[str, Measure]:
    return {
        "a": Sum(ead),
        "b": Sum(value),
        "c": Sum(unrelieved),
        "d": Sum(rwa),
        "e": Sum(value).of(_DERIVATIVES),
        "f": Sum(rwa).of(_DERIVATIVES),
        "g": Sum(value).of(_DERIVATIVES & _CLEARED),
        "h": Sum(rwa).of(_DERIVATIVES & _CLEARED),
        "i": Sum(value).of(sets.repos),
        "j": Sum(rwa).of(sets.repos),
        "k": Sum(value).of(sets.repos & _CLEARED),
        "l": Sum(rwa).of(sets.repos & _CLEARED),
        "m": Sum(value).of(_CROSS_PRODUCT),
        "n": Sum(rwa).of(_CROSS_PRODUCT),
    }


_STANDARDISED_CLASSES = {
    "00": EVERY,
    "01": standardised_class("sovereign"),
    "02": standardised_class("local_government"),
    "03": standardised_class("public_sector"),
    "04": standardised_class("development_bank"),
    "05": standardised_class("international_organisation"),
    "06": standardised_class("institution"),
    "07": standardised_class("corporate"),
    "09": standardised_class("retail"),
    "10": standardised_class("default"),
    "11": standardised_class("high_risk"),
}
_IRB_CLASSES = {
    "00": EVERY,
    "01": irb.exposure_class("sovereign"),
    "02": irb.exposure_class("local_government"),
    "03": irb.exposure_class("public_sector"),
    "04": irb.exposure_class("institution"),
    "05": irb.exposure_class("specialised_lending"),
    "06": irb.exposure_class("corporate_receivables"),
    "07": irb.exposure_class("other_corporate"),
    "08": irb.exposure_class("other_corporate") & sme,
}
_RETAIL_CLASSES = {
    "09": irb.exposure_class("residential"),
    "10": irb.exposure_class("revolving"),
    "11": irb.exposure_class("retail_receivables"),
    "12": irb.exposure_class("other_retail"),
}


def _under(name: str, first_digit: str, classes: dict[str, Selection]) -> dict[str, Selection]:
    rows = sets.present & approach(name)
    within = rows.when(once(lambda run: rows.finds_any(run)))
    return {first_digit + code: within & chosen for code, chosen in classes.items()}


_STANDARDISED = _under("standardised", "1", _STANDARDISED_CLASSES)
_CLASS_ROWS = {
    **_STANDARDISED,
    "108": _STANDARDISED["107"] & sme,
    **_under("foundation", "2", _IRB_CLASSES),
    **_under("advanced", "3", _IRB_CLASSES | _RETAIL_CLASSES),
}
_PLACING = note(
    "A public body that is weighted as its government stays in its own class. A qualifying CCP is an institution.",
    lambda run: _CLEARED.finds_any(run) or bool(weight_bands.weighted_as_government(run).any()),
)
BY_CLASS = Template(
    "CCR by class",
    [
        grid(
            {"1": sets.present, **{row: chosen.if_any() for row, chosen in _CLASS_ROWS.items()}},
            _columns(sets.ead, sets.exposure_value, credit_risk.rwa_before_factors, sets.rwa),
        ),
        across("400", {"d": Sum(clearing.fund_rwa)}, when=clearing.has_funds),
    ],
    notes=[NO_REPOS, _PLACING],
)

_WEIGHT_ROWS = {"1": EVERY, **{str(row): weight(name) for row, name in enumerate(weight.words, 2)}}
_WEIGHT_COLUMNS = _columns(
    credit_risk.part_ead, weight_bands.exposure_value, credit_risk.part_rwa_before_factors, credit_risk.part_rwa
)
BY_WEIGHT = Template(
    "CCR by weight",
    [
        grid({row: (chosen & within).if_any() for row, chosen in _WEIGHT_ROWS.items()}, _WEIGHT_COLUMNS, {sheet: EVERY})
        for sheet, within in _STANDARDISED.items()
    ],
    notes=[NO_REPOS, _PLACING],
)
