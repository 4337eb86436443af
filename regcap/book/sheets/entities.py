"""The sheets that describe the companies of a group."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.settings import IMM_FLOWS, SETTINGS
from regcap.book.sheets.shared_columns import COUNTERPARTY, ENTITY, required

# Settings that are true of one reporter only, so that a company never takes the group's.
OWN_SETTINGS = (
    "institution",
    "lei",
    "country",
    "total_assets",
    "permissions",
    "k1_basel31",
    "k1_crr",
    "sa_cva_approval_date",
    "alternative_notice_date",
    "fund_derivatives_rwa",
    *(column.name for column in IMM_FLOWS),
)
# Settings that a company takes from the group unless it has its own.
INHERITED_SETTINGS = (
    "rules", "exposure", "cva", "accounting_framework", "cva_transitional", "imm_alpha", "var_multiplier",
)  # fmt: skip
PER_COMPANY_AMOUNTS = ("incurred_cva", "alpha_add_on")


def _setting(name: str) -> Column:
    blank = "The group's is never used." if name in OWN_SETTINGS else "Blank is the group's."
    return replace(SETTINGS.columns[name], help=f"The setting, for this company. {blank}")


ENTITIES = Sheet(
    "entities",
    "One row for each company of a group, with the settings of its own return.",
    (
        replace(ENTITY, help="Your id for it, as the other sheets give it.", aliases="entity_id,id", required=True),
        Column("name", "text", "Shown in its reports. Blank is its id.", "institution,legal name"),
        *map(_setting, OWN_SETTINGS[1:4]),
    ),
    (
        *map(_setting, OWN_SETTINGS[4:] + INHERITED_SETTINGS),
        choice(
            "credit_approach",
            words.CREDIT_APPROACHES,
            "standardised: its own run takes no IRB weight. Otherwise as in counterparties.",
        ),
        Column("reporting_currency", "currency", "If it is not the group's, the company's run is refused."),
    ),
    is_recent=True,
    telling=("entity",),
)

ENTITY_AMOUNTS = Sheet(
    "entity_amounts",
    "Each company's part of an amount in counterparties, where several companies face the counterparty.",
    (
        replace(ENTITY, help="The company.", required=True),
        required(COUNTERPARTY),
        Column("incurred_cva", "amount", "CVA that this company has written down."),
        Column("alpha_add_on", "amount", "UK transitional: this company's add-on."),
    ),
    is_recent=True,
)
