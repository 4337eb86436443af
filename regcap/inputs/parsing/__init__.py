"""Raw cells to typed columns."""
