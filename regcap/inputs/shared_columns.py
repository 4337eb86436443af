"""Columns that several sheets have."""

from dataclasses import replace

from regcap.inputs.columns import Column

COUNTERPARTY = Column(
    "counterparty_id",
    "label",
    "A row of counterparties.",
    "counterparty,cpty,cpty id,cp id,customer_id,counterparty code,cpty code",
)
NETTING_SET = Column(
    "netting_set_id", "label", "A row of netting_sets.", "netting set,mna_id,ns id,netting id,netting agreement"
)
RATING = Column(
    "rating",
    "rating",
    "S&P, Fitch or Moody's spelling, or a step 1 to 6. Blank or NR is unrated.",
    "credit rating,external rating,cqs,credit quality step,cqs_standardised,snp_lt,moodys_lt,fitch_lt",
)


def required(column: Column) -> Column:
    return replace(column, required=True)
