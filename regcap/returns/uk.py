"""What differs for a UK bank: the EU's grids as the PRA kept them, and what the reader must be told first."""

from dataclasses import replace

from regcap.returns import lapsing
from regcap.returns.layouts import Layout
from regcap.returns.run import Run
from regcap.returns.template import Doubt, Template

_FLOOR_COLUMNS = ("0230", "0240", "0250")  # of C 34.02; no rule of the Bank of England names them
_NEGATIVE_VALUES = {  # the totals of those columns
    "C 34.02": "r0110c0050",
    "C 34.03": "r0010c0060",
    "C 34.04": "r0010c0040",
    "C 34.05": "r0010c0040 r0010c0120",
}
_OLD_CLASSES = "The sheets are the EU's exposure classes of 2025; map them to those of the bank's own template."
NO_XBRL = "there is no UK xBRL, as regcap does not hold the Bank of England's taxonomy, and the EBA's does not apply"


def is_uk(run: Run) -> bool:
    return run.rules.family == "uk"


def kept_layout(layout: Layout) -> Layout:
    """A COREP grid for a UK bank, of which the EBA's dates say nothing."""
    if not layout.module.startswith("COREP"):
        return layout
    dropped = _FLOOR_COLUMNS if layout.template == "C 34.02" else ()
    return replace(
        layout,
        in_date=True,
        status="extract" if layout.status == "extract" else "uk kept",
        columns=[column for column in layout.columns if column.code not in dropped],
        slots={cell: slot for cell, slot in layout.slots.items() if cell[2] not in dropped},
    )


def kept_template(template: Template) -> Template:
    """Nothing is asked for the sake of a column that the UK does not have."""
    if template.name == "C 34.07":
        return replace(template, notes=[*template.notes, lambda _: _OLD_CLASSES])
    if not (signed := _NEGATIVE_VALUES.get(template.name)):
        return template
    floor = " ".join(f"c{code}" for code in _FLOOR_COLUMNS)
    return replace(
        template,
        needs=[need for need in template.needs if need.cells != floor],
        doubts=[*template.doubts, _sign(signed)],
    )


def _sign(cells: str) -> Doubt:
    return Doubt(
        cells,
        "Throughout this column, negative market values have no sign, as the instructions ask",
        "They are negative, as in sign rules that the Bank of England lists but leaves out of its taxonomy",
        lambda run: bool((run.book.trades.market_value < 0).any() or (run.sets.market_value < 0).any()),
    )


def notices(run: Run) -> list[str]:
    """For the first screen."""
    if not is_uk(run):
        return []
    origin = "C 25.00 and C 34 are on the EBA's grids, whose codes the UK kept"
    if run.rules.has("basic"):
        origin = (
            "OF 25 follows a third party's extract of the Bank of England's taxonomy 4.1.1; OF 34.07 and OF 02.00 "
            "are inferred from its validation rules; C 34 is on the EBA's grids, whose codes the UK kept"
        )
    layouts = f"UK layouts: {origin}. Compare them with the PRA's templates, which were not seen. There is no UK xBRL."
    return [layouts, *filter(None, [lapsing.notice(run)])]
