"""A calculation as DataFrames, with the columns that `result_columns` declares."""

from collections.abc import Container, Iterator
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from regcap.analysis import result_columns
from regcap.book.book import Book
from regcap.book.tables import Legs
from regcap.capital.charge import AdvancedCharge, Charge, FormulaCharge
from regcap.engine import Calculation
from regcap.exposure.results import MtmResult, Oem2013Result
from regcap.table import (
    Ints,
    Labels,
    Table,
    Text,
    among,
    changed,
    first_label,
    labels,
    one_label,
    pick,
    source_row,
    spread,
    sum_by,
)
from regcap.version import __version__

T = TypeVar("T", bound=Table)


def carried(table: Table, taken: Container[str]) -> dict[str, Any]:
    """The user's own columns, under their own names unless one of ours has it."""
    return {f"{name} (input)" if name in taken else name: table.carried(name) for name in table.origin.carried}


def _copied(kind: type[T], *sources: Table) -> T:
    """Those columns of the sources that `kind` declares under the same name."""
    return kind(**{name: source.column(name) for source in sources for name in kind.declared if name in source})


def _columns(result: Table, source: Table | None = None) -> dict[str, Any]:
    """In their declared order, and then the user's own from `source`."""
    columns = {name: result.column(name) for name in result.declared if name in result}
    return columns if source is None else columns | carried(source, columns)


def trade_frames(calculation: Calculation, size: int = 1_000_000) -> Iterator[pd.DataFrame]:
    """The live trades in pieces, then the matured ones."""
    book, trades, measured = calculation.book, calculation.scope.trades, calculation.exposure.result.trades
    where = None if len(measured) == len(trades) else pd.Index(measured.index).get_indexer(trades.index)
    steps = _steps_shown(calculation)
    for start in range(0, max(len(trades), 1), size):
        chunk = np.arange(start, min(start + size, len(trades)))
        rows = trades if len(chunk) == len(trades) else trades.take(chunk)
        figures = {
            name: column[start : start + size] if where is None else pick(column, where[chunk])
            for name, column in steps.items()
        }
        status = first_label([(rows.in_scope, "in_scope")], "exempt")
        yield _trade_frame(book, rows, status, rows.ground, result_columns.TradeSteps(**figures))
    if count := len(book.matured):
        status = one_label("matured", count)
        blank = result_columns.TradeSteps(**dict.fromkeys(steps, np.full(count, np.nan)))
        yield _trade_frame(book, book.matured, status, pick(trades.ground, np.full(count, -1)), blank)


def _steps_shown(calculation: Calculation) -> dict[str, Any]:
    """The notional that the method measures is among them only if it can differ from the stated one."""
    book, found = calculation.book, calculation.exposure.result
    can_differ = len(book.schedules) or "leverage" in book.trades.origin.letters or book.trades.further.any()
    of_2013 = isinstance(found, MtmResult | Oem2013Result)
    shown = {"leveraged_notional": can_differ and of_2013, "risk_notional": can_differ and not of_2013}
    names = (name for name in result_columns.TradeSteps.declared if shown.get(name, name in found.trades))
    return {name: found.trades.column(name) for name in names}


def _trade_frame(
    book: Book, rows: Legs, status: Labels, ground: Labels, steps: result_columns.TradeSteps
) -> pd.DataFrame:
    keys = result_columns.TradeKeys(
        trade_id=rows.id,
        leg=rows.leg,
        netting_set_id=_ids(book.netting_sets.id, rows.set),
        counterparty_id=_ids(book.counterparties.id, rows.counterparty),
        source_row=source_row(rows.row),
        source_sheet=rows.origin.sheet_of(rows.row) if rows.origin.parts else None,
        cva_status=status.set_categories(["in_scope", "exempt", "matured"]),
        cva_ground=ground,
    )
    terms = _copied(result_columns.TradeTerms, rows)
    if rows.further.any():  # so that the notionals add up to the book's
        notional, converted = (np.where(rows.further, 0.0, each) for each in (rows.notional, rows.trade_notional))
        terms = changed(terms, notional=notional, trade_notional=converted)
    stated = {
        name: rows.column(name) for name in result_columns.StatedTerms.declared if name in book.trades.origin.letters
    }
    found = result_columns.TradeResults.joined(keys, terms, steps, result_columns.StatedTerms(**stated))
    return pd.DataFrame(_columns(found, rows), copy=False)


def _ids(ids: Text, rows: Ints) -> Labels:
    codes, names = pd.factorize(ids)
    return labels(np.append(codes, -1).take(rows), names)


def trade_frame(calculation: Calculation) -> pd.DataFrame:
    frames = list(trade_frames(calculation, 2**62))
    return (
        frames[0] if len(frames) == 1 else pd.concat(frames).sort_values("source_row", kind="stable", ignore_index=True)
    )


def netting_set_frame(calculation: Calculation) -> pd.DataFrame:
    sets, charge = calculation.sets, calculation.charge
    keys = result_columns.SetKeys(
        netting_set_id=sets.id,
        counterparty_id=calculation.book.counterparties.id[sets.counterparty],
        trades=(sets.live_trades + sets.financing_trades).astype(int),
        notional=sets.live_notional + sets.financing_notional,
        entity=sets.entity if calculation.book.perimeter else None,
    )
    charged = _copied(result_columns.SetCharge, (charge.formula or charge).netting_sets)
    if charged.contribution is not None:
        charged = changed(charged, contribution=charged.contribution * charge.transitional_scalar)
    exposure = _copied(
        result_columns.SetExposure,
        sets.with_columns({"alpha_add_on": sets.transitional_add_on, "basis": sets.measured_by}),
    )
    return pd.DataFrame(
        _columns(
            result_columns.SetResults.joined(
                keys, exposure, _set_financing(calculation), charged, _models(calculation)
            ),
            sets,
        )
    )


def _models(calculation: Calculation) -> result_columns.SetModels:
    """The columns that only a book with IRB, an exposure model or a supporting factor has."""
    weighting, columns = calculation.weighting, dict[str, Any]()
    if (floor := calculation.without_models) is not None:
        columns["weighted_by"] = weighting.sets.weighted_by
        columns |= {name: floor.column(name) for name in result_columns.SetModels.declared if name in floor}
    if weighting.irb is not None:
        irb = weighting.irb.with_columns({"irb_lgd": weighting.irb.lgd})
        names = (name for name in result_columns.SetModels.declared if name in irb)
        columns |= {name: spread(weighting.irb_rows, irb.column(name), len(weighting.sets)) for name in names}
    if (weighting.sets.supporting_factor != 1).any():
        applied = among(weighting.sets.weighted_by, "irb", "standardised")
        columns["supporting_factor"] = np.where(applied, weighting.sets.supporting_factor, 1.0)
    return result_columns.SetModels(**columns)


def _set_financing(calculation: Calculation) -> result_columns.SetFinancing:
    if not (found := calculation.exposure.financing):
        return result_columns.SetFinancing()
    terms = _copied(result_columns.SetFinancing, found.sets, *([found.floors.sets] if found.floors else []))
    own = calculation.sets.by_haircuts
    return terms.with_columns({name: np.where(own, terms.column(name), np.nan) for name in terms.names})


def financing_frame(calculation: Calculation | None) -> pd.DataFrame:
    if not calculation or not len(rows := calculation.book.financing):
        return pd.DataFrame(columns=list(result_columns.FinancingResults.declared))
    scope, haircut, counts = calculation.scope.netting_sets, np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool)
    if found := calculation.exposure.financing:
        held = found.items.take((found.items.trade >= 0) & found.positions.is_security[found.items.position])
        haircut[held.line], counts[held.line] = found.positions.haircut[held.position], held.counted != 0
    table = result_columns.FinancingResults(
        trade_id=rows.id,
        netting_set_id=pick(scope.id, rows.set),
        counterparty_id=calculation.book.counterparties.id[rows.counterparty],
        source_row=source_row(rows.row),
        cva_status=first_label([(~rows.live, "matured"), (pick(scope.in_scope, rows.set), "in_scope")], "exempt"),
        cva_ground=pick(scope.ground, np.where(rows.live, rows.set, -1)),
        type=rows.type,
        trade_notional=rows.trade_notional,
        market_value=rows.market_value,
        maturity=rows.remaining,
        cash_amount=rows.cash_amount,
        security_id=rows.security_id,
        security_amount=rows.security_amount,
        haircut=haircut,
        counts=counts,
    )
    return pd.DataFrame(_columns(table, rows))


def counterparty_frame(calculation: Calculation) -> pd.DataFrame:
    parties, sets, charge = calculation.book.counterparties, calculation.sets, calculation.charge
    totals = result_columns.PartyTotals(
        counterparty_id=parties.id,
        name=parties.name,
        type=parties.type,
        sector=(charge.formula.counterparties if charge.formula else parties).cva_sector,
        rating=parties.rating,
        ead=sum_by(sets.counterparty, sets.ead, len(parties)),
        exposure_value=sum_by(sets.counterparty, sets.exposure_value, len(parties)),
        rwa=sum_by(sets.counterparty, sets.rwa, len(parties)),
        cva_ead=sum_by(sets.counterparty, sets.cva_ead, len(parties)),
    )
    steps = _copied(result_columns.PartySteps, *(part.counterparties for part in _parts_by_name(charge)))
    stated = {
        name: parties.column(name) for name in result_columns.StatedFacts.declared if name in parties.origin.letters
    }
    found = result_columns.PartyResults.joined(
        totals, steps, result_columns.PartyShare(contribution=charge.contribution), result_columns.StatedFacts(**stated)
    )
    return pd.DataFrame(_columns(found, parties))


def _parts_by_name(charge: Charge) -> list[FormulaCharge | AdvancedCharge]:
    """The parts of a charge that have a table of counterparties, and one of hedges."""
    return [part for part in (charge, charge.remainder) if isinstance(part, FormulaCharge | AdvancedCharge)]


def hedge_frame(calculation: Calculation) -> pd.DataFrame:
    frames = [pd.DataFrame(_columns(_hedges(calculation, part))) for part in _parts_by_name(calculation.charge)]
    if not frames:
        return pd.DataFrame(columns=["hedge_id", "counterparty_id", "recognised", "reason"])
    return pd.concat(frames, ignore_index=True)


def _hedges(calculation: Calculation, part: FormulaCharge | AdvancedCharge) -> result_columns.HedgeResults:
    hedges = part.hedges
    terms = result_columns.HedgeTerms(
        hedge_id=hedges.id,
        method=pd.Series(part.method, range(len(hedges))).array,
        counterparty_id=pick(calculation.book.counterparties.id, hedges.counterparty),
        is_index=hedges.is_index,
        relation=hedges.relation,
        recognised=hedges.counts,
        reason=hedges.reason,
        notional=hedges.amount,
        maturity=hedges.maturity,
    )
    steps = _copied(result_columns.HedgeSteps, hedges)
    if steps.contribution is not None:
        steps = changed(steps, contribution=steps.contribution * calculation.charge.transitional_scalar)
    return result_columns.HedgeResults.joined(terms, steps)


def default_fund_frame(calculation: Calculation | None) -> pd.DataFrame:
    if not calculation or not calculation.default_funds:
        return pd.DataFrame(columns=list(result_columns.FundResults.declared))
    funds = calculation.default_funds.funds
    keys = {"fund_id": funds.id, "counterparty_id": calculation.book.counterparties.id[funds.counterparty]}
    return pd.DataFrame(_columns(_copied(result_columns.FundResults, funds.with_columns(keys)), funds))


def summary(calculation: Calculation) -> dict[str, Any]:
    approach, settings, charge = calculation.approach, calculation.book.settings, calculation.charge
    components = (charge.remainder.components if charge.remainder else {}) | charge.components
    floor = calculation.without_models
    return {
        "version": __version__,
        "ready": calculation.ready,
        "questions": calculation.questions,
        "rules": approach.rules.name,
        "pro_forma": bool(calculation.pro_forma_reasons),
        "pro_forma_reasons": calculation.pro_forma_reasons,
        "exposure_method": approach.exposure,
        "cva_method": approach.cva,
        **({"entity": whose.entity} if (whose := calculation.book.perimeter) and whose.names_its_reporter else {}),
        "as_of": settings.as_of.isoformat(),
        "currency": settings.reporting_currency,
        "ead": calculation.ead,
        "ccr_rwa": calculation.ccr_rwa,
        "cva_capital": calculation.cva_capital,
        "cva_rwa": calculation.cva_rwa,
        "default_fund_rwa": calculation.default_fund_rwa,
        "total_rwa": calculation.total_rwa,
        **({} if floor is None else {"standardised_rwa": float(floor.standardised_rwa.sum())}),
        "components": {name: float(value) for name, value in components.items()},
        "trades": trade_counts(calculation),
    }


def trade_counts(calculation: Calculation) -> dict[str, int]:
    sets, repos = calculation.sets, calculation.book.financing
    inside, live = int(sets.trades_in_scope.sum()), int((sets.live_trades + sets.financing_trades).sum())
    matured = int(calculation.book.matured.counts.sum() + (repos.counts & ~repos.live).sum())
    return {"read": live + matured, "in_scope": inside, "exempt": live - inside, "matured": matured}
