"""The tables that the exposure methods work out."""
