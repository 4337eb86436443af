"""The companies of a group."""

from regcap.book.tables.linked import Rows
from regcap.table import Floats, Labels, Text


class Entities(Rows):
    entity: Labels
    name: Text
    lei: Text
    country: Text
    total_assets: Floats
    permissions: Text
    k1_basel31: Floats
    k1_crr: Floats
    rules: Text
    exposure: Text
    cva: Text
    accounting_framework: Labels
    cva_transitional: Labels
    imm_alpha: Floats
    var_multiplier: Floats
    credit_approach: Labels
    reporting_currency: Labels


class EntityAmounts(Rows):
    entity: Labels
    counterparty_id: Labels
    incurred_cva: Floats
    alpha_add_on: Floats
