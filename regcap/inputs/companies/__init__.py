"""A book of several companies, cut down to one of them or to the consolidated group."""
