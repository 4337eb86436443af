"""A calculation as DataFrames, with every intermediate value."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.columns import CARRIED
from regcap.engine import Calculation
from regcap.exposure.tables import METHODS_OF_2013
from regcap.table import Ints, Labels, Table, first_label, labels, pick, source_row, sum_by
from regcap.version import __version__

_READ = (
    "asset_class",
    "direction",
    "notional",
    "currency",
    "mtm",
    "trade_notional",
    "market_value",
    "start",
    "end",
    "maturity",
)
_IF_STATED = (
    "product", "entity", "leverage", "float_frequency", "first_exercise_date", "settlement_type", "strike_2",
    "fixed_legs",
)  # fmt: skip
_MEASURED = (
    "supervisory_duration", "adjusted_notional", "shift", "volatility", "d1", "delta", "mpor", "maturity_factor",
    "effective_notional", "supervisory_factor", "add_on_years", "percentage", "add_on",
)  # fmt: skip
_OF_SET = (
    "method", "basis", "margined", "market_value", "collateral", "nica", "threshold", "mta", "mpor", "net_to_gross",
    "collateral_held", "replacement_cost", "add_on", "multiplier", "pfe", "eepe", "alpha", "margined_ead",
    "unmargined_ead", "cap_binds", "alpha_add_on", "ead", "incurred_cva", "exposure_value", "default_risk_weight",
    "rwa", "in_scope", "cva_ead", "average_maturity", "maturity", "discount_factor", "discounted_exposure",
    "contribution",
)  # fmt: skip


def _ids(table: Table, rows: Ints) -> Labels:
    codes, names = pd.factorize(table.id)
    return labels(np.append(codes, -1).take(rows), names)


def carried(table: Table, taken: Any) -> dict[str, Any]:
    """The user's own columns, under their own names unless one of ours has it."""
    return {f"{name} (input)" if name in taken else name: table[CARRIED + name] for name in table.origin.carried}


def trade_frames(calculation: Calculation, size: int = 1_000_000) -> Iterator[pd.DataFrame]:
    """The live trades in pieces, then the matured ones."""
    book, trades, measured = calculation.book, calculation.scope.trades, calculation.exposure.workings.trades
    whole = len(measured) == len(trades)
    where = None if whole else pd.Index(measured.index).get_indexer(trades.index)
    steps = [name for name in _MEASURED if name in measured]

    stated = [name for name in _IF_STATED if name in trades.origin.letters]
    if len(book.tables["schedules"]) or "leverage" in stated or trades.further.any():
        of_2013 = calculation.exposure.workings.method in METHODS_OF_2013
        steps.insert(0, "leveraged_notional" if of_2013 else "risk_notional")

    def frame(rows: Table, own_set: Ints, status: Labels, ground: Labels, columns: dict[str, Any]) -> pd.DataFrame:
        found = {
            "trade_id": rows.id,
            "leg": rows.leg,
            "netting_set_id": _ids(book.netting_sets, own_set),
            "counterparty_id": _ids(book.counterparties, rows.counterparty),
            "source_row": source_row(rows.row),
            **({"source_sheet": rows.origin.sheet_of(rows.row)} if rows.origin.parts else {}),
            "cva_status": status.set_categories(["in_scope", "exempt", "matured"]),
            "cva_ground": ground,
            **{name: rows[name] for name in _READ},
            **columns,
            **{name: rows[name] for name in stated},
        }
        if rows.further.any():  # so that the notionals add up to the book's
            found |= {name: np.where(rows.further, 0.0, rows[name]) for name in ("notional", "trade_notional")}
        return pd.DataFrame(found | carried(rows, found), copy=False)

    for start in range(0, max(len(trades), 1), size):
        chunk = np.arange(start, min(start + size, len(trades)))
        rows = trades if len(chunk) == len(trades) else trades.take(chunk)
        columns = {
            name: measured[name][start : start + size] if where is None else pick(measured[name], where[chunk])
            for name in steps
        }
        yield frame(rows, rows.set, first_label([(rows.in_scope, "in_scope")], "exempt"), rows.ground, columns)
    if count := len(book.matured):
        status = first_label([(np.ones(count, dtype=bool), "matured")])
        blank = dict.fromkeys(steps, np.full(count, np.nan))
        yield frame(book.matured, book.matured.set, status, pick(trades.ground, np.full(count, -1)), blank)


def trade_frame(calculation: Calculation) -> pd.DataFrame:
    frames = list(trade_frames(calculation, 2**62))
    return (
        frames[0] if len(frames) == 1 else pd.concat(frames).sort_values("source_row", kind="stable", ignore_index=True)
    )


def netting_set_frame(calculation: Calculation) -> pd.DataFrame:
    sets, charge = calculation.sets, calculation.charge
    worked = (charge.formula or charge).tables["netting_sets"]
    extra = {
        name: worked[name]
        for name in ("maturity", "discount_factor", "discounted_exposure", "contribution")
        if name in worked
    }
    if "contribution" in extra:
        extra["contribution"] = extra["contribution"] * charge.transitional_scalar
    sets = sets.assign(**extra)
    columns = {
        "netting_set_id": sets.id,
        "counterparty_id": calculation.book.counterparties.id[sets.counterparty],
        "trades": sets.live_trades.astype(int),
        "notional": sets.live_notional,
    }
    columns |= {name: sets[name] for name in _OF_SET if name in sets}
    return pd.DataFrame(columns | carried(sets, columns))


def counterparty_frame(calculation: Calculation) -> pd.DataFrame:
    parties, sets, charge = calculation.book.counterparties, calculation.sets, calculation.charge
    columns = {
        "counterparty_id": parties.id,
        "name": parties.name,
        "type": parties.type,
        "sector": parties.cva_sector,
        "rating": parties.rating,
    }
    columns |= {
        name: sum_by(sets.counterparty, sets[name], len(parties))
        for name in ("ead", "exposure_value", "rwa", "cva_ead")
    }
    for part in filter(None, (charge, charge.remainder)):
        worked = part.tables.get("counterparties", Table())
        wanted = ("risk_weight", "alpha", "discounted_exposure", "scva", "snh", "hma", "regulatory_cva", "cs01")
        columns |= {name: worked[name] for name in wanted if name in worked}
    columns["contribution"] = charge.contribution
    return pd.DataFrame(columns | carried(parties, columns))


def hedge_frame(calculation: Calculation) -> pd.DataFrame:
    """The hedges as the method saw them. One that two methods looked at has a row for each."""
    charge, frames = calculation.charge, []
    for part in (part for part in (charge, charge.remainder) if part and "hedges" in part.tables):
        hedges = part.tables["hedges"]
        columns = {
            "hedge_id": hedges.id,
            "method": part.method,
            "counterparty_id": pick(calculation.book.counterparties.id, hedges.counterparty),
            "is_index": hedges.is_index,
            "relation": hedges.relation,
            "recognised": hedges.counts,
            "reason": hedges.reason,
            "notional": hedges.amount,
            "maturity": hedges.maturity,
        }
        wanted = ("risk_weight", "discount_factor", "correlation", "weighted", "recognised_share", "contribution")
        frame = pd.DataFrame(columns | {name: hedges[name] for name in wanted if name in hedges})
        if "contribution" in frame:
            frame["contribution"] *= charge.transitional_scalar
        frames.append(frame)
    return (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame(columns=["hedge_id", "counterparty_id", "recognised", "reason"])
    )


def summary(calculation: Calculation) -> dict[str, Any]:
    approach, settings, charge = calculation.approach, calculation.book.settings, calculation.charge
    components = (charge.remainder.components if charge.remainder else {}) | charge.components
    return {
        "version": __version__,
        "ready": calculation.ready,
        "questions": calculation.questions,
        "rules": approach.rules.name,
        "pro_forma": bool(calculation.pro_forma_reasons),
        "pro_forma_reasons": calculation.pro_forma_reasons,
        "exposure_method": approach.exposure,
        "cva_method": approach.cva,
        "as_of": settings.as_of.isoformat(),
        "currency": settings.reporting_currency,
        "ead": calculation.ead,
        "ccr_rwa": calculation.ccr_rwa,
        "cva_capital": calculation.cva_capital,
        "cva_rwa": calculation.cva_rwa,
        "components": {name: float(value) for name, value in components.items()},
        "trades": trade_counts(calculation),
    }


def trade_counts(calculation: Calculation) -> dict[str, int]:
    inside, live = int(calculation.sets.trades_in_scope.sum()), int(calculation.sets.live_trades.sum())
    matured = int(calculation.book.matured.counts.sum())
    return {"read": live + matured, "in_scope": inside, "exempt": live - inside, "matured": matured}
