"""Tables of declared columns, and the whole-column operations that the methods share."""

from regcap.table.base import APPENDED, CARRIED, PART, Origin, Table, changed, source_row
from regcap.table.columns import Dates, Declaration, Floats, Ints, Labels, Mask, Text, constant, is_constant, lazy
from regcap.table.cores import on_both_cores
from regcap.table.operations import (
    among,
    any_by,
    blank_like,
    concat,
    disagreeing,
    either,
    filled,
    find,
    first_label,
    first_rows,
    groups,
    labels,
    labels_at,
    leaders,
    lookup,
    max_by,
    no_labels,
    one_label,
    only,
    pick,
    ratio,
    referenced,
    relabel,
    spread,
    sum_by,
    sum_rows_by,
    sum_within,
)
from regcap.table.text import found_in, matching, surely_distinct

__all__ = [
    "APPENDED", "CARRIED", "PART", "Dates", "Declaration", "Floats", "Ints", "Labels", "Mask", "Origin", "Table",
    "Text", "among", "any_by", "blank_like", "changed", "concat", "constant", "disagreeing", "either", "filled", "find",
    "first_label", "first_rows", "found_in", "groups", "is_constant", "labels", "labels_at", "lazy", "leaders",
    "lookup", "matching", "max_by", "no_labels", "on_both_cores", "one_label", "only", "pick", "ratio", "referenced",
    "relabel", "source_row", "spread", "sum_by", "sum_rows_by", "sum_within", "surely_distinct",
]  # fmt: skip
