"""COREP C 34.10 and EU CCR8: exposures to central counterparties."""

from dataclasses import replace

from regcap.returns.measures import Measure, Sum
from regcap.returns.rows import clearing, collateral
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.clearing import business, ccp, only_margin
from regcap.returns.run import Run, once
from regcap.returns.selections import Selection
from regcap.returns.template import Cells, Doubt, Template, down
from regcap.returns.together import Together

_POSTED = collateral.purpose("independent") & ~collateral.received
_TRADES = {
    20: ~only_margin,
    30: ~only_margin & business("otc"),
    40: ~only_margin & business("listed"),
    50: ~only_margin & business("sft"),
    60: business("cross-product"),
}
_EXPOSURE_VALUE: dict[int, Measure] = {
    **{row: Sum(sets.exposure_value).of(trades) for row, trades in _TRADES.items()},
    70: Sum(collateral.value).of(_POSTED & collateral.segregated),
    80: Sum(collateral.value).of(_POSTED & ~collateral.segregated),
    90: Sum(clearing.prefunded),
    100: Sum(clearing.unfunded),
}
_RWA: dict[int, Measure] = {
    10: Together(Sum(sets.rwa), Sum(clearing.fund_rwa)),
    **{row: Sum(sets.rwa).of(trades) for row, trades in _TRADES.items()},
    80: Sum(sets.rwa).of(only_margin),
    90: Sum(clearing.prefunded_rwa),
    100: Sum(clearing.unfunded_rwa),
}


@once
def _clears(run: Run) -> bool:
    if clearing.has_funds(run) or (sets.with_ccp & sets.present).finds_any(run):
        return True
    return sets.with_ccp.finds_any(run) and any(
        (_POSTED & ccp(each)).finds_any(run) for each in ("qualifying", "other")
    )


def _half(first_row: int, of: Selection) -> list[Cells]:
    return [
        down(column, {f"{first_row + row:04}": measure for row, measure in rows.items()}, of, _clears)
        for column, rows in (("0010", _EXPOSURE_VALUE), ("0020", _RWA))
    ]


def _doubts(first_row: int, of: Selection) -> list[Doubt]:
    trades, margin = (f"r{first_row + row:04}" for row in (20, 80))
    return [
        Doubt(
            f"{trades} {margin}c0020",
            "Unsegregated initial margin is part of its netting set's exposure value, so its RWA is with the trades",
            "The exposure and RWA that the margin adds could be taken out of the trades, and shown with the margin",
            (_POSTED & ~collateral.segregated & of).finds_any,
        ),
        Doubt(
            f"r{first_row + 30:04} r{first_row + 40:04}",
            "A netting set that holds both OTC and exchange-traded derivatives counts as OTC",
            "Its exposure could be shared between the two rows",
            lambda run: clearing.mixes_listed_and_otc(run, of),
        ),
    ]


_CLIENT_DOUBTS = [
    Doubt(
        "r0020",
        "A clearing member's exposure to its clients is bilateral, and is left out",
        "It could count here, as a CCP-related transaction",
        clearing.has_clients,
    ),
    Doubt(
        "r0020",
        "The bank's trades as an unprotected client count here, at their bilateral weight",
        "They could be left out as bilateral; or go in row 0120, if the CCP behind them does not qualify",
        clearing.is_unprotected_client,
    ),
]
C_34_10 = Template(
    "C 34.10",
    [*_half(0, ccp("qualifying")), *_half(100, ccp("other"))],
    doubts=[*_doubts(0, ccp("qualifying")), *_doubts(100, ccp("other")), *_CLIENT_DOUBTS],
)
EU_CCR8 = replace(C_34_10, name="EU CCR8")
