"""An attribution in plain sentences."""

from collections.abc import Iterator, Mapping

import pandas as pd

from regcap.analysis.changes.levels import Level
from regcap.analysis.changes.story import Narrator
from regcap.analysis.wording import is_nil, one_sentence, percent
from regcap.wording import listed, sentence

_OFFSETS = {
    "trade": "trades that offset others",
    "collateral": "collateral received",
    "hedge": "hedges",
    "index hedge": "hedges",
    "incurred CVA": "incurred CVA",
}


def shares_in_words(
    level: Level, lines: pd.DataFrame, groups: Mapping[str, pd.DataFrame], narrator: Narrator
) -> list[str]:
    total = level.totals["total_rwa"]
    by_group = list(_by_group(groups, total, narrator))
    told = [f"Total RWA is {narrator.money(total)}: {narrator.make_up(level)}.", narrator.largest_parties(level)]
    return [*told, *([one_sentence(*by_group)] if by_group else []), _offsets(lines, total, narrator)]


def _by_group(groups: Mapping[str, pd.DataFrame], total: float, narrator: Narrator) -> Iterator[str]:
    for by, frame in [(by, frame) for by, frame in groups.items() if frame.columns[0] != "counterparty_id"][:2]:
        shares = frame.set_index(frame.columns[0])["total_rwa"].sort_values(ascending=False, kind="stable")
        is_outside = shares.index.astype(str).str.fullmatch(r"\(.*\)")  # such as (hedge) or (blank)
        rest, shares = shares[is_outside].sum(), shares[~is_outside & (shares > 0) & ~is_nil(shares, total)].head(3)
        if len(shares) and not is_nil(total):
            name = by.removesuffix("_id").replace("_", " ")
            lead = "share is" if len(shares) == 1 else "shares are"
            outside = f", while {narrator.money(rest)} ({percent(rest / total)}) has no {name}"
            yield f"by {name}, the largest {lead} {narrator.largest(dict(shares), total)}" + outside * bool(
                rest >= shares.iloc[-1]
            )


def _offsets(lines: pd.DataFrame, total: float, narrator: Narrator) -> str:
    below = lines["total_rwa"].clip(upper=0).groupby(lines["kind"].map(_OFFSETS)).sum().sort_values()
    told = listed(
        f"{narrator.money.size(amount)} for {kind}" for kind, amount in below.items() if not is_nil(amount, total)
    )
    return sentence(
        f"the total is after negative shares of {told}"
        if told
        else "no trade, collateral or hedge has a negative share"
    )
