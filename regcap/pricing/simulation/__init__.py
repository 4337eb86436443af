"""Paths, dates and estimators."""
