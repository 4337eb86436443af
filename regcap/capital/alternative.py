"""CVA capital as a multiple of default-risk capital (CRR Art 385; MAR50.9)."""

from regcap.book.book import Book
from regcap.capital.basis import Basis, Charge
from regcap.problems import Findings, refusal
from regcap.table import Table, sum_by


def charge(book: Book, sets: Table, basis: Basis, findings: Findings) -> Charge:
    law = basis.rules.alternative
    if "exposure_methods" in law and basis.exposure not in law.exposure_methods:
        methods = " or ".join(law.exposure_methods)
        raise refusal(
            f"the alternative approach of {basis.rules.name} is open only to banks on {methods}",
            f"Add --exposure {methods}",
        )
    multiple = law.multiple
    if multiple > 1:
        findings.interpret("alternative_multiple")
        multiple -= book.settings.alternative_multiple == "increment"
    rwa = sets.scope_ead * sets.kept_share * sets.default_risk_weight
    share = multiple * rwa / basis.rules.general.rwa_multiple
    components = {"ccr_rwa_in_scope": float(rwa.sum()), "multiple": float(multiple)}
    contribution = sum_by(sets.counterparty, share, len(book.counterparties))
    tables = {"netting_sets": sets.assign(scope_rwa=rwa, contribution=share)}
    return Charge("alternative", float(share.sum()), components, contribution, tables=tables)
