"""Rule sets as cited data, and their typed loader."""
