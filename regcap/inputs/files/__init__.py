"""Each file format to grids of raw cells."""
