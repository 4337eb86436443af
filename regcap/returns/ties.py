"""regcap's own checks: the returns against each other, and against the calculation."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from regcap.engine import Calculation
from regcap.returns import uk_checks
from regcap.returns.ccr_ties import Tie, ccr_ties
from regcap.returns.cells import Return
from regcap.returns.run import Run
from regcap.returns.validation import Check, close, difference_text, figure_text

_CLASHES_SHOWN = 3


def own_checks(calculation: Calculation, returns: Sequence[Return]) -> list[Check]:
    found = {each.layout.template: each for each in returns}
    between = (
        tie
        for ties in (_c_25_01_ties, _cva_rwa_ties, _c_34_ties, _credit_risk_ties)
        for tie in ties(calculation, found)
    )
    ties = [*_calculation_ties(calculation), *between, *ccr_ties(found), *uk_checks.ties(Run(calculation), found)]
    checks = [_checked(f"tie {number}", *tie) for number, tie in enumerate(ties, 1)]
    return [*checks, *_shared_datapoints(f"tie {len(checks) + 1}", returns)]


def _checked(code: str, description: str, left: float | None, right: float | None) -> Check:
    if left is None or right is None:
        return Check(code, "regcap", description, "no data")
    if close(left, right):
        return Check(code, "regcap", description, "passed")
    return Check(code, "regcap", description, "failed", difference_text(left, right))


def _shared_datapoints(code: str, returns: Sequence[Return]) -> Iterator[Check]:
    """On an open axis, a datapoint is shared only within one sheet. Those of C 34.06 serve every row."""
    points: dict[tuple[str, str], list[tuple[str, Any]]] = {}
    for each in returns:
        layout = each.layout
        if any(column.key for column in layout.columns):
            continue
        open_sheets = {sheet.code for sheet in layout.sheets if sheet.key}
        for (sheet, row, column), slot, figure in each.filled():
            if slot.datapoint and not isinstance(figure.value, str):
                name = f"{layout.template}{f' sheet {sheet}' * bool(sheet)} r{row} c{column}"
                points.setdefault((slot.datapoint, sheet * (sheet in open_sheets)), []).append((name, figure.value))
    shared = [cells for cells in points.values() if len(cells) > 1]
    clashes = [
        f"{name} is {figure_text(value)}, but {other} is {figure_text(differing)}"
        for (name, value), *others in shared
        for other, differing in others
        if not close(value, differing)
    ]
    if shared:
        more = [f"and {len(clashes) - _CLASHES_SHOWN} more"] * (len(clashes) > _CLASHES_SHOWN)
        status = "failed" if clashes else "passed"
        detail = "; ".join(clashes[:_CLASHES_SHOWN] + more)
        yield Check(code, "regcap", "Cells that share an EBA datapoint are equal", status, detail)


def _calculation_ties(calculation: Calculation) -> Iterator[Tie]:
    charge, book = calculation.charge, calculation.book
    yield (
        "The Euler shares add up to CVA capital",
        charge.contribution.sum() + sum(charge.other_shares.values()),
        charge.capital,
    )
    exempt = int((calculation.scope.trades.counts & ~calculation.scope.trades.in_scope).sum())
    counted = calculation.sets.trades_in_scope.sum() + exempt + book.matured.counts.sum()
    repos, sets = book.financing, calculation.sets
    counted += sets.financing_trades @ ~sets.in_scope + (repos.counts & ~repos.live).sum()
    read = book.sheets["trades"]  # as read, so its columns are not declared
    yield (
        "Trades read = in scope + exempt + matured",
        (len(read.column("id").unique()) if len(read.column("leg").categories) else len(read)) + len(repos.id.unique()),
        counted,
    )


def _total(found: dict[str, Return], template: str, rows: str, columns: str, sheet: str = "") -> float:
    values = (found[template].value(row, column, sheet) for row in rows.split() for column in columns.split())
    return float(sum(value or 0 for value in values))


def _c_25_01_ties(calculation: Calculation, found: dict[str, Return]) -> Iterator[Tie]:
    rules, multiple, total = calculation.rules, calculation.rules.general.rwa_multiple, partial(_total, found)
    if "C 25.01" in found:
        yield "C 25.01 r0010 c0280 is CVA capital", total("C 25.01", "0010", "0280"), calculation.cva_capital
        for row in ("0010", "0020", "0030", "0040", "0050", "0060", "0070", "0080", "0090", "0100", "0110", "0130"):
            if (stated := found["C 25.01"].value(row, "0280")) is not None:
                yield (
                    f"C 25.01 r{row}: c0280 is the sum of the approaches",
                    stated,
                    total("C 25.01", row, "0050 0060 0070 0110 0270"),
                )
                yield f"C 25.01 r{row}: c0290 is 12.5 × c0280", total("C 25.01", row, "0290"), multiple * stated
        settings = calculation.book.settings
        if found["C 25.01"].value("0230", "0070") is not None and settings.ba_cva_terms_scope == "in_scope":
            law, common, own = rules.basic, total("C 25.01", "0230", "0070"), total("C 25.01", "0240", "0070")
            if settings.ba_cva_terms == "bare":
                common, own = law.rho * common, (1 - law.rho**2) ** 0.5 * own
            rebuilt = law.discount_scalar * (common**2 + own**2) ** 0.5 * (1 + law.beta * (law.form == "sum"))
            yield "C 25.01 r0230 and r0240 rebuild reduced BA-CVA", rebuilt, total("C 25.01", "0010", "0070")


def _cva_rwa_ties(calculation: Calculation, found: dict[str, Return]) -> Iterator[Tie]:
    multiple, total = calculation.rules.general.rwa_multiple, partial(_total, found)
    for template, row, column in (
        ("C 25.00", "0010", "0090"),
        ("C 02.00", "0640", "0010"),
        ("EU CCR2", "5", "b"),
        ("CCR2", "5", "b"),
    ):
        if template in found:
            yield f"{template} row {row} is CVA RWA", total(template, row, column), calculation.cva_rwa
    funds = multiple * calculation.charge.fund_capital
    for cells, scale in (
        ({"CVA1": ("3", "b"), "CVA2": ("3", "a"), "CVA3": ("7", "a")}, 1),
        ({"EU CVA 1": ("0030", "0020"), "EU CVA 2": ("0030", "0010"), "EU CVA 3": ("0070", "0010")}, multiple),
    ):
        if names := [name for name in cells if name in found]:
            yield (
                f"{' plus '.join(names)}{' plus the funds' * bool(funds)} gives CVA RWA",
                scale * sum(total(name, *cells[name]) for name in names) + funds,
                calculation.cva_rwa,
            )


def _credit_risk_ties(calculation: Calculation, found: dict[str, Return]) -> Iterator[Tie]:
    if not (by_class := found.get("CCR by class")):
        return
    total = partial(_total, found)
    classes = " ".join(row.code for row in by_class.layout.rows if len(row.parents) == 2)
    yield "The exposure classes add up to the exposure", total("CCR by class", classes, "a"), calculation.ead
    yield (
        "The exposure classes add up to default-risk RWA",
        total("CCR by class", classes, "f j n"),
        calculation.ccr_rwa,
    )
    if calculation.default_funds:
        yield (
            "CCR by class row 400 is default-fund RWA",
            total("CCR by class", "400", "d"),
            calculation.default_fund_rwa,
        )
    if by_weight := found.get("CCR by weight"):
        weights = " ".join(row.code for row in by_weight.layout.rows if row.parents)
        parts = sum(total("CCR by weight", weights, "d", sheet.code) for sheet in by_weight.layout.sheets[1:])
        yield "Each class's weights add up to standardised RWA", parts, total("CCR by class", "100", "d")


def _c_34_ties(calculation: Calculation, found: dict[str, Return]) -> Iterator[Tie]:
    total = partial(_total, found)
    if "C 34.02" in found:
        yield "C 34.02 r0110 c0160 is the exposure value", total("C 34.02", "0110", "0160", "0001"), calculation.ead
        yield "C 34.02 r0110 c0200 is default-risk RWA", total("C 34.02", "0110", "0200", "0001"), calculation.ccr_rwa
        approaches = total("C 34.02", "0010 0020 0030 0040 0080 0090 0100", "0160", "0001")
        yield "Each netting set is in one approach of C 34.02", approaches, calculation.ead
    if "C 34.03" in found:
        sheet = "0001" if calculation.exposure.result.method == "sa-ccr" else "0002"
        add_on = total("C 34.03", "0010", "0070", sheet)
        yield (
            "C 34.03 r0010 c0070 is the netting sets' add-on",
            add_on,
            calculation.sets.add_on[calculation.sets.by_formula].sum(),
        )
        yield (
            "The categories of C 34.03 add up to its add-on",
            total("C 34.03", "0050 0120 0190 0230 0270 0340", "0070", sheet),
            add_on,
        )
