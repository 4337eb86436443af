"""The tables that the exposure methods work out."""

from typing import Any, TypeAlias

from regcap.exposure.tables.sa_ccr import AddOns

METHODS_OF_2013 = ("mtm", "oem-2013")  # which know no average notional
Workings: TypeAlias = Any  # the former name of results.MethodResult; delete it with `Exposure.workings`

__all__ = ["METHODS_OF_2013", "AddOns", "Workings"]
