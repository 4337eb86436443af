"""The bank's role in each netting set: a CCP's member, a member's client, or neither (CRR Art 303 to 305)."""

from regcap.book.tables import CounterpartyRows, NettingSetRows
from regcap.book.vocabulary import CCP_TYPES
from regcap.problems import Findings
from regcap.table import Labels, among, either, filled, first_label, pick


def implied_clearing(sets: NettingSetRows, parties: CounterpartyRows) -> Labels:
    """Only a client has protection. A `none` may be filled down a whole extract, so it counts only facing a QCCP."""
    with_qccp = pick(among(parties.type, "qccp"), sets.counterparty)
    client = among(sets.client_protection, "full", "partial") | (with_qccp & filled(sets.client_protection))
    return either(sets.clearing, first_label([(client & ~sets.client_bears_ccp_loss, "client"), (with_qccp, "ccp")]))


def ask_about_roles(sets: NettingSetRows, clearing: Labels, parties: CounterpartyRows, findings: Findings) -> None:
    """`sets` are as the book states them, and `clearing` is what was taken."""
    client = among(clearing, "client")
    for kind, rows, column, message, remedy in (
        (
            "client_or_member",
            client & ~filled(sets.clearing) & among(sets.client_protection, "none"),
            "client_protection",
            "client_protection is none and clearing is blank, so the bank is taken to be an unprotected client of "
            "this CCP, with the bilateral weight and not 2%",
            "Set clearing to client, or to ccp if the bank is a member",
        ),
        (
            "protection_without_client",
            ~client & among(sets.client_protection, "full", "partial"),
            "client_protection",
            "only a client has this protection, and the set says that the bank is none; so it lowers no weight",
            "Set clearing to client, or clear client_protection",
        ),
        (
            "ccp_as_client",
            among(clearing, "member_to_client") & pick(among(parties.type, *CCP_TYPES), sets.counterparty),
            "clearing",
            "the counterparty is a CCP, but the set was measured as one with the bank's client, whose margin period "
            "may be five days",
            "Set clearing to ccp, or name the client as the counterparty",
        ),
    ):
        if rows.any():
            findings.ask_rows(kind, sets, rows, column, message, remedy, parties.id[sets.counterparty])
