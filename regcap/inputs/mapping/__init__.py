"""A bank's own layout, described in a TOML file."""
