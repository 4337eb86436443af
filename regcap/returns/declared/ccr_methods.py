"""The templates of one exposure method: C 34.04, C 34.05, and the flow statements C 34.11 and EU CCR7."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.returns.cells import Figure, Parts
from regcap.returns.declared.set_inputs import REPO_AMOUNTS, blank, of_sets
from regcap.returns.measures import Measure, Stated, Sum
from regcap.returns.rows import clearing, contracts, imm_flows
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.returns.selections import EVERY, Selection
from regcap.returns.template import Doubt, Need, Template, down, grid, numbered
from regcap.table import Mask, filled

_OEM, _IMM = sets.approach("oem") & sets.present, sets.approach("imm") & sets.present
_OF_TRADES: list[Measure] = [
    Sum(contracts.transactions),
    Sum(contracts.notional),
    Sum(contracts.positive_value),
    Sum(contracts.negative_value),
]
_CATEGORIES = [contracts.category(name) for name in ("interest_rate", "fx", "credit", "equity", "commodity", "other")]


def _in_place_of_trades(method: Selection, counts: str, notionals: str, values: str, classes: str) -> list[Need]:
    def unlisted(run: Run) -> Mask:
        return contracts.lists_no_trades(run) & method.mask(run, sets.ROWS)

    def unstated(column: str) -> Callable[[Run], Mask]:
        return lambda run: unlisted(run) & ~filled(run.sets.column(column))

    return [
        of_sets("trade_count", "number of transactions", counts, unstated("trade_count")),
        of_sets("notional", "notional", notionals, unstated("notional")),
        of_sets("mtm", "net market value", values, unstated("mtm")),
        of_sets(
            "positive_mtm",
            "positive values before netting",
            values,
            lambda run: unlisted(run) & ~filled(contracts.stated_positive_value(run)) & (run.sets.trade_count != 1),
            "Enter positive_mtm on the netting_sets sheet; it is at least mtm",
        ),
        of_sets(
            "underlying_class",
            "asset class",
            classes,
            lambda run: contracts.lacks_class(run, method),
            "Enter underlying_class on the netting_sets sheet. The original exposure method has no class other",
        ),
    ]


_OEM_ROWS = numbered([*_CATEGORIES[:5], contracts.electricity], 20)
_OEM_COLUMNS = numbered([*_OF_TRADES, Sum(contracts.pfe)])
_UNDER_OEM = {"": _OEM.when(once(_OEM.finds_any))}
C_34_04 = Template(
    "C 34.04",
    [
        grid({"0010": EVERY}, _OEM_COLUMNS, _UNDER_OEM),
        grid(_OEM_ROWS, _OEM_COLUMNS, _UNDER_OEM, when=contracts.classes_are_known(_OEM)),
    ],
    needs=[
        *_in_place_of_trades(_OEM, "c0010", "c0020", "c0030 c0040", " ".join(f"r{row}" for row in _OEM_ROWS)),
        of_sets("pfe", "potential future exposure", "c0050", blank(sets.pfe, _OEM)),
    ],
)

_OTC, _LISTED, _REPOS = map(clearing.business, ("otc", "listed", "sft"))
_BLOCKS = {"0010": EVERY, "0020": sets.wrong_way, "0110": _OTC, "0180": _LISTED, "0220": _REPOS}
_BLOCKS |= {"0030": ~sets.irb, "0040": sets.irb, "0230": clearing.business("cross-product")}
_BY_CLASS = {
    **numbered([_OTC & each for each in _CATEGORIES], 50),
    **numbered([_LISTED & each for each in _CATEGORIES], 120),
    **numbered([_REPOS & contracts.security(name) for name in ("bond", "equity", "other")], 190),
}
_OF_SETS = [Sum(sets.current_exposure), Sum(sets.eepe), Sum(sets.stressed_eepe), Sum(sets.exposure_value)]
_IMM_COLUMNS = {
    **numbered([each.of(sets.margined) for each in (*_OF_TRADES, *_OF_SETS)]),
    **numbered([each.of(~sets.margined) for each in (*_OF_TRADES, *_OF_SETS)], 90),
    "0170": Sum(sets.exposure_value),
}
_UNDER_IMM = {"": _IMM.when(once(_IMM.finds_any))}
C_34_05 = Template(
    "C 34.05",
    [
        grid(_BLOCKS, _IMM_COLUMNS, _UNDER_IMM),
        grid(_BY_CLASS, _IMM_COLUMNS, _UNDER_IMM, when=contracts.classes_are_known(_IMM)),
    ],
    needs=[
        *_in_place_of_trades(
            _IMM, "c0010 c0090", "c0020 c0100", "c0030 c0040 c0110 c0120", " ".join(f"r{row}" for row in _BY_CLASS)
        ),
        of_sets("imm_current_exposure", "current exposure", "c0050 c0130", blank(sets.current_exposure, _IMM)),
        of_sets("imm_eepe", "effective EPE", "c0060 c0140", blank(sets.eepe, _IMM)),
        of_sets(
            "imm_stressed_eepe",
            "stressed effective EPE",
            "c0070 c0150",
            blank(sets.stressed_eepe, _IMM),
            "Enter stressed_ee in its profile, or imm_stressed_eepe on the netting_sets sheet",
        ),
    ],
    doubts=[
        Doubt(
            " ".join(f"r0220c{column:04}" for column in (20, 30, 40, 100, 110, 120)),
            *REPO_AMOUNTS,
            when=lambda run: bool((_IMM.mask(run, sets.ROWS) & run.sets.has_financing).any()),
        )
    ],
)


@dataclass(frozen=True)
class _CreditQuality(Measure):
    def figure(self, run: Run, selection: Selection) -> Figure | None:
        stated = _setting("imm_flow_credit_quality", lambda run, name: run.book.settings.given.get(name))
        return stated.figure(run, selection) or Sum(imm_flows.weight_effect).figure(run, selection)


@dataclass(frozen=True)
class _Remainder(Measure):
    """The total less the other parts, of which the first must be known."""

    total: Measure
    parts: tuple[Measure, ...]

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        total, first, *others = (each.figure(run, selection) for each in (self.total, *self.parts))
        if not total or not first:
            return None
        parts = [first, *filter(None, others)]
        return Figure(
            total.value - sum(each.value for each in parts),
            "The closing RWA, less the opening RWA and the other movements.",
            parts=lambda: Parts(
                np.array([total.value, *(-each.value for each in parts)]),
                "figures",
                ["The closing RWA", *(f"Less: {each.how}" for each in parts)],
            ),
            formula=lambda at: "-".join(f"({each.formula(at) or repr(each.value)})" for each in (total, *parts)),
        )


def _setting(name: str, read: Callable[[Run, str], float | None] = imm_flows.stated) -> Stated:
    return Stated(f"the setting {name}", lambda run: read(run, name))


_OPENING = Stated("the RWA under IMM that the previous run filed, or else imm_opening_rwa", imm_flows.opening)
_MOVEMENTS = numbered([_CreditQuality(), *map(_setting, imm_flows.STATED)], 30)
_FLOWS: dict[str, Measure] = {
    "0010": _OPENING,
    "0020": _Remainder(Sum(sets.rwa), (_OPENING, *_MOVEMENTS.values())),
    **_MOVEMENTS,
    "0090": Sum(sets.rwa),
}
_FLOW_NEEDS = [
    Need(
        "missing_input:imm_opening_rwa",
        "the previous period's RWA under IMM",
        "Give the previous run as --previous, or enter the setting imm_opening_rwa",
        lambda run: imm_flows.applies(run) and imm_flows.opening(run) is None,
        "r0010 r0020 r0030",
    ),
    Need(
        "missing_input:imm_flow_credit_quality",
        "the movement from credit quality",
        "Give the previous run as --previous, or enter the setting imm_flow_credit_quality",
        lambda run: (
            imm_flows.applies(run) and imm_flows.opening(run) is not None and not _MOVEMENTS["0030"].figure(run, EVERY)
        ),
        "r0030",
        meanwhile="it is left in asset size",
    ),
    Need(
        "missing_movements:{as_of}",
        "the movements that the book does not show",
        f"Enter those of the settings {', '.join(imm_flows.STATED)} that apply. If none does, set one to 0",
        imm_flows.has_no_movements,
        "r0040 r0050 r0060 r0070 r0080",
        meanwhile="they are left in asset size",
    ),
]
_QUARTER_OR_YEAR = Need(
    "missing_input:previous_quarter",
    "an opening figure from a quarter or a year before",
    "Give that run as --previous",
    lambda run: imm_flows.applies(run) and imm_flows.months(run) not in (3, 12),
)
C_34_11 = Template(
    "C 34.11",
    [
        down("0010", _FLOWS, imm_flows.MODELLED, lambda run: imm_flows.applies(run) and imm_flows.months(run) == 3),
        down("0020", _FLOWS, imm_flows.MODELLED, lambda run: imm_flows.applies(run) and imm_flows.months(run) == 12),
    ],
    needs=[*_FLOW_NEEDS, _QUARTER_OR_YEAR],
)
EU_CCR7 = Template("EU CCR7", [down("0010", _FLOWS, imm_flows.MODELLED, imm_flows.applies)], needs=_FLOW_NEEDS)
