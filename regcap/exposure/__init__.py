"""Counterparty exposure: one module for each method. Each returns its tables with every intermediate value."""
