"""A bank's own copy of the templates, filled in place."""
