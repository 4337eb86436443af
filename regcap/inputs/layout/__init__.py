"""Where the tables are in a sheet, and what the rest of it holds."""
