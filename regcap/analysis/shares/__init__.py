"""A total, shared out."""
