"""The steps from each default-fund contribution to its RWA."""

from typing import Any

import numpy as np

from regcap.default_risk.default_funds import CASH_ONLY, COMBINED, CONCENTRATION, HYPOTHETICAL, NON_QUALIFYING
from regcap.default_risk.fund_tables import ChargedFunds
from regcap.engine import Calculation
from regcap.table import Mask, among, either, filled, first_label, ratio, spread
from regcap.workings.steps import Level, Step, text

_MULTIPLE = "[$general.rwa_multiple]"
_WHOLE = "[$clearing.non_qualifying_factor]*([prefunded]+[unfunded])"
_CAPITAL = {
    CASH_ONLY: "0",
    NON_QUALIFYING: _WHOLE,
    HYPOTHETICAL: f"MAX([risk_capital],[$clearing.floor_weight]*[prefunded]/{_MULTIPLE})"
    f"+[$clearing.unfunded_weight]*[unfunded]/{_MULTIPLE}",
    CONCENTRATION: "(1+[beta]*[members]/([members]-2))*[prefunded]/[df_cm]*[k_cm]",
    COMBINED: "[prefunded]",
}


def fund_levels(calculation: Calculation) -> list[Level]:
    if not (charge := calculation.default_funds):
        return []
    funds, capped = charge.funds, charge.ccps.capped[charge.funds.ccp]
    capital = first_label([(among(funds.basis, basis), formula) for basis, formula in _CAPITAL.items()])
    whole = first_label([(funds.cash_only, "0")], f"{_MULTIPLE}*{_WHOLE}")
    share = "IF([counterparty.uncapped_rwa]>0,[uncapped_rwa]*[counterparty.fund_rwa]/[counterparty.uncapped_rwa],0)"
    floor = ("floor on a default fund's capital", funds.risk_capital)
    steps = [
        text("id", "Default fund"),
        text("basis", "Charged by"),
        Step("prefunded", "Pre-funded contribution, DF"),
        Step("unfunded", "Unfunded commitment, UC"),
        *_ccp_figures(funds),
        Step("capital", "Capital, K", capital, law="clearing.fund_method", limit=floor),
        Step("uncapped_rwa", "RWA before any limit", f"{_MULTIPLE}*[capital]"),
        Step("non_qualifying_rwa", "RWA if the CCP did not qualify", whole, applies=capped),
        Step("rwa", "Default-fund RWA", share),
    ]
    table = funds.with_columns({"df_ccp": either(funds.df_ccp, 0.0), "c_factor": either(funds.c_factor, 0.0)})
    return [Level("default_funds", table, steps, "rwa", {"counterparty": ("counterparties", funds.counterparty)})]


def _ccp_figures(funds: ChargedFunds) -> list[Step]:
    new, old = among(funds.basis, HYPOTHETICAL), among(funds.basis, CONCENTRATION)
    amounts = new & funds.from_amounts & (funds.df_cm > 0)
    risk = first_label([(amounts, "[k_ccp]*[prefunded]/([df_ccp]+[df_cm])")], "[c_factor]*[prefunded]")
    return [
        Step("k_ccp", "The CCP's hypothetical capital", applies=amounts),
        Step("df_ccp", "The CCP's own contribution", applies=amounts),
        Step("df_cm", "All members' contributions", applies=amounts | old),
        Step("c_factor", "The CCP's c-factor", unit="percent", applies=new & ~amounts),
        Step("k_cm", "All members' capital", applies=old),
        Step("beta", "Concentration factor", unit="factor", applies=old),
        Step("members", "Clearing members", unit="count", applies=old),
        Step("risk_capital", "Share of the hypothetical capital", risk, law="clearing.fund_method", applies=new),
    ]


def ccp_steps(calculation: Calculation) -> tuple[dict[str, Any], list[Step]]:
    """The columns and steps that a CCP with a fund has among the counterparties."""
    if not (charge := calculation.default_funds):
        return {}, []
    ccps, size = charge.ccps, len(calculation.book.counterparties)
    figures = {
        "trade_exposure": ccps.trade_exposure,
        "trade_rwa": ccps.trade_rwa,
        "corporate_weight": ratio(ccps.standardised_trade_rwa, ccps.trade_exposure),
        "non_qualifying_rwa": ccps.standardised_trade_rwa + ccps.non_qualifying_rwa,
        "uncapped_rwa": ccps.uncapped_rwa,
        "headroom": ccps.headroom,
        "fund_rwa": ccps.rwa,
    }
    columns = {name: spread(ccps.counterparty, values, size, np.nan) for name, values in figures.items()}
    capped, combined = (spread(ccps.counterparty, rows, size, False) for rows in (ccps.capped, ccps.combined))
    return columns, _limit_steps(filled(columns["fund_rwa"]), capped, combined, columns["uncapped_rwa"])


def _limit_steps(funded: Mask, capped: Mask, combined: Mask, uncapped: Any) -> list[Step]:
    limited, of_sets, of_funds = capped | combined, "sum:netting_sets:counterparty", "sum:default_funds:counterparty"
    whole = f"[trade_exposure]*[corporate_weight]+[{of_funds}:non_qualifying_rwa]"
    together = "MAX([$clearing.combined_weight]-[$default_risk.ccp_weights.qccp],0)*[trade_exposure]"
    headroom = first_label([(capped, "MAX([non_qualifying_rwa]-[trade_rwa],0)"), (combined, together)])
    rwa = first_label([(limited, "MIN([uncapped_rwa],[headroom])")], "[uncapped_rwa]")
    weight = "Its weight if it did not qualify"
    return [
        Step("trade_exposure", "Trade exposure", f"[{of_sets}:exposure_value]", applies=limited),
        Step("trade_rwa", "RWA of that", f"[{of_sets}:rwa]", applies=capped),
        Step("corporate_weight", weight, unit="percent", law="default_risk.weights", applies=capped),
        Step("non_qualifying_rwa", "Trades and funds if it did not qualify", whole, applies=capped),
        Step("headroom", "The most that its funds can take", headroom, law="clearing.capped", applies=limited),
        Step("uncapped_rwa", "Its funds before any limit", f"[{of_funds}:uncapped_rwa]", applies=funded),
        Step("fund_rwa", "Default-fund RWA", rwa, applies=funded, limit=("cap on a CCP's default funds", uncapped)),
    ]


def total_steps(calculation: Calculation) -> list[Step]:
    funds = "[total:default_funds:rwa]" if calculation.default_funds else None
    return [
        *([Step("default_fund_rwa", "Default-fund RWA", funds, law="clearing.fund_method")] if funds else []),
        Step(
            "total_rwa",
            "Total RWA, with the CVA RWA below",
            "[ccr_rwa]" + "+[default_fund_rwa]" * bool(funds) + "+[cva_rwa]",
        ),
    ]
