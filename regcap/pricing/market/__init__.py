"""Rates, prices and default times, and how they move."""
