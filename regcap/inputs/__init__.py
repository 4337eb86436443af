"""Files to a validated Portfolio."""
