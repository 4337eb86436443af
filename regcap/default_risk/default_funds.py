"""Contributions to the default fund of a CCP (CRR Art 303(2), 307 to 310; CRE54.24 to 54.42)."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.sheets.default_funds import DEFAULT_FUNDS
from regcap.book.tables import DefaultFunds
from regcap.book.vocabulary import CCP_TYPES
from regcap.default_risk import ccp
from regcap.default_risk.fund_tables import (
    CapitalisedFunds,
    Ccps,
    ChargedFunds,
    FundCapital,
    FundCharge,
    FundRwa,
    Funds,
    Membership,
)
from regcap.exposure.measured import WeightedSets
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import Clearing
from regcap.table import (
    Floats,
    Labels,
    Mask,
    Text,
    among,
    any_by,
    changed,
    either,
    filled,
    first_label,
    lookup,
    ratio,
    referenced,
    sum_by,
)

CASH_ONLY, NON_QUALIFYING = "cash trades only", "non-qualifying"
HYPOTHETICAL, CONCENTRATION, COMBINED = "hypothetical capital", "concentration", "with the trades"


def fund_charge(book: Book, sets: WeightedSets, rules: RuleSet, findings: Findings) -> FundCharge | None:
    """None for a book with no fund."""
    _ask_about_missing_funds(book, findings)
    if not len(book.default_funds):
        return None
    funds = _funds(book)
    capitalised = CapitalisedFunds.joined(funds, _capital(funds, rules, findings))
    ccps = _within_limits(capitalised, book, sets, rules)
    share = ratio(ccps.rwa, ccps.uncapped_rwa)[funds.ccp]
    return FundCharge(ChargedFunds.joined(capitalised, FundRwa(rwa=capitalised.uncapped_rwa * share)), ccps)


def _funds(book: Book) -> Funds:
    rows = book.default_funds
    rows = changed(rows, unfunded=either(rows.unfunded, 0.0))
    rate = lookup(either(rows.currency, book.settings.reporting_currency), book.fx_rates)
    converted = {name: rows.column(name) * rate for name, column in DEFAULT_FUNDS.columns.items() if column.is_money}
    membership = Membership(
        id=_names(rows),
        ccp=np.unique(rows.counterparty, return_inverse=True)[1],
        qualifying=among(book.counterparties.type, "qccp")[rows.counterparty],
        from_amounts=filled(rows.k_ccp) & filled(rows.df_cm) & (filled(rows.df_ccp) | ~filled(rows.c_factor)),
    )
    return Funds.joined(rows.with_columns(converted), membership)


def _names(rows: DefaultFunds) -> Text:
    owner, name = pd.Series(rows.counterparty_id).astype("str"), pd.Series(rows.fund).astype("str")
    named = (owner + " " + name).fillna(owner)
    number = (named.groupby(named).cumcount() + 1).astype("str")
    return named.mask(named.duplicated(keep=False), named + " " + number).array


def _capital(funds: Funds, rules: RuleSet, findings: Findings) -> FundCapital:
    law, multiple, basis = rules.clearing, rules.general.rwa_multiple, _basis(funds, rules.clearing, findings)
    risk, whole = np.full(len(funds), np.nan), non_qualifying_capital(funds, law)
    capital = np.where(among(basis, COMBINED), funds.prefunded, whole)
    if (rows := among(basis, HYPOTHETICAL)).any():
        risk = np.where(rows, share_of_hypothetical_capital(funds, rows, findings), np.nan)
        floor = law.floor_weight * funds.prefunded / multiple
        capital = np.where(rows, np.maximum(risk, floor) + law.unfunded_weight * funds.unfunded / multiple, capital)
    capital = np.where(among(basis, CONCENTRATION), share_with_concentration(funds), capital)
    return FundCapital(
        basis=basis,
        risk_capital=risk,
        capital=capital,
        uncapped_rwa=multiple * capital,
        non_qualifying_rwa=multiple * whole,
    )


def _basis(funds: Funds, law: Clearing, findings: Findings) -> Labels:
    """The rules of 2013 give a choice for each CCP (Art 301(2) of 2013), which the bank makes by giving k_cm."""
    cases = [(funds.cash_only, CASH_ONLY), (~funds.qualifying, NON_QUALIFYING)]
    if law.fund_method == "hypothetical_capital":
        return first_label(cases, HYPOTHETICAL)
    charged = funds.qualifying & ~funds.cash_only
    chosen = any_by(funds.ccp, charged & filled(funds.k_cm), len(funds))[funds.ccp]
    findings.interpret("default_fund_2013", charged)
    for name in ("k_cm", "beta", "members", "df_cm"):
        findings.error(
            funds,
            charged & chosen & ~filled(funds.column(name)),
            name,
            f"the risk-sensitive method of 2013 needs {name} for each fund of the CCP",
            "Enter the CCP's figure; or leave k_cm blank throughout, to take the trades and funds together",
        )
    findings.ask_rows(
        "unused_fund_figures",
        funds,
        charged & ~chosen & (filled(funds.k_ccp) | filled(funds.df_ccp) | filled(funds.c_factor)),
        "k_cm",
        "the rules of 2013 do not read k_ccp, df_ccp or c_factor, so the CCP's trades and funds were taken together",
        "Enter k_cm, beta, members and df_cm for the risk-sensitive method; or clear the figures that are not read",
        funds.counterparty_id,
    )
    return first_label([*cases, (chosen, CONCENTRATION)], COMBINED)


def non_qualifying_capital(funds: Funds, law: Clearing) -> Floats:
    """All that is paid or committed (CRR Art 309; CRE54.42); nothing, for cash trades alone (Art 301(1); CRE54.24)."""
    return law.non_qualifying_factor * (funds.prefunded + funds.unfunded) * ~funds.cash_only


def share_of_hypothetical_capital(funds: Funds, rows: Mask, findings: Findings) -> Floats:
    """K_CCP times DF over DF_CCP + DF_CM (CRR Art 308(2); CRE54.36)."""
    from_amounts, paid = funds.from_amounts, rows & (funds.prefunded > 0)
    for name in ("k_ccp", "df_cm"):
        findings.error(
            funds,
            paid & ~filled(funds.column(name)) & ~filled(funds.c_factor),
            name,
            f"the fund of a qualifying CCP has no {name}",
            "Enter the figure that the CCP sends its members, or else its c_factor",
        )
    findings.ask_rows(
        "no_ccp_contribution",
        funds,
        paid & from_amounts & ~filled(funds.df_ccp),
        "df_ccp",
        "df_ccp is blank, so the CCP is taken to have no money of its own in the fund",
        "Enter it, or 0",
        funds.counterparty_id,
    )
    factor = np.where(from_amounts, ratio(funds.k_ccp, either(funds.df_ccp, 0.0) + funds.df_cm), funds.c_factor)
    return np.asarray(either(factor, 0.0) * funds.prefunded)


def share_with_concentration(funds: Funds) -> Floats:
    """Art 308(2) of 2013; BCBS 227 para 123."""
    concentration = 1 + funds.beta * funds.members / (funds.members - 2)
    return concentration * ratio(funds.prefunded, funds.df_cm) * funds.k_cm


def _within_limits(funds: CapitalisedFunds, book: Book, sets: WeightedSets, rules: RuleSet) -> Ccps:
    """A limit on trades and funds together comes off the funds, so that each netting set keeps its own weight."""
    law, parties = rules.clearing, np.unique(funds.counterparty)
    size = len(parties)

    def facing(values: Floats) -> Floats:
        return sum_by(sets.counterparty, values, len(book.counterparties))[parties]

    exposure, trade_rwa = facing(sets.exposure_value), facing(sets.rwa)
    standardised = facing(sets.exposure_value * ccp.non_qualifying_weights(book, rules))
    uncapped, whole = sum_by(funds.ccp, funds.uncapped_rwa, size), sum_by(funds.ccp, funds.non_qualifying_rwa, size)
    capped = any_by(funds.ccp, funds.qualifying, size) & law.capped
    headroom = np.where(capped, headroom_under_cap(trade_rwa, standardised, whole), np.nan)
    if (combined := any_by(funds.ccp, among(funds.basis, COMBINED), size)).any():
        headroom = np.where(combined, headroom_when_combined(exposure, rules), headroom)
    return Ccps(
        id=book.counterparties.id[parties],
        counterparty=parties,
        trade_exposure=exposure,
        trade_rwa=trade_rwa,
        standardised_trade_rwa=standardised,
        non_qualifying_rwa=whole,
        uncapped_rwa=uncapped,
        capped=capped & ~combined,
        combined=combined,
        headroom=headroom,
        rwa=np.fmin(uncapped, headroom),
    )


def headroom_under_cap(trade_rwa: Floats, standardised_trade_rwa: Floats, non_qualifying_rwa: Floats) -> Floats:
    """No more in all than if the CCP did not qualify (CRR Art 303(2); CRE54.40)."""
    return np.maximum(standardised_trade_rwa + non_qualifying_rwa - trade_rwa, 0)


def headroom_when_combined(trade_exposure: Floats, rules: RuleSet) -> Floats:
    """Min(2% × TE + 1250% × DF; 20% × TE), less the trades' own 2% (Art 310 of 2013; BCBS 227 para 125)."""
    return max(rules.clearing.combined_weight - rules.default_risk.ccp_weights["qccp"], 0) * trade_exposure


def _ask_about_missing_funds(book: Book, findings: Findings) -> None:
    """A member contributes to its CCP's fund. A blank `clearing` is left only where the CCP does not qualify."""
    parties, sets = book.counterparties, book.netting_sets
    if not (is_ccp := among(parties.type, *CCP_TYPES)).any():
        return
    in_use = (sets.live_trades + sets.financing_trades > 0) | filled(sets.ead)
    member = ~among(sets.clearing, "client") & (filled(sets.clearing) | (len(book.default_funds) > 0))
    as_member = any_by(sets.counterparty, in_use & member, len(parties))
    findings.ask_rows(
        "no_default_fund",
        parties,
        is_ccp & as_member & ~referenced(book.default_funds.counterparty, len(parties)),
        "counterparty_id",
        "the bank is taken to be a member of this CCP, but default_funds has no row for it, so it bears no fund RWA",
        "Add its row, with 0 if nothing is paid in; or set clearing to client on its netting sets",
    )
