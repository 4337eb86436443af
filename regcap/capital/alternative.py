"""CVA capital as a multiple of default-risk capital (CRR Art 385; MAR50.9)."""

from regcap.book.settings import Settings
from regcap.book.tables import Counterparties
from regcap.capital.approach import Approach
from regcap.capital.charge import AlternativeCharge
from regcap.capital.tables import AlternativeSets, CoveredSets, RwaInScope
from regcap.problems import Findings, refusal
from regcap.rules.sections import Alternative
from regcap.table import Floats, sum_by


def charge(
    sets: CoveredSets, parties: Counterparties, approach: Approach, settings: Settings, findings: Findings
) -> AlternativeCharge:
    _admit(approach)
    multiple = _multiple(approach.rules.alternative, settings, findings)
    covers_all = approach.rules.alternative.covers == "all"
    rwa = sets.rwa if covers_all else rwa_in_scope(sets)
    share = multiple * rwa / approach.rules.general.rwa_multiple
    return AlternativeCharge(
        method="alternative",
        capital=float(share.sum()),
        contribution=sum_by(sets.counterparty, share, len(parties)),
        netting_sets=AlternativeSets.joined(sets, RwaInScope(scope_rwa=rwa, contribution=share)),
        ccr_rwa_in_scope=float(rwa.sum()),
        multiple=multiple,
        covers_all=covers_all,
    )


def rwa_in_scope(sets: CoveredSets) -> Floats:
    """The EU counts only the trades that bear the CVA charge (CRR Art 385(2)); Basel and the UK count every set."""
    return sets.scope_ead * sets.kept_share * sets.default_risk_weight


def takes_scalar(settings: Settings, findings: Findings) -> bool:
    """Whether the UK's transitional scalar applies to this approach, which the texts that were read do not say."""
    findings.interpret("alternative_scalar")
    if "alternative_scalar" not in settings.given:
        findings.ask(
            "alternative_scalar:settings",
            "the transitional scalar was applied to the alternative approach, although the Bank of England's rule "
            "boe_b0452 expects CVA RWA to equal the counterparty-risk RWA",
            "Agree it with the PRA, and set alternative_scalar to applied or not_applied",
            "settings",
        )
    return bool(settings.alternative_scalar == "applied")


def _admit(approach: Approach) -> None:
    law = approach.rules.alternative
    if "exposure_methods" in law and approach.exposure not in law.exposure_methods:
        methods = " or ".join(law.exposure_methods)
        raise refusal(
            f"the alternative approach of {approach.rules.name} is open only to banks on {methods}",
            f"Add --exposure {methods}",
        )


def _multiple(law: Alternative, settings: Settings, findings: Findings) -> float:
    """A multiple above one can be read as including the default-risk charge itself."""
    findings.interpret("alternative_multiple", law.multiple > 1)
    return float(law.multiple - (law.multiple > 1 and settings.alternative_multiple == "increment"))
