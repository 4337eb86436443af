"""The Bank of England's rules on the UK's own templates, as far as they are known, and regcap's ties on them."""

from collections.abc import Iterator, Mapping
from typing import Any

from regcap.returns.cells import Return
from regcap.returns.declared.uk_cva import METHOD_ROWS, TOTAL_ROWS
from regcap.returns.run import Run
from regcap.returns.validation import Check, close, difference_text

OWNER = "Bank of England"
_USED, _NOTIONAL, _TOTALS = "OF 25.01.01.01", "OF 25.01.01.02", "OF 25.01.01.03"
_OWN_TOTALS = {
    "ba-reduced": ("OF 25.02.01.02", "0040", "0010"),
    "ba-full": ("OF 25.02.01.01", "0090", "0010"),
    "sa": ("OF 25.03.01.01", "0070", "0040"),
}
_NAMES = {
    "ba-reduced": "reduced BA-CVA",
    "ba-full": "full BA-CVA",
    "sa": "SA-CVA",
    "alternative": "the alternative approach",
}
Returns = Mapping[str, Return]


def _at(found: Returns, template: str, row: str, column: str, sheet: str = "") -> Any:
    return found[template].value(row, column, sheet) if template in found else None


def _check(code: str, description: str, applies: bool, holds: bool, detail: str) -> Check:
    status = "no data" if not applies else "passed" if holds else "failed"
    return Check(code, OWNER, description, status, detail * (status == "failed"))


def _equal(code: str, description: str, applies: bool, left: float | None, right: float | None) -> Check:
    left, right = left or 0.0, right or 0.0
    return _check(code, description, applies, close(left, right), difference_text(left, right))


def bank_of_england_checks(run: Run, found: Returns) -> Iterator[Check]:
    if _USED not in found:
        return
    used = [method for row, method in METHOD_ROWS.items() if _at(found, _USED, row, "0010")]
    alternative, named = "alternative" in used, f"It names {' and '.join(_NAMES[method] for method in used)}"
    yield _check(
        "boe_b0399", f"{_USED}: the alternative approach excludes the others", alternative, len(used) == 1, named
    )
    basic = [method for method in used if method.startswith("ba-")]
    yield _check(
        "boe_b0400", f"{_USED}: reduced and full BA-CVA exclude each other", bool(basic), len(basic) == 1, named
    )
    yield _notional_check(run, _at(found, _NOTIONAL, "0010", "0010") if alternative else None)
    for method in METHOD_ROWS.values():
        cells = [(_TOTALS, TOTAL_ROWS[method], column) for column in ("0010", "0030")]
        cells += [_OWN_TOTALS[method]] if method in _OWN_TOTALS else []
        blank = [f"{cell[0]} row {cell[1]} column {cell[2]} is blank" for cell in cells if _at(found, *cell) is None]
        description = f"If {_NAMES[method]} is used, its totals must be filled"
        yield _check("boe_b0402 to b0405", description, method in used, not blank, "; ".join(blank))
    yield _equal(
        "boe_b0452",
        f"Under the alternative approach, {_TOTALS} row 0050 column 0010 must equal the counterparty-risk RWA, "
        "C 34.02 sheet 0001 row 0110 column 0200",
        alternative,
        _at(found, _TOTALS, "0050", "0010"),
        _at(found, "C 34.02", "0110", "0200", "0001"),
    )
    parts = (("0641", "0010"), ("0642", "0020"), ("0643", "0010"))
    yield _equal(
        "OF 02.00",
        "OF 02.00: row 0640 must equal row 0641 + row 0642 + row 0643",
        "OF 02.00" in found,
        _at(found, "OF 02.00", "0640", "0010"),
        sum(_at(found, "OF 02.00", *cell) or 0.0 for cell in parts),
    )


def _notional_check(run: Run, notional: float | None) -> Check:
    law = run.rules.eligibility
    rate = run.book.fx_rates.get(law.currency)
    limit = f"{law.currency} {law.notional_limit:,.0f}"
    amount = notional / rate if notional is not None and rate else None
    return _check(
        "boe_b0401",
        f"Under the alternative approach, {_NOTIONAL} must be at most {limit}",
        amount is not None,
        (amount or 0.0) <= law.notional_limit,
        f"It is {law.currency} {amount or 0.0:,.0f}",
    )


def ties(run: Run, found: Returns) -> Iterator[tuple[str, Any, Any]]:
    if _TOTALS not in found:
        return
    calculation, scalar = run.calculation, run.charge.transitional_scalar
    yield f"{_TOTALS} r0010 c0010 is CVA RWA", _at(found, _TOTALS, "0010", "0010"), calculation.cva_rwa
    methods = sum(_at(found, _TOTALS, row, "0030") or 0.0 for row in TOTAL_ROWS.values())
    yield f"The methods of {_TOTALS} add up to CVA capital", methods, calculation.cva_capital
    if "OF 02.00" in found:
        yield "OF 02.00 row 0640 is CVA RWA", _at(found, "OF 02.00", "0640", "0010"), calculation.cva_rwa
    if "OF 34.07" in found:
        for column, in_c_34_02 in (("0010", "0190"), ("0060", "0220")):
            yield (
                f"The totals of OF 34.07 c{column} are C 34.02 sheet 0002 r0110 c{in_c_34_02}",
                sum(_at(found, "OF 34.07", "0180", column, sheet) or 0.0 for sheet in ("0001", "0002")),
                _at(found, "C 34.02", "0110", in_c_34_02, "0002"),
            )
    for method, (name, row, column) in _OWN_TOTALS.items():
        if name not in found:
            continue
        total, stated = _at(found, name, row, column), _at(found, _TOTALS, TOTAL_ROWS[method], "0030")
        yield f"{name} r{row}, after any scalar, is its method's capital in {_TOTALS}", total * scalar, stated
        yield f"The rows of {name} rebuild its total", _rebuilt(run, method, found[name]), total


def _rebuilt(run: Run, method: str, filed: Return) -> float:
    """A method's total from the components as filed."""
    if method == "sa":
        return float(sum(filed.value(f"00{row}0", column) or 0.0 for row in range(1, 7) for column in ("0010", "0020")))
    law = run.rules.basic
    shares = (law.rho**2, 1 - law.rho**2, 1.0) if run.book.settings.ba_cva_terms == "bare" else (1.0, 1.0, 1.0)

    def k(*rows: str) -> float:
        return float(
            sum(share * filed.value(row, "0020") ** 2 for share, row in zip(shares, rows, strict=False)) ** 0.5
        )

    reduced = k("0020", "0030")
    hedged = k("0050", "0060", "0070") if method == "ba-full" else reduced
    return law.discount_scalar * (law.beta * reduced + (1 - law.beta) * hedged)
