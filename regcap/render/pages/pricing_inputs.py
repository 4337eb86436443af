"""In the report of `regcap price`: what rests on stand-ins, and how the rate models fit the swaption quotes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from regcap.pricing.run import Outcome
from regcap.render.document import Block, Grid, Kind, Paragraph
from regcap.render.pages.common import titled
from regcap.render.pages.pricing_words import ROWS, party_names
from regcap.wording import capitalised

_SHOWN = {"cva": "CVA", "dva": "DVA", "epe": "EPE", "ead": "EAD", "peak_pfe": "peak PFE", "peak_es": "peak ES"}


def stand_in_stamps(outcome: Outcome) -> list[str]:
    if not (count := int(outcome.netting_sets.stand_ins.sum())):
        return []
    shares = outcome.stand_in_shares
    parts = [f"{shares[name]:.0%} of {_SHOWN[name]}" for name in ("cva", "dva", "ead") if pd.notna(shares[name])]
    trades = "1 trade has a prudent stand-in" if count == 1 else f"{count:,} trades have prudent stand-ins"
    return [f"{trades}, in place of a simulation. What rests on stand-ins: {', '.join(parts)}."]


def stand_ins(outcome: Outcome) -> list[Block]:
    every, shares = outcome.netting_sets.published(), outcome.stand_in_shares
    if not len(sets := every[every["stand_ins"] > 0].sort_values(["stand_in_cva", "stand_in_ead"], ascending=False)):
        return []
    known = [name for name in _SHOWN if pd.notna(shares[name])]
    totals = {
        "Figure": [capitalised(_SHOWN[name]) for name in known],
        "All priced sets": every[known].sum().to_numpy(),
        "Sets with a stand-in": sets[known].sum().to_numpy(),
        "Rests on stand-ins": [sets[f"stand_in_{name}"].sum() for name in known],
        "Share": [shares[name] for name in known],
    }
    names = {"Netting set": sets["netting_set_id"], "Counterparty": party_names(outcome, sets["counterparty_id"])}
    counts = {"Trades": sets["trades"], "Stand-ins": sets["stand_ins"]}
    adjustments, stresses = [name for name in ("cva", "dva") if name in known], outcome.stresses.published()
    stressed = _with_shares(
        "Stresses on stand-ins", {"Scenario": stresses["scenario"].map(titled)}, stresses, adjustments
    )
    note = "Each netting set's peaks are added up, though they fall on different dates."
    trades = outcome.trades_not_priced.take(outcome.trades_not_priced.stand_in)
    reasons = {"Trade": trades.trade_id, "Netting set": trades.netting_set_id, "Why": list(map(titled, trades.reason))}
    return [
        Paragraph(
            "A trade that cannot be simulated keeps its booked mtm, and moves as much as SA-CCR supposes, in step "
            "with the rest of its netting set. That errs towards more exposure, and the move adds nothing to DVA. "
            "What rests on stand-ins is the exposure that would go if their trades were taken out."
        ),
        Grid("What rests on stand-ins", pd.DataFrame(totals), {"Share": "percent"}, note=note, on_terminal=True),
        _with_shares("Netting sets with stand-ins", names | counts, sets, [*adjustments, "ead"]),
        _with_shares("Peak exposure on stand-ins", names, sets, ["peak_pfe", "peak_es"]),
        *([stressed] if len(stresses) and adjustments else []),
        Grid("Trades with a stand-in", pd.DataFrame(reasons), {}, (), ROWS),
    ]


def _with_shares(title: str, first: dict[str, Any], rows: pd.DataFrame, names: Sequence[str]) -> Grid:
    """The `first` columns, and then each of those figures beside its share."""
    columns = dict(first)
    kinds: dict[str, Kind] = {name: "count" for name in ("Trades", "Stand-ins") if name in first}
    for name in names:
        share = f"Share of {_SHOWN[name]}"
        columns |= {capitalised(_SHOWN[name]): rows[name], share: rows[f"stand_in_{name}"] / rows[name]}
        kinds[share] = "percent"
    return Grid(title, pd.DataFrame(columns), kinds, (), ROWS)


def calibration(outcome: Outcome) -> list[Block]:
    if not len(fit := outcome.prepared.calibration):
        return []
    quotes = {
        "Quoted, bp": fit.quoted,
        "Model, bp": fit.implied,
        "Difference, bp": np.round(fit.implied - fit.quoted, 10),
        "Short-rate volatility, bp": fit.short_rate_volatility,
    }
    rows = {
        "Currency": fit.currency,
        "Quote": list(map(titled, fit.model)),
        "Fitted": np.where(fit.fitted, "Yes", "No"),
        "Expiry": fit.expiry,
        "Tenor": fit.tenor,
    } | {name: 1e4 * column for name, column in quotes.items()}
    note = (
        "Where the volatility in factors is blank, one quote of each expiry is fitted: that whose swap ends nearest to "
        "the others'. One factor cannot also fit the rest. A stated volatility is used as it stands."
    )
    kinds: dict[str, Kind] = {"Expiry": "years", "Tenor": "years", **dict.fromkeys(quotes, "cents")}
    return [Grid("Hull-White against the swaption quotes", pd.DataFrame(rows), kinds, note=note)]
