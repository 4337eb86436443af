"""The companies of a group."""

from regcap.book.tables.linked import Rows
from regcap.table import Dates, Floats, Labels, Text


class Entities(Rows):
    entity: Labels
    name: Text
    lei: Text
    country: Text
    total_assets: Floats
    permissions: Text
    k1_basel31: Floats
    k1_crr: Floats
    sa_cva_approval_date: Dates
    alternative_notice_date: Dates
    fund_derivatives_rwa: Floats
    imm_opening_rwa: Floats
    imm_flow_credit_quality: Floats
    imm_flow_model: Floats
    imm_flow_policy: Floats
    imm_flow_acquisitions: Floats
    imm_flow_fx: Floats
    imm_flow_other: Floats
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
