"""The sheets in which the bank vouches for its book."""

from regcap.book.columns import Column, Sheet

CONTROL_TOTALS = Sheet(
    "control_totals",
    "Totals from the ledger, against which the rows that were read are checked.",
    (
        Column("sheet", "text", "The sheet to check, such as trades.", "table", required=True),
        Column(
            "measure",
            "text",
            "rows, or a column to add up, such as mtm. Currencies are not converted.",
            "column",
            required=True,
        ),
        Column("value", "amount", "The ledger's figure.", "total", required=True, bound="any", is_ratio=True),
        Column("tolerance", "amount", "The largest difference that agrees. Blank is half a cent.", is_ratio=True),
    ),
    aliases="control total",
    is_recent=True,
)

ANSWERS = Sheet(
    "answers",
    "The assumptions that the bank accepts. The report prints each answer.",
    (
        Column("question", "text", "Its id; or several, separated by semicolons.", "question id,id", required=True),
        Column("note", "text", "Why the assumption is right.", "answer"),
    ),
    is_recent=True,
)
