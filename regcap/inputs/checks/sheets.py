"""Faults that no single cell shows: broken references, conflicts, and rows that lack what their kind needs."""

import numpy as np
import pandas as pd
import pyarrow as pa

from regcap.book.settings import Settings
from regcap.book.sheets.financing import LOANS
from regcap.book.tables import CounterpartyRows, FxRates, Hedges, IndexConstituents
from regcap.book.vocabulary import CCP_TYPES, EXAMPLE
from regcap.inputs.checks.clearing import check_clearing
from regcap.inputs.checks.financing import check_financing
from regcap.inputs.checks.margin import check_collateral, check_margin_terms
from regcap.inputs.checks.sensitivities import check_sensitivities
from regcap.inputs.checks.trades import check_trades
from regcap.inputs.resolving.linking import REFERENCES, LinkedSheets, references, spot_rates
from regcap.problems import Findings
from regcap.table import (
    Mask,
    Table,
    among,
    any_by,
    filled,
    found_in,
    groups,
    pick,
    referenced,
    sum_within,
    surely_distinct,
)

_KEYS = {
    "counterparties": ("counterparty_id",),
    "netting_sets": ("netting_set_id",),
    "trades": ("trade_id", "leg"),
    "hedges": ("hedge_id",),
    "margin_agreements": ("margin_agreement_id",),
    "fx_rates": ("currency",),
    "derivative_size": ("month_end_years",),
    "exposure_profiles": ("time", "netting_set_id"),
    "curves": ("tenor", "currency"),
    "basis_curves": ("tenor", "rate_index"),
    "inflation_curves": ("tenor", "currency"),
    "credit_curves": ("tenor", "counterparty_id"),
    "factors": ("underlying", "model"),
    "spread_history": ("date_years", "name"),
    "var_history": ("date_years",),
    "correlations": ("first", "second"),
    "swaption_volatilities": ("expiry", "tenor", "currency"),
}


def check(sheets: LinkedSheets, settings: Settings, findings: Findings) -> None:
    for name, table in sheets.tables.items():
        if len(table):
            _check_keys(name, table, findings)
            _check_references(name, table, sheets, findings)
    if settings.reporting_currency:
        _check_rates(sheets.fx_rates, settings.reporting_currency, findings)
        _check_currencies(sheets, settings.reporting_currency, findings)
    check_trades(sheets.trades, sheets.netting_sets, settings, findings)
    check_financing(sheets.financing, sheets.netting_sets, sheets.trades, settings.reporting_currency, findings)
    _check_measured_sets(sheets, findings)
    check_margin_terms(sheets.netting_sets, sheets.margin_agreements, findings)
    _check_hedges(sheets.hedges, findings)
    _check_constituents(sheets.index_constituents, sheets.hedges, findings)
    check_collateral(sheets, findings)
    check_clearing(sheets.default_funds, sheets.netting_sets, sheets.counterparties, findings)
    check_sensitivities(sheets.sensitivities, settings, findings)
    _ask_about_examples(sheets, settings, findings)
    _check_counterparties(sheets.counterparties, findings)


def _check_counterparties(parties: CounterpartyRows, findings: Findings) -> None:
    findings.error(
        parties,
        among(parties.credit_approach, "irb")
        & ~among(parties.type, *CCP_TYPES)
        & ~filled(parties.pd)
        & ~filled(parties.default_risk_weight),
        "pd",
        "an IRB counterparty has no pd, and no default_risk_weight",
        "Enter its PD, or the weight from your IRB system",
    )


def _ask_about_examples(sheets: LinkedSheets, settings: Settings, findings: Findings) -> None:
    left = [
        name
        for name in ("counterparties", "netting_sets", "trades", "financing")
        if pd.Series(sheets.tables[name].column("id"), dtype="str").str.startswith(EXAMPLE).any()
    ]
    left += ["settings"] * (settings.lei or "").startswith(EXAMPLE.removesuffix("-"))
    if left:
        findings.ask(
            "examples:init",
            f"the examples that regcap init wrote are still in {', '.join(left)}, and were taken as the bank's own",
            "Replace them, and the examples in schedules, fx_rates and derivative_size",
        )


def repeats(table: Table, *columns: str) -> Mask:
    """The rows that share their key with another."""
    first = table.column(columns[0])
    if isinstance(first, pd.arrays.ArrowStringArray) and surely_distinct(pa.array(first)):
        return np.zeros(len(table), dtype=bool)
    codes = [pd.factorize(table.column(name))[0] for name in columns if filled(table.column(name)).any()]
    if not codes or (codes[0].max() == len(table) - 1):
        return np.zeros(len(table), dtype=bool)
    group, _ = groups(*codes)
    return (np.bincount(group)[group] > 1) & filled(first)


def _check_keys(name: str, table: Table, findings: Findings) -> None:
    if key := _KEYS.get(name):
        remedy = (
            "Give each trade its own id, or each row of one trade its own leg"
            if name == "trades"
            else "Keep one row for each"
        )
        column, *others = (column.removesuffix("_years") for column in key)
        within = "".join(f" for one {other}" for other in others if other != "leg")
        findings.error(table, repeats(table, *key), column, f"{column} is a duplicate{within}", remedy)


def _check_references(name: str, table: Table, sheets: LinkedSheets, findings: Findings) -> None:
    for column in references(name):
        target, number = REFERENCES[column]
        ids = table.column(column)
        broken = filled(ids) & (table.column(number) < 0)
        if name == "trades" and column == "counterparty_id":
            broken &= sheets.trades.set < 0  # otherwise it is compared with the netting set's
        elif name == "credit_curves":
            broken &= ~among(ids, "own")
        elif name == "exposure_profiles" and broken.any():  # a trade that stands alone goes by its own id
            broken &= ~found_in(ids, sheets.trades.id[sheets.trades.set < 0])
        if broken.any():
            known = {str(text).lstrip("0").casefold(): text for text in sheets.tables[target].column("id")[:100_000]}
            near = known.get(str(ids[broken][0]).lstrip("0").casefold())
            hint = f"; {near!r} differs only in case or leading zeros, and ids are text" if near else ""
            findings.error(
                table,
                broken,
                column,
                f"{column} is not in the {target} sheet",
                f"Add it there, or correct the id{hint}",
            )


def _check_rates(fx: FxRates, reporting: str, findings: Findings) -> None:
    findings.error(
        fx,
        filled(fx.rate) == filled(fx.units_per_reporting),
        "rate",
        "needs exactly one of rate and units_per_reporting",
        "Fill one, and leave the other blank",
    )
    findings.error(
        fx,
        among(fx.currency, reporting) & (np.fmax(fx.rate, fx.units_per_reporting) != 1),
        "currency",
        "the reporting currency has a rate other than 1",
        "Check that the rates are against reporting_currency",
    )


def _check_currencies(sheets: LinkedSheets, reporting: str, findings: Findings) -> None:
    trades = sheets.trades
    known = [name for name in spot_rates(sheets.fx_rates, reporting) if isinstance(name, str)]
    needs: list[tuple[Table, str, Mask | bool]] = [
        (trades, "currency", ~filled(trades.notional_currency)),
        (trades, "currency_2", trades.is_fx & filled(trades.notional_2)),
        (trades, "notional_currency", True),
        (trades, "mtm_currency", True),
        (sheets.hedges, "currency", True),
        (sheets.collateral, "currency", True),
        (sheets.financing, "cash_currency", sheets.financing.live),
        (sheets.financing, "security_currency", sheets.financing.live),
        (sheets.default_funds, "currency", True),
    ]
    for table, column, needed in needs:
        if unknown := [name for name in table.column(column).categories if name not in known]:
            findings.error(
                table,
                among(table.column(column), *unknown) & needed,
                column,
                f"{column} has no FX rate",
                "Add a row for it to the fx_rates sheet",
            )


def _check_measured_sets(sheets: LinkedSheets, findings: Findings) -> None:
    sets = sheets.netting_sets
    has_trades, measured = referenced(sheets.trades.set, len(sets)), filled(sets.ead)
    financed = referenced(sheets.financing.set, len(sets))
    findings.error(
        sets,
        measured & has_trades,
        "ead",
        "the netting set has both an ead and trades",
        "Remove one; to compare with your own figure, use expected_ead",
    )
    findings.error(
        sets,
        measured & ~filled(sets.maturity),
        "maturity",
        "an exposure measured elsewhere has no maturity",
        "Enter its effective maturity in years",
    )
    findings.error(
        sets,
        filled(sets.transaction_type) & ~among(sets.transaction_type, "derivative") & ~measured & ~financed,
        "ead",
        "a securities financing set has no ead",
        "List its trades in the financing sheet, or enter the exposure measured elsewhere",
    )
    findings.error(
        sets,
        sets.cross_product & ~(measured & among(sets.method, "imm") & ~among(sets.transaction_type, "sft", *LOANS)),
        "cross_product",
        "only an internal model may net across products (CRR Art 295(c))",
        "Give the set its ead with method imm, and leave transaction_type blank",
    )
    modelled = referenced(sheets.exposure_profiles.set, len(sets))
    modelled |= referenced(sheets.risk_positions.set, len(sets))
    described = filled(sets.maturity) | filled(sets.method) | filled(sets.notional) | filled(sets.rc)
    findings.error(
        sets,
        described & ~measured & ~has_trades & ~modelled & ~financed,
        "ead",
        "the netting set is described as measured elsewhere, but has no ead",
        "Enter it, or list its trades",
    )


def _check_hedges(hedges: Hedges, findings: Findings) -> None:
    single = among(hedges.type, "single_name")
    findings.error(
        hedges,
        among(hedges.direction, "short"),
        "direction",
        "protection sold is no hedge",
        "List it under trades only; if it was bought, enter long",
    )
    findings.error(
        hedges,
        single & ~filled(hedges.counterparty_id),
        "counterparty_id",
        "a single-name hedge names no counterparty",
        "Enter the counterparty that it hedges",
    )
    findings.error(
        hedges,
        single & among(hedges.relation, "legal") & ~filled(hedges.sector),
        "sector",
        "a hedge on a related name has no sector",
        "Enter the sector of its reference name",
    )


def _check_constituents(constituents: IndexConstituents, hedges: Hedges, findings: Findings) -> None:
    findings.error(
        constituents,
        pick(among(hedges.type, "single_name"), constituents.hedge),
        "hedge_id",
        "a single-name hedge has constituents",
        "Set its type to index, or remove these rows",
    )
    hedge = constituents.hedge + 1
    weighted = any_by(hedge, filled(constituents.weight), len(hedges) + 1)[hedge]
    weightless = sum_within(hedge, np.nan_to_num(constituents.weight)) == 0
    findings.error(
        constituents,
        weighted & (weightless | ~filled(constituents.weight)),
        "weight",
        "weight is missing for part of an index",
        "Weight every constituent, or none",
    )
