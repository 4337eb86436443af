"""Trades as cash flows and rights, and their value on a path."""
