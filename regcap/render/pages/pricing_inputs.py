"""In the report of `regcap price`: what rests on stand-ins, and how the rate models fit the swaption quotes."""

import numpy as np
import pandas as pd

from regcap.pricing.run import Outcome
from regcap.render.document import Block, Grid, Kind, Paragraph
from regcap.render.pages.common import titled
from regcap.render.pages.pricing_words import ROWS, party_names

_SHOWN = {"cva": "CVA", "dva": "DVA", "epe": "EPE", "ead": "EAD"}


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
        "Figure": [_SHOWN[name] for name in known],
        "All priced sets": every[known].sum().to_numpy(),
        "Sets with a stand-in": sets[known].sum().to_numpy(),
        "Rests on stand-ins": [sets[f"stand_in_{name}"].sum() for name in known],
        "Share": [shares[name] for name in known],
    }
    by_set = {
        "Netting set": sets["netting_set_id"],
        "Counterparty": party_names(outcome, sets["counterparty_id"]),
        "Trades": sets["trades"],
        "Stand-ins": sets["stand_ins"],
    }
    for name in (name for name in known if name != "epe"):
        by_set |= {_SHOWN[name]: sets[name], f"Share of {_SHOWN[name]}": sets[f"stand_in_{name}"] / sets[name]}
    kinds: dict[str, Kind] = {name: "percent" for name in by_set if "Share" in name}
    kinds.update({"Trades": "count", "Stand-ins": "count"})
    trades = outcome.trades_not_priced.take(outcome.trades_not_priced.stand_in)
    reasons = {"Trade": trades.trade_id, "Netting set": trades.netting_set_id, "Why": list(map(titled, trades.reason))}
    return [
        Paragraph(
            "A trade that cannot be simulated keeps its booked mtm, and moves as much as SA-CCR supposes, in step "
            "with the rest of its netting set. That errs towards more exposure, and the move adds nothing to DVA. "
            "What rests on stand-ins is the exposure that would go if their trades were taken out."
        ),
        Grid("What rests on stand-ins", pd.DataFrame(totals), {"Share": "percent"}, on_terminal=True),
        Grid("Netting sets with stand-ins", pd.DataFrame(by_set), kinds, (), ROWS),
        Grid("Trades with a stand-in", pd.DataFrame(reasons), {}, (), ROWS),
    ]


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
