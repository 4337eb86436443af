"""The workbook's steps back to the bank's own row: dates to years, currencies to rates and ratings to weights."""
