"""What Boros says of his figures, each set against ours. He prints curves and no numbers, so his words are the test."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.analysis.model.experiments import ALPHA, BOOKS, HEDGED, RULES, VOLATILITIES, case_name
from regcap.analysis.model.hedging import Sweep
from regcap.analysis.wording import percent
from regcap.wording import counted, sentence, uncapitalised

Frames = Mapping[str, pd.DataFrame]
Sweeps = Mapping[tuple[str, str, float], Sweep]


class Claim(NamedTuple):
    figures: str
    boros: str
    ours: str
    agrees: bool
    why: str = ""  # of a difference


def crossing(frame: pd.DataFrame, formula: str, model: str = "model") -> float:
    """The |rho| above which the formula is below the model; blank if it never is."""
    half = frame[frame["rho"] >= 0]
    return float(np.interp(0, half[model] - half[formula], half["rho"], right=np.nan))


def _span(values: Iterable[float], digits: int = 2) -> str:
    ends = sorted(each for each in values if not np.isnan(each))
    return " to ".join(dict.fromkeys(f"{each:.{digits}f}" for each in ends[:1] + ends[-1:]))


def _shortfall(frames: list[pd.DataFrame], formula: str, model: str = "model") -> str:
    found = [crossing(frame, formula, model) for frame in frames]
    if not (count := int(np.isfinite(found).sum())):
        return "is never below the model"
    some = "" if count == len(found) else f", in {count} of {len(found)} cases"
    return f"is below the model from a |ρ| of {_span(found)}{some}"


def _cases(by_rho: Frames, rules: Iterable[str]) -> list[pd.DataFrame]:
    return [by_rho[case_name(kind, each)] for each in rules for kind in BOOKS]


def _of_the_model(by_rho: Frames) -> list[Claim]:
    first = _cases(by_rho, RULES[:1])
    least = [abs(frame["rho"][frame["model"].idxmin()]) for frame in by_rho.values()]
    apart = max((1 - frame["var_model"] / frame["model"]).abs().max() for frame in by_rho.values())
    return [
        Claim("4.1 to 4.6", "The model is least at ρ = 0", f"It is least at {_span(least)}", max(least) < 0.005),
        Claim(
            "4.1 to 4.6",
            "The expected-shortfall and VaR models nearly coincide",
            f"They are {percent(apart)} apart",
            apart < 0.02,
        ),
        Claim(
            "4.1 to 4.3",
            "With the weights of 2015, K spread is below the model at extreme correlation",
            f"It {_shortfall(first, 'k_spread')}",
            all(crossing(frame, "k_spread") < 1 for frame in first),
            "He states no LGD, and we take 60%. These weights imply spreads so wide that early default cuts the "
            f"model's exposure. At an LGD of 100%, K spread {_shortfall(first, 'k_spread', 'model_full_loss')}",
        ),
    ]


def _of_the_old_charge(by_rho: Frames) -> list[Claim]:
    average, good, _ = _cases(by_rho, RULES[:1])
    times = [float(frame["k_spread"][0] / frame["standardised"][0]) for frame in (average, good)]
    short = float((good["standardised_ratio"] < 1).mean())
    return [
        Claim(
            "4.1",
            "For the average book K spread alone is above the old charge, and the K ratio far above the old ratio",
            f"K spread is {times[0]:.2f} times the old charge, and the K ratio "
            f"{_span(average['k_ratio'] / average['standardised_ratio'])} times the old ratio",
            times[0] > 1 and bool((average["k_ratio"] > average["standardised_ratio"]).all()),
            "He does not give the old charge's inputs. We take an EAD of 1.4, not discounted again",
        ),
        Claim(
            "4.2",
            "For the good book K spread is a multiple of the old charge",
            f"It is {times[1]:.2f} times as much",
            times[1] >= 2,
        ),
        Claim(
            "4.2",
            "For the good book the old charge is below its model over much of the range",
            f"It is below over {percent(short)} of it: it {_shortfall([good], 'standardised', 'var_model')}",
            short > 0.5,
            "The model's level depends on the LGD, which he does not state. At 100% the old charge "
            f"{_shortfall([good], 'standardised', 'model_full_loss')}",
        ),
    ]


def _of_the_poor_book(by_rho: Frames) -> list[Claim]:
    average, _, poor = _cases(by_rho, RULES[:1])
    times = float(poor["k_spread"][0] / poor["standardised"][0])
    return [
        Claim(
            "4.3",
            "The poor book has higher capital and higher ratios",
            f"K is {poor['formula'][0] / average['formula'][0]:.2f} times the average book's, and the K ratio "
            f"{_span(poor['k_ratio'] / average['k_ratio'])} times",
            all(_above(poor, average, name) for name in ("formula", "standardised", "k_ratio", "standardised_ratio")),
        ),
        Claim(
            "4.3",
            "What holds for the average book holds for the poor one, so K spread is above the old charge",
            f"K spread is {times:.2f} times the old charge, and the whole of K "
            f"{poor['formula'][0] / poor['standardised'][0]:.2f} times",
            times > 1,
            "The old charge weighs a CCC name far more than BA-CVA does. He does not give its inputs: we take the EAD "
            f"of {ALPHA} that the law gives a unit exposure. With an EAD of 1 it is {times * ALPHA:.2f} times",
        ),
    ]


def _above(one: pd.DataFrame, other: pd.DataFrame, column: str) -> bool:
    return bool((one[column] > other[column]).all())


def _of_2016(by_rho: Frames) -> list[Claim]:
    later, first = _cases(by_rho, RULES[1:]), _cases(by_rho, RULES[:1]) * 2
    pairs = list(zip(later, first, strict=True))
    overtaken = sum(bool((frame["standardised_ratio"] > frame["k_spread_ratio"]).any()) for frame in later)
    return [
        Claim(
            "4.4 to 4.6",
            "With the weights of 2016, K spread is below the model at a less extreme correlation",
            f"It {_shortfall(later, 'k_spread')}",
            all(crossing(new, "k_spread") < np.fmin(crossing(old, "k_spread"), 1) for new, old in pairs),
        ),
        Claim(
            "4.4 to 4.6",
            "The whole formula, 1.5 times K spread, is never below the model",
            f"It {_shortfall(later, 'formula')}",
            all(np.isnan(crossing(frame, "formula")) for frame in later),
        ),
        Claim(
            "4.4 to 4.6",
            "Capital is lower than with the weights of 2015, for every book",
            f"It is {_span(new['formula'][0] / old['formula'][0] for new, old in pairs)} times as much",
            all(_above(old, new, "formula") for new, old in pairs),
        ),
        Claim(
            "4.4 to 4.6",
            "The new formula's ratios are no longer always the highest",
            f"The old charge's ratio is above that of K spread in {overtaken} of {len(later)} cases",
            overtaken > 0,
        ),
    ]


def _of_hedges(sweeps: Sweeps) -> list[Claim]:
    def least(key: str, rules: Iterable[str], volatilities: Iterable[float] = VOLATILITIES) -> np.ndarray:
        cases = ((each, rating, sigma) for each in rules for rating in HEDGED for sigma in volatilities)
        return np.array([sweeps[case].least[key] for case in cases])

    formula, first, later = least("formula", RULES), least("model", RULES[:1]), least("model", RULES[1:])
    low, high = (least("model", RULES[:1], [sigma]) for sigma in VOLATILITIES)
    spans = [sweeps[RULES[0], rating, sigma].shortfalls() for rating in HEDGED for sigma in VOLATILITIES]
    starts = [each[0][0] for each in spans if each]
    widths = [sum(end - start for start, end in each) for each in spans]
    return [
        Claim(
            "4.7 to 4.10",
            "The formula is zero with a hedge of a little over one year, whatever the rating",
            f"At {_span(formula, 3)} years",
            bool(np.ptp(formula) < 1e-6 and 1 < formula[0] < 1.1),
        ),
        Claim(
            "4.7, 4.8",
            "The perfect hedge is shorter, and more so at the lower volatility",
            f"{_span(low, 3)} years at {VOLATILITIES[0]:.0%}, and {_span(high, 3)} at {VOLATILITIES[1]:.0%}",
            bool((low < high).all() and (high < formula[0]).all()),
        ),
        Claim(
            "4.7, 4.8",
            "The range of hedge maturities over which the formula is below the model is short",
            f"It is {_span(widths)} years long, and starts at {_span(starts)} years",
            all(0 < width < 0.5 for width in widths),
            "We count under half a year as short. The range grows as the model's perfect hedge gets shorter, which "
            "follows from the sector and the LGD; he states neither, and we take a financial name and 60%",
        ),
        Claim(
            "4.9, 4.10",
            "With the weights of 2016 the two hedges are closer, but still differ",
            f"The perfect hedge is {_span(later, 3)} years",
            bool((np.tile(first, 2) < later).all() and (later < formula[0]).all()),
        ),
    ]


def claims(by_rho: Frames, sweeps: Sweeps) -> pd.DataFrame:
    found = [
        *_of_the_model(by_rho),
        *_of_the_old_charge(by_rho),
        *_of_the_poor_book(by_rho),
        *_of_2016(by_rho),
        *_of_hedges(sweeps),
    ]
    return pd.DataFrame([each._replace(why="") if each.agrees else each for each in found])


def opening(found: pd.DataFrame, count: int) -> list[str]:
    differing = found[~found["agrees"]]
    where = "; ".join(f"{uncapitalised(str(row.boros))} ({row.figures})" for row in differing.itertuples())
    return [
        f"Boros's figures 4.1 to 4.10 are drawn again here, and {len(found) - len(differing)} of {len(found)} "
        "statements that he makes about them hold.",
        sentence(f"we cannot confirm these: {where}" if where else "we differ from him nowhere"),
        "He leaves some inputs unstated, the LGD above all, and ours were not fitted to his curves.",
        f"Figures 4.1 to 4.6 are means over {counted(count, 'random book')} of each kind.",
    ]
