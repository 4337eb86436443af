"""Former names. Delete this file, `Calculation.basis` and `Charge.tables` once nothing uses them."""

from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import Charge

Basis = Approach

__all__ = ["Basis", "Charge", "Stages"]
