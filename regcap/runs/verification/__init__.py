"""Checking a run folder."""
