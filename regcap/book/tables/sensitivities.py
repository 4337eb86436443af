"""The sensitivities of SA-CVA, once they are linked."""

from typing import Annotated

from regcap.book.tables.linked import Rows
from regcap.table import Floats, Ints, Labels, Mask, Table


class SensitivityCells(Rows):
    risk_class: Labels
    measure: Labels
    bucket: Labels
    cva: Floats
    hedge: Floats
    risk_factor: Labels
    name: Labels
    group: Labels
    rating: Labels
    counterparty_id: Labels
    counterparty: Ints
    cva_exemption: Labels
    entity: Labels
    priced_set: Labels
    priced_hedge: Labels
    carved_out: Labels
    priced_from: Labels
    cva_error: Floats


class Bucketing(Table):
    bucket_name: Annotated[Labels, "The same under every numbering"]
    factor: Annotated[Labels, "A tenor in years, inflation or parallel"]
    credit_rating: Annotated[Labels, "Its own, or else its counterparty's"]
    bucket_grade: Annotated[Labels, "IG or HY, where the bucket's number implies it"]
    investment_grade: Mask
    spread_name: Annotated[Labels, "The name whose spread it is"]
    relatives: Annotated[Labels, "Its group, or else its counterparty's"]


class Sensitivities(SensitivityCells, Bucketing): ...
