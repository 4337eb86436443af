"""Faults in what a book says of its central counterparties."""

import numpy as np

from regcap.book.tables import CounterpartyRows, DefaultFunds, NettingSetRows
from regcap.book.vocabulary import CCP_TYPES
from regcap.problems import Findings
from regcap.table import Mask, among, filled, pick


def check_clearing(funds: DefaultFunds, sets: NettingSetRows, parties: CounterpartyRows, findings: Findings) -> None:
    is_ccp = among(parties.type, *CCP_TYPES)
    _check_sets(sets, pick(~is_ccp, sets.counterparty), findings)
    if len(funds):
        findings.error(
            funds,
            pick(~is_ccp, funds.counterparty),
            "counterparty_id",
            "a default fund names a counterparty that is no CCP",
            "Name the CCP, and set its type to qccp or ccp",
        )
        _check_amounts(funds, findings)
        _check_repeats(funds, findings)


def _check_sets(sets: NettingSetRows, faces_other: Mask, findings: Findings) -> None:
    as_client = among(sets.clearing, "client")
    implied_client = ~filled(sets.clearing) & among(sets.client_protection, "full", "partial")
    findings.error(
        sets,
        sets.client_bears_ccp_loss & (faces_other | as_client),
        "client_bears_ccp_loss",
        "only a clearing member's leg with the CCP can have no exposure on this ground",
        "Leave it blank here, and mark the netting set whose counterparty is the CCP",
    )
    findings.error(
        sets,
        sets.ccp_retains_margin & faces_other & ~as_client & ~implied_client,
        "ccp_retains_margin",
        "the netting set neither faces a CCP nor is a client's",
        "Leave it blank, or correct the counterparty's type or the set's clearing",
    )


def _check_amounts(funds: DefaultFunds, findings: Findings) -> None:
    findings.error(
        funds,
        ~filled(funds.prefunded),
        "prefunded",
        "a default fund has no pre-funded contribution",
        "Enter prefunded, or 0 if nothing is paid in",
    )
    findings.error(
        funds,
        (funds.df_cm < funds.prefunded) | (funds.df_cm == 0) & (funds.k_ccp > 0),
        "df_cm",
        "all members' contributions are nothing, or less than the bank's own",
        "Enter the whole fund, in the same currency and unit as prefunded",
    )
    implied = funds.k_ccp / np.where(funds.df_cm > 0, np.nan_to_num(funds.df_ccp) + funds.df_cm, np.nan)
    findings.error(
        funds,
        np.abs(funds.c_factor - implied) > np.maximum(0.01 * implied, 5e-5),  # CCPs publish it rounded
        "c_factor",
        "c_factor is not k_ccp / (df_ccp + df_cm)",
        "Correct one of them, or leave c_factor blank",
    )
    findings.error(funds, funds.members <= 2, "members", "the formula needs over two members", "Leave k_cm blank")


def _check_repeats(funds: DefaultFunds, findings: Findings) -> None:
    """Rows with no name are taken as several funds, unless they are alike in everything."""
    named = funds.frame("counterparty_id", "entity", "fund").duplicated(keep=False).to_numpy()
    findings.error(
        funds, named & filled(funds.fund), "fund", "fund is a duplicate for one CCP", "Keep one row for each"
    )
    terms = funds.frame("counterparty_id", "entity", "fund", "currency", "prefunded", "unfunded", "k_ccp", "c_factor")
    findings.ask_rows(
        "repeated_fund",
        funds,
        terms.duplicated(keep=False).to_numpy() & ~filled(funds.fund),
        "counterparty_id",
        "rows of one CCP have the same amounts, and were taken as separate funds",
        "Remove the repeat, or name each in the fund column",
        funds.counterparty_id,
    )
