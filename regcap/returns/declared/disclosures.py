"""The Pillar 3 templates of the EU and of the Basel Committee."""

import numpy as np

from regcap.returns.declared.corep_ccr import APPROACH_ROWS, WITHOUT_CCPS, exposure_needs
from regcap.returns.declared.corep_cva import (
    HEDGES,
    IDIOSYNCRATIC,
    INDEX_CDS,
    OTHER_HEDGES,
    SA_COUNTERPARTIES,
    SCVA,
    SINGLE_NAME_CDS,
    SYSTEMATIC,
    has_sa_counterparties,
    has_sa_hedges,
    hedge_needs,
    under,
)
from regcap.returns.declared.cva_doubts import IN_BASEL_CVA2, open_point
from regcap.returns.declared.notes import NO_REPOS, NOT_UK, SCALED
from regcap.returns.measures import Common, Parameter, Sum
from regcap.returns.rows import charges, hedges
from regcap.returns.rows import counterparties as parties
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.charges import CAPITAL, RWA, uses
from regcap.returns.run import Run
from regcap.returns.selections import EVERY
from regcap.returns.template import Need, Template, across, down, grid, note, numbered

_EU_CCR1_COLUMNS = {
    "0010": Sum(sets.replacement_cost),
    "0020": Sum(sets.pfe),
    "0030": Sum(sets.eepe),
    "0050": Sum(sets.before_mitigation),
    "0060": Sum(sets.ead),
    "0070": Sum(sets.exposure_value),
    "0080": Sum(sets.rwa),
}
_ALPHAS = {
    "0010": Parameter("alpha", "original_exposure.alpha").of(APPROACH_ROWS["0010"]),
    "0020": Parameter("alpha", "sa_ccr.alpha").of(APPROACH_ROWS["0020"]),
    "0030": Parameter("alpha", "sa_ccr.alpha").of(APPROACH_ROWS["0030"]),
    "0040": Common(sets.model_alpha).of(APPROACH_ROWS["0040"]),
}
# Its amounts are the same datapoints as sheet 0002 of C 34.02.
EU_CCR1 = Template(
    "EU CCR1",
    [grid(APPROACH_ROWS, _EU_CCR1_COLUMNS, {"": WITHOUT_CCPS}), down("0040", _ALPHAS, of=WITHOUT_CCPS)],
    needs=exposure_needs("c0010", "c0020", "c0030", "c0050"),
    notes=[NO_REPOS],
)

_CCR1_ROWS = {
    "1": sets.approach("sa-ccr").if_any(),
    "2": sets.approach("imm").if_any(),
    "3": sets.approach("simple").if_any(),
    "4": sets.approach("comprehensive").if_any(),
    "5": sets.approach("var").if_any(),
    "6": EVERY,
}
_CCR1_COLUMNS = {
    "a": Sum(sets.replacement_cost),
    "b": Sum(sets.pfe),
    "c": Sum(sets.eepe),
    "e": Sum(sets.ead),
    "f": Sum(sets.rwa),
}
_CCR1_ALPHAS = {
    "1": Common(sets.alpha).of(_CCR1_ROWS["1"] & sets.by_formula),
    "2": Common(sets.model_alpha).of(_CCR1_ROWS["2"]),
}
_NO_ROW = note(
    "This layout has no row for the exposure method of this run, which is in the total only.",
    lambda run: run.calculation.exposure.result.method != "sa-ccr",
)


def _alphas(run: Run) -> str | None:
    """One cell cannot hold them."""
    chosen = (_CCR1_ROWS["1"] & sets.by_formula & WITHOUT_CCPS).mask(run, sets.ROWS)
    found: list[float] = np.unique(sets.alpha.of(run)[chosen]).tolist() if chosen.any() else []
    text = f"Row 1 shows no alpha, as it differs by counterparty: {' and '.join(f'{each:g}' for each in found)}."
    return text if len(found) > 1 else None


CCR1 = Template(
    "CCR1",
    [grid(_CCR1_ROWS, _CCR1_COLUMNS, {"": WITHOUT_CCPS}), down("d", _CCR1_ALPHAS, of=WITHOUT_CCPS)],
    notes=[NO_REPOS, NOT_UK, _NO_ROW, _alphas],
)

_CCR2_ROWS = {"1": under("advanced"), "4": under("standardised"), "EU-4": under("alternative"), "5": EVERY}
_VAR_ROWS = {
    "2": charges.VAR_CHARGE.times(charges.RWA_MULTIPLE),
    "3": charges.STRESSED_VAR_CHARGE.times(charges.RWA_MULTIPLE),
}
_CCR2 = [grid(_CCR2_ROWS, {"a": Sum(sets.cva_ead), "b": RWA}), down("b", _VAR_ROWS, when=uses("advanced"))]
EU_CCR2 = Template("EU CCR2", _CCR2, notes=[NO_REPOS])
CCR2 = Template("CCR2", _CCR2, notes=[NO_REPOS, NOT_UK])

EU_CVA_1 = Template(
    "EU CVA 1",
    [
        down("0010", {"0010": SYSTEMATIC, "0020": IDIOSYNCRATIC}, when=uses("ba-reduced")),
        down("0020", {"0030": CAPITAL}, of=under("ba-reduced")),
    ],
    doubts=[open_point("ba_cva_terms", "c0010")],
)
CVA1 = Template(
    "CVA1",
    [
        down("a", {"1": SCVA, "2": charges.IDIOSYNCRATIC}, when=uses("ba-reduced")),
        down("b", {"3": RWA}, of=under("ba-reduced")),
    ],
    notes=[NOT_UK, SCALED],
)

EU_CVA_2 = Template(
    "EU CVA 2",
    [
        down("0010", {"0010": charges.K_UNHEDGED, "0020": charges.K_HEDGED, "0030": CAPITAL}, of=under("ba-full")),
        down("0020", {"0040": SINGLE_NAME_CDS, "0050": INDEX_CDS, "0060": HEDGES.of(hedges.cds)}, of=under("ba-full")),
    ],
    doubts=[open_point("ba_cva_components", "r0010")],
)
CVA2 = Template(
    "CVA2",
    [down("a", {"1": charges.K_REDUCED, "2": charges.K_HEDGED, "3": RWA}, of=under("ba-full"))],
    doubts=[IN_BASEL_CVA2],
    notes=[NOT_UK, SCALED],
)

_RISK_CLASSES = ("interest_rate", "fx", "reference_spread", "equity", "commodity", "counterparty_spread")
_EU_CLASS_ROWS = numbered(map(charges.risk_class, _RISK_CLASSES))
_SECTOR_ROWS = {
    "0080": parties.sector("central banks"),
    "0090": parties.sector("general governments"),
    "0100": parties.sector("credit institutions"),
    "0110": parties.sector("investment firms"),
    "0120": parties.sector("other financial corporations"),
    "0130": parties.sector("non-financial corporations"),
    "0140": EVERY,
}
_ALL_HEDGES = HEDGES.when(lambda run: not hedges.lack_other_instruments(run))
_HEDGE_ROWS = {"0150": SINGLE_NAME_CDS, "0160": INDEX_CDS, "0170": OTHER_HEDGES, "0180": _ALL_HEDGES}
EU_CVA_3 = Template(
    "EU CVA 3",
    [
        grid(_EU_CLASS_ROWS, {"0010": charges.SA_CAPITAL}, when=uses("sa")),
        down("0010", {"0070": CAPITAL}, of=under("sa")),
        grid(_SECTOR_ROWS, {"0020": SA_COUNTERPARTIES}, when=has_sa_counterparties),
        down("0030", _HEDGE_ROWS, of=under("sa"), when=has_sa_hedges),
    ],
    needs=hedge_needs("r0150c0030 r0160c0030 r0180c0030", "r0170c0030 r0180c0030"),
)
_CLASS_ROWS = {str(number): charges.risk_class(name) for number, name in enumerate(_RISK_CLASSES, 1)}
_CLASS_RWA = charges.SA_CAPITAL.times(charges.TRANSITIONAL_SCALAR).times(charges.RWA_MULTIPLE)
CVA3 = Template(
    "CVA3",
    [
        grid(_CLASS_ROWS, {"a": _CLASS_RWA}, when=uses("sa")),
        across("7", {"a": RWA.of(under("sa")), "b": SA_COUNTERPARTIES.when(has_sa_counterparties)}),
    ],
    notes=[NOT_UK, SCALED],
)

EU_CVA_4 = Template(
    "EU CVA 4",
    [down("0010", {"0010": charges.PREVIOUS_SA_RWA, "0020": RWA}, of=under("sa"))],
    needs=[
        Need(
            "missing_input:previous_run",
            "the previous period's run",
            "Give its folder as --previous",
            lambda run: uses("sa")(run) and run.previous_sa_rwa is None,
            "r0010c0010",
        )
    ],
)
