"""The sample bank's subsidiary, which has business of its own and the other side of its parent's trades with it."""

from datetime import date

import numpy as np
import pandas as pd

from regcap.sample.parties import IDENTITY, with_variation_margin
from regcap.sample.trades import drawn_trades

PARENT, SUBSIDIARY = "BANK", "LUX"
_AS_COUNTERPARTY = {PARENT: "GRP064", SUBSIDIARY: "GRP062"}
_ENTITIES = (
    {"entity": PARENT, "name": IDENTITY["institution"], "lei": IDENTITY["lei"], "country": "DE",
     "total_assets": 39_400_000_000},
    {"entity": SUBSIDIARY, "name": "Nordhavel Bank Luxembourg", "lei": "DEMO00NORDHAVELLUX59", "country": "LU",
     "total_assets": 3_100_000_000},
)  # fmt: skip
_CLIENTS = ("BNK002", "FIN017", "FIN018", "FIN021")
_HEDGE = {"hedge_id": "HDG9", "type": "single_name", "counterparty_id": "FIN021", "notional": 1_000_000,
          "end_date": date(2030, 12, 20), "relation": "direct", "cost": 0.04}  # fmt: skip
# Long and short positions, as shares of the group's. Trades within the group count for both companies.
_SHARE_OF_SIZE = {PARENT: 0.98, SUBSIDIARY: 0.05}


def _counterparties(counterparties: pd.DataFrame) -> pd.DataFrame:
    """The parent joins them, on the subsidiary's terms."""
    parent = counterparties[counterparties["counterparty_id"] == _AS_COUNTERPARTY[SUBSIDIARY]].assign(
        counterparty_id=_AS_COUNTERPARTY[PARENT], name=IDENTITY["institution"], country="DE"
    )
    both = pd.concat([counterparties, parent], ignore_index=True)
    return both.assign(entity=both["counterparty_id"].map({party: name for name, party in _AS_COUNTERPARTY.items()}))


def _other_side(netting_sets: pd.DataFrame, trades: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    theirs = netting_sets[netting_sets["counterparty_id"] == _AS_COUNTERPARTY[SUBSIDIARY]]
    booked, name = trades[trades["netting_set_id"].isin(theirs["netting_set_id"])], f"LUX-{_AS_COUNTERPARTY[PARENT]}"
    agreement = theirs.assign(
        netting_set_id=name,
        counterparty_id=_AS_COUNTERPARTY[PARENT],
        vm_received=theirs["vm_posted"],
        vm_posted=theirs["vm_received"],
    )
    return agreement, booked.assign(
        trade_id="M" + booked["trade_id"].str[1:],
        netting_set_id=name,
        direction=booked["direction"].map({"long": "short", "short": "long"}),
        mtm=-booked["mtm"],
    )


def _own_business(random: np.random.Generator, sheets: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """With some of the parent's counterparties, under agreements of its own on the same terms."""
    counterparties, terms = sheets["counterparties"], sheets["netting_sets"]
    terms = terms[terms["netting_set_id"].isin([f"ISDA-{party}" for party in _CLIENTS])]
    agreements = terms.assign(netting_set_id="LUX-" + terms["counterparty_id"], im_received=np.nan)
    trades = drawn_trades(random, counterparties[counterparties["counterparty_id"].isin(_CLIENTS)], agreements, "L")
    return with_variation_margin(random, agreements, pd.DataFrame(trades)), pd.DataFrame(trades)


def _sizes(group: pd.DataFrame) -> pd.DataFrame:
    companies = [
        group.assign(
            entity=row["entity"],
            long=(group["long"] * _SHARE_OF_SIZE[str(row["entity"])]).round(-5),
            short=(group["short"] * _SHARE_OF_SIZE[str(row["entity"])]).round(-5),
            total_assets=(group["total_assets"] / group["total_assets"].iloc[-1] * row["total_assets"]).round(-7),
        )
        for row in _ENTITIES
    ]
    return pd.concat([group, *companies], ignore_index=True)


def with_subsidiary(random: np.random.Generator, sheets: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The group's book, in which all of `sheets` is the parent's."""
    own_sets, own_trades = _own_business(random, sheets)
    inner_set, inner_trades = _other_side(sheets["netting_sets"], sheets["trades"])
    added = {
        "netting_sets": [own_sets, inner_set],
        "trades": [own_trades, inner_trades],
        "hedges": [pd.DataFrame([_HEDGE])],
        "financing": [],
        "default_funds": [],
    }
    booked = {
        name: pd.concat(
            [sheets[name].assign(entity=PARENT), *(rows.assign(entity=SUBSIDIARY) for rows in more)], ignore_index=True
        )
        for name, more in added.items()
    }
    return {
        **sheets,
        **booked,
        "counterparties": _counterparties(sheets["counterparties"]),
        "derivative_size": _sizes(sheets["derivative_size"]),
        "entities": pd.DataFrame(_ENTITIES),
    }
