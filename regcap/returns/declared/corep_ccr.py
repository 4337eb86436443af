"""COREP C 34, counterparty credit risk, and the cover sheet C 00.01."""

from collections.abc import Callable

import numpy as np

from regcap.returns.declared.needs import NATURE_OF_REPORT, RESIDENCE, SIZES
from regcap.returns.declared.notes import NO_REPOS
from regcap.returns.declared.set_inputs import REPO_AMOUNTS, blank, of_sets, trades_of
from regcap.returns.layouts import OPEN_ROWS
from regcap.returns.measures import Common, Distinct, Measure, Ratio, Stated, Sum
from regcap.returns.rows import counterparties as parties
from regcap.returns.rows import months, output_floor
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows import risk_categories as risks
from regcap.returns.run import Run
from regcap.returns.selections import EVERY
from regcap.returns.template import Doubt, Need, Template, down, grid
from regcap.table import Mask


def _coded(words: str, codes: dict[str, str], read: Callable[[Run], str]) -> Stated:
    return Stated(words, lambda run: codes.get(read(run)))


_FRAMEWORKS = {"ifrs": "eba_qAS:qx2004", "national_gaap": "eba_qAS:qx2005"}
_LEVELS = {"individual": "eba_qSC:qx9", "consolidated": "eba_qSC:qx10"}
_NATURE = {
    "0010": _coded("the accounting framework", _FRAMEWORKS, lambda run: run.book.settings.accounting_framework),
    "0020": _coded("the reporting level", _LEVELS, lambda run: run.book.settings.consolidation),
}
C_00_01 = Template("C 00.01", [down("0010", _NATURE)], needs=NATURE_OF_REPORT)


def _has_derogation(run: Run) -> bool:
    return "size_derogation" in run.book.settings.permissions


_LONG: dict[str, Measure] = {"0010": Sum(months.net_long), "0020": Sum(months.long), "0030": Sum(months.long_hedges)}
_SHORT: dict[str, Measure] = {"0010": Sum(months.short), "0020": Sum(months.short), "0030": Sum(months.short_hedges)}
_BOTH_SIDES: dict[str, Measure] = {
    "0010": Sum(months.size),
    "0020": Sum(months.gross),
    "0030": Sum(months.long_hedges),
    "0040": Sum(months.total_assets),
    "0050": Ratio(months.size, months.total_assets),
}
_MONTH_COLUMNS = {1: ("0010", "0020", "0030"), 2: ("0040", "0050", "0060"), 3: ("0070", "0080", "0090")}
_METHODS = {"oem": "eba_qAP:qx2136", "simplified-sa-ccr": "eba_qAP:qx2022"}
_DEROGATION = {
    "0060": Stated("whether the permissions setting lists size_derogation", _has_derogation),
    "0070": _coded("the method", _METHODS, lambda run: run.calculation.approach.exposure).when(_has_derogation),
}
C_34_01 = Template(
    "C 34.01",
    [
        *(
            down(column, rows, of=months.month(number).if_any())
            for number, columns in _MONTH_COLUMNS.items()
            for column, rows in zip(columns, (_LONG, _SHORT, _BOTH_SIDES), strict=True)
        ),
        down("0100", _DEROGATION, when=months.are_known),
    ],
    needs=SIZES,
    doubts=[
        Doubt(
            "r0010c0070 r0010c0080 r0020c0070 r0020c0080",
            "Each side is the absolute value of its summed market values, as in Art 273a(3) from 2025",
            "The instructions of 2021, the latest found, add up each position's absolute value",
            months.nets_within_a_side,
        )
    ],
)

APPROACH_ROWS = {
    "0010": sets.approach("oem").if_any(),
    "0020": sets.approach("simplified-sa-ccr").if_any(),
    "0030": sets.approach("sa-ccr").if_any(),
    "0040": sets.approach("imm").if_any(),
    "0050": (sets.approach("imm") & sets.repos).if_any(),
    "0060": (sets.approach("imm") & ~sets.repos & ~sets.cross_product).if_any(),
    "0070": sets.cross_product.if_any(),
    "0080": sets.approach("simple").if_any(),
    "0090": sets.approach("comprehensive").if_any(),
    "0100": sets.approach("var").if_any(),
    "0110": EVERY,
    "0120": sets.wrong_way,
    "0130": sets.margined,
    "0140": ~sets.margined,
}
WITHOUT_CCPS = sets.present & ~sets.with_ccp
_EXPOSURE_COLUMNS = {
    "0010": Distinct(sets.counterparty),
    "0020": Sum(sets.transactions),
    "0030": Sum(sets.notional),
    "0040": Sum(sets.positive_value),
    "0050": Sum(sets.negative_value),
    "0060": Sum(sets.vm_received),
    "0070": Sum(sets.vm_posted),
    "0080": Sum(sets.nica_received),
    "0090": Sum(sets.nica_posted),
    "0100": Sum(sets.replacement_cost),
    "0110": Sum(sets.pfe),
    "0120": Sum(sets.current_exposure),
    "0130": Sum(sets.eepe),
    "0140": Common(sets.model_alpha),
    "0150": Sum(sets.before_mitigation),
    "0160": Sum(sets.ead),
    "0170": Sum(sets.exposure_value),
    "0180": Sum(sets.exposure_value).of(~sets.irb),
    "0190": Sum(sets.exposure_value).of(sets.irb),
    "0200": Sum(sets.rwa),
    "0210": Sum(sets.rwa).of(~sets.irb),
    "0220": Sum(sets.rwa).of(sets.irb),
    "0230": Sum(output_floor.exposure_value),
    "0240": Sum(output_floor.rwa),
    "0250": Sum(output_floor.alpha_relief),
}
_BY_FORMULA = [sets.approach(name) for name in ("oem", "simplified-sa-ccr", "sa-ccr")]


def _in_place_of_trades(count: str, notional: str, values: str) -> list[Need]:
    return [
        of_sets("trade_count", "number of transactions", count, blank(sets.transactions, EVERY)),
        of_sets("notional", "notional", notional, blank(sets.notional, EVERY)),
        of_sets("mtm", "net market value", values, blank(sets.market_value, EVERY)),
    ]


def exposure_needs(cost: str, pfe: str, eepe: str, before_mitigation: str) -> list[Need]:
    """What C 34.02 and EU CCR1 both need, in these columns."""
    return [
        of_sets("rc", "replacement cost", cost, blank(sets.replacement_cost, *_BY_FORMULA)),
        of_sets("pfe", "potential future exposure", pfe, blank(sets.pfe, *_BY_FORMULA)),
        of_sets("imm_eepe", "effective EPE", eepe, blank(sets.eepe, sets.approach("imm"))),
        of_sets("ead_pre_crm", "exposure before collateral", before_mitigation, sets.lacks_exposure_before_mitigation),
    ]


_C_34_02_NEEDS = [
    *_in_place_of_trades("c0020", "c0030", "c0040 c0050"),
    *exposure_needs("c0100", "c0110", "c0130", "c0150"),
    of_sets("imm_current_exposure", "current exposure", "c0120", blank(sets.current_exposure, sets.approach("imm"))),
    of_sets("ead_without_model", "exposure with no model", "c0230 c0240 c0250", output_floor.still_modelled),
]
_C_34_02_DOUBTS = [
    Doubt(
        "r0130c0160 r0140c0160",
        "Repos are margined business only if their netting set has margined = yes",
        "Any repo that is remargined counts as margined",
        lambda run: bool(((run.sets.financing_trades > 0) & ~run.sets.margined).any()),
    ),
    Doubt(
        " ".join(f"r{row}c{column}" for row in ("0050", "0090") for column in ("0030", "0040", "0050")),
        *REPO_AMOUNTS,
        when=lambda run: bool(run.sets.has_financing.any()),
    ),
    Doubt(
        "r0110c0230 r0110c0240",
        "The output floor's columns repeat the exposure value and the RWA, as no netting set here rests on a model",
        "A bank that has no model at all may be meant to leave them empty",
        lambda run: run.calculation.without_models is None,
    ),
    Doubt(
        "r0110c0250",
        "It is the standardised RWA at alpha 1.4 less that at the transitional alpha, so positive",
        "The instructions were not found, and it could be wanted as a negative amount",
        lambda run: bool(np.nansum(output_floor.alpha_relief.of(run)) > 0),
    ),
]
_CROSS_PRODUCT_ALPHA = Doubt(
    "r0070c0230 r0070c0240 r0070c0250",
    "The transitional alpha lowers the whole of a cross-product set's ead_without_model",
    "It lowers only the part for derivatives, so the exposure is higher and the relief less",
    lambda run: bool(((relief := output_floor.alpha_relief.of(run)) is not None) and (relief > 0).any()),
)
C_34_02 = Template(
    "C 34.02",
    [grid(APPROACH_ROWS, _EXPOSURE_COLUMNS, sheets={"0001": sets.present, "0002": WITHOUT_CCPS})],
    needs=_C_34_02_NEEDS,
    doubts=[*_C_34_02_DOUBTS, _CROSS_PRODUCT_ALPHA],
    notes=[NO_REPOS],
)

_SA_CCR_SHEETS = {
    "0001": EVERY.when(risks.measured_by("sa-ccr")),
    "0002": EVERY.when(risks.measured_by("simplified-sa-ccr")),
}
_TOTAL_ROWS = {"0010": EVERY, "0020": risks.spans(2), "0030": risks.spans(3), "0040": risks.spans(4)}
_CATEGORY_ROWS = {
    "0050": risks.category("interest_rate"),
    "0060": risks.category("interest_rate") & risks.spans(1),
    **{f"{6 + n:03}0": (risks.category("interest_rate") & risks.rank(n)).if_any() for n in range(1, 6)},  # 0070-0110
    "0120": risks.category("fx"),
    "0130": risks.category("fx") & risks.spans(1),
    **{f"{13 + n:03}0": (risks.category("fx") & risks.rank(n)).if_any() for n in range(1, 6)},  # 0140-0180
    "0190": risks.category("credit"),
    "0200": risks.category("credit") & risks.spans(1),
    "0210": risks.category("credit") & ~risks.index,
    "0220": risks.category("credit") & risks.index,
    "0230": risks.category("equity"),
    "0240": risks.category("equity") & risks.spans(1),
    "0250": risks.category("equity") & ~risks.index,
    "0260": risks.category("equity") & risks.index,
    "0270": risks.category("commodity"),
    "0280": risks.category("commodity") & risks.spans(1),
    "0290": risks.commodity("energy"),
    "0300": risks.commodity("metals"),
    "0310": risks.commodity("agricultural"),
    "0320": risks.commodity("climatic"),
    "0330": risks.commodity("other"),
    "0340": risks.category("other"),
}
_CATEGORY_COLUMNS = {
    "0010": Common(risks.currency),
    "0020": Common(risks.second_currency),
    "0030": Sum(risks.transactions),
    "0040": Sum(risks.notional),
    "0050": Sum(risks.positive_value),
    "0060": Sum(risks.negative_value),
    "0070": Sum(risks.add_on),
}
_EACH_TRADE_ONCE: dict[str, Measure] = {"0030": Sum(risks.whole_transactions), "0040": Sum(risks.whole_notional)}


def _under_sa_ccr(run: Run) -> Mask:
    return sets.approach("sa-ccr").mask(run, sets.ROWS) | sets.approach("simplified-sa-ccr").mask(run, sets.ROWS)


C_34_03 = Template(
    "C 34.03",
    [
        grid(_TOTAL_ROWS, _CATEGORY_COLUMNS | _EACH_TRADE_ONCE, _SA_CCR_SHEETS),
        grid(_CATEGORY_ROWS, _CATEGORY_COLUMNS, _SA_CCR_SHEETS),
    ],
    needs=[trades_of("unlisted_trades", "trades", "r0010", _under_sa_ccr)],
    doubts=[
        Doubt(
            "r0010c0050 r0010c0060",
            "Within a hedging set, single names, indices and trades in several categories net apart, as the EBA's "
            "rules need the rows to add up",
            "The whole hedging set could be netted, which lowers both columns and fails those rules",
            risks.splits_offsetting_trades,
        ),
        Doubt(
            "r0010c0030 r0010c0040 r0190c0030 r0190c0040",
            "Bought protection that has no exposure is in no hedging set, so it is left out, though C 34.02 counts it",
            "It could be counted here too, with no add-on",
            sets.has_unmeasured_protection,
        ),
    ],
)

_RANK_ROWS = {str(number): parties.rank(number).if_any() for number in range(1, OPEN_ROWS + 1)}
_COUNTERPARTY_COLUMNS = {
    "0010": Common(parties.name),
    "0020": Common(parties.code),
    "0030": Common(parties.type_of_code),
    "0035": Common(parties.national_code),
    "0040": Common(parties.sector_code),
    "0050": Common(parties.type_code),
    "0060": Common(parties.country_code),
    "0070": Sum(sets.transactions).of(sets.present),
    "0080": Sum(sets.notional).of(sets.present),
    "0090": Sum(sets.positive_value).of(sets.present),
    "0100": Sum(sets.negative_value).of(sets.present),
    "0110": Sum(sets.ead),
    "0120": Sum(sets.exposure_value),
    "0130": Sum(sets.rwa),
}
C_34_06 = Template(
    "C 34.06",
    [grid(_RANK_ROWS, _COUNTERPARTY_COLUMNS)],
    needs=[RESIDENCE, *_in_place_of_trades("c0070", "c0080", "c0090 c0100")],
    doubts=[
        Doubt(
            "c0035",
            "The national code is the bank's own id for the counterparty",
            "The supervisor may prescribe a national identifier",
        )
    ],
    notes=[NO_REPOS],
)
