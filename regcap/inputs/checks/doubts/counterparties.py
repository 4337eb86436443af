"""Doubts about who a counterparty is, and how good a name."""

from regcap.book.book import Book
from regcap.book.sheets import SHEETS
from regcap.book.tables import CounterpartyRows, Hedges
from regcap.book.vocabulary import CCP_TYPES
from regcap.inputs.checks.doubts.text import mentions, word
from regcap.problems import Findings
from regcap.table import Mask, among, any_by, filled, referenced

# Clearing houses that are authorised or recognised in the EU, the UK or the US. A match only ever asks.
_KNOWN_CCPS = word(
    "lch", "swapclear", "london clearing house", "clearnet", "eurex", "cme", "chicago mercantile", "ice ?clear",
    "lme ?clear", "(nasdaq|omx).*clearing", "(euronext|bme|asx|athex|sgx|otc|shanghai) ?clear(ing)?", "cboe ?clear",
    "euroccp", "cc&g", "cassa di compensazione", "european commodity clearing", "kdpw.?ccp", "keler.?ccp", "omiclear",
    "ccp austria", "six x.?clear", "jscc", "japan securities clearing", "options clearing corp(oration)?", "hkcc",
    "cdcc", "ficc",
)  # fmt: skip


def doubt_counterparties(book: Book, findings: Findings) -> None:
    parties, sets = book.counterparty_rows, book.netting_sets
    exposed = referenced(sets.counterparty, len(parties))
    used = exposed | referenced(book.sensitivities.counterparty, len(parties))
    brokers = any_by(sets.counterparty, among(sets.clearing, "client"), len(parties))
    _doubt_clearing_houses(parties.where(used), brokers[used], findings)
    _doubt_sectors(parties.where(used), findings)
    _doubt_ratings(parties.where(used), exposed[used], findings)
    _doubt_reference_names(book.hedges, findings)
    _doubt_spreads(book, findings)


def _doubt_clearing_houses(parties: CounterpartyRows, brokers: Mask, findings: Findings) -> None:
    known = mentions(parties.name, _KNOWN_CCPS) | mentions(parties.id, _KNOWN_CCPS)
    ccp = among(parties.type, "ccp")
    taken = "ccp means a central counterparty that does not qualify, so it is weighted as a corporate and bears CVA"
    remedy = "If it is authorised or recognised, set type to qccp"
    findings.ask_rows("non_qualifying_ccp", parties, ccp & ~known, "type", taken, remedy)
    findings.ask_rows(
        "non_qualifying_ccp", parties, ccp & known, "type", f"the name is that of a qualifying CCP, but {taken}", remedy
    )
    findings.ask_rows(
        "ccp_by_name",
        parties,
        known & ~among(parties.type, *CCP_TYPES) & ~brokers,
        "type",
        "the name is that of a qualifying CCP, but its type is another, so its trades are taken as bilateral",
        "Set type to qccp; or, if this is your clearing broker, set clearing to client on the netting set",
    )


def _doubt_sectors(parties: CounterpartyRows, findings: Findings) -> None:
    blank = among(parties.type, "corporate") & ~filled(parties.sector)
    exempt = among(parties.cva_exemption, "non_financial", "intragroup") & ~among(parties.cva_reintegrated, "yes")
    said = "sector", "a corporate has no sector, so it takes the weight of other", "Enter its sector, even if other"
    findings.ask_rows("no_sector", parties, blank & ~exempt, *said)
    findings.warn(parties, blank & exempt, *said)


def _doubt_ratings(parties: CounterpartyRows, exposed: Mask, findings: Findings) -> None:
    bank = among(parties.type, "bank")
    findings.ask_rows(
        "no_rating",
        parties,
        bank & ~filled(parties.rating),
        "rating",
        "a bank is unrated, since its rating is blank; unrated names take higher weights",
        "Enter its rating, or NR if it has none",
    )
    findings.warn(
        parties,
        bank & among(parties.rating, "unrated"),
        "rating",
        "a bank is unrated",
        "Enter its rating if it has one; unrated names take higher weights",
    )
    graded, by_step = among(parties.rating, "IG", "HY"), exposed & ~filled(parties.default_risk_weight)
    said = (
        "rating",
        "a grade stands for a rating; where a table needs a step, IG is step 3 and HY step 4",
        "Enter the rating",
    )
    findings.ask_rows("grade_for_rating", parties, graded & by_step, *said)
    findings.warn(parties, graded & ~by_step, *said)
    findings.ask_rows(
        "weight_above_maximum",
        parties,
        parties.default_risk_weight > 12.5,
        "default_risk_weight",
        "the weight is above 1250%, and was used as it stands",
        "Write 35% as 0.35 or with its percent sign",
    )


def _doubt_reference_names(hedges: Hedges, findings: Findings) -> None:
    indirect = among(hedges.type, "single_name") & among(hedges.relation, "legal", "sector_region")
    findings.ask_rows(
        "no_hedge_rating",
        hedges,
        indirect & ~filled(hedges.rating),
        "rating",
        "the reference name is unrated, which makes the hedge count for more",
        "Enter its rating, or NR",
    )


def _doubt_spreads(book: Book, findings: Findings) -> None:
    for name, table in book.tables.items():
        if name in SHEETS and "spread" in SHEETS[name].columns:
            owner = next(column for column in ("hedge_id", "counterparty_id", "name") if column in table)
            findings.ask_rows(
                "spread_in_basis_points",
                table,
                table.column("spread") >= 0.5,
                "spread",
                "the spread is 50% or more, and looks like basis points; it was used as it stands",
                "Write 120 basis points as 0.012 or 120bp",
                table.column(owner),
            )
