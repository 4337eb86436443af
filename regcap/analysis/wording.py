"""Amounts, shares and names as a sentence has them."""

from dataclasses import dataclass
from typing import Any, overload

import pandas as pd

from regcap.wording import sentence, uncapitalised

_UNITS = ((1e9, "bn"), (1e6, "m"))
_NOISE = 1e-10  # of the larger figure: what another order of adding can leave


def _size(amount: float, finer: int = 0) -> str:
    """6.8m, 1.25bn, 82,020 or 3.50, with no sign."""
    size = abs(amount)
    for scale, unit in _UNITS:
        if round(size / scale, 6) >= 1 and finer < 4:
            return f"{size / scale:,.{1 + (unit == 'bn') + finer}f}{unit}"
    return f"{size:,.2f}" if 0 < size < 100 or finer > 4 else f"{size:,.0f}"


@overload
def is_nil(change: float, scale: float = 0.0) -> bool: ...
@overload
def is_nil(change: "pd.Series[float]", scale: float = 0.0) -> "pd.Series[bool]": ...
def is_nil(change: Any, scale: float = 0.0) -> Any:
    """Under half a cent, or mere rounding in a figure as large as `scale`."""
    return abs(change) < max(0.005, _NOISE * abs(scale))


def percent(share: float) -> str:
    """38%, 3.3% or under 0.1%, with no sign."""
    size = abs(share)
    if 0 < size < 0.0005:
        return "under 0.1%"
    return f"{size:,.1%}" if 0 < size < 0.0995 or 0.995 <= size < 0.9995 else f"{size:,.0%}"


def direction(change: float, verbs: tuple[str, str] = ("rose", "fell")) -> str:
    return verbs[int(change < 0)]


@dataclass(frozen=True)
class Money:
    """Amounts in one currency. `Money("EUR")(6_812_345)` is "EUR 6.8m"."""

    currency: str
    finer: int = 0  # more decimals in millions

    def __call__(self, amount: float) -> str:
        return f"{'minus ' * int(amount <= -0.005)}{self.size(amount)}"

    def size(self, amount: float) -> str:
        """With no sign, for a sentence whose verb gives the direction."""
        return f"{self.currency} {_size(amount, self.finer)}"

    def signed(self, amount: float) -> str:
        """ "up EUR 6.8m", or "down"."""
        return f"{direction(amount, ('up', 'down'))} {self.size(amount)}"

    def span(self, before: float, after: float) -> str:
        """ "from EUR 205.3m to EUR 198.5m", with as many digits as tell the two apart."""
        finer = next((n for n in range(self.finer, 6) if _size(before, n) != _size(after, n)), self.finer)
        ends = (f"{'minus ' * int(each < 0)}{self.currency} {_size(each, finer)}" for each in (before, after))
        return "from {} to {}".format(*ends)

    def moved(self, before: float, after: float, verbs: tuple[str, str, str] = ("rose", "fell", "stayed")) -> str:
        """ "fell by EUR 6.8m (3.3%), from EUR 205.3m to EUR 198.5m", or "stayed at EUR 205.3m"."""
        change = after - before
        if is_nil(change, before):
            return f"{verbs[2]} at {self(after)}"
        share = "" if is_nil(before) else f" ({percent(change / before)})"
        return f"{direction(change, verbs[:2])} by {self.size(change)}{share}, {self.span(before, after)}"


def one_sentence(first: str, *more: str) -> str:
    """Clauses or sentences, joined by semicolons. None but the first may begin with a name."""
    rest = map(uncapitalised, more)
    return sentence("; ".join(each.removesuffix(".") for each in (first, *rest)))


def party_names(*counterparties: pd.DataFrame) -> dict[str, str]:
    """By id, from results' `counterparties` tables; a later table's name stands. The id stands in for a blank name,
    and follows a name that two counterparties share."""
    rows = pd.concat([table.reindex(columns=["counterparty_id", "name"]).astype(object) for table in counterparties])
    given = rows.groupby(rows["counterparty_id"].astype(str), sort=False)["name"].last()
    ids, names = given.index.to_series(), given.fillna("").astype(str).str.strip()
    names = names.where(names != "", ids)
    return dict(names.where(~names.duplicated(keep=False) | (names == ids), names + " (" + ids + ")"))
