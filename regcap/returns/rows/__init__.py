"""The tables of result rows that templates select from. Each column is declared once, with its words."""
