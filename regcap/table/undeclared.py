"""Lets a module use columns that no table declares. When none does, delete this file, and the base class of Table."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np

if TYPE_CHECKING:  # any attribute passes, and a bare Table passes for a declared one
    Unchecked: Any
else:
    Unchecked = object


class Undeclared(Unchecked):  # type: ignore[misc]
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self:
            raise AttributeError(name)
        return self.column(name)

    def __getitem__(self, name: str) -> Any:
        return self.column(name)

    def get(self, name: str, default: Any = np.nan) -> Any:
        return self.column(name) if name in self else default

    def assign(self, **columns: Any) -> Self:
        table: Self = self.with_columns(columns)
        return table

    @classmethod
    def of(cls, table: Any) -> Self:
        found: Self = cls._holding(table.origin, dict(table._columns), table._pending)
        return found
