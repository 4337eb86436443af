"""The UK's OF 34.07: the rows and columns of C 34.07, on sheets of its own."""

from dataclasses import replace

import numpy as np

from regcap.returns.cells import Return
from regcap.returns.declared.ccr_weights import C_34_07
from regcap.returns.layouts import Layout
from regcap.returns.rows import irb
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.returns.selections import EVERY
from regcap.returns.template import Doubt, Template, note
from regcap.table import Labels, among, either, filled, first_label

_CLASSES = {
    "institution": "are with institutions",
    "specialised": "are specialised lending",
    "large": "are with financial or large corporates",
    "sme": "are with small or medium corporates",
    "other": "are with other corporates",
    "unplaced": "are with retail or public obligors",
}


def _class(run: Run) -> Labels:
    parties, law = run.calculation.weighting.obligors, run.rules.irb
    sales = parties.sales / run.book.fx_rates.get(law.currency, np.nan)
    is_small = np.where(filled(sales), sales < law.sales_range[1], among(parties.exposure_class, "sme"))
    cases = [
        (among(parties.treated_as, "retail") | among(parties.irb_class, *law.excluded_classes), "unplaced"),
        (among(parties.irb_class, "institution"), "institution"),
        (among(parties.reporting_class, "specialised_lending"), "specialised"),
        (among(parties.irb_class, "financial") | (either(sales, 0.0) > law.own_lgd_sales_limit), "large"),
        (is_small, "sme"),
    ]
    return first_label(cases, "other")[run.sets.counterparty]


_of_class = sets.ROWS.classes("UK IRB class", _CLASSES, _class)
_ADVANCED, _FOUNDATION = "eba_qAE:qx2023", "eba_qAE:qx2022"  # the two sheets of totals in C 34.07
_SHEETS = {
    "0001": (_ADVANCED, EVERY),
    "0002": (_FOUNDATION, EVERY),
    "0006": (_FOUNDATION, _of_class("institution")),
    "0009": (_ADVANCED, _of_class("specialised")),
    "0010": (_FOUNDATION, _of_class("specialised")),
    "0011": (_ADVANCED, _of_class("other")),
    "0012": (_FOUNDATION, _of_class("other")),
    "0022": (_FOUNDATION, _of_class("large")),
    "0023": (_ADVANCED, _of_class("sme")),
    "0024": (_FOUNDATION, _of_class("sme")),
}


class _OnUsedSheets(Template):
    def fill(self, run: Run, layout: Layout) -> Return | None:
        if not irb.exist(run):
            return None
        used = {
            code
            for code, (total, chosen) in _SHEETS.items()
            if (irb.REPORTED & chosen & (irb.advanced if total == _ADVANCED else ~irb.advanced)).finds_any(run)
        }
        slots = {cell: slot for cell, slot in layout.slots.items() if cell[0] in used}
        return super().fill(run, replace(layout, sheets=[s for s in layout.sheets if s.code in used], slots=slots))


OF_34_07 = _OnUsedSheets(
    "OF 34.07",
    [
        {
            (code, row, column): measure.of(chosen)
            for block in C_34_07.blocks
            for (sheet, row, column), measure in block.items()
            if sheet == total
        }
        for code, (total, chosen) in _SHEETS.items()
    ],
    notes=[
        note(
            "Retail is in the total only: which of sheets 0015 to 0021 is which is not known. Public bodies have none.",
            lambda run: (irb.REPORTED & _of_class("unplaced")).finds_any(run),
        )
    ],
    needs=C_34_07.needs,
    doubts=[
        Doubt(
            " ".join(f"s{code}r0180c0010" for code in _SHEETS if code not in ("0006", "0022")),
            "Of each pair of sheets, the first is advanced IRB and the second foundation",
            "They are the other way round, and this whole sheet takes the other's code",
        ),
        *(doubt for doubt in C_34_07.doubts if doubt.when in (irb.has_capped_maturity, irb.has_given_weights)),
    ],
)
