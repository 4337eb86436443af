"""The report's summary tables, each with the rows behind its figures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.frames import counterparty_frame, hedge_frame
from regcap.analysis.shares import breakdowns
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.engine import Calculation
from regcap.render.document import Behind, Grid
from regcap.render.pages.behind import InSets, by_set, of_each, of_sets, total_of
from regcap.render.pages.common import titled
from regcap.returns.cells import Figure

LARGEST, MOST_LISTED = 15, 60
SHARES = "Each counterparty's share of the CVA capital, by Euler's theorem."
_AMOUNTS = {"trades": "Trades", "notional": "Notional", "market_value": "Market value"}
_OF_TRADES = {
    "trades": "The number of these trades. One with several legs counts once.",
    "notional": "The sum of these trades' notionals, in the reporting currency.",
    "market_value": "The sum of these trades' market values, in the reporting currency.",
}
_OF_SETS = {
    "sets": "Netting sets",
    "replacement_cost": "Replacement cost",
    "pfe": "Potential future exposure",
    "ead": "Exposure value",
    "rwa": "Default-risk RWA",
}
_OF_PARTIES = {
    "names": ("Counterparties", "The counterparties that have an exposure in scope, or a share of the charge."),
    "cva_ead": ("Exposure in scope", "Each counterparty's exposure that is in the CVA charge."),
    "contribution": ("CVA capital", SHARES),
}


def _grid(
    title: str, frame: pd.DataFrame, first: str, headings: Mapping[str, str], behind: Mapping[str, Behind], **more: Any
) -> Grid:
    """The first of the `headings` is a count."""
    names = [", ".join([titled(head), *rest]) for head, *rest in (str(name).split(", ") for name in frame.index)]
    shown = pd.DataFrame(
        {first: pd.array(names, dtype="str")} | {heading: frame[name].to_numpy() for name, heading in headings.items()}
    )
    opened = {headings[name]: each for name, each in behind.items()}
    more.setdefault("totals", list(opened))
    return Grid(title, shown, {shown.columns[1]: "count"}, behind=opened, **more)


def _amount(trades: Any, name: str) -> Any:
    if name == "market_value":
        return trades.market_value
    return trades.counts if name == "trades" else trades.trade_notional * trades.counts


def scope_of_trades(calculation: Calculation) -> Grid:
    frame, book, trades = breakdowns.scope_of_trades(calculation), calculation.book, calculation.scope.trades
    lines, repos, status = list(frame.index), book.financing, breakdowns.status_of(trades)

    def figure(name: str, line: int) -> Figure | None:
        sources: list[InSets] = [(status, trades.set, _amount(trades, name))]
        if len(repos):
            sources.append((breakdowns.status_of_financing(calculation), repos.set, _amount(repos, name)))
        if lines[line] != "Matured":
            return by_set(_OF_TRADES[name], lines, len(calculation.sets), *sources)(line)
        ended: list[Any] = [book.matured, *([repos.take(~repos.live)] if len(repos) else [])]
        ids = np.concatenate([np.asarray(each.id, dtype=object) for each in ended])
        return total_of(_OF_TRADES[name], np.concatenate([_amount(each, name) for each in ended]), "trades", ids)

    behind = {name: partial(figure, name) for name in _AMOUNTS}
    return _grid("Trades read = in scope + exempt + matured", frame, "Status", _AMOUNTS, behind)


def _by_sets(calculation: Calculation, title: str, frame: pd.DataFrame, first: str, labels: Any, **more: Any) -> Grid:
    behind = {
        name: of_sets(
            "The number of these netting sets." if name == "sets" else "The sum over these netting sets.",
            list(frame.index),
            labels,
            1.0 if name == "sets" else calculation.sets.column(name),
        )
        for name in frame
    }
    return _grid(title, frame, first, {name: _OF_SETS[name] for name in frame}, behind, **more)


def scope_of_other_sets(calculation: Calculation) -> Grid:
    frame, status = breakdowns.scope_of_other_sets(calculation), breakdowns.status_of_other_sets(calculation)
    return _by_sets(calculation, "Netting sets with no trades in the book", frame, "Status", status)


def by_method(calculation: Calculation) -> Grid:
    frame, methods = breakdowns.by_method(calculation), breakdowns.method_of(calculation)
    totals = [_OF_SETS[name] for name in ("sets", "ead", "rwa")]
    return _by_sets(calculation, "Exposure by method", frame, "Method", methods, totals=totals)


def by_asset_class(calculation: Calculation) -> Grid:
    frame, trades, size = breakdowns.by_asset_class(calculation), calculation.book.trades, len(calculation.sets)
    lines = list(frame.index)
    behind = {
        name: by_set(how, lines, size, (trades.asset_class, trades.set, _amount(trades, name)))
        for name, how in _OF_TRADES.items()
    }
    how = "Each netting set's add-on for this asset class."
    behind["add_on"] = by_set(how, lines, size, *breakdowns.add_ons(calculation))
    note = "A trade with several legs counts once. Add-ons are before the multiplier, or the net-to-gross ratio."
    return _grid("Exposure by asset class", frame, "Asset class", _AMOUNTS | {"add_on": "Add-on"}, behind, note=note)


def capital_by(calculation: Calculation, column: str) -> Grid:
    frame, parties = breakdowns.capital_by(calculation, column), breakdowns.charged_parties(calculation)
    others = calculation.charge.other_shares

    def figure(name: str, line: int) -> Figure:
        if others and line == len(frame) - 1:
            return total_of("The shares that belong to no counterparty.", [*others.values()], "shares", [*others])
        own = parties.loc[parties[column] == frame.index[line], ["counterparty_id", name]]
        return total_of(_OF_PARTIES[name][1], own[name], "counterparties", own["counterparty_id"].array)

    headings = {name: heading for name, (heading, _) in _OF_PARTIES.items()}
    behind = {name: partial(figure, name) for name in headings}
    return _grid(f"Capital by {column}", frame, column.capitalize(), headings, behind)


def shares_of_capital(calculation: Calculation, how: str = SHARES, times: float = 1.0) -> Figure:
    charge = calculation.charge
    names = np.concatenate([np.asarray(calculation.book.counterparties.id, dtype=object), [*charge.other_shares]])
    amounts = np.concatenate([charge.contribution, [*charge.other_shares.values()]])
    return total_of(how, amounts * times, "counterparties", names)


def largest_parties(calculation: Calculation) -> Grid:
    parties = counterparty_frame(calculation).sort_values(["contribution", "ead"], ascending=False)
    parties, sets = parties[(parties["ead"] > 0) | (parties["contribution"] != 0)], calculation.sets
    frame = pd.DataFrame(
        {
            "Counterparty": parties["name"].fillna(parties["counterparty_id"]),
            "Id": parties["counterparty_id"],
            "Sector": parties["sector"].map(titled),
            "Rating": parties["rating"].map(lambda rating: RATING_BANDS[STEP_OF_RATING[rating]]),
            "Exposure value": parties["ead"],
            **({"CVA weight": parties["risk_weight"]} if "risk_weight" in parties else {}),
            "CVA capital": parties["contribution"],
        }
    )
    words = {"CVA weight": "The rules' weight for such a counterparty, at its rating.", "CVA capital": SHARES}
    behind = {
        name: of_each(how, frame[name], "counterparties", frame["Id"]) for name, how in words.items() if name in frame
    }
    behind["Exposure value"] = lambda line: total_of(
        "The sum over its netting sets.", sets.ead * (sets.counterparty == parties.index[line])
    )
    title, note = "Counterparties by share of CVA capital", "Net of single-name hedges, and before index hedges."
    return Grid(
        title, frame, {"CVA weight": "percent"}, ["Exposure value", "CVA capital"], LARGEST, note, behind=behind
    )


def hedges(calculation: Calculation) -> Grid | None:
    if not len(found := hedge_frame(calculation)):
        return None
    frame = pd.DataFrame(
        {
            "Hedge": found["hedge_id"],
            "Hedges": found["counterparty_id"].fillna("Index"),
            "Relation": found["relation"].astype(object).map(titled),
            "Notional": found["notional"],
            "Years": found["maturity"],
            **({"Share of capital": found["contribution"]} if "contribution" in found else {}),
            "Left out because": found["reason"],
        }
    )
    words = {
        "Notional": "The hedge's notional, in the reporting currency.",
        "Years": "From the reporting date to the hedge's end.",
        "Share of capital": "The hedge's share of the CVA capital, by Euler's theorem.",
    }
    behind = {name: of_each(how, frame[name], "hedges", frame["Hedge"]) for name, how in words.items() if name in frame}
    totals = [name for name in behind if name != "Years"]
    return Grid("Hedges", frame, {"Years": "years"}, totals, MOST_LISTED, behind=behind)
