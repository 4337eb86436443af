"""Questions about the UK's alpha of one for non-financial counterparties and pension schemes (PRA CCR Art 274(2))."""

from regcap.book.tables import Counterparties
from regcap.capital.charge import Charge
from regcap.capital.tables import CoveredSets
from regcap.exposure.sa_ccr.exposure_value import alpha_type
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import among, filled, referenced


def ask_about_alpha(
    parties: Counterparties, sets: CoveredSets, charge: Charge, rules: RuleSet, findings: Findings
) -> None:
    if "alpha_by_type" not in rules.basic:
        return
    reduced = among(alpha_type(parties), *rules.basic.alpha_by_type)
    claimed = among(parties.cva_exemption, "non_financial", "pension") & ~filled(parties.emir_status)
    findings.ask_rows(
        "no_emir_status",
        parties,
        claimed & ~reduced & referenced(sets.counterparty, len(parties)),
        "emir_status",
        "its type gave it the full alpha, though its cva_exemption suggests a status under EMIR that lowers it",
        "Enter emir_status",
    )
    if charge.formula:
        charged = charge.formula.netting_sets
        mismatched = charged.in_scope & reduced[charged.counterparty]
        for method in ("oem", "imm"):
            findings.ask_rows(
                "alpha_mismatch",
                charged,
                mismatched & among(charged.method, method),
                "netting_set_id",
                f"BA-CVA divides by the reduced alpha, as the rules say, though {method} multiplied by the full one",
                "Confirm that reading with the PRA",
                method,
            )
