"""From exposure and weight to risk-weighted exposure."""

import numpy as np

from regcap.book.tables import Counterparties
from regcap.exposure.measured import DefaultRisk, ExposedSets, WeightedSets
from regcap.problems import Findings
from regcap.table import Floats, either, ratio, sum_by


def with_rwa(sets: ExposedSets, parties: Counterparties, weights: Floats, findings: Findings) -> WeightedSets:
    """The exposure value times its weight (CRR Art 113(2))."""
    findings.interpret("incurred_cva_deduction", parties.incurred_cva > 0)
    kept = share_after_incurred_cva(sets, parties)
    value = sets.ead * kept
    found = DefaultRisk(
        incurred_cva=sets.ead - value,
        kept_share=kept,
        exposure_value=value,
        default_risk_weight=weights,
        rwa=value * weights,
    )
    return WeightedSets.joined(sets, found)


def share_after_incurred_cva(sets: ExposedSets, parties: Counterparties) -> Floats:
    """Incurred CVA comes off the counterparty's exposure, to zero at most (CRR Art 273(6); CRE51.12)."""
    total = sum_by(sets.counterparty, sets.ead, len(parties))
    deducted = np.minimum(ratio(either(parties.incurred_cva, 0.0), total), 1)
    return (1 - deducted)[sets.counterparty]
