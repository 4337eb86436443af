"""From the sum of a group's companies to the group: each step is the companies run again with one more change."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.book.answers import settle
from regcap.book.perimeter import Perimeter, View
from regcap.engine import Calculation, run
from regcap.inputs.loading import of_entity
from regcap.problems import Findings, InputError, Problem
from regcap.table import either, sum_by

FIGURES = {
    "ead": "Exposure value",
    "ccr_rwa": "Default-risk RWA",
    "default_fund_rwa": "Default-fund RWA",
    "cva_capital": "CVA capital",
    "total_rwa": "Total RWA",
}
# Two companies may value one trade a little differently. Beyond this share of its notional, they have not the same.
VALUE_TOLERANCE = 0.001
NOTIONAL_TOLERANCE = 0.01
_RERUNS: dict[str, View] = {"eliminations": "external", "the group's rules and methods": "part of the group"}
_SIDE = ["trades", "notional", "market_value"]


@dataclass(frozen=True, eq=False)
class Consolidation:
    group: Calculation
    companies: Mapping[str, Calculation]
    steps: pd.DataFrame  # step, each of FIGURES, note
    positions: pd.DataFrame  # entity, facing, each side's trades, notional and market value, agrees
    eliminated: pd.DataFrame
    warnings: tuple[Problem, ...]  # of the reconciliation itself
    answered: tuple[Problem, ...]


def figures(calculation: Calculation) -> dict[str, float]:
    return {name: float(getattr(calculation, name)) for name in FIGURES}


def consolidation(group: Calculation, companies: Mapping[str, Calculation]) -> Consolidation:
    perimeter = group.book.perimeter
    assert perimeter
    positions, findings = _positions(companies, perimeter), Findings()
    _ask_about_sides(positions, findings)
    steps = pd.DataFrame(_steps(group, companies))
    return Consolidation(
        group, companies, steps, positions, perimeter.eliminated, *settle(findings.problems, group.book.answers)
    )


def _steps(group: Calculation, companies: Mapping[str, Calculation]) -> Iterator[dict[str, object]]:
    level = pd.DataFrame({name: figures(each) for name, each in companies.items()})
    for step, view in _RERUNS.items():
        before, notes = level.sum(axis=1), []
        for name, own in companies.items():
            try:
                rerun = run(of_entity(own.book, name, view), (own if view == "external" else group).stages)
                level[name] = pd.Series(figures(rerun))
            except InputError as error:
                notes.append(f"{name}'s part is in the next step, as it cannot be run so: {error.problems[0].message}.")
        yield {"step": step, **(level.sum(axis=1) - before), "note": " ".join(notes)}
    yield {"step": "diversification and the rest", **(pd.Series(figures(group)) - level.sum(axis=1)), "note": ""}


def _side(calculation: Calculation, own: Mapping[str, str]) -> pd.DataFrame:
    """One company's live business with each of the others. A set measured elsewhere gives what it states."""
    book, sets = calculation.book, calculation.book.netting_sets
    described = pd.notna(sets.ead) | sets.has_financing
    frame = pd.DataFrame(
        {
            "facing": pd.Series(book.counterparties.id[sets.counterparty]).map(own),
            "trades": np.where(described, either(sets.trade_count, 1.0), sets.live_trades),
            "notional": np.where(described, sets.notional, sets.live_notional),
            "market_value": np.where(described, sets.mtm, sum_by(book.trades.set, book.trades.market_value, len(sets))),
        }
    )
    return frame[frame["trades"] > 0].groupby("facing").sum()


def _positions(companies: Mapping[str, Calculation], perimeter: Perimeter) -> pd.DataFrame:
    """For each pair of companies, what the one books against the other, beside what the other books."""
    sides = {name: _side(each, perimeter.own_counterparties) for name, each in companies.items()}
    pairs = sorted({tuple(sorted((name, other))) for name, side in sides.items() for other in side.index})
    rows = [
        [
            one,
            other,
            *(
                value
                for a, b in ((one, other), (other, one))
                for value in sides[a].reindex([b], fill_value=0.0).iloc[0]
            ),
        ]
        for one, other in pairs
    ]
    frame = pd.DataFrame(rows, columns=["entity", "facing", *_SIDE, *(f"their_{name}" for name in _SIDE)])
    size = np.maximum(frame["notional"], frame["their_notional"])
    scale = np.where(size > 0, size * VALUE_TOLERANCE, frame["market_value"].abs() * NOTIONAL_TOLERANCE)
    agrees = (
        (frame["trades"] == frame["their_trades"])
        & ((frame["notional"] - frame["their_notional"]).abs() <= NOTIONAL_TOLERANCE * size)
        & ((frame["market_value"] + frame["their_market_value"]).abs() <= scale)
    )
    return frame.assign(agrees=agrees.astype(bool))


def _ask_about_sides(positions: pd.DataFrame, findings: Findings) -> None:
    for pair in positions[~positions["agrees"]].itertuples():
        findings.ask(
            f"intragroup_mismatch:{pair.entity}:{pair.facing}",
            f"{pair.entity} books {pair.trades:,.0f} trades with {pair.facing}, of notional {pair.notional:,.0f} and "
            f"value {pair.market_value:,.0f}, but {pair.facing} books {pair.their_trades:,.0f}, of notional "
            f"{pair.their_notional:,.0f} and value {pair.their_market_value:,.0f}; each run took its own side",
            "Book both sides of each trade within the group, with opposite values",
        )
