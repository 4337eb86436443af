"""A sheet's cells to typed tables, with an account of every cell."""

from regcap.inputs.reading.sheet import read_table

__all__ = ["read_table"]
