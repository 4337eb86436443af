"""A sheet's cells to typed tables, with an account of every cell."""
