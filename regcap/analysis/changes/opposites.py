"""Why exposure and capital move opposite ways in a step.

Capital is exposure times a chain of factors. If exposure goes one way and capital the other, at least one factor went
capital's way, and those that went furthest are the reason.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf, log

from regcap.analysis.changes.levels import Step
from regcap.analysis.wording import Money, direction
from regcap.wording import listed, sentence

_LABELS = {"ccr_rwa": "default-risk RWA", "default_fund_rwa": "default-fund RWA", "cva_capital": "CVA capital"}
_LESSER = 1 / 3  # of the largest factor's move: a smaller one is no main reason

# Each factor, by the amounts that it leads from and to: its name, and how it is written.
_SHARE, _RELIEF, _YEARS, _NUMBER = "share", "one less the share", "years", "number"
_FACTORS = {
    ("ead", "ccr_rwa"): ("the average default-risk weight", _SHARE),
    ("ead", "in_charge"): ("the share of exposure that bears the CVA charge", _SHARE),
    ("in_charge", "discounted"): ("the average maturity, after discounting,", _YEARS),
    ("discounted", "weighted"): ("the average CVA risk weight", _SHARE),
    ("weighted", "diversified"): ("the benefit of spreading the charge over many names", _RELIEF),
    ("diversified", "unhedged"): ("the formula's scalar, with its alpha,", _NUMBER),
    ("unhedged", "hedged"): ("the part of the charge that hedges take off", _RELIEF),
    ("hedged", "own"): ("the transitional scalar", _SHARE),
    ("own", "capital"): ("the factor by which derivatives held through funds raise the charge", _NUMBER),
    ("ead", "default_rwa"): ("the default-risk weight, which the alternative approach follows,", _SHARE),
    ("in_charge", "default_rwa"): ("the default-risk weight, which the alternative approach follows,", _SHARE),
}
_ANY = ("the CVA method's charge, as a share of the amount that it falls on,", _SHARE)


def opposite_ways(step: Step, money: Money, names: Mapping[str, str], verbs: tuple[str, str]) -> str:
    """Blank unless total RWA, or its default-risk or CVA part, moves against exposure."""

    def opposes(figure: str) -> bool:
        return step.moves(figure) and step.change(figure) * step.change("ead") < 0

    def moved(figure: str) -> str:
        return f"{direction(step.change(figure), verbs)} by {money.size(step.change(figure))}"

    against = [name for name in _LABELS if opposes(name) and (name != "default_fund_rwa" or opposes("total_rwa"))]
    if not step.moves("ead") or not against:
        return ""
    parts = listed(f"{_LABELS[name]} {moved(name)}" for name in against)
    reasons = [reason for name in against for reason in _reasons(step, name, verbs)]
    told = [f"exposure {moved('ead')}, yet {parts}", *reasons, _who(step, against[-1], money, names, verbs)]
    return " ".join(map(sentence, filter(None, told)))


def opposite_in_brief(step: Step, money: Money, verbs: tuple[str, str]) -> str:
    """One sentence, on the part of total RWA that moves furthest against exposure; blank if neither does."""
    parts = {"ccr_rwa": "ccr_rwa", "cva_rwa": "cva_capital"}
    against = [name for name in parts if step.moves(name) and step.change(name) * step.change("ead") < 0]
    if not step.moves("ead") or not against:
        return ""
    figure = parts[max(against, key=lambda name: abs(step.change(name)))]
    exposure, capital = (f"{direction(step.change(n), verbs)} by {money.size(step.change(n))}" for n in ("ead", figure))
    return f"Exposure {exposure}, yet {_LABELS[figure]} {capital}, because {listed(_reasons(step, figure, verbs))}."


def _reasons(step: Step, figure: str, verbs: tuple[str, str]) -> Iterator[str]:
    if figure == "default_fund_rwa":
        yield "that follows the bank's contributions and the CCPs' own figures, and not exposure"
        return
    was, now = (
        level.chain if figure == "cva_capital" else {name: level.totals[name] for name in ("ead", figure)}
        for level in (step.start, step.end)
    )
    links = pairwise(name for name in was if name in now)
    ratios = {(a, b): (was[b] / was[a], now[b] / now[a]) for a, b in links if was[a] > 0 and now[a] > 0}
    way = 1 if step.change(figure) > 0 else -1
    pulls = {link: way * _growth(*pair) for link, pair in ratios.items()}
    ranked = sorted(pulls, key=pulls.__getitem__, reverse=True)
    if not ranked or pulls[ranked[0]] < 1e-12:
        yield "under this method the charge does not rest on the exposure value"
        return
    least = _LESSER * pulls[ranked[0]]
    main = listed(_factor(link, *ratios[link], verbs) for link in ranked[:2] if pulls[link] >= least)
    yield main + f", though {_factor(ranked[-1], *ratios[ranked[-1]], verbs)}" * (pulls[ranked[-1]] <= -least)


def _growth(before: float, after: float) -> float:
    if before <= 0 or after <= 0:
        return inf if after > before else -inf if after < before else 0.0
    return log(after / before)


def _factor(link: tuple[str, str], before: float, after: float, verbs: tuple[str, str]) -> str:
    name, kind = _FACTORS.get(link, _ANY)
    if link == ("unhedged", "hedged") and max(before, after) > 1 + 1e-9:  # the hedges add to the charge
        name, kind = "the charge with its hedges, as a share of the charge without them,", _SHARE
    if kind == _RELIEF:
        before, after = (round(1 - each, 12) + 0.0 for each in (before, after))

    def spelled(ratio: float, digits: int) -> str:
        return f"{ratio:.{digits}%}" if kind in (_SHARE, _RELIEF) else f"{ratio:.{digits + 1}f}"

    digits = next((n for n in range(1, 8) if spelled(before, n) != spelled(after, n)), 8)
    span = f"from {spelled(before, digits)} to {spelled(after, digits)}{' years' * (kind == _YEARS)}"
    return f"{name} {direction(after - before, verbs)} {span}"


def _who(step: Step, figure: str, money: Money, names: Mapping[str, str], verbs: tuple[str, str]) -> str:
    found = []
    for name, label in (("ead", "exposure"), (figure, _LABELS[figure])):
        movers = step.movers(name)
        for party, change in movers[movers * step.change(name) > 0].head(1).items():
            whose = names.get(str(party), str(party))
            found.append(f"{label} {direction(change, verbs)} most with {whose} ({money.size(change)})")
    return ", and ".join(found)
