"""Each column that the engine computed, with the formula that re-performs it.

`explain`, the report and `audit.xlsx` all read these. The values are always the engine's own. The audit
workbook's test recalculates every formula in a spreadsheet, so the two cannot drift apart unnoticed.
"""
