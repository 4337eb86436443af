"""The templates, each declared so that it can be read beside its layout."""

from regcap.returns.declared import (
    ccr_methods,
    ccr_weights,
    clearing,
    collateral,
    corep_ccr,
    corep_cva,
    credit_derivatives,
    credit_risk,
    disclosures,
    uk_cva,
    uk_irb,
    uk_sa_cva,
)
from regcap.returns.template import Template

TEMPLATES = {
    each.name: each
    for module in (
        credit_risk,
        clearing,
        collateral,
        ccr_methods,
        ccr_weights,
        credit_derivatives,
        corep_ccr,
        corep_cva,
        disclosures,
        uk_cva,
        uk_irb,
        uk_sa_cva,
    )
    for each in vars(module).values()
    if isinstance(each, Template)
}
