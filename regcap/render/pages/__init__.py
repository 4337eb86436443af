"""One module for each kind of result, which lays it out as a Document."""
